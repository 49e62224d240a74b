package input

import (
	"math"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input/ids"
	"github.com/arealmc/arealmc/internal/input/period"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// A totalsTable is the outcome in the totals' file, on that file's own ids and periods.
type totalsTable struct {
	*panel
	values []float64
}

// totals returns those of an input's groups or, if it is a series, of its periods.
func (l *loader) totals(in *estimators.Input, kept extent) (*estimators.Totals, error) {
	var groups estimators.Grouping
	for _, key := range l.model.Keys {
		if given := in.Settings[key.Path].Groups; len(given) > 0 {
			groups = given[0]
		}
		if key.Type == estimators.Groups {
			break
		}
	}
	if in.Periods == nil && groups.IDs == nil {
		return &estimators.Totals{}, nil // the model asks for its groups
	}
	t, err := l.totalsTables.get(groups.Name, l.readTotals)
	if err != nil {
		return nil, err
	}
	if in.Periods == nil {
		return l.groupTotals(t, groups, kept.from)
	}
	return l.periodTotals(t, kept)
}

// readTotals reads the totals, whose ids may be in a column named like the groups'.
func (l *loader) readTotals(groups string) (t totalsTable, err error) {
	d, outcome := *l.spec.Totals, l.spec.Outcomes[0]
	if outcome.Lags() > 0 || outcome.IsSpatial() {
		return t, l.errorf(outcome.Line, "%s does not add up to totals; make the outcome a column of %s", outcome, d.File)
	}
	names := l.regionNames(d.Region)
	if groups != "" && d.Region == "" {
		names = slices.Concat([]string{groups}, names)
	}
	f, err := l.totalsFrame(d, names)
	if err != nil {
		return t, err
	}
	if t.panel, err = newPanel(f); err != nil {
		return t, err
	}
	if _, err = f.place(t.panel, &l.log); err != nil {
		return t, err
	}
	t.frames = []*frame{f}
	v := view{panel: t.panel, sources: [][]*frame{t.frames}, extent: extent{0, t.length}}
	v.place = text.Place(l.specPath, outcome.Line)
	columns, err := v.scope().Eval(outcome.Term)
	if err != nil {
		return t, err
	}
	if len(columns) != 1 {
		return t, l.errorf(outcome.Line, "the outcome %s has %d columns; it must be one series, so leave factor() out",
			outcome, len(columns))
	}
	if !slices.ContainsFunc(columns[0].Values, isPresent) {
		return t, text.Errorf(d.File, 0, "it has no value of %s; fill in the totals", outcome)
	}
	if strings.HasPrefix(outcome.String(), "log(") {
		l.log.Warnf("%s: the parts of each total are made to add up on the scale of %s; "+
			"if it is the levels that add up, leave log() out", d.File, outcome)
	}
	t.values = columns[0].Values
	return t, nil
}

// totalsFrame returns the totals' table or, for one series of several, its own part of that.
func (l *loader) totalsFrame(d spec.Data, regionNames []string) (*frame, error) {
	if l.partOfTotals != nil {
		return l.partOfTotals(d, regionNames)
	}
	return l.readFrame(d, regionNames, otherTable)
}

// groupTotals matches the totals with the groups of a cross-section at one of the panel's periods.
func (l *loader) groupTotals(t totalsTable, groups estimators.Grouping, at int) (*estimators.Totals, error) {
	p, file, row := l.panel, t.regions.File, 0
	switch {
	case !t.hasRegions():
		return nil, text.Errorf(file, 0, "it has no column of ids; call it %q, or name it with `region` under `totals`",
			groups.Name)
	case t.hasPeriods() && p.hasPeriods():
		if row = p.first + at - t.first; t.frequency != p.frequency || row < 0 || row >= t.length {
			return nil, text.Errorf(file, 0, "its totals run from %s to %s, but the data are for %s; "+
				"give totals for that period", t.name(0), t.name(t.length-1), p.name(at))
		}
	case t.length > 1:
		return nil, text.Errorf(file, 0, "it has %s, and the data none; choose one with `where` under `totals`",
			prose.Count(t.length, "period"))
	}
	var distinct ids.Set
	for _, id := range groups.IDs {
		if id != "" {
			distinct.Add(id)
		}
	}
	keys := ids.Sorted(distinct.Names)
	totals := &estimators.Totals{Keys: keys, Values: slices.Repeat([]float64{math.NaN()}, len(keys))}
	match := ids.Join(ids.List{File: "the column " + groups.Name, IDs: keys}, t.regions, &l.log)
	for theirs, ours := range match.Index {
		if ours >= 0 {
			totals.Values[ours] = t.values[row*len(t.regions.IDs)+theirs]
		}
	}
	if len(keys) > 0 && len(match.Missing) == len(keys) {
		return nil, match.Mismatch("correct the ids, or name their column with `region` under `totals`")
	}
	if match.Extra != nil {
		l.log.Warnf("%s: left out %s with no region in the data: %s", file, prose.Count(len(match.Extra), "total"),
			text.List(match.Extra))
	}
	l.log.Notef("%s: totals for %d of the %s in %s", file, len(keys)-len(match.Missing), prose.Count(len(keys), "group"),
		groups.Name)
	return totals, nil
}

// checkYears makes sure that it is known which of the data's periods each total covers.
func (l *loader) checkYears(totals *panel) error {
	p, own := l.panel, totals.frames[0]
	switch {
	case own.calendar.Spanning:
		return text.Errorf(own.table.File, own.periods.lines[0], "%q is a fiscal year; "+
			"give the month in which it starts under `totals`, like `year_starts: 7`", own.calendar.OffCalendar)
	case !p.calendar().Divides(totals.calendar()):
		return text.Errorf(own.table.File, 0, "its period %s starts in %s, but no period of %s starts then; "+
			"correct `year_starts`, or give it for both tables",
			totals.name(0), period.Monthly.Name(totals.calendar().FirstMonth(totals.first)), p.regions.File)
	}
	own.warnOffCalendar(&l.log)
	return nil
}

// periodTotals lines the totals up with a series, and keeps those that it covers whole.
func (l *loader) periodTotals(t totalsTable, kept extent) (*estimators.Totals, error) {
	p, file, column := l.panel, t.regions.File, 0
	if t.hasRegions() && (p.hasRegions() || len(t.regions.IDs) > 1) {
		if column = slices.Index(ids.Join(p.regions, t.regions, &l.log).Index, 0); column < 0 {
			return nil, text.Errorf(file, 0, "it has totals for %s, which is not the data's region; "+
				"choose the right ones with `where` under `totals`", text.List(t.regions.IDs))
		}
	}
	switch {
	case !t.hasPeriods():
		return nil, text.Errorf(file, 0, "it has no periods; name their column with `period` under `totals`")
	case t.frequency >= p.frequency:
		return nil, text.Errorf(file, 0, "it is %s, and %s is %s; the totals must be for longer periods than the data",
			t.frequency, p.regions.File, p.frequency)
	}
	if err := l.checkYears(t.panel); err != nil {
		return nil, err
	}
	length := int(p.frequency / t.frequency)
	start := func(k int) int { return p.calendar().Holding(t.calendar().FirstMonth(t.first+k)) - p.first }
	value := func(k int) float64 { return t.values[k*len(t.regions.IDs)+column] }
	given := extent{0, t.length}.trim(func(k int) bool { return isPresent(value(k)) })
	isCovered := func(k int) bool { return start(k) >= kept.from && start(k)+length <= kept.to }
	used := given.trim(func(k int) bool { return isPresent(value(k)) && isCovered(k) })
	if used.size() == 0 {
		return nil, text.Errorf(file, 0, "none of its totals, which run from %s to %s, lies within the data, "+
			"which run from %s to %s; check the dates",
			t.name(0), t.name(t.length-1), p.name(kept.from), p.name(kept.to-1))
	}
	if used != given {
		l.log.Warnf("%s: left out %s at the ends, as the data cover only %s to %s in full", file,
			prose.Count(given.size()-used.size(), "total"), t.name(used.from), t.name(used.to-1))
	}
	totals := &estimators.Totals{First: start(used.from) - kept.from, Length: length}
	totals.Keys = t.frequency.Names(t.first+used.from, used.size())
	for k := used.from; k < used.to; k++ {
		totals.Values = append(totals.Values, value(k))
	}
	l.log.Notef("%s: %s of %d periods each, %s to %s, with %s before them and %d after", file,
		prose.Count(used.size(), "total"), length,
		t.name(used.from), t.name(used.to-1), prose.Count(totals.First, "period"), kept.to-start(used.to))
	return totals, nil
}
