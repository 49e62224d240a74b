package geo

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators/spatial"
)

// A corner is a vertex of a region's ring, with the vertices on either side.
type corner struct {
	region             int
	before, at, behind Point
}

// Contiguity links the shapes whose boundaries touch: anywhere (queen), or along
// a line (rook). Boundaries touch where a vertex of one is within snap of an
// edge of the other, so they need not share vertices. A snap of 0 allows for
// rounding alone.
func Contiguity(shapes []Shape, rook bool, snap float64) []spatial.Link {
	corners, extent := cornersOf(shapes)
	snap = max(snap, 1e-11*extent)
	sites := make([]site, len(corners))
	for i, c := range corners {
		sites[i] = site{[3]float64{c.at[0], c.at[1]}, i}
	}
	tree := newTree(sites)
	found := map[spatial.Link]bool{}
	for _, c := range corners {
		e := newEdge(c.at, c.behind)
		middle := [3]float64{(c.at[0] + c.behind[0]) / 2, (c.at[1] + c.behind[1]) / 2}
		within(tree, middle, e.length/2+2*snap, func(i int, _ float64) {
			other := corners[i]
			if other.region == c.region || e.distance(other.at) > snap {
				return
			}
			if !rook || e.runsAlong(other.at, other.before, snap) || e.runsAlong(other.at, other.behind, snap) {
				found[spatial.Link{From: c.region, To: other.region, Weight: 1}] = true
				found[spatial.Link{From: other.region, To: c.region, Weight: 1}] = true
			}
		})
	}
	return slices.SortedFunc(maps.Keys(found), func(a, b spatial.Link) int { return cmp.Or(a.From-b.From, a.To-b.To) })
}

// UsualSize returns the median, over the shapes, of the distance from a shape's
// first vertex to its farthest.
func UsualSize(shapes []Shape) float64 {
	sizes := make([]float64, len(shapes))
	for i, shape := range shapes {
		for _, p := range slices.Concat(shape.Rings...) {
			sizes[i] = max(sizes[i], newEdge(shape.Rings[0][0], p).length)
		}
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}

// cornersOf also returns the largest magnitude of any coordinate.
func cornersOf(shapes []Shape) (corners []corner, extent float64) {
	for region, shape := range shapes {
		for _, ring := range shape.Rings {
			ring = slices.Compact(slices.Clone(ring))
			for i, n := 0, len(ring)-1; i < n; i++ {
				corners = append(corners, corner{region, ring[(i+n-1)%n], ring[i], ring[i+1]})
				extent = max(extent, math.Abs(ring[i][0]), math.Abs(ring[i][1]))
			}
		}
	}
	return corners, extent
}

// An edge has a start, a direction of length 1, and a length.
type edge struct {
	start, direction Point
	length           float64
}

func newEdge(from, to Point) edge {
	d := minus(to, from)
	length := math.Hypot(d[0], d[1])
	return edge{from, Point{d[0] / length, d[1] / length}, length}
}

// project returns how far along the edge lies its point nearest to p.
func (e edge) project(p Point) float64 {
	return min(max(dot(minus(p, e.start), e.direction), 0), e.length)
}

func (e edge) point(along float64) Point {
	return Point{e.start[0] + along*e.direction[0], e.start[1] + along*e.direction[1]}
}

func (e edge) distance(p Point) float64 {
	d := minus(p, e.point(e.project(p)))
	return math.Hypot(d[0], d[1])
}

// runsAlong reports whether the segment from p, which is on the edge, to q
// stays on it for more than a point.
func (e edge) runsAlong(p, q Point, snap float64) bool {
	end := e.project(q)
	return math.Abs(end-e.project(p)) > 2*snap && newEdge(p, q).distance(e.point(end)) <= snap
}
