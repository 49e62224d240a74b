package period

import (
	"fmt"
	"slices"
	"strconv"
	"time"
)

// Options holds what the user or the file says about periods.
type Options struct {
	Frequency Frequency      // 0 infers it
	Dates     string         // "dmy" or "mdy" for dates like 1/2/1990; empty infers it
	Epoch1904 bool           // the workbook counts days from 1904
	Zone      *time.Location // in which times of day are dated; nil infers it

	YearStarts int // a month, from 1; 0 if the user has not said
	// NamedBy says whether the year FY2004 has its "start" or its "end" in 2004. Empty is its start.
	NamedBy string

	// Corrects, unless nil, decides whether to correct one of the first release's misreadings.
	Corrects func(misreading string) bool
}

func (o Options) corrects(format string, args ...any) bool {
	return o.Corrects == nil || o.Corrects(fmt.Sprintf(format, args...))
}

// A Column is a set of labels, resolved.
type Column struct {
	Calendar
	Periods  []int    // one for each label
	Notes    []string // the choices that were made
	Warnings []string
	// OffCalendar is a label which suggests that the years do not start in January,
	// where the user has not said when they do. Spanning labels, like 2003-04, prove it.
	OffCalendar string
	Spanning    bool
}

// An Error blames one label.
type Error struct {
	Label   int // its position
	Message string
}

func (e *Error) Error() string { return e.Message }

type reader struct {
	Options
	labels []string
	stamps []stamp
	column Column
}

func (r *reader) errorf(i int, format string, args ...any) error {
	return &Error{i, fmt.Sprintf("period %.60q ", r.labels[i]) + fmt.Sprintf(format, args...)}
}

func (r *reader) guessf(format string, args ...any) {
	r.column.Notes = append(r.column.Notes, fmt.Sprintf(format, args...))
}

func (r *reader) warnf(format string, args ...any) {
	r.column.Warnings = append(r.column.Warnings, fmt.Sprintf(format, args...))
}

// Read resolves the distinct labels of one column, of which there must be at
// least one, and infers their frequency. Errors are of type [*Error].
func Read(labels []string, options Options) (Column, error) {
	if periods := counted(labels); periods != nil && options.Frequency <= Annual {
		return Column{Calendar: Calendar{Frequency: Annual}, Periods: periods}, nil
	}
	r := &reader{Options: options, labels: labels, stamps: make([]stamp, len(labels))}
	if err := r.resolve(); err != nil {
		return Column{}, err
	}
	frequency, err := r.frequency()
	if err != nil {
		return Column{}, err
	}
	if r.column.Calendar, err = r.calendar(frequency); err != nil {
		return Column{}, err
	}
	for _, s := range r.stamps {
		r.column.Periods = append(r.column.Periods, r.period(s, r.column.Calendar))
	}
	return r.column, nil
}

// resolve gives every label a stamp, all of one form.
func (r *reader) resolve() error {
	for i, label := range r.labels {
		r.stamps[i], _ = scan(label)
	}
	r.resolveFiscalYears()
	r.resolveDecimalYears()
	if i := r.find(func(s stamp) bool { return s.form == unreadable }); i >= 0 {
		return r.errorf(i, "is not a year, half-year, quarter, month or date; "+
			"write it like 1990, 1990H1, 1990Q1, 1990M01 or 1990-01-31, or leave its rows out with `except`")
	}
	if r.find(func(s stamp) bool { return s.shortYear }) >= 0 {
		r.guessf("two-digit years taken as 1930 to 2029")
	}
	for _, step := range []func() error{r.resolveSerials, r.resolveLocalDates, r.resolveNumbered} {
		if err := step(); err != nil {
			return err
		}
	}
	first := r.stamps[0]
	if i := r.find(func(s stamp) bool { return s.form != first.form || s.spanning != first.spanning }); i >= 0 {
		return r.errorf(i, "is not of the same kind as %q; keep one frequency with `where` or `except`", r.labels[0])
	}
	r.resolveClocks()
	r.resolveSparseQuarters()
	return nil
}

