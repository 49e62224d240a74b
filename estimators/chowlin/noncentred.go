package chowlin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators/internal/checkpoint"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// ratioAxis follows θ's axes. It is the log of the effects' standard deviation over σ.
const ratioAxis = 2

// logRatios cuts the half-Cauchy prior of that ratio where the algebra would lose its accuracy.
var logRatios = interval{-9, 9}

// A noncentredChain samples the models in which the totals' likelihood has no closed form,
// or has more parameters: the log scale, a random effect, and a prior for β that does not
// scale with σ.
//
// The tangent's posterior is normal in β and y given the rest. The chain measures both as
// standard deviates under it, and holds those while it moves the other parameters, which
// therefore mix as if β and y were integrated out. Every move is accepted by the exact density.
type noncentredChain struct {
	chain
	tangent    *tangent
	warmup     int
	logRatio   float64
	stepSizes  [3]float64 // of the random walk along each axis
	precisions []float64  // λ for the user's cells; nil for normal errors
	values     []float64  // of the tangent's cells, on the surface
	// offsets raise the plane to where the surface is on average, for each total that is seen. Warm-up tunes them.
	offsets []float64

	// The rest follows from the state.
	current, spare *point
	regressed      bool // the current point's solver is at the state
	deviates       deviates
	work           workspace
}

func newNoncentredChain(c chain, t *tangent, warmup int) *noncentredChain {
	c.fit = t.fit
	n := &noncentredChain{
		chain: c, tangent: t, warmup: warmup, stepSizes: [3]float64{firstStepSize, firstStepSize, firstStepSize},
		values: make([]float64, t.cells()), offsets: make([]float64, len(t.seen)),
	}
	if t.tails > 0 {
		n.precisions = ones(t.source.cells())
	}
	return n
}

func (c *noncentredChain) effects() int { return c.tangent.cells() - c.tangent.source.cells() }

func (c *noncentredChain) curved() bool { return c.tangent.reference != nil }

func (c *noncentredChain) ranges() [3]interval {
	bounds := c.fit.bounds()
	if c.effects() == 0 {
		return [3]interval{bounds[rhoAxis], bounds[powerAxis]}
	}
	return [3]interval{bounds[rhoAxis], bounds[powerAxis], logRatios}
}

func (c *noncentredChain) Advance(steps int) error {
	c.prepare()
	for range steps {
		if c.steps == 0 {
			c.disperse()
		} else {
			c.centredSteps()
			c.standardise()
		}
		for axis, over := range c.ranges() {
			if over.varies() {
				c.metropolisStep(axis, over)
			}
		}
		c.drawSigma()
		c.drawDeviates(c.deviates.beta, c.work.betaDraw, c.drawNormals)
		c.drawDeviates(c.current.spread, c.work.moves, c.drawSpread)
		p := c.current
		if math.IsInf(p.logDensity(), -1) {
			return errNoDensity
		}
		c.at, c.logRatio, c.sigma2 = theta(p.at[:ratioAxis]), p.at[ratioAxis], p.sigma*p.sigma
		copy(c.beta, p.beta)
		copy(c.values, p.values)
		c.steps++
	}
	return nil
}

func (c *noncentredChain) position() [3]float64 {
	return [3]float64{c.at[rhoAxis], c.at[powerAxis], c.logRatio}
}

// disperse starts each chain at parameters of its own, and draws the rest from the tangent.
func (c *noncentredChain) disperse() {
	at, p := c.position(), c.current
	for axis, over := range c.ranges() {
		at[axis] = over.near(at[axis], c.rng)
	}
	c.regress(p, at)
	p.sigma, c.regressed = math.Sqrt(p.squares()/c.fit.freedom()), true
	c.drawNormals(c.deviates.beta)
	c.drawNormals(c.deviates.moves)
	c.colour(p)
	c.evaluate(p)
}

