package plot

import (
	"cmp"
	"math"
	"slices"

	gonumplot "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/prose"
)

// bands stacks a panel for each series. A probability is drawn as a bar for each
// period, and anything else as a line in its band.
func bands(f estimators.Figure, width int) (panels []Panel) {
	for _, s := range f.Series {
		height, ticks := 180, 5
		if f.Scale == estimators.Probability {
			height, ticks = 100, 2
		}
		c := newChart(width, height, s.Name, timeline(f.Keys, width/55), numbered(valueSpan(f.Scale, s), ticks, f.Unit))
		if f.Scale == estimators.Probability && s.Low == nil {
			c.band(accent, stair, make([]float64, 2*len(s.Values)), doubled(s.Values))
		} else {
			c.band(accentLight, index, s.Low, s.High)
			if f.Scale == estimators.Signed {
				c.horizontal(rule, 0)
			}
			c.line(accent, 1.3, index, s.Values)
		}
		panels = append(panels, c.panel())
	}
	return panels
}

// rows returns an axis that lists labels from the top down, at 0, −1, −2, …,
// and the width of the widest.
func rows(names []string, limit vg.Length) (axis, int) {
	a := axis{span: span{0.4 - float64(len(names)), 0.6}}
	fitted, width := fitAll(names, limit)
	for i, label := range fitted {
		a.ticks = append(a.ticks, gonumplot.Tick{Value: -float64(i), Label: label})
	}
	return a, int(width)
}

// axisHeight is the room that a named horizontal axis takes.
const axisHeight = 50

// intervals gives each series a panel. On a linear scale they may be of
// different quantities, so only then does each have its own span.
func intervals(f estimators.Figure, width int) (panels []Panel) {
	y, labelWidth := rows(f.Keys, vg.Length(width)*0.48)
	for _, s := range f.Series {
		values := valueSpan(f.Scale, f.Series...)
		if f.Scale == estimators.Linear {
			values = valueSpan(f.Scale, s)
		}
		c := newChart(width, 18*len(f.Keys)+axisHeight, s.Name, across(values, width-labelWidth-3*margin, f.Unit), y)
		if f.Scale == estimators.Signed {
			c.vertical(rule, 0)
		}
		for i, value := range s.Values {
			if s.Low != nil && isFinite(s.Low[i]) && isFinite(s.High[i]) {
				c.line(accent, 1.6, func(end int) float64 { return [2]float64{s.Low[i], s.High[i]}[end] }, []float64{-index(i), -index(i)})
			}
			c.dot(accent, 3, value, -index(i))
		}
		panels = append(panels, c.panel())
	}
	return panels
}

// maxDotLabels is the most regions that a dot plot names one by one.
const maxDotLabels = 60

// dots stands in for maps where the regions have no place: it sorts them by
// value. Of many regions it names only some, evenly spaced in the order.
func dots(f estimators.Figure) (panels []Panel) {
	values := valueSpan(f.Scale, f.Series...)
	if f.Scale == estimators.Probability {
		values = values.padded()
	}
	for _, s := range f.Series {
		order := make([]int, len(f.Keys))
		for i := range order {
			order[i] = i
		}
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(s.Values[j], s.Values[i]) })
		named, title := len(order), s.Name
		if named > maxDotLabels {
			named, title = maxDotLabels/3, s.Name+" (some regions named)"
		}
		spacing := float64(max(1, len(order)-1)) / float64(max(1, named-1))
		names := make([]string, named)
		for row := range names {
			names[row] = f.Keys[order[int(float64(row)*spacing+0.5)]]
		}
		y, labelWidth := rows(names, Half/3)
		c := newChart(Half, 12*named+axisHeight, title, across(values, Half-labelWidth-3*margin, f.Unit), y)
		if f.Scale == estimators.Signed {
			c.vertical(rule, 0)
		}
		if len(order) > maxDots {
			sorted := func(i int) float64 { return s.Values[order[i]] }
			c.line(accent, 2.5, sorted, heights(len(order), spacing, sorted))
		} else {
			for rank, i := range order {
				c.dot(accent, 2.5, s.Values[i], -index(rank)/spacing)
			}
		}
		panels = append(panels, c.panel())
	}
	return panels
}

// maxDots is where sorted dots have merged into a line, and are drawn as one.
const maxDots = 400

// heights returns the place of each sorted value on a list of rows, or NaN if it
// has no value.
func heights(n int, spacing float64, sorted func(int) float64) []float64 {
	y := make([]float64, n)
	for rank := range y {
		if y[rank] = -index(rank) / spacing; !isFinite(sorted(rank)) {
			y[rank] = math.NaN()
		}
	}
	return y
}

// matrixNarrowColumns is the most columns whose names fit across half a page.
const matrixNarrowColumns = 5

// matrix prints each value on its colour. An undefined value is left blank.
func matrix(f estimators.Figure, width int) []Panel {
	const rowHeight = 24
	names := make([]string, len(f.Series))
	for i, s := range f.Series {
		names[i] = s.Name
	}
	names, labelWidth := fitAll(names, vg.Length(width)/4)
	s := newSheet(width, rowHeight*(len(names)+1)+margin, f.Unit)
	left, colours := s.Min.X+labelWidth+6, newClasses(f)
	cell := (s.Max.X - left) / vg.Length(len(f.Keys))
	style := styled(draw.XCenter)
	style.Font.Size = min(labelSize, cell/3.6)
	for j, key := range f.Keys {
		s.write(style, left+(vg.Length(j)+0.5)*cell, s.Max.Y-rowHeight*0.6, fit(style, key, cell-2))
	}
	for i, series := range f.Series {
		y := s.Max.Y - rowHeight*vg.Length(i+2)
		s.write(styled(draw.XRight), left-6, y+rowHeight/2, names[i])
		for j, value := range series.Values {
			if !isFinite(value) {
				continue
			}
			fill, text := colours.colour(colours.of(value)), prose.Rounded(value)
			if f.Scale == estimators.Probability {
				text = prose.Fixed(value, 2)
			}
			style.Color = readableOn(fill)
			s.box(fill, left+vg.Length(j)*cell+1, y+1, cell-2, rowHeight-2)
			s.write(style, left+(vg.Length(j)+0.5)*cell, y+rowHeight/2, text)
		}
	}
	return []Panel{s.panel()}
}
