package sdsem

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/diagnostics"
	"github.com/arealmc/arealmc/estimators"
)

// past gives the oracle the fit's own data, and nothing after.
func (w world) past(b *side, t, series int) float64 {
	if t >= w.length {
		return math.NaN()
	}
	return b.standard(series, b.raw(t, series))
}

func (w world) forecaster() *forecaster { return (&chain{sampler: w.sampler}).updateForecaster() }

func agree(t *testing.T, what string, x *states, oracle *kalman) {
	t.Helper()
	mean, covariance := oracle.moments()
	agreeWith(t, what, x, mean, covariance)
}

func agreeWith(t *testing.T, what string, x *states, wantMean []float64, wantCovariance *mat.Dense) {
	t.Helper()
	if !x.precision.factorise() {
		t.Fatalf("%s: the precision is not positive definite", what)
	}
	mean, covariance := gaussian(len(x.linear), func(normals []float64) []float64 {
		draw := slices.Clone(x.linear)
		x.precision.draw(draw, normals)
		return draw
	})
	if !floats.EqualApprox(mean, wantMean, 1e-8) || !mat.EqualApprox(covariance, wantCovariance, 1e-8) {
		t.Errorf("%s: the factors have mean\n%.4f, and the oracle's\n%.4f, or their covariances differ",
			what, mean, wantMean)
	}
}

func TestFactorsHaveTheKalmanFiltersDistribution(t *testing.T) {
	for _, lags := range []float64{1, 2, 3} {
		s := small(ecm, spatialField, map[string]float64{
			"options.lags": lags, "options.factors": 3, "options.holdout": 2, "options.horizon": 4,
		})
		s.periods, s.missing = 13, holes
		if lags == 2 {
			s.words["options.drift"], s.numbers["priors.drift.variance"] = "constant", 1
		}
		w := newWorld(t, s)
		w.fromPrior()
		w.simulate()
		w.condition(w.states)
		agree(t, "given the past", w.states, newKalman(w, w.length, w.past))

		// The scenario gives one period, and leaves one cell open.
		scenario := []estimators.Column{{Values: []float64{1, math.NaN(), 0, 2}}, {Values: []float64{-1, 3, 0.5, 1}}}
		x := w.forecaster()
		x.conditionOn(scenario)
		agree(t, "given future predictors", x.joint, newKalman(w, w.length+4, func(b *side, t, series int) float64 {
			switch {
			case b.side == 0 || t == 14:
				return w.past(b, t, series)
			case t == 13:
				return b.standard(series, scenario[series%2].Values[series/2])
			}
			return b.standard(series, b.raw(t, series))
		}))
	}
}

// With the factors so far known, the predictive density of a cell is normal, and its
// moments are those of the forecasts.
func TestHeldOutDensitiesAndForecastsFollowTheAutoregression(t *testing.T) {
	s := small(ecm, spatialField, map[string]float64{"options.holdout": 3, "options.horizon": 3})
	s.periods, s.outcomes, s.words["options.drift"], s.numbers["priors.drift.variance"] = 12, 2, "constant", 1
	w := newWorld(t, s)
	w.fromPrior()
	w.simulate()
	x := w.forecaster()
	b, oracle := w.sides[0], newKalman(w, 1, w.past)
	n := w.k * w.lags
	mean, spread := mat.NewDense(n, 1, nil), mat.NewDense(n, n, nil)
	for i := range n {
		mean.Set(i, 0, w.d.at(i%w.k, w.length-1-i/w.k))
	}
	const draws = 4000
	densities, forecasts := make([]float64, 3*b.series), newMatrix(draws, 3*b.series)
	x.densities(densities)
	for _, row := range forecasts.vectors() {
		x.forecast(row)
	}
	for step := range 3 {
		mean = sum(product(oracle.transition, mean), 1, oracle.drift)
		spread = sum(product(oracle.transition, spread, oracle.transition.T()), 1, oracle.shocks)
		for series := range b.series {
			h := oracle.loadings.RowView(series)
			want := distuv.Normal{
				Mu:    b.original(series, b.h.at(0, series)+mat.Dot(h, mean.ColView(0))),
				Sigma: b.scale[series%2] * math.Sqrt(mat.Inner(h, spread, h)+oracle.noise[series]),
			}
			if got := densities[step*b.series+series]; !(math.Abs(got-want.LogProb(b.raw(w.length+step, series))) < 1e-9) {
				t.Errorf("series %d, %d ahead: log-density %v, want that of %v", series, step+1, got, want)
			}
			m, sd := stat.MeanStdDev(mat.Col(nil, b.index(series, step, 3), forecasts.dense()), nil)
			limit := 4.5 / math.Sqrt(draws)
			if !(math.Abs(m-want.Mu) < limit*want.Sigma && math.Abs(sd/want.Sigma-1) < limit/math.Sqrt2) {
				t.Errorf("series %d, %d ahead: forecasts of %.3f ± %.3f, want %v", series, step+1, m, sd, want)
			}
		}
	}
}

