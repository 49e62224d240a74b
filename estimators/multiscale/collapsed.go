package multiscale

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

const (
	// weakShare is the part of a family's information below which it is weakly informed.
	// Its ratio would then mix slowly if it were only drawn given the unknown cells.
	weakShare = 0.25
	// maxCollapsed bounds a block's collapsed updates in one sweep, since each integrates it several times.
	maxCollapsed = 3
)

// A collapsedUpdate draws a family's ratio with a block of unknown cells integrated out.
//
// Where most of a group is unknown, the data show little but a weighted sum of its own
// ratio and its children's. An update with a partner moves both, and keeps
// q + weight·q(partner) as it is.
type collapsedUpdate struct {
	family, partner int
	weight          float64
}

// collapsedUpdates lists those for the weakly informed families in a gap.
func (f *fit) collapsedUpdates(g *gap, known []float64) (list []collapsedUpdate) {
	for _, child := range g.children {
		list = append(list, f.collapsedUpdates(child, known)...)
	}
	top := g.node // of a line of only children
	for f.nodes[top].family == none {
		top = f.nodes[top].parent
	}
	own, split := f.nodes[top].family, f.split(g.node)
	alone := collapsedUpdate{own, none, 0}
	weak := split != none && f.information(f.families[split], known) < weakShare
	if weak {
		share := f.information(family{span{g.node, g.node + 1}, none, 1}, known)
		weight := (1 - share) / (share * max(1e-6, 1-f.share[top]))
		list = append(list, collapsedUpdate{split, none, 0}, collapsedUpdate{own, split, weight})
	}
	weakRoot := g.node < f.roots().end && f.information(f.families[own], known) < weakShare
	if (weak || weakRoot) && !slices.Contains(list, alone) {
		list = append(list, alone)
	}
	return list
}

// knownShares returns, for each node and period, the part of its variance that
// belongs to known cells.
func (f *fit) knownShares() []float64 {
	periods := len(f.seen)
	table := make([]float64, len(f.nodes)*periods)
	for i := f.leaves().first * periods; i < len(table); i++ {
		table[i] = f.variance[i/periods]
	}
	for _, c := range f.cells() {
		table[c.node*periods+c.period] = 0
	}
	f.addUp(table, periods)
	for i := range table {
		table[i] /= f.variance[i/periods]
	}
	return table
}

// information is roughly the share of a family's free series that is known. Siblings are
// compared with each other, so the best known of them counts for nothing.
func (f *fit) information(members family, known []float64) float64 {
	var sum, complete float64
	for t, seen := range f.seen {
		if !seen {
			continue
		}
		best := 0.0
		for v := members.first; v < members.end; v++ {
			share := known[v*len(f.seen)+t]
			sum, best = sum+share, max(best, share)
		}
		complete += float64(members.rank)
		if members.parent != none {
			sum -= best
		}
	}
	return sum / complete
}

// drawCollapsed takes some of a block's collapsed updates. The block must be redrawn next.
func (c *chain) drawCollapsed(b block) {
	if len(b.collapsedUpdates) == 0 {
		return
	}
	integrated := func(family int) float64 {
		return c.data.logLikelihood(c.families[family], c.ratios[family]) + c.integrator.integrate(b.gap, c.data.periods)
	}
	first := c.rng.IntN(len(b.collapsedUpdates))
	for k := range min(len(b.collapsedUpdates), maxCollapsed) {
		if r := b.collapsedUpdates[(first+k)%len(b.collapsedUpdates)]; r.partner == none {
			c.drawRatio(r.family, wideSlice, integrated)
		} else {
			c.drawRatioPair(r, integrated)
		}
	}
}

// drawRatioPair slice samples the log of one ratio over its partner. With the log of their
// weighted sum, that is a change of the two log ratios whose Jacobian is 1.
func (c *chain) drawRatioPair(r collapsedUpdate, logLikelihood func(family int) float64) {
	q, partner := &c.ratios[r.family], &c.ratios[r.partner]
	sum := *q + r.weight**partner
	logDensity := func(logOdds float64) float64 {
		odds := kernel.Exp(logOdds)
		*partner = sum / (odds + r.weight)
		*q = odds * *partner
		prior := c.logPrior(r.family, math.Log(*q), *q) + c.logPrior(r.partner, math.Log(*partner), *partner)
		return prior + logLikelihood(r.family) + c.data.logLikelihood(c.families[r.partner], *partner)
	}
	start := math.Log(*q / *partner)
	c.rng.Slice(start, logDensity(start), 4*wideSlice, 0, logDensity)
}
