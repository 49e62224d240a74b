package regimes

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// posteriorOf holds chains of draws, each by variable, in memory.
func posteriorOf(converged bool, chains ...[][]float64) *estimators.Posterior {
	all := make([][]float64, len(chains[0]))
	posterior := &estimators.Posterior{Chains: len(chains), Draws: len(chains[0][0]), Converged: converged}
	for i := range all {
		for _, c := range chains {
			all[i] = append(all[i], c[i]...)
		}
		posterior.Means = append(posterior.Means, kernel.Mean(all[i]))
	}
	posterior.Read = func(variables []int) (columns [][]float64, _ error) {
		for _, i := range variables {
			columns = append(columns, slices.Clone(all[i]))
		}
		return columns, nil
	}
	return posterior
}

func mustReport(tb testing.TB, p *problem, posterior *estimators.Posterior) *estimators.Report {
	tb.Helper()
	report, err := p.Report(posterior)
	if err != nil {
		tb.Fatal(err)
	}
	return report
}

// lookUp returns a column's number in the row whose text cells start with key.
func lookUp(tb testing.TB, report *estimators.Report, table, key, column string) float64 {
	tb.Helper()
	for _, t := range report.Tables {
		c := slices.IndexFunc(t.Columns, func(c estimators.TableColumn) bool { return c.Name == column })
		if t.Name != table || c < 0 {
			continue
		}
		for row, v := range t.Columns[c].Numbers {
			var cells []string
			for _, text := range t.Columns {
				if text.Text != nil {
					cells = append(cells, text.Text[row])
				}
			}
			if strings.HasPrefix(strings.Join(cells, ","), key) {
				return v
			}
		}
	}
	tb.Fatalf("no %s for %s in %s", column, key, table)
	return 0
}

func TestTablesOfFourKnownDraws(t *testing.T) {
	in := setup{n: 3, t: 2, covariates: 1, weights: "ring"}.input(t)
	// The covariate is −1, 0 and 1 once standardised.
	copy(in.Settings["options.covariates"].Columns[0].Values, []float64{10, 20, 30})
	in.Outcome.Values = []float64{-4, 0, 1, 2, 3, 4}
	p, log3 := mustPrepare(t, in), math.Log(3)
	draws := grid(len(p.Layout(0).Variables), 4)
	for name, values := range map[string][]float64{
		"rho": {0.1, 0.2, 0.3, 0.6}, "mu0[R0001]": {2, 2, 4, 4}, "mu1[R0001]": {-5, -5, -5, -5},
		"beta[intercept,1]": {0, 0, 0, 0}, "beta[x0,1]": {log3, log3, log3, -log3},
		"h[R0000,1]": {0, 0, 0, 0}, "h[R0001,1]": {1, 1, 0, 0}, "h[R0002,1]": {1, 1, 1, 0},
		"z[2000,recession]": {1, 1, 1, 1}, "z[2001,cluster1]": {1, 1, 1, 0}, "z[2001,expansion]": {0, 0, 0, 1},
		"P[cluster1,cluster1]": {0.5, 0.5, 1, 1}, "P[cluster1,recession]": {0.5, 0.5, 0, 0},
		"P[expansion,expansion]": {1, 1, 1, 1}, "P[recession,expansion]": {1, 1, 1, 1},
	} {
		draws[indexOf(t, p, name)] = values
	}
	report := mustReport(t, p, posteriorOf(true, draws))
	for _, c := range []struct {
		table, key, column string
		want               float64
	}{
		{"regimes", "2001,cluster1", "probability", 0.75},
		{"membership", "R0000,1,none", "from_covariates", 0.375},
		{"membership", "R0001,1,weak", "updated", 0.5},
		{"membership", "R0002,1,strong", "from_covariates", 0.625},
		{"coefficients", "1,x0", "sign_certainty", 0.75},
		{"coefficients", "1,x0", "derivative", 0.25},
		{"transitions", "cluster1,recession", "mean", 0.25},
		{"durations", "cluster1", "duration", 4},
		{"durations", "cluster1", "q5", 2},
		{"durations", "recession", "share", 0.5},
		{"region_recessions", "R0000,2000", "probability", 1},
		{"region_recessions", "R0000,2001", "probability", 0},
		{"region_recessions", "R0001,2001", "probability", 0.5}, // not 0.5 × 0.75: the draws go together
		{"region_recessions", "R0002,2001", "probability", 0.75},
		{"periods", "2000", "mean", -1},
		{"periods", "2000", "share_fell", 1.0 / 3},
		{"periods", "2000", "fitted", -2.0 / 3},
		{"periods", "2001", "mean", 3},
		{"periods", "2001", "share_fell", 0},
		{"growth", "R0001", "recession", -2},
		{"rho", "", "q50", 0.25},
		{"forecasts", "2002,cluster1", "probability", 0.5},
		{"forecasts", "2003,cluster1", "probability", 0.375},
		{"forecasts", "2003,expansion", "probability", 0.5},
		{"forecasts", "2009,recession", "horizon", 8},
	} {
		if got := lookUp(t, report, c.table, c.key, c.column); !(math.Abs(got-c.want) <= 1e-12) {
			t.Errorf("%s: %s of %s is %v, want %v", c.table, c.column, c.key, got, c.want)
		}
	}
	if trend := lookUp(t, report, "periods", "2000", "trend"); !math.IsNaN(trend) {
		t.Errorf("the paper's variant has the trend %v", trend)
	}
	says(t, report.Findings, "together in 2000.", "on its own in 2001. It has 1 of the 3 regions: R0002.", "ρ is 0.300")

	posterior := posteriorOf(true, draws)
	posterior.Names = map[string]string{"R0002": "Texas"}
	says(t, mustReport(t, p, posterior).Findings, "regions: Texas.")
}

