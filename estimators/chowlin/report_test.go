package chowlin

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

func mentions(t *testing.T, lines []string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(lines, "\n"), phrase) {
			t.Errorf("%q is not in %q", phrase, lines)
		}
	}
}

func TestEveryPredictionAddsUpAndHasAnInterval(t *testing.T) {
	for _, w := range worlds() {
		for _, method := range []string{bayes, maximumLikelihood, twoStep} {
			if method == twoStep && w.errors == litterman {
				continue
			}
			p, c := by(method, w).prepare(t), w.aggregator()
			report := reportOf(t, p)
			of := func(name string) []float64 { return tableColumn(report, "predictions", name).Numbers }
			for _, name := range []string{"gain", "naive", "share"} {
				if name == "share" && w.per == nil { // the first indicator changes sign
					near(t, "the undefined shares", float64(floats.Count(math.IsNaN, of(name))), float64(len(w.y)), 0)
					continue
				}
				sums, totals := product(c, vector(of(name))).RawMatrix().Data, product(c, vector(w.y)).RawMatrix().Data
				near(t, w.name+" "+method+": the totals' error under "+name,
					floats.Distance(sums, totals, 2)/floats.Norm(totals, 2), 0, 1e-9)
			}
			for i, known := range p.full().known() {
				if width := of("q95")[i] - of("q5")[i]; known && width != 0 || !known && !(width > 0) {
					t.Errorf("%s %s: %s has an interval of width %v", w.name, method, p.ids[i], width)
				}
			}
			for _, figure := range report.Figures {
				for _, s := range figure.Series {
					if figure.Form != estimators.Densities && len(s.Values) != len(figure.Keys) {
						t.Errorf("%s: figure %s has %d keys and %d values", w.name, figure.Name, len(figure.Keys), len(s.Values))
					}
				}
			}
		}
	}
}

func TestTheSimplePredictions(t *testing.T) {
	w := by(maximumLikelihood, bounded(spatialWorld(), 0.5, 0.5))
	report := reportOf(t, w.prepare(t))
	of := func(name string) []float64 { return tableColumn(report, "predictions", name).Numbers }
	m, _ := w.reducedForm(parameters{rho: 0.5})
	regression := product(m, vector(w.solve(parameters{rho: 0.5}, w.aggregator()).beta)).RawMatrix().Data
	jobs, total := floats.Sum(w.per[:3]), floats.Sum(w.y[:3])
	near(t, "the regression", of("regression")[1], regression[1], 1e-9)
	near(t, "naive", of("naive")[1], regression[1]+(total-floats.Sum(regression[:3]))*w.per[1]/jobs, 1e-9)
	near(t, "share", of("share")[1], total*w.per[1]/jobs, 1e-9)

	covered := 0.0
	for i, y := range w.y {
		if i != 3 && of("q5")[i] <= y && y <= of("q95")[i] {
			covered++
		}
	}
	near(t, "the coverage without the only child",
		tableColumn(report, "accuracy", "coverage").Numbers[0], covered/21, 1e-12)
	near(t, "the RMSE with it",
		tableColumn(report, "accuracy", "rmse").Numbers[0], floats.Distance(w.y, of("gain"), 2)/math.Sqrt(22), 1e-12)
}

func TestBrokenAssumptionsAreNoticed(t *testing.T) {
	const structure, errors, moran, indicators = 0, 1, 2, 4
	const side, children = 12, 5
	rng := rand.New(rand.NewPCG(14, 14))
	// changed adds to each y, given its parent's mean of the first indicator and its parent's shock.
	changed := func(rho float64, add func(w world, i int, mean, shock float64) float64) world {
		w, _ := country(side, children, rho, 7)
		for from := 0; from < len(w.y); from += children {
			mean, shock := stat.Mean(w.x[1][from:from+children], nil), rng.NormFloat64()
			for i := from; i < from+children; i++ {
				w.y[i] += add(w, i, mean, shock)
			}
		}
		return by(maximumLikelihood, w)
	}
	sound := changed(0.6, func(world, int, float64, float64) float64 { return 0 })
	unlinked := sound
	unlinked.weights = nil
	for _, c := range []struct {
		world            world
		row              int
		verdict, caution string
	}{
		{
			changed(0, func(_ world, _ int, mean, _ float64) float64 { return 3 * mean }), structure, "doubtful",
			"beta[x1] differs",
		},
		{changed(0, func(_ world, _ int, _, shock float64) float64 { return 3 * shock }), errors, "doubtful", "ρ differs"},
		{
			changed(0, func(w world, i int, _, _ float64) float64 { return w.x[2][i] - 2*w.x[1][i] }), indicators, "doubtful",
			"explain little",
		},
		{unlinked, moran, "dependent", "Try weights"},
	} {
		report := reportOf(t, c.world.prepare(t))
		mentions(t, tableColumn(report, "assumptions", "verdict").Text[c.row:c.row+1], c.verdict)
		mentions(t, report.Cautions, c.caution)
	}
	report := reportOf(t, sound.prepare(t))
	if got := tableColumn(report, "assumptions", "verdict").Text; !slices.Equal(got, []string{
		"plausible", "plausible", "dependent", "dependent", "holds",
	}) || len(report.Cautions) > 0 {
		t.Errorf("a true model has the verdicts %v and the cautions %q", got, report.Cautions)
	}
}

