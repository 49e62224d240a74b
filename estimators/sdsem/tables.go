package sdsem

import (
	"math"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// level returns the name of an outcome's original scale, and the function that
// takes it there: they are the outcome's own unless it is a logarithm.
func level(name string) (string, func(float64) float64) {
	inner, logged := strings.CutPrefix(name, "log(")
	depth := 1
	for i, letter := range inner {
		if depth += map[rune]int{'(': 1, ')': -1}[letter]; logged && depth == 0 && i == len(inner)-1 {
			return inner[:i], func(x float64) float64 { return kernel.Exp(x) + 0*x } // NaN stays NaN
		} else if depth == 0 {
			break
		}
	}
	return name, func(x float64) float64 { return x }
}

// A score is one method's row of accuracy.csv.
type score struct {
	method string
	values []float64 // for each of tidy.AccuracyColumns
}

func (s score) rmse() float64 { return s.values[0] }

func (s score) coverage() float64 { return s.values[slices.Index(tidy.AccuracyColumns, "coverage")] }

// accuracy scores the forecasts of one outcome in the periods held out. A point
// forecast is the median, since the mean of an exponential need not exist.
func (r *result) accuracy(term int) (scores []score) {
	p := r.panels[0]
	_, undo := level(p.columns[term].Name)
	var truth []float64
	var cells []int
	for t, series := range r.heldOut {
		if series%p.terms == term {
			truth, cells = append(truth, undo(p.raw(t, series))), append(cells, p.index(series, t-r.length, r.ahead))
		}
	}
	if cells == nil {
		return nil
	}
	scoreOf := func(f forecast) score {
		var point, low, high []float64
		for _, cell := range cells {
			series, step := p.place(cell, r.ahead)
			s := f.cells[p.index(series, step, len(f.cells)/p.series)]
			point, low, high = append(point, undo(s.Q50)), append(low, undo(s.q025)), append(high, undo(s.q975))
		}
		return score{f.method, tidy.Accuracy(truth, point, low, high)}
	}
	for _, f := range r.forecasts[:len(r.forecasts)-len(r.scenarios.Scenarios)] {
		scores = append(scores, scoreOf(f))
	}
	for _, b := range r.benchmarks(term) {
		var point []float64
		for _, cell := range cells {
			series, step := p.place(cell, r.ahead)
			point = append(point, undo(b.forecast(r.pastOf(series), r.ahead)[step]))
		}
		scores = append(scores, score{b.method, tidy.Accuracy(truth, point, nil, nil)})
	}
	if r.regression != nil {
		scores = append(scores, scoreOf(forecast{regressionBenchmark, r.regression}))
	}
	return scores
}

func (r *result) tables() []estimators.Table {
	all := []estimators.Table{
		r.accuracyTable(), r.forecastTable(), r.fittedTable(), r.rankTable(), r.multiplierTable(), r.spilloverTable(),
		intervalTable("loadings", "Each series' loading on each factor",
			slices.Concat(r.loading...), "factor", "region", "term"),
		intervalTable("factors", "The factors", slices.Concat(r.factor...), "factor", "period"),
		intervalTable("fields", "The loadings' spatial parameters and conditional correlations",
			slices.Concat(r.fields...), "factor", "measure", "term", "other_term"),
		intervalTable("coefficients", "The loadings' means, by standardised covariate",
			r.summaries(r.named("beta")...), "factor", "term", "covariate"),
		r.anchorTable(),
		intervalTable("seasons", "Each series' seasonal effects", r.summaries(r.named("season")...),
			"region", "term", "season"),
		intervalTable("noise", "The autoregression of the noise, which all regions share",
			r.summaries(r.named("noise_ar")...), "term", "lag"),
		r.regressionTable(),
	}
	return slices.DeleteFunc(all, func(t estimators.Table) bool { return len(t.Columns[0].Text) == 0 })
}

func intervalTable(name, title string, rows []summary, labels ...string) estimators.Table {
	t := tidy.NewEstimates(name, title, labels...)
	for _, s := range rows {
		t.AddEstimate(s.labels, s.Estimate)
	}
	return t.Table
}

func (r *result) accuracyTable() estimators.Table {
	t := tidy.New("accuracy", "Forecasts of the periods held out, with 95% intervals",
		[]string{"method", "outcome"}, tidy.AccuracyColumns...)
	for term, c := range r.outcomes {
		name, _ := level(c.Name)
		for _, s := range r.scores[term] {
			t.Add([]string{s.method, name}, s.values...)
		}
	}
	t.Show = true
	return t.Table
}

func (r *result) forecastTable() estimators.Table {
	t := tidy.New("forecasts", "Forecasts with 95% intervals, and the same on a logged outcome's original scale",
		[]string{"method", "region", "period", "outcome"},
		"observed", "mean", "sd", "median", "lower", "upper", "level", "level_lower", "level_upper")
	p := r.panels[0]
	for _, f := range slices.Concat(r.forecasts, []forecast{{regressionBenchmark, r.regression}}) {
		for cell, s := range f.cells {
			series, ahead := p.place(cell, len(f.cells)/p.series)
			name := p.columns[series%p.terms].Name
			_, undo := level(name)
			t.Add([]string{f.method, r.in.Regions[series/p.terms], r.periods[r.length+ahead], name},
				p.raw(r.length+ahead, series), s.Mean, s.SD, s.Q50, s.q025, s.q975, undo(s.Q50), undo(s.q025), undo(s.q975))
		}
	}
	return t.Table
}

func (r *result) fittedTable() estimators.Table {
	t := tidy.New("fitted", "Fitted values, which also fill the missing cells",
		[]string{"region", "period", "outcome"}, "observed", "mean", "sd", "q5", "q95", "predictive_sd")
	p, unexplained := r.panels[0], r.unexplained()
	for cell, s := range r.fitted {
		series, period := p.place(cell, r.length)
		labels := []string{s.labels[0], s.labels[1], p.columns[series%p.terms].Name}
		t.AddEstimate(labels, s.Estimate, p.raw(period, series), math.Sqrt(s.SD*s.SD+unexplained(period, series)))
	}
	return t.Table
}

var bandColumns = []string{"mean", "q5", "q16", "q50", "q84", "q95"}

func (r *result) multiplierTable() estimators.Table {
	t := tidy.New("multipliers", "Response to a rise of 1 in a predictor in all regions, for one period",
		[]string{"region", "predictor", "after", "outcome"}, bandColumns...)
	for i, s := range r.multiplier {
		t.AddEstimate(append(s.labels[:3:3], r.outcomes[i%len(r.outcomes)].Name), s.Estimate, s.q16, s.q84)
	}
	return t.Table
}

func (r *result) spilloverTable() estimators.Table {
	t := tidy.New("spillovers", "Response to a rise of 1 in a predictor in one region, for one period",
		[]string{"source", "predictor", "region", "outcome", "after"}, bandColumns...)
	for _, s := range r.spillover {
		t.AddEstimate(s.labels, s.Estimate, s.q16, s.q84)
	}
	return t.Table
}

func (r *result) regressionTable() estimators.Table {
	t := tidy.NewEstimates("regression", "The benchmark's regression of each region's changes on those of its predictors",
		"region", "term", "outcome")
	for i, s := range r.summaries(r.named("regression_beta")...) {
		t.AddEstimate(append(s.labels[:2:2], r.outcomes[i%len(r.outcomes)].Name), s.Estimate)
	}
	return t.Table
}

func (r *result) anchorTable() estimators.Table {
	t := tidy.New("anchors", "The series that fixes each factor's sign, and has no loading on later ones",
		[]string{"factor", "region", "term"})
	for _, p := range r.panels {
		for j, series := range p.anchors {
			t.Add([]string{p.factorNames()[j], r.in.Regions[series/p.terms], p.columns[series%p.terms].Name})
		}
	}
	return t.Table
}
