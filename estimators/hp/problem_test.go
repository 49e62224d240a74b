package hp

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/spatial"
)

func set(path string, v float64) func(*estimators.Input) {
	return func(in *estimators.Input) { in.Settings[path] = estimators.Value{Number: v} }
}

func choose(penalty string) func(*estimators.Input) {
	return func(in *estimators.Input) { in.Settings[penaltyPath] = estimators.Value{Text: penalty} }
}

func column(in *estimators.Input, j int) []float64 {
	return in.Settings[regressorsPath].Columns[j].Values
}

// hidePiece makes gaps of all the regions that the first regressor marks.
func hidePiece(in *estimators.Input) {
	for i, marked := range column(in, 0) {
		if marked == 1 {
			in.Outcome.Values[i] = math.NaN()
		}
	}
	delete(in.Settings, regressorsPath)
}

func TestBadInputIsRefused(t *testing.T) {
	series, regions := world{n: 30, regressors: []string{"noise", "noise", "noise"}}, world{n: 30, space: true}
	lag := world{
		n: 30, space: true, weights: true, regressors: []string{"piece"}, numbers: map[string]float64{orderPath: 1},
	}
	for _, c := range []struct {
		world      world
		spoil      func(*estimators.Input)
		path, want string
	}{
		{series, set(lambdaPath, 0), lambdaPath, "give a positive number"},
		{series, set(lambdaPath, 1e21), lambdaPath, "rounding would spoil"},
		{regions, set(upperPath, 1e10), upperPath, "where the limit is 6.2e+09"},
		{regions.with(map[string]float64{lambdaPath: 1e4}), set(ridgePath, 1e-9), lambdaPath, "a larger ridge"},
		{regions, set(ridgePath, 1e-30), ridgePath, "too small"},
		{series, set(upperPath, 1e-5), upperPath, "is empty"},
		{series, set(orderPath, 0), orderPath, "from 1 to 8"},
		{series, set("priors.beta_precision", -1), "priors.beta_precision", "out of range"},
		{lag.with(map[string]float64{"priors.rho.upper": 0.2}), set("priors.rho.lower", 0.5), "priors.rho.lower", "is empty"},
		{series, func(in *estimators.Input) { delete(in.Settings, lambdaPath) }, lambdaPath, "customary"},
		{series, func(in *estimators.Input) { in.Weights = noLinks(30) }, "weights", "no neighbours"},
		{regions, func(in *estimators.Input) { in.Nearest = nil }, "regions", "`lonlat`"},
		{
			world{n: 5, gaps: []int{0, 1, 3}}, func(*estimators.Input) {}, "outcome",
			"has 2 values, and order 2 needs at least 3",
		},
		{world{n: 5, regressors: series.regressors}, func(*estimators.Input) {}, "outcome", "can fit any 5 values"},
		{world{n: 8, regressors: series.regressors, folds: 2}, func(*estimators.Input) {}, "folds", "a fold leaves 4 values"},
		{world{n: 8, folds: 9}, func(*estimators.Input) {}, "folds", "fewer folds"},
		{series, func(in *estimators.Input) { in.Outcome.Values[3] = 1e200 }, "outcome", "too large"},
		{series, func(in *estimators.Input) { floats.Scale(1e-200, in.Outcome.Values) }, "outcome", "too small"},
		{series, func(in *estimators.Input) { floats.Scale(1e-200, column(in, 1)) }, regressorsPath, "too small"},
		{
			lag, func(in *estimators.Input) { in.Settings[regressorsPath].Columns[0].Name = "W(y)" }, regressorsPath,
			"its coefficient is ρ",
		},
		{series, func(in *estimators.Input) { floats.Span(in.Outcome.Values, 1, 7) }, "outcome", "no noise"},
		{
			series, func(in *estimators.Input) { column(in, 1)[4] = math.NaN() }, regressorsPath,
			"noise1 is missing where the outcome is not",
		},
		{series, func(in *estimators.Input) { clear(column(in, 1)) }, regressorsPath, "noise1 is zero"},
		{
			series, func(in *estimators.Input) { floats.ScaleTo(column(in, 2), 1e7/3, column(in, 0)) }, regressorsPath,
			"noise2 follows from noise0;",
		},
		{lag, func(in *estimators.Input) {
			in.Outcome.Values[4] = math.NaN()
			column(in, 0)[4] = math.NaN()
		}, regressorsPath, "with weights"},
		{world{n: 30}, choose(byGraph), penaltyPath, "a series has no graph"},
		{regions, choose(byGraph), penaltyPath, "add `weights`"},
		{regions, func(in *estimators.Input) {
			for i := range in.Nearest {
				in.Nearest[i] = in.Nearest[i][:1]
			}
		}, orderPath, "distances to only 1"},
		{world{n: 500, space: true, penalty: byGraph}, linkAll, "weights", "tie too many regions"},
		{world{n: 99, space: true, penalty: byGraph}.with(map[string]float64{orderPath: 6}), linkAll, orderPath, "so many"},
		{lag, hidePiece, "outcome", "the gaps at R000000"},
		{world{n: 500, space: true, folds: 2}, linkAll, "weights", "fewer links"},
	} {
		in := c.world.input()
		c.spoil(in)
		_, err := New().Prepare(in)
		e, ok := errors.AsType[*estimators.SettingError](err)
		if !ok || e.Path != c.path || !strings.Contains(e.Message, c.want) {
			t.Errorf("got %v, want %s: ...%s...", err, c.path, c.want)
		}
	}
}

