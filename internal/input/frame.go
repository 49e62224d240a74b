package input

import (
	"fmt"
	"slices"

	"github.com/arealmc/arealmc/internal/input/ids"
	"github.com/arealmc/arealmc/internal/input/period"
	"github.com/arealmc/arealmc/internal/input/table"
	"github.com/arealmc/arealmc/internal/input/text"
)

// A frame is a table whose observations have a region, a period or both. In a
// long table observation r is row r. In a wide one, observation k*rows+r is
// row r at the k-th label across.
type frame struct {
	table    *table.Table
	regions  *axis // nil if all regions share each observation
	periods  *axis // nil if all periods do
	calendar period.Column
	aggregation
	wide    []wideVariable // nil if the table is long
	across  []int          // the columns that are only cells of those, in order
	partial bool           // it need not have every region
	stacked bool           // it may hold several series, and so repeat a cell
	origin  origin         // zero unless it is one series' part of a stacked frame
	plain   bool           // its regions are only the numbers of its rows

	// After place, at holds the observation of each part of each cell of the panel, or -1.
	// It has one period if periods is nil, and one region if regions is.
	at      []int32
	width   int                      // regions in at
	numbers cache[string, []float64] // the variables read so far
	absent  map[int]map[string]bool  // the marks of a missing label in each column
}

// An axis labels the rows of a table, or the columns across.
type axis struct {
	ids.Set
	lines   []int   // where each label first appears
	of      []int32 // the label of each row or column
	across  bool
	columns []int // those that hold the labels, unless across
}

// add labels the next row or column, and reports whether the label is new.
func (a *axis) add(label string, line int) bool {
	number, added := a.Add(label)
	if a.of = append(a.of, int32(number)); added {
		a.lines = append(a.lines, line)
	}
	return added
}

func (f *frame) label(a *axis, observation int) int {
	if a.across {
		return int(a.of[observation/f.table.Len()])
	}
	return int(a.of[observation%f.table.Len()])
}

func (f *frame) line(observation int) int { return f.table.Line(observation % f.table.Len()) }

// place lays the observations on the panel, and leaves out those beyond it.
// Every region of the panel must be in the table. It returns the others.
func (f *frame) place(p *panel, log *text.Log) (extra []string, err error) {
	var match ids.Match
	length := 1
	switch {
	case f.regions != nil && !p.hasRegions():
		return nil, text.Errorf(f.table.File, 0, "it has regions, but %s has none; join series to a series", p.regions.File)
	case f.periods != nil && !p.hasPeriods():
		return nil, text.Errorf(f.table.File, 0, "it has periods, but %s has none; "+
			"make this the main file, and choose a period with `from` and `to`", p.regions.File)
	}
	if f.width = 1; f.regions != nil {
		match = ids.Join(p.regions, ids.List{File: f.table.File, IDs: f.regions.Names}, log)
		if match.Missing != nil && (!f.partial || len(match.Missing) == len(p.regions.IDs)) {
			return nil, match.Mismatch("correct the ids with `recode`, or leave regions out of the data with `except`")
		}
		f.width = len(p.regions.IDs)
	}
	if f.periods != nil {
		if err := f.checkCalendar(p, log); err != nil {
			return nil, err
		}
		length = p.length
	}
	f.parts = max(f.parts, 1)
	f.at = slices.Repeat([]int32{-1}, f.width*length*f.parts)
	for observation := range f.observations() {
		n, t, part := 0, 0, 0
		if f.regions != nil {
			n = match.Index[f.label(f.regions, observation)]
		}
		if f.periods != nil {
			label := f.label(f.periods, observation)
			if t = f.calendar.Periods[label] - p.first; f.parts > 1 {
				part = f.part[label]
			}
		}
		if n < 0 || t < 0 || t >= length {
			continue
		}
		slot := &f.cell(n, t)[part]
		if *slot >= 0 && !f.stacked {
			return nil, f.repeated(int(*slot), observation, f.name(p, n, t))
		}
		*slot = int32(observation)
	}
	return match.Extra, nil
}

func (f *frame) observations() int {
	if f.wide == nil {
		return f.table.Len()
	}
	return f.table.Len() * len(f.wide[0].columns)
}

func (f *frame) checkCalendar(p *panel, log *text.Log) error {
	own := f.calendar
	switch {
	case own.Frequency > p.frequency:
		return text.Errorf(f.table.File, 0, "it is %s, but %s is %s; give it `aggregate: {to: %[3]s, by: mean}`, "+
			"or another rule such as sum", own.Frequency, p.regions.File, p.frequency)
	case own.Frequency < p.frequency:
		return text.Errorf(f.table.File, 0, "it is %s, but %s is %s; join tables of one frequency, "+
			"or lower the main table's with `aggregate`", own.Frequency, p.regions.File, p.frequency)
	case own.Offset != p.offset:
		log.Warnf("%s: its period %s starts in %s, and that of %s in %s; they were joined by name, so check `year_starts`",
			f.table.File, p.name(0), period.Monthly.Name(own.FirstMonth(p.first)),
			p.regions.File, period.Monthly.Name(p.calendar().FirstMonth(p.first)))
	}
	return nil
}

