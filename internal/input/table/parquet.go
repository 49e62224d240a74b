package table

import (
	"bytes"
	"encoding/base64"
	"errors"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/arealmc/arealmc/internal/draws/arrowguard"
	"github.com/arealmc/arealmc/internal/input/text"
)

func (t *Table) readParquet(data []byte) error {
	if err := checkParquetFooter(data); err != nil {
		return err
	}
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)),
		parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return err
	}
	columns := file.Root().Columns()
	t.Header = []string{}
	for _, column := range columns {
		t.Header = append(t.Header, strings.TrimSpace(text.Tidy(column.Name())))
		t.numeric = append(t.numeric, column.Leaf() && column.Type().Kind() != parquet.ByteArray)
	}
	if err := t.reserve(file.NumRows()); err != nil {
		return err
	}
	packed := &packedColumns{make([]packedColumn, len(columns))}
	for range file.NumRows() {
		t.rows = append(t.rows, row{line: t.Len() + 1, packed: packed})
	}
	zones, budget := parquetZones(file), int64(maxBytes)
	for i, column := range columns {
		if !column.Leaf() || column.Repeated() {
			continue // a list or a struct is no use to a model
		}
		if err := checkParquetColumn(data, file, column); err != nil {
			return err
		}
		spell := parquetSpeller(column, zones[column.Name()])
		if err := packed.columns[i].readParquet(column, t.Len(), spell, &budget); err != nil {
			return err
		}
	}
	return nil
}

// readParquet fills a column, and takes the bytes of its text from a budget.
func (c *packedColumn) readParquet(column *parquet.Column, rows int, spell speller, budget *int64) error {
	pages := column.Pages()
	defer pages.Close()
	values := make([]parquet.Value, min(rows, 1024))
	for c.ends = make([]uint16, 0, rows); len(c.ends) < rows; {
		page, err := pages.ReadPage()
		if err != nil {
			return err
		}
		for reader := page.Values(); err == nil; {
			var n int
			if n, err = reader.ReadValues(values); len(c.ends)+n > rows || n == 0 && err == nil {
				return errors.New("its columns differ in length")
			}
			for _, value := range values[:n] {
				var cell string
				if !value.IsNull() {
					cell = spell(value)
				}
				if *budget -= int64(len(cell)); *budget < 0 {
					return errTooLarge
				}
				c.add(cell)
			}
		}
		if parquet.Release(page); !errors.Is(err, io.EOF) {
			return err
		}
	}
	c.endBlock()
	c.pending = nil
	return nil
}

// parquetZones returns the columns' time zones, which Arrow's writers keep in a schema of their own.
func parquetZones(file *parquet.File) map[string]*time.Location {
	encoded, _ := file.Lookup("ARROW:schema")
	message, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil || !bytes.HasPrefix(message, []byte(arrowStream)) {
		return nil
	}
	arrowguard.CheckMetadata(bytes.NewReader(message), int64(len(message)))
	reader, err := ipc.NewReader(bytes.NewReader(message))
	if err != nil {
		return nil // it has a type that is newer than the library
	}
	zones := map[string]*time.Location{}
	for _, field := range reader.Schema().Fields() {
		if kind, ok := field.Type.(*arrow.TimestampType); ok {
			zones[field.Name] = zoneOf(kind)
		}
	}
	return zones
}

// A speller writes a value so that it reads back exactly.
type speller func(parquet.Value) string

func parquetSpeller(column *parquet.Column, zone *time.Location) speller {
	var logical format.LogicalTypeValue
	if given := column.Type().LogicalType(); given != nil {
		logical = given.Value
	}
	switch kind := logical.(type) {
	case *format.DateType:
		return func(v parquet.Value) string { return time.Unix(int64(v.Int32())*86400, 0).UTC().Format(time.DateOnly) }
	case *format.TimestampType:
		return timestampSpeller(kind, zone)
	case *format.DecimalType:
		return func(v parquet.Value) string { return spellDecimal(v, kind) }
	case *format.IntType:
		if !kind.IsSigned && kind.BitWidth == 64 {
			return func(v parquet.Value) string { return strconv.FormatUint(v.Uint64(), 10) }
		} else if !kind.IsSigned {
			return func(v parquet.Value) string { return strconv.FormatUint(uint64(v.Uint32()), 10) }
		}
	}
	return spellPlain
}

func timestampSpeller(kind *format.TimestampType, zone *time.Location) speller {
	instant := func(n int64) time.Time { return time.Unix(0, n) }
	switch kind.Unit.Value.(type) {
	case *format.MilliSeconds:
		instant = time.UnixMilli
	case *format.MicroSeconds:
		instant = time.UnixMicro
	}
	if zone == nil {
		zone = time.UTC
	}
	return func(v parquet.Value) string { return spellTime(instant(v.Int64()).In(zone), kind.IsAdjustedToUTC) }
}

func spellPlain(v parquet.Value) string {
	switch v.Kind() {
	case parquet.Boolean:
		return spellBool(v.Boolean())
	case parquet.Int32:
		return strconv.Itoa(int(v.Int32()))
	case parquet.Int64:
		return strconv.FormatInt(v.Int64(), 10)
	case parquet.Int96: // Spark's time: nanoseconds into a Julian day
		const unixDay = 2440588
		parts := v.Int96()
		at := time.Unix((int64(parts[2])-unixDay)*86400, int64(parts[1])<<32|int64(parts[0]))
		return spellTime(at.UTC(), true)
	case parquet.Float:
		return spellFloat(float64(v.Float()), 32)
	case parquet.Double:
		return spellFloat(v.Double(), 64)
	}
	if bytes.IndexByte(v.ByteArray(), 0) >= 0 {
		return "" // such as a geometry
	}
	return strings.TrimSpace(text.Tidy(string(v.ByteArray())))
}

// spellDecimal writes an integer over 10^scale, with the digits that Arrow's reader gives it.
func spellDecimal(v parquet.Value, kind *format.DecimalType) string {
	const widest = 32 // bytes, which hold 76 digits
	n := new(big.Int)
	switch digits := v.Bytes(); {
	case v.Kind() == parquet.Int32:
		n.SetInt64(int64(v.Int32()))
	case v.Kind() == parquet.Int64:
		n.SetInt64(v.Int64())
	case len(digits) > widest:
		panic(errBadCount)
	case len(digits) > 0 && digits[0] >= 0x80: // two's complement
		n.Sub(n.SetBytes(digits), new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	default:
		n.SetBytes(digits)
	}
	x := new(big.Float).SetInt(n)
	return x.Quo(x, big.NewFloat(math.Pow10(int(kind.Scale)))).Text('g', min(int(kind.Precision), 3*widest))
}
