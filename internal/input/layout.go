package input

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/arealmc/arealmc/internal/input/ids"
	"github.com/arealmc/arealmc/internal/input/period"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/input/table"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// The columns that hold ids and periods if the spec names none, in order of preference.
var (
	usualRegions = []string{"region", "geo"}
	usualPeriods = [][]string{
		{"period"}, {"time_period"}, {"observation_date"}, {"date"},
		{"year", "quarter"}, {"year", "month"}, {"year"}, {"quarter"}, {"month"}, {"time"},
	}
)

// A role says what a table is read for.
type role uint8

const (
	otherTable role = iota
	mainTable       // it holds the outcome
	mainPanel       // it must have both regions and periods
)

// readFrame reads a table and finds the region and period of each observation, of which
// it must have at least one. Its ids are in the first that it has of the named columns.
func (l *loader) readFrame(d spec.Data, regionNames []string, role role) (*frame, error) {
	if d.Options.Periods = d.Period; d.Period == nil {
		d.Options.Periods = slices.Concat(usualPeriods...)
	}
	var keep, drop []table.Filter
	if d.Across == "regions" {
		keep, drop = onHeadings(&d)
	}
	t, err := l.readTable(d.Table, slices.Concat(regionNames, d.Options.Periods, l.spec.Outcomes[0].Columns()))
	if err != nil {
		return nil, err
	}
	d.Periods.Epoch1904 = t.Epoch1904
	d.Periods.Corrects = func(misreading string) bool { return l.log.Corrects("%s: %s", t.File, misreading) }
	f := &frame{table: t}
	if l.isToldPlain(role) {
		return f, l.numberRows(f, d)
	}
	if err := l.findPeriods(f, d, role); err != nil {
		return nil, err
	}
	if l.seemsPlain(f, d, regionNames, role) {
		return f, l.numberRows(f, d)
	}
	if d.Across == "regions" {
		err = f.regionsAcross(d, keep, drop)
	} else {
		err = f.regionsDown(d.Region, regionNames, role == mainPanel || f.periods == nil)
	}
	if err != nil && f.periods == nil && f.regions == nil && d.Region == "" {
		err = fmt.Errorf("%w; if the table is a series, name its column of dates with `period`", err)
	}
	if err != nil {
		return nil, err
	}
	if f.wide == nil && d.Value != "" {
		return nil, l.errorf(d.Line, "`value` names the cells of a wide table, but %s is long; "+
			"set `across`, or use `rename`", d.File)
	}
	l.log.Notef("%s: %s", t.File, f.describe())
	if err := f.resolvePeriods(d.Periods, &l.log); err != nil || d.Aggregate == nil {
		return f, err
	}
	return f, f.aggregate(*d.Aggregate, d.Periods.YearStarts, &l.log)
}

// findPeriods finds them in a column, in the headings, or at the ends of the headings.
func (l *loader) findPeriods(f *frame, d spec.Data, role role) error {
	t, told := f.table, d.Across == "periods"
	if !told && (d.Across != "" || d.Period != nil || usualPeriod(t) != nil) {
		return f.periodsDown(d, role == mainPanel || d.Across != "")
	}
	headings := period.Headings(t.Header, d.Periods)
	if len(headings) > 1 {
		return f.periodsAcross(d, headings, &l.log)
	}
	all := families(t)
	used := among(all, append(l.spec.Columns(), d.Value))
	if len(used) == 0 {
		used = all
	}
	// A cross-section may have columns such as gdp_1999 and gdp_2000 too.
	holdsOutcome := role != otherTable && len(among(all, l.spec.Outcomes[0].Columns())) > 0
	switch {
	case len(all) > 0 && (told && headings == nil || holdsOutcome || d.Value != "" || role == mainPanel):
		return f.familiesAcross(d, used)
	case told:
		return f.periodsAcross(d, headings, &l.log)
	}
	return f.periodsDown(d, role == mainPanel)
}

// regionNames returns the names that a table's column of ids may have.
func (l *loader) regionNames(given string) []string {
	if given != "" {
		return []string{given}
	}
	if main := l.spec.Data[0].Region; main != "" {
		return slices.Concat([]string{main}, usualRegions)
	}
	return usualRegions
}

func usualPeriod(t *table.Table) []string {
	for _, names := range usualPeriods {
		if t.Has(names[0]) && t.Has(names[len(names)-1]) {
			return names
		}
	}
	return nil
}

// hasRowNames reports whether the first column has text but no heading, as R and pandas write it.
func hasRowNames(t *table.Table) bool { return t.Header[0] == "" && t.Cell(0, 0) != "" }

