package text

import (
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/width"
)

// Fold returns the form in which names are compared: without regard to case,
// padding, full-width letters, or the choice of space or underscore.
func Fold(name string) string {
	words := strings.FieldsFunc(strings.ToLower(width.Fold.String(name)), func(r rune) bool {
		return r == '_' || unicode.IsSpace(r)
	})
	return strings.Join(words, "_")
}

// Nearest returns the name that takes the fewest edits to reach from word.
func Nearest(word string, names []string) string {
	nearest, least := "", 0
	word = Fold(Clip(word))
	for _, name := range names {
		if edits := levenshtein.ComputeDistance(word, Fold(Clip(name))); nearest == "" || edits < least {
			nearest, least = name, edits
		}
	}
	return nearest
}

// IsDigits reports whether s is one or more of the digits 0 to 9.
func IsDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}
