package sdsem

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

func (r shortRun) mentions(lines []string, phrase string) {
	r.Helper()
	if !strings.Contains(strings.Join(lines, " "), phrase) {
		r.Errorf("%q is not in %q", phrase, lines)
	}
}

// busier adds seasons, persistent noise and a drift.
func busier(tb testing.TB, folds int) *estimators.Input {
	tb.Helper()
	in := busy(tb, folds)
	in.Settings["options.noise_lags"] = estimators.Value{Number: 3}
	in.Settings["options.seasons"] = estimators.Value{Number: 4}
	in.Settings["options.drift"] = estimators.Value{Text: "constant"}
	return in
}

// busiest has every part of the state. Its gaps end early, since the benchmark cannot fill them.
func busiest(tb testing.TB) *estimators.Input {
	tb.Helper()
	in := busier(tb, 0)
	whole := setup{regions: 4, periods: 22, outcomes: 2, predictors: 2, missing: func(side, term, t, region int) bool {
		return t < 4 && (t+region+term+side)%3 == 0
	}}.input(tb)
	in.Outcome, in.Others = whole.Outcome, whole.Others
	in.Settings["options.predictors"] = whole.Settings["options.predictors"]
	in.Settings[benchmarkPath] = estimators.Value{Text: regressionBenchmark}
	return in
}

func TestSeasonsPersistenceAndTheBenchmarkResume(t *testing.T) {
	modeltest.Resumes(t, New(), busiest(t), estimators.Task{Seed: [32]byte{9}}, 500)
	modeltest.Resumes(t, New(), busier(t, 2), estimators.Task{Seed: [32]byte{9}, Fold: 1}, 500)

	c := modeltest.Opens(t, prepare(t, busiest(t)), estimators.Task{}, 450, "testdata/checkpoint-v1-options.bin").(*chain)
	w := world{sampler: c.sampler}
	got := []float64{w.denseModel(w.length, w.completed).logDensity(), c.regression.rho[1], c.regression.h.at(7, 7)}
	if want := []float64{-491.4302052, 0.2823798174, -0.7506678282}; !floats.EqualApprox(got, want, 1e-8) {
		t.Errorf("the checkpoint has %.10g, want %v", got, want)
	}
}

func TestFittedValuesUnderPersistentNoiseAgreeWithTheDraws(t *testing.T) {
	r := run(t, busier(t, 0), 50)
	mean := func(name string) float64 { return stat.Mean(r.draws(name), nil) }
	for _, cell := range []string{"R003 2001 y2", "R001 2019 y1", "R001 2003 y2", "R002 2010 y1"} {
		r.near(cell, r.column("fitted", "mean", cell)[0], mean("fitted["+strings.ReplaceAll(cell, " ", ",")+"]"))
	}
	r.near("a gap", mean("fitted[R001,2003,y2]"), mean("missing[R001,2003,y2]"))
	r.near("its spread",
		r.column("fitted", "predictive_sd", "R001 2003 y2")[0], r.column("fitted", "sd", "R001 2003 y2")[0])
	r.near("the sum of the seasons", floats.Sum(r.column("seasons", "mean", "R003 x2")), 0)
}

// A compact run has the same chain, so its report may differ only by the error of drawing the factors again.
func TestACompactRunReportsTheSame(t *testing.T) {
	const draws = 300
	for _, in := range []*estimators.Input{busy(t, 0), busier(t, 0)} {
		in.Settings["options.lags"] = estimators.Value{Number: 3}
		whole := run(t, in, draws)
		in.Settings["sampler.store"] = estimators.Value{Text: compactStore}
		compact := run(t, in, draws)
		if got, all := len(compact.layout.Variables), len(whole.layout.Variables); got+len(compact.Estimates) != all ||
			len(compact.Estimates) != 19*8+20*4+4*2*2+3*4+10 {
			t.Errorf("%d variables and %d estimates, in place of %d variables", got, len(compact.Estimates), all)
		}
		for _, name := range []string{"forecast[R001,2022,y1]", "multiplier[R003,x1,2,y2]", "Sigma[f1,f2]"} {
			if !slices.Equal(compact.draws(name), whole.draws(name)) {
				t.Errorf("the draws of %s differ", name)
			}
		}
		if got, want := compact.column("multipliers", "q84", ""), whole.column("multipliers", "q84", ""); !floats.EqualApprox(
			got, want, 1e-8) {
			t.Errorf("the multipliers are %v, want %v", got, want)
		}
		for _, e := range compact.Estimates {
			if strings.HasPrefix(e.Name, "Phi") || strings.HasPrefix(e.Name, "Sigma") {
				whole.near(e.Name, e.Mean, stat.Mean(whole.draws(e.Name), nil))
			}
		}
		for _, table := range []string{"factors", "fitted"} {
			got, want, sd := compact.column(table, "mean", ""), whole.column(table, "mean", ""), whole.column(table, "sd", "")
			for i := range want { // given the parameters, the two sets of draws are nearly independent
				if limit := 5*sd[i]*math.Sqrt(1.0/draws) + 1e-9; !(math.Abs(got[i]-want[i]) < limit) {
					t.Errorf("row %d of %s has the mean %v, want %v ± %v", i, table, got[i], want[i], limit)
				}
			}
		}
	}
}

