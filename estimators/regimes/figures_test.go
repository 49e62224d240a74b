package regimes

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
)

// figuresOf reports on random draws, and returns the figures by name.
func figuresOf(t *testing.T, s setup) (*problem, *estimators.Report, map[string]estimators.Figure) {
	t.Helper()
	p, rng := mustPrepare(t, s.input(t)), rand.New(rand.NewPCG(1, 1))
	draws := grid(len(p.Layout(0).Variables), 5)
	for _, values := range draws {
		for d := range values {
			values[d] = rng.Float64()
		}
	}
	report, figures := mustReport(t, p, posteriorOf(true, draws)), map[string]estimators.Figure{}
	for _, f := range report.Figures {
		figures[f.Name] = f
		if f.Form != estimators.Densities && slices.ContainsFunc(f.Series, func(s estimators.Series) bool { return len(s.Values) != len(f.Keys) }) {
			t.Errorf("%s does not have a value for each key", f.Name)
		}
	}
	return p, report, figures
}

func TestFiguresShowTheTablesNumbers(t *testing.T) {
	p, report, figures := figuresOf(t, setup{n: 6, t: 4, covariates: 2, weights: "ring", numbers: map[string]float64{"options.clusters": 2}})
	same := func(figure string, series, key int, table, row, column string) {
		t.Helper()
		if got, want := figures[figure].Series[series].Values[key], lookUp(t, report, table, row, column); got != want {
			t.Errorf("%s shows %v for %s of %s, which is %v", figure, got, column, row, want)
		}
	}
	for k := range 2 {
		cluster := strconv.Itoa(k + 1)
		same("regimes", 1+k, 3, "regimes", p.in.Periods[3]+",cluster"+cluster, "probability")
		same("membership", 2*k, 4, "membership", p.in.Regions[4]+","+cluster, "from_covariates")
		same("membership", 2*k+1, 4, "membership", p.in.Regions[4]+","+cluster, "updated")
		same("coefficients", k, 1, "coefficients", cluster+",x1", "derivative")
		same("transitions", 2+k, 1, "transitions", "cluster"+cluster+",recession", "mean")
	}
	same("growth", 1, 2, "growth", p.in.Regions[2], "recession")
	if !math.IsNaN(figures["transitions"].Series[2].Values[3]) {
		t.Error("a forbidden transition is shown")
	}
}

func TestFiguresAreThoseThatApply(t *testing.T) {
	for want, s := range map[string]setup{
		"regimes growth transitions":                      {n: 5, t: 4, numbers: map[string]float64{"options.clusters": 0}},
		"regimes membership growth transitions rho moran": {n: 5, t: 4, weights: "ring", form: regionalForm},
	} {
		_, report, _ := figuresOf(t, s)
		var names []string
		for _, f := range report.Figures {
			names = append(names, f.Name)
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
