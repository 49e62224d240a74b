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

// An outcomeKey holds all that the outcomes' values depend on.
type outcomeKey struct {
	window  extent
	weights *spatial.Weights
}

// outcomeColumns evaluates the outcomes in a window. Under `totals` the data need
// not have the outcome.
func (l *loader) outcomeColumns(key outcomeKey) (all []estimators.Column, err error) {
	for _, t := range l.spec.Outcomes {
		if v := l.cellView(key.window, t.Line); l.spec.Totals != nil && slices.ContainsFunc(t.Columns(), v.lacks) {
			unknown := slices.Repeat([]float64{math.NaN()}, len(l.panel.regions.IDs)*key.window.size())
			return []estimators.Column{{Name: t.String(), Values: unknown}}, nil
		}
		columns, err := l.evaluate(t, key.window, key.weights)
		if err != nil {
			return nil, err
		}
		if len(columns) != 1 {
			return nil, l.errorf(t.Line, "the outcome %s has %d columns; it must be one series, so leave factor() out", t,
				len(columns))
		}
		if all, err = l.appendNew(all, columns[0], t); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// evaluate returns a term's values in each cell of a window, which applies after
// growth() has read the periods before it.
func (l *loader) evaluate(t spec.Term, window extent, weights *spatial.Weights) ([]estimators.Column, error) {
	read := extent{window.from - t.Lags(), window.to}
	scope := l.cellView(read, t.Line).scope()
	scope.Weights = weights
	columns, err := scope.Eval(t.Term)
	if err != nil {
		return nil, err
	}
	return read.cut(columns, window), nil
}

// observed returns the part of a window that the model gets, given the outcomes
// and the other terms in it.
func (l *loader) observed(window extent, outcomes, terms []estimators.Column) (extent, error) {
	p, t := l.panel, l.spec.Outcomes[0]
	if l.spec.Totals != nil {
		kept := window.trim(func(t int) bool { return window.present(terms, t) == len(terms) })
		if kept.size() == 0 || kept == window {
			return window, nil // the model names any missing cell
		}
		l.log.Warnf("left out %s at the ends, as every term has values only from %s to %s",
			prose.Count(window.size()-kept.size(), "period"), p.name(kept.from), p.name(kept.to-1))
		return kept, nil
	}
	kept := window.trim(func(t int) bool { return window.present(outcomes, t) > 0 })
	switch {
	case kept.size() == 0 && !p.hasPeriods():
		return kept, l.errorf(t.Line, "the outcome %s has no value; check its columns", t)
	case kept.size() == 0:
		return kept, l.errorf(t.Line, "the outcome %s has no value from %s to %s; check its columns, "+
			"and that growth() has consecutive periods to compare", t, p.name(window.from), p.name(window.to-1))
	case l.model.Shape == estimators.Vector && len(p.regions.IDs) == 1:
		hasTerms := func(t int) bool { return window.present(terms, t) == len(terms) }
		kept = window.trim(func(t int) bool { return kept.from <= t && t < kept.to || hasTerms(t) })
	case l.model.Ragged:
		kept.to = max(kept.to, window.trim(func(t int) bool { return t < kept.to || window.present(terms, t) > 0 }).to)
	}
	if kept != window {
		l.log.Warnf("outcome %s: left out %s at the ends, as values run only from %s to %s", t,
			prose.Count(window.size()-kept.size(), "period"), p.name(kept.from), p.name(kept.to-1))
	}
	return kept, nil
}

// A shapeKey is an outcome and the periods that are kept of it.
type shapeKey struct {
	outcomeKey
	kept extent
}

// shape returns an input that has only its regions, periods and outcomes.
func (l *loader) shape(key shapeKey) (*estimators.Input, error) {
	p, kept := l.panel, key.kept
	outcomes := key.window.cut(l.outcomes[key.outcomeKey], kept)
	in := &estimators.Input{Regions: p.regions.IDs, Outcome: outcomes[0]}
	if len(outcomes) > 1 {
		in.Others = outcomes[1:]
	}
	vector := l.model.Shape == estimators.Vector
	switch n := len(in.Regions); {
	case l.model.Shape >= estimators.AnyShape:
		l.trimShape(in, kept)
	case vector && n > 1 && kept.size() > 1:
		return nil, sharedError{l.errorf(l.spec.Data[0].Line,
			"%s takes a cross-section or a series, but the data have %s and %s; choose one period with `from` and `to`, "+
				"or one region with `where`, or fit them all by putting region or period in `each`",
			l.model.Name, prose.Count(n, "region"), prose.Count(kept.size(), "period"))}
	case vector && kept.size() > 1:
		in.Regions, in.PerYear = nil, p.perYear()
		fallthrough
	case !vector:
		in.Periods = l.namesOf(kept)
		in.Horizon = l.namesOf(extent{kept.to, kept.to + horizon})
	case n == 1:
		return nil, l.errorf(l.spec.Data[0].Line, "the data have one value; give %s several regions or several periods",
			l.model.Name)
	}
	if l.spec.Totals != nil {
		return in, nil
	}
	for i, outcome := range outcomes {
		t := l.spec.Outcomes[i]
		if !l.model.Ragged && l.model.Shape == estimators.Panel {
			locate := func(cell int) string { return l.cellView(kept, t.Line).Locate(t.Columns()[0], cell) }
			if err := checkSeries(in, outcome, locate); err != nil {
				return nil, err
			}
		}
		l.describeOutcome(outcome, kept)
	}
	return in, nil
}

// namesOf returns the names of some of the panel's periods, or of later ones.
func (l *loader) namesOf(e extent) []string {
	p := l.panel
	names, _ := l.periodNames.get(extent{p.first + e.from, p.first + e.to}, func(e extent) ([]string, error) {
		return p.frequency.Names(e.from, e.size()), nil
	})
	return names
}

// checkSeries refuses a region whose outcome does not vary: its variance would collapse to zero.
func checkSeries(in *estimators.Input, outcome estimators.Column, locate func(cell int) string) error {
	const rounding = 1e-10
	const remedy = "check its values, or leave the region out with `except`"
	values := outcome.Values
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
			return fmt.Errorf("%s: the region has %s of %s in %s; %s", locate(first), prose.Count(count, "value"), outcome.Name,
				prose.Count(len(in.Periods), "period"), remedy)
		case high-low <= rounding*max(math.Abs(low), math.Abs(high)):
			return fmt.Errorf("%s: the region's %s is constant at %.6g from here on, so its variance cannot be estimated; %s",
				locate(first), outcome.Name, low, remedy)
		}
	}
	return nil
}

