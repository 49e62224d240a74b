package chowlin

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/spatial"
)

func by(method string, w world) world { return w.with("options.method", word(method)) }

func TestMaximumLikelihoodBeatsADenseGrid(t *testing.T) {
	for _, w := range append(worlds(), unequal(spatialWorld())) {
		if w = by(maximumLikelihood, w); w.parents == nil {
			w = w.with("priors.rho.lower", number(0))
		}
		p, c := w.prepare(t), w.aggregator()
		report, f := reportOf(t, p), p.full()
		best, powers := parameters{rho: estimate(t, report, "rho").Mean}, []float64{0}
		if f.powers.varies() {
			best.power, powers = estimate(t, report, "power").Mean, midpoints(-maxPower, maxPower, 12)
		}
		want := w.solve(best, c)
		near(t, w.name+": loglik", estimate(t, report, "loglik").Mean, want.logLikelihood, 1e-5)
		near(t, w.name+": σ²", estimate(t, report, "sigma2").Mean, want.squares/float64(len(f.totals)), 1e-5)
		for i, y := range want.mean {
			near(t, w.name+": y", estimate(t, report, p.cellName(i)).Mean, y, 1e-4)
		}
		for _, rho := range append(midpoints(f.rhos.low, f.rhos.high, 20), f.rhos.clamp(best.rho-1e-3),
			f.rhos.clamp(best.rho+1e-3)) {
			for _, power := range append(powers, best.power) {
				if other := w.solve(parameters{rho: rho, power: power}, c).logLikelihood; other > want.logLikelihood+1e-7 {
					t.Errorf("%s: ρ = %v and power %v beat the optimum %+v", w.name, rho, power, best)
				}
			}
		}
	}
}

func TestErrorAxesInvertTheInformation(t *testing.T) {
	quadratic := func(at theta) float64 { return -(4*at[0]*at[0] + 2*at[0]*at[1] + 2*at[1]*at[1]) / 2 }
	o := optimum{axes: errorAxes(theta{}, [2]interval{{-1, 1}, {-1, 1}}, quadratic)}
	near(t, "the first sd", o.sd(0), math.Sqrt(2.0/7), 1e-8)
	near(t, "the second", o.sd(1), math.Sqrt(4.0/7), 1e-8)
	near(t, "their covariance", o.axes[1][0]*o.axes[1][1], -1.0/7, 1e-8)
	o.axes = errorAxes(theta{}, [2]interval{{0, 1}, {-1, 1}}, quadratic)
	near(t, "the sd at a bound", o.sd(0), 0, 0)
	near(t, "the other", o.sd(1), math.Sqrt(0.5), 1e-8)
}

func TestAFlatToppedPeakGetsTheErrorOfItsSides(t *testing.T) {
	quartic := func(at theta) float64 { return -16 * math.Pow(at[0], 4) } // falls by ½ at 0.42, and by 1 at 0.5
	o := optimum{axes: errorAxes(theta{}, [2]interval{{-6, 6}, {}}, quartic)}
	near(t, "the sd", o.sd(0), 0.46, 0.04)
}

func TestALikelihoodThatLevelsOffPeaksAtTheEnd(t *testing.T) {
	best, _ := maximise(interval{-6, 6}, 0, func(x float64) float64 { return -math.Exp(4*x) + 1e-7*math.Sin(20*(x+6)) })
	near(t, "the peak", best, -6, 0)
}

// Under ar1, values an even distance apart fit ρ and −ρ equally well.
func TestAZigzagThatFitsNoBetterIsAvoided(t *testing.T) {
	w := world{errors: ar1, conversion: byLast}.filled(200, rand.New(rand.NewPCG(11, 11)))
	w = by(maximumLikelihood,
		w.simulated(rand.New(rand.NewPCG(12, 12)), parameters{rho: -0.9, sigma2: 1, beta: []float64{2, 1}}))
	near(t, "ρ from every third value", estimate(t, reportOf(t, w.prepare(t)), "rho").Mean, -0.9, 0.1)
	everySecond := func(w world, column string) float64 {
		in := w.with("options.span", number(2)).input()
		in.Totals = nil
		return tableColumn(reportOf(t, modeltest.Prepare(t, New(), in)), "coefficients", column).Numbers[rhoPlace]
	}
	near(t, "ρ from every second value", everySecond(bounded(w, -1, 1), "mean"), 0.9, 0.1)
	near(t, "its posterior mean", everySecond(by(bayes, w), "mean"), 0.9, 0.1)
	near(t, "its lower quantile if the spec allows both signs", everySecond(by(bayes, bounded(w, -1, 1)), "q5"), -0.9, 0.1)
}

