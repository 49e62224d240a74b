package period

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/width"
)

const lastYear = 9999

// A form is a way of writing a period. Some can be resolved only beside the
// other labels of their column.
type form uint8

const (
	number    form = iota // 1990: a year, or a day as Excel counts them
	quarter               // 1990Q1
	month                 // 1990M01
	numbered              // 1990:1: a quarter or a month
	date                  // 1990-01-31, Jan 1990
	localDate             // 1/2/1990: day and month in either order
)

// A stamp is a label taken apart.
type stamp struct {
	form      form
	year      int
	part, day int  // part is the quarter or month; a localDate's come as written
	shortYear bool // the century was supplied
}

func (s stamp) months() int { return 12*s.year + s.part - 1 }

func (s stamp) isDay() bool {
	t := time.Date(s.year, time.Month(s.part), s.day, 0, 0, 0, 0, time.UTC)
	return int(t.Month()) == s.part && t.Day() == s.day
}

// A pattern's fields say what its groups hold: y year, p part, d day.
type pattern struct {
	form   form
	fields string
	*regexp.Regexp
}

func newPattern(f form, fields, expression string) pattern {
	expression = strings.NewReplacer(
		"YEAR", `(\d{4})`, "YY", `(\d{4}|\d\d)`, "NN", `(\d\d?)`, "NAME", `([a-z]{3,9})\.?`, "_", `[-:/., _]*`, "+", `[-/., ]+`,
		"TIME", `(?:[t ]\d\d?:\d\d[\d:.]*(?: ?[ap]m)?(?: ?z| ?utc| ?[-+]\d\d:?\d\d)?)?`,
	).Replace(expression)
	return pattern{f, fields, regexp.MustCompile("^" + expression + "$")}
}

var patterns = []pattern{
	newPattern(number, "y", `(\d{1,5})(?:[.,]00?)?`),
	newPattern(number, "y", `([12][,.' ]\d{3})`), // a year that a spreadsheet grouped
	newPattern(number, "y", `(?:x|y|yr|fy)_YEAR`),
	newPattern(number, "y", `YEAR(?:_a0?1?| \[yr\d{4}\])`),
	newPattern(quarter, "yp", `x?YEAR_(?:q|t|qtr|quarter)_0?([1-4])`),
	newPattern(quarter, "py", `(?:q|t|qtr|quarter) ?([1-4])_YY`),
	newPattern(quarter, "py", `([1-4])q_YY`),
	newPattern(quarter, "yp", `YEAR[-:. ](i|ii|iii|iv)`),
	newPattern(month, "yp", `x?YEAR_m_NN`),
	newPattern(month, "py", `mNN+YEAR`),
	newPattern(numbered, "yp", `YEAR[-:/ ]NN`),
	newPattern(numbered, "yp", `YEAR\.([1-4]|0\d|1[0-2])`),
	newPattern(numbered, "yp", `YEAR(\d\d)`),
	newPattern(numbered, "py", `NN[-/.]YEAR`),
	newPattern(date, "ypd", `x?YEAR+NN+NN\.?TIME`),
	newPattern(date, "ypd", `YEAR(\d\d)(\d\d)`),
	newPattern(date, "dpy", `NN\. ?NN\. ?YYTIME`),
	newPattern(date, "py", `NAME_YY`),
	newPattern(date, "yp", `YEAR_NAME`),
	newPattern(date, "dpy", `NN_NAME_YYTIME`),
	newPattern(date, "pdy", `NAME_NN+YYTIME`),
	newPattern(localDate, "pdy", `NN[-/]NN[-/]YYTIME`),
}

// Looks reports whether a column's heading is a period. Short numbers are not.
func Looks(heading string) bool {
	s, ok := scan(heading)
	return ok && s.year >= 1000
}

func scan(label string) (stamp, bool) {
	if len(label) > 40 {
		return stamp{}, false
	}
	label = strings.Join(strings.Fields(strings.ToLower(width.Fold.String(label))), " ")
	for _, p := range patterns {
		if groups := p.FindStringSubmatch(label); groups != nil {
			if s, ok := p.read(groups[1:]); ok {
				return s, true
			}
		}
	}
	return stamp{}, false
}

func (p pattern) read(groups []string) (stamp, bool) {
	s := stamp{form: p.form, part: 1, day: 1}
	for i, group := range groups {
		switch p.fields[i] {
		case 'p':
			s.part = partNumber(group)
		case 'd':
			s.day, _ = strconv.Atoi(group)
		default:
			if len(group) == 5 && !isDigit(group[1]) {
				group = group[:1] + group[2:]
			}
			s.year, _ = strconv.Atoi(group)
			if s.shortYear = len(group) == 2 && p.form != number; s.shortYear {
				s.year = 1930 + (s.year+70)%100 // as Excel does
			}
		}
	}
	isReal := s.isDay() || s.form == localDate && s.swapped().isDay()
	return s, isReal && (s.year >= 1000 || s.form == number)
}

func (s stamp) swapped() stamp {
	s.part, s.day = s.day, s.part
	return s
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// partNumber reads digits, a Roman quarter or an English month. It returns 0 otherwise.
func partNumber(word string) int {
	if n, err := strconv.Atoi(word); err == nil {
		return n
	}
	for m := time.January; m <= time.December && len(word) >= 3; m++ {
		if strings.HasPrefix(strings.ToLower(m.String()), word) {
			return int(m)
		}
	}
	return slices.Index([]string{"i", "ii", "iii", "iv"}, word) + 1
}