// describeOutcome notes an outcome's extent, its gaps and its missing cells.
func (l *loader) describeOutcome(outcome estimators.Column, kept extent) {
	p, n := l.panel, len(l.panel.regions.IDs)
	var gaps, incomplete []string
	missing := make([]int, n)
	for t := range kept.size() {
		row := outcome.Values[t*n:][:n]
		if !slices.ContainsFunc(row, isPresent) {
			gaps = append(gaps, p.name(kept.from+t))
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
			incomplete = append(incomplete, fmt.Sprintf("%s (%d)", p.regions.IDs[i], count))
		}
	}
	subject, size, nobody := "outcome "+outcome.Name, prose.Count(n, "region"), "no region has a value"
	if p.isPlain() {
		size = prose.Count(n, "row")
	} else if p.hasPeriods() {
		subject += fmt.Sprintf(", %s to %s", p.name(kept.from), p.name(kept.to-1))
		periods := prose.Count(kept.size(), p.frequency.String()+" period")
		if size += " by " + periods; !p.hasRegions() {
			size, nobody = periods, "there is no value"
		}
	}
	l.log.Notef("%s: %s; %s, %s", subject, size, prose.Count(len(gaps), "gap"), prose.Count(total, "missing cell"))
	if gaps != nil {
		l.log.Warnf("%s: %s in %s; a gap is kept as missing data", subject, nobody, text.List(gaps))
	}
	if incomplete != nil {
		l.log.Warnf("%s: cells are missing in %s", subject, text.List(incomplete))
	}
}
