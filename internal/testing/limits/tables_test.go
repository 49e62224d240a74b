//go:build docker && linux

package limits

import (
	"bufio"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"

	rig "github.com/arealmc/arealmc/internal/testing/clustertest"
)

// An output keeps its first error until it is flushed.
type output struct{ *bufio.Writer }

func (o output) text(s string) { _, _ = o.WriteString(s) }

// padded writes text, and then zeros up to a width.
func (o output) padded(s string, width int) { o.text(s + string(make([]byte, width-len(s)))) }

// numbers writes each in the given number of bytes, the lowest first.
func (o output) numbers(size int, numbers ...int) {
	for _, n := range numbers {
		for i := range size {
			_ = o.WriteByte(byte(n >> (8 * i)))
		}
	}
}

// create writes a file, and then adds zeros up to a size, unless that is 0.
func create(t *testing.T, path string, size int64, write func(o output)) {
	out, err := os.Create(path)
	rig.Must(t, err)
	o := output{bufio.NewWriterSize(out, 1<<20)}
	write(o)
	rig.Must(t, errors.Join(o.Flush(), out.Close()))
	if size > 0 {
		rig.Must(t, os.Truncate(path, size))
	}
}

// writeParquet writes the series, and two row groups of which the footer lists one many
// times. The padding goes before the footer.
func writeParquet(t *testing.T, f file, g grid) {
	fields := parquet.Group{"period": parquet.Int(32), "y": parquet.Int(32)}
	for _, name := range g.names()[2:] {
		fields[name] = parquet.String()
	}
	var written bytes.Buffer
	w := parquet.NewWriter(&written, parquet.NewSchema("grid", fields), parquet.Compression(&parquet.Zstd),
		parquet.SkipPageBounds("v2"), parquet.SkipPageStatistics("v2"))
	add := func(row int, cell []byte) {
		period, y := series(row)
		// The schema has its columns in the order of their names.
		values := parquet.Row{parquet.Int32Value(int32(period)).Level(0, 0, 0)}
		for len(values) < g.columns-1 {
			values = append(values, parquet.ByteArrayValue(cell).Level(0, 0, len(values)))
		}
		_, err := w.WriteRows([]parquet.Row{append(values, parquet.Int32Value(int32(y)).Level(0, 0, len(values)))})
		rig.Must(t, err)
	}
	rest, cell := g.rows-seriesRows, []byte(g.cell)
	groupRows := max(1, rest/200)
	for row := range seriesRows {
		add(row, nil)
	}
	for range rest % groupRows {
		add(seriesRows, cell)
	}
	rig.Must(t, w.Flush())
	for range groupRows {
		add(seriesRows, cell)
	}
	rig.Must(t, w.Close())

	data := written.Bytes()
	opened, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	rig.Must(t, err)
	metadata := opened.Metadata()
	metadata.NumRows = int64(g.rows)
	for range rest/groupRows - 1 {
		metadata.RowGroups = append(metadata.RowGroups, metadata.RowGroups[1])
		metadata.RowGroups[len(metadata.RowGroups)-1].Ordinal = int16(len(metadata.RowGroups) - 1)
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), metadata)
	rig.Must(t, err)
	footer = append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), "PAR1"...)
	out, err := os.Create(f.path)
	rig.Must(t, err)
	_, startErr := out.Write(data)
	_, endErr := out.WriteAt(footer, max(int64(len(data)), f.size-int64(len(footer))))
	rig.Must(t, errors.Join(startErr, endErr, out.Close()))
}

// writeStata writes format 114.
func writeStata(t *testing.T, f file, g grid) {
	const lowestFirst, integer = 2, 252
	create(t, f.path, 0, func(o output) {
		o.numbers(1, 114, lowestFirst, 1, 0)
		o.numbers(2, g.columns)
		o.numbers(4, g.rows)
		o.padded("", 81+18)
		o.numbers(1, append([]int{integer, integer}, slices.Repeat([]int{len(g.cell)}, g.columns-2)...)...)
		for _, name := range g.names() {
			o.padded(name, 33)
		}
		o.padded("", 2*(g.columns+1)+(49+33+81)*g.columns+5) // the sort order, formats, labels and notes
		for row := range g.rows {
			period, y := series(row)
			o.numbers(2, period, y)
			for range g.columns - 2 {
				o.text(g.cell)
			}
		}
	})
}

const maxXLSSize = 128 << 20

