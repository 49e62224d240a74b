package geo

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/internal/input/text"
)

func box(x0, y0, x1, y1 float64) Shape {
	return Shape{Rings: [][]Point{{{x0, y0}, {x1, y0}, {x1, y1}, {x0, y1}, {x0, y0}}}}
}

func touching(shapes []Shape, rook bool, snap float64) string {
	var pairs []string
	for _, l := range Contiguity(shapes, rook, snap) {
		if l.From < l.To {
			pairs = append(pairs, fmt.Sprint(l.From, "-", l.To))
		}
	}
	return strings.Join(pairs, " ")
}

func TestContiguity(t *testing.T) {
	diamond := Shape{Rings: [][]Point{{{1, 1}, {2, 2}, {1, 3}, {0, 2}, {1, 1}}}}
	arch := Shape{Rings: [][]Point{{{0, 1}, {1, 2}, {2, 1}, {1, 3}, {0, 1}}}}
	for name, c := range map[string]struct {
		shapes      []Shape
		snap        float64
		queen, rook string
	}{
		"grid":            {[]Shape{box(0, 0, 1, 1), box(1, 0, 2, 1), box(0, 1, 1, 2), box(1, 1, 2, 2)}, 0, "0-1 0-2 0-3 1-2 1-3 2-3", "0-1 0-2 1-3 2-3"},
		"bricks":          {[]Shape{box(0, 0, 2, 1), box(1, 1, 3, 2), box(0.2, -1, 0.7, 0)}, 0, "0-1 0-2", "0-1 0-2"},
		"point on a side": {[]Shape{box(0, 0, 2, 1), diamond}, 0, "0-1", ""},
		"two corners":     {[]Shape{box(0, 0, 2, 1), arch}, 0, "0-1", ""},
		"gap":             {[]Shape{box(0, 0, 1, 1), box(1.001, 0, 2, 1)}, 0, "", ""},
		"snapped gap":     {[]Shape{box(0, 0, 1, 1), box(1.001, 0, 2, 1), box(1.001, 1.001, 2, 2)}, 0.01, "0-1 0-2 1-2", "0-1 1-2"},
	} {
		if queen, rook := touching(c.shapes, false, c.snap), touching(c.shapes, true, c.snap); queen != c.queen || rook != c.rook {
			t.Errorf("%s: queen %q and rook %q, want %q and %q", name, queen, rook, c.queen, c.rook)
		}
	}
}

func TestGreatCircles(t *testing.T) {
	const degree = earthRadius * math.Pi / 180
	points := NewPoints([]Point{{179.5, 0}, {-179.5, 0}, {0, 90}, {-0.5, 0}}, true)
	links := points.Near(0, 0, 0)
	for _, l := range links {
		if want := []float64{0, degree, 90 * degree, 180 * degree}[l.To]; math.Abs(l.Weight-want) > 1e-3 {
			t.Errorf("point %d is %g km away, want %g", l.To, l.Weight, want)
		}
	}
	if len(links) != 3 {
		t.Errorf("links %v", links)
	}
}

func TestCentroidAcrossTheAntimeridian(t *testing.T) {
	shape := Shape{Rings: slices.Concat(box(179, 0, 180, 2).Rings, box(-180, 0, -177, 2).Rings)}
	if got := shape.Centroid(true); got != (Point{-179, 1}) {
		t.Errorf("got %v", got)
	}
}

