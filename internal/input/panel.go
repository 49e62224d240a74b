package input

import (
	"slices"
	"strconv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input/ids"
	"github.com/arealmc/arealmc/internal/input/period"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/input/table"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// maxCells limits regions × periods.
const maxCells = 20_000_000

// A panel is the main table's regions and periods, with every data table laid on
// them. A series has one region, whose id is empty, and a cross-section has one
// period, of frequency 0.
type panel struct {
	regions       ids.List // in id order
	frequency     period.Frequency
	offset        int // see [period.Calendar]
	first, length int // consecutive periods
	frames        []*frame
}

func (p *panel) hasRegions() bool { return p.regions.IDs[0] != "" }
func (p *panel) hasPeriods() bool { return p.frequency != 0 }

func (p *panel) calendar() period.Calendar {
	return period.Calendar{Frequency: p.frequency, Offset: p.offset}
}

// numbered reports whether the periods count 1, 2, 3 and so on, and are not years.
func (p *panel) numbered() bool { return p.frequency == period.Annual && p.first < 1000 }

func (p *panel) perYear() int {
	if p.numbered() {
		return 0
	}
	return int(p.frequency)
}

// name returns that of a period counted from the panel's first.
func (p *panel) name(t int) string { return p.frequency.Name(p.first + t) }

// span returns the first and last period that a label covers.
func (p *panel) span(label string) (first, last int, err error) {
	if n, err := strconv.ParseInt(label, 10, 32); err == nil && p.numbered() {
		return int(n), int(n), nil
	}
	return p.calendar().Span(label)
}

func (l *loader) readPanel() (*panel, error) {
	var p *panel
	for i, d := range l.spec.Data {
		f, err := l.readFrame(d, l.regionNames(d.Region), l.roleOf(i))
		if err == nil && i == 0 {
			p, err = newPanel(f)
		} else if err == nil {
			err = l.aggregateLikeMain(f, d, p)
		}
		if err != nil {
			return nil, err
		}
		if l.spec.Each.Columns != nil { // each series checks its own part
			f.partial, f.stacked = true, true
		}
		extra, err := f.place(p, &l.log)
		if err != nil {
			return nil, err
		}
		l.noteExtra(d.File, extra)
		p.frames = append(p.frames, f)
	}
	if n := slices.IndexFunc(p.regions.IDs, table.IsTotal); n >= 0 {
		l.log.Warnf("%s: %q was read as a region; if it is the sum of the others, leave it out with `except`",
			p.regions.File, p.regions.IDs[n])
	}
	return p, p.checkSpellings()
}

// roleOf returns that of one of the data's tables.
func (l *loader) roleOf(i int) role {
	switch {
	case i == 0 && l.model.Shape == estimators.Panel:
		return mainPanel
	case i == 0 && l.spec.Totals == nil:
		return mainTable
	}
	return otherTable
}

// aggregateLikeMain applies the main table's `aggregate` to a joined one that needs it and has none.
func (l *loader) aggregateLikeMain(f *frame, d spec.Data, p *panel) error {
	main := l.spec.Data[0]
	if main.Aggregate == nil || d.Aggregate != nil || f.periods == nil || f.calendar.Frequency <= p.frequency {
		return nil
	}
	l.log.Guessf("%s: aggregated by the %s, as %s is; for another rule, give it an `aggregate` of its own",
		d.File, main.Aggregate.By, main.File)
	return f.aggregate(*main.Aggregate, main.Periods.YearStarts, &l.log)
}

func (l *loader) noteExtra(file string, extra []string) {
	if extra != nil {
		l.log.Warnf("%s: left out %s that the data lack: %s", file, prose.Count(len(extra), "region"),
			text.List(ids.Sorted(extra)))
	}
}

func newPanel(main *frame) (*panel, error) {
	p := &panel{regions: ids.List{File: main.table.File, IDs: []string{""}}, length: 1}
	if main.regions != nil {
		p.regions.IDs = ids.Sorted(main.regions.Names)
	}
	if main.periods == nil {
		return p, nil
	}
	periods := slices.Sorted(slices.Values(main.calendar.Periods))
	p.frequency, p.offset = main.calendar.Frequency, main.calendar.Offset
	p.first, p.length = periods[0], periods[len(periods)-1]-periods[0]+1
	// Ten-yearly censuses pass, and a mistyped year does not.
	if p.length > 12*len(periods) {
		stray, middle := p.first, periods[len(periods)/2]
		if last := p.first + p.length - 1; last-middle > middle-stray {
			stray = last
		}
		label := slices.Index(main.calendar.Periods, stray)
		return nil, text.Errorf(main.table.File, main.periods.lines[label], "period %q lies far from the others, "+
			"so that only %d of %d periods have data; correct it, or leave it out with `except`",
			main.periods.Names[label], len(periods), p.length)
	}
	if n := len(p.regions.IDs); n > maxCells/p.length {
		return nil, text.Errorf(main.table.File, 0, "%d regions by %d periods exceed the limit of %d cells; "+
			"check `region` and `period`, or keep part of the data with `where`", n, p.length, maxCells)
	}
	return p, nil
}

// checkSpellings refuses two ids that look like one region: they differ only in
// case or leading zeros, and never appear in the same period.
func (p *panel) checkSpellings() error {
	main := p.frames[0]
	first := make(map[string]int, len(p.regions.IDs))
	for n, id := range p.regions.IDs {
		m, seen := first[ids.Loose(id)]
		if !seen {
			first[ids.Loose(id)] = n
			continue
		}
		together := false
		for t := range p.length {
			together = together || main.observation(m, t) >= 0 && main.observation(n, t) >= 0
		}
		if !together {
			line := func(n int) int { return main.regions.lines[slices.Index(main.regions.Names, p.regions.IDs[n])] }
			return text.Errorf(main.table.File, line(n), "%q and, on line %d, %q look like one region; "+
				"spell each id one way, or use `recode`", id, line(m), p.regions.IDs[m])
		}
	}
	return nil
}
