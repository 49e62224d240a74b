package sdsem

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

// persistent returns a small problem with gaps, a drift, seasons and noise of the given order.
func persistent(noiseLags, seasons float64) setup {
	s := small(ecm, spatialField, map[string]float64{
		"options.noise_lags": noiseLags, "options.seasons": seasons, "priors.seasons.variance": 0.3,
		"priors.drift.variance": 0.5,
	})
	s.periods, s.missing, s.words["options.drift"] = 10, holes, "constant"
	return s
}

// completed is past, with the sampler's values in any gaps that it draws.
func (w world) completed(b *side, t, series int) float64 {
	if b.persistence != nil && t < w.length {
		return b.completed(t, series)
	}
	return w.past(b, t, series)
}

// withFuture returns a world that holds out three periods and forecasts six.
func withFuture(t *testing.T, noiseLags, seasons float64, scenario ...estimators.Column) world {
	t.Helper()
	s := persistent(noiseLags, seasons)
	s.periods, s.outcomes, s.numbers["options.holdout"], s.numbers["options.horizon"] = 13, 2, 3, 6
	s.missing = func(side, term, t, region int) bool { return holes(side, term, t, region) || t == 11 && region == 1 }
	in := s.input(t)
	if scenario != nil {
		in.Settings["options.scenarios"] = estimators.Value{Scenarios: []estimators.Scenario{{Columns: scenario}}}
	}
	w := worldOf(t, in)
	w.fromPrior()
	w.simulate()
	return w
}

func TestFactorsUnderSeasonsAndPersistentNoiseHaveTheDenseDistribution(t *testing.T) {
	// The scenario skips two periods of most series, and leaves one to itself.
	open := math.NaN()
	scenario := []estimators.Column{
		{Values: []float64{1, open, open, open, open, open, open, open, 2, 0, 1, open}},
		{Values: []float64{open, open, open, 1, open, open, open, 2, -1, 3, 0.5, 1}},
	}
	for _, c := range [][2]float64{{0, 4}, {1, 0}, {2, 3}, {3, 2}} {
		w := withFuture(t, c[0], c[1], scenario...)
		check := func(what string, x *states, value func(b *side, t, series int) float64) {
			factors := make([]int, len(x.linear))
			for i := range factors {
				factors[i] = i
			}
			mean, covariance := w.denseModel(x.length, value).given(factors...)
			agreeWith(t, what, x, mean, covariance)
		}
		w.condition(w.states)
		check("given the past", w.states, w.completed)
		x := w.forecaster()
		x.conditionOn(scenario)
		check("given future predictors", x.joint, func(b *side, t, series int) float64 {
			switch {
			case b.side == 0 || t < 10:
				return w.completed(b, t, series)
			case t >= 13:
				return b.standard(series, scenario[series%2].Values[(t-13)*4+series/2])
			}
			return b.standard(series, b.raw(t, series))
		})
	}
}

func TestForecastsAndDensitiesCarryTheNoiseOn(t *testing.T) {
	const draws = 4000
	w := withFuture(t, 3, 4)
	b, x := w.sides[0], w.forecaster()
	oracle := w.denseModel(w.length+w.ahead, w.completed)
	conditional := w.denseModel(w.length+w.ahead, func(b *side, t, series int) float64 {
		if b.side == 1 && t >= w.length {
			return b.standard(series, b.raw(t, series))
		}
		return w.completed(b, t, series)
	})
	for i := range w.k * w.length {
		oracle.known, oracle.values = append(oracle.known, i), append(oracle.values, w.d.at(i%w.k, i/w.k))
	}
	normal := func(m denseModel, step, series int) distuv.Normal {
		mean, variance := m.given(m.first[[2]int{0, series}] + w.length + step)
		return distuv.Normal{Mu: b.original(series, mean[0]), Sigma: b.scale[series%2] * math.Sqrt(variance.At(0, 0))}
	}
	densities := make([]float64, w.ahead*b.series)
	x.densities(densities)
	for period, series := range w.heldOut {
		want := normal(oracle, period-w.length, series).LogProb(b.raw(period, series))
		if !(math.Abs(densities[0]-want) < 1e-7) {
			t.Errorf("series %d in period %d: log-density %v, want %v", series, period, densities[0], want)
		}
		densities = densities[1:]
	}
	past, given := newMatrix(draws, w.ahead*b.series), newMatrix(draws, w.ahead*b.series)
	for d := range draws {
		x.forecast(past.row(d))
		x.forecastGiven(given.row(d), nil)
	}
	for forecasts, m := range map[*matrix]denseModel{past: oracle, given: conditional} {
		for _, series := range b.seen() {
			for _, step := range []int{0, w.ahead - 1} {
				want, limit := normal(m, step, series), 4.5/math.Sqrt(draws)
				mean, sd := stat.MeanStdDev(mat.Col(nil, b.index(series, step, w.ahead), forecasts.dense()), nil)
				if !(math.Abs(mean-want.Mu) < limit*want.Sigma && math.Abs(sd/want.Sigma-1) < limit/math.Sqrt2) {
					t.Errorf("series %d, %d ahead: forecasts of %.3f ± %.3f, want %v", series, step+1, mean, sd, want)
				}
			}
		}
	}
}

