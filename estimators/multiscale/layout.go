package multiscale

import (
	"fmt"

	"github.com/arealmc/arealmc/estimators"
)

const (
	defaultWarmup    = 200
	defaultMaxSweeps = 100_000
	// maxAutoMeans is the most means whose draws are stored unasked.
	maxAutoMeans = 5000
)

// offsets lay out the full fit's variables: the ratios, their pooled prior, the regions' variances,
// the unknown cells and the stored means. A fold has its held-out densities after the first two.
type offsets struct{ prior, variances, cells, means, end int }

func (f *fit) offsets() (at offsets) {
	at.prior = len(f.families)
	if at.variances = at.prior; f.pooled {
		at.variances += 2
	}
	if at.cells = at.variances; f.sampled {
		at.cells += f.leaves().size()
	}
	at.means = at.cells
	for _, periods := range f.unknown {
		at.means += len(periods)
	}
	at.end = at.means + f.storedNodes()*len(f.in.Periods)
	return at
}

func (p *problem) Layout(fold int) estimators.Layout {
	f := p.fits[fold]
	l := estimators.Layout{
		Search: searchSteps, Warmup: defaultWarmup, MaxSweeps: defaultMaxSweeps, StepNanos: f.sweepNanos(),
		Complexity: len(p.families),
	}
	add := func(name string) { l.Variables = append(l.Variables, estimators.Variable{Name: name}) }
	for _, family := range p.families {
		add(p.ratioName(family))
	}
	if p.pooled {
		add("ratio_centre")
		add("ratio_spread")
	}
	if fold > 0 {
		_, factors := f.factors()
		for _, t := range f.scored {
			for k := range factors {
				period := p.in.Periods[t]
				name := fmt.Sprintf("density[%s,%d]", period, k+1)
				l.Variables = append(l.Variables, estimators.Variable{Name: name, Kind: estimators.HeldOut, Unit: period})
			}
		}
		return l
	}
	for v := p.leaves().first; v < len(p.nodes) && p.sampled; v++ {
		add("sigma2[" + p.nodes[v].id + "]")
	}
	for _, c := range f.cells() {
		add(p.cellName(p.scale.cellVariable(), c.node, p.in.Periods[c.period]))
	}
	for v := range p.storedNodes() {
		for _, period := range p.in.Periods {
			add(p.cellName("mu", v, period))
		}
	}
	return l
}

// storedNodes returns the number of nodes, from the first, whose means' draws are stored.
func (p *problem) storedNodes() (count int) {
	switch p.store {
	case storeAll:
		return len(p.nodes)
	case storeGroups:
		return p.leaves().first
	case storeAuto:
		for _, l := range p.levels {
			if l.end*len(p.in.Periods) <= maxAutoMeans {
				count = l.end
			}
		}
	}
	return count
}

// qualified adds a group's level to the name of a quantity.
func (h *hierarchy) qualified(name string, v int) string {
	if v >= h.leaves().first {
		return name
	}
	return name + "_" + h.levels[h.nodes[v].level].name
}

func (h *hierarchy) cellName(name string, v int, period string) string {
	return h.qualified(name, v) + "[" + h.nodes[v].id + "," + period + "]"
}

func (h *hierarchy) ratioName(f family) string {
	if f.parent == none {
		return "xi[" + h.nodes[f.first].id + "]"
	}
	return h.qualified("psi", f.parent) + "[" + h.nodes[f.parent].id + "]"
}

// sweepNanos is a rough cost of one sweep and its draw.
func (f *fit) sweepNanos() float64 {
	periods := len(f.seen)
	nanos := 2000 + float64(periods*(6*len(f.nodes)+70*len(f.families)))
	if f.sampled {
		nanos += float64(400*len(f.nodes) + periods*(len(f.levels)+2)*(6*len(f.nodes)+70*len(f.families)))
	}
	for _, b := range f.blocks() {
		nanos += b.nanos(periods) * float64(1+6*min(maxCollapsed, len(b.collapsedUpdates)))
	}
	if len(f.scored) == 0 && f.scale != levelScale && f.storedNodes() > 0 {
		return nanos + float64(25*periods*len(f.nodes))
	} else if len(f.scored) == 0 {
		return nanos + float64(10*periods*f.storedNodes())
	}
	for _, g := range newGaps(f.hierarchy, newPattern(f.hierarchy, f.through(f.held.end))) {
		nanos += g.nanos(f.held.end) * float64(len(f.scored)+1)
	}
	return nanos
}
