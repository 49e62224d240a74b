package table

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/arealmc/arealmc/internal/input/foreign"
	"github.com/arealmc/arealmc/internal/input/geo"
	"github.com/arealmc/arealmc/internal/input/text"
)

// The limits of a table.
const (
	MaxRows  = 20_000_000
	MaxCells = 200_000_000
	maxBytes = 2 << 30 // that a compressed file may unpack to

	maxPageBytes   = 256 << 20  // of Parquet, unpacked
	maxStataCells  = 50_000_000 // one byte may hold a cell, which takes 16 or more in memory
	maxStataText   = 1 << 30    // once it is UTF-8
	maxValueLabels = 1_000_000  // in the file, and again over the variables that show them
	maxXLSBytes    = 128 << 20
)

// A refusal is a binary reader's own message, with its remedy. Its other errors mean damage.
type refusal string

func (r refusal) Error() string { return string(r) }

var errTooLarge error = refusal(fmt.Sprintf("the table exceeds the limits of %d rows, %d cells or %d GiB unpacked; "+
	"keep only the rows and columns that you need", MaxRows, MaxCells, maxBytes>>30))

// checkSize refuses a table that is past the limits.
func checkSize(rows, cells int64) error {
	if rows < 0 || rows > MaxRows || cells > MaxCells {
		return errTooLarge
	}
	return nil
}

// The first bytes of some formats.
const (
	zipArchive   = "PK\x03\x04"
	compoundFile = "\xd0\xcf\x11\xe0"
	arrowStream  = "\xff\xff\xff\xff"
)

// readRows tells the format from the file's first bytes, as names are often wrong.
func (t *Table) readRows(data []byte) error {
	starts := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }
	if geo.Recognises(t.File, data) {
		return t.readLayer(data)
	}
	if t.options.Sheet != "" && !starts(zipArchive) && !starts(compoundFile) {
		return text.Errorf(t.File, 0, "`sheet` or `layer` is set, but this is not a workbook or a GeoPackage; remove the key")
	}
	if isStata(data) {
		return t.readBinary("Stata file", t.readStata, data)
	}
	if err := foreign.Refuse(t.File, data); err != nil {
		return err
	}
	switch {
	case starts(zipArchive):
		return t.readBinary("xlsx workbook", t.readXLSX, data)
	case starts(compoundFile):
		return t.readBinary("xls workbook", t.readXLS, data)
	case starts("PAR1\x15"), starts("PAR1") && bytes.HasSuffix(data, []byte("PAR1")):
		return t.readBinary("Parquet file", t.readParquet, data)
	case starts("ARROW1\x00"), starts(arrowStream):
		return t.readBinary("Arrow file", t.readArrow, data)
	}
	return t.readDelimited(data)
}

// readBinary blames the file for a reader's errors, and for the panics that damage causes in it.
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
