package multiscale

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// The widths of slices along the ridge, in log q: where a pooled prior holds the ratios together, and
// where nothing does. Without much noise, their posterior has a long upper tail.
const ridgeSlice, wholeRidgeSlice = 3.0, 10.0

// drawNoise draws the regions' variances given all cells, with the states integrated out.
//
// The data determine σ²/noiseShare(q) well, and leave a ridge along which σ² falls as q rises.
// So each variance is drawn given the ratios, and then each family and all below it move along
// the ridge, from fine to coarse.
func (c *chain) drawNoise() {
	r := c.ridge
	r.measure()
	for v := c.leaves().first; v < len(c.nodes); v++ {
		c.drawVariance(v)
	}
	r.refresh()
	for _, i := range r.all {
		c.moveFamily(i)
	}
	if c.pooled {
		c.moveRatioPrior()
		c.drawRatioPrior()
	}
	r.refresh()
}

// drawVariance slice samples one region's log σ². An evaluation costs O(levels).
func (c *chain) drawVariance(v int) {
	r, prior := c.ridge, c.noisePrior
	from, freedom := r.variance[v], r.changes+prior.freedom[v]
	squares := r.own[v] + prior.squares[v]*noiseShare(c.ratios[prior.guide[v]])
	r.holdAbove(v)
	logDensity := func(x float64) float64 {
		r.variance[v] = from * kernel.Exp(x)
		return r.above(v) - (freedom*x+squares/r.variance[v])/2
	}
	c.rng.Slice(0, logDensity(0), 9/math.Sqrt(freedom), 0, logDensity)
}

// moveFamily shifts the log ratios of a family and of all below it along the ridge.
func (c *chain) moveFamily(i int) {
	r, top := c.ridge, c.families[i].parent
	r.begin(r.below[i])
	if top != none {
		r.holdAbove(top)
	}
	width := wholeRidgeSlice
	if c.pooled {
		width = max(ridgeSlice, 6*kernel.Exp(c.prior.logSpread))
	}
	logDensity := func(shift float64) float64 {
		sum := r.logLikelihood(func(logRatio float64) float64 { return logRatio + shift })
		for k, family := range r.moving {
			sum += c.logRatioPrior(r.logRatios[k]+shift, c.ratios[family])
		}
		if top != none {
			sum += r.above(top) - r.own[top]/r.variance[top]/2
		}
		return sum
	}
	c.rng.Slice(0, logDensity(0), width, 0, logDensity)
}

// A ridge evaluates the likelihood as a panel's variances change. As in [gap], −2 log p(y) is
//
//	Σ nodes (own − lower)/σ² + changes·Σ regions log σ² + terms in the ratios alone,
//
// where own and lower are y′Ky at the ratio of a node's family, and at that of its children.
type ridge struct {
	*panel
	*noisePrior
	ratios  []float64
	changes float64 // in each region's series
	all     []int   // the families, from fine to coarse
	below   [][]int // for each, those under it and then itself

	own, lower []float64 // by node
	others     []float64 // for each ancestor of a node that is changing, the rest of its variance
	// decomposedAt is the variance of each family's first member when its series were last
	// worked out. While all of its members' variances change in proportion, they only scale.
	decomposedAt []float64

	// These describe where a move began.
	moving            []int
	logRatios, shares []float64 // of each moving family
	starts            []float64 // by node, the variances of their guided regions
}

func newRidge(data *panel, prior *noisePrior, ratios []float64) *ridge {
	nodes, families := len(data.nodes), len(data.families)
	r := &ridge{
		panel: data, noisePrior: prior, ratios: ratios, changes: -1, below: make([][]int, families),
		own: make([]float64, nodes), lower: make([]float64, nodes), starts: make([]float64, nodes),
		decomposedAt: make([]float64, families),
	}
	for _, seen := range data.seen {
		if seen {
			r.changes++
		}
	}
	for i, f := range slices.Backward(data.families) {
		r.all, r.below[i] = append(r.all, i), append(r.below[i], i)
		for v := f.parent; v != none; v = data.nodes[v].parent {
			if upper := data.nodes[v].family; upper != none {
				r.below[upper] = append(r.below[upper], i)
			}
		}
	}
	return r
}

