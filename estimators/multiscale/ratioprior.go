package multiscale

import (
	"math"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// A ratioPrior is the pooled prior of the ratios, log q ~ N(centre, spread²). The steady gain at
// the centre is uniform, and the spread is log-normal.
type ratioPrior struct{ centre, logSpread float64 }

// The median of the spread's prior, and the standard deviation of its log.
const usualSpread, logSpreadSD = 0.6, 0.6

// logDensity is that of the centre and the log of the spread, up to a constant.
func (p ratioPrior) logDensity() float64 {
	if math.Abs(p.centre) > maxLogRatio {
		return math.Inf(-1)
	}
	z := (p.logSpread - math.Log(usualSpread)) / logSpreadSD
	return logUniformGain(kernel.Exp(p.centre)) - z*z/2
}

// standardise returns the number of spreads by which a log ratio exceeds the centre.
func (p ratioPrior) standardise(logRatio float64) float64 {
	return (logRatio - p.centre) * kernel.Exp(-p.logSpread)
}

// logRatioPrior is the log-density of one log q given the pooled prior, if there is one, up to a constant.
func (c *chain) logRatioPrior(logRatio, q float64) float64 {
	switch {
	case math.Abs(logRatio) > maxLogRatio:
		return math.Inf(-1)
	case c.pooled:
		z := c.prior.standardise(logRatio)
		return -z * z / 2
	}
	return -(c.nu*logRatio + c.delta/q) / 2
}

// drawRatioPrior draws the centre and the spread given the ratios.
func (c *chain) drawRatioPrior() {
	var mean, squares, count float64
	for _, q := range c.ratios {
		d := math.Log(q) - mean
		count++
		mean, squares = mean+d/count, squares+d*d*(count-1)/count
	}
	p := &c.prior
	for _, x := range []*float64{&p.centre, &p.logSpread} {
		logDensity := func(value float64) float64 {
			*x = value
			d := mean - p.centre
			return p.logDensity() - count*p.logSpread - (squares+count*d*d)*kernel.Exp(-2*p.logSpread)/2
		}
		c.rng.Slice(*x, logDensity(*x), 1, sliceSteps, logDensity)
	}
}

// moveRatioPrior draws the centre and the spread again, with each ratio carried along at its number
// of spreads from the centre. Where the data say little of each ratio, drawRatioPrior alone would crawl.
func (c *chain) moveRatioPrior() {
	p, r := &c.prior, c.ridge
	for k, x := range []*float64{&p.centre, &p.logSpread} {
		from := *p
		r.begin(r.all)
		logDensity := func(value float64) float64 {
			*x = value
			stretch := kernel.Exp(p.logSpread - from.logSpread)
			moved := func(logRatio float64) float64 { return p.centre + stretch*(logRatio-from.centre) }
			return p.logDensity() + r.logLikelihood(moved)
		}
		c.rng.Slice(*x, logDensity(*x), []float64{wholeRidgeSlice, ridgeSlice}[k], 0, logDensity)
	}
}