func linkAll(in *estimators.Input) {
	var links []spatial.Link
	for i := range in.Regions {
		for j := range i {
			links = append(links, spatial.Link{From: i, To: j, Weight: 1}, spatial.Link{From: j, To: i, Weight: 1})
		}
	}
	w, _ := spatial.New(len(in.Regions), links)
	in.Weights = w.Standardised()
}

func TestLambdaDefaultsByFrequency(t *testing.T) {
	for perYear, want := range map[int]interval{
		1: {6.25, 6.25}, 2: {100, 100}, 4: {1600, 1600}, 12: {129600, 129600}, 0: {1e-4, 1e6},
	} {
		in := world{n: 20, space: perYear == 0}.input()
		delete(in.Settings, lambdaPath)
		in.PerYear = perYear
		if prepare(t, in).lambda != want {
			t.Errorf("%d periods a year: λ is %v, want %v", perYear, prepare(t, in).lambda, want)
		}
	}
}

func TestAStraightLineIsItsOwnTrend(t *testing.T) {
	for _, last := range []float64{0, 7} {
		in := world{n: 20, numbers: map[string]float64{lambdaPath: 1600}}.input()
		floats.Span(in.Outcome.Values, 0, last)
		r := report(t, in, 1)
		if e := byName(r.Estimates)["tau[20]"]; !near(e.Q5, last, 1e-10) || !near(e.Q95, last, 1e-10) {
			t.Errorf("the line ends at %v, and its trend at %+v", last, e)
		}
		if len(r.Findings) != 1 || len(r.Cautions) != 1 || !strings.Contains(r.Cautions[0], "only rounding") {
			t.Errorf("of a cycle that is only rounding, the report says %q and %q", r.Findings, r.Cautions)
		}
	}
}

// The calendar year is nearly a constant, and both lie in K's null space.
func TestRegressorsInTheNullSpaceTakeTheLevelAndSlope(t *testing.T) {
	w := world{n: 200, numbers: map[string]float64{lambdaPath: 129600}}
	plain := byName(report(t, w.input(), 1).Estimates)
	w.regressors = []string{"one", "time"}
	in := w.input()
	floats.AddConst(1990, column(in, 1))
	r := report(t, in, 1)
	got, tau := byName(r.Estimates), r.Tables[0].Columns[2].Numbers
	for _, name := range []string{"cycle[1]", "cycle[77]", "sigma2"} {
		if !near(got[name].Q5, plain[name].Q5, 1e-8) {
			t.Errorf("%s is %+v, and without the regressors %+v", name, got[name], plain[name])
		}
	}
	if level, slope := floats.Sum(tau), floats.Dot(tau, column(in, 1)); math.Abs(level) > 1e-6 || math.Abs(slope) > 1e-4 {
		t.Errorf("the trend's products with the regressors are %v and %v", level, slope)
	}
}