// measure sets own and lower. A node's stay right until its own or its children's ratio moves.
func (r *ridge) measure() {
	for i, f := range r.families {
		r.filter.set(r.ratios[i], r.seen)
		squares := func(v int) float64 { return r.filter.seriesSquares(r.y[v*r.periods:]) }
		for v := f.first; v < f.end; v++ {
			r.own[v] = squares(v)
		}
		if f.parent != none {
			r.lower[f.parent] = squares(f.parent)
		}
	}
}

// refresh brings the whole panel up to date with the regions' variances.
func (r *ridge) refresh() {
	r.complete(r.hierarchy)
	r.decompose()
	for i, f := range r.families {
		r.decomposedAt[i] = r.variance[f.first]
	}
}

// holdAbove prepares for changes in the variance of a node.
func (r *ridge) holdAbove(v int) {
	r.others = r.others[:0]
	for a := r.nodes[v].parent; a != none; a = r.nodes[a].parent {
		r.others = append(r.others, max(0, r.variance[a]-r.variance[v]))
	}
}

// above updates the variances of a held node's ancestors, and returns their terms of the log-likelihood.
func (r *ridge) above(v int) (sum float64) {
	a := v
	for _, others := range r.others {
		a = r.nodes[a].parent
		r.variance[a] = others + r.variance[v]
		sum += (r.own[a] - r.lower[a]) / r.variance[a]
	}
	return -sum / 2
}

// begin starts a move of some families, which must be listed from fine to coarse, and include all below them.
func (r *ridge) begin(families []int) {
	r.moving, r.logRatios, r.shares = families, r.logRatios[:0], r.shares[:0]
	for _, i := range families {
		r.logRatios, r.shares = append(r.logRatios, math.Log(r.ratios[i])), append(r.shares, noiseShare(r.ratios[i]))
		for _, v := range r.guided[i] {
			r.starts[v] = r.variance[v]
		}
	}
}

// logLikelihood moves each log ratio from where it began, and the variances that it guides so as
// to keep σ²/noiseShare(q), and with that their prior density. In logs the move has a Jacobian of 1.
// It returns the moving families' part of the log-likelihood.
func (r *ridge) logLikelihood(move func(logRatio float64) float64) (sum float64) {
	for k, i := range r.moving {
		f, logRatio := r.families[i], move(r.logRatios[k])
		if math.Abs(logRatio) > maxLogRatio {
			return math.Inf(-1)
		}
		r.ratios[i] = kernel.Exp(logRatio)
		factor := noiseShare(r.ratios[i]) / r.shares[k]
		for _, v := range r.guided[i] {
			r.variance[v] = r.starts[v] * factor
		}
		r.addUpFamily(f)
		if len(r.guided[i]) < f.size() {
			r.completeFamily(f)
			r.decomposeFamily(f)
			r.decomposedAt[i] = r.variance[f.first]
		}
		r.filter.set(r.ratios[i], r.seen)
		squares := r.filter.squares(r.series(f), r.means[:f.size()]) * r.decomposedAt[i] / r.variance[f.first]
		sum += float64(f.rank)*r.filter.logPrecision() - squares - r.changes*float64(len(r.guided[i]))*math.Log(factor)
	}
	return sum / 2
}

// addUpFamily updates the variances of a family's parent, and of members that have an only child.
func (r *ridge) addUpFamily(f family) {
	total := 0.0
	for v := f.first; v < f.end; v++ {
		for line := v; r.nodes[line].children.size() == 1; {
			line = r.nodes[line].children.first
			r.variance[v] = r.variance[line]
		}
		total += r.variance[v]
	}
	if f.parent != none {
		r.variance[f.parent] = total
	}
}
