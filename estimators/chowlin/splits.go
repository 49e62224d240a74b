package chowlin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// heldOut writes the log-density of each merged pair's true split, given the draw.
//
// Under the tangent the pair's move is normal, and the true split is where it is zero. That is
// all on the linear scale. On the log scale, the other moves follow the pair's by their regression
// on it, along a line to the true split. The density there, times the ratio of the weights at
// the line's two ends, has the exact predictive density for its mean. Each pair then costs a solve.
func (c *noncentredChain) heldOut(dst []float64) {
	c.standardise()
	p, w := c.current, &c.work
	s := p.solver
	logDensity := func(miss, variance float64) float64 {
		variance *= c.sigma2
		return math.Log(s.divisor) - (miss*miss/variance+math.Log(2*math.Pi*variance))/2
	}
	if !c.curved() {
		for pair, variance := range s.splitVariances() {
			dst[pair] = logDensity(p.sigma*p.spread[pair]-s.z[pair], variance)
		}
		return
	}
	spread, values, logWeight := slices.Clone(p.spread), slices.Clone(p.values), p.logWeight
	for pair := range s.merged {
		clear(w.moves)
		w.moves[pair] = 1
		s.factor.Solve(w.moves)
		variance := w.moves[pair]
		floats.Scale(1/variance, w.moves)
		clear(w.change)
		s.shift(w.change, w.moves)
		step, slope := c.tangent.stepToSplit(pair, values, w.change, w.cells)
		floats.AddScaledTo(p.spread, spread, step/p.sigma, w.moves)
		c.place(p)
		dst[pair] = logDensity(p.sigma*p.spread[pair], variance) + p.logWeight - logWeight - math.Log(slope)
	}
}

// stepToSplit finds, by Newton's method, how far along a direction the values give a merged pair
// its true split, and how fast the first total's y grows there. Should the line bend away before
// it gets there, which takes errors of several times y, it returns the tangent's answer.
func (t *tangent) stepToSplit(pair int, values, direction, scratch []float64) (step, slope float64) {
	const mostSteps, tolerance = 30, 1e-11
	first, second := t.source.totals[t.merged[pair][0]], t.source.totals[t.merged[pair][1]]
	unit := first.sum * second.sum / (first.sum + second.sum) // of y, for each of the log of their ratio
	along := func(of total) (excess, rate float64) {
		for _, i := range of.cells {
			scratch[i] = values[i] + step*direction[i]
		}
		excess = t.excess(scratch, of)
		for _, i := range of.cells {
			rate += direction[i] * kernel.Exp(t.logGrowth(scratch, i)-excess) / of.sum
		}
		return excess, rate
	}
	var linear float64
	for k := range mostSteps {
		a, rateA := along(first)
		b, rateB := along(second)
		if k == 0 {
			linear = (b - a) * unit
		}
		if !(rateA > rateB) {
			break
		}
		if step += (b - a) / (rateA - rateB); math.Abs(a-b) < tolerance {
			return step, (rateA - rateB) * unit
		}
	}
	return linear, 1
}
