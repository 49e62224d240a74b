package input

import (
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// horizon is the number of periods after the last that get names.
const horizon = 120

// An outcomeKey holds all that the outcome's values depend on.
type outcomeKey struct {
	window  spec.Window
	weights *spatial.Weights
}

// outcome returns an input that has only its regions, periods and outcome.
func (l *loader) outcome(key outcomeKey) (*estimators.Input, error) {
	p, t := l.panel, l.spec.Outcome
	from, to, err := l.window(key.window)
	if err != nil {
		return nil, err
	}
	// The window applies after growth(), which reads the periods before it.
	v := view{panel: p, sources: [][]*frame{p.frames}, from: from - t.Lags(), to: to, place: text.Place(l.specPath, t.Line)}
	if l.atlas.attributes != nil {
		v.sources = append(v.sources, []*frame{l.atlas.attributes})
	}
	scope := v.scope()
	scope.Weights = key.weights
	columns, err := scope.Eval(t.Term)
	if err != nil {
		return nil, err
	}
	if len(columns) != 1 {
		return nil, l.errorf(t.Line, "the outcome %s has %d columns; it must be one series, so leave factor() out", t, len(columns))
	}
	n, values := len(p.regions.IDs), columns[0].Values
	observed := func(period int) bool { return slices.ContainsFunc(values[(period-v.from)*n:][:n], isPresent) }
	first, end := from, to
	for first < end && !observed(first) {
		first++
	}
	for first < end && !observed(end-1) {
		end--
	}
	if first == end {
		return nil, l.errorf(t.Line, "the outcome %s has no value from %s to %s; check its columns, and that growth() has consecutive periods to compare", t, p.name(from), p.name(to-1))
	}
	in := &estimators.Input{
		Regions: p.regions.IDs,
		Periods: p.frequency.Names(p.first+first, end-first),
		Horizon: p.frequency.Names(p.first+end, horizon),
		Outcome: estimators.Column{Name: columns[0].Name, Values: values[(first-v.from)*n : (end-v.from)*n : (end-v.from)*n]},
	}
	if err := checkSeries(in, func(cell int) string { return v.Locate(t.Columns()[0], (first-v.from)*n+cell) }); err != nil {
		return nil, err
	}
	if dropped := to - from - len(in.Periods); dropped > 0 {
		l.log.Warnf("outcome %s: left out %s at the ends, as values run only from %s to %s", t, prose.Count(dropped, "period"), p.name(first), p.name(end-1))
	}
	l.describeOutcome(in)
	return in, nil
}

func isPresent(x float64) bool { return !math.IsNaN(x) }

// name returns that of a period counted from the panel's first.
func (p *panel) name(t int) string { return p.frequency.Name(p.first + t) }

// window returns the periods, counted from the panel's first and with to
// excluded, that are in the window and late enough to have an outcome.
func (l *loader) window(w spec.Window) (from, to int, err error) {
	p := l.panel
	from, to = 0, p.length
	if w.From != "" {
		if from, _, err = p.frequency.Span(w.From); err != nil {
			return 0, 0, l.errorf(w.Line, "`from`: %w", err)
		}
		from -= p.first
	}
	if w.To != "" {
		if _, to, err = p.frequency.Span(w.To); err != nil {
			return 0, 0, l.errorf(w.Line, "`to`: %w", err)
		}
		to += 1 - p.first
	}
	lags := l.spec.Outcome.Lags()
	switch {
	case lags >= p.length:
		return 0, 0, l.errorf(l.spec.Outcome.Line, "%s needs %d periods, but %s has %d; give it more", l.spec.Outcome, lags+1, p.regions.File, p.length)
	case max(from, lags) >= min(to, p.length):
		return 0, 0, l.errorf(w.Line, "the window holds no period, as the outcome runs from %s to %s; correct `from` and `to`", p.name(lags), p.name(p.length-1))
	case from < 0 || to > p.length:
		l.log.Warnf("the window %s to %s reaches beyond the data, which run from %s to %s", p.name(from), p.name(to-1), p.name(0), p.name(p.length-1))
	}
	return max(from, lags), min(to, p.length), nil
}

// checkSeries refuses a region whose outcome does not vary: its variance would collapse to zero.
func checkSeries(in *estimators.Input, locate func(cell int) string) error {
	const rounding = 1e-10
	const remedy = "check its values, or leave the region out with `except`"
	values := in.Outcome.Values
	for n := range in.Regions {
		low, high, count, first := math.Inf(1), math.Inf(-1), 0, n
		for cell := n; cell < len(values); cell += len(in.Regions) {
			if x := values[cell]; isPresent(x) {
				if low, high, count = min(low, x), max(high, x), count+1; count == 1 {
					first = cell
				}
			}
		}
		switch {
		case len(in.Periods) == 1 && count == 1:
		case count < 2:
			return fmt.Errorf("%s: the region has %s of %s in %s; %s", locate(first), prose.Count(count, "value"), in.Outcome.Name, prose.Count(len(in.Periods), "period"), remedy)
		case high-low <= rounding*max(math.Abs(low), math.Abs(high)):
			return fmt.Errorf("%s: the region's %s is constant at %.6g from here on, so its variance cannot be estimated; %s", locate(first), in.Outcome.Name, low, remedy)
		}
	}
	return nil
}

// describeOutcome notes the outcome's extent, its gaps and its missing cells.
func (l *loader) describeOutcome(in *estimators.Input) {
	n, values := len(in.Regions), in.Outcome.Values
	var gaps, incomplete []string
	missing := make([]int, n)
	for t, name := range in.Periods {
		row := values[t*n:][:n]
		if !slices.ContainsFunc(row, isPresent) {
			gaps = append(gaps, name)
			continue
		}
		for i, x := range row {
			if !isPresent(x) {
				missing[i]++
			}
		}
	}
	total := n * len(gaps)
	for i, count := range missing {
		if total += count; count > 0 {
			incomplete = append(incomplete, fmt.Sprintf("%s (%d)", in.Regions[i], count))
		}
	}
	subject := fmt.Sprintf("outcome %s, %s to %s", in.Outcome.Name, in.Periods[0], in.Periods[len(in.Periods)-1])
	l.log.Notef("%s: %s by %s; %s, %s", subject, prose.Count(n, "region"), prose.Count(len(in.Periods), l.panel.frequency.String()+" period"),
		prose.Count(len(gaps), "gap"), prose.Count(total, "missing cell"))
	if gaps != nil {
		l.log.Warnf("%s: no region has a value in %s; a gap is kept as missing data", subject, text.List(gaps))
	}
	if incomplete != nil {
		l.log.Warnf("%s: cells are missing in %s", subject, text.List(incomplete))
	}
}