// writeXLS writes numbers that take 6 bytes in the file and 22 letters in a table.
func writeXLS(t *testing.T, f file, g grid) {
	const begin, end, sheet, label, run, longNumber = 0x809, 0x0a, 0x85, 0x204, 0xbd, 0x01234568
	writeCompoundFile(t, f.path, func(o output) {
		o.numbers(2, begin, 2, 0x500, sheet, 8)
		o.numbers(4, 22) // where the sheet begins
		o.text("\x00\x00\x01s")
		o.numbers(2, end, 0, begin, 2, 0x500)
		for column, name := range g.names() {
			o.numbers(2, label, 8+len(name), 0, column, 0, len(name))
			o.text(name)
		}
		for row := range g.rows {
			period, y := series(row)
			o.numbers(2, run, 6+6*g.columns, row+1, 0)
			o.numbers(6, (period<<2|2)<<16, (y<<2|2)<<16)
			for range g.columns - 2 {
				o.numbers(6, longNumber<<16)
			}
			o.numbers(2, g.columns-1)
		}
		o.numbers(2, end, 0)
	})
}

func writeLongXLS(t *testing.T, f file, g grid) {
	writeXLS(t, f, g)
	rig.Must(t, os.Truncate(f.path, maxXLSSize+1))
}

// writeCompoundFile writes a header, the table of sectors, a directory, and a workbook that fills the rest.
func writeCompoundFile(t *testing.T, path string, workbook func(o output)) {
	const size, tables, free, last, isTable = 4096, 32, -1, -2, -3
	const sectors = maxXLSSize/size - 1
	create(t, path, maxXLSSize, func(o output) {
		o.padded("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", 24)
		o.numbers(2, 0x3e, 4, 0xfffe, 12, 6, 0, 0, 0)
		o.numbers(4, 1, tables, tables, 0, size, last, 0, last, 0)
		for i := range tables {
			o.numbers(4, i)
		}
		o.numbers(4, slices.Repeat([]int{free}, 109-tables)...)
		o.padded("", size-512)

		o.numbers(4, append(slices.Repeat([]int{isTable}, tables), last)...)
		for next := tables + 2; next < sectors; next++ {
			o.numbers(4, next)
		}
		o.numbers(4, last, free)

		entry := func(name string, kind, child, start, length int) {
			for _, letter := range name {
				o.numbers(2, int(letter))
			}
			o.padded("", 64-2*len(name))
			o.numbers(2, 2*len(name)+2, kind)
			o.numbers(4, free, free, child)
			o.padded("", 36)
			o.numbers(4, start, length, 0)
		}
		entry("Root Entry", 5, 1, last, 0)
		entry("Book", 2, free, tables+1, (sectors-tables-1)*size)
		o.padded("", size-2*128)
		workbook(o)
	})
}

// The kinds of gzipped file. A trailer has the size modulo 4 GiB, so that of a larger file is false.
const (
	honestTrailer = "honest-trailer"
	falseTrailer  = "false-trailer"
	manyMembers   = "many-members"
)

// writeGzip writes rows of random numbers, which are slow to unpack, until they are past the limit.
func writeGzip(t *testing.T, path, kind string) {
	random := rand.New(rand.NewPCG(1, 2))
	var rows []byte
	for len(rows) < 1<<20 {
		for range 9 {
			rows = fmt.Appendf(rows, "%.3f,", 1000*random.Float64())
		}
		rows = append(rows, "1\n"...)
	}
	var member, blocks bytes.Buffer
	zipped := gzip.NewWriter(&member)
	deflated, err := flate.NewWriter(&blocks, flate.DefaultCompression)
	rig.Must(t, err)
	_, zipErr := zipped.Write(rows)
	_, deflateErr := deflated.Write(rows)
	rig.Must(t, errors.Join(zipErr, deflateErr, zipped.Close(), deflated.Flush()))

	copies := maxFileSize/len(rows) + 1
	create(t, path, 0, func(o output) {
		part := blocks.String()
		if kind == manyMembers {
			part = member.String()
		} else {
			o.text(member.String()[:10]) // its header
		}
		for range copies {
			o.text(part)
		}
		if size, single := map[string]int{honestTrailer: copies * len(rows), falseTrailer: 1}[kind]; single {
			o.text("\x03\x00")    // an empty last block
			o.numbers(4, 0, size) // the checksum is never reached
		}
	})
}