func TestLogLikelihoodUnderPersistentNoiseIsTheDenseOne(t *testing.T) {
	w := withFuture(t, 2, 3)
	whole := w.denseModel(w.length, w.completed)
	factors := denseModel{Normal: whole.Normal}
	for i := range w.k * w.length {
		factors.known, factors.values = append(factors.known, i), append(factors.values, w.d.at(i%w.k, i/w.k))
	}
	whole.known, whole.values = slices.Concat(factors.known, whole.known), slices.Concat(factors.values, whole.values)
	got, want := 0.0, whole.logDensity()-factors.logDensity()
	for _, b := range w.sides {
		got += w.logLikelihood(b)
		for _, series := range b.seen() {
			want -= float64(w.length) * math.Log(b.scale[series%b.terms])
		}
	}
	if !(math.Abs(got-want) < 1e-7) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// The likelihood here has the gaps integrated out, so this checks their draws too.
func TestPersistentChainAgreesWithImportanceSampling(t *testing.T) {
	t.Parallel()
	s := small(unrestricted, independent, map[string]float64{
		"options.lags": 1, "options.factors": 1, "options.noise_lags": 2, "options.seasons": 2,
		"priors.seasons.variance": 0.2, "priors.beta.variance": 0.2,
	})
	s.regions, s.periods, s.predictors, s.covariates = 2, 8, 0, 0
	s.missing = func(_, _, t, region int) bool { return (t+2*region)%4 == 0 }
	w := newWorld(t, s)
	y := w.sides[0]
	agreesWithImportanceSampling(t, w, func() float64 { return w.denseModel(w.length, w.past).logDensity() },
		func() []float64 {
			partial := y.persistence.partial.row(0)
			return []float64{
				partial[0], partial[1], floats.Dot(partial, partial), math.Tanh(y.h.at(0, 0)), math.Tanh(y.h.at(2, 0)),
				math.Tanh(y.h.at(2, 1)), math.Log(y.precision[0]), math.Log(y.precision[1]), math.Abs(y.h.at(1, 0)),
			}
		})
}

// Each update runs alone, so that a small error shows. Then it must fail with a term spoilt.
func TestEachUpdateOfSeasonsAndPersistenceKeepsTheJointDistribution(t *testing.T) {
	for name, c := range map[string]struct{ update, spoil func(w world, b *side) }{
		"the first periods' noise": {
			update: func(w world, b *side) { w.drawPartials(b, 0) },
			spoil: func(_ world, b *side) {
				for _, u := range b.persistence.work.u.vectors() {
					u[0] = 0
				}
			},
		},
		"the gaps' neighbours in time": {
			update: func(w world, b *side) { w.drawGaps(b, 0) },
			spoil:  func(_ world, b *side) { b.persistence.precisions[0].addColumn(1, -1, 1) },
		},
		"the prior of a shifted wave": {
			update: func(w world, b *side) { w.shiftWave(b.side) },
			spoil: func(w world, b *side) {
				for _, other := range w.sides {
					clear(other.fields[1+b.q+b.side].deviation)
				}
			},
		},
		"the Wishart prior of a wave's field": {
			update: func(w world, b *side) { w.moveWaveField(b, 1, b.terms-1) },
			spoil:  func(_ world, b *side) { b.fields[2+b.q].nu = 1 },
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, spoilt := range []bool{false, true} {
				w := newWorld(t, persistent(2, 3))
				worst, z := modeltest.WorstDrift(*replicates/2, func() (before, after modeltest.Features) {
					w.fromPrior()
					w.simulate()
					w.drawDrift() // this and the loop fill the scratch that the updates read
					for _, b := range w.sides {
						w.drawMeasurement(b)
						w.drawPersistence(b)
						w.regress(b)
					}
					before = w.features()
					for _, b := range w.sides {
						prior := b.fields[2+b.q].wishartPrior
						if spoilt {
							c.spoil(w, b)
						}
						c.update(w, b)
						b.fields[2+b.q].wishartPrior = prior
					}
					w.drawDrift()
					return before, w.features()
				})
				if !(z < modeltest.Critical) != spoilt || math.IsNaN(z) {
					t.Errorf("spoilt %v: %s drifts by %.1f standard errors", spoilt, worst, z)
				}
			}
		})
	}
}