// name words region n and period t, as far as the frame has them.
func (f *frame) name(p *panel, n, t int) string {
	switch {
	case f.plain:
		return "row " + p.regions.IDs[n]
	case f.periods == nil:
		return "region " + p.regions.IDs[n]
	case f.regions == nil:
		return "period " + p.frequency.Name(p.first+t)
	}
	return "region " + p.regions.IDs[n] + " in " + p.frequency.Name(p.first+t)
}

// repeated explains two observations of one cell.
func (f *frame) repeated(first, second int, cell string) error {
	t := f.table
	a, b := first%t.Len(), second%t.Len()
	if a == b {
		return text.Errorf(t.File, t.HeaderLine, "%s is repeated, in columns %d and %d; keep one of them",
			cell, f.wide[0].columns[first/t.Len()]+1, f.wide[0].columns[second/t.Len()]+1)
	}
	var differences []string
	for column, heading := range t.Header {
		if x, y := t.Cell(a, column), t.Cell(b, column); x != y && !f.isAcross(column) {
			differences = append(differences, fmt.Sprintf("%s (%s / %s)", heading, x, y))
		}
	}
	remedy := "remove one of the rows"
	if differences != nil {
		remedy += ", or choose with `where`: they differ in " + text.List(differences)
	}
	if f.regions == nil {
		remedy += "; if the table has regions, name their column with `region`"
	}
	return text.Errorf(t.File, t.Line(b), "%s is repeated from line %d; %s", cell, t.Line(a), remedy)
}

// cell returns the observation, or -1, of each part of period t in region n.
func (f *frame) cell(n, t int) []int32 {
	if f.regions == nil {
		n = 0
	}
	if f.periods == nil {
		t = 0
	}
	return f.at[(t*f.width+n)*f.parts:][:f.parts]
}

// observation returns the first of region n in period t, or -1.
func (f *frame) observation(n, t int) int {
	for _, observation := range f.cell(n, t) {
		if observation >= 0 {
			return int(observation)
		}
	}
	return -1
}

func (f *frame) isAcross(column int) bool {
	_, found := slices.BinarySearch(f.across, column)
	return found
}

// has reports whether the frame offers a variable of this name.
func (f *frame) has(name string) bool {
	isOffered := func(column int) bool { return !f.isAcross(column) }
	return f.findWide(name) >= 0 || slices.ContainsFunc(f.table.Matches(name), isOffered)
}

func (f *frame) findWide(name string) int {
	return slices.IndexFunc(f.wide, func(v wideVariable) bool { return text.Fold(v.name) == text.Fold(name) })
}

// variables returns the names of what the frame offers.
func (f *frame) variables() (names []string) {
	for _, v := range f.wide {
		names = append(names, v.name)
	}
	for column, heading := range f.table.Header {
		if heading != "" && !f.isAcross(column) {
			names = append(names, heading)
		}
	}
	return names
}

// columns returns those of a variable which the frame has: one, or one for each label across.
func (f *frame) columns(name string) ([]int, error) {
	if i := f.findWide(name); i >= 0 {
		return f.wide[i].columns, nil
	}
	column, err := f.table.Require(name, "rename")
	return []int{column}, err
}

// read returns a variable's numbers. That of an observation is at its index modulo their count.
func (f *frame) read(name string) ([]float64, error) {
	return f.numbers.get(name, func(string) ([]float64, error) {
		if f.origin.whole != nil {
			return f.origin.numbers(name)
		}
		columns, err := f.columns(name)
		if err != nil {
			return nil, err
		}
		return f.table.Numbers(columns...)
	})
}

// text returns an observation's cell in a variable's columns, or "" if it is missing.
func (f *frame) text(observation int, columns []int) string {
	column := columns[observation/f.table.Len()%len(columns)]
	if cell := f.table.Cell(observation%f.table.Len(), column); !f.missingLabels(column)[cell] {
		return cell
	}
	return ""
}

func (f *frame) missingLabels(column int) map[string]bool {
	if f.origin.whole != nil {
		return f.origin.whole.missingLabels(column)
	}
	if f.absent[column] == nil {
		if f.absent == nil {
			f.absent = map[int]map[string]bool{}
		}
		f.absent[column] = f.table.MissingLabels(column)
	}
	return f.absent[column]
}
