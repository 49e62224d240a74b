package plot

import (
	"image/color"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
)

const (
	// maxStackedBands is the most series whose lines each get the page's width.
	maxStackedBands = 3
	// periodsPerPoint is the most periods to a point of width that are drawn one by one.
	periodsPerPoint = 2
	// timeGutter is the room for a vertical axis, so that stacked panels' periods line up.
	timeGutter = 48
)

func (r *Renderer) drawBands(d *Drawing, f estimators.Figure) {
	shaded := r.recessions(f.Keys)
	stack := append(slices.Clone(f.Above), f)
	draw := func(width int) (panels []Panel) {
		for _, part := range stack {
			panels = append(panels, bands(part, width, shaded)...)
		}
		if shaded != nil {
			panels = append(panels, recessionLegend(r.display.Reference.Name))
		}
		return panels
	}
	d.Panels = draw(Half)
	if len(f.Series) <= maxStackedBands || f.Scale == estimators.Probability || f.Above != nil {
		d.Panels, d.Narrow = draw(Wide), d.Panels
	}
	if slices.ContainsFunc(stack, isTrimmed) {
		d.remark("Extreme values run off the axis, and the furthest are printed.")
	}
}

// bands gives each series a panel. A probability is drawn as a bar for each
// period, and anything else as a line in its bands.
func bands(f estimators.Figure, width int, shaded []span) (panels []Panel) {
	periods := timeline(f.Keys, width/55)
	height, ticks := 180, 5
	if f.Scale == estimators.Probability {
		height, ticks = 100, 2
	}
	for _, s := range f.Series {
		values := valueSpan(f.Scale, s)
		if f.Trim {
			values = usualSpan(f.Scale, s)
		}
		y := numbered(values, ticks, f.Unit)
		y.gutter = timeGutter
		if f.Scale == estimators.Probability && shaded != nil {
			y.high = 1.2 // so that a full bar does not hide the recession that it found
		}
		c := trend{chart: newChart(width, height, s.Name, periods, y), length: len(f.Keys), stride: 1}
		c.shade(shaded)
		if c.length > periodsPerPoint*width {
			c.stride = (c.length + width - 1) / width
		}
		if f.Scale == estimators.Probability && s.Low == nil {
			c.bars(s.Values)
		} else {
			c.series(values.clamp(s), f.Scale)
			c.printBeyond(values, s, f.Keys)
		}
		panels = append(panels, c.panel())
	}
	return panels
}

// A trend is a chart through time. Where periods are too many to tell apart, each
// stride of them is drawn by its extremes, so that no peak is lost.
type trend struct {
	chart
	length, stride int
}

// middle is the x of stride i.
func (c trend) middle(i int) float64 {
	return float64(i*c.stride+min((i+1)*c.stride, c.length)-1) / 2
}

// extremes returns the least and the greatest finite value of each stride.
func (c trend) extremes(values []float64) (least, greatest []float64) {
	for stride := range slices.Chunk(values, c.stride) {
		low, high := math.NaN(), math.NaN()
		for _, v := range stride {
			if isFinite(v) && !(v >= low) {
				low = v
			}
			if isFinite(v) && !(v <= high) {
				high = v
			}
		}
		least, greatest = append(least, low), append(greatest, high)
	}
	return least, greatest
}

func (c trend) bars(values []float64) {
	_, tops := c.extremes(values)
	edge := func(i int) float64 { return float64(min((i+1)/2*c.stride, c.length)) - 0.5 }
	c.band(accent, edge, make([]float64, 2*len(tops)), doubled(tops))
}

func (c trend) series(s estimators.Series, scale estimators.Scale) {
	if c.stride > 1 {
		c.envelope(noValue, s.Observed, s.Observed)
	} else {
		c.cloud(black, max(0.7, min(1.8, c.area.Size().X.Points()/float64(2*c.length))), index, s.Observed)
	}
	c.envelope(accentLight, s.Low, s.High)
	c.envelope(accentMedium, s.InnerLow, s.InnerHigh)
	if scale == estimators.Signed {
		c.horizontal(rule, 0)
	}
	if last := lastFinite(s.Observed); last >= 0 && last < lastFinite(s.Values) {
		c.vertical(rule, index(last)+0.5) // forecasts begin
	}
	c.steps(s.Steps)
	if c.stride == 1 {
		c.line(accent, 1.3, index, s.Values)
		return
	}
	least, greatest := c.extremes(s.Values)
	c.band(accent, c.middle, least, greatest)
	c.line(accent, 0.8, c.middle, least)
	c.line(accent, 0.8, c.middle, greatest)
}

// steps draws each run of equal levels as one level line.
func (c trend) steps(levels []float64) {
	for from, to := 0, 1; from < len(levels); from, to = to, to+1 {
		for to < len(levels) && levels[to] == levels[from] {
			to++
		}
		ends := [2]float64{index(from) - 0.5, index(to) - 0.5}
		c.line(categories[1], 1.6, func(i int) float64 { return ends[i] }, doubled(levels[from:from+1]))
	}
}

// envelope fills from low to high. A period on its own gets a bar, since it has no area.
func (c trend) envelope(colour color.Color, low, high []float64) {
	if len(low) == 0 || len(high) == 0 {
		return
	}
	low, _ = c.extremes(low)
	_, high = c.extremes(high)
	c.band(colour, c.middle, low, high)
	for from, to := range runs(low, high) {
		if to-from == 1 {
			c.line(colour, 3, func(int) float64 { return c.middle(from) }, []float64{low[from], high[from]})
		}
	}
}

// lastFinite returns the index of the last finite value, or −1.
func lastFinite(values []float64) int {
	i := len(values) - 1
	for i >= 0 && !isFinite(values[i]) {
		i--
	}
	return i
}
