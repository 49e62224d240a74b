package chowlin

import (
	"math"

	"github.com/arealmc/arealmc/estimators/internal/checkpoint"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

const (
	firstStepSize    = 0.3
	targetAcceptance = 0.44
)

// A gibbsChain samples the models that have more than ρ to explore: an estimated
// power, or Student-t errors, which are normal errors with precisions λᵢ/σ²dᵢ and
// λᵢ ~ Gamma(ν/2, ν/2). Its solver is always regressed at the current θ and λ.
type gibbsChain struct {
	chain
	warmup     int
	stepSizes  theta     // of the random walk along each axis
	precisions []float64 // λ; nil for normal errors

	spare     *solver // for proposals
	y, errors []float64
}

func (c *gibbsChain) Advance(steps int) error {
	c.prepare()
	for range steps {
		switch {
		case c.steps == 0:
			c.disperse()
		case c.precisions != nil:
			c.drawErrors()
			drawPrecisions(c.precisions, c.errors, c.fit.tails, c.rng)
			c.solver.regress(c.at, c.precisions)
		}
		for axis, bounds := range c.fit.bounds() {
			if bounds.varies() {
				c.metropolisStep(axis, bounds)
			}
		}
		if math.IsInf(c.solver.logPosterior(), -1) {
			return errNoDensity
		}
		c.drawCoefficients(c.solver.r)
	}
	return nil
}

func (c *gibbsChain) prepare() {
	if c.allocate() {
		c.spare, c.y, c.errors = c.fit.newSolver(), make([]float64, c.fit.cells()), make([]float64, c.fit.cells())
		c.solver.regress(c.at, c.precisions)
	}
}

// disperse starts each chain at a θ of its own.
func (c *gibbsChain) disperse() {
	for axis, bounds := range c.fit.bounds() {
		c.at[axis] = bounds.near(c.at[axis], c.rng)
	}
	c.solver.regress(c.at, c.precisions)
}

// near draws a starting point about x.
func (i interval) near(x float64, rng *random.Stream) float64 {
	low, high := i.clamp(x-1.5), i.clamp(x+1.5)
	return low + rng.Float64()*(high-low)
}

// drawErrors draws y, and leaves in c.errors what it implies for εᵢ/σ√dᵢ.
func (c *gibbsChain) drawErrors() {
	s, sigma := c.solver, math.Sqrt(c.sigma2)
	s.complete(c.y, c.perturb(c.rng, sigma, c.y))
	s.errorsOf(c.errors, c.y, c.beta, c.target[:len(c.y)])
	for i, precision := range c.precisions {
		c.errors[i] /= sigma * math.Sqrt(precision)
	}
}

// drawPrecisions draws each λᵢ ~ Gamma((ν + 1)/2, (ν + eᵢ²)/2).
func drawPrecisions(precisions, errors []float64, tails float64, rng *random.Stream) {
	gamma := random.NewGamma((tails + 1) / 2)
	for i, e := range errors[:len(precisions)] {
		precisions[i] = 2 * gamma.Draw(rng, rng.NormFloat64(), -rng.ExpFloat64()) / (tails + e*e)
	}
}

// metropolisStep takes a Metropolis step along one axis, with y, β and σ² integrated out. One
// step in eight also flips ρ's sign, of which totals may say little or nothing.
func (c *gibbsChain) metropolisStep(axis int, bounds interval) {
	next, accepted := c.at, false
	next[axis] += c.stepSizes[axis] * c.rng.NormFloat64()
	flip := axis == rhoAxis && c.rng.IntN(8) == 0
	if flip {
		next[axis] = -next[axis]
	}
	if bounds.clamp(next[axis]) == next[axis] {
		c.spare.regress(next, c.precisions)
		if c.spare.logPosterior()-c.solver.logPosterior() > -c.rng.ExpFloat64() {
			c.at, c.solver, c.spare, accepted = next, c.spare, c.solver, true
		}
	}
	if c.steps < c.warmup && !flip {
		c.stepSizes[axis] *= tuning(accepted, c.steps)
	}
}

// tuning returns the factor that moves a step's size towards the target rate of acceptance.
func tuning(accepted bool, steps int) float64 {
	rate := 0.0
	if accepted {
		rate = 1
	}
	return kernel.Exp((rate - targetAcceptance) / math.Sqrt(float64(steps+1)))
}

func (c *gibbsChain) Draw(dst []float64) {
	c.prepare()
	switch rest := c.drawParameters(dst); {
	case len(c.fit.merged) > 0:
		c.solver.heldOut(rest)
	case len(rest) > 0:
		c.solver.complete(rest, c.perturb(c.keyedStream(), c.noiseSD(), rest))
	}
}

func (c *gibbsChain) visitState(x *checkpoint.Codec) {
	c.chain.visitState(x)
	x.Floats(c.stepSizes[:], c.precisions)
}

func (c *gibbsChain) MarshalBinary() ([]byte, error) {
	return checkpoint.Marshal(checkpointVersion, c.rng, c.visitState)
}

func (c *gibbsChain) UnmarshalBinary(data []byte) error {
	c.solver = nil
	return checkpoint.Unmarshal(data, checkpointVersion, c.rng, c.visitState)
}