func TestTheSuggestedWithinMendsTheCoverage(t *testing.T) {
	w, _ := country(12, 5, 0.3, 8)
	rng := rand.New(rand.NewPCG(15, 15))
	for siblings := range slices.Chunk(w.y, 5) {
		floats.AddConst(rng.NormFloat64(), siblings) // a shock that they share
	}
	w = by(maximumLikelihood, w)
	report := reportOf(t, w.prepare(t))
	mentions(t, report.Cautions, "too wide")
	_, advice, _ := strings.Cut(strings.Join(report.Cautions, ""), "within: ")
	within, err := strconv.ParseFloat(strings.Fields(advice)[0], 64)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the coverage after",
		tableColumn(reportOf(t, w.with("options.within", number(within)).prepare(t)), "accuracy", "coverage").Numbers[0], 0.9,
		0.02)
}

func TestDoubtfulResultsCarryACaution(t *testing.T) {
	levels, _ := country(5, 4, 0, 9)
	for i := range levels.y {
		levels.y[i] = math.Exp(levels.x[1][i])
	}
	mentions(t, reportOf(t, levels.prepare(t)).Cautions, "The prediction is negative for", "Set options.per")
	for i, x := range levels.y {
		levels.x[1][i], levels.y[i] = x, x*float64(1+i/4) // each parent has a ratio of its own
	}
	mentions(t, reportOf(t, levels.prepare(t)).Cautions, "sharing out is more accurate", "known for an earlier year")
	positive, _ := country(5, 4, 0, 9)
	for i, y := range positive.y {
		positive.y[i] = math.Exp(y - 2*positive.x[1][i] + positive.x[2][i])
	}
	positive.x = positive.x[:1]
	mentions(t, reportOf(t, positive.prepare(t)).Cautions, "The interval goes below zero", "scale: log")
	mentions(t, reportOf(t, by(maximumLikelihood, bounded(spatialWorld(), 0.95, 0.96)).prepare(t)).Cautions,
		"at the end of its range, 0.95")
	mentions(t, reportOf(t, temporalWorld(ar1, byLast).prepare(t)).Cautions, "zigzag")
	logged := spatialWorld().input()
	logged.Outcome.Name = "log(gdp)"
	mentions(t, reportOf(t, modeltest.Prepare(t, New(), logged)).Cautions, "adds up log(gdp)")
	mentions(t, reportOf(t, by(maximumLikelihood, spatialWorld()).with("priors.sigma.nu", number(3)).prepare(t)).Cautions,
		"priors.sigma has no effect")
	mentions(t, reportOf(t, bounded(temporalWorld(fernandez, bySum), 0, 1).prepare(t)).Cautions,
		"priors.rho has no effect")
	islands := spatialWorld()
	islands.weights = standardised(len(islands.y), nil)
	mentions(t, reportOf(t, islands.prepare(t)).Cautions, "No region has a neighbour")
}

func TestTotalsThatContradictTheDataAreNotBlamedOnTheModel(t *testing.T) {
	for scale, want := range map[float64]bool{1: false, 1.01: false, 3: true} {
		in := by(maximumLikelihood, temporalWorld(ar1, byMean)).input()
		floats.Scale(scale, in.Totals.Values)
		got := strings.Join(reportOf(t, modeltest.Prepare(t, New(), in)).Cautions, " ")
		if strings.Contains(got, "disagrees with the totals") != want || want && strings.Contains(got, "within:") {
			t.Errorf("with totals %v times the data's, the cautions are %q", scale, got)
		}
	}
}

func TestMoranTestHoldsItsLevel(t *testing.T) {
	const replicates = 4000
	w, rng := spatialWorld(), rand.New(rand.NewPCG(16, 16))
	w.x = append(w.x, floats.Span(make([]float64, len(w.y)), 0, 1)) // a trend makes residuals alternate
	var squares float64
	for range replicates {
		_, p := residualMoran(w.x, draws(len(w.y), rng.NormFloat64), w.weights)
		squares += 2 * math.Pow(math.Erfcinv(p), 2) / replicates
	}
	near(t, "the mean of z²", squares, 1, 4*math.Sqrt(2.0/replicates))
}

func TestEstimatesThatAreNotPosteriorMeansSaySo(t *testing.T) {
	for method, want := range map[string]string{maximumLikelihood: "maximum-likelihood", twoStep: "two-step", bayes: ""} {
		findings := strings.Join(reportOf(t, by(method, spatialWorld()).prepare(t)).Findings, " ")
		_, rest, _ := strings.Cut(findings, "These are ")
		if got, _, _ := strings.Cut(rest, " estimates"); got != want {
			t.Errorf("under %s the findings are %q", method, findings)
		}
	}
}