// metropolisStep proposes along one axis. σ keeps its ratio to the root of the totals' sum of
// squares, and β and y keep their deviates. One step in eight also flips ρ's sign.
func (c *noncentredChain) metropolisStep(axis int, over interval) {
	at, accepted := c.current.at, false
	at[axis] += c.stepSizes[axis] * c.rng.NormFloat64()
	flip := axis == rhoAxis && c.rng.IntN(8) == 0
	if flip {
		at[axis] = -at[axis]
	}
	if next := c.spare; over.clamp(at[axis]) == at[axis] {
		c.regress(next, at)
		next.sigma = c.current.sigma * math.Sqrt(next.squares()/c.current.squares())
		c.colour(next)
		c.evaluate(next)
		if accepted = next.logDensity()-c.current.logDensity() > -c.rng.ExpFloat64(); accepted {
			c.current, c.spare = next, c.current
		}
	}
	if c.steps < c.warmup && !flip {
		c.stepSizes[axis] *= tuning(accepted, c.steps)
	}
}

// drawSigma proposes log σ by a slice step under the tangent, which is reversible, so
// that the weights alone decide.
func (c *noncentredChain) drawSigma() {
	const mostSteps = 20
	p := c.current
	sigma, logWeight := p.sigma, p.logWeight
	c.rng.Slice(math.Log(sigma), p.logMarginal, 3/math.Sqrt(c.fit.freedom()), mostSteps, func(x float64) float64 {
		p.sigma = kernel.Exp(x)
		c.marginalise(p)
		return p.logMarginal
	})
	if c.evaluate(p); !(p.logWeight-logWeight > -c.rng.ExpFloat64()) {
		p.sigma = sigma
		c.evaluate(p)
	}
}

// drawDeviates updates a part of the current point that is normal with mean zero under the
// tangent, by elliptical slice sampling (Murray, Adams and MacKay 2010) of the weight.
func (c *noncentredChain) drawDeviates(x, fresh []float64, draw func([]float64)) {
	const mostTries = 60
	p := c.current
	if len(x) == 0 {
		return
	}
	if !c.curved() {
		draw(x)
		c.place(p)
		return
	}
	draw(fresh)
	old, level := c.work.old[:copy(c.work.old, x)], p.logWeight-c.rng.ExpFloat64()
	angle := 2 * math.Pi * c.rng.Float64()
	low, high := angle-2*math.Pi, angle
	for range mostTries {
		sin, cos := math.Sincos(angle)
		floats.AddScaled(floats.ScaleTo(x, cos, old), sin, fresh)
		if c.place(p); p.logWeight > level {
			return
		}
		if angle < 0 {
			low = angle
		} else {
			high = angle
		}
		angle = low + (high-low)*c.rng.Float64()
	}
	copy(x, old)
	c.place(p)
}

func (c *noncentredChain) drawNormals(dst []float64) {
	for i := range dst {
		dst[i] = c.rng.NormFloat64()
	}
}

// drawSpread draws from N(0, K⁻¹).
func (c *noncentredChain) drawSpread(dst []float64) {
	c.drawNormals(c.deviates.moves)
	clear(dst)
	c.current.solver.factor.Draw(dst, c.deviates.moves)
}

func (c *noncentredChain) Draw(dst []float64) {
	c.prepare()
	t, rest := c.tangent, c.drawParameters(dst)
	if c.effects() > 0 {
		rest[0], rest = math.Sqrt(c.sigma2)*kernel.Exp(c.logRatio), rest[1:]
	}
	if len(t.merged) > 0 {
		c.heldOut(rest)
		return
	}
	rest = rest[copy(rest, c.values[t.source.cells():]):]
	switch {
	case len(rest) == 0:
	case c.within == 1:
		t.outcomes(rest, c.values)
	default:
		c.standardise()
		floats.Scale(c.within, c.current.spread)
		c.place(c.current)
		t.outcomes(rest, c.current.values)
	}
}

func (c *noncentredChain) visitState(x *checkpoint.Codec) {
	c.chain.visitState(x)
	x.Float(&c.logRatio)
	x.Floats(c.stepSizes[:], c.precisions, c.values, c.offsets)
	x.Failed = x.Failed || logRatios.clamp(c.logRatio) != c.logRatio || slices.ContainsFunc(c.values, math.IsNaN)
}

func (c *noncentredChain) MarshalBinary() ([]byte, error) {
	return checkpoint.Marshal(checkpointVersion, c.rng, c.visitState)
}

func (c *noncentredChain) UnmarshalBinary(data []byte) error {
	c.regressed = false
	return checkpoint.Unmarshal(data, checkpointVersion, c.rng, c.visitState)
}
