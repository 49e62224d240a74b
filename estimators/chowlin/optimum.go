package chowlin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators/internal/setting"
)

// An optimum is an estimate of θ. Its error has covariance Σ axis·axis′.
type optimum struct {
	at   theta
	axes [2]theta
}

// optimumNames are the variables in which an exact fit keeps its optimum.
var optimumNames = []string{"atanh_rho", "power", "axis[1,1]", "axis[1,2]", "axis[2,1]", "axis[2,2]"}

func (o optimum) sd(axis int) float64 { return math.Hypot(o.axes[0][axis], o.axes[1][axis]) }

// optimise estimates θ by the problem's method, or for bayes by maximum likelihood.
func (p *problem) optimise(f *fit) (optimum, error) {
	switch {
	case p.method == denton:
		return optimum{}, nil
	case p.method != twoStep || !f.rhos.varies():
		return f.maximise()
	case f.temporal:
		return p.matchAutocorrelation(f), nil
	}
	first := p.firstStep(f)
	if first.weights.Links() == 0 {
		return optimum{at: f.nullTheta()}, nil
	}
	o, err := first.maximise()
	o.at[powerAxis] = f.powers.low
	return o, err
}

// firstStep returns the spatial regression of the totals, the paper's (8).
func (p *problem) firstStep(f *fit) *fit {
	x, y := p.aggregate(f)
	return observedFit(regression{
		filter: spatialFilter(len(y), weightsBetween(f.seen, f.weights)), x: x, scale: ones(len(y)), rhos: f.rhos,
		testsExtremes: f.testsExtremes,
	}, y)
}

// checkFirstStep refuses a two-step fit whose aggregate regression has no spatial lag.
func (p *problem) checkFirstStep() error {
	f := p.full()
	if p.method == twoStep && f.weights != nil && f.rhos.varies() && len(linksBetween(f.totals, f.weights)) == 0 {
		return setting.Blame("options.method",
			"two-step takes ρ from links between parents, and these weights have none; widen them, or use ml or bayes")
	}
	return nil
}

// clearGain is half the 5% point of χ²₁: the gain in log-likelihood that passes a likelihood-ratio test.
const clearGain = 1.92

const (
	zigzagRho = -0.5 // below this, errors in time alternate enough to roughen the prediction
	edgeRho   = 0.99 // a bound beyond this is the edge of the model, and not a belief of the user's
)

// isExtreme reports whether a value of one axis would distort the predictions if it were
// wrong: one at the edge of the model or, in time, a zigzag.
func (f *fit) isExtreme(axis int, x float64) bool {
	over := f.bounds()[axis]
	atEnd := x == over.low || x == over.high
	if axis == powerAxis {
		return atEnd
	}
	rho := f.rho(theta{x})
	return atEnd && math.Abs(rho) >= edgeRho || f.temporal && rho < zigzagRho
}

// choosePeak maximises the log-likelihood along one axis. Totals over time cancel an
// alternating series, so a negative ρ can mimic a milder one, and must clearly beat the
// peaks to its right. An extreme value must also clearly beat zero, or else it gives way
// to the best ordinary peak or to zero. Held reports the last case, which is no peak.
func (f *fit) choosePeak(axis int, along func(float64) float64) (best peak, held bool) {
	over, penalty := f.bounds()[axis], 0.0
	if f.temporal && axis == rhoAxis {
		penalty = clearGain
	}
	peaks := findPeaks(over, along)
	best = highest(peaks, penalty)
	extreme := func(p peak) bool { return f.isExtreme(axis, p.at) }
	if !f.testsExtremes || !extreme(best) || over.clamp(0) != 0 {
		return best, false
	}
	zero := peak{0, along(0)}
	if best.height > zero.height+clearGain {
		return best, false
	}
	if best = highest(slices.DeleteFunc(peaks, extreme), penalty); best.height > zero.height+roundingNoise {
		return best, false
	}
	return zero, true
}

// maximise finds the maximum of the totals' likelihood, one axis at a time.
func (f *fit) maximise() (optimum, error) {
	const mostRounds = 50
	s, bounds, at := f.newSolver(), f.bounds(), f.nullTheta()
	likelihood := func(at theta) float64 {
		s.regress(at, nil)
		return s.logLikelihood()
	}
	value := likelihood(at)
	for round := range mostRounds {
		before := value
		for axis, over := range f.bounds() {
			along := func(x float64) float64 {
				next := at
				next[axis] = x
				return likelihood(next)
			}
			switch {
			case round < 2 && over.varies():
				best, held := f.choosePeak(axis, along)
				if at[axis], value, bounds[axis] = best.at, best.height, over; held {
					bounds[axis] = interval{}
				}
			case bounds[axis].varies():
				at[axis], value = brent(over, at[axis], value, along)
			}
		}
		// A value that was held may have lowered the likelihood, and the other axis must then follow.
		if !f.rhos.varies() || !f.powers.varies() || value-before < 1e-9 && (round > 1 || !f.testsExtremes) {
			break
		}
	}
	if math.IsInf(value, -1) {
		return optimum{}, errNoDensity
	}
	return optimum{at, errorAxes(at, bounds, likelihood)}, nil
}

