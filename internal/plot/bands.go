package plot

import "github.com/arealmc/arealmc/estimators"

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
