package results

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/numeric/order"
	"github.com/arealmc/arealmc/internal/prose"
)

// This file gathers the figures of many series into a few.

// leadingFigures is how many of a model's figures, which come the most telling first, are gathered.
const leadingFigures = 2

// periods returns those from the first to the last that any series has.
func (s *study) periods() []string {
	places := placesOf(s.each.Periods)
	from, to := len(s.each.Periods), 0
	for _, c := range s.candidates {
		if first, last := ends(c.Input.Periods); first != "" {
			from, to = min(from, places[first]), max(to, places[last]+1)
		}
	}
	return s.each.Periods[min(from, to):to]
}

func placesOf(keys []string) map[string]int {
	places := make(map[string]int, len(keys))
	for i, key := range keys {
		places[key] = i
	}
	return places
}

// A gathering is one of the model's figures, with an estimate from every series that has it.
type gathering struct {
	estimators.Figure        // its Series are named by their owners' labels
	name              string // the model's own for the estimate
	owners            []*seriesResult
}

// gathered returns the model's leading figures that run through time or lie on maps.
func (s *study) gathered() []gathering {
	if s.figures != nil {
		return s.figures
	}
	s.figures = []gathering{}
	fitted := s.those((*seriesResult).isFitted)
	if len(fitted) == 0 {
		return s.figures
	}
	own := fitted[0].shown.report.Figures
	for _, f := range own[:min(len(own), leadingFigures)] {
		switch isNonZero := func(x float64) bool { return x != 0 }; {
		case !slices.ContainsFunc(estimateOf(f).Values, isNonZero): // it shows errors about a line of zeros
		case f.Form == estimators.Bands:
			s.figures = append(s.figures, gather(f, s.periods(), fitted))
		case f.Form == estimators.Maps:
			s.figures = append(s.figures, gather(f, s.each.Regions, fitted))
		}
	}
	return s.figures
}

// gather lays each series' estimate in the figures that are named like one on the given keys.
func gather(like estimators.Figure, keys []string, series []*seriesResult) gathering {
	all := gathering{name: estimateOf(like).Name, Figure: estimators.Figure{
		Name: like.Name, Title: like.Title, Form: like.Form, Scale: like.Scale, Unit: like.Unit, Keys: keys,
	}}
	if like.Form == estimators.Maps && len(like.Series) > 1 {
		all.Title = "The " + all.name + " values"
	}
	places := placesOf(keys)
	for _, r := range series {
		figures := r.shown.report.Figures
		i := slices.IndexFunc(figures, func(f estimators.Figure) bool { return f.Name == like.Name && f.Form == like.Form })
		if i < 0 {
			continue
		}
		own, aligned := estimateOf(figures[i]), slices.Equal(figures[i].Keys, keys)
		lay := func(values []float64) []float64 {
			if values == nil || aligned {
				return values
			}
			laid := undefined(len(keys))
			for k, key := range figures[i].Keys {
				if place, found := places[key]; found {
					laid[place] = values[k]
				}
			}
			return laid
		}
		if own.Values != nil {
			all.owners, all.Series = append(all.owners, r), append(all.Series, estimators.Series{
				Name: r.label, Values: lay(own.Values), Low: lay(own.Low), High: lay(own.High),
				Observed: lay(own.Observed), Steps: lay(own.Steps),
			})
		}
	}
	return all
}

