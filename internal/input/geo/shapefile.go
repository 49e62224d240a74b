package geo

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// A Shapefile is the content of the files that make up an ESRI shapefile.
// PRJ and CPG may be nil.
type Shapefile struct {
	Stem               string // their name without its ending
	SHP, DBF, PRJ, CPG []byte
}

var errCutShort = errors.New("it is cut short")

// Read pairs the shapes with the rows of their attribute table.
func (s Shapefile) Read(log *text.Log) (*Layer, error) {
	shapes, err := readSHP(s.SHP)
	if err != nil {
		return nil, text.Errorf(s.Stem+".shp", 0, "not a usable shapefile: %w; export it again, as polygons or points", err)
	}
	fields, rows, err := s.readDBF(log)
	if err == nil && len(rows) != len(shapes) {
		err = fmt.Errorf("it has %s for %s", prose.Count(len(rows), "row"), prose.Count(len(shapes), "shape"))
	}
	if err != nil {
		return nil, text.Errorf(s.Stem+".dbf", 0, "not a usable attribute table: %w; export the shapefile again", err)
	}
	layer := &Layer{Fields: fields, Planar: bytes.Contains(s.PRJ, []byte("PROJC"))}
	for i, properties := range rows {
		if properties != nil {
			layer.Features = append(layer.Features, Feature{shapes[i], properties})
		}
	}
	return layer, nil
}

// readSHP reads a 100-byte header and then records, each with a number and a
// length in 16-bit words.
func readSHP(data []byte) ([]Shape, error) {
	const header, fileCode = 100, 9994
	if len(data) < header || binary.BigEndian.Uint32(data) != fileCode {
		return nil, errors.New("it does not start like one")
	}
	length := 2 * int64(binary.BigEndian.Uint32(data[24:]))
	if length < header || length > int64(len(data)) {
		return nil, errCutShort
	}
	var shapes []Shape
	for rest := data[header:length]; len(rest) > 0; {
		if len(rest) < 12 {
			return nil, errCutShort
		}
		end := 8 + 2*int64(binary.BigEndian.Uint32(rest[4:]))
		if end < 12 || end > int64(len(rest)) {
			return nil, errCutShort
		}
		shape, err := readShape(rest[8:end])
		if err == nil && shape.Any(Unusable) {
			err = errors.New("a coordinate is not a usable number")
		}
		if err != nil {
			return nil, fmt.Errorf("shape %d: %w", len(shapes)+1, err)
		}
		shapes, rest = append(shapes, shape), rest[end:]
	}
	return shapes, nil
}

// readShape reads one record, and ignores any heights and measures.
func readShape(record []byte) (Shape, error) {
	integer := func(at int64) int64 { return int64(binary.LittleEndian.Uint32(record[at:])) }
	point := func(at int64) Point {
		return Point{math.Float64frombits(binary.LittleEndian.Uint64(record[at:])), math.Float64frombits(binary.LittleEndian.Uint64(record[at+8:]))}
	}
	var shape Shape
	switch kind := integer(0); kind {
	case 0:
		return shape, nil
	case 1, 11, 21:
		if len(record) < 20 {
			return shape, errCutShort
		}
		return Shape{Points: []Point{point(4)}}, nil
	case 5, 15, 25:
	default:
		return shape, fmt.Errorf("its type is %d, which is neither a polygon nor a point", kind)
	}
	// A polygon has a bounding box, two counts, the start of each ring, and the points.
	const starts = 44
	if len(record) < starts {
		return shape, errCutShort
	}
	rings, points := integer(36), integer(40)
	first := starts + 4*rings
	if first+16*points > int64(len(record)) {
		return shape, errCutShort
	}
	for r := range rings {
		from, to := integer(starts+4*r), points
		if r+1 < rings {
			to = integer(starts + 4*(r+1))
		}
		if from > to || to > points {
			return shape, errors.New("its rings are out of order")
		}
		ring := make([]Point, to-from)
		for i := range to - from {
			ring[i] = point(first + 16*(from+i))
		}
		shape.addRing(ring, true) // a shapefile's outer rings run clockwise
	}
	return shape, nil
}

// readDBF reads a dBASE table: a header, 32 bytes for each field, and rows of
// fixed width. A deleted row is nil.
func (s Shapefile) readDBF(log *text.Log) (fields []string, rows []map[string]string, err error) {
	const block, endOfFields = 32, 0x0d
	data := s.DBF
	if len(data) < block {
		return nil, nil, errCutShort
	}
	count := int64(binary.LittleEndian.Uint32(data[4:]))
	start, size := int64(binary.LittleEndian.Uint16(data[8:])), int64(binary.LittleEndian.Uint16(data[10:]))
	if size == 0 || start+count*size > int64(len(data)) {
		return nil, nil, errCutShort
	}
	decode := s.decoder(log)
	ends := []int64{1} // a row's first byte marks it as deleted
	for at := int64(block); at+block <= start && data[at] != endOfFields; at += block {
		name, _, _ := bytes.Cut(data[at:at+11], []byte{0})
		end := ends[len(ends)-1] + int64(data[at+16])
		if data[at+16] == 0 || end > size {
			return nil, nil, errors.New("its fields do not fit its rows")
		}
		fields, ends = append(fields, decode(name)), append(ends, end)
	}
	rows = make([]map[string]string, count)
	for r := range count {
		if row := data[start+r*size:]; row[0] != '*' {
			rows[r] = make(map[string]string, len(fields))
			for f, name := range fields {
				rows[r][name] = decode(row[ends[f]:ends[f+1]])
			}
		}
	}
	return fields, rows, nil
}

// decoder returns what turns a field into text, by the code page in the CPG file if there is one.
func (s Shapefile) decoder(log *text.Log) func([]byte) string {
	name := strings.TrimPrefix(strings.TrimSpace(string(s.CPG)), "ANSI ")
	if text.IsDigits(name) {
		name = "cp" + name
	}
	declared := text.Encoding(name)
	return func(field []byte) string {
		field = bytes.Trim(field, " \x00")
		enc := declared
		if enc == nil && !utf8.Valid(field) {
			enc = charmap.Windows1252
			log.Notef("%s.dbf: decoded as Windows-1252, for want of a .cpg file", s.Stem)
		}
		if enc != nil {
			if decoded, err := enc.NewDecoder().Bytes(field); err == nil {
				field = decoded
			}
		}
		return text.Tidy(string(field))
	}
}