func (f *frame) regionsDown(name string, usual []string, required bool) error {
	t := f.table
	if i := slices.IndexFunc(usual, t.Has); name == "" && i >= 0 {
		name = usual[i]
	}
	column := 0
	switch {
	case name == "" && hasRowNames(t) && (f.periods == nil || f.periods.across):
	case name == "" && !required:
		return nil
	default:
		var err error
		if column, err = t.Require(cmp.Or(name, usual[0]), "region"); err != nil {
			if name == "" && f.periods != nil && f.wide == nil {
				err = fmt.Errorf("%w; if each column is a region, set `across: regions`", err)
			}
			return err
		}
	}
	f.regions = &axis{columns: []int{column}}
	for row := range t.Len() {
		id := t.Cell(row, column)
		if id == "" {
			return text.Errorf(t.File, t.Line(row), "column %q is empty; give each row its region's id", t.Header[column])
		}
		if f.regions.add(id, t.Line(row)) && strings.ContainsFunc(id, unicode.IsControl) {
			return text.Errorf(t.File, t.Line(row), "the id %q holds a line break, tab or control character; remove it",
				text.Clip(id))
		}
	}
	return nil
}

func (f *frame) periodsDown(d spec.Data, required bool) error {
	t, names := f.table, d.Period
	if names == nil {
		names = usualPeriod(t)
	}
	f.periods = &axis{}
	switch {
	case names != nil:
	case hasRowNames(t) && period.Looks(t.Cell(0, 0)) && (d.Across != "" || !required):
		f.periods.columns = []int{0}
	case required:
		names = usualPeriods[0]
	default:
		f.periods = nil
		return nil
	}
	for _, name := range names {
		column, err := t.Require(name, "period")
		if err != nil {
			return err
		}
		f.periods.columns = append(f.periods.columns, column)
	}
	first, last := f.periods.columns[0], f.periods.columns[len(f.periods.columns)-1]
	for row := range t.Len() {
		label := t.Cell(row, first)
		if first != last {
			label = joinPeriod(label, t.Cell(row, last), t.Header[last])
		}
		f.periods.add(label, t.Line(row))
	}
	return nil
}

// joinPeriod makes one label of a year and its part. The part's heading says
// whether a bare number is a half-year, a quarter or a month.
func joinPeriod(year, part, heading string) string {
	if len(part) > 4 && period.Looks(part) {
		return part
	}
	letter := ""
	if part = ids.Loose(part); text.IsDigits(part) {
		switch heading = text.Fold(heading); {
		case strings.HasPrefix(heading, "q"), strings.HasPrefix(heading, "trim"), strings.HasPrefix(heading, "kv"):
			letter = "Q"
		case strings.HasPrefix(heading, "half"), strings.HasPrefix(heading, "sem"):
			letter = "H"
		case strings.HasPrefix(heading, "m"):
			letter = "M"
		}
	}
	return ids.Loose(year) + " " + letter + part
}

func (f *frame) resolvePeriods(options period.Options, log *text.Log) error {
	if f.periods == nil {
		return nil
	}
	var err error
	f.calendar, err = period.Read(f.periods.Names, options)
	if fault, ok := errors.AsType[*period.Error](err); ok {
		return text.Errorf(f.table.File, f.periods.lines[fault.Label], "%w", fault)
	}
	if err != nil {
		return err
	}
	frequency, periods := f.calendar.Frequency, f.calendar.Periods
	first, last := frequency.Name(slices.Min(periods)), frequency.Name(slices.Max(periods))
	summary := fmt.Sprintf("%s, %s to %s", frequency, first, last)
	if label, name := f.periods.Names[0], frequency.Name(periods[0]); label != name {
		summary += fmt.Sprintf(" (%q is %s)", label, name)
	}
	if f.calendar.Offset > 0 {
		summary += fmt.Sprintf("; %s starts in %s", first, period.Monthly.Name(f.calendar.FirstMonth(slices.Min(periods))))
	}
	log.Notef("%s: %s", f.table.File, summary)
	for _, guess := range f.calendar.Notes {
		log.Guessf("%s: %s", f.table.File, guess)
	}
	for _, warning := range f.calendar.Warnings {
		log.Warnf("%s: %s", f.table.File, warning)
	}
	return nil
}

// describe says where the regions and periods were found.
func (f *frame) describe() string {
	where := func(a *axis, noun string) string {
		switch {
		case a == nil:
			return "the same for every " + noun
		case a.across:
			return prose.Count(len(a.Names), noun) + " across"
		}
		var headings []string
		for _, column := range a.columns {
			headings = append(headings, fmt.Sprintf("%q", f.table.Header[column]))
		}
		return prose.Count(len(a.Names), noun) + " in column " + strings.Join(headings, " and ")
	}
	description := where(f.regions, "region") + ", " + where(f.periods, "period")
	var names []string
	for _, v := range f.wide {
		names = append(names, fmt.Sprintf("%q", v.name))
	}
	if names != nil {
		description += "; the cells are " + strings.Join(names, ", ")
	}
	return description
}