func undefined(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func isDefined(x float64) bool { return !math.IsNaN(x) }

// estimateOf returns the series that stands for a figure: the first with an interval. Failing
// that it is the first, or of several maps the second, since these begin with what was given.
func estimateOf(f estimators.Figure) estimators.Series {
	i := slices.IndexFunc(f.Series, func(s estimators.Series) bool { return s.Low != nil })
	switch {
	case len(f.Series) == 0:
		return estimators.Series{}
	case i < 0 && f.Form == estimators.Maps:
		i = min(1, len(f.Series)-1)
	}
	return f.Series[max(0, i)]
}

// deviations are series that swing about zero on comparable scales, such as the cycles of logs.
type deviations struct {
	gathering
	sizes []float64 // each series' root mean square
}

// deviations returns the first gathered figure that holds such series.
func (s *study) deviations() (deviations, bool) {
	if s.swings == nil {
		s.swings = new(s.findDeviations())
	}
	return *s.swings, s.swings.Series != nil
}

func (s *study) findDeviations() deviations {
	const fewest, widest = 5, 10 // series; ratio of the sizes' ninth decile to their first
	for _, f := range s.gathered() {
		if f.Form != estimators.Bands || f.Scale != estimators.Signed || len(f.Series) < fewest {
			continue
		}
		d := deviations{gathering: f}
		for _, series := range f.Series {
			var squares, n float64
			for _, x := range series.Values {
				if !math.IsNaN(x) {
					squares, n = squares+x*x, n+1
				}
			}
			d.sizes = append(d.sizes, math.Sqrt(squares/max(n, 1)))
		}
		if q := quantiles(d.sizes, 0.1, 0.9); q[1] < widest*q[0] {
			return d
		}
	}
	return deviations{}
}

// quantiles returns those of the values that are defined.
func quantiles(values []float64, probabilities ...float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	order.Sort(sorted)
	found := undefined(len(probabilities))
	for i := 0; i < len(found) && len(sorted) > 0; i++ {
		found[i] = order.Quantile(sorted, probabilities[i])
	}
	return found
}

// at returns every series' value in one period.
func (d deviations) at(t int) []float64 {
	values := make([]float64, len(d.Series))
	for i, s := range d.Series {
		values[i] = s.Values[t]
	}
	return values
}

// largestFirst returns the places of the series, in the order of some values. Undefined ones are left out.
func largestFirst(values []float64) (places []int) {
	for i, x := range values {
		if !math.IsNaN(x) {
			places = append(places, i)
		}
	}
	slices.SortStableFunc(places, func(i, j int) int { return cmp.Compare(values[j], values[i]) })
	return places
}

func (d deviations) findings() []string {
	extremes := func(values []float64, places []int) string {
		high, low := places[0], places[len(places)-1]
		return fmt.Sprintf("from %s in %s to %s in %s, with a median of %s", prose.Rounded(values[low]), d.Series[low].Name,
			prose.Rounded(values[high]), d.Series[high].Name, prose.Rounded(quantiles(values, 0.5)[0]))
	}
	lines := []string{
		fmt.Sprintf("The root mean square of the %s runs %s.", d.name, extremes(d.sizes, largestFirst(d.sizes))),
	}
	for t, period := range slices.Backward(d.Keys) {
		values := d.at(t)
		if places := largestFirst(values); 2*len(places) > len(values) {
			return append(lines, fmt.Sprintf("In %s, the last period that most series have, the %s runs %s.",
				period, d.name, extremes(values, places)))
		}
	}
	return lines
}

// spread shows, for each period, the median and the range of the series.
func (d deviations) spread() estimators.Figure {
	f, n := d.Figure, len(d.Keys)
	f.Name, f.Title = d.Name+"-spread", d.Title+": all series together"
	f.Caption = "The line is the median of the series. The dark band holds half of them, and the light band 90%."
	s := estimators.Series{
		Low: undefined(n), InnerLow: undefined(n), Values: undefined(n), InnerHigh: undefined(n), High: undefined(n),
	}
	for t := range n {
		q := quantiles(d.at(t), 0.05, 0.25, 0.5, 0.75, 0.95)
		s.Low[t], s.InnerLow[t], s.Values[t], s.InnerHigh[t], s.High[t] = q[0], q[1], q[2], q[3], q[4]
	}
	f.Series = []estimators.Series{s}
	return f
}

// heat gives each series a row, the one with the largest swings on top.
func (d deviations) heat() estimators.Figure {
	f := d.Figure
	f.Name, f.Title, f.Form, f.Series = d.Name+"-heat", d.Title+": a row for each series", estimators.Heat, nil
	f.Caption = "The series with the largest swings are at the top."
	for _, i := range largestFirst(d.sizes) {
		f.Series = append(f.Series, estimators.Series{Name: d.Series[i].Name, Values: d.Series[i].Values})
	}
	return f
}

// merged returns the maps of cross-sections as one, if no two of them share a region.
func (g gathering) merged() (_ estimators.Series, disjoint bool) {
	values := undefined(len(g.Keys))
	for _, s := range g.Series {
		for n, x := range s.Values {
			if !math.IsNaN(x) && !math.IsNaN(values[n]) {
				return estimators.Series{}, false
			} else if !math.IsNaN(x) {
				values[n] = x
			}
		}
	}
	return estimators.Series{Name: g.name, Values: values}, true
}

const scalarsTitle = "The range of the estimates"

// scalars returns the parameters and the first coefficients, as far as they differ among the
// series, which are its keys.
func (s *study) scalars() estimators.Figure {
	f := estimators.Figure{
		Name: "estimates", Title: "Estimates by series", Form: estimators.Intervals, Unit: "estimate",
		Caption: scalarsCaption,
	}
	fitted := s.those((*seriesResult).isFitted)
	for row, r := range fitted {
		f.Keys = append(f.Keys, r.label)
		addScalars(&f, r.shown.scalars(termsOf(r.shown.Input)), row, len(fitted))
	}
	f.Series = slices.DeleteFunc(f.Series, func(s estimators.Series) bool {
		q := quantiles(s.Values, 0, 1)
		return !(q[0] < q[1])
	})
	return f
}

// termsOf returns the names of the first few terms in an input's settings.
func termsOf(in *estimators.Input) (names []string) {
	const most = 4
	for _, path := range slices.Sorted(maps.Keys(in.Settings)) {
		for _, column := range in.Settings[path].Columns {
			names = append(names, column.Name)
		}
	}
	return names[:min(len(names), most)]
}

// scalarRows returns a header and the range of each of the scalars, or nil if there are none.
func scalarRows(scalars estimators.Figure) [][]string {
	rows := [][]string{{"variable", "least", "lower quartile", "median", "upper quartile", "greatest"}}
	for _, scalar := range scalars.Series {
		row := []string{scalar.Name}
		for _, q := range quantiles(scalar.Values, 0, 0.25, 0.5, 0.75, 1) {
			row = append(row, prose.Rounded(q))
		}
		rows = append(rows, row)
	}
	if len(rows) == 1 {
		return nil
	}
	return rows
}
