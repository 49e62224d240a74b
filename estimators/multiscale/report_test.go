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
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

func TestSummariesAgreeWhetherOrNotDrawsAreStored(t *testing.T) {
	ragged := func() world {
		return newWorld(7, 12, "aabcccd", "AAABBBA").wander(seeded(1), 1).hide(func(region, t int) bool {
			return (region+2*t)%9 == 0
		})
	}
	for name, w := range map[string]world{
		"fixed variances": ragged().estimating(), "sampled variances": ragged().sampling(),
		"in logs": ragged().sampling().scaled(logScale),
	} {
		t.Run(name, func(t *testing.T) { compareWithStoredDraws(t, w) })
	}
}

func compareWithStoredDraws(t *testing.T, w world) {
	const draws = 2000
	all := w.storing(storeAll).problem(t)
	stored := drawsOf(t, all, modeltest.Sample(t, all, 0, 2, draws))
	for choice, nodes := range map[string]int{storeGroups: 7, storeNone: 13} {
		p, compared := w.storing(choice).problem(t), 0
		for _, e := range reportOf(t, p, modeltest.Sample(t, p, 0, 2, draws)).Estimates {
			if !strings.HasPrefix(e.Name, "mu") {
				continue
			}
			// Five standard errors of a mean, if a draw is worth half an independent one. A 5% quantile's is 2.1 times that.
			want := tidy.Summarise(e.Name, stored[e.Name])
			tolerance := 5 * want.SD / math.Sqrt(draws)
			near(t, "the mean of "+e.Name, e.Mean, want.Mean, tolerance)
			near(t, "the sd of "+e.Name, e.SD, want.SD, tolerance)
			near(t, "the 5% quantile of "+e.Name, e.Q5, want.Q5, 2.1*tolerance)
			near(t, "the 95% quantile of "+e.Name, e.Q95, want.Q95, 2.1*tolerance)
			compared++
		}
		if compared != 12*nodes {
			t.Errorf("store: %s gives %d means as estimates", choice, compared)
		}
	}
}

func TestTrustedQuantilesAreThoseOfTheMixture(t *testing.T) {
	trustedCount := 0
	for trial := range 200 {
		rng := seeded(trial)
		bend, spread := 0.6*rng.Float64(), 0.6*rng.Float64()
		const n = 200
		means, sds, sums := make([]float64, n), make([]float64, n), moments{}
		for i := range n {
			z := distuv.UnitNormal.Quantile((float64(i) + 0.5) / n)
			means[i], sds[i] = math.Exp(bend*z)*float64(trial%3), math.Exp(spread*z*float64(trial%2*2-1))
			sums.add(means[i], sds[i]*sds[i])
		}
		e, trusted := sums.estimate(n)
		exact := tidy.NewMixer(slices.Repeat([]float64{1.0 / n}, n), math.Inf(1)).Summarise(means, sds)
		for p, both := range map[float64][2]float64{
			0.05: {e.Q5, exact.Q5}, 0.5: {e.Q50, exact.Q50}, 0.95: {e.Q95, exact.Q95},
		} {
			approximate, solved, below := both[0], both[1], 0.0
			for i, mean := range means {
				below += distuv.Normal{Mu: mean, Sigma: sds[i]}.CDF(solved)
			}
			near(t, "the mass below a quantile", below/n, p, 1e-4)
			if trusted {
				near(t, "an expanded quantile", approximate, solved, 0.02*e.SD)
				trustedCount++
			}
		}
	}
	if trustedCount < 100 || trustedCount > 500 {
		t.Errorf("%d of 600 quantiles were trusted", trustedCount)
	}
}

// numbers returns a column of one of a report's tables.
func numbers(r *estimators.Report, table, column string) []float64 {
	t := r.Tables[slices.IndexFunc(r.Tables, func(t estimators.Table) bool { return t.Name == table })]
	return t.Columns[slices.IndexFunc(t.Columns, func(c estimators.TableColumn) bool { return c.Name == column })].Numbers
}

func TestEmpiricalCoefficients(t *testing.T) {
	w := newWorld(2, 3, "aa") // the variances are 0.5 and 1.5
	w.Outcome.Values = []float64{1, 3, 6, 2, 5, nan}
	r, err := New().Describe().Explore(w.Input)
	if err != nil {
		t.Fatal(err)
	}
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	for column, want := range map[string][]float64{
		"total": {4, 8, nan, 1, 6, 5, 3, 2, nan}, "coefficient": {nan, nan, nan, 0, 4, nan, 0, -4, nan},
	} {
		if got := numbers(r, "empirical", column); !slices.EqualFunc(got, want, same) {
			t.Errorf("%s is %v, want %v", column, got, want)
		}
	}
}

func TestAnyHierarchyHasAWholeReport(t *testing.T) {
	for trial := range 40 {
		rng := seeded(trial)
		w := randomWorld(rng).ragged(rng).estimating()
		w.Revision = trial % 2
		w.scaled([]scale{levelScale, levelScale, rootScale, logScale, levelScale}[trial%5])
		w.Settings["options.horizon"] = estimators.Value{Number: float64(trial % 3)}
		p := w.problem(t)
		r := reportOf(t, p, modeltest.Sample(t, p, 0, 1, 30))
		explored, err := explore(w.Input)
		if err != nil {
			t.Fatal(err)
		}
		text := strings.Join(slices.Concat(r.Findings, r.Cautions, explored.Findings), " ")
		if strings.Contains(text, "%!") || strings.Contains(text, "NaN") {
			t.Errorf("trial %d says %s", trial, text)
		}
		for _, f := range slices.Concat(r.Figures, explored.Figures) {
			for _, s := range f.Series {
				unequal := len(s.Values) != len(f.Keys) || s.Observed != nil && len(s.Observed) != len(f.Keys)
				if unequal && f.Form != estimators.Densities {
					t.Errorf("in trial %d, %s has %d keys for %d values", trial, f.Name, len(f.Keys), len(s.Values))
				}
			}
		}
		for table, periods := range map[string]int{"means": len(w.Periods), "forecasts": trial % 3} {
			means := numbers(r, table, "mean")
			if len(means) != periods*len(p.nodes) {
				t.Fatalf("%s has %d rows", table, len(means))
			}
			summed := slices.Clone(means)
			p.addUp(summed, periods)
			for i := range means {
				near(t, "a sum in "+table, summed[i], means[i], 1e-8)
			}
		}
	}
}

func TestReportRefusesAnotherProblemsDraws(t *testing.T) {
	if _, err := twoTrees().problem(t).Report(&estimators.Posterior{
		Chains: 1, Draws: 1, Means: []float64{1},
	}); err == nil {
		t.Error("there is no error")
	}
}

func TestDoubtfulInputCarriesACaution(t *testing.T) {
	for _, c := range []struct {
		outcome string
		units   float64 // of the variances
		levels  []string
		want    string
	}{
		{"y", 1, []string{"aabb"}, ""},
		{"log(y)", 1, nil, ""},
		{"log(y)", 1, []string{"aabb"}, "adds up log(y)"},
		{"y", 100, nil, "Check that it is a variance"},
		{"y", 1e-6, nil, "Check that it is a variance"},
	} {
		w := newWorld(4, 20, c.levels...).wander(seeded(1), 1)
		w.Outcome.Name = c.outcome
		floats.Scale(c.units, w.Settings[variancePath].Columns[0].Values)
		r, err := explore(w.Input)
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(r.Cautions, " "); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%+v: the cautions are %q", c, got)
		}
	}
}
