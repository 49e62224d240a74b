package chowlin

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/estimators/spatial"
)

func addIndicator(in *estimators.Input, name string, value func(i int, x1 float64) float64) {
	v := in.Settings["options.indicators"]
	added := estimators.Column{Name: name}
	for i, x := range v.Columns[0].Values {
		added.Values = append(added.Values, value(i, x))
	}
	v.Columns = append(v.Columns, added)
	in.Settings["options.indicators"] = v
}

func TestBadInputIsRefusedWithItsCause(t *testing.T) {
	type input = estimators.Input
	space, series, nan := spatialWorld(), temporalWorld(ar1, bySum), math.NaN()
	levels := series
	levels.per = nil
	indicator := func(name string, value func(int, float64) float64) func(*input) {
		return func(in *input) { addIndicator(in, name, value) }
	}
	cell := func(path string, i int, v float64) func(*input) {
		return func(in *input) { in.Settings[path].Columns[0].Values[i] = v }
	}
	for _, c := range []struct {
		world            world
		spoil            func(*input)
		path, cell, says string
	}{
		{
			space, indicator("twice", func(_ int, x float64) float64 { return 2 * x }), "options.indicators", "",
			"collinear: twice is a multiple of x1; drop twice",
		},
		{
			space, indicator("mix", func(_ int, x float64) float64 { return 1e9 - 3e8*x }), "options.indicators", "",
			"mix is a combination of the intercept and x1",
		},
		{
			space, indicator("nought", func(int, float64) float64 { return 0 }), "options.indicators", "",
			"nought is zero throughout",
		},
		{
			space, indicator(interceptName, func(i int, _ float64) float64 { return float64(i) }), "options.indicators", "",
			"an intercept of its own",
		},
		{
			levels, indicator("season", func(i int, _ float64) float64 { return float64(i % 3) }), "options.indicators", "",
			"once summed to the totals",
		},
		{
			levels,
			indicator("swing", func(i int, _ float64) float64 { return []float64{0.1, 0.2, -0.3}[i%3] * float64(1+(i+1)/3) }),
			"options.indicators", "", "swing is zero throughout",
		},
		{
			levels, indicator("y", func(i int, _ float64) float64 { return levels.y[i] }), "options.indicators", "",
			"reproduce every total exactly",
		},
		{levels, func(in *input) { in.Totals.Values = ones(9) }, "outcome", "", "every total is the same"},
		{
			space, func(in *input) { in.Settings["options.parent"].Groups[0].IDs[5] = "" }, "options.parent", "R00005",
			"has no parent",
		},
		{space, func(in *input) { delete(in.Settings, "options.parent") }, "options.parent", "", "name the one column"},
		{space, func(in *input) { in.Outcome.Values[4] = nan }, "outcome", "R00004", "the parent P2 has no total"},
		{space, func(in *input) {
			in.Totals = &estimators.Totals{
				Keys: []string{"P0", "P1", "P2", "P3", "P4", "P5", "P6", "P8"}, Values: []float64{1, nan, 2, 3, 4, 5, 6, 7},
			}
		}, "totals", "", "no total for the parents P1 and P7"},
		{series, func(in *input) { in.Totals.Keys = in.Totals.Keys[:4] }, "totals", "", "too few totals: there are 4"},
		{space, func(in *input) { in.Outcome.Values[4] = 1e200 }, "outcome", "R00004", "too large"},
		{series, func(in *input) { floats.Scale(1e-200, in.Totals.Values) }, "totals", "", "too small"},
		{space, cell("options.indicators", 2, -1e80), "options.indicators", "R00002", "too large"},
		{space, cell("options.per", 3, 0), "options.per", "R00003", "jobs is 0, and must be positive"},
		{series, cell("options.per", 3, -2), "options.per", "2000M02", "jobs is -2"},
		{space, cell("options.per", 0, nan), "options.per", "R00000", "jobs is missing"},
		{series, cell("options.indicators", 4, nan), "options.indicators", "2000M03", "x1 is missing"},
		{
			series, indicator("none", func(int, float64) float64 { return nan }), "options.indicators", "",
			"no period has a value",
		},
		{unequal(space), cell("options.size", 1, -1), "options.size", "R00001", "must be positive"},
		{unequal(space).with("options.size", column("one", space.x[0])), nil, "options.size", "", "never varies"},
		{space.with("options.size", column("size", space.size)), nil, "options.size", "", "no effect without options.power"},
		{space.with("options.power", number(5)), nil, "options.power", "", "out of range"},
		{space.with("options.tails", number(0)), nil, "options.tails", "", "out of range"},
		{space.with("options.errors", word(ar1)), nil, "options.errors", "", "applies to a series"},
		{series.with("options.merge", word(inOrder)), nil, "options.merge", "", "applies to regions"},
		{series.with("options.span", number(3)), nil, "options.span", "", "already says"},
		{series, func(in *input) { in.Totals, in.PerYear = nil, 1 }, "options.span", "", "nothing to break down"},
		{by(maximumLikelihood, heavy(space)), nil, "options.tails", "", "normal errors only"},
		{by(twoStep, unequal(space)), nil, "options.power", "", "cannot estimate it"},
		{by(twoStep, temporalWorld(litterman, bySum)), nil, "options.method", "", "no first step"},
		{
			by(twoStep, space),
			func(in *input) { in.Weights = standardised(len(in.Regions), []spatial.Link{{To: 1, Weight: 1}}) }, "options.method",
			"", "links between parents",
		},
		{by(maximumLikelihood, logged(space)), nil, "options.scale", "", "linear scale only"},
		{by(maximumLikelihood, grouped(space)), nil, effectKey, "", "factor(country)"},
		{grouped(series), nil, effectKey, "", "applies to regions"},
		{logged(series), func(in *input) { in.Totals.Values[1] = 0 }, "totals", "", "the total of 2000Q2 is 0"},
		{logged(space), func(in *input) {
			for i, y := range in.Outcome.Values {
				in.Settings["options.indicators"].Columns[0].Values[i] = math.Log(y / space.per[i])
			}
		}, "options.indicators", "", "reproduce every total exactly"},
		{grouped(space), func(in *input) { in.Settings[effectKey].Groups[0].IDs[2] = "" }, effectKey, "R00002", "no group"},
		{grouped(space), func(in *input) { in.Settings[effectKey] = in.Settings["options.parent"] }, effectKey, "", "higher"},
		{
			grouped(space),
			func(in *input) { in.Settings[effectKey].Groups[0].IDs = slices.Repeat([]string{"EU"}, len(space.y)) },
			effectKey, "", "its effect is the intercept",
		},
		{proper(informed(space)), nil, "priors.beta_precision", "", "keep one of the two"},
		{space.with("priors.beta.precision", numbers(ones(3))), nil, "priors.beta.precision", "", "intercept and x1"},
		{by(denton, space), nil, "options.method", "", "denton applies to a series"},
		{by(denton, series), nil, "options.indicators", "", "follows one series"},
		{dentonWorld(bySum, proportional, 1), cell("options.indicators", 3, 0), "options.indicators", "2000M02", "additive"},
		{dentonWorld(bySum, additive, 1), cell("options.indicators", 3, nan), "options.indicators", "2000M02", "missing"},
		{dentonWorld(bySum, additive, 1), func(in *input) { in.Totals.First = 100 }, "totals", "", "no total lies wholly"},
		{dentonWorld(bySum, additive, 3), nil, "options.differences", "", "out of range"},
		{
			dentonWorld(bySum, additive, 1).withFolds(2), func(in *input) { in.Totals.Keys = in.Totals.Keys[:4] }, "folds", "",
			"leaves 3 totals",
		},
		{
			space.with("options.intercept", word(no)), func(in *input) { delete(in.Settings, "options.indicators") },
			"options.intercept", "", "the regression is empty",
		},
		{bounded(space, 0.5, 0.2), nil, "priors.rho.lower", "", "above upper"},
		{space.with("options.merge", word(nearest)), nil, "options.merge", "", "no coordinates"},
		{
			space.with("options.merge", word(linked)), func(in *input) { in.Weights = nil }, "options.merge", "",
			"no weights to merge by",
		},
		{
			space, func(in *input) { in.Settings["options.per"] = estimators.Value{Columns: make([]estimators.Column, 2)} },
			"options.per", "", "give one term",
		},
		{space.withFolds(5), nil, "folds", "", "make only 4 pairs"},
		{space.withFolds(2), func(in *input) { // two dummies that the merger of P0 and P1 confounds
			for _, parent := range []string{"P0", "P1"} {
				addIndicator(in, parent, func(i int, _ float64) float64 { return map[string]float64{parent: 1}[space.parents[i]] })
			}
		}, "folds", "", "fold 1 merges P0+P1"},
	} {
		in := c.world.input()
		if c.spoil != nil {
			c.spoil(in)
		}
		_, err := New().Prepare(in)
		e, ok := errors.AsType[*estimators.SettingError](err)
		if !ok || e.Path != c.path || e.Region+e.Period != c.cell || !strings.Contains(e.Message, c.says) {
			t.Errorf("got %#v, want %s at %q to say %q", err, c.path, c.cell, c.says)
		}
	}
}