func TestTwoStepTakesRhoFromTheAggregateRegression(t *testing.T) {
	for _, withPer := range []bool{false, true} {
		w := spatialWorld()
		c, scaled := w.aggregator(), w.aggregator()
		m, n := c.Dims()
		sizes := vector(ones(m))
		if withPer {
			scaled, sizes = product(c, mat.NewDiagDense(n, w.per)), product(c, vector(w.per))
		} else {
			w.per = nil
		}
		mean := func(sums *mat.Dense) []float64 {
			sums.DivElem(sums, sizes)
			return sums.RawMatrix().Data
		}
		top := world{
			parents: slices.Compact(slices.Clone(w.parents)), y: mean(product(c, vector(w.y))),
			x: [][]float64{mean(product(scaled, vector(w.x[0]))), mean(product(scaled, vector(w.x[1])))},
		}
		var links []spatial.Link
		for to := range m {
			lag := make([]float64, n)
			w.weights.Lag(lag, mat.Row(nil, to, c))
			for from, weight := range product(c, vector(lag)).RawMatrix().Data {
				if from != to {
					links = append(links, spatial.Link{From: from, To: to, Weight: weight})
				}
			}
		}
		top.weights = standardised(m, links)
		rho, _ := maximise(interval{-0.999, 0.999}, 0, func(rho float64) float64 {
			return top.solve(parameters{rho: rho}, top.aggregator()).logLikelihood
		})

		report := reportOf(t, by(twoStep, w).prepare(t))
		near(t, "ρ", estimate(t, report, "rho").Mean, rho, 1e-5)
		for i, y := range w.solve(parameters{rho: rho}, c).mean {
			near(t, "y", tableColumn(report, "predictions", "gain").Numbers[i], y, 1e-4)
		}
	}
}

func TestTwoStepInTimeMatchesTheTotalsAutocorrelation(t *testing.T) {
	const rho = 0.7 // with three months in a quarter
	near(t, "the quarters' correlation", totalsCorrelation(rho, 3, 3),
		rho*(1+rho*(2+rho*(3+rho*(2+rho))))/(3+rho*(4+2*rho)), 1e-12)
	for _, conversion := range []string{bySum, byLast} {
		rng := rand.New(rand.NewPCG(13, 13))
		w := world{errors: ar1, conversion: conversion, gap: 7, x: [][]float64{ones(1500), draws(1500, rng.NormFloat64)}}
		u := 0.0
		for _, x := range w.x[1] {
			u = rho*u + rng.NormFloat64()
			w.y = append(w.y, 3+x+u)
		}
		got := estimate(t, reportOf(t, by(twoStep, w).prepare(t)), "rho")
		near(t, "ρ", got.Mean, rho, 4*got.SD)
		near(t, "its sd", got.SD, 0.03, 0.015)
	}
}

func TestIntervalsCoverWhenTheModelIsTrue(t *testing.T) {
	const replicates = 12
	for _, method := range []string{bayes, maximumLikelihood, twoStep} {
		coverage := 0.0
		for seed := range uint64(replicates) {
			w, _ := country(7, 4, 0.5, seed)
			coverage += tableColumn(reportOf(t, by(method, w).prepare(t)), "accuracy", "coverage").Numbers[0] / replicates
		}
		// One replicate's coverage has an sd of 0.04, mostly from its estimate of σ.
		near(t, method+": the coverage", coverage, 0.9, 4*0.04/math.Sqrt(replicates))
	}
}

// With many totals the posterior is nearly normal, about the maximum of the likelihood.
func TestStandardErrorsAgreeWithThePosterior(t *testing.T) {
	w, _ := country(14, 3, 0.6, 10)
	sampled, exact := reportOf(t, w.prepare(t)), reportOf(t, by(maximumLikelihood, w).prepare(t))
	for i, name := range tableColumn(exact, "coefficients", "variable").Text {
		near(t, "the ratio of the errors of "+name,
			tableColumn(exact, "coefficients", "sd").Numbers[i]/tableColumn(sampled, "coefficients", "sd").Numbers[i], 1, 0.15)
	}
}

// revised returns the input of a new run.
func (w world) revised() *estimators.Input {
	in := w.input()
	in.Revision = New().Describe().Revision(in)
	return in
}

