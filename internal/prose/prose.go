// Package prose words numbers and lists, and lays text out for a terminal.
package prose

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Missing stands for an undefined number.
const Missing = "-"

// Noun returns a regular noun in the number that n calls for.
func Noun(n int, singular string) string {
	if n == 1 {
		return singular
	}
	return singular + "s"
}

// Count returns a phrase such as "1 chain" or "3,100 regions".
func Count(n int, singular string) string {
	return Fixed(float64(n), 0) + " " + Noun(n, singular)
}

// List returns a phrase such as "a, b and c".
func List(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// Fixed returns x with the given decimals, and commas between its thousands.
func Fixed(x float64, decimals int) string {
	if math.IsNaN(x) {
		return Missing
	}
	if math.Abs(x) >= 1e15 {
		return strings.TrimPrefix(strconv.FormatFloat(x, 'g', 3, 64), "+")
	}
	digits := strconv.FormatFloat(math.Abs(x), 'f', decimals, 64)
	whole, _, _ := strings.Cut(digits, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	if x < 0 && strings.Trim(digits, "0.") != "" {
		return "-" + digits
	}
	return digits
}

// Rounded returns x to about three significant digits, keeping its whole part.
func Rounded(x float64) string {
	size := math.Abs(x)
	switch {
	case size > 0 && size < 1e-4:
		return strconv.FormatFloat(x, 'g', 3, 64)
	case size > 0 && size < 100:
		return Fixed(x, 2-int(math.Floor(math.Log10(size))))
	}
	return Fixed(x, 0)
}

// Printable replaces what would steer a terminal or break XML: control
// characters and bytes that are not UTF-8.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r >= 0x7f && r < 0xa0 || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, text)
}

// Sentence gives a clause a capital and a full stop.
func Sentence(clause string) string {
	first, size := utf8.DecodeRuneInString(clause)
	return string(unicode.ToUpper(first)) + clause[size:] + "."
}
