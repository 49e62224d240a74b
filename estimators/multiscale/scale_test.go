package multiscale

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

func TestAMeanIsTheExpectationOfTheValue(t *testing.T) {
	const points = 100_000
	for _, s := range []scale{levelScale, rootScale, logScale} {
		for _, mu := range []float64{-1, 0, 0.3, 8} {
			sum := 0.0
			for i := range points {
				z := 20 * ((float64(i)+0.5)/points - 0.5)
				sum += s.value(mu+0.7*z) * distuv.UnitNormal.Prob(z) * 20 / points
			}
			near(t, "the mean on the scale "+string(s), s.mean(mu, 0.49), sum, 1e-8*(1+math.Abs(sum)))
		}
	}
}

// With the ratios and variances known, a region's log is normal, and so are the logs of two regions together.
func TestLogScaleMatchesLognormalAlgebra(t *testing.T) {
	w := newWorld(4, 6, "aaab", "AAAA").wander(seeded(1), 1).prior(1e9, 1e9) // every ratio is 1
	floats.Scale(0.02, w.Settings[variancePath].Columns[0].Values)
	p := w.scaled(logScale).problem(t)
	r, d := reportOf(t, p, modeltest.Sample(t, p, 0, 1, maxComponents)), newDense(p.fits[0])
	s := d.solve([]float64{1, 1, 1}, slices.Concat(p.in.Outcome.Values, slices.Repeat([]float64{nan}, 4)))
	const period = 6 // the first forecast
	for v := range p.nodes {
		var mean, square, valueSquare float64
		expected := func(i int) float64 {
			return math.Exp(s.mean.AtVec(4*period+i) + (s.covariance.At(4*period+i, 4*period+i)+d.variances[i])/2)
		}
		for i, within := range d.sums[v].RawVector().Data {
			mean += within * expected(i)
			for j, too := range d.sums[v].RawVector().Data {
				product := within * too * expected(i) * expected(j) * math.Exp(s.covariance.At(4*period+i, 4*period+j))
				if square += product; i == j {
					product *= math.Exp(d.variances[i])
				}
				valueSquare += product
			}
		}
		sd, valueSD := math.Sqrt(square-mean*mean), math.Sqrt(valueSquare-mean*mean)
		errors := 5 / math.Sqrt(maxComponents)
		near(t, "a forecast", numbers(r, "forecasts", "mean")[v*p.horizon], mean, errors*sd)
		near(t, "the sd of its mean", numbers(r, "forecasts", "sd_mu")[v*p.horizon], sd, errors*sd)
		near(t, "its sd", numbers(r, "forecasts", "sd")[v*p.horizon], valueSD, errors*valueSD)
	}
}

// One region's held-out density must integrate to 1 over its own values, on any scale.
func TestHeldOutDensitiesAreOfTheOutcome(t *testing.T) {
	for _, s := range []scale{levelScale, rootScale, logScale} {
		mass := 0.0
		for y := 25.0; y < 90; y += 0.5 {
			w := newWorld(1, 8).wander(seeded(1), 1).estimating().scaled(s)
			w.Folds, w.Outcome.Values[7] = 2, y
			p := w.problem(t)
			draw := make([]float64, len(p.Layout(2).Variables))
			start(t, p, 2).Draw(draw)
			mass += 0.5 * math.Exp(draw[len(draw)-1])
		}
		near(t, "the mass on the scale "+string(s), mass, 1, 1e-4)
	}
}

func TestNegativeIntervalsNameARemedyThatWorks(t *testing.T) {
	rng, w := seeded(1), newWorld(6, 15, "aaabbb").sampling()
	for cell := range w.Outcome.Values {
		w.Outcome.Values[cell] = distuv.Poisson{Lambda: float64(1 + cell%6), Src: rng}.Rand()
	}
	w.Outcome.Values[7] = nan
	for _, s := range []scale{levelScale, rootScale} {
		p := w.scaled(s).problem(t)
		r := reportOf(t, p, modeltest.Sample(t, p, 0, 1, 300))
		lowest := slices.Min(slices.Concat(numbers(r, "forecasts", "q5"), numbers(r, "means", "q5")))
		cautioned := strings.Contains(strings.Join(r.Cautions, " "), "set `scale: sqrt`.")
		if lowest < 0 != (s == levelScale) || cautioned != (s == levelScale) {
			t.Errorf("on the scale %s the lowest bound is %g, and the cautions are %q", s, lowest, r.Cautions)
		}
		filled := slices.ContainsFunc(r.Estimates, func(e estimators.Estimate) bool { return e.Name == "y[r00001,1991]" })
		if filled != (s == rootScale) {
			t.Errorf("on the scale %s the missing value is derived: %v", s, filled)
		}
	}
	for value, words := range map[float64]string{0: "has no log", -1: "never negative"} {
		w := newWorld(2, 4).wander(rng, 1).scaled(logScale)
		w.Outcome.Values[3] = value
		if _, err := New().Prepare(w.Input); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("the log of %g gives the error %v", value, err)
		}
	}
}
