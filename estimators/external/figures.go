package external

import (
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

const (
	maxDensities = 8  // figures of one scalar each
	maxFigures   = 24 // of arrays
	maxPanels    = 12 // in one figure
	maxIntervals = 60 // rows of one figure
	maxHeatRows  = 400
	maxScattered = 5000 // points
)

const intervalCaption = "Posterior means, with 90% intervals."

func (s summary) figures() []estimators.Figure {
	var arrays, densities []estimators.Figure
	for n, f := range s.families {
		// The number keeps apart names that differ only in case, as file systems may not.
		name := fmt.Sprintf("%d-%.60s", n+1, f.name)
		switch {
		case f.kind == estimators.Fixed || f.size == 0:
		case f.axes == nil && f.kind != estimators.Indicator && len(densities) < maxDensities:
			densities = append(densities, tidy.Density(name, "The posterior of "+f.name, f.name,
				"The darker part is the 90% interval.", s.draws.Select(f.first)[0]))
		case f.axes != nil && len(arrays) < maxFigures:
			if figure := s.arrayFigure(f); figure.Series != nil {
				figure.Name = name
				arrays = append(arrays, figure)
			}
		}
	}
	return slices.Concat(arrays, densities, s.fitFigure())
}

// arrayFigure chooses a form by the family's axes. It has no series if none suits.
func (s summary) arrayFigure(f family) estimators.Figure {
	figure := estimators.Figure{Title: f.name, Caption: intervalCaption, Unit: f.name}
	if f.kind == estimators.Indicator {
		figure.Scale, figure.Unit, figure.Caption = estimators.Probability, "probability", "The probability that it is 1."
	}
	regions, periods := f.find(ofRegions), f.find(ofPeriods)
	switch {
	case regions >= 0 && periods >= 0 && len(f.axes) == 2 && len(s.Regions) > maxPanels:
		if len(s.Regions) <= maxHeatRows {
			figure.Form, figure.Title = estimators.Heat, f.name+", by region and period"
			s.addSeries(&figure, f, periods, maxHeatRows)
			for n := range figure.Series {
				figure.Series[n].Name = s.Regions[n]
			}
		}
	case periods >= 0:
		figure.Form, figure.Title = estimators.Bands, f.name+", through time"
		s.addSeries(&figure, f, periods, maxPanels)
		if s.isFitted(f) {
			for n := range figure.Series {
				for t := range s.Periods {
					figure.Series[n].Observed = append(figure.Series[n].Observed, s.Outcome.Values[t*len(figure.Series)+n])
				}
			}
		}
	case regions >= 0:
		figure.Form, figure.Title = estimators.Maps, f.name+", by region"
		s.addSeries(&figure, f, regions, maxPanels)
	case f.size <= maxIntervals && f.find(ofRows) < 0:
		figure.Form = estimators.Intervals
		if f.kind != estimators.Indicator && f.size <= maxPanels && differInScale(s.of(f)) {
			figure.Keys, figure.Unit = []string{""}, ""
			for i, e := range s.of(f) {
				figure.Series = append(figure.Series, s.series(f, e.Name, s.of(f)[i:i+1]))
			}
			figure.Caption += " Each has an axis of its own."
			return figure
		}
		for _, e := range s.of(f) {
			figure.Keys = append(figure.Keys, e.Name)
		}
		figure.Series = []estimators.Series{s.series(f, "", s.of(f))}
	}
	if f.kind != estimators.Indicator && (figure.Form == estimators.Maps || figure.Form == estimators.Heat) {
		figure.Caption = "Posterior means."
	}
	if f.kind != estimators.Indicator && straddlesZero(s.of(f)) {
		figure.Scale = estimators.Signed
	}
	return figure
}

// addSeries gives a figure the family's first few lines along an axis.
func (s summary) addSeries(figure *estimators.Figure, f family, axis, most int) {
	figure.Keys = f.axes[axis].Labels
	lines := f.along(axis)
	if len(lines) > most {
		figure.Title += fmt.Sprintf(": the first %d of %d", most, len(lines))
	}
	for _, line := range lines[:min(most, len(lines))] {
		estimates := make([]estimators.Estimate, len(line))
		for k, v := range line {
			estimates[k] = s.estimates[v]
		}
		figure.Series = append(figure.Series, s.series(f, f.nameOf(line[0]-f.first, axis), estimates))
	}
}

// series leaves out an indicator's interval, which says nothing that its mean does not.
func (summary) series(f family, name string, estimates []estimators.Estimate) estimators.Series {
	series := tidy.Band(name, estimates)
	if f.kind == estimators.Indicator {
		series.Low, series.High = nil, nil
	}
	return series
}

// differInScale reports whether some interval would be too short to see on an axis that holds them all.
func differInScale(estimates []estimators.Estimate) bool {
	low, high, shortest := math.Inf(1), math.Inf(-1), math.Inf(1)
	for _, e := range estimates {
		low, high, shortest = min(low, e.Q5), max(high, e.Q95), min(shortest, e.Q95-e.Q5)
	}
	return 30*shortest < high-low
}

func straddlesZero(estimates []estimators.Estimate) bool {
	return slices.ContainsFunc(estimates, func(e estimators.Estimate) bool { return e.Mean < 0 }) &&
		slices.ContainsFunc(estimates, func(e estimators.Estimate) bool { return e.Mean > 0 })
}

// fitFigure plots the fitted values against the outcome, if the model records them.
func (s summary) fitFigure() []estimators.Figure {
	fitted, rows := s.fitted(), s.observedRows()
	if fitted == nil {
		return nil
	}
	figure := estimators.Figure{
		Name: "fit", Title: "Fitted against observed", Form: estimators.Scatter, Unit: s.Outcome.Name,
		Caption: "Posterior means of the fitted values. Points on the line are fitted exactly.",
	}
	shown := min(len(rows), maxScattered)
	if shown < len(rows) {
		figure.Caption += fmt.Sprintf(" Of %d rows, %d evenly spaced ones are shown.", len(rows), shown)
	}
	var series estimators.Series
	for i := range shown {
		row := rows[i*len(rows)/shown]
		figure.Keys = append(figure.Keys, s.rowName(row))
		series.Values = append(series.Values, fitted[row].Mean)
		series.Observed = append(series.Observed, s.Outcome.Values[row])
	}
	figure.Series = []estimators.Series{series}
	return []estimators.Figure{figure}
}