// resolveSparseQuarters looks at quarters of which year after year has the same one or two.
// These are likely to be years or half-years, each labelled by one of its quarters.
func (r *reader) resolveSparseQuarters() {
	const fewestYears = 3
	if r.stamps[0].form != quarter || r.Frequency == Quarterly {
		return
	}
	parts, years := map[int]bool{}, map[int]bool{}
	for _, s := range r.stamps {
		parts[s.part], years[s.year] = true, true
	}
	notHalf := func(s stamp) bool { return !s.roman || s.part > 2 }
	isTwiceAYear := len(parts) == 2 && len(years) > 1 && len(r.stamps) > fewestYears
	switch {
	case r.find(notHalf) < 0 && (r.Frequency == Semiannual || isTwiceAYear):
		if r.corrects("half-years such as %q were read as quarters", r.labels[0]) {
			for i := range r.stamps {
				r.stamps[i].form = half
			}
			r.guessf("%q taken as a half-year, as no label has III or IV", r.labels[0])
		}
	case len(parts) == 1 && len(years) >= fewestYears, isTwiceAYear:
		r.warnf("%q was taken as a quarter, but every year lacks the same quarters; if the labels stand for half-years "+
			"or years, write them like 1990H1 or 1990, or else set `frequency: quarterly`", r.labels[0])
	}
}

// counted returns labels that count up from 0 or 1, however far, and skip at most
// half the numbers. For any others it returns nil.
func counted(labels []string) []int {
	periods := make([]int, len(labels))
	for i, label := range labels {
		n, err := strconv.ParseUint(label, 10, 31)
		if periods[i] = int(n); err != nil || periods[i] > 2*len(labels) {
			return nil
		}
	}
	if slices.Min(periods) > 1 {
		return nil
	}
	return periods
}

// find returns the position of the first stamp that passes the test, or -1.
func (r *reader) find(test func(stamp) bool) int { return slices.IndexFunc(r.stamps, test) }

// resolveSerials turns numbers into dates, or years and quarters, if most are too large for years.
func (r *reader) resolveSerials() error {
	isLarge := func(s stamp) bool { return s.form == number && s.year > lastYear }
	balance := 0
	for _, s := range r.stamps {
		if isLarge(s) {
			balance++
		} else if s.form == number {
			balance--
		}
	}
	i := r.find(isLarge)
	if i < 0 {
		return nil
	}
	if balance <= 0 {
		return r.errorf(i, "is too large for a year; correct it")
	}
	days := slices.Clone(r.stamps)
	for j, s := range r.stamps {
		if s.form == number {
			days[j] = s.on(r.excelDay(s.year))
		}
	}
	// Numbers such as 20101 and 20102 would be days of one month.
	notQuarter := func(s stamp) bool { return !isLarge(s) || s.year >= 30000 || s.year%10 < 1 || s.year%10 > 4 }
	if r.find(notQuarter) < 0 && sameMonth(days) >= 0 {
		for j, s := range r.stamps {
			r.stamps[j] = s.asYearAndPart()
		}
		return nil
	}
	r.stamps = days
	r.guessf("numbers taken as Excel dates (%s is %s)", r.labels[i], days[i].midnight().Format(time.DateOnly))
	return nil
}

func (r *reader) excelDay(serial int) time.Time {
	if r.Epoch1904 {
		return time.Date(1904, 1, 1+serial, 0, 0, 0, 0, time.UTC)
	}
	if serial <= 60 {
		serial++ // Excel counts a 29 February 1900
	}
	return time.Date(1899, 12, 30+serial, 0, 0, 0, 0, time.UTC)
}

