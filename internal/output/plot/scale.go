package plot

import (
	"math"
	"slices"
	"strconv"
	"strings"

	gonumplot "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/prose"
)

// isFinite also refuses numbers so large that their differences could overflow.
func isFinite(x float64) bool { return math.Abs(x) < 1e150 }

func finite(x []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(x), func(v float64) bool { return !isFinite(v) })
}

// A span is the range of an axis, which is never empty.
type span struct{ low, high float64 }

// rangeOf returns the span of the finite values.
func rangeOf(lists ...[]float64) span {
	s := span{math.Inf(1), math.Inf(-1)}
	for _, values := range lists {
		for _, v := range values {
			if isFinite(v) && (v < s.low || v > s.high) {
				s = span{min(s.low, v), max(s.high, v)}
			}
		}
	}
	if s.low > s.high {
		return span{0, 1}
	}
	if size := max(-s.low, s.high); s.high-s.low <= 1e-12*size+1e-150 {
		return span{s.low - max(1, size/10), s.high + max(1, size/10)}
	}
	return s
}

// valueSpan returns the span that shows some series on a scale.
func valueSpan(scale estimators.Scale, series ...estimators.Series) span {
	if scale == estimators.Probability {
		return span{0, 1}
	}
	var lists [][]float64
	if scale == estimators.Signed {
		lists = append(lists, []float64{0})
	}
	for _, s := range series {
		lists = append(lists, s.Values, s.Low, s.High, s.InnerLow, s.InnerHigh, s.Observed, s.Steps)
	}
	return rangeOf(lists...).padded()
}

func (s span) padded() span {
	pad := (s.high - s.low) / 25
	return span{s.low - pad, s.high + pad}
}

// roundStep returns the least of 1, 2 and 5 times a power of ten that is at least x.
func roundStep(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= x {
			return m * power
		}
	}
	return 10 * power
}

// multiples returns round numbers in the span: at least two, and about n at most.
func (s span) multiples(n int) (values []float64) {
	for ; len(values) < 2; n++ {
		values = nil
		step := roundStep((s.high - s.low) / float64(n))
		for k := math.Ceil(s.low / step); k*step <= s.high; k++ {
			values = append(values, k*step+0) // adding zero turns −0 into 0
		}
	}
	return values
}

// labels writes ascending values with as few digits as keep them true.
func labels(values []float64) []string {
	whole := rangeOf(values)
	size := max(math.Abs(values[0]), math.Abs(values[len(values)-1]))
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = strconv.FormatFloat(v, 'g', 13, 64)
	}
	if size >= 1e-4 && size < 1e9 {
		decimals := 0
		inexact := func(v float64) bool {
			unit := math.Pow(10, -float64(decimals))
			return math.Abs(math.Remainder(v, unit)) > (whole.high-whole.low)/1000
		}
		for slices.ContainsFunc(values, inexact) {
			decimals++
		}
		for i, v := range values {
			texts[i] = prose.Fixed(v, decimals)
		}
	}
	for i := range texts {
		texts[i] = strings.ReplaceAll(texts[i], "-", "−")
	}
	return texts
}

// An axis is a span with its ticks and its name.
type axis struct {
	span
	ticks []gonumplot.Tick
	name  string
	// gutter is the least room that a vertical axis takes, with its labels.
	gutter vg.Length
}

// numbered returns an axis with about n ticks at most.
func numbered(s span, n int, name string) axis {
	a := axis{span: s, name: name}
	values := s.multiples(n)
	for i, label := range labels(values) {
		a.ticks = append(a.ticks, gonumplot.Tick{Value: values[i], Label: label})
	}
	return a
}

// across is numbered for a horizontal axis, with as many ticks as its width holds.
func across(s span, width int, name string) axis {
	const characterWidth, gap = 6, 14
	for n := max(2, width/45); ; n-- {
		a := numbered(s, n, name)
		longest := max(len([]rune(a.ticks[0].Label)), len([]rune(a.ticks[len(a.ticks)-1].Label)))
		if n == 1 || len(a.ticks)*(longest*characterWidth+gap) <= width {
			return a
		}
	}
}

// timeline returns an axis on which period t is centred on t. It marks the start
// of round years, or round numbers, if there are enough of them, and else evenly
// spaced periods.
func timeline(periods []string, n int) axis {
	a := axis{span: span{-0.5, float64(len(periods)) - 0.5}}
	var years []gonumplot.Tick
	for t, period := range periods {
		if year := yearOf(period); t > 0 && yearOf(periods[t-1]) != year || period == year {
			years = append(years, gonumplot.Tick{Value: float64(t), Label: year})
		}
	}
	step := int(roundStep(max(1, float64(len(years))/float64(n))))
	for _, tick := range years {
		if year, err := strconv.Atoi(tick.Label); err == nil && year%step == 0 {
			a.ticks = append(a.ticks, tick)
		}
	}
	if len(a.ticks) < 2 {
		a.ticks = nil
		for t := 0; t < len(periods); t += 1 + 3*len(periods)/(2*n) {
			a.ticks = append(a.ticks, gonumplot.Tick{Value: float64(t), Label: prose.Printable(periods[t])})
		}
	}
	return a
}

// yearOf drops a period's quarter or month.
func yearOf(period string) string {
	if i := strings.IndexAny(period, "QM"); i > 0 {
		return period[:i]
	}
	return period
}
