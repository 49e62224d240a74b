package sdsem

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/spatial"
)

// busy uses every part of a chain's state, and every kind of variable.
func busy(tb testing.TB, folds int) *estimators.Input {
	tb.Helper()
	s := small(ecm, spatialField, map[string]float64{
		"sampler.starts": 2, "sampler.pilot": 100, "options.holdout": 2, "options.horizon": 3, "options.multipliers": 2,
	})
	s.periods, s.outcomes, s.folds, s.missing = 22, 2, folds, holes
	in := s.input(tb)
	columns := []estimators.Column{
		{Name: "x1", Values: []float64{1, math.NaN(), 0, 2}}, {Name: "x2", Values: []float64{-1, 3, 0.5, 1}},
	}
	in.Settings["options.scenarios"] = estimators.Value{Scenarios: []estimators.Scenario{{Name: "boom", Columns: columns}}}
	return in
}

func TestCheckpointsDrawsAndKernelsDoNotChangeAChain(t *testing.T) {
	for fold := range 2 {
		in := busy(t, 2)
		in.Settings["options.drift"] = estimators.Value{Text: []string{"constant", noDrift}[fold]}
		modeltest.Resumes(t, New(), in, estimators.Task{Seed: [32]byte{9}, Fold: fold}, 500)
	}
}

func TestReleasedCheckpointsOpenWhole(t *testing.T) {
	p := prepare(t, busy(t, 0))
	modeltest.Opens(t, p, estimators.Task{}, 200, "testdata/checkpoint-v1-pilot.bin")
	c := modeltest.Opens(t, p, estimators.Task{}, 450, "testdata/checkpoint-v1.bin").(*chain)
	// The marginal likelihood is the stored one only if every parameter is read as it was meant.
	w := world{sampler: c.sampler}
	if got, want := newKalman(w, w.length, w.past).filter(), -381.5845629; !(math.Abs(got-want) < 1e-6) {
		t.Errorf("log-likelihood %v, want %v", got, want)
	}
}

func TestChainsShareThePreliminaryRunAndNothingElse(t *testing.T) {
	p := prepare(t, busy(t, 0))
	a := modeltest.Run(t, p, estimators.Task{Seed: [32]byte{1}}, p.Layout(0).Search).(*chain)
	b := modeltest.Run(t, p, estimators.Task{Seed: [32]byte{2}}, p.Layout(0).Search).(*chain)
	if !slices.Equal(a.motion.scale.data, b.motion.scale.data) || !slices.Equal(a.motion.vScale, b.motion.vScale) ||
		a.motion.scale.at(0, 0) == 0 {
		t.Error("the chains' priors differ")
	}
	if a.d.at(0, 0) == b.d.at(0, 0) {
		t.Error("the chains start from one point")
	}
}

func TestASweepDoesNotAllocate(t *testing.T) {
	for _, in := range []*estimators.Input{busy(t, 0), busiest(t)} {
		p := prepare(t, in)
		c := modeltest.Run(t, p, estimators.Task{}, p.Layout(0).Search+4).(*chain)
		if allocations := testing.AllocsPerRun(40, func() { _ = c.Advance(1) }); allocations > 0 {
			t.Errorf("%v allocations a sweep", allocations)
		}
	}
}

func TestNoFitSeesItsFuture(t *testing.T) {
	for i := range 6 {
		fold := i / 2
		draws := func(change float64) []float64 {
			in := []*estimators.Input{busy(t, 2), busier(t, 2)}[i%2]
			f := prepare(t, in).fits[fold]
			for _, c := range slices.Concat(f.outcomes, f.predictors.Columns) {
				for cell := f.length * f.regions; cell < len(c.Values); cell++ {
					c.Values[cell] += change
				}
			}
			p := prepare(t, in)
			return modeltest.Sample(t, shortened{p}, fold, 1, 2).Means[:1+f.panels[0].series]
		}
		if a, b := draws(0), draws(50); !slices.Equal(a, b) {
			t.Errorf("fold %d: later data change %v to %v", fold, a, b)
		}
	}
}

func TestFoldsTileTheEndOfTheFitsPeriods(t *testing.T) {
	p := prepare(t, busy(t, 2))
	for fold, want := range map[int]string{1: "2014 2015 2016", 2: "2017 2018 2019"} {
		var units []string
		for _, v := range p.Layout(fold).Variables {
			if v.Kind == estimators.HeldOut {
				units = append(units, v.Unit)
			}
		}
		if got := strings.Join(slices.Compact(units), " "); got != want {
			t.Errorf("fold %d holds out %s, want %s", fold, got, want)
		}
	}
}