// says checks that some sentences have each phrase.
func says(t *testing.T, sentences []string, phrases ...string) {
	t.Helper()
	text := strings.Join(sentences, "\n")
	for _, want := range phrases {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

func TestDisagreementNamesChainsModesAndRemedy(t *testing.T) {
	p := twoModes(t, map[string]float64{"sampler.starts": 1, "sampler.rungs": 1})
	byMode := map[bool][][]float64{}
	for seed := byte(0); len(byMode) < 2; seed++ {
		draws := run(t, p, estimators.Task{Seed: [32]byte{seed}, Warmup: 200}, 100, 1)
		first := kernel.Mean(draws[indexOf(t, p, "z[2017,cluster1]")])
		second := kernel.Mean(draws[indexOf(t, p, "z[2041,cluster1]")])
		if math.Abs(first-second) > 0.9 {
			byMode[first > second] = draws
		}
		if seed == 100 {
			t.Fatal("plain chains do not find both modes")
		}
	}
	says(t, mustReport(t, p, posteriorOf(false, byMode[true], byMode[false], byMode[true])).Disagreement,
		"2 different modes", "Chains 1 and 3 have", "Chain 2 has", "cluster1 in 2015-2019", "cluster1 in 2039-2043",
		"R0012", "Remove sampler.starts")
	if lines := mustReport(t, p, posteriorOf(false, byMode[true], byMode[true])).Disagreement; lines != nil {
		t.Errorf("chains in one mode are said to disagree: %q", lines)
	}
}

func TestAnOutcomeInOtherUnitsGetsACaution(t *testing.T) {
	for scale, want := range map[float64]bool{1: false, 0.01: true} {
		p, _ := economy(t, sized(9, 60, 1, 1))
		for i := range p.in.Outcome.Values {
			p.in.Outcome.Values[i] *= scale
		}
		p.in.Settings["sampler.starts"] = estimators.Value{Number: 4}
		p = mustPrepare(t, p.in)
		cautions := mustReport(t, p, posteriorOf(true, run(t, p, estimators.Task{Warmup: 100}, 200, 1))).Cautions
		if got := strings.Contains(strings.Join(cautions, ""), "per cent"); got != want {
			t.Errorf("scale %v: %q", scale, cautions)
		}
	}
}

// Relabelling must permute exactly the variables that name a cluster.
func TestLabelsCoverEveryClusterVariable(t *testing.T) {
	layout := mustPrepare(t, sized(4, 5, 2, 3).input(t)).Layout(0)
	grouped := map[int]bool{}
	for _, group := range slices.Concat(layout.Labels.Members, layout.Labels.Marks, layout.Labels.Others) {
		for k, i := range group {
			label := string(rune('1' + k))
			relabel := strings.NewReplacer("cluster1", "cluster"+label, ",1]", ","+label+"]")
			want := relabel.Replace(layout.Variables[group[0]].Name)
			if got := layout.Variables[i].Name; got != want || grouped[i] {
				t.Errorf("%s is grouped twice, or where %s belongs", got, want)
			}
			grouped[i] = true
		}
	}
	for i, v := range layout.Variables {
		named := strings.Contains(v.Name, "cluster") ||
			strings.HasPrefix(v.Name, "h[") || strings.HasPrefix(v.Name, "beta[")
		if grouped[i] != (named && v.Kind != estimators.Fixed) {
			t.Errorf("%s: grouped is %v", v.Name, grouped[i])
		}
	}
}