// tiles is a shapefile that GDAL wrote: A is a square with a hole, which C
// fills, and B has two parts, one of which lies against A.
func tiles(t testing.TB) Shapefile {
	t.Helper()
	read := func(ending string) []byte {
		data, err := os.ReadFile(filepath.Join("testdata", "tiles"+ending))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	return Shapefile{Stem: "tiles", SHP: read(".shp"), DBF: read(".dbf"), PRJ: read(".prj")}
}

// tilesJSON has the same shapes, with rings that run either way and one left open.
const tilesJSON = `{"type": "FeatureCollection", "crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::3035"}}, "features": [
{"properties": {"name": "Zürich"}, "geometry": {"type": "Polygon", "coordinates": [[[0,0],[0,4],[4,4],[4,0],[0,0]], [[1,1],[1,2],[2,2],[2,1],[1,1]]]}},
{"properties": {"name": "Bâle"}, "geometry": {"type": "MultiPolygon", "coordinates": [[[[4,1],[5,1],[5,2],[4,2]]], [[[10,10,7],[10,11,7],[11,11,7],[11,10,7],[10,10,7]]]]}},
{"properties": {"name": "Bern"}, "geometry": {"type": "GeometryCollection", "geometries": [{"type": "Polygon", "coordinates": [[[1,1],[2,1],[2,2],[1,2],[1,1]]]}]}}]}`

func TestBothFormatsGiveTheSameShapes(t *testing.T) {
	fromShapefile, err := tiles(t).Read(&text.Log{})
	if err != nil {
		t.Fatal(err)
	}
	fromJSON, err := ReadGeoJSON("f", []byte(tilesJSON), &text.Log{})
	if err != nil {
		t.Fatal(err)
	}
	for _, layer := range []*Layer{fromShapefile, fromJSON} {
		var shapes []Shape
		var got string
		for _, f := range layer.Features {
			shapes = append(shapes, f.Shape)
			got += fmt.Sprintf("%s %.4g ", f.Properties["name"], f.Centroid(false))
		}
		if got += touching(shapes, true, 0); got != "Zürich [2.033 2.033] Bâle [7.5 6] Bern [1.5 1.5] 0-1 0-2" || !layer.Planar {
			t.Errorf("got %s; planar: %v", got, layer.Planar)
		}
	}
}

func TestDamagedShapesAreRefused(t *testing.T) {
	for _, edit := range [][2]string{{"[0,4]", "[null,4]"}, {"[0,4]", "[0]"}, {"[0,4]", "[1e300,4]"}, {"MultiPolygon", "Polygon"}, {"MultiPolygon", "LineString"}, {"]}}]}", ""}} {
		if _, err := ReadGeoJSON("f", []byte(strings.Replace(tilesJSON, edit[0], edit[1], 1)), &text.Log{}); err == nil {
			t.Errorf("%q was read", edit)
		}
	}
	whole := tiles(t)
	for n := range len(whole.SHP) {
		if _, err := (Shapefile{SHP: whole.SHP[:n], DBF: whole.DBF}).Read(&text.Log{}); err == nil {
			t.Errorf("%d bytes of the shapes were read", n)
		}
	}
}

// use checks that a layer's shapes give centroids, and links that run both ways.
func use(t *testing.T, layer *Layer) {
	t.Helper()
	var shapes []Shape
	for _, f := range layer.Features {
		if shapes = append(shapes, f.Shape); !f.IsEmpty() && Unusable(f.Centroid(false)) {
			t.Errorf("%v has the centroid %v", f.Shape, f.Centroid(false))
		}
	}
	if links := Contiguity(shapes, true, 0); len(links)%2 != 0 {
		t.Errorf("links %v", links)
	}
}

func FuzzGeoJSON(f *testing.F) {
	f.Add(tilesJSON)
	f.Add(`{"features": [{"id": 1, "geometry": {"type": "Point", "coordinates": [1, 2]}}, {"geometry": null}]}`)
	f.Fuzz(func(t *testing.T, content string) {
		if layer, err := ReadGeoJSON("f", []byte(content), &text.Log{}); err == nil {
			use(t, layer)
		}
	})
}

func FuzzShapefile(f *testing.F) {
	seed := tiles(f)
	f.Add(seed.SHP, seed.DBF, []byte("1252"))
	f.Fuzz(func(t *testing.T, shp, dbf, cpg []byte) {
		if layer, err := (Shapefile{SHP: shp, DBF: dbf, CPG: cpg}).Read(&text.Log{}); err == nil {
			use(t, layer)
		}
	})
}
