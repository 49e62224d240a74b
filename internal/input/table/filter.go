package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/input/ids"
	"github.com/arealmc/arealmc/internal/input/text"
)

// A Filter matches the rows in which a column has one of some values. In a
// value, * stands for any text and ? for one character.
type Filter struct {
	Column string
	Values []string
}

// Keep returns the cells that the filter matches, or else those that it does not.
func (f Filter) Keep(cells []string, matches bool) []string {
	matched, _ := f.match(cells)
	return slices.DeleteFunc(cells, func(cell string) bool { return matched[cell] != matches })
}

// match returns the cells that some value matches, and the values that match none.
func (f Filter) match(cells []string) (matched map[string]bool, idle []string) {
	matched = map[string]bool{}
	for _, value := range f.Values {
		found := matching(cells, value)
		if len(found) == 0 {
			idle = append(idle, value)
		}
		for _, cell := range found {
			matched[cell] = true
		}
	}
	return matched, idle
}

func (t *Table) filter() error {
	before := t.Len()
	for _, f := range t.options.Where {
		if err := t.apply(f, "where"); err != nil {
			return err
		}
	}
	for _, f := range t.options.Except {
		if err := t.apply(f, "except"); err != nil {
			return err
		}
	}
	if t.Len() < before {
		t.log.Notef("%s: the filter keeps %d of %d rows", t.File, t.Len(), before)
	}
	return nil
}

// apply keeps the rows that match f if key is "where", and the others if not.
func (t *Table) apply(f Filter, key string) error {
	column, err := t.Require(f.Column, key)
	if err != nil {
		return err
	}
	var present ids.Set
	for _, r := range t.rows {
		present.Add(r.cell(column))
	}
	matched, idle := f.match(present.Names)
	if idle != nil {
		t.log.Warnf("%s: `%s` names values that no remaining row has in column %q: %s", t.File, key, f.Column, text.List(idle))
	}
	t.rows = slices.DeleteFunc(t.rows, func(r row) bool { return matched[r.cell(column)] != (key == "where") })
	if len(t.rows) == 0 {
		return text.Errorf(t.File, 0, "`%s` leaves no row; column %q holds %s", key, f.Column, text.List(present.Names))
	}
	return nil
}

// matching returns the cells that fit a pattern, or equal a value exactly or else loosely.
func matching(cells []string, value string) []string {
	if slices.Contains(cells, value) {
		return []string{value}
	}
	loose := ids.Loose(value)
	fits := func(cell string) bool { return ids.Loose(cell) == loose }
	if strings.ContainsAny(value, "*?") {
		pattern := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(strings.ToValidUTF8(value, "")))
		fits = regexp.MustCompile("(?is)^" + pattern + "$").MatchString
	}
	return slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return !fits(cell) })
}