func TestAnExtremeEstimateMustClearlyBeatZero(t *testing.T) {
	quarters := func(errors string, n int) world {
		w := world{errors: errors, conversion: bySum}.filled(n, rand.New(rand.NewPCG(1, 1)))
		return by(maximumLikelihood, w).with("options.span", number(4))
	}
	unlinked := spatialWorld()
	unlinked.weights = nil
	dense, _ := country(3, 1, 0, 1) // each region adjoins most others, so that ρ = −1 is far from singular
	dense.x = dense.x[:2]
	lowest := func(x float64) bool { return x < -0.9999 }
	for name, c := range map[string]struct {
		world    world
		rho      float64
		variable string
		extreme  func(float64) bool
	}{
		"a zigzag under ar1":    {quarters(ar1, 42), 0, "rho", func(x float64) bool { return x < zigzagRho }},
		"litterman's lower end": {quarters(litterman, 42), 0, "rho", lowest},
		"litterman's upper end": {quarters(litterman, 22), 0.99, "rho", func(x float64) bool { return x > 0.9999 }},
		"space":                 {by(maximumLikelihood, dense), -0.5, "rho", lowest},
		"two steps":             {by(twoStep, dense), -0.9, "rho", lowest},
		"the power": {
			by(maximumLikelihood, unequal(unlinked)), 0, "power", func(x float64) bool { return math.Abs(x) == maxPower },
		},
	} {
		t.Run(name, func(t *testing.T) {
			fit := func(in *estimators.Input) (value, loglik float64, report *estimators.Report) {
				in.Totals = nil
				report = reportOf(t, modeltest.Prepare(t, New(), in))
				return estimate(t, report, c.variable).Mean, estimate(t, report, "loglik").Mean, report
			}
			mended, truth := 0, parameters{rho: c.rho, sigma2: 1, beta: []float64{2, 1}}
			for seed := range uint64(40) {
				w := c.world.simulated(rand.New(rand.NewPCG(seed, 2)), truth)
				before, top, _ := fit(w.input())
				after, _, report := fit(w.revised())
				if w.settings["options.method"].Text == maximumLikelihood && c.extreme(before) {
					zero := bounded(w, 0, 0).input()
					delete(zero.Settings, "options.power")
					delete(zero.Settings, "options.size")
					zero.Totals = nil
					gain := top - estimate(t, reportOf(t, modeltest.Prepare(t, New(), zero)), "loglik").Mean
					if c.extreme(after) != (gain > clearGain) {
						t.Errorf("seed %d: %v gains %.2f, and the estimate is %v", seed, before, gain, after)
					}
				}
				switch {
				case c.extreme(before) && !c.extreme(after):
					mended++
					mentions(t, report.Cautions, "passed over")
				case math.Abs(before) < 0.5:
					near(t, "an ordinary estimate", after, before, 0)
				}
			}
			if mended == 0 {
				t.Error("no likelihood was flat")
			}
		})
	}
}

func TestOnlyPeaksOfLikelihoodsAreRevised(t *testing.T) {
	for i, w := range []world{
		spatialWorld(), by(twoStep, temporalWorld(ar1, bySum)), by(maximumLikelihood, temporalWorld(fernandez, bySum)),
		dentonWorld(bySum, additive, 1),
	} {
		if w.revised().Revision != 0 {
			t.Errorf("world %d is revised", i)
		}
	}
}

func TestAPeakThatIsPassedOverIsToldOf(t *testing.T) {
	passed := 0
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 1))
		w := by(maximumLikelihood,
			world{errors: ar1, conversion: bySum}.filled(40, rng).simulated(rng, parameters{sigma2: 1, beta: []float64{2, 1}}))
		report := func(w world) *estimators.Report {
			in := w.with("options.span", number(4)).input()
			in.Totals = nil
			return reportOf(t, modeltest.Prepare(t, New(), in))
		}
		whole, gain := report(w), math.Inf(-1)
		for x := -6.0; x < -0.5; x += 0.25 {
			gain = max(gain,
				estimate(t, report(bounded(w, math.Tanh(x), math.Tanh(x))), "loglik").Mean-estimate(t, whole, "loglik").Mean)
		}
		told := strings.Contains(strings.Join(whole.Cautions, " "), "passed over")
		if told {
			passed++
		}
		if gain > 0.01 && !told || gain < -0.1 && told {
			t.Errorf("seed %d: a zigzag gains %.3f, and the cautions are %q", seed, gain, whole.Cautions)
		}
	}
	if passed == 0 {
		t.Error("no series has such a peak")
	}
}

func TestARegressionWithoutAnInterceptAgreesWithDenseAlgebra(t *testing.T) {
	for _, w := range []world{spatialWorld(), temporalWorld(ar1, bySum), temporalWorld(fernandez, byLast)} {
		w = by(maximumLikelihood, bounded(w, 0.5, 0.5)).with("options.intercept", word(no))
		report := reportOf(t, w.prepare(t))
		w.x = w.x[1:]
		want := w.solve(parameters{rho: 0.5}, w.aggregator())
		if got := tableColumn(report, "coefficients", "variable").Text[betaPlace:]; !slices.Equal(got, []string{"beta[x1]"}) {
			t.Errorf("the coefficients are %q", got)
		}
		near(t, "β", estimate(t, report, "beta[x1]").Mean, want.beta[0], 1e-8)
		near(t, "y", floats.Distance(tableColumn(report, "predictions", "gain").Numbers, want.mean, 2), 0, 1e-7)
		// With one regressor, the F test is its t test.
		statistic := want.beta[0] / math.Sqrt(want.betaSpread.At(0, 0)*want.squares/want.freedom)
		near(t, "the indicators' p", tableColumn(report, "assumptions", "p").Numbers[4],
			2*distuv.StudentsT{Sigma: 1, Nu: want.freedom}.Survival(math.Abs(statistic)), 1e-8)
	}
}
