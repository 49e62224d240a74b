package multiscale

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/diagnostics"
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

// A weighted is draws from the prior, with their likelihoods by dense algebra as weights.
type weighted struct {
	weights   []float64
	logs      map[string][]float64 // of each variable
	models    []*dense
	solutions []*solution
}

func weighPrior(t *testing.T, w world, draws int) *weighted {
	j, s := newJoint(t, w, 2), &weighted{logs: map[string][]float64{}}
	variables := j.Layout(0).Variables
	values := slices.Concat(w.Outcome.Values, slices.Repeat([]float64{nan}, len(w.Regions)))
	for range draws {
		j.reset()
		d := newDenseAt(j.fit, j.variance)
		solved := d.solve(j.ratios, values)
		s.weights = append(s.weights, math.Exp(solved.logMarginal))
		s.models, s.solutions = append(s.models, d), append(s.solutions, solved)
		hyper := []float64{math.Exp(j.prior.centre), math.Exp(j.prior.logSpread)}
		for i, x := range slices.Concat(j.ratios, hyper, j.variance[j.leaves().first:]) {
			s.logs[variables[i].Name] = append(s.logs[variables[i].Name], math.Log(x))
		}
	}
	return s
}

func TestSampledVariancesMatchImportanceSampling(t *testing.T) {
	const draws = 2500
	w := newWorld(3, 5, "aab", "AAA").wander(seeded(3), 1.2).hide(func(region, t int) bool {
		return region == 0 && t == 2
	}).sampling()
	for cell := range w.Outcome.Values {
		w.Outcome.Values[cell] -= 50 // which spares the dense algebra some rounding
	}
	exact, p := weighPrior(t, w, 16_000), w.problem(t)
	fixNoisePrior(p.fits[0])
	posterior := modeltest.Sample(t, p, 0, 4, draws)
	var sum, squares float64
	for _, weight := range exact.weights {
		sum, squares = sum+weight, squares+weight*weight
	}
	// Five standard errors of both, if a draw of a chain is worth a quarter of an independent one.
	errors := 5 * math.Sqrt(1.0/draws+squares/(sum*sum))
	if errors > 0.15 {
		t.Fatalf("the comparison is good only to %.2f standard deviations", errors)
	}
	sampled := drawsOf(t, p, posterior)
	for name, logs := range exact.logs {
		got := sampled[name]
		for k := range got {
			got[k] = math.Log(got[k])
		}
		mean, sd := stat.PopMeanStdDev(logs, exact.weights)
		near(t, "the mean log of "+name, stat.Mean(got, nil), mean, errors*sd)
		near(t, "the sd of the log of "+name, stat.StdDev(got, nil), sd, errors*sd)
	}
	m, below := p.fits[0].marginals(&tidy.Reader{Posterior: posterior}), make([]float64, len(exact.weights))
	for v := range p.nodes {
		for _, period := range []int{2, 5} { // that of the missing cell, and a forecast
			for k, s := range exact.solutions {
				mean, variance := s.of(exact.models[k].sums[v], period)
				if period == 5 {
					variance += exact.models[k].variance(v)
				}
				below[k] = distuv.Normal{Mu: mean, Sigma: math.Sqrt(variance)}.CDF(m.mu[v*m.columns+period].Q5)
			}
			near(t, fmt.Sprint("the mass below the 5% quantile of node ", v), stat.Mean(below, exact.weights), 0.05,
				errors*math.Sqrt(0.05*0.95))
		}
	}
}

// Without the moves along the ridge, these would need hundreds of sweeps for each effective draw.
func TestSampledVariancesMixAtHighRatios(t *testing.T) {
	for name, w := range map[string]world{
		"no levels":  newWorld(40, 20),
		"two levels": newWorld(60, 20, strings.Repeat("abcdef", 10), strings.Repeat("AAABBB", 10)),
	} {
		const draws = 250
		p := w.wander(seeded(1), 5).sampling().storing(storeNone).problem(t)
		for variable, values := range drawsOf(t, p, modeltest.Sample(t, p, 0, 2, draws)) {
			if ess := diagnostics.Summarize([][]float64{values[:draws], values[draws:]}).BulkESS; !(ess > 2*draws/10) {
				t.Errorf("%s: %s has %.0f effective draws of %d", name, variable, ess, 2*draws)
			}
		}
	}
}

func TestConstantSeriesDoNotDragSampledVariances(t *testing.T) {
	plain := newWorld(18, 20, strings.Repeat("a", 18)).wander(seeded(1), 1).sampling()
	w := newWorld(20, 20, strings.Repeat("a", 20)).sampling()
	for period := range w.Periods {
		copy(w.Outcome.Values[20*period:], slices.Concat([]float64{0, nan}, plain.Outcome.Values[18*period:][:18]))
	}
	w.Outcome.Values[1] = 50
	fit := func(w world) (*estimators.Report, []float64) {
		p := w.problem(t)
		r := reportOf(t, p, modeltest.Sample(t, p, 0, 1, 400))
		return r, numbers(r, "variances", "variance")[p.leaves().first:]
	}
	_, want := fit(plain)
	r, variances := fit(w)
	// The posterior sd of the variances' common level is about 0.15.
	near(t, "the mean of the other variances", stat.Mean(variances[2:], nil), stat.Mean(want, nil), 0.15)
	if slices.Min(variances[:2]) < 0.02 || slices.Max(variances[:2]) > 5 || !strings.Contains(r.Cautions[0], "borrowed") {
		t.Errorf("the borrowed variances are %v, with the cautions %q", variances[:2], r.Cautions)
	}
}

func TestOnlySpecsWithoutVariancesAreRevised(t *testing.T) {
	revision := New().Describe().Revision
	if given, unknown := revision(twoTrees().Input), revision(twoTrees().estimating().Input); given != 0 || unknown != 1 {
		t.Errorf("the revision is %d with variances, and %d without", given, unknown)
	}
}
