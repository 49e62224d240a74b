package sdsem

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

// A regressionWorld simulates the benchmark with dense matrices.
type regressionWorld struct{ world }

func newRegressionWorld(t *testing.T, regions, outcomes int) regressionWorld {
	t.Helper()
	s := small(ecm, spatialField, map[string]float64{
		"options.holdout": 2, "options.factors": 1, "options.lags": 1,
		"priors.benchmark.variance": 0.02, "priors.beta.variance": 0.05,
	})
	s.regions, s.periods, s.outcomes, s.predictors, s.words[benchmarkPath] = regions, 11, outcomes, 1, regressionBenchmark
	w := regressionWorld{newWorld(t, s)}
	for _, f := range w.regression.fields { // or some errors would explode
		f.wishartPrior = wishartPrior{12, 0.5}
	}
	return w
}

func (w regressionWorld) sweep(number int) { w.drawRegression(w.regression, number) }

func (w regressionWorld) fromPrior() {
	m := w.regression
	for j, f := range m.fields {
		w.drawFieldPrior(m.side, f).Rand(m.h.row(j))
		f.logDet = w.spatialLogDet(m.side, f.f)
	}
	for series := range m.precision {
		m.precision[series] = w.gamma(w.noise)
	}
	for term := range m.rho {
		m.rho[term] = 2*w.source.Float64() - 1
	}
}

// shocks returns the distribution of one period's shocks to an outcome.
func (w regressionWorld) shocks(term int) *distmv.Normal {
	m, precision := w.regression, mat.NewSymDense(w.regions, nil)
	for i := range w.regions {
		own, _ := w.in.Weights.Row(i)
		precision.SetSym(i, i, m.precision[i*m.terms+term])
		for _, j := range own {
			theirs, _ := w.in.Weights.Row(j)
			both := m.precision[i*m.terms+term] * m.precision[j*m.terms+term]
			precision.SetSym(i, j, -m.rho[term]*math.Sqrt(both/float64(len(own)*len(theirs))))
		}
	}
	normal, _ := distmv.NewNormalPrecision(make([]float64, w.regions), precision, w.source)
	return normal
}

// expected returns what a series' earlier changes and its predictor lead one to expect of change i.
func (w regressionWorld) expected(changes []float64, series, i int) float64 {
	h := mat.Col(nil, series, w.regression.h.dense())
	line := func(i int) float64 {
		x, region := w.panels[1], series/len(w.outcomes)
		return h[0] + h[1]*(x.raw(i+1, region)-x.raw(i, region))/w.changes.scale[1][0]
	}
	return line(i) + h[2]*(changes[i-1]-line(i-1)) + h[3]*(changes[i-2]-line(i-2))
}

// eachShock yields each period's errors of an outcome, with their distribution.
func (w regressionWorld) eachShock(visit func(term int, errors []float64, normal *distmv.Normal)) {
	for term := range w.outcomes {
		normal, errors := w.shocks(term), make([]float64, w.regions)
		for i := 2; i < w.changes.length; i++ {
			for region := range errors {
				series := region*len(w.outcomes) + term
				errors[region] = w.changes.outcomes.at(series, i) - w.expected(w.changes.outcomes.row(series), series, i)
			}
			visit(term, errors, normal)
		}
	}
}

func (w regressionWorld) simulate() {
	for term := range w.outcomes {
		normal := w.shocks(term)
		for i := 2; i < w.changes.length; i++ {
			for region, shock := range normal.Rand(nil) {
				series := region*len(w.outcomes) + term
				*w.changes.outcomes.ref(series, i) = w.expected(w.changes.outcomes.row(series), series, i) + shock
			}
		}
	}
}

func (w regressionWorld) logLikelihood() (sum float64) {
	w.eachShock(func(_ int, errors []float64, normal *distmv.Normal) { sum += normal.LogProb(errors) })
	return sum
}

func (w regressionWorld) features() (all modeltest.Features) {
	m := w.regression
	for i, x := range slices.Concat(m.parts()...) {
		all.Add("parameter", i, math.Asinh(x))
		all.Add("parameter squared", i, math.Log1p(x*x))
	}
	for j, f := range m.fields {
		f.centre(w.graph, m.h.row(j))
		e := mat.NewVecDense(m.series, f.deviation)
		all.Add("field's form", j, math.Log(mat.Inner(e, w.fieldPrecision(f.u.dense(), f.f.dense()), e)))
	}
	form, together := 0.0, 0.0
	w.eachShock(func(term int, errors []float64, normal *distmv.Normal) {
		form += normal.LogProb(make([]float64, w.regions)) - normal.LogProb(errors)
		together += m.rho[term] * math.Tanh(errors[0]*errors[1])
	})
	all.Add("shocks' form", 0, math.Log(form))
	all.Add("neighbours' shocks", 0, together)
	return all
}

