package geo

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// readGeoPackageShape reads a header, a bounding box and a geometry in well-known binary.
func readGeoPackageShape(data []byte) (shape Shape, err error) {
	const header, isEmpty = 8, 0x10
	if len(data) == 0 {
		return shape, nil
	}
	if len(data) < header || !bytes.HasPrefix(data, []byte("GP")) {
		return shape, errors.New("its geometry is damaged")
	}
	if data[3]&isEmpty != 0 {
		return shape, nil
	}
	r := wkbReader{rest: data}
	r.take(header + [8]int{0, 32, 48, 48, 64}[data[3]>>1&7])
	if r.geometry(&shape, 0); r.err == nil && shape.Any(Unusable) {
		r.err = errUnusable
	}
	return shape, r.err
}

// A wkbReader reads well-known binary. After its first error it reads zeros.
type wkbReader struct {
	rest       []byte
	order      binary.ByteOrder
	dimensions int
	err        error
}

func (r *wkbReader) take(n int) []byte {
	if r.err == nil && n > len(r.rest) {
		r.err = errCutShort
	}
	if r.err != nil {
		return make([]byte, n)
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

// count reads the number of some items, each of which takes at least size bytes.
func (r *wkbReader) count(size int) int {
	n := int64(r.order.Uint32(r.take(4)))
	if n*int64(size) > int64(len(r.rest)) {
		r.err = errCutShort
		return 0
	}
	return int(n)
}

// points reads n points, without their heights and measures.
func (r *wkbReader) points(n int) []Point {
	points := make([]Point, n, n+1) // with room to close a ring
	for i := range points {
		p := r.take(8 * r.dimensions)
		points[i] = Point{math.Float64frombits(r.order.Uint64(p)), math.Float64frombits(r.order.Uint64(p[8:]))}
	}
	return points
}

func (r *wkbReader) geometry(shape *Shape, depth int) {
	const point, line, polygon, multiPoint, multiPolygon, collection, multiSurface, deepest = 1, 2, 3, 4, 6, 7, 12, 8
	const multiLine = 5
	if r.order = binary.ByteOrder(binary.BigEndian); r.take(1)[0] == 1 {
		r.order = binary.LittleEndian
	}
	code := r.order.Uint32(r.take(4))
	r.dimensions = [4]int{2, 3, 3, 4}[code/1000%4]
	switch kind := code % 1000; {
	case r.err != nil:
	case code >= 4000 || depth > deepest:
		r.err = errors.New("its geometry is damaged")
	case kind == point:
		shape.Points = append(shape.Points, r.points(1)...)
	case kind == polygon:
		for i := range r.count(4) {
			ring := r.points(r.count(16))
			shape.addRing(ring, anticlockwise(ring) != (i == 0))
		}
	case kind == line && depth > 0: // clipping leaves slivers of line beside the polygons
		r.points(r.count(16))
	case kind == multiPoint, kind == multiPolygon, kind == collection, kind == multiSurface,
		kind == multiLine && depth > 0:
		for range r.count(9) {
			r.geometry(shape, depth+1)
		}
	default:
		r.err = fmt.Errorf("its geometry is a line or a curve, of type %d", kind)
	}
}
