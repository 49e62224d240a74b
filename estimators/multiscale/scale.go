package multiscale

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

// A scale is what the model is fitted on: the regions' values y, or z = √y or log y.
// Results are taken back region by region, and then added up.
type scale string

const (
	levelScale scale = "level"
	rootScale  scale = "sqrt"
	logScale   scale = "log"
)

// apply returns the input with its outcome on the scale.
func (s scale) apply(in *estimators.Input) (*estimators.Input, error) {
	if s == levelScale {
		return in, nil
	}
	scaled, name := *in, in.Outcome.Name
	scaled.Outcome = estimators.Column{Name: string(s) + "(" + name + ")", Values: slices.Clone(in.Outcome.Values)}
	for cell, y := range in.Outcome.Values {
		switch {
		case y < 0:
			return nil, setting.BlameCell(in, "outcome", name, cell,
				"%s is %g, and `scale: %s` is for outcomes that are never negative; correct it, or use `scale: level`", name, y, s)
		case y == 0 && s == logScale:
			return nil, setting.BlameCell(in, "outcome", name, cell, "%s is 0, which has no log; use `scale: sqrt`", name)
		case s == logScale:
			scaled.Outcome.Values[cell] = math.Log(y)
		default:
			scaled.Outcome.Values[cell] = math.Sqrt(y)
		}
	}
	return &scaled, nil
}

// largestLog keeps the square of a sum of values finite.
const largestLog = 300

// value takes a region's z back to y. A negative square root stands for a zero.
func (s scale) value(z float64) float64 {
	switch s {
	case logScale:
		return kernel.Exp(min(z, largestLog))
	case rootScale:
		return max(0, z) * max(0, z)
	}
	return z
}

// mean returns the expectation of y where z ~ N(mu, variance).
func (s scale) mean(mu, variance float64) float64 {
	if s != rootScale {
		if s == logScale {
			mu += variance / 2
		}
		return s.value(mu)
	}
	beyondZero := 0.0 // the part of E z² that lies on the other side of zero from mu
	if a := math.Abs(mu) / math.Sqrt(variance); a < 9 {
		beyondZero = variance * kernel.Exp(-a*a/2) * max(0, (a*a+1)*random.ScaledTail(a)-a/math.Sqrt(2*math.Pi))
	}
	if mu < 0 {
		return beyondZero
	}
	return mu*mu + variance - beyondZero
}

// logSlope returns log dz/dy. That is infinite at a zero under the square root, so there it
// takes the mean slope up to half of the least positive value, as if y had been rounded.
func (s scale) logSlope(y, least float64) float64 {
	switch s {
	case logScale:
		return -math.Log(y)
	case rootScale:
		return -math.Log(4*max(y, least/8)) / 2
	}
	return 0
}

// logJacobians returns, for each period, what turns the log-density of the regions' z into that
// of their y. A region's first value is never scored.
func (p *problem) logJacobians(firsts []int) []float64 {
	least, sums := math.Inf(1), make([]float64, len(p.in.Periods))
	for _, y := range p.outcome.Values {
		if y > 0 {
			least = min(least, y)
		}
	}
	if math.IsInf(least, 1) {
		least = 1
	}
	for cell, y := range p.outcome.Values {
		if t := cell / len(firsts); t > firsts[cell%len(firsts)] && !math.IsNaN(y) {
			sums[t] += p.scale.logSlope(y, least)
		}
	}
	return sums
}

// cellVariable names the draws of unknown cells, which are on the fitted scale.
func (s scale) cellVariable() string {
	if s == levelScale {
		return "y"
	}
	return string(s) + "_y"
}