func TestRaggedEndsAreTrimmed(t *testing.T) {
	w := by(maximumLikelihood, bounded(temporalWorld(ar1, bySum), 0.5, 0.5))
	in := w.input()
	x := in.Settings["options.indicators"].Columns[0].Values
	x[0], x[1], x[2], x[len(x)-1] = math.NaN(), math.NaN(), math.NaN(), math.NaN()
	in.Totals.Keys, in.Totals.Values = append(in.Totals.Keys, "2002Q2"), append(in.Totals.Values, 7)
	report := reportOf(t, modeltest.Prepare(t, New(), in))
	if got := tableColumn(report, "predictions", "period").Text; !slices.Equal(got, in.Periods[3:len(x)-1]) {
		t.Errorf("the periods are %v", got)
	}
	mentions(t, report.Cautions, "no prediction for 1999M11, 1999M12, 2000M01 and 2002M05",
		"2 totals unused: 2000Q1 and 2002Q2")
	// A stationary series does not depend on where it starts.
	c := w.aggregator()
	want := w.solve(parameters{rho: 0.5}, product(c.Slice(1, 8, 0, len(x)))).mean[3 : len(x)-1]
	near(t, "the distance from the fit to the other totals",
		floats.Distance(tableColumn(report, "predictions", "gain").Numbers, want, 2), 0, 1e-8)
}

