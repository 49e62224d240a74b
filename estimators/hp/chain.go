package hp

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators/internal/checkpoint"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

const checkpointVersion = 1

// A chain samples λ and ρ with everything else integrated out, and then the rest from
// its exact distribution given them. If both are known its draws are independent.
// Under priors.beta, σ² is sampled beside λ and ρ.
type chain struct {
	*problem
	rng *random.Stream
	// shares place λ and ρ along their priors, which makes both uniform from 0 to 1.
	shares     [2]float64
	sigma2     float64
	quantities []float64

	// These are made on first use, and hold no state.
	smoother *smoother
	noise    float64 // under priors.beta, the u of [smoother.logNoiseDensity] during a sweep
	scratch  point
	shown    []output
}

func (p *problem) newChain(seed [32]byte) *chain {
	c := &chain{problem: p, rng: random.New(seed), quantities: make([]float64, p.offsets().end)}
	c.shares = [2]float64{c.rng.Float64(), c.rng.Float64()}
	return c
}

func (c *chain) Advance(steps int) error {
	if c.smoother == nil {
		c.smoother, c.scratch = c.newSmoother(), c.newPoint()
	}
	for range steps {
		if err := c.sweep(); err != nil {
			return err
		}
	}
	return nil
}

func (c *chain) sweep() error {
	if c.betaPrior != nil {
		c.smoother.set(c.parameters())
		if c.noise = math.Log(c.sigma2 / c.smoother.squares); c.sigma2 == 0 {
			c.noise = c.startingNoise()
		}
	}
	density := c.logDensity()
	for k, a := range c.axes() {
		if a.known() {
			continue
		}
		// A bracket as wide as this needs no tuning, and reaches every mode.
		_, density = c.rng.Slice(c.shares[k], density, 2, 0, func(share float64) float64 {
			c.shares[k] = share // the last point tried is the one kept
			return c.logDensity()
		})
	}
	if !(density > math.Inf(-1)) {
		return errArithmetic
	}
	c.drawNoise()
	c.smoother.draw(c.quantities, c.sigma2, c.rng, c.scratch)
	return nil
}

// startingNoise draws u from the values at which the quadrature finds mass.
func (c *chain) startingNoise() float64 {
	rule, left := c.smoother.integrateNoise(1, logCutoff), c.rng.Float64()
	for k, weight := range rule.weights {
		if left -= weight; left <= 0 {
			return math.Log(rule.sigma2s[k] / c.smoother.squares)
		}
	}
	return -math.Log(c.freedom())
}

// drawNoise draws σ² given λ and ρ.
func (c *chain) drawNoise() {
	s := c.smoother
	if c.betaPrior == nil {
		c.sigma2 = s.squares / (2 * c.rng.Gamma(s.freedom()/2))
		return
	}
	// The second slice is wide enough to reach another mode.
	for _, width := range []float64{6 * s.noiseSD(), 30} {
		c.noise, _ = c.rng.Slice(c.noise, s.logNoiseDensity(c.noise), width, 0, s.logNoiseDensity)
	}
	c.sigma2 = s.squares * kernel.Exp(c.noise)
}

// logDensity is that of the shares, and leaves the smoother at them.
func (c *chain) logDensity() float64 {
	if !c.inRange() {
		return math.NaN()
	}
	density := c.smoother.logFlatDensity(c.parameters())
	if c.betaPrior != nil {
		density += c.smoother.logNoiseDensity(c.noise)
	}
	return density
}

func (c *chain) inRange() bool {
	return !slices.ContainsFunc(c.shares[:], func(share float64) bool { return !(share >= 0 && share <= 1) })
}

func (c *chain) parameters() (lambda, rho float64) {
	axes := c.axes()
	return axes[0].along(c.shares[0]), axes[1].along(c.shares[1])
}

func (c *chain) Draw(dst []float64) {
	if c.shown == nil {
		c.shown = c.stored()
	}
	lambda, rho := c.parameters()
	scalars := [...]float64{sigma2Scalar: c.sigma2, lambdaScalar: lambda, rhoScalar: rho}
	dst = dst[copy(dst, scalars[:len(c.scalars())]):]
	for k, o := range c.shown {
		dst[k] = c.quantities[o.quantity]
		if o.cycleOf >= 0 {
			dst[k] = c.y[o.cycleOf] - dst[k]
		}
	}
}

func (c *chain) MarshalBinary() ([]byte, error) {
	return checkpoint.Marshal(checkpointVersion, c.rng, c.visitState)
}

func (c *chain) UnmarshalBinary(data []byte) error {
	return checkpoint.Unmarshal(data, checkpointVersion, c.rng, c.visitState)
}

func (c *chain) visitState(x *checkpoint.Codec) {
	x.Floats(c.shares[:], c.quantities)
	x.Float(&c.sigma2)
	x.Failed = x.Failed || !c.inRange()
}
