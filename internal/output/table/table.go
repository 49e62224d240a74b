// Package table builds tidy tables and writes them as CSV that is safe to open
// in a spreadsheet.
package table

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/arealmc/arealmc/estimators"
)

// Text returns the column that holds cell(row) for each row.
func Text[T any](name string, rows []T, cell func(T) string) estimators.TableColumn {
	c := estimators.TableColumn{Name: name, Text: make([]string, len(rows))}
	for i, row := range rows {
		c.Text[i] = cell(row)
	}
	return c
}

// Numbers returns the column that holds cell(row) for each row.
func Numbers[T any](name string, rows []T, cell func(T) float64) estimators.TableColumn {
	c := estimators.TableColumn{Name: name, Numbers: make([]float64, len(rows))}
	for i, row := range rows {
		c.Numbers[i] = cell(row)
	}
	return c
}

// Rows returns the length of the table's first column.
func Rows(t estimators.Table) int {
	if len(t.Columns) == 0 {
		return 0
	}
	return len(t.Columns[0].Text) + len(t.Columns[0].Numbers)
}

// A Repeater makes columns that have one text in every row. Those of one text share their
// memory, which matters where thousands of tables are stacked.
type Repeater map[string][]string

// Column returns such a column. The caller must not change its cells.
func (r Repeater) Column(name, text string, rows int) estimators.TableColumn {
	if r[text] == nil || len(r[text]) < rows {
		r[text] = slices.Repeat([]string{text}, rows)
	}
	return estimators.TableColumn{Name: name, Text: r[text][:rows:rows]}
}

// Keyed returns t with a constant column for each key in front. A key that t
// already has as a column is named with the prefix "sweep_".
func Keyed(t estimators.Table, keys, values []string) estimators.Table {
	return Repeater{}.Keyed(t, keys, values)
}

// Keyed is [Keyed] with columns that are shared.
func (r Repeater) Keyed(t estimators.Table, keys, values []string) estimators.Table {
	front := make([]estimators.TableColumn, 0, len(keys)+len(t.Columns))
	for i, key := range keys {
		if slices.ContainsFunc(t.Columns, func(c estimators.TableColumn) bool { return c.Name == key }) {
			key = "sweep_" + key
		}
		front = append(front, r.Column(key, values[i], Rows(t)))
	}
	t.Columns = append(front, t.Columns...)
	return t
}

// Write stores the rows of tables that have the same columns in one CSV file,
// making its directory if need be.
//
// Numbers keep every digit, and NaN is an empty cell. Text goes through [Inert].
// A file that is not all ASCII begins with a byte-order mark, without which
// Excel does not read it as UTF-8.
func Write(path string, parts ...estimators.Table) (err error) {
	if err := checkShapes(parts); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	if slices.ContainsFunc(parts, beyondASCII) {
		if _, err := f.WriteString("\ufeff"); err != nil {
			return err
		}
	}
	return encode(f, parts)
}

func header(t estimators.Table) []string {
	names := make([]string, len(t.Columns))
	for j, c := range t.Columns {
		names[j] = Inert(c.Name)
	}
	return names
}

func checkShapes(parts []estimators.Table) error {
	sameName := func(a, b estimators.TableColumn) bool { return a.Name == b.Name }
	for _, t := range parts {
		if !slices.EqualFunc(t.Columns, parts[0].Columns, sameName) {
			return fmt.Errorf("columns %q cannot be stacked under %q", header(t), header(parts[0]))
		}
		for _, c := range t.Columns {
			if len(c.Text)+len(c.Numbers) != Rows(t) {
				return fmt.Errorf("column %q does not have %d rows", c.Name, Rows(t))
			}
		}
	}
	return nil
}

func beyondASCII(t estimators.Table) bool {
	wide := func(text string) bool { return utf8.RuneCountInString(text) != len(text) }
	return slices.ContainsFunc(t.Columns, func(c estimators.TableColumn) bool {
		return wide(c.Name) || slices.ContainsFunc(c.Text, wide)
	})
}

// Inert puts an apostrophe before text that a spreadsheet would run as a
// formula. A signed number is left as it is.
func Inert(text string) string {
	if text != "" && text[0] > '@' { // as most text does
		return text
	}
	if rest := strings.TrimLeft(text, " \t\r\n"); rest == "" || !strings.ContainsRune("=+-@", rune(rest[0])) {
		return text
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil && !math.IsInf(x, 0) {
		return text
	}
	return "'" + text
}

// AppendNumber appends the shortest text that reads back as x, or nothing for NaN.
func AppendNumber(dst []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return dst
	case math.IsInf(x, 1):
		return append(dst, "Inf"...)
	case size >= 1e-4 && size < 1e15:
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	default:
		return strconv.AppendFloat(dst, x, 'g', -1, 64)
	}
}
