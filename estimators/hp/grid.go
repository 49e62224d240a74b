package hp

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// A grid integrates over λ and ρ by the trapezoid rule, whose error falls off
// exponentially once its step is below the posterior's standard deviation. It starts
// coarse over the priors' whole range, and halves its steps only where there is mass.
type grid struct {
	axes        [2]axis // λ and ρ
	logDensity  func(lambda, rho float64) float64
	heights     map[site]float64 // the log of the integrand, where it is known
	top         float64
	nodes       []node // the sites that have mass, in order of λ
	logIntegral float64
}

// A site is a step's number on each axis.
type site [2]int

// A node is a site with its share of the posterior.
type node struct {
	site
	lambda, rho, weight float64
	sigma2              float64 // 0 unless the node is one of [smoother.components] under priors.beta
}

// An axis cuts a prior's range into cells. They are narrower towards its ends, which
// takes the integrand to zero there and keeps the rule's accuracy.
type axis struct {
	interval
	logarithmic bool
	cells       int
}

// along returns the value at a share of the way along the prior.
func (a axis) along(share float64) float64 {
	switch {
	case a.known():
		return a.low
	case a.logarithmic:
		return a.low * kernel.Exp(share*math.Log(a.high/a.low))
	}
	return a.low + share*(a.high-a.low)
}

// at returns the value at a step, and the prior's density there for cells of 1/cells.
func (a axis) at(step float64) (value, density float64) {
	angle := math.Pi * step / float64(a.cells)
	sine := math.Sin(angle)
	return a.along((2*angle - math.Sin(2*angle)) / (2 * math.Pi)), 2 * sine * sine
}

func (s *settings) axes() [2]axis {
	axes := [2]axis{{s.lambda, true, 16}, {s.rho, false, 8}}
	for k := range axes {
		if axes[k].known() {
			axes[k].cells = 2 // so one step lies inside
		}
	}
	return axes
}

const (
	logCutoff    = 13      // how far below the top the log of the integrand still counts
	maxRoughness = 0.15    // for a normal, the roughness at a step of 0.8 standard deviations
	mostSites    = 100_000 // a guard: smooth posteriors need under a thousand
	mostCells    = 1 << 30
)

var errArithmetic = errors.New(
	"the posterior cannot be computed in floating point; lower λ or the order, or set `priors.ridge`")

// integrate returns the posterior of λ and ρ.
func (s *smoother) integrate() (*grid, error) { return newGrid(s.axes(), s.logDensity) }

func newGrid(axes [2]axis, logDensity func(lambda, rho float64) float64) (*grid, error) {
	l := &grid{axes: axes, logDensity: logDensity, heights: map[site]float64{}, top: math.Inf(-1)}
	var all []site
	for i := 1; i < axes[0].cells; i++ {
		for j := 1; j < axes[1].cells; j++ {
			all = append(all, site{i, j})
		}
	}
	for l.evaluate(all); !math.IsInf(l.top, 0) && len(l.heights) < mostSites; {
		k := 0
		if l.roughness(1) > l.roughness(0) {
			k = 1
		}
		if l.roughness(k) <= maxRoughness {
			l.setNodes()
			return l, nil
		}
		if l.axes[k].cells == mostCells {
			break
		}
		l.halve(k)
		l.evaluate(l.around(l.significantSites()))
	}
	return nil, errArithmetic
}

func compareSites(a, b site) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }

func (l *grid) isSignificant(at site) bool { return l.heights[at] > l.top-logCutoff }

// significantSites returns the known sites that count, in order.
func (l *grid) significantSites() []site {
	known := slices.SortedFunc(maps.Keys(l.heights), compareSites)
	return slices.DeleteFunc(known, func(at site) bool { return !l.isSignificant(at) })
}

// around returns the unknown neighbours of those sites that count, in order.
func (l *grid) around(sites []site) (next []site) {
	for _, at := range sites {
		for _, to := range []site{{at[0] - 1, at[1]}, {at[0] + 1, at[1]}, {at[0], at[1] - 1}, {at[0], at[1] + 1}} {
			inside := min(to[0], to[1]) > 0 && to[0] < l.axes[0].cells && to[1] < l.axes[1].cells
			if _, known := l.heights[to]; inside && !known && l.isSignificant(at) {
				next = append(next, to)
			}
		}
	}
	slices.SortFunc(next, compareSites)
	return slices.Compact(next)
}

// evaluate evaluates some sites, and spreads from them as far as there is mass.
func (l *grid) evaluate(frontier []site) {
	for ; len(frontier) > 0 && len(l.heights) < mostSites; frontier = l.around(frontier) {
		for _, at := range frontier {
			lambda, first := l.axes[0].at(float64(at[0]))
			rho, second := l.axes[1].at(float64(at[1]))
			l.heights[at] = l.logDensity(lambda, rho) + math.Log(first*second)
			l.top = max(l.top, l.heights[at])
		}
	}
}

// roughness is the squared Hellinger distance between the integrand and itself a step
// along an axis: about (step / 2·sd)², for a standard deviation given the other axis.
func (l *grid) roughness(k int) float64 {
	if l.axes[k].known() {
		return 0
	}
	var mass, overlap float64
	for _, at := range l.significantSites() {
		own := l.heights[at] - l.top
		mass += kernel.Exp(own)
		at[k]++
		if next, known := l.heights[at]; known {
			overlap += kernel.Exp((own + next - l.top) / 2)
		}
	}
	return 2 - 2*overlap/mass
}

// halve halves the step of an axis.
func (l *grid) halve(k int) {
	heights := make(map[site]float64, 2*len(l.heights))
	for at, height := range l.heights {
		at[k] *= 2
		heights[at] = height
	}
	l.heights, l.axes[k].cells = heights, 2*l.axes[k].cells
}

func (l *grid) setNodes() {
	total := 0.0
	for _, at := range l.significantSites() {
		n := node{site: at, weight: kernel.Exp(l.heights[at] - l.top)}
		n.lambda, _ = l.axes[0].at(float64(at[0]))
		n.rho, _ = l.axes[1].at(float64(at[1]))
		l.nodes, total = append(l.nodes, n), total+n.weight
	}
	for i := range l.nodes {
		l.nodes[i].weight /= total
	}
	l.logIntegral = l.top + math.Log(total/float64(l.axes[0].cells)/float64(l.axes[1].cells))
	l.logDensity = nil // which frees the smoother
}

// marginal returns the posterior along one axis as many values, in order, with the mass
// up to each. Between the nodes, the log of its ratio to the prior is taken to be a
// parabola.
func (l *grid) marginal(k int) (values, cumulative []float64) {
	const slicesOfCell = 200
	a, masses, total := l.axes[k], map[int]float64{}, 0.0
	for _, n := range l.nodes {
		_, prior := a.at(float64(n.site[k]))
		masses[n.site[k]] += n.weight / prior
	}
	for _, step := range slices.Sorted(maps.Keys(masses)) {
		var slope, curve float64
		if before, here, after := masses[step-1], masses[step], masses[step+1]; before > 0 && after > 0 {
			slope, curve = math.Log(after/before)/2, math.Log(after/here*before/here)/2
		}
		for i := range slicesOfCell {
			x := (float64(i)+0.5)/slicesOfCell - 0.5
			value, prior := a.at(float64(step) + x)
			total += masses[step] * prior * kernel.Exp(x*(slope+x*curve))
			values, cumulative = append(values, value), append(cumulative, total)
		}
	}
	return values, cumulative
}
