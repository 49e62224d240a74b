package regimes

import (
	"cmp"
	"slices"

	"github.com/arealmc/arealmc/internal/kernel"
)

const (
	maxSketches = 32
	maxCopies   = 2   // of sketches that lie within copyRange of each other
	copyRange   = 1.5 // a distance between sketches
	rivalRange  = 4   // a distance that plain sweeps may be slow to cross
	rivalMargin = 15  // of log mass: a mode this far behind may only be badly sketched
)

// An atlas holds sketches of the best modes that a chain's scout has found.
type atlas struct {
	sketches []*sketch // best first

	// The rest follows from the sketches.
	weights, logWeights []float64 // of proposing from each
	contested           bool      // whether the best mode has a rival
}

// add files a sketch. It drops the worst near copy of a mode that has too many,
// or else the worst of all if the atlas is full.
func (a *atlas) add(m *sketch) {
	a.sketches = append(a.sketches, m)
	slices.SortStableFunc(a.sketches, func(x, y *sketch) int { return cmp.Compare(y.score, x.score) })
	copies, last := 0, 0
	for i, other := range a.sketches {
		if m.distance(other) < copyRange {
			copies, last = copies+1, i
		}
	}
	if copies > maxCopies {
		a.sketches = slices.Delete(a.sketches, last, last+1)
	}
	a.sketches = a.sketches[:min(len(a.sketches), maxSketches)]
	a.reweigh()
}

// reweigh proposes each mode by the cube root of its mass, as the masses are
// rough. The floor keeps a way out of a mode that turns out to be a poor one.
func (a *atlas) reweigh() {
	a.weights, a.logWeights, a.contested = a.weights[:0], a.logWeights[:0], false
	for _, m := range a.sketches {
		best := a.sketches[0]
		w := max((m.score-best.score)/3, -12)
		a.weights, a.logWeights = append(a.weights, kernel.Exp(w)), append(a.logWeights, w)
		a.contested = a.contested || m.score > best.score-rivalMargin && m.distance(best) > rivalRange
	}
}