// The regions follow one random walk and a season each, and their own growth persists.
func TestPersistenceAndSeasonsAreRecoveredAndImproveForecasts(t *testing.T) {
	t.Parallel()
	const regions, periods = 30, 60
	in := setup{regions: regions, periods: periods, outcomes: 1, numbers: map[string]float64{
		"options.factors": 1, "options.lags": 1, "options.holdout": 4, "options.horizon": 4,
		"sampler.starts": 2, "sampler.pilot": 100,
	}}.input(t)
	rng, common, noise := rand.New(rand.NewPCG(8, 9)), 0.0, make([][2]float64, regions)
	season := func(t, region int) float64 { return []float64{2, -1, 0, -1}[t%4] * float64(region%3) }
	for period := -100; period < periods; period++ {
		common += 0.5 * rng.NormFloat64()
		for region, u := range noise {
			if noise[region] = [2]float64{1.6*u[0] - 0.65*u[1] + 0.5*rng.NormFloat64(), u[0]}; period >= 0 {
				in.Outcome.Values[period*regions+region] = common + season(period, region) + noise[region][0]
			}
		}
	}
	plain := run(t, in, 100)
	plain.mentions(plain.Cautions, "noise_lags")
	in.Settings["options.noise_lags"] = estimators.Value{Number: 2}
	in.Settings["options.seasons"] = estimators.Value{Number: 4}
	r := run(t, in, 200)
	within := func(table, row string, want float64) {
		mean, sd := r.column(table, "mean", row)[0], r.column(table, "sd", row)[0]
		if !(math.Abs(mean-want) < 4*sd && sd < math.Abs(want)/5) {
			t.Errorf("%s of %s is %.3f ± %.3f, want %v", row, table, mean, sd, want)
		}
	}
	within("noise", "y1 1", 1.6)
	within("noise", "y1 2", -0.65)
	within("seasons", "R002 y1 2000", 4)
	within("seasons", "R004 y1 2003", -1)
	got, was := r.column("accuracy", "rmse", "unconditional")[0], plain.column("accuracy", "rmse", "unconditional")[0]
	if !(got < 0.7*was) {
		t.Errorf("the RMSE is %v, and %v with independent noise", got, was)
	}
}

