package chowlin

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// centredSteps takes the steps that work on y itself, and not on its deviates. They keep the
// chain moving where the tangent fits badly.
func (c *noncentredChain) centredSteps() {
	if !c.curved() && c.precisions == nil {
		return
	}
	c.findErrors()
	c.exchange()
	if c.precisions != nil { // an outlier's passage between cells is what mixes slowest, and trades are cheap
		c.exchange()
		c.exchange()
	}
	if c.precisions != nil {
		drawPrecisions(c.precisions, c.work.errors, c.fit.tails, c.rng)
		c.regressed = false
	}
	c.drawEffects()
	if c.curved() {
		c.drawRegression()
	}
	if c.curved() && c.steps < c.warmup {
		c.tuneOffsets()
		c.regressed = false
	}
}

// tuneOffsets keeps a running mean of how far the surface lies from the plane.
func (c *noncentredChain) tuneOffsets() {
	rate := 4 / float64(c.steps+4)
	for k, t := range c.fit.seen {
		gap := (sumOver(c.values, t.cells) - t.sum) / sumOver(c.fit.scale, t.cells)
		c.offsets[k] += rate * (gap - c.offsets[k])
	}
}

// findErrors leaves each εᵢ/σ√dᵢ in the workspace, and the spare solver at the state's θ without λ.
func (c *noncentredChain) findErrors() {
	s, w := c.spare.solver, &c.work
	s.set(c.at, c.rowPrecisions(nil, c.logRatio))
	s.errorsOf(w.errors, c.values, c.beta, w.cells)
	floats.Scale(1/math.Sqrt(c.sigma2), w.errors)
}

// drawEffects draws each group's effect from its normal conditional, given y and λ. Under the
// tangent alone they would move slowly where totals are many. It spoils the workspace's errors.
func (c *noncentredChain) drawEffects() {
	f, sigma, n := c.spare.solver.fValues, math.Sqrt(c.sigma2), c.tangent.source.cells()
	for cell := n; cell < c.fit.cells(); cell++ {
		var precision, pull float64
		for _, at := range c.tangent.columns()[cell] {
			weighted := f[at.entry]
			if at.row < len(c.precisions) {
				weighted *= c.precisions[at.row]
			}
			precision, pull = precision+weighted*f[at.entry], pull-weighted*c.work.errors[at.row]
		}
		c.values[cell] += sigma * (pull/precision + c.rng.NormFloat64()/math.Sqrt(precision))
	}
}

// drawRegression draws β and then σ² from their conditionals given all N cells, as in any regression:
//
//	σ² ~ InvGamma((ν + N)/2, (δ + ‖Fy − Zβ‖²)/2),
//
// where a prior for β that scales with σ counts as k more rows.
func (c *noncentredChain) drawRegression() {
	s, r, k := c.spare.solver, c.spare.r, len(c.beta)
	s.set(c.at, c.rowPrecisions(c.precisions, c.logRatio))
	s.fillColumns(c.values)
	s.r.decompose(s.columns)
	c.tangent.addBetaPrior(r, s.r, math.Sqrt(c.sigma2), c.work.stack)
	c.drawNormals(c.beta)
	floats.Add(c.beta, r.column(k)[:k])
	r.solve(blas.Trans, c.beta)

	misses := c.work.betaDraw
	s.r.misses(misses, c.beta)
	rows := s.freedom() + float64(k+s.cells()-s.observations())
	c.sigma2 = (s.prior.delta + s.r.squares() + floats.Dot(misses, misses)) / 2 / c.rng.Gamma(rows/2)
}