func TestAnOutcomeIsSummedByTheCalendar(t *testing.T) {
	in := temporalWorld(ar1, bySum).with("options.span", number(3)).input()
	in.Totals, in.Outcome.Values[9] = nil, math.NaN()
	totals := modeltest.Prepare(t, New(), in).(*problem).full().totals
	if len(totals) != 8 || totals[0].name != "2000M01-2000M03" || totals[2].name != "2000M10-2000M12" {
		t.Errorf("the totals are %v", totals)
	}
	near(t, "the first", totals[0].sum, floats.Sum(in.Outcome.Values[2:5]), 1e-12)
}

func TestAnOnlyChildIsFixed(t *testing.T) {
	w := spatialWorld()
	p := w.prepare(t)
	var fixed []string
	for i, v := range p.Layout(0).Variables {
		if v.Kind == estimators.Fixed {
			fixed = append(fixed, v.Name)
			values, _ := modeltest.Sample(t, p, 0, 1, 20).Read([]int{i})
			near(t, "its distance from its total", floats.Distance(values[0], slices.Repeat(w.y[3:4], 20), 1), 0, 0)
		}
	}
	if !slices.Equal(fixed, []string{"y[R00003]"}) {
		t.Errorf("the fixed variables are %v", fixed)
	}
	own, _ := country(5, 1, 0.5, 1)
	if got := estimate(t, reportOf(t, own.prepare(t)), "y[R00007]"); got != tidy.Exactly(got.Name, own.y[7]) {
		t.Errorf("with each region its own parent, y is %v", got)
	}
}