// The posterior of a tiny problem is its prior, weighted by the Kalman filter's likelihood.
func TestChainAgreesWithImportanceSampling(t *testing.T) {
	t.Parallel()
	s := small(ecm, spatialField, map[string]float64{
		"options.lags": 1, "options.predictor_factors": 1, "priors.sigma.delta": 24, "priors.beta.variance": 0.2,
	})
	s.regions, s.periods, s.predictors, s.covariates = 2, 6, 1, 0
	s.missing = func(_, _, t, region int) bool { return (t+region)%2 == 0 }
	w := newWorld(t, s)
	measure := func() []float64 {
		y, x := w.sides[0], w.sides[1]
		return []float64{
			y.h.at(0, 0), x.h.at(0, 1), math.Log(y.precision[0]), math.Log(x.precision[1]), math.Abs(y.h.at(1, 0)),
			math.Abs(x.h.at(1, 1)),
			math.Tanh(y.h.at(1, 0) * y.h.at(1, 1)), w.motion.v.at(0, 0), w.motion.v.at(2, 2), math.Tanh(w.motion.longRun(0, 0)),
			y.fields[1].f.at(0, 0),
		}
	}
	agreesWithImportanceSampling(t, w, func() float64 { return newKalman(w, w.length, w.past).filter() }, measure)
}

// A chainOfKnownPrior can be drawn from its prior, and moved.
type chainOfKnownPrior interface {
	fromPrior()
	sweep(number int)
}

func agreesWithImportanceSampling(
	t *testing.T, w chainOfKnownPrior, logLikelihood func() float64, measure func() []float64,
) {
	t.Helper()
	const draws = 20_000
	var weights []float64
	prior, chain := newMatrix(draws, len(measure())), newMatrix(draws, len(measure()))
	for _, row := range prior.vectors() {
		w.fromPrior()
		weights = append(weights, math.Exp(logLikelihood()))
		copy(row, measure())
	}
	for number, row := range chain.vectors() {
		w.sweep(number)
		copy(row, measure())
	}
	floats.Scale(1/floats.Sum(weights), weights)
	moved := 0
	for j := range prior.columns {
		values, variance := mat.Col(nil, j, prior.dense()), 0.0
		want := floats.Dot(values, weights)
		for i, x := range values {
			variance += weights[i] * weights[i] * (x - want) * (x - want)
		}
		got := diagnostics.Summarize([][]float64{mat.Col(nil, j, chain.dense())})
		limit := 4 * math.Sqrt(variance+got.MCSE*got.MCSE)
		if !(math.Abs(got.Mean-want) < limit) {
			t.Errorf("measure %d has mean %.4f, want %.4f ± %.4f", j, got.Mean, want, limit)
		}
		if math.Abs(stat.Mean(values, nil)-want) > limit {
			moved++
		}
	}
	if moved < 4 {
		t.Errorf("the data move only %d measures from their prior, so the check is weak", moved)
	}
}

// A multiplier is what happens to the outcomes' equations when the predictors are changed once.
func TestMultipliersFollowTheRecursion(t *testing.T) {
	s := small(unrestricted, spatialField, map[string]float64{"options.multipliers": 5})
	s.outcomes = 2
	w := newWorld(t, s)
	w.fromPrior()
	got, phi, m, k := make([]float64, w.regions*2*5*2), w.phi(), w.factors, w.k
	w.forecaster().commonMultipliers(got)

	var inverse mat.Dense
	n := w.sides[1].series
	err := inverse.Solve(loadingsOf(w.sides[1]).dense(), mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
	if err != nil {
		t.Fatal(err)
	}
	effects := []*mat.Dense{mat.NewDense(m, k-m, nil)}
	for step := 1; step <= 5; step++ {
		effect := mat.NewDense(m, k-m, nil)
		if step <= w.lags {
			effect.Copy(phi[step-1].Slice(0, m, m, k))
		}
		for i := 1; i <= min(step, w.lags); i++ {
			effect = sum(effect, 1, product(phi[i-1].Slice(0, m, 0, m), effects[step-i]))
		}
		effects = append(effects, effect)
		gamma := product(loadingsOf(w.sides[0]).dense(), effect, &inverse)
		for cell := range w.regions * 2 * 2 {
			region, predictor, outcome, want := cell/4, cell/2%2, cell%2, 0.0
			for source := range w.regions {
				want += gamma.At(2*region+outcome, 2*source+predictor)
			}
			if x := got[((region*2+predictor)*5+step-1)*2+outcome]; !(math.Abs(x-want) < 1e-10) {
				t.Errorf("region %d, predictor %d, outcome %d, after %d: %v, want %v", region, predictor, outcome, step, x, want)
			}
		}
	}
}

func TestFieldsAreDescribedByTheirConditionalDistributions(t *testing.T) {
	w := newWorld(t, small(ecm, spatialField, nil))
	w.fromPrior()
	f, got := w.sides[1].fields[1], make([]float64, 12)
	f.describe(got, []float64{2, 5})
	precision := mat.DenseCopyOf(w.fieldPrecision(f.u.dense(), f.f.dense()))
	var covariance mat.Dense
	_ = covariance.Inverse(precision.Slice(0, 4, 0, 4)) // regions 0 and 1 are neighbours
	regression := solve(cholesky(precision.Slice(0, 2, 0, 2)), precision.Slice(0, 2, 2, 4))
	want := []float64{-regression.At(0, 0), -0.4 * regression.At(0, 1), -2.5 * regression.At(1, 0), -regression.At(1, 1)}
	for i := range 8 {
		a, b := i/2%2, i/4*2+i%2
		want = append(want, covariance.At(a, b)/math.Sqrt(covariance.At(a, a)*covariance.At(b, b)))
	}
	if !floats.EqualApprox(got, want, 1e-10) {
		t.Errorf("got %.4f, want %.4f", got, want)
	}
}
