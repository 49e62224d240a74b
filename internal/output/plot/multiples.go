package plot

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"

	gonumplot "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/arealmc/arealmc/estimators"
)

// The measures of a small multiple, in points. Its paths are in whole units of a third of one.
const (
	multipleHeight = 112
	multipleTop    = 18
	multipleBottom = multipleHeight - 18
	multipleLeft   = 40 // at least
	multipleRight  = Quarter - 6
	multipleText   = 8
	multipleUnits  = 3
)

// Multiples draws a Bands figure with a small panel for each series, however many there are.
// The panels share their periods, and each has its own vertical scale. They are written
// without the plotting library, in about a kilobyte each, since a page may have thousands.
func (r *Renderer) Multiples(f estimators.Figure) *Drawing {
	series := f.Series // whose names are final
	f.Series = nil
	f = r.wording.apply(f)
	d := &Drawing{Name: f.Name, Title: f.Title, Caption: f.Caption}
	m := multiple{periods: timeline(f.Keys, 3), shaded: r.recessions(f.Keys), scale: f.Scale}
	m.length, m.stride = len(f.Keys), (len(f.Keys)+Quarter*periodsPerPoint-1)/(Quarter*periodsPerPoint)
	for _, s := range series {
		if !isBlank(s, estimators.Bands) {
			d.Panels = append(d.Panels, m.panel(s))
		}
	}
	if m.shaded != nil && d.Panels != nil {
		d.Panels = append(d.Panels, recessionLegend(r.display.Reference.Name))
	}
	return d
}

// A multiple draws small panels, one after another.
type multiple struct {
	trend   // for its strides
	periods axis
	shaded  []span
	scale   estimators.Scale

	values span
	left   int // where the axis begins, after its labels
	markup []byte
	pen    [2]int // where the path has come to
}

func (m *multiple) panel(s estimators.Series) Panel {
	m.values, m.markup = valueSpan(m.scale, s), m.markup[:0]
	y := numbered(m.values, 3, "")
	m.left = min(max(multipleLeft, shorten(y.ticks)), Quarter/2)
	m.add(`<g transform="scale(.3333)" fill="none">`)
	m.grid(y)
	if len(s.Low) > 0 && len(s.High) > 0 {
		m.band(accentLight, s.Low, s.High)
	}
	m.line(categories[1], 3, s.Steps)
	m.line(rule, 2, s.Observed)
	m.line(accent, 3, s.Values)
	m.add(`</g><g `, fontFamily, ` font-size="`, strconv.Itoa(multipleText), `" fill="`, hex(ink), `">`)
	style := styled(draw.XLeft)
	m.add(`<text x="4" y="12" font-size="`, strconv.Itoa(labelSize), `" fill="`, hex(black), `">`,
		escape(fit(style, s.Name, vg.Length(Quarter-8))), `</text><g text-anchor="end">`)
	for _, tick := range y.ticks {
		m.text(m.left-3, m.down(tick.Value)/multipleUnits+3, tick.Label)
	}
	m.add(`</g><g text-anchor="middle">`)
	for _, tick := range m.periods.ticks {
		m.text(min(m.right(tick.Value)/multipleUnits, Quarter-12), multipleBottom+11, tick.Label)
	}
	m.add("</g></g>\n")
	return Panel{Width: Quarter, Height: multipleHeight, Markup: string(m.markup)}
}

// shorten writes large numbers with a letter for their thousands or millions, so that they fit
// beside a small panel. It returns the width that the labels then need.
func shorten(ticks []gonumplot.Tick) (width int) {
	const fits = 6 // characters
	longest := func() (n int) {
		for _, tick := range ticks {
			n = max(n, utf8.RuneCountInString(tick.Label))
		}
		return n
	}
	size := max(-ticks[0].Value, ticks[len(ticks)-1].Value)
	if thousands := int(math.Log10(size) / 3); longest() > fits && thousands >= 1 && thousands <= 4 {
		scaled := make([]float64, len(ticks))
		for i, tick := range ticks {
			scaled[i] = tick.Value / math.Pow10(3*thousands)
		}
		for i, label := range labels(scaled) {
			ticks[i].Label = label + " kMGT"[thousands:][:1]
		}
	}
	return longest()*multipleText*9/16 + 5
}

