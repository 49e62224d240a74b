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
	links, _ := Contiguity{Rook: rook, Snap: snap, LonLat: true}.Links(shapes)
	for _, l := range links {
		if l.From < l.To {
			pairs = append(pairs, fmt.Sprint(l.From, "-", l.To))
		}
	}
	return strings.Join(pairs, " ")
}

func TestContiguity(t *testing.T) {
	diamond := Shape{Rings: [][]Point{{{1, 1}, {2, 2}, {1, 3}, {0, 2}, {1, 1}}}}
	lake := Shape{Rings: slices.Concat(box(0, 0, 5, 5).Rings, box(1, 1, 4, 4).Rings)}
	arch := Shape{Rings: [][]Point{{{0, 1}, {1, 2}, {2, 1}, {1, 3}, {0, 1}}}}
	for name, c := range map[string]struct {
		shapes      []Shape
		snap        float64
		queen, rook string
	}{
		"grid": {
			[]Shape{box(0, 0, 1, 1), box(1, 0, 2, 1), box(0, 1, 1, 2), box(1, 1, 2, 2)}, 0, "0-1 0-2 0-3 1-2 1-3 2-3",
			"0-1 0-2 1-3 2-3",
		},
		"bricks":          {[]Shape{box(0, 0, 2, 1), box(1, 1, 3, 2), box(0.2, -1, 0.7, 0)}, 0, "0-1 0-2", "0-1 0-2"},
		"point on a side": {[]Shape{box(0, 0, 2, 1), diamond}, 0, "0-1", ""},
		"two corners":     {[]Shape{box(0, 0, 2, 1), arch}, 0, "0-1", ""},
		"overlap":         {[]Shape{box(0, 0, 1, 1), box(0.99, 0.2, 2, 0.8), box(3, 0, 4, 1)}, 0, "0-1", "0-1"},
		"cross":           {[]Shape{box(0, 4, 90, 5), box(80, 0, 81, 9)}, 0, "0-1", "0-1"},
		"drawn on top":    {[]Shape{box(0, 0, 4, 4), box(1, 1, 2, 2)}, 0, "0-1", "0-1"},
		"in a lake":       {[]Shape{lake, box(2, 2, 3, 3)}, 0, "", ""},
		"at 180°": {
			[]Shape{box(179, 0, 180, 1), box(-180, 0, -179, 1), box(-180, 1, -179, 2)}, 0, "0-1 0-2 1-2", "0-1 1-2",
		},
		"at 360°":     {[]Shape{box(359, 0, 360, 1), box(0, 0, 1, 1)}, 0, "0-1", "0-1"},
		"across 180°": {[]Shape{box(179, 0, -179, 1), box(-179, 0, -178, 1), box(0, -1, 1, 2)}, 0, "0-1", "0-1"},
		"gap":         {[]Shape{box(0, 0, 1, 1), box(1.001, 0, 2, 1)}, 0, "", ""},
		"snapped gap": {
			[]Shape{box(0, 0, 1, 1), box(1.001, 0, 2, 1), box(1.001, 1.001, 2, 2)}, 0.01, "0-1 0-2 1-2", "0-1 1-2",
		},
	} {
		if queen, rook := touching(c.shapes, false, c.snap), touching(c.shapes, true, c.snap); queen != c.queen ||
			rook != c.rook {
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
func tiles(t testing.TB) shapefile {
	t.Helper()
	read := func(ending string) []byte {
		data, err := os.ReadFile(filepath.Join("testdata", "tiles"+ending))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	return shapefile{Source: Source{log: &text.Log{}}, shp: read(".shp"), dbf: read(".dbf"), prj: read(".prj")}
}

func read(content string) (*Layer, error) {
	return Source{File: "f", Data: []byte(content)}.Read(&text.Log{})
}

// tilesJSON has the same shapes, with rings that run either way and one left open.
const tilesJSON = `{"type": "FeatureCollection",
"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::3035"}}, "features": [
{"properties": {"name": "Zürich"}, "geometry": {"type": "Polygon",
	"coordinates": [[[0,0],[0,4],[4,4],[4,0],[0,0]], [[1,1],[1,2],[2,2],[2,1],[1,1]]]}},
{"properties": {"name": "Bâle"}, "geometry": {"type": "MultiPolygon",
	"coordinates": [[[[4,1],[5,1],[5,2],[4,2]]], [[[10,10,7],[10,11,7],[11,11,7],[11,10,7],[10,10,7]]]]}},
{"properties": {"name": "Bern"}, "geometry": {"type": "GeometryCollection",
"geometries": [{"type": "Polygon", "coordinates": [[[1,1],[2,1],[2,2],[1,2],[1,1]]]}]}}]}`

func TestAllFormatsGiveTheSameShapes(t *testing.T) {
	fromShapefile, err := tiles(t).read()
	if err != nil {
		t.Fatal(err)
	}
	fromJSON, err := read(tilesJSON)
	if err != nil {
		t.Fatal(err)
	}
	fromPackage, err := Source{Data: tilesPackage(t), Layer: "tiles"}.Read(&text.Log{})
	if err != nil {
		t.Fatal(err)
	}
	for _, layer := range []*Layer{fromShapefile, fromJSON, fromPackage} {
		var shapes []Shape
		var got string
		for _, f := range layer.Features {
			shapes = append(shapes, f.Shape)
			got += fmt.Sprintf("%s %.4g ", f.Values[slices.Index(layer.Fields, "name")], f.Centroid(false))
		}
		if got += touching(shapes, true, 0); got != "Zürich [2.033 2.033] Bâle [7.5 6] Bern [1.5 1.5] 0-1 0-2" ||
			layer.Units != Planar {
			t.Errorf("got %s; units: %v", got, layer.Units)
		}
	}
}

// tilesPackage is a GeoPackage that GDAL wrote, of the same shapes with heights, and a layer of towns.
func tilesPackage(t testing.TB) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "tiles.gpkg"))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestLayersOfAGeoPackage(t *testing.T) {
	source := Source{Data: tilesPackage(t)}
	if _, err := source.Read(&text.Log{}); !strings.Contains(fmt.Sprint(err), "`shape_layer` to one of tiles, towns") {
		t.Errorf("two layers gave %v", err)
	}
	source.Layer = "towns"
	source.Data[18], source.Data[19] = 2, 2 // as QGIS leaves it, with a write-ahead log
	layer, err := source.Read(&text.Log{})
	if err != nil || layer.Units != Degrees || layer.Features[0].Points[0] != (Point{7.4, 46.9}) {
		t.Errorf("got %+v, %v", layer, err)
	}
	source.Beside = func(string) ([]byte, error) { return []byte("changes"), nil }
	if _, err := source.Read(&text.Log{}); !strings.Contains(fmt.Sprint(err), "has it open") {
		t.Errorf("unsaved changes gave %v", err)
	}
}

func TestUnits(t *testing.T) {
	for want, systems := range map[Units][]string{
		Degrees: {
			"urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4326", "urn:ogc:def:crs:EPSG::7844", "urn:ogc:def:crs:EPSG:9.8:6318",
			"http://www.opengis.net/def/crs/EPSG/0/6668", `{"type": "EPSG", "properties": {"code": 4269}}`, "epsg:5498",
			"ESRI:104145", `GEOGCRS["x"]`, "+proj=longlat",
		},
		Planar:     {"EPSG:3035", "EPSG:7855", "EPSG:27700", "ESRI:102003", `PROJCS["x",GEOGCS["y"]]`, `LOCAL_CS["x"]`},
		Undeclared: {"", "undefined", "EPSG:10639"},
	} {
		for _, system := range systems {
			if got := unitsOf(system); got != want {
				t.Errorf("%s: got units %d, want %d", system, got, want)
			}
		}
	}
}

func TestDamagedShapesAreRefused(t *testing.T) {
	for _, edit := range [][2]string{{"[0,4]", "[null,4]"}, {"[0,4]", "[0]"}, {"[0,4]", "[1e300,4]"},
		{"MultiPolygon", "Polygon"}, {"MultiPolygon", "LineString"}, {"]}}]}", ""}} {
		if _, err := read(strings.Replace(tilesJSON, edit[0], edit[1], 1)); err == nil {
			t.Errorf("%q was read", edit)
		}
	}
	cut := tiles(t)
	whole := cut.shp
	for n := range whole {
		cut.shp = whole[:n]
		if _, err := cut.read(); err == nil {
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
	if links, _ := (Contiguity{Rook: true, LonLat: true}).Links(shapes); len(links)%2 != 0 {
		t.Errorf("links %v", links)
	}
}

func FuzzGeoJSON(f *testing.F) {
	f.Add(tilesJSON)
	f.Add(`{"features": [{"id": 1, "geometry": {"type": "Point", "coordinates": [1, 2]}}, {"geometry": null}]}`)
	f.Add(`{"crs": {"properties": {"name": "urn:ogc:def:crs:EPSG::7844"}}, "features": [{"properties": {"b": true}}, ` +
		`{"properties": {"a": "x"}, "geometry": {"type": "GeometryCollection", "geometries": [{"type": "Polygon", ` +
		`"coordinates": [[[179, 0], [-179, 0], [-179, 1]]]}]}}]}`)
	f.Fuzz(func(t *testing.T, content string) {
		if layer, err := read(content); err == nil {
			use(t, layer)
		}
	})
}

func FuzzGeoPackage(f *testing.F) {
	f.Add(tilesPackage(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		if layer, err := (Source{Data: data, Layer: "tiles"}).Read(&text.Log{}); err == nil {
			use(t, layer)
		}
	})
}

func FuzzWellKnownBinary(f *testing.F) {
	const header, one = "GP\x00\x01\x00\x00\x00\x00\x01", "\x01\x00\x00\x00"
	f.Add([]byte(header + one + strings.Repeat("\x40", 16)))
	f.Add([]byte(header + "\x06\x00\x00\x00" + one + "\x01\x03\x00\x00\x00" + one + "\x03\x00\x00\x00" +
		strings.Repeat("\x40\x40\x3f", 16)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if shape, err := readGeoPackageShape(data); err == nil {
			use(t, &Layer{Features: []Feature{{Shape: shape}}})
		}
	})
}

func FuzzShapefile(f *testing.F) {
	seed := tiles(f)
	f.Add(seed.shp, seed.dbf, seed.prj, []byte("1252"))
	f.Fuzz(func(t *testing.T, shp, dbf, prj, cpg []byte) {
		s := shapefile{Source: Source{log: &text.Log{}}, shp: shp, dbf: dbf, prj: prj, cpg: cpg}
		if layer, err := s.read(); err == nil {
			use(t, layer)
		}
	})
}