func TestFoldsMergeNeighboursWhateverTheWeights(t *testing.T) {
	w, _ := country(6, 5, 0.7, 6)
	w.folds = 3
	unlinked := w
	unlinked.weights = nil
	var scores [3]float64
	var units [3][]string
	for i, p := range []*problem{w.prepare(t), by(maximumLikelihood, w).prepare(t), unlinked.prepare(t)} {
		for fold := 1; fold <= w.folds; fold++ {
			means := modeltest.Sample(t, p, fold, 1, 200).Means
			for k, v := range p.Layout(fold).Variables {
				if v.Kind == estimators.HeldOut {
					scores[i], units[i] = scores[i]+means[k], append(units[i], v.Name)
				}
			}
			for _, m := range p.fits[fold].merged {
				if rows, columns := m[1]/6-m[0]/6, m[1]%6-m[0]%6; rows > 1 || columns*columns > 1 {
					t.Errorf("blocks %v do not adjoin", m)
				}
			}
		}
	}
	if len(units[0]) < 14 || !slices.Equal(units[0], units[1]) || !slices.Equal(units[0], units[2]) {
		t.Errorf("the held-out units are %v", units)
	}
	if min(scores[0], scores[1]) < scores[2]+3 {
		t.Errorf("the true weights score %v, and none %v", scores[:2], scores[2])
	}
}

func TestFoldsCanMergeByTheWeights(t *testing.T) {
	w := spatialWorld().with("options.merge", word(linked))
	w.weights = standardised(len(w.y), []spatial.Link{
		{From: 0, To: 21, Weight: 1}, {From: 10, To: 3, Weight: 1}, {From: 4, To: 3, Weight: 1}, {From: 4, To: 5, Weight: 1},
	})
	if got := w.prepare(t).pairs(); !slices.Equal(got, []pair{{0, 8}, {1, 4}}) {
		t.Errorf("the pairs are %v", got)
	}
}

func TestALikelihoodThatOverflowsIsAnError(t *testing.T) {
	for _, w := range []world{
		spatialWorld(), bounded(spatialWorld(), 0, 0), heavy(spatialWorld()), by(maximumLikelihood, spatialWorld()),
	} {
		p := w.prepare(t)
		p.full().scale[0] = 1e-200
		if err := modeltest.Run(t, p, estimators.Task{}, 0).Advance(1); !errors.Is(err, errNoDensity) {
			t.Errorf("the error is %v", err)
		}
	}
}

func TestTheTruthIsOnlyForScoring(t *testing.T) {
	for _, method := range []string{bayes, maximumLikelihood, twoStep} {
		w := by(method, spatialWorld())
		hidden := w.input()
		hidden.Totals = &estimators.Totals{
			Keys: slices.Compact(slices.Clone(w.parents)), Values: product(w.aggregator(), vector(w.y)).RawMatrix().Data,
		}
		hidden.Outcome.Values = slices.Repeat([]float64{math.NaN()}, len(w.y))
		scored, blind := reportOf(t, w.prepare(t)), reportOf(t, modeltest.Prepare(t, New(), hidden))
		for _, name := range []string{"gain", "q5", "naive", "share"} {
			near(t, method+": the change in "+name,
				floats.Distance(tableColumn(scored, "predictions", name).Numbers, tableColumn(blind, "predictions", name).Numbers,
					2), 0, 1e-5)
		}
		if tableColumn(blind, "accuracy", "rmse").Numbers != nil ||
			tableColumn(blind, "levels", "levels").Text[0] != "merged pairs and the totals" {
			t.Errorf("%s: without the truth the tables are %v", method, blind.Tables)
		}
	}
}