// shortened has a brief warm-up.
type shortened struct{ *problem }

func (s shortened) Layout(fold int) estimators.Layout {
	l := s.problem.Layout(fold)
	l.Warmup = 100
	return l
}

func TestBadInputIsBlamed(t *testing.T) {
	set := func(path string, x float64) func(*estimators.Input) {
		return func(in *estimators.Input) { in.Settings[path] = estimators.Value{Number: x} }
	}
	anchor := func(regions ...string) func(*estimators.Input) {
		return func(in *estimators.Input) { in.Settings["options.anchors"] = estimators.Value{Regions: regions} }
	}
	for _, c := range []struct {
		spoil        func(*estimators.Input)
		path, phrase string
	}{
		{set("options.factors", 8), "options.factors", "8 factors are more than the 7 series"},
		{set("options.predictor_factors", 9), "options.predictor_factors", "more than the 7 series"},
		{set("options.holdout", 15), "options.holdout", "7 periods are left"},
		{set("options.lags", 0), "options.lags", "out of range"},
		{anchor("R002", "R002"), "options.anchors", "R002 is listed more often"},
		{anchor("R009"), "options.anchors", "R009 has no values"},
		{set("options.seasons", 1), "options.seasons", "4 for quarters"},
		{set("options.seasons", 12), "options.seasons", "20 periods are left to fit, and this needs 25"},
		{set("options.noise_lags", 9), "options.noise_lags", "this needs 22"},
		{
			func(in *estimators.Input) { in.Settings[benchmarkPath] = estimators.Value{Text: regressionBenchmark} },
			benchmarkPath, "R002 has no y1 in 2011",
		},
		{
			func(in *estimators.Input) {
				*in = *busiest(t)
				in.Settings["options.holdout"] = estimators.Value{}
			}, benchmarkPath, "set `holdout`",
		},
		{
			func(in *estimators.Input) {
				*in = *busiest(t)
				in.Settings["options.predictors"].Columns[1].Values[21*4+3] = math.NaN()
			}, benchmarkPath, "R003 has no x2 in 2021",
		},
		{
			func(in *estimators.Input) {
				in.Settings[groupsPath] = estimators.Value{Groups: []estimators.Grouping{{Name: "g", IDs: make([]string, 4)}}}
			}, groupsPath, "makes 0 groups",
		},
		{set("priors.ssvs.spike", 20), "priors.ssvs.spike", "larger than the slab"},
		{func(in *estimators.Input) { in.Folds = 11 }, "folds", "fewer folds"},
		{func(in *estimators.Input) { in.Weights = nil }, "options.loadings", "need neighbours"},
		{func(in *estimators.Input) {
			in.Weights, _ = spatial.New(4, []spatial.Link{{From: 0, To: 3, Weight: 1}})
		}, "weights", "R003 is a neighbour of R000, but not the reverse"},
		{func(in *estimators.Input) { in.Outcome.Values[2] = 1 }, "outcome", "only 1 of y1"},
		{func(in *estimators.Input) { in.Outcome.Values[5] = math.Inf(1) }, "outcome", "too large"},
		{
			func(in *estimators.Input) { clear(in.Settings["options.predictors"].Columns[1].Values) }, "options.predictors",
			"x2 does not change",
		},
		{
			func(in *estimators.Input) { in.Settings["options.predictors"].Columns[0].Name = "y2" }, "options.predictors",
			"y2 is an outcome",
		},
		{
			func(in *estimators.Input) { clear(in.Settings["options.covariates"].Columns[0].Values) }, "options.covariates",
			"constant",
		},
		{
			func(in *estimators.Input) { in.Settings["options.scenarios"].Scenarios[0].Columns[0].Values = nil },
			"options.scenarios", "boom",
		},
	} {
		in := busy(t, 0)
		c.spoil(in)
		_, err := New().Prepare(in)
		fault, ok := errors.AsType[*estimators.SettingError](err)
		if !ok || fault.Path != c.path || !strings.Contains(fault.Message, c.phrase) {
			t.Errorf("got %v, want %s: …%s…", err, c.path, c.phrase)
		}
	}
}

func TestOriginalScale(t *testing.T) {
	for name, want := range map[string]string{
		"log(a/b)": "a/b", "log((a)*W(b))": "(a)*W(b)", "log(a)/log(b)": "log(a)/log(b)", "growth(a)": "growth(a)",
		"a)": "a)",
	} {
		got, undo := level(name)
		if logged := got != name; got != want || (undo(0) == 1) != logged || !math.IsNaN(undo(math.NaN())) {
			t.Errorf("%s is on the scale of %s, where 0 is %v", name, got, undo(0))
		}
	}
}
