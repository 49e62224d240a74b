package period

import (
	"math"
	"regexp"
	"strconv"
	"time"
)

var (
	fiscalYear  = regexp.MustCompile(`^(?:fy ?)?(\d{4}) ?[-/_–]? ?(\d\d|\d{4})$`)
	decimalYear = regexp.MustCompile(`^x?([12]\d{3})(?:[.,](\d+))?$`)
)

// scanFiscalYear reads a label that names two consecutive years, such as 2003-04 or 2003/2004.
func scanFiscalYear(label string) (stamp, bool) {
	groups := fiscalYear.FindStringSubmatch(normalise(label))
	if groups == nil {
		return stamp{}, false
	}
	year, _ := strconv.Atoi(groups[1])
	next, _ := strconv.Atoi(groups[2])
	follows := next == year+1 || len(groups[2]) == 2 && next == (year+1)%100
	return stamp{form: number, year: year, part: 1, day: 1, fiscal: true, spanning: true}, follows && year >= 1000
}

// resolveFiscalYears reads 2003-04 as a year, and not as April, if all the labels are of that kind.
func (r *reader) resolveFiscalYears() {
	years, ok := scanAll(r.labels, scanFiscalYear)
	if !ok || r.Frequency > Annual || len(years) == 1 && r.YearStarts == 0 && r.stamps[0].form != unreadable {
		return
	}
	if r.corrects("fiscal years such as %q were read as months or quarters", r.labels[0]) {
		r.stamps = years
		r.guessf("%q taken as a fiscal year, and named %d", r.labels[0], years[0].year)
	}
}

// scanDecimalYear reads a label such as R's 2010.25, if it is the start of a period of
// the given frequency. A month's fraction may be rounded to two places or more.
func scanDecimalYear(label string, f Frequency) (stamp, bool) {
	groups := decimalYear.FindStringSubmatch(normalise(label))
	if groups == nil {
		return stamp{}, false
	}
	year, _ := strconv.Atoi(groups[1])
	fraction, _ := strconv.ParseFloat("0."+groups[2], 64)
	tolerance := 1e-4 // a year in single precision is this coarse
	if places := len(groups[2]); places >= 2 {
		tolerance += math.Pow10(-places) / 2
	}
	part := math.Round(fraction * float64(f))
	s := stamp{form: forms[f], year: year, part: int(part) + 1, day: 1}
	return s, math.Abs(fraction-part/float64(f)) <= tolerance && s.part <= int(f)
}

// resolveDecimalYears reads labels that make sense only as years with fractions.
func (r *reader) resolveDecimalYears() {
	odd := r.find(func(s stamp) bool { return s.form == unreadable })
	for _, f := range []Frequency{Semiannual, Quarterly, Monthly} {
		if odd < 0 || r.Frequency != 0 && r.Frequency != f {
			continue
		}
		if stamps, ok := scanAll(r.labels, func(label string) (stamp, bool) { return scanDecimalYear(label, f) }); ok {
			r.stamps = stamps
			s := stamps[odd]
			r.guessf("%q taken as a year with a fraction, so it is %s", r.labels[odd], f.Name(s.year*int(f)+s.part-1))
			return
		}
	}
}

func scanAll(labels []string, scan func(string) (stamp, bool)) (stamps []stamp, ok bool) {
	for _, label := range labels {
		s, ok := scan(label)
		if !ok {
			return nil, false
		}
		stamps = append(stamps, s)
	}
	return stamps, true
}

// period returns the one that a stamp stands for.
func (r *reader) period(s stamp, c Calendar) int {
	if s.form == date {
		return c.Holding(s.months())
	}
	if s.form != number && !s.fiscal {
		return s.year*int(c.Frequency) + s.part - 1
	}
	if r.NamedBy == "end" && !s.spanning && r.YearStarts > 1 {
		s.year--
	}
	return c.Holding(12*s.year + max(r.YearStarts-1, 0) + (s.part-1)*c.Frequency.Months())
}

// calendar places the periods in the year, and says where the labels leave that open.
func (r *reader) calendar(f Frequency) (Calendar, error) {
	s, label := r.stamps[0], r.labels[0]
	starts := time.Month(max(r.YearStarts, 1))
	switch {
	case s.fiscal && f > Annual && r.YearStarts == 0:
		return Calendar{}, r.errorf(0, "is part of a fiscal year; give the month in which that starts with `year_starts`")
	case r.YearStarts == 0:
		r.doubtStart(f)
	case r.YearStarts > 1 && f < Quarterly && s.isMidway(f, r.YearStarts):
		c := f.Starting(r.YearStarts)
		r.warnf("%q was taken to lie in the period that starts in %s, but it is at neither end of that; "+
			"check `year_starts`, or date each period by its first day", label, Monthly.Name(c.FirstMonth(r.period(s, c))))
	case r.YearStarts == 1 || s.form == date || s.spanning || f == Monthly:
	case s.form != number && !s.fiscal:
		r.guessf("%q taken as part of the calendar year; write a fiscal year's parts like 2003-04 Q1", label)
		return Calendar{Frequency: f}, nil
	case s.fiscal && r.NamedBy == "":
		r.warnf("%q was taken to start in %s %d; "+
			"set `years_named: end` if it ends in %[3]d, or `years_named: start` to confirm", label, starts, s.year)
	}
	return f.Starting(r.YearStarts), nil
}

// isMidway reports whether a date is in neither the first nor the last month of its period.
func (s stamp) isMidway(f Frequency, yearStarts int) bool {
	within := (12 + s.part - yearStarts) % f.Months()
	return s.form == date && within > 0 && within < f.Months()-1
}

// doubtStart records labels that suggest other periods than the calendar's.
func (r *reader) doubtStart(f Frequency) {
	s := r.stamps[0]
	r.column.Spanning = s.spanning
	if s.fiscal || s.isMidway(f, 1) {
		r.column.OffCalendar = r.labels[0]
	}
}
