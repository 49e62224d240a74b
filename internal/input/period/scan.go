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
	unreadable form = iota
	number          // 1990: a year, or a day as Excel counts them
	half            // 1990H1
	quarter         // 1990Q1
	month           // 1990M01
	numbered        // 1990:1: a half-year, a quarter or a month
	date            // 1990-01-31, Jan 1990
	localDate       // 1/2/1990: day and month in either order
)

// The forms that say their frequency.
var (
	frequencies = map[form]Frequency{number: Annual, half: Semiannual, quarter: Quarterly, month: Monthly}
	forms       = map[Frequency]form{Annual: number, Semiannual: half, Quarterly: quarter, Monthly: month}
)

// A stamp is a label taken apart.
type stamp struct {
	form      form
	year      int
	part, day int // part is the half, quarter or month; a localDate's come as written
	clock     clock
	shortYear bool // the century was supplied
	fiscal    bool // the year is a fiscal one
	spanning  bool // and is written as two, like 2003-04
	roman     bool // the part is written like II
	rare      bool // among a table's headings, it may be something else than a period
}

func (s stamp) months() int { return 12*s.year + s.part - 1 }

func (s stamp) isDay() bool {
	t := s.midnight()
	return int(t.Month()) == s.part && t.Day() == s.day
}

// asYearAndPart reads a number such as 20101 as 2010:1.
func (s stamp) asYearAndPart() stamp {
	return stamp{form: numbered, year: s.year / 10, part: s.year % 10, day: 1}
}

// A pattern's fields say what its groups hold: y year, f fiscal year, s two
// consecutive years, p part, d day, t time of day.
type pattern struct {
	form   form
	fields string
	*regexp.Regexp
}

func newPattern(f form, fields, expression string) pattern {
	expression = strings.NewReplacer(
		"YEARS", `((?:fy ?)?\d{4}[-/–]\d\d(?:\d\d)?)`, "YEAR", `(\d{4})`, "YY", `(\d{4}|\d\d)`, "NN", `(\d\d?)`,
		"NAME", `([a-z]{3,9})\.?`, "_", `[-:/., _]*`, "+", `[-/., ]+`,
		"TIME", `([t ]\d\d?:\d\d[\d:.]*(?: ?[ap]m)?(?: ?z| ?utc| ?[-+]\d\d(?::?\d\d)?)?)?`,
	).Replace(expression)
	return pattern{f, fields, regexp.MustCompile("^" + expression + "$")}
}

var patterns = []pattern{
	newPattern(number, "y", `(\d{1,5})(?:[.,]00?)?`),
	newPattern(number, "y", `([12][,.' ]\d{3})`), // a year that a spreadsheet grouped
	newPattern(number, "y", `(?:x|y|yr)_YEAR`),
	newPattern(number, "f", `fy_YEAR`),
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
	newPattern(date, "ypdt", `x?YEAR+NN+NN\.?TIME`),
	newPattern(date, "ypd", `YEAR(\d\d)(\d\d)`),
	newPattern(date, "dpyt", `NN\. ?NN\. ?YYTIME`),
	newPattern(date, "py", `NAME_YY`),
	newPattern(date, "yp", `YEAR_NAME`),
	newPattern(date, "dpyt", `NN_NAME_YYTIME`),
	newPattern(date, "pdyt", `NAME_NN+YYTIME`),
	newPattern(localDate, "pdyt", `NN[-/]NN[-/]YYTIME`),
}

// rarePatterns are those of half-years, of fiscal quarters, and of some national offices.
var rarePatterns = []pattern{
	newPattern(half, "yp", `x?YEAR_(?:h|s|hj|sem|half|semester)_0?([12])`),
	newPattern(half, "py", `(?:h|s) ?([12])_YY`),
	newPattern(half, "py", `([12])(?:h|s)_YY`),
	newPattern(half, "sp", `YEARS_(?:h|s)_0?([12])`),
	newPattern(half, "fp", `fy_YEAR_(?:h|s)_0?([12])`),
	newPattern(quarter, "yp", `x?YEAR_(?:k|kv|kw|trim)_0?([1-4])`),
	newPattern(quarter, "py", `(?:k|kv) ?([1-4])_YEAR`),
	newPattern(quarter, "py", `([1-4])t_YY`),
	newPattern(quarter, "sp", `YEARS_q_0?([1-4])`),
	newPattern(quarter, "ps", `q([1-4])+YEARS`),
	newPattern(quarter, "fp", `fy_YEAR_q_0?([1-4])`),
	newPattern(quarter, "pf", `q([1-4])_fy_YEAR`),
	newPattern(number, "y", `(\d{4})jj00`),
	newPattern(number, "y", `([12][.,]\d{3})0*e\x2b?0*3`), // with an exponent, and every digit
	newPattern(month, "yp", `(\d{4})mmNN`),
}

// normalise returns a label in lower case with single spaces, or "" if it is too long for a period.
func normalise(label string) string {
	if len(label) > 40 {
		return ""
	}
	return strings.Join(strings.Fields(strings.ToLower(width.Fold.String(label))), " ")
}

func scan(label string) (stamp, bool) {
	label = normalise(label)
	if s, ok := scanWith(patterns, label); ok {
		return s, true
	}
	s, ok := scanWith(rarePatterns, label)
	if !ok {
		s, ok = scanFiscalYear(label)
	}
	if s.rare = true; !ok {
		return stamp{}, false
	}
	return s, true
}

func scanWith(patterns []pattern, label string) (stamp, bool) {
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
			s.part, s.roman = partNumber(group), strings.HasPrefix(group, "i")
		case 'd':
			s.day, _ = strconv.Atoi(group)
		case 't':
			s.clock = scanClock(group)
		case 's':
			year, ok := scanFiscalYear(group)
			if s.year, s.fiscal, s.spanning = year.year, true, true; !ok {
				return s, false
			}
		default:
			s.fiscal = p.fields[i] == 'f'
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
