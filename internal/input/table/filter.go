package table

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/arealmc/arealmc/internal/input/ids"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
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

// recode replaces whole cells. Each is replaced once, so two values may change places.
func (t *Table) recode() error {
	for _, recode := range t.options.Recode {
		column, err := t.Require(recode.Column, "recode")
		if err != nil {
			return err
		}
		present, replacements := t.distinct(column), map[string]string{}
		for _, value := range recode.Values {
			found := matching(present, value.From)
			if len(found) == 0 {
				t.log.Warnf("%s: `recode` names %q, which column %q does not have; did you mean %q?",
					t.File, value.From, recode.Column, text.Nearest(value.From, present))
			}
			for _, cell := range found {
				replacements[cell] = value.To
			}
		}
		changed := t.replace(column, replacements)
		t.log.Notef("%s: recoded %s of column %q", t.File, prose.Count(changed, "cell"), recode.Column)
	}
	return nil
}

// replace returns the number of cells that it changes.
func (t *Table) replace(column int, replacements map[string]string) (changed int) {
	for i, r := range t.rows {
		to, ok := replacements[r.cell(column)]
		if !ok {
			continue
		}
		if changed++; r.packed == nil {
			t.rows[i].cells = append(t.rows[i].cells, make([]string, max(0, column+1-len(r.cells)))...)
			t.rows[i].cells[column] = to
		}
	}
	if packed := t.rows[0].packed; packed != nil {
		// `columns` may name more than the file has.
		packed.columns = append(packed.columns, make([]packedColumn, max(0, column+1-len(packed.columns)))...)
		packed.columns[column].recodes = append(packed.columns[column].recodes, replacements)
	}
	return changed
}

func (t *Table) distinct(column int) []string {
	var present ids.Set
	for _, r := range t.rows {
		present.Add(r.cell(column))
	}
	return present.Names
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
	present := t.distinct(column)
	f.Values = slices.Clone(f.Values)
	for label, code := range t.codes[column] {
		if i := slices.Index(f.Values, code); i >= 0 {
			f.Values[i] = label
		}
	}
	matched, idle := f.match(present)
	for _, cell := range present {
		if matched[cell] && ids.HasExponent(cell) && !slices.Contains(f.Values, cell) {
			matched[cell] = t.log.Corrects("%s: `%s` did not recognise the id %q", t.File, key, cell)
		}
	}
	if idle != nil {
		t.log.Warnf("%s: `%s` names values that no remaining row has in column %q: %s", t.File, key, f.Column,
			text.List(idle))
	}
	t.rows = slices.DeleteFunc(t.rows, func(r row) bool { return matched[r.cell(column)] != (key == "where") })
	if len(t.rows) == 0 {
		return text.Errorf(t.File, 0, "`%s` leaves no row; column %q holds %s", key, f.Column, text.List(present))
	}
	return nil
}

// isTimeOn reports whether a cell is a time of day on a date like 1990-01-31.
func isTimeOn(cell, date string) bool {
	clock, ok := strings.CutPrefix(cell, date)
	return ok && len(date) == len(time.DateOnly) && strings.Index(clock, ":") == len("T12")
}

// matching returns the cells that fit a pattern, or equal a value exactly or else loosely.
func matching(cells []string, value string) []string {
	if slices.Contains(cells, value) {
		return []string{value}
	}
	loose := ids.Loose(value)
	fits := func(cell string) bool { return ids.Loose(cell) == loose || isTimeOn(cell, value) }
	if strings.ContainsAny(value, "*?") {
		pattern := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(strings.ToValidUTF8(value, "")))
		fits = regexp.MustCompile("(?is)^" + pattern + "$").MatchString
	}
	return slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return !fits(cell) })
}