func (m *multiple) add(texts ...string) {
	for _, text := range texts {
		m.markup = append(m.markup, text...)
	}
}

func (m *multiple) text(x, y int, words string) {
	m.add(`<text x="`, strconv.Itoa(x), `" y="`, strconv.Itoa(y), `">`, escape(words), `</text>`)
}

func (m *multiple) right(x float64) int {
	share := (x - m.periods.low) / (m.periods.high - m.periods.low)
	return int(math.Round(multipleUnits * (float64(m.left) + share*float64(multipleRight-m.left))))
}

func (m *multiple) down(y float64) int {
	share := (y - m.values.low) / (m.values.high - m.values.low)
	return int(math.Round(multipleUnits * (multipleBottom - share*(multipleBottom-multipleTop))))
}

// to continues the path at a place. A command of m starts a new piece of it.
func (m *multiple) to(command string, right, down int) {
	m.markup = append(m.markup, command...)
	for i, step := range [2]int{right - m.pen[0], down - m.pen[1]} {
		if step >= 0 && (i > 0 || command == "") {
			m.markup = append(m.markup, ' ')
		}
		m.markup = strconv.AppendInt(m.markup, int64(step), 10)
	}
	m.pen = [2]int{right, down}
}

// path writes an element whose outline trace gives.
func (m *multiple) path(trace func(), attributes ...string) {
	m.add(`<path d="`)
	m.pen = [2]int{}
	trace()
	m.add(`" `)
	m.add(attributes...)
	m.add(`/>`)
}

// grid draws the recessions, a rule at each tick, and the axis of time.
func (m *multiple) grid(y axis) {
	left, right := multipleUnits*m.left, multipleUnits*multipleRight
	const top, bottom = multipleUnits * multipleTop, multipleUnits * multipleBottom
	if m.shaded != nil {
		m.path(func() {
			for _, s := range m.shaded {
				from, to := m.right(s.low), max(m.right(s.high), m.right(s.low)+multipleUnits)
				m.to("m", from, top)
				m.to("", to, top)
				m.to("", to, bottom)
				m.to("", from, bottom)
			}
		}, `fill="#000" fill-opacity=".12"`)
	}
	level := func(down int) {
		m.to("m", left, down)
		m.to("", right, down)
	}
	m.path(func() {
		for _, tick := range y.ticks {
			level(m.down(tick.Value))
		}
	}, `stroke="`, hex(faint), `" stroke-width="2"`)
	m.path(func() {
		if level(bottom); m.scale == estimators.Signed {
			level(m.down(0))
		}
		for _, tick := range m.periods.ticks {
			m.to("m", m.right(tick.Value), bottom)
			m.to("", m.right(tick.Value), bottom+2*multipleUnits)
		}
	}, `stroke="`, hex(rule), `"`)
}

// follow takes the path through the values from one stride to another, in either direction.
func (m *multiple) follow(command string, from, to int, values ...[]float64) {
	step := 1
	if to < from {
		step = -1
	}
	for i := from; i != to; i += step {
		for _, list := range values {
			m.to(command, m.right(m.middle(i)), m.down(list[i]))
			command = ""
		}
	}
}

func (m *multiple) band(colour color.Color, low, high []float64) {
	if m.stride > 1 {
		low, _ = m.extremes(low)
		_, high = m.extremes(high)
	}
	m.path(func() {
		for from, to := range runs(low, high) {
			m.follow("m", from, to, low)
			m.follow("", to-1, from-1, high)
		}
	}, `fill="`, hex(colour), `"`)
}

// line joins the values, or the extremes of each stride. A value between two gaps is a dot.
func (m *multiple) line(colour color.Color, width int, values []float64) {
	if !slices.ContainsFunc(values, isFinite) {
		return
	}
	lists := [][]float64{values}
	if m.stride > 1 {
		least, greatest := m.extremes(values)
		lists = [][]float64{least, greatest}
	}
	m.path(func() {
		for from, to := range runs(lists...) {
			if m.follow("m", from, to, lists...); to-from == 1 {
				m.add("h0")
			}
		}
	}, `stroke="`, hex(colour), `" stroke-width="`, strconv.Itoa(width), `" stroke-linecap="round"`)
}