func TestTheReportSaysWhatMatters(t *testing.T) {
	fixed := map[string]float64{lambdaPath: 1600}
	pieces := world{
		n: 30, space: true, regressors: []string{"piece"}, numbers: map[string]float64{orderPath: 1, lambdaPath: 3},
	}
	for _, c := range []struct {
		world            world
		change           func(*estimators.Input)
		finding, caution string
	}{
		{
			world{n: 40, gaps: []int{38, 39}}.with(map[string]float64{lambdaPath: 6.25}),
			func(in *estimators.Input) { in.PerYear = 1 }, "shorter than 9.8 years", "",
		},
		{world{n: 40, gaps: []int{38, 39}, mcmc: true}, func(*estimators.Input) {}, "In 38, the last period with data", ""},
		{world{n: 40}.with(map[string]float64{lambdaPath: 1e7}), func(*estimators.Input) {}, "", "The cycle persists"},
		{world{n: 40}.with(map[string]float64{upperPath: 10}), func(*estimators.Input) {}, "estimated at", "the upper end"},
		{world{n: 100}.with(map[string]float64{lowerPath: 1e5}), func(*estimators.Input) {}, "", "the lower end"},
		{world{n: 3}, func(*estimators.Input) {}, "", "say little about λ"},
		{world{n: 100}.with(fixed), set(ridgePath, 0.1), "", "nearer zero"},
		{
			world{n: 100, regressors: []string{"noise"}}.with(fixed, map[string]float64{ridgePath: 1e-6}),
			set("priors.beta_precision", 0), "no marginal likelihood", "",
		},
		{pieces, func(*estimators.Input) {}, "from the effect of piece0 in 1 direction", ""},
		{world{n: 6}.with(fixed), func(*estimators.Input) {}, "", "so few degrees of freedom"},
		{world{n: 100}.with(fixed), set(lowerPath, 10), "", "priors.lambda has no effect"},
		{world{n: 100}.with(fixed), set("priors.rho.lower", 0), "", "priors.rho has no effect"},
		{world{n: 100}.with(fixed), set(ridgePath, 1e-6), "with the same `priors.sigma`", ""},
		{pieces, hidePiece, "free in", "left empty at R000000"},
		{
			world{n: 30, space: true, regressors: []string{"single"}, folds: 5}.with(fixed), func(*estimators.Input) {}, "",
			"could not predict R000001 from",
		},
	} {
		in := c.world.input()
		c.change(in)
		r := report(t, in, 400)
		cautions := strings.Join(r.Cautions, " ")
		if !strings.Contains(strings.Join(r.Findings, " "), c.finding) || !strings.Contains(cautions, c.caution) ||
			c.caution == "" && cautions != "" {
			t.Errorf("want %q and %q in %q and %q", c.finding, c.caution, r.Findings, r.Cautions)
		}
	}
}

func TestWhatTheDataDoNotDetermineIsLeftEmpty(t *testing.T) {
	w := world{
		n: 30, space: true, regressors: []string{"piece", "noise"}, numbers: map[string]float64{orderPath: 1, lambdaPath: 3},
	}
	for _, w.mcmc = range []bool{false, true} {
		in := w.input()
		noise, lacking := in.Settings[regressorsPath].Columns[1:], slices.Index(column(in, 0), 0)
		hidePiece(in)
		in.Settings[regressorsPath] = estimators.Value{Columns: noise}
		in.Outcome.Values[lacking], noise[0].Values[lacking] = math.NaN(), math.NaN()
		r := report(t, in, 50)
		trend := r.Tables[0].Columns
		for i, y := range in.Outcome.Values {
			gap := math.IsNaN(y)
			tau, fitted, cycle := trend[2].Numbers[i], trend[5].Numbers[i], trend[8].Numbers[i]
			if math.IsNaN(tau) != (gap && i != lacking) ||
				math.IsNaN(fitted) != gap || !gap && !near(fitted+cycle, y, 1e-12) {
				t.Errorf("region %d has y = %v, τ = %v, fitted %v and cycle %v", i, y, tau, fitted, cycle)
			}
		}
		if i := slices.IndexFunc(r.Estimates, func(e estimators.Estimate) bool { return math.IsNaN(e.Mean + e.SD) }); i >= 0 {
			t.Errorf("the summary has %+v", r.Estimates[i])
		}
	}
}

func TestALongChainStoresOnlyItsParameters(t *testing.T) {
	w := world{n: mostStored + 1, regressors: []string{"noise"}, numbers: map[string]float64{lambdaPath: 1e8}}
	want := report(t, w.input(), 1).Estimates[3:]
	w.mcmc = true
	if variables := prepare(t, w.input()).Layout(0).Variables; len(variables) != 3 || variables[2].Name != "beta[noise0]" {
		t.Errorf("the chain stores %d variables", len(variables))
	}
	if got := report(t, w.input(), 10).Estimates; !slices.Equal(got, want) {
		t.Errorf("%d estimates differ from the exact method's %d", len(got), len(want))
	}
}

func TestFindingsCallRegionsByTheirNames(t *testing.T) {
	in := world{n: 30, space: true, numbers: map[string]float64{lambdaPath: 3}}.input()
	p := prepare(t, in)
	posterior := modeltest.Sample(t, p, 0, 1, 1)
	posterior.Names = map[string]string{}
	for _, id := range in.Regions {
		posterior.Names[id] = "County " + id
	}
	r, err := p.Report(posterior)
	if err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(r.Findings, " "); strings.Count(got, "est in County R") != 2 {
		t.Errorf("the findings are %q", got)
	}
}
