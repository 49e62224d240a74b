package plot

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot/palette/brewer"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/arealmc/arealmc/estimators"
)

// Every palette here can be read with any common form of colour blindness: that
// of Okabe and Ito for categories, and ColorBrewer's for scales.
var (
	categories = []color.Color{
		rgb(0x0072b2), rgb(0xe69f00), rgb(0x009e73), rgb(0xcc79a7), rgb(0x56b4e9), rgb(0xd55e00), rgb(0x000000),
	}

	black, ink, rule, faint, white = rgb(0x111111), rgb(0x444444), rgb(0x888888), rgb(0xe4e4e4), rgb(0xffffff)

	accent, accentMedium, accentLight, noValue = rgb(0x0072b2), rgb(0x8cbfdc), rgb(0xc6dfee), rgb(0xbbbbbb)
)

func rgb(hex uint32) color.Color {
	return color.RGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

func hex(c color.Color) string {
	r, g, b, _ := c.RGBA()
	const pad = 1 << 24 // so that leading zeros are written
	return "#" + strconv.FormatUint(uint64(pad|r>>8<<16|g>>8<<8|b>>8), 16)[1:]
}

func category(i int) color.Color { return categories[i%len(categories)] }

// classes cut a scale into colours. The first and last are open-ended.
type classes struct {
	breaks  []float64
	labels  []string      // of the breaks
	colours []color.Color // one more than breaks
	missing bool          // some value has no class
	named   bool          // the labels are those of the classes
}

// newClasses returns the classes that all of a figure's series share.
func newClasses(f estimators.Figure) classes {
	var c classes
	var values []float64
	for _, s := range f.Series {
		kept := finite(s.Values)
		values, c.missing = append(values, kept...), c.missing || len(kept) < len(s.Values)
	}
	if f.Classes != nil {
		c.name(f.Classes)
		return c
	}
	// Outliers go in the end classes, and leave the colours to the rest.
	slices.Sort(values)
	trim := len(values) / 40
	span := rangeOf(values[trim : len(values)-trim])
	switch f.Scale {
	case estimators.Probability:
		c.breaks, c.colours = []float64{0.1, 0.25, 0.5, 0.75, 0.9}, brewer.SequentialPalettes["Blues"][6].Colors()
		c.labels = labels(c.breaks)
	case estimators.Signed:
		c.breaks, c.colours = diverging(span)
		c.labels = labels(c.breaks)
	default:
		c.breaks, c.labels = sequential(span, spansDecades(f.Scale, f.Series))
		c.colours = brewer.SequentialPalettes["YlGnBu"][len(c.breaks)+1].Colors()
	}
	return c
}

// name makes a class of each whole number from 0. The first is almost white.
func (c *classes) name(names []string) {
	blues := brewer.SequentialPalettes["Blues"][9].Colors()
	c.labels, c.named, c.colours = names, true, []color.Color{rgb(0xf5f5f5)}
	for i := 1; i < len(names); i++ {
		c.breaks = append(c.breaks, float64(i)-0.5)
		c.colours = append(c.colours, blues[7*i/(len(names)-1)])
	}
}

// sequential cuts a span at even steps or, if the values are skewed, at even ratios.
func sequential(s span, skewed bool) (breaks []float64, names []string) {
	if skewed && s.low > 0 {
		breaks = geometricBreaks(s)
	}
	if len(breaks) < 3 {
		breaks = s.multiples(7)
		return breaks, labels(breaks)
	}
	for _, x := range breaks {
		names = append(names, roundLabel(x))
	}
	return breaks, names
}

// diverging returns up to five classes on each side of zero, red below and blue
// above, without those that lie beyond the span.
func diverging(s span) (breaks []float64, colours []color.Color) {
	const side = 5
	least := max(-s.low, s.high) / side
	power := math.Pow(10, math.Floor(math.Log10(least)))
	steps := []float64{1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10}
	at, _ := slices.BinarySearch(steps, min(10, least/power))
	step := steps[at] * power
	first := max(-side, min(-1, int(math.Floor(s.low/step))))
	last := min(side, max(1, int(math.Ceil(s.high/step))))
	for i := first + 1; i < last; i++ {
		breaks = append(breaks, float64(i)*step)
	}
	return breaks, brewer.DivergingPalettes["RdBu"][2*side].Colors()[side+first : side+last]
}

// of returns the index of a value's colour, or len(c.colours) if it is undefined.
func (c classes) of(value float64) int {
	if !isFinite(value) {
		return len(c.colours)
	}
	i, _ := slices.BinarySearch(c.breaks, value)
	return i
}

func (c classes) colour(class int) color.Color {
	if class == len(c.colours) {
		return noValue
	}
	return c.colours[class]
}

func (c classes) legend(unit string) Panel {
	s := newSheet(Half, 50, "")
	const barY, barHeight, missingWidth = 20, 10, 60
	width := s.Size().X
	if c.missing {
		width -= missingWidth
		s.box(noValue, s.Max.X-40, barY, 40, barHeight)
		s.write(styled(draw.XCenter), s.Max.X-20, barY-8, "no value")
	}
	cell := width / vg.Length(len(c.colours))
	for i, colour := range c.colours {
		s.box(colour, s.Min.X+vg.Length(i)*cell, barY, cell, barHeight)
	}
	for i, label := range c.labels {
		x := s.Min.X + vg.Length(i+1)*cell
		if c.named {
			x, label = x-cell/2, fit(styled(draw.XCenter), label, cell)
		}
		s.write(styled(draw.XCenter), x, barY-8, label)
	}
	s.write(styled(draw.XLeft), s.Min.X, barY+barHeight+9, fit(styled(draw.XLeft), unit, s.Size().X))
	p := s.panel()
	p.Alone = true
	return p
}

// readableOn returns the colour for text on a background.
func readableOn(background color.Color) color.Color {
	if color.GrayModel.Convert(background).(color.Gray).Y < 128 {
		return white
	}
	return black
}