// errorAxes inverts the observed information of a profile likelihood. An axis that
// is at a bound gets no error, and nor does a power of which the likelihood says nothing.
func errorAxes(at theta, bounds [2]interval, likelihood func(theta) float64) (axes [2]theta) {
	const h = 1e-3
	near := func(x, power float64) float64 { return likelihood(theta{at[0] + h*x, at[1] + h*power}) }
	inside := func(axis int) bool { return at[axis]-h > bounds[axis].low && at[axis]+h < bounds[axis].high }
	top := near(0, 0)
	var first, slope float64
	if inside(rhoAxis) {
		first = (2*top - near(1, 0) - near(-1, 0)) / (h * h)
		// A peak can have a flat top and steep sides, as at ρ = 0 where only ρ⁴ is seen.
		// A standard error from a normal peak lowers the log-likelihood by ½.
		fall := func(sd float64) float64 {
			side := func(x float64) float64 { return likelihood(theta{bounds[rhoAxis].clamp(at[0] + x), at[1]}) }
			return top - (side(sd)+side(-sd))/2
		}
		sd := min(1/math.Sqrt(max(first, 0)), math.Atanh(maxRho))
		for sd > h && fall(sd) > 1 {
			sd *= 0.9
		}
		axes[0][rhoAxis] = sd
	}
	if !inside(powerAxis) {
		return axes
	}
	if first > 0 {
		slope = (near(1, 1) + near(-1, -1) - near(1, -1) - near(-1, 1)) / (4 * h * h) / first
	}
	if second := (2*top-near(0, 1)-near(0, -1))/(h*h) - slope*slope*first; second > 0 {
		axes[1] = theta{slope / math.Sqrt(second), 1 / math.Sqrt(second)}
	}
	return axes
}

// matchAutocorrelation is the first step in time. It finds the ρ ≥ 0 at which the
// totals' errors have the first autocorrelation of their least-squares residuals.
// The error follows from that autocorrelation's, √((1 − r²)/m).
func (p *problem) matchAutocorrelation(f *fit) optimum {
	_, _, residuals := leastSquares(p.aggregate(f))
	// Only neighbours in time count, and no merged total.
	endingAt := map[int]float64{}
	var cross, squares, pairs, m float64
	var example total
	for k := len(f.merged); k < len(f.seen); k++ {
		t, e := f.seen[k], residuals[k]
		if before, found := endingAt[t.covers[0]-1]; found {
			cross, pairs = cross+e*before, pairs+1
		}
		if len(t.covers) > len(example.covers) {
			example = t
		}
		endingAt[t.covers[len(t.covers)-1]], squares, m = e, squares+e*e, m+1
	}
	o := optimum{at: f.nullTheta()}
	if pairs == 0 {
		return o
	}
	r := cross / pairs * (m - 1) / squares
	invert := func(r float64) float64 {
		low, high := 0.0, maxRho
		for range 50 {
			if middle := (low + high) / 2; totalsCorrelation(middle, len(example.cells), len(example.covers)) < r {
				low = middle
			} else {
				high = middle
			}
		}
		return math.Atanh(f.rhos.clamp(low))
	}
	o.at[rhoAxis] = invert(r)
	if r > 0 && r < 1 {
		sd := math.Sqrt((1 - r*r) / m)
		o.axes[0][rhoAxis] = o.at[rhoAxis] - invert(r-sd)
	}
	return o
}

// totalsCorrelation returns the correlation of two sums of an AR(1) series, each of
// the given length, whose starts are a distance apart that is no less.
func totalsCorrelation(rho float64, length, distance int) float64 {
	powers := ones(length + distance)
	floats.CumProd(powers[1:], floats.ScaleTo(powers[1:], rho, powers[1:]))
	var covariance, variance float64
	for lag := 1 - length; lag < length; lag++ {
		count := float64(length - max(lag, -lag))
		covariance, variance = covariance+count*powers[distance+lag], variance+count*powers[max(lag, -lag)]
	}
	return covariance / variance
}
