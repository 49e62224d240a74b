package multiscale

import (
	"math"
	"slices"
)

// A pattern says which cells of a panel are known.
type pattern struct {
	// seen marks the periods that have any value. The filter runs through the others.
	seen []bool
	// unknown lists, for each node that is a leaf, the seen periods that it lacks.
	// A leaf that lacks them all has an arbitrary level, on which no density depends,
	// so its first cell counts as known.
	unknown [][]int
}

// A cell is one leaf in one period.
type cell struct{ node, period int }

// newPattern reads values that are laid out like the outcome.
func newPattern(h *hierarchy, values []float64) pattern {
	p, regions := pattern{unknown: make([][]int, len(h.nodes))}, h.leaves().size()
	var seen []int
	for period := range slices.Chunk(values, regions) {
		observed := slices.ContainsFunc(period, func(y float64) bool { return !math.IsNaN(y) })
		if observed {
			seen = append(seen, len(p.seen))
		}
		p.seen = append(p.seen, observed)
	}
	for v := h.leaves().first; v < len(h.nodes); v++ {
		for _, t := range seen {
			if math.IsNaN(values[t*regions+h.nodes[v].region]) {
				p.unknown[v] = append(p.unknown[v], t)
			}
		}
		if len(seen) > 0 && len(p.unknown[v]) == len(seen) {
			p.unknown[v] = p.unknown[v][1:]
		}
	}
	return p
}

// cells lists the unknown cells.
func (p pattern) cells() (list []cell) {
	for v, periods := range p.unknown {
		for _, t := range periods {
			list = append(list, cell{v, t})
		}
	}
	return list
}

// A panel is data with their unknown cells filled in, and their multiscale decomposition.
type panel struct {
	*hierarchy
	noise
	pattern
	periods int
	y       []float64 // a row for each node
	// coefficients holds each family's series side by side: a root's total, or the
	// empirical coefficient y − ν·y(parent), divided by the node's σ. The sum of
	// their squares is then θ′Ω⁻θ.
	coefficients []float64

	filter filter
	means  []float64 // the filter's scratch
}

// newPanel fills each missing cell with the leaf's last value, or else its first.
func newPanel(h *hierarchy, n noise, values []float64) *panel {
	p := &panel{hierarchy: h, noise: n, pattern: newPattern(h, values), y: h.totals(values)}
	p.means = make([]float64, len(h.nodes))
	p.periods, p.coefficients = len(p.seen), make([]float64, len(p.y))
	for series := range slices.Chunk(p.y[h.leaves().first*p.periods:], p.periods) {
		last := 0.0
		if first := slices.IndexFunc(series, func(y float64) bool { return !math.IsNaN(y) }); first >= 0 {
			last = series[first]
		}
		for t, y := range series {
			if !math.IsNaN(y) {
				last = y
			}
			series[t] = last
		}
	}
	p.decompose()
	return p
}

func (p *panel) at(c cell) *float64 { return &p.y[c.node*p.periods+c.period] }

// series returns a family's part of the coefficients.
func (p *panel) series(f family) []float64 {
	return p.coefficients[f.first*p.periods : f.end*p.periods]
}

// decompose brings all totals and coefficients up to date with the leaves.
func (p *panel) decompose() {
	p.addUp(p.y, p.periods)
	for _, f := range p.families {
		p.decomposeFamily(f)
	}
}

func (p *panel) decomposeFamily(f family) {
	for t := range p.periods {
		p.decomposeAt(f, t)
	}
}

func (p *panel) decomposeAt(f family, t int) {
	total := 0.0
	if f.parent != none {
		total = p.y[f.parent*p.periods+t]
	}
	row := p.series(f)[t*f.size():][:f.size()]
	for c := range row {
		v := f.first + c
		row[c] = (p.y[v*p.periods+t] - p.share[v]*total) / p.sd[v]
	}
}

// logLikelihood is the log-density of a family's series given its ratio q, with the
// states integrated out, up to a constant. It costs O(periods × members).
func (p *panel) logLikelihood(f family, q float64) float64 {
	p.filter.set(q, p.seen)
	return (float64(f.rank)*p.filter.logPrecision() - p.filter.squares(p.series(f), p.means[:f.size()])) / 2
}