// resolveLocalDates puts day and month in the one order that gives real dates,
// at most one of them in each month.
func (r *reader) resolveLocalDates() error {
	first := r.find(func(s stamp) bool { return s.form == localDate })
	if first < 0 {
		return nil
	}
	mdy, dmy := slices.Clone(r.stamps), slices.Clone(r.stamps)
	for i, s := range r.stamps {
		if s.form == localDate {
			s.form = date
			mdy[i], dmy[i] = s, s.swapped()
		}
	}
	unreal := func(s stamp) bool { return !s.isDay() }
	fits := func(stamps []stamp) bool { return !slices.ContainsFunc(stamps, unreal) && sameMonth(stamps) < 0 }
	dayFirst := r.Dates == "dmy"
	if r.Dates == "" {
		i := r.find(func(s stamp) bool { return s.form == localDate && s.part != s.day })
		if i >= 0 && fits(mdy) && fits(dmy) {
			return r.errorf(i, "may have the day or the month first; say which with `dates: dmy` or `dates: mdy`")
		}
		dayFirst = fits(dmy) || slices.ContainsFunc(mdy, unreal)
	}
	order := "month/day/year"
	if r.stamps = mdy; dayFirst {
		r.stamps, order = dmy, "day/month/year"
	}
	if i := r.find(unreal); i >= 0 {
		return r.errorf(i, "is not a date in the order %s; correct it, or set `dates`", order)
	}
	r.guessf("dates taken as %s", order)
	return nil
}

// sameMonth returns the position of a date in the month of another, or -1.
func sameMonth(stamps []stamp) int {
	days := map[int]int{}
	for i, s := range stamps {
		if day, seen := days[s.months()]; seen && day != s.day {
			return i
		}
		days[s.months()] = s.day
	}
	return -1
}

// resolveNumbered decides whether the 1 of 1990:1 is a half-year, a quarter or a month.
func (r *reader) resolveNumbered() error {
	first, largest := -1, 0
	for i, s := range r.stamps {
		if s.form == numbered && s.part > largest {
			first, largest = i, s.part
		}
	}
	resolved := date
	severalYears := r.find(func(s stamp) bool { return s.year != r.stamps[0].year }) >= 0
	switch {
	case first < 0:
		return nil
	case largest > 4:
	case r.Frequency == Semiannual && largest <= 2:
		resolved = half
	case r.Frequency == Quarterly, r.Frequency == 0 && largest == 4 && severalYears:
		resolved = quarter
		r.guessf("%q taken as a quarter", r.labels[first])
	case r.Frequency == 0:
		return r.errorf(first, "may be a half-year, a quarter or a month; "+
			"say which with `frequency: semiannual`, `frequency: quarterly` or `frequency: monthly`")
	}
	for i, s := range r.stamps {
		if s.form == numbered {
			r.stamps[i].form = resolved
		}
	}
	return nil
}

// frequency is that of the labels' form or, for dates, the lowest that fits their spacing.
func (r *reader) frequency() (Frequency, error) {
	if f, ok := frequencies[r.stamps[0].form]; ok {
		if r.Frequency != 0 && r.Frequency != f {
			return 0, r.errorf(0, "is %s, but `frequency` says %s; correct one of them", f, r.Frequency)
		}
		return f, nil
	}
	if i := sameMonth(r.stamps); i >= 0 {
		return 0, r.errorf(i, "is in the same month as another date; "+
			"daily and weekly data cannot be read, so turn them into months first")
	}
	if r.Frequency != 0 {
		return r.Frequency, nil
	}
	fits := func(f Frequency) bool {
		return r.find(func(s stamp) bool { return (s.months()-r.stamps[0].months())%f.Months() != 0 }) < 0
	}
	f := Monthly
	switch {
	case fits(Annual):
		f = Annual
	case fits(Semiannual) && r.corrects("dates half a year apart were read as quarters"):
		f = Semiannual
	case fits(Quarterly):
		f = Quarterly
	}
	if f != Monthly && len(r.stamps) > 1 {
		name := f.Name(f.Starting(r.YearStarts).Holding(r.stamps[0].months()))
		r.guessf("dates taken as %s from their spacing, so %q is %s", f, r.labels[0], name)
	}
	return f, nil
}
