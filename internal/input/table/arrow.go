package table

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/arrio"
	"github.com/apache/arrow/go/v15/arrow/ipc"

	"github.com/arealmc/arealmc/internal/draws/arrowguard"
	"github.com/arealmc/arealmc/internal/input/text"
)

func (t *Table) readArrow(data []byte) error {
	arrowguard.CheckMetadata(bytes.NewReader(data), int64(len(data)))
	var records arrio.Reader
	var err error
	if allocator := ipc.WithAllocator(arrowguard.Allocator(int64(len(data)), maxBytes)); data[0] == 'A' {
		records, err = ipc.NewFileReader(bytes.NewReader(data), allocator)
	} else {
		records, err = ipc.NewReader(bytes.NewReader(data), allocator)
	}
	for err == nil {
		var record arrow.Record
		if record, err = records.Read(); err != nil {
			break
		}
		if t.Header == nil {
			t.nameColumns(record.Schema())
		}
		first := t.Len()
		if err = t.grow(record.NumRows()); err != nil {
			break
		}
		for column, values := range record.Columns() {
			t.fill(first, column, values)
		}
	}
	if errors.Is(err, io.EOF) && t.Header != nil {
		return nil
	}
	return err
}

func (t *Table) nameColumns(schema *arrow.Schema) {
	t.Header = []string{}
	for _, field := range schema.Fields() {
		id := field.Type.ID()
		t.Header = append(t.Header, strings.TrimSpace(text.Tidy(field.Name)))
		t.numeric = append(t.numeric, arrow.IsFloating(id) || arrow.IsDecimal(id))
	}
}

// reserve makes room for more rows, unless they would take the table past its limits.
func (t *Table) reserve(rows int64) error {
	if len(t.Header) == 0 {
		return refusal("the file has no columns; export it again")
	}
	total := int64(t.Len()) + rows
	if err := checkSize(total, total*int64(len(t.Header))); err != nil {
		return err
	}
	t.rows = slices.Grow(t.rows, int(rows))
	return nil
}

// grow adds empty rows, whose lines are their numbers from 1.
func (t *Table) grow(rows int64) error {
	if err := t.reserve(rows); err != nil {
		return err
	}
	for cells := range slices.Chunk(make([]string, int(rows)*len(t.Header)), len(t.Header)) {
		t.rows = append(t.rows, row{line: t.Len() + 1, cells: cells})
	}
	return nil
}

// fill writes values down a column, from the given row on.
func (t *Table) fill(first, column int, values arrow.Array) {
	for i := range values.Len() {
		t.rows[first+i].cells[column] = spell(values, i)
	}
}

// spell writes a value so that it reads back exactly.
func spell(values arrow.Array, i int) string {
	if values.IsNull(i) {
		return ""
	}
	switch a := values.(type) {
	case *array.Dictionary:
		return spell(a.Dictionary(), a.GetValueIndex(i))
	case *array.Float64:
		return spellFloat(a.Value(i), 64)
	case *array.Float32:
		return spellFloat(float64(a.Value(i)), 32)
	case *array.Boolean:
		return spellBool(a.Value(i))
	case *array.Timestamp:
		kind, _ := a.DataType().(*arrow.TimestampType)
		return spellTime(a.Value(i).ToTime(kind.Unit).In(zoneOf(kind)), kind.TimeZone != "")
	case *array.Binary:
		return strings.TrimSpace(text.Tidy(string(a.Value(i))))
	case array.ListLike, *array.Struct:
		return ""
	}
	// The text may lie in a buffer that the reader will reuse.
	return strings.Clone(strings.TrimSpace(text.Tidy(values.ValueStr(i))))
}

func zoneOf(kind *arrow.TimestampType) *time.Location {
	zone, err := kind.GetZone()
	if err != nil {
		panic(refusal("the time zone " + kind.TimeZone + " is not known; store the periods as dates"))
	}
	return zone
}

// spellTime writes a date, with its time unless that is midnight.
func spellTime(at time.Time, zoned bool) string {
	switch {
	case at.Hour() == 0 && at.Minute() == 0:
		return at.Format(time.DateOnly)
	case zoned:
		return at.Format(time.RFC3339)
	}
	return at.Format(time.DateTime)
}

func spellBool(b bool) string {
	if b {
		return "1"
	}
	return "0"
}

// spellFloat gives whole numbers no exponent, as they may be ids.
func spellFloat(x float64, bits int) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e18 {
		return strconv.FormatFloat(x, 'f', -1, bits)
	}
	return strconv.FormatFloat(x, 'g', -1, bits)
}