func TestSeasonsAreNamedByQuarterWhereTheCycleIsAYear(t *testing.T) {
	for seasons, want := range map[int]string{4: "Q3 Q4 Q1 Q2", 2: "1990Q3 1990Q4"} {
		periods := strings.Fields("1990Q3 1990Q4 1991Q1 1991Q2")
		f := fit{problem: &problem{periods: periods, settings: settings{seasons: seasons}}}
		if got := strings.Join(f.seasonNames(), " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestGroupCorrelationsAreMeansOverPairs(t *testing.T) {
	in := setup{
		regions: 6, periods: 20, outcomes: 1, predictors: 1, numbers: map[string]float64{"options.holdout": 2},
		missing: func(_, _, t, region int) bool { return region == 1 && t == 5 || region == 4 },
	}.input(t)
	coast := estimators.Grouping{Name: "coast", IDs: []string{"W", "W", "W", "E", "E", ""}}
	in.Settings[groupsPath] = estimators.Value{Groups: []estimators.Grouping{coast}}
	report, err := New().Describe().Explore(in)
	if err != nil {
		t.Fatal(err)
	}
	correlation := func(a, b, lag int) float64 {
		var x, y []float64
		for t := lag; t < 18; t++ {
			at := func(region int) float64 {
				return in.Outcome.Values[t*6+region] - float64(lag)*in.Outcome.Values[(t-lag)*6+region]
			}
			if isKnown(at(a) + at(b)) {
				x, y = append(x, at(a)), append(y, at(b))
			}
		}
		return stat.Correlation(x, y, nil)
	}
	r := shortRun{T: t, Report: report}
	for lag, column := range []string{"levels", "changes"} {
		r.near("within", r.column("group_correlations", column, "coast y1 W W")[0],
			(correlation(0, 1, lag)+correlation(0, 2, lag)+correlation(1, 2, lag))/3)
		r.near("between", r.column("group_correlations", column, "coast y1 E W")[0],
			(correlation(0, 3, lag)+correlation(1, 3, lag)+correlation(2, 3, lag))/3)
	}
	if pairs := r.column("group_correlations", "pairs", "coast x1"); !slices.Equal(pairs, []float64{0, 3, 3}) {
		t.Errorf("the pairs number %v", pairs)
	}
}

func TestChosenAnchorsComeFirstAndHaveNoLaterLoadings(t *testing.T) {
	in := busy(t, 0)
	in.Settings["options.factors"] = estimators.Value{Number: 3}
	in.Settings["options.anchors"] = estimators.Value{Regions: []string{"R002"}}
	in.Settings["options.predictor_anchors"] = estimators.Value{Regions: []string{"R001", "R001", "R003"}}
	panels := prepare(t, in).fits[0].panels
	if y := panels[0].anchors; y[0] != 5 || len(slices.Compact(slices.Sorted(slices.Values(y)))) != 3 {
		t.Errorf("the outcomes' anchors are %v, and R002 has values only in series 5", y)
	}
	if x := slices.Sorted(slices.Values(panels[1].anchors)); !slices.Equal(x, []int{2, 3}) {
		t.Errorf("the predictors' anchors are %v", x)
	}
	r := run(t, in, 10)
	own, later := r.draws("loading[g1,R002,y2]"), r.draws("loading[g3,R002,y2]")
	if slices.Min(own) <= 0 || floats.Norm(later, 1) != 0 {
		t.Errorf("the anchor's loadings are %v and %v", own, later)
	}
	r.mentions(r.Cautions, "lists 3 regions for 2 factors, so R003 went unused")
}

func TestShockedRegionsHaveSpilloversWhereAllPairsAreTooMany(t *testing.T) {
	in, _ := economy(t, 180, 20, 1, 1, false)
	for path, x := range map[string]float64{"sampler.starts": 1, "sampler.pilot": 100, "options.multipliers": 2} {
		in.Settings[path] = estimators.Value{Number: x}
	}
	r := run(t, in, 3)
	r.mentions(r.Cautions, "64,800 multipliers between pairs")
	r.posterior.Shocked = []string{"R100", "R007"}
	var err error
	if r.Report, err = prepare(t, in).Report(r.posterior); err != nil {
		t.Fatal(err)
	}
	// One lag makes Γ₁ = H_y·D₁·H_x⁺.
	want := 0.0
	for d := range 6 {
		loadings := newMatrix(180, 3)
		for i := range 180 * 3 {
			*loadings.ref(i/3, i%3) = r.draws(fmt.Sprintf("loading[f%d,R%03d,x1]", 1+i%3, i/3))[d]
		}
		inverse := pseudoInverse(loadings)
		for i := range 9 {
			g, f := 1+i/3, 1+i%3
			want += r.draws(fmt.Sprintf("loading[g%d,R008,y1]", g))[d] * r.draws(fmt.Sprintf("Phi[1,g%d,f%d]", g, f))[d] *
				inverse.at(7, f-1) / 6
		}
	}
	r.near("a spillover", r.column("spillovers", "mean", "R007 x1 R008 y1 1")[0], want)
	f := r.Figures[slices.IndexFunc(r.Figures, func(f estimators.Figure) bool { return f.Name == "spillovers-1-2" })]
	r.mentions([]string{f.Title}, "in R007 alone")
	r.near("its place in the figure", f.Series[2].Values[0], want)
	if rows := len(r.column("spillovers", "mean", "")); rows != 2*180*2 {
		t.Errorf("%d rows", rows)
	}
}

func TestUnderPersistentNoiseTheNoisiestSeriesIsNoAnchor(t *testing.T) {
	in, _ := economy(t, 12, 60, 0, 0, false)
	rng := rand.New(rand.NewPCG(1, 2))
	for period := range 60 {
		in.Outcome.Values[period*12+5] += 20 * rng.NormFloat64()
	}
	in.Settings["options.noise_lags"] = estimators.Value{Number: 2}
	in.Settings["options.factors"] = estimators.Value{Number: 2}
	if anchors := prepare(t, in).fits[0].panels[0].anchors; slices.Contains(anchors, 5) {
		t.Errorf("the anchors are %v", anchors)
	}
}
