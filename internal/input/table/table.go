// Package table reads tables as people save them: delimited text, workbooks,
// Stata, Parquet, Arrow and the columns of maps. It finds the header and the body, and
// reads the numbers.
package table

import (
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// Options holds what the spec says about a file. The zero value infers everything.
type Options struct {
	Sheet      string // or a GeoPackage's layer
	Encoding   string
	Separator  rune     // ' ' stands for any run of blanks
	Decimal    rune     // '.' or ','
	Header     int      // the header's line
	Footer     *int     // the number of rows to skip at the end
	Columns    []string // names for a file that has no header
	Rename     []Rename
	Missing    []string // further marks of a missing value
	NotMissing []string // usual marks that are labels here
	Recode     []Recode
	Codes      bool // show a Stata variable's codes, and not its value labels
	// TrailingSign says what 2,500- is: "minus" for negative, or "bound" for 2,500 or less.
	TrailingSign string
	Where        []Filter // a row must match all of these
	Except       []Filter // and none of these
	// Expect lists names that the header is likely to hold.
	Expect []string
	// Periods lists names that a column of periods may have.
	Periods []string
	// Beside reads the files that go with this one, such as a shapefile's parts. It may be nil.
	Beside func(name string) ([]byte, error)
}

// A Rename gives a column, or a value, another name.
type Rename struct{ From, To string }

// A Recode replaces values in one column.
type Recode struct {
	Column string
	Values []Rename
}

// A Table is a header and rows of text.
type Table struct {
	File       string
	Header     []string
	HeaderLine int  // 0 if the names are not from a line of the file
	Epoch1904  bool // a workbook that counts days from 1904

	rows      []row
	form      string                    // the kind of file, in words
	separator rune                      // 0 unless the file is delimited text
	numeric   []bool                    // in a typed format, whether each column holds numbers and not text
	codes     map[int]map[string]string // of the value labels in some columns
	options   Options
	log       *text.Log
}

// A row's cells are trimmed. It may be shorter than the header.
type row struct {
	line   int
	cells  []string
	packed *packedColumns // in place of cells; the line then counts the rows from 1
}

func (r row) width() int {
	if r.packed != nil {
		return len(r.packed.columns)
	}
	return len(r.cells)
}

func (r row) cell(column int) string {
	switch {
	case column < 0 || column >= r.width():
		return ""
	case r.packed != nil:
		return r.packed.columns[column].cell(r.line - 1)
	}
	return r.cells[column]
}

// Read reads a table, whose kind it tells from the content, and applies the
// options. The table has at least one row.
func Read(file string, data []byte, options Options, log *text.Log) (*Table, error) {
	t := &Table{File: file, options: options, log: log}
	if err := t.readRows(data); err != nil {
		return nil, err
	}
	if err := t.findBody(); err != nil {
		return nil, err
	}
	for _, rename := range options.Rename {
		column, err := t.Require(rename.From, "rename")
		if err != nil {
			return nil, err
		}
		t.Header[column] = rename.To
	}
	log.Notef("%s: %s, %s of %s", file, t.form, prose.Count(t.Len(), "row"), prose.Count(len(t.Header), "column"))
	if err := t.recode(); err != nil {
		return nil, err
	}
	if err := t.filter(); err != nil {
		return nil, err
	}
	return t, nil
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.rows) }

// Line returns the line of the file on which a row starts.
func (t *Table) Line(row int) int { return t.rows[row].line }

// Cell returns a cell's text.
func (t *Table) Cell(row, column int) string { return t.rows[row].cell(column) }

// HasValues reports whether one of a column's first cells is a number or a period.
func (t *Table) HasValues(column int) bool {
	hasValue := func(r row) bool { return looksLikeValue(r.cell(column)) }
	return slices.ContainsFunc(t.rows[:min(t.Len(), searchedRows)], hasValue)
}

// Matches returns the columns that have exactly this name or, failing that,
// have it apart from case and spacing.
func (t *Table) Matches(name string) []int {
	var exact, folded []int
	key := text.Fold(name)
	for column, heading := range t.Header {
		if heading == name {
			exact = append(exact, column)
		} else if text.Fold(heading) == key {
			folded = append(folded, column)
		}
	}
	if exact != nil {
		return exact
	}
	return folded
}

// Has reports whether any column has this name.
func (t *Table) Has(name string) bool { return len(t.Matches(name)) > 0 }

// Require returns the one column with this name, which the given spec key sets.
func (t *Table) Require(name, key string) (int, error) {
	switch columns := t.Matches(name); len(columns) {
	case 1:
		return columns[0], nil
	case 0:
		remedy := "name the right one with `" + key + "`"
		if t.HeaderLine > 0 && slices.ContainsFunc(t.Header, looksLikeValue) {
			remedy += ", or name all with `columns` if the file has no header"
		}
		return 0, text.Errorf(t.File, t.HeaderLine, "there is no column %q; the columns are %s; %s", name,
			text.List(t.Header), remedy)
	default:
		return 0, text.Errorf(t.File, t.HeaderLine, "columns %d and %d are both called %q; "+
			"change one heading, or name all with `header` and `columns`",
			columns[0]+1, columns[1]+1, name)
	}
}

// add appends a row unless it is blank.
func (t *Table) add(line int, cells []string) {
	blank := true
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
		blank = blank && cells[i] == ""
	}
	if !blank {
		t.rows = append(t.rows, row{line: line, cells: cells})
	}
}
