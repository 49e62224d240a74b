package table

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// missingCodes are numbers by which offices and programs mark a missing value:
// −666666666 in the American Community Survey, −999, 99999, −32768 and the like.
var missingCodes = func() map[float64]bool {
	codes := map[float64]bool{-99: true, -32767: true, -32768: true, math.MinInt32: true, math.MaxInt32: true}
	add := func(digits string) {
		x, _ := strconv.ParseFloat(digits, 64)
		codes[x] = true
	}
	for length := 3; length <= 12; length++ {
		for digit := '1'; digit <= '9'; digit++ {
			add("-" + strings.Repeat(string(digit), length))
		}
		if length >= 6 {
			add(strings.Repeat("7", length))
			add(strings.Repeat("8", length))
		}
		nines := strings.Repeat("9", length-1)
		for _, ending := range []string{"7", "8", "9", ".9", ".99", "9.9", "9.99"} {
			add("-" + nines + ending)
			if length > 3 || ending[0] == '9' {
				add(nines + ending)
			}
		}
	}
	// Programs round the long ones, to single precision or to the digits that they print.
	for _, code := range slices.Collect(maps.Keys(codes)) {
		if code > -1e7 {
			continue
		}
		codes[float64(float32(code))] = true
		add(strconv.FormatFloat(code, 'g', -1, 32))
		for digits := 3; digits <= 8; digits++ {
			add(strconv.FormatFloat(code, 'g', digits, 64))
		}
	}
	return codes
}()

// surveyCodes are codes too, but so often ordinary values that they need more evidence.
var surveyCodes = []float64{-1, -7, -8, -9, -77, -88, -97, -98}

// warnOfCodes points out usual codes for a missing value that lie far outside the other values.
func (t *Table) warnOfCodes(columns []int, values []float64) {
	const (
		huge = 1e30 // rasters and Stata mark a missing value by the largest number
		far  = 3    // times the largest of the other values
		many = 10   // values, none of them negative
	)
	counts := map[float64]int{}
	low, high, others := math.Inf(1), math.Inf(-1), 0
	for _, x := range values {
		switch size := math.Abs(x); {
		case size >= huge, size >= 99 && missingCodes[x], x < 0 && slices.Contains(surveyCodes, x):
			counts[x]++
		case !math.IsNaN(x):
			low, high, others = min(low, x), max(high, x), others+1
		}
	}
	var first []int
	for code := range counts {
		standsOut := code < 0 && low >= 0 || math.Abs(code) > far*max(high, -low)
		if slices.Contains(surveyCodes, code) {
			standsOut = others >= many && low >= 0 && (code < -1 || low >= many)
		}
		if others > 0 && standsOut {
			first = append(first, slices.Index(values, code))
		}
	}
	slices.Sort(first)
	for _, at := range first[:min(len(first), 10)] {
		r, column := t.rows[at%t.Len()], columns[at/t.Len()]
		t.log.Warnf("%s:%d: column %q: %s, in %s, was read as a number, but looks like a code for a missing value, "+
			"as the others run from %g to %g; if it is one, set `missing: [%[4]s]`", t.File, r.line, t.Header[column],
			strconv.FormatFloat(values[at], 'f', -1, 64), prose.Count(counts[values[at]], "cell"), low, high)
	}
}

// settleDashes decides what the dash of 2,500- means in one column, whose given
// rows have been read as negative. Accountants write it for a minus sign, and
// census offices for "or less".
func (t *Table) settleDashes(column int, values []float64, dashed []int) error {
	r := t.rows[dashed[0]]
	meaning := t.options.TrailingSign
	if meaning == "" && isLowerBound(values, dashed) {
		if t.log.Corrects("%s:%d: %q was read as a negative number", t.File, r.line, r.cell(column)) {
			return t.cellError(r, column, `may mean "or less", as no value is smaller, or be negative; set `+
				"`trailing_sign: bound` to take the number as it stands, or `trailing_sign: minus`, or list it under `missing`")
		}
	} else if meaning == "" {
		t.log.Warnf("%s:%d: %q was read as a negative number; set `trailing_sign: minus` to confirm, "+
			"or `trailing_sign: bound` if the dash means \"or less\"", t.File, r.line, r.cell(column))
	}
	for _, i := range dashed {
		if meaning == "bound" {
			values[i] = 0 - values[i]
		}
	}
	return nil
}

// isLowerBound reports whether, without their dashes, the dashed values would be
// the smallest, and no other value is negative.
func isLowerBound(values []float64, dashed []int) bool {
	bound := -values[slices.MinFunc(dashed, func(a, b int) int { return cmp.Compare(values[a], values[b]) })]
	for i, x := range values {
		if _, isDashed := slices.BinarySearch(dashed, i); !isDashed && x < bound {
			return false
		}
	}
	return bound > 0
}

// MissingLabels returns the marks that stand for a missing value in a column of
// labels. NA among codes such as EU and AF is a label, and so are None and Nan among words.
func (t *Table) MissingLabels(column int) map[string]bool {
	missing, seen := map[string]bool{"": true}, map[string]bool{"": true}
	var marks []row
	var kinds letterKinds
	var longest int
	for _, r := range t.rows {
		switch cell := r.cell(column); {
		case seen[cell]:
		case t.IsMissing(cell):
			seen[cell], marks = true, append(marks, r)
		default:
			seen[cell], kinds, longest = true, kinds|kindsOf(cell), max(longest, len(cell))
		}
	}
	for _, r := range marks {
		mark := r.cell(column)
		hasLetters := kinds&(upperKind|lowerKind) != 0
		isCode := mark == "NA" && kinds&lowerKind == 0 || mark == "na" && kinds&upperKind == 0 && longest <= len(mark)
		isLabel := hasLetters && (isCode || mark == "Nan" || strings.EqualFold(mark, "none"))
		switch place := text.Place(t.File, r.line); {
		case slices.Contains(t.options.Missing, mark):
			missing[mark] = true
		case isLabel && t.log.Corrects("%s: the label %s in column %q was taken as missing", place, mark, t.Header[column]):
			t.log.Guessf("%s: %s in column %q was taken as a label like the others; "+
				"if it marks a missing value, set `missing: [%[2]s]`", place, mark, t.Header[column])
		default:
			missing[mark] = true
			t.log.Guessf("%s: %q in column %q was taken as missing; if it is a label, list it under `not_missing`",
				place, mark, t.Header[column])
		}
	}
	return missing
}
