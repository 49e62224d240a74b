package table

import (
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/input/period"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// searchedRows is how far down the header may be, unless the spec gives its line.
const searchedRows = 100

// findBody separates the header and the body from the titles and notes around them.
func (t *Table) findBody() error {
	if len(t.rows) == 0 {
		return text.Errorf(t.File, 0, "the file holds no data; export it again")
	}
	if t.Header == nil {
		if err := t.takeHeader(); err != nil {
			return err
		}
		t.dropUnits()
		t.dropFooter()
	}
	if len(t.rows) == 0 {
		return text.Errorf(t.File, t.HeaderLine, "there are no rows below the header; "+
			"export the file again, or give the header's line with `header`")
	}
	if t.options.Columns != nil {
		t.Header = slices.Clone(t.options.Columns)
	}
	if err := t.checkWidths(); err != nil {
		return err
	}
	t.unpackKey()
	return nil
}

func (t *Table) takeHeader() error {
	at, names := findExpected(t.rows, t.options.Expect)
	switch {
	case t.options.Header > 0:
		if at = slices.IndexFunc(t.rows, func(r row) bool { return r.line == t.options.Header }); at < 0 {
			return text.Errorf(t.File, t.options.Header, "`header` points at an empty line; give the line of the column names")
		}
	case names == 0 || t.options.Columns != nil:
		// A header may leave its first cell empty, as a matrix's does.
		width, _ := usualWidth(t.rows, row.filled)
		at = slices.IndexFunc(t.rows, func(r row) bool { return r.filled() >= max(width-1, min(width, 2)) })
	}
	if at > 0 && t.options.Columns == nil && isStacked(t.rows[at-1], t.rows[at]) {
		return text.Errorf(t.File, t.rows[at-1].line,
			"the headers are stacked, with periods here and repeated names on line %d; "+
				"save the table with one row of distinct headings, or name the columns with `header` and `columns`",
			t.rows[at].line)
	}
	if at > 0 && t.options.Header == 0 {
		t.log.Guessf("%s: skipped %s above the table, which starts on line %d", t.File, prose.Count(at, "title row"),
			t.rows[at].line)
	}
	if t.rows = t.rows[at:]; t.options.Columns != nil && t.options.Header == 0 {
		t.Header = t.options.Columns
		return nil
	}
	t.Header, t.HeaderLine, t.rows = t.rows[0].cells, t.rows[0].line, t.rows[1:]
	// R's write.table gives the row names no heading.
	named := len(t.Header)
	lacksName := func(r row) bool { return r.extent() != named+1 }
	if t.separator != 0 && t.separator != ',' && len(t.rows) > 1 && !slices.ContainsFunc(t.rows, lacksName) {
		t.Header = slices.Insert(t.Header, 0, "")
		t.log.Guessf("%s: the header is one cell short, so the first column was taken as row names", t.File)
	}
	return nil
}

// isStacked reports whether a header's names repeat under a row of periods.
func isStacked(above, header row) bool {
	periods := slices.DeleteFunc(slices.Clone(above.cells), func(cell string) bool { return !period.Looks(cell) })
	names := slices.DeleteFunc(slices.Sorted(slices.Values(header.cells)), func(cell string) bool { return cell == "" })
	return len(periods) > 1 && len(slices.Compact(names)) < header.filled()
}

// findExpected returns the fullest of the first rows that hold the most
// expected names, and how many it holds.
func findExpected(rows []row, expect []string) (at, most int) {
	wanted := map[string]bool{}
	for _, name := range expect {
		wanted[text.Fold(name)] = true
	}
	for i, r := range rows[:min(len(rows), searchedRows)] {
		found := map[string]bool{}
		for _, cell := range r.cells {
			if key := text.Fold(cell); wanted[key] {
				found[key] = true
			}
		}
		if len(found) > most || len(found) == most && r.filled() > rows[at].filled()+1 {
			at, most = i, len(found)
		}
	}
	return at, most
}

// usualWidth returns the width that accounts for the most cells in the first
// rows, and how many of them have it.
func usualWidth(rows []row, measure func(row) int) (width, count int) {
	counts := map[int]int{}
	for _, r := range rows[:min(len(rows), 2*searchedRows)] {
		w := measure(r)
		if counts[w]++; counts[w]*w > count*width || w == width {
			width, count = w, counts[w]
		}
	}
	return width, count
}

// filled counts the cells that hold text.
func (r row) filled() int {
	n := 0
	for _, cell := range r.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// extent counts the cells up to the last that holds text.
func (r row) extent() int {
	n := r.width()
	for n > 0 && r.cell(n-1) == "" {
		n--
	}
	return n
}

func looksLikeValue(cell string) bool {
	_, ok := scanNumber(cell)
	return ok || period.Looks(cell)
}

// dropUnits drops a first row that has no value, and has words above at least
// two values, or above one and no label of its own.
func (t *Table) dropUnits() {
	if len(t.rows) < 2 || slices.ContainsFunc(t.rows[0].cells, looksLikeValue) {
		return
	}
	first, words := t.rows[0], 0
	for column, cell := range first.cells {
		if !t.IsMissing(cell) && looksLikeValue(t.rows[1].cell(column)) {
			words++
		}
	}
	if words >= 2 || words == 1 && first.cells[0] == "" {
		t.log.Guessf("%s:%d: skipped a row of units or labels below the header", t.File, first.line)
		t.rows = t.rows[1:]
	}
}

// checkWidths refuses rows whose cells cannot be told to lie under their headings.
func (t *Table) checkWidths() error {
	needed := row{cells: t.Header}.extent()
	for _, r := range t.rows {
		switch {
		case t.separator == 0 && t.options.Columns == nil:
			for len(t.Header) < r.extent() {
				t.Header = append(t.Header, "")
			}
		case r.extent() > len(t.Header), r.extent() > needed && r.width() > len(t.Header):
			return text.Errorf(t.File, r.line, "the row has %s, but there are %s; "+
				"put quotes round cells that hold the separator, or check `separator`, `header` and `columns`",
				prose.Count(r.width(), "cell"), prose.Count(needed, "column name"))
		case t.separator != 0 && len(r.cells) < needed:
			return text.Errorf(t.File, r.line, "the row has %s, but there are %s; "+
				"give it a cell for each column, empty where a value is missing",
				prose.Count(len(r.cells), "cell"), prose.Count(needed, "column name"))
		}
	}
	return nil
}

// unpackKey splits Eurostat's first column, headed like unit,sex,geo\time, into its parts.
func (t *Table) unpackKey() {
	packed, across, ok := strings.Cut(t.Header[0], `\`)
	if !ok || !strings.HasPrefix(text.Fold(across), "time") && text.Fold(across) != "geo" {
		return
	}
	names := strings.Split(packed, ",")
	if slices.ContainsFunc(t.rows, func(r row) bool { return strings.Count(r.cell(0), ",") != len(names)-1 }) {
		return
	}
	t.Header = append(names, t.Header[1:]...)
	for i, r := range t.rows {
		cells := append(make([]string, 0, len(names)+r.width()-1), strings.Split(r.cell(0), ",")...)
		for column := 1; column < r.width(); column++ {
			cells = append(cells, r.cell(column))
		}
		t.rows[i] = row{line: r.line, cells: cells}
	}
	t.log.Notef("%s: the first column was split into %s", t.File, text.List(names))
}