func TestRegressionKeepsTheJointDistribution(t *testing.T) {
	for name, update := range map[string]func(w regressionWorld, number int){
		"": regressionWorld.sweep,
		"the neighbours' shocks": func(w regressionWorld, number int) {
			m := w.regression
			w.sweep(number)
			rho := slices.Clone(m.rho)
			clear(m.rho)
			for series := range m.series {
				w.drawRegressionSeries(m, series)
			}
			copy(m.rho, rho)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newRegressionWorld(t, 4, 2)
			worst, z := modeltest.WorstDrift(*replicates, func() (before, after modeltest.Features) {
				w.fromPrior()
				w.simulate()
				before = w.features()
				for number := range 8 {
					if update(w, number); number == 3 {
						w.simulate()
					}
				}
				return before, w.features()
			})
			if spoilt := name != ""; !(z < modeltest.Critical) != spoilt || math.IsNaN(z) || w.failed {
				t.Errorf("with %q left out, %s drifts by %.1f standard errors", name, worst, z)
			}
		})
	}
}

func TestRegressionAgreesWithImportanceSampling(t *testing.T) {
	t.Parallel()
	w := newRegressionWorld(t, 3, 1)
	m := w.regression
	agreesWithImportanceSampling(t, w, w.logLikelihood, func() []float64 {
		return slices.Concat(m.h.row(1), m.h.row(2), m.precision, m.rho, []float64{m.h.at(0, 0), m.h.at(3, 0)})
	})
}

func TestRegressionForecastsAddUpItsChanges(t *testing.T) {
	const draws = 4000
	w := newRegressionWorld(t, 4, 2)
	w.world.fromPrior()
	w.fromPrior()
	m, x, forecasts := w.regression, w.forecaster(), newMatrix(draws, 8*2)
	for _, row := range forecasts.vectors() {
		x.forecastRegression(row)
	}
	for series := range m.series {
		var covariance mat.SymDense
		w.shocks(series % 2).CovarianceMatrix(&covariance)
		changes, scale := slices.Clone(w.changes.outcomes.row(series)), w.changes.scale[0][series%2]
		for range 2 {
			changes = append(changes, w.expected(changes, series, len(changes)))
		}
		want := m.raw(w.length-1, series) + scale*floats.Sum(changes[w.changes.length:])
		wantSD := scale * math.Sqrt(covariance.At(series/2, series/2)) * math.Hypot(1, 1+m.h.at(2, series))
		mean, sd := stat.MeanStdDev(mat.Col(nil, m.index(series, 1, 2), forecasts.dense()), nil)
		limit := 4.5 / math.Sqrt(draws)
		if !(math.Abs(mean-want) < limit*wantSD && math.Abs(sd/wantSD-1) < limit/math.Sqrt2) {
			t.Errorf("series %d: forecasts of %.3f ± %.3f, want %.3f ± %.3f", series, mean, sd, want, wantSD)
		}
	}
}

// Each region's outcome is three times its own predictor, which two factors cannot follow.
func TestRegressionIsScoredAndWinsWhereItIsTrue(t *testing.T) {
	in := setup{
		regions: 6, periods: 40, outcomes: 1, predictors: 1, words: map[string]string{benchmarkPath: regressionBenchmark},
		numbers: map[string]float64{"options.holdout": 3, "sampler.starts": 1, "sampler.pilot": 100},
		missing: func(side, _, t, region int) bool { return side == 1 && t == 4 && region == 2 },
	}.input(t)
	for cell, x := range in.Settings["options.predictors"].Columns[0].Values {
		if in.Outcome.Values[cell] *= 0.05; isKnown(x) {
			in.Outcome.Values[cell] += 3 * x
		}
	}
	in.Settings["options.horizon"] = estimators.Value{Number: 5}
	r := run(t, in, 200)
	if slope := r.column("regression", "mean", "R004 x1")[0]; !(math.Abs(slope-3) < 0.05) {
		t.Errorf("the slope is %v, want 3", slope)
	}
	r.near("a forecast", r.column("forecasts", "mean", "regression R004 2039")[0],
		stat.Mean(r.draws("regression[R004,2039]"), nil))
	if rmse := r.column("accuracy", "rmse", "regression")[0]; !(rmse < 0.2) {
		t.Errorf("its RMSE is %v, and the noise's is 0.05", rmse)
	}
	r.mentions(r.Findings, "fitted to the changes from 2006")
	r.mentions(r.Cautions, "the benchmark regression forecast y1 better")
}
