package period

import (
	"regexp"
	"strconv"
	"time"
	_ "time/tzdata" // a container's image may have no time zones of its own
)

// A clock is the time of day in a label.
type clock struct {
	given  bool
	since  time.Duration // midnight
	zoned  bool          // the label names its zone
	offset time.Duration // from UTC
}

var clockParts = regexp.MustCompile(`^[t ](\d+):(\d\d)(?::(\d\d))?[\d:.]* ?([ap]m)? ?(z|utc|([-+])(\d\d):?(\d\d)?)?$`)

func scanClock(written string) clock {
	groups := clockParts.FindStringSubmatch(written)
	if groups == nil {
		return clock{}
	}
	in := func(group int, unit time.Duration) time.Duration {
		n, _ := strconv.Atoi(groups[group])
		return time.Duration(n) * unit
	}
	hours := in(1, time.Hour)
	if groups[4] != "" {
		hours %= 12 * time.Hour
	}
	if groups[4] == "pm" {
		hours += 12 * time.Hour
	}
	c := clock{given: true, since: hours + in(2, time.Minute) + in(3, time.Second), zoned: groups[5] != ""}
	if c.offset = in(7, time.Hour) + in(8, time.Minute); groups[6] == "-" {
		c.offset = -c.offset
	}
	return c
}

func (s stamp) midnight() time.Time {
	return time.Date(s.year, time.Month(s.part), s.day, 0, 0, 0, 0, time.UTC)
}

func (s stamp) on(day time.Time) stamp {
	s.form, s.year, s.part, s.day = date, day.Year(), int(day.Month()), day.Day()
	return s
}

// endsMonth reports whether a time may be the midnight that starts a month somewhere else.
// If it is in UTC, that is east of Greenwich: zones are whole quarter hours, up to 14 hours
// ahead. If it is in another zone, only UTC's own midnight counts.
func (s stamp) endsMonth() bool {
	c := s.clock
	isLate := c.offset == 0 && c.since >= 10*time.Hour && c.since%(15*time.Minute) == 0
	return (isLate || c.since-c.offset == 24*time.Hour) && s.midnight().AddDate(0, 0, 1).Day() == 1
}

// resolveClocks finds local midnights that were written in UTC, and UTC's that were
// written in local time. Either would put every period one early.
func (r *reader) resolveClocks() {
	if r.Zone != nil {
		for i, s := range r.stamps {
			if s.clock.given {
				r.stamps[i] = s.on(s.midnight().Add(s.clock.since - s.clock.offset).In(r.Zone))
			}
		}
		return
	}
	late, fitting := r.find(stamp.endsMonth), 0
	for _, s := range r.stamps {
		// In London only summer's midnights fall on the day before.
		if s.endsMonth() || s.day == 1 && s.clock.since == 0 {
			fitting++
		}
	}
	if late < 0 || 2*fitting <= len(r.stamps) {
		return
	}
	first, label := r.stamps[late].clock, r.labels[late]
	kind, reading := "local midnights in UTC", "local midnight on %s, written in UTC"
	remedy := "name the data's zone, like `time_zone: Europe/Paris`, or set `time_zone: UTC`"
	objection := "set `time_zone: UTC`"
	if first.offset != 0 {
		kind, reading = "UTC's midnights in local time", "midnight on %s in UTC, written in local time"
		objection = "name its zone, like `time_zone: America/New_York`"
		remedy = "if it is, set `time_zone: UTC`, and if not, " + objection
	}
	summerTime := r.find(func(s stamp) bool { return s.clock.since != first.since }) >= 0
	isPlain := first.zoned && first.offset == 0 && first.since != 12*time.Hour
	if fitting < len(r.stamps) || !summerTime && !isPlain {
		r.warnf("%q was taken as written, but may be the next day's midnight in UTC; %s", label, remedy)
		return
	}
	if !r.corrects("%s, such as %q, were put on the day before, and so a period early", kind, label) {
		return
	}
	for i, s := range r.stamps {
		if s.endsMonth() {
			r.stamps[i] = s.on(s.midnight().AddDate(0, 0, 1))
		}
	}
	day := r.stamps[late].midnight().Format(time.DateOnly)
	r.guessf("%q taken as "+reading+"; if it is not, %s", label, day, objection)
}
