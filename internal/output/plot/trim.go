package plot

import (
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/prose"
)

// usualSpan is valueSpan without the extreme values: those further from the central 94%
// than that is wide.
func usualSpan(scale estimators.Scale, s estimators.Series) span {
	values := finite(slices.Concat(s.Values, s.Low, s.High, s.InnerLow, s.InnerHigh, s.Observed, s.Steps))
	if len(values) == 0 {
		return valueSpan(scale, s)
	}
	slices.Sort(values)
	tail := (3*len(values) + 50) / 100
	low, high := values[tail], values[len(values)-1-tail]
	if width := high - low; width > 0 {
		values = slices.DeleteFunc(values, func(v float64) bool { return v < low-width || v > high+width })
	}
	return valueSpan(scale, estimators.Series{Values: values})
}

// isTrimmed reports whether some value of a figure lies beyond its axis.
func isTrimmed(f estimators.Figure) bool {
	return f.Trim && slices.ContainsFunc(f.Series, func(s estimators.Series) bool {
		usual := usualSpan(f.Scale, s)
		return slices.ContainsFunc(slices.Concat(s.Values, s.Low, s.High, s.Observed), usual.excludes)
	})
}

func (s span) excludes(v float64) bool { return isFinite(v) && (v < s.low || v > s.high) }

// clamp returns a series whose values beyond the span are moved to its ends.
func (s span) clamp(series estimators.Series) estimators.Series {
	lists := []*[]float64{
		&series.Values, &series.Low, &series.High, &series.InnerLow, &series.InnerHigh, &series.Observed, &series.Steps,
	}
	for _, list := range lists {
		*list = slices.Clone(*list)
		for i, v := range *list {
			if s.excludes(v) {
				(*list)[i] = min(max(v, s.low), s.high)
			}
		}
	}
	return series
}

// printBeyond prints a series' lowest and highest value, if they lie beyond the axis.
// They are those of the data, where the series has data.
func (c trend) printBeyond(axis span, s estimators.Series, periods []string) {
	values := s.Values
	if lastFinite(s.Observed) >= 0 {
		values = s.Observed
	}
	kept := finite(values)
	if len(kept) == 0 {
		return
	}
	if lowest := slices.Min(kept); lowest < axis.low {
		c.printAt(slices.Index(values, lowest), lowest, periods, c.y(axis.low)+labelSize*0.8)
	}
	if highest := slices.Max(kept); highest > axis.high {
		c.printAt(slices.Index(values, highest), highest, periods, c.y(axis.high)-labelSize*0.6)
	}
}

// printAt writes period t's value beside it, towards the middle of the chart.
func (c trend) printAt(t int, value float64, periods []string, y vg.Length) {
	style, x := styled(draw.XLeft), c.x(index(t))+10
	if 2*t >= c.length {
		style, x = styled(draw.XRight), c.x(index(t))-10
	}
	label := strings.Replace(prose.Rounded(value), "-", "−", 1) + " in " + periods[t]
	c.write(style, x, y, fit(style, label, c.area.Size().X/2-10))
}
