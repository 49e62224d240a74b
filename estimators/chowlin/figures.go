package chowlin

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

const (
	mostBars            = 60 // how many regions still get a bar each
	mostIndicatorPanels = 2
)

func (r *result) figures() []estimators.Figure {
	f := r.full()
	first, errorFigure := r.mapFigure, r.scatterFigure
	if f.temporal {
		first, errorFigure = r.pathFigure, r.missFigure
	}
	figures := []estimators.Figure{first()}
	if truth := r.hiddenTruth(); slices.ContainsFunc(truth, isKnown) {
		figures = append(figures, errorFigure(truth))
	}
	if f.observations() < f.cells() {
		figures = append(figures, r.gainFigure())
		if !f.temporal && f.cells() <= mostBars {
			figures = append(figures, r.intervalFigure())
		}
	}
	figures = append(figures, r.totalsFigure())
	if r.effects != nil && len(r.effects) <= mostBars {
		figures = append(figures, r.effectFigure())
	}
	if r.rhoDraws != nil && f.rhos.varies() {
		caption := "How strongly neighbouring " + r.cellNoun() + "s move together. " +
			"Totals often say little about it, and the intervals allow for that."
		figures = append(figures, tidy.Density("rho", "The posterior of ρ", "ρ", caption, r.rhoDraws))
	}
	return figures
}

// perUnit divides values of the outcome by per.
func (r *result) perUnit(y []float64) []float64 {
	return floats.DivTo(make([]float64, len(y)), y, r.full().scale)
}

// unit names what perUnit returns.
func (r *result) unit() string {
	if len(r.per.Columns) > 0 {
		return r.in.Outcome.Name + " / " + bracketed(r.per.Columns[0].Name)
	}
	return r.in.Outcome.Name
}

// bracketed makes a term safe to divide by or to subtract.
func bracketed(term string) string {
	if isCompound(term) {
		return "(" + term + ")"
	}
	return term
}

// pathFigure draws the prediction through the totals, under the series that shape it.
func (r *result) pathFigure() estimators.Figure {
	steps, meaning := undefined(len(r.ids)), "the totals"
	if r.conversion == bySum {
		meaning = "the totals, each divided evenly among its periods"
	}
	for _, t := range r.full().totals {
		for _, i := range t.cells {
			steps[i] = t.sum / float64(len(t.cells))
		}
	}
	figure := estimators.Figure{
		Name: "predictions", Title: "The totals, broken down", Form: estimators.Bands, Unit: r.in.Outcome.Name, Keys: r.ids,
		Caption: "The line is the prediction, and any 90% band widens where there is no total. The steps are " + meaning +
			". Dots are true values, where they are known.",
		Series: []estimators.Series{
			{Name: r.in.Outcome.Name, Values: r.gain, Low: r.low, High: r.high, Observed: r.truth, Steps: steps},
		},
	}
	columns := slices.Concat(r.per.Columns, r.indicators.Columns)
	for _, c := range columns[:min(len(columns), mostIndicatorPanels)] {
		figure.Above = append(figure.Above, estimators.Figure{
			Form: estimators.Bands, Unit: c.Name, Keys: r.ids,
			Series: []estimators.Series{{Name: "indicator: " + c.Name, Values: c.Values[r.first:r.end]}},
		})
	}
	if len(columns) > mostIndicatorPanels {
		figure.Caption += " Only the first indicators are drawn."
	}
	return figure
}

func (r *result) mapFigure() estimators.Figure {
	f := r.full()
	parents := make([]float64, f.cells())
	for _, t := range f.totals {
		level := t.sum / sumOver(f.scale, t.cells)
		for _, i := range t.cells {
			parents[i] = level
		}
	}
	return estimators.Figure{
		Name: "predictions", Title: "The totals, broken down", Form: estimators.Maps, Unit: r.unit(), Keys: r.ids,
		Caption: "What the model is given, what it predicts, and the true values where they are known.",
		Series: []estimators.Series{
			{Name: "parent's average", Values: parents},
			{Name: "predicted", Values: r.perUnit(r.gain)},
			{Name: "true", Values: r.perUnit(r.truth)},
		},
	}
}

func (r *result) scatterFigure(truth []float64) estimators.Figure {
	truth = r.perUnit(truth)
	return estimators.Figure{
		Name: "accuracy", Title: "Predictions against the true values", Form: estimators.Scatter, Unit: r.unit(), Keys: r.ids,
		Caption: "Points on the line are exact. Bars are 90% intervals, so about one in ten should miss it.",
		Series: []estimators.Series{
			{Name: "gain", Values: r.perUnit(r.gain), Low: r.perUnit(r.low), High: r.perUnit(r.high), Observed: truth},
			{Name: "share", Values: r.perUnit(r.share), Observed: truth},
		},
	}
}

func (r *result) missFigure(truth []float64) estimators.Figure {
	return estimators.Figure{
		Name: "accuracy", Title: "The true values less the prediction", Form: estimators.Bands, Scale: estimators.Signed,
		Unit: r.in.Outcome.Name, Keys: r.ids,
		Caption: "About one dot in ten should fall outside the 90% band.",
		Series: []estimators.Series{
			{
				Name: "error", Values: make([]float64, len(truth)), Low: minus(r.low, r.gain), High: minus(r.high, r.gain),
				Observed: minus(truth, r.gain),
			},
		},
	}
}

func minus(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func (r *result) gainFigure() estimators.Figure {
	figure := estimators.Figure{
		Name: "gain", Title: "What the model adds to an even spread", Form: estimators.Maps, Scale: estimators.Signed,
		Unit:    r.unit(),
		Keys:    r.ids,
		Caption: "The prediction less the naive one, which spreads each total's residual evenly.",
		Series:  []estimators.Series{{Name: "gain − naive", Values: r.perUnit(minus(r.gain, r.naive))}},
	}
	if r.full().temporal {
		figure.Form = estimators.Bands
	}
	return figure
}

func (r *result) intervalFigure() estimators.Figure {
	return estimators.Figure{
		Name: "intervals", Title: "Each region's 90% interval", Form: estimators.Intervals, Unit: r.unit(), Keys: r.ids,
		Caption: "Errors within a parent offset each other, since its total is known. A parent's only region is exact.",
		Series: []estimators.Series{
			{Name: "predicted", Values: r.perUnit(r.gain), Low: r.perUnit(r.low), High: r.perUnit(r.high)},
		},
	}
}

func (r *result) totalsFigure() estimators.Figure {
	f := r.full()
	figure := estimators.Figure{
		Name: "totals", Title: "How well the indicators explain the totals", Form: estimators.Scatter, Unit: r.unit(),
		Caption: "What the regression alone predicts for each total. The final prediction distributes the difference.",
	}
	if !f.temporal {
		figure.Caption += " Outliers widen every interval, unless options.tails is set."
	}
	series := estimators.Series{Name: "regression"}
	for _, t := range f.totals {
		size := f.divisor
		if len(r.per.Columns) > 0 {
			size = sumOver(f.scale, t.cells)
		}
		figure.Keys = append(figure.Keys, t.name)
		series.Values = append(series.Values, sumOver(r.regression, t.cells)/size)
		series.Observed = append(series.Observed, t.sum/size)
	}
	figure.Series = []estimators.Series{series}
	return figure
}
