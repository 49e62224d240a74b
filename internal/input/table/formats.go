package table

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/arealmc/arealmc/internal/input/text"
)

// The limits of a table.
const (
	mostRows  = 20_000_000
	mostCells = 200_000_000
	mostBytes = 2 << 30 // that a compressed file may unpack to
)

// A refusal is a binary reader's own message, with its remedy. Its other errors mean damage.
type refusal string

func (r refusal) Error() string { return string(r) }

var errTooLarge error = refusal(fmt.Sprintf(
	"the table exceeds the limits of %d rows, %d cells or %d GiB unpacked; keep only the rows and columns that you need", mostRows, mostCells, mostBytes>>30))

// checkSize refuses a table that is past the limits.
func checkSize(rows, cells int64) error {
	if rows < 0 || rows > mostRows || cells > mostCells {
		return errTooLarge
	}
	return nil
}

// readRows tells the format from the file's first bytes, as names are often wrong.
func (t *Table) readRows(data []byte) error {
	starts := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	if t.options.Sheet != "" && !starts("PK\x03\x04") {
		return text.Errorf(t.File, 0, "`sheet` is set, but this is not an xlsx workbook; remove the key")
	}
	switch {
	case starts("PK\x03\x04"):
		return t.readBinary("xlsx workbook", t.readWorkbook, data)
	case starts("PAR1\x15"), starts("PAR1") && bytes.HasSuffix(data, []byte("PAR1")):
		return t.readBinary("Parquet file", t.readParquet, data)
	case starts("ARROW1\x00"), starts("\xff\xff\xff\xff"):
		return t.readBinary("Arrow file", t.readArrow, data)
	case starts("\xd0\xcf\x11\xe0"):
		return text.Errorf(t.File, 0, "this is an old .xls workbook, or one with a password; save it as xlsx or CSV")
	case starts("<"):
		return text.Errorf(t.File, 0, "this is a web page, XML or a Stata file, not a table; download or export it as CSV")
	}
	return t.readDelimited(data)
}

// readBinary blames the file for a library's errors, and for the panics that damage causes in them.
func (t *Table) readBinary(form string, read func([]byte) error, data []byte) (err error) {
	defer func() {
		if r := recover(); r != nil {
			if err, _ = r.(error); err == nil {
				err = fmt.Errorf("%v", r)
			}
		}
		if own, ok := errors.AsType[refusal](err); ok {
			err = text.Errorf(t.File, 0, "%w", own)
		} else if err != nil {
			err = text.Errorf(t.File, 0, "not a readable %s (%w); export it again, or as CSV", form, err)
		}
	}()
	t.form = form
	return read(data)
}
