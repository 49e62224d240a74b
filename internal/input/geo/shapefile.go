package geo

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// A shapefile is the content of the files that make up an Esri shapefile.
type shapefile struct {
	Source
	stem               string // their name without its ending
	shp, dbf, prj, cpg []byte // the last two may be nil
}

var errCutShort = errors.New("it is cut short")

// read pairs the shapes with the rows of their attribute table.
func (s shapefile) read() (*Layer, error) {
	layer, err := s.readDBF()
	if errors.Is(err, errTooLarge) {
		return nil, text.Errorf(s.stem+".dbf", 0, "%w", err)
	} else if err != nil {
		return nil, text.Errorf(s.stem+".dbf", 0, "not a usable attribute table: %w; export the shapefile again", err)
	}
	if !s.columnsOnly {
		shapes, err := readSHP(s.shp)
		if err == nil && len(shapes) != len(layer.Features) {
			err = fmt.Errorf("it has %s, and its table %s",
				prose.Count(len(shapes), "shape"), prose.Count(len(layer.Features), "row"))
		}
		if err != nil {
			return nil, text.Errorf(s.stem+".shp", 0, "not a usable shapefile: %w; export it again, as polygons or points", err)
		}
		for i, shape := range shapes {
			layer.Features[i].Shape = shape
		}
	}
	layer.Features = slices.DeleteFunc(layer.Features, func(f Feature) bool { return f.Values == nil })
	const misread = "%s.prj: its local coordinates were taken for degrees"
	if layer.Units = unitsOf(string(s.prj)); layer.Units == Planar && !bytes.Contains(s.prj, []byte("PROJC")) {
		if !s.log.Corrects(misread, s.stem) {
			layer.Units = Undeclared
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
			err = errUnusable
		}
		if err != nil {
			return nil, fmt.Errorf("shape %d: %w", len(shapes)+1, err)
		}
		if shapes, rest = append(shapes, shape), rest[end:]; len(shapes) > maxFeatures {
			return nil, errTooLarge
		}
	}
	return shapes, nil
}

// readShape reads one record, and ignores any heights and measures.
func readShape(record []byte) (Shape, error) {
	integer := func(at int64) int64 { return int64(binary.LittleEndian.Uint32(record[at:])) }
	double := func(at int64) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(record[at:])) }
	point := func(at int64) Point { return Point{double(at), double(at + 8)} }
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
// fixed width. A deleted row has no values.
func (s shapefile) readDBF() (*Layer, error) {
	const block, endOfFields = 32, 0x0d
	data := s.dbf
	if len(data) < block {
		return nil, errCutShort
	}
	count := int64(binary.LittleEndian.Uint32(data[4:]))
	start, size := int64(binary.LittleEndian.Uint16(data[8:])), int64(binary.LittleEndian.Uint16(data[10:]))
	if size == 0 || start+count*size > int64(len(data)) {
		return nil, errCutShort
	}
	layer := &Layer{Form: "shapefile's table"}
	decode := text.FieldDecoder(s.stem+".dbf", cmp.Or(s.Encoding, s.codePage()), "name the encoding in a .cpg file", s.log)
	ends := []int64{1} // a row's first byte marks it as deleted
	var kinds []byte
	for at := int64(block); at+block <= start && data[at] != endOfFields; at += block {
		name, _, _ := bytes.Cut(data[at:at+11], []byte{0})
		kind, end := data[at+11], ends[len(ends)-1]+int64(data[at+16])
		if data[at+16] == 0 || end > size {
			return nil, errors.New("its fields do not fit its rows")
		}
		layer.Fields, layer.Numeric = append(layer.Fields, decode(name)), append(layer.Numeric, kind == 'N' || kind == 'F')
		kinds, ends = append(kinds, kind), append(ends, end)
	}
	if err := checkSize(int(count), len(kinds)); err != nil {
		return nil, err
	}
	layer.Features = make([]Feature, count)
	budget := maxLayerBytes
	for r := range count {
		row := data[start+r*size:]
		if row[0] == '*' {
			continue
		}
		values := make([]string, len(kinds))
		for f, kind := range kinds {
			values[f] = spellField(kind, decode(bytes.Trim(row[ends[f]:ends[f+1]], " \x00")))
			budget -= len(values[f])
		}
		if layer.Features[r].Values = values; budget < 0 {
			return nil, errTooLarge
		}
	}
	return layer, nil
}

// spellField empties a missing number or date, and turns a logical value into 1 or 0.
func spellField(kind byte, field string) string {
	switch {
	case (kind == 'N' || kind == 'F') && strings.HasPrefix(field, "*"), kind == 'D' && field == "00000000":
		return ""
	case kind != 'L':
		return field
	case strings.ContainsAny(field, "TtYy"):
		return "1"
	case strings.ContainsAny(field, "FfNn"):
		return "0"
	}
	return ""
}

// codePage returns the encoding that the CPG file names.
func (s shapefile) codePage() string {
	name := strings.TrimPrefix(strings.TrimSpace(string(s.cpg)), "ANSI ")
	if text.IsDigits(name) {
		return "cp" + name
	}
	return name
}
