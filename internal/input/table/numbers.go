package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// missingMarks are in lower case. A dash is not among them: some offices write it for zero.
var missingMarks = []string{
	"", ".", "..", "...", "…", ":", "na", "n/a", "n.a.", "nan", "null", "none", "<na>",
	"#n/a", "#na", "#nv", "#n/d", "(na)", "(n/a)", "(d)", "(l)", "(nm)", "(s)", "(x)",
}

// IsMissing reports whether a cell's text marks a missing value.
func (t *Table) IsMissing(cell string) bool {
	if slices.Contains(t.options.Missing, cell) || strings.HasPrefix(cell, ": ") {
		return true
	}
	return (cell == "" || cell[0] < '0' || cell[0] > '9') && slices.Contains(missingMarks, strings.ToLower(cell))
}

// Numbers reads columns that hold one quantity. Row r of columns[i] is at
// [i*t.Len()+r], and is NaN if missing.
func (t *Table) Numbers(columns ...int) ([]float64, error) {
	decimal, err := t.decimalMark(columns)
	if err != nil {
		return nil, err
	}
	var sentinels []float64 // so that `missing: -999` also covers -999.0
	for _, mark := range t.options.Missing {
		if n, _ := scanNumber(mark); n.asPoint {
			sentinels = append(sentinels, n.point)
		}
	}
	values := make([]float64, 0, len(columns)*t.Len())
	var marks []string
	var first *numeral
	flagged := 0
	for _, column := range columns {
		for _, r := range t.rows {
			cell := r.cell(column)
			if t.IsMissing(cell) {
				if mark, _, _ := strings.Cut(cell, " "); mark != "" && !slices.Contains(marks, mark) {
					marks = append(marks, mark)
				}
				values = append(values, math.NaN())
				continue
			}
			n, ok := scanNumber(cell)
			value, fits := n.point, n.asPoint
			if decimal == ',' {
				value, fits = n.comma, n.asComma
			}
			if first == nil {
				first = new(n)
			}
			switch {
			case !ok:
				return nil, t.cellError(r, column, "is not a number; write values like 12.5, or list it under `missing` if it marks a missing value")
			case !fits:
				return nil, t.cellError(r, column, fmt.Sprintf("does not fit the decimal mark %q of the other numbers; write all alike, or set `decimal`", string(decimal)))
			case n.unit != first.unit && value != 0:
				return nil, t.cellError(r, column, "does not have the same unit sign as the first number; write all alike")
			case slices.Contains(sentinels, value):
				value = math.NaN()
			}
			if n.flagged {
				flagged++
			}
			values = append(values, value)
		}
	}
	if decimal == ',' {
		t.log.Notef("%s: numbers have a decimal comma", t.File)
	}
	if marks != nil {
		t.log.Notef("%s: cells taken as missing: %s", t.File, text.List(marks))
	}
	if flagged > 0 {
		t.log.Notef("%s: dropped the flags after %s", t.File, prose.Count(flagged, "number"))
	}
	if first != nil && first.unit != "" {
		t.log.Notef("%s: dropped the sign %s from numbers, without rescaling them", t.File, first.unit)
	}
	return values, nil
}

func (t *Table) cellError(r row, column int, message string) error {
	return text.Errorf(t.File, r.line, "column %q: %q %s", t.Header[column], text.Clip(r.cell(column)), message)
}

// A poll counts the cells that can be read with only one decimal mark.
type poll struct {
	points, commas int
	doubtful       *row // the first row with a cell whose two readings differ
	column         int  // that cell's
}

func (t *Table) poll(columns []int) poll {
	const decisive = 1000 // votes after which the rest need not be asked
	var p poll
	for _, column := range columns {
		for i := 0; i < t.Len() && p.points+p.commas < decisive; i++ {
			cell := t.Cell(i, column)
			if !strings.ContainsAny(cell, ".,．，") {
				continue
			}
			switch n, _ := scanNumber(cell); {
			case n.asPoint && !n.asComma:
				p.points++
			case n.asComma && !n.asPoint:
				p.commas++
			case n.ambiguous() && p.doubtful == nil:
				p.doubtful, p.column = &t.rows[i], column
			}
		}
	}
	return p
}

// decimalMark takes the spec's word, then the evidence of the columns, then that
// of the whole file. With none, 1.234 and 1,234 are settled by the kind of file or refused.
func (t *Table) decimalMark(columns []int) (rune, error) {
	if t.options.Decimal != 0 {
		return t.options.Decimal, nil
	}
	own := t.poll(columns)
	switch {
	case own.commas > own.points:
		return ',', nil
	case own.points > 0, own.doubtful == nil:
		return '.', nil
	}
	cell := own.doubtful.cell(own.column)
	hasPoint := strings.Contains(cell, ".")
	all := make([]int, len(t.Header))
	for i := range all {
		all[i] = i
	}
	switch file := t.poll(all); {
	case file.commas > 0 && file.points == 0:
		return ',', nil
	case file.points > 0 && file.commas == 0, hasPoint && (t.separator == ',' || t.separator == ' '):
		return '.', nil
	case t.separator == ',', hasPoint && t.separator != ';':
		t.log.Warnf("%s:%d: %q was read with a decimal point and commas between thousands; if it has a decimal comma, set `decimal: comma`", t.File, own.doubtful.line, cell)
		return '.', nil
	}
	return 0, t.cellError(*own.doubtful, own.column, "may have a decimal mark or a thousands separator; settle it with `decimal: point` or `decimal: comma`")
}
