package plot

import (
	"cmp"
	"slices"

	"github.com/arealmc/arealmc/estimators"
)

const (
	// maxDotLabels is the most regions that a dot plot names one by one.
	maxDotLabels = 60
	// maxDots is the most dots that are drawn. More would only cover each other.
	maxDots = 400
)

// dots stands in for maps where the regions have no place.
func dots(f estimators.Figure) (panels []Panel) {
	values := valueSpan(f.Scale, f.Series...)
	if f.Scale == estimators.Probability {
		values = values.padded()
	}
	for _, s := range f.Series {
		panels = append(panels, dotPanel(f, s, values))
	}
	return panels
}

// dotPanel sorts the regions by value. Of many regions it names only some, evenly
// spaced in that order.
func dotPanel(f estimators.Figure, s estimators.Series, values span) Panel {
	order := make([]int, len(f.Keys))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(s.Values[j], s.Values[i]) })
	named, title := len(order), s.Name
	if named > maxDotLabels {
		named, title = maxDotLabels/3, s.Name+" (some regions named)"
	}
	// spaced returns the rank of the kth of n ranks that run from first to last.
	spaced := func(k, n int) int { return k * (len(order) - 1) / max(1, n-1) }
	names := make([]string, named)
	for row := range names {
		names[row] = f.Keys[order[spaced(row, named)]]
	}
	y, labelWidth := rows(names, Half/3)
	c := newChart(Half, 12*named+axisHeight, title, across(values, Half-labelWidth-3*margin, f.Unit), y)
	if f.Scale == estimators.Signed {
		c.vertical(rule, 0)
	}
	drawn := min(len(order), maxDots)
	for k := range drawn {
		c.dot(accent, 2.5, s.Values[order[spaced(k, drawn)]], -index(k*(named-1))/index(max(1, drawn-1)))
	}
	return c.panel()
}
