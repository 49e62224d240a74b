package geo

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/input/text"
)

type geometry struct {
	Type        string          `json:"type"`
	Coordinates json.RawMessage `json:"coordinates"`
	Geometries  []geometry      `json:"geometries"`
}

type collection struct {
	Type     string          `json:"type"`
	CRS      json.RawMessage `json:"crs"`
	Features []struct {
		ID         json.RawMessage            `json:"id"`
		Properties map[string]json.RawMessage `json:"properties"`
		Geometry   *geometry                  `json:"geometry"`
	} `json:"features"`
}

// geographic matches the codes of the reference systems that are in degrees.
var geographic = regexp.MustCompile(`CRS:?(84|83|27)|:4\d{3}"|longlat`)

// ReadGeoJSON reads a FeatureCollection. A feature's own id becomes the property "id".
func ReadGeoJSON(file string, data []byte, log *text.Log) (*Layer, error) {
	content, err := text.Decode(file, data, "", log)
	if err != nil {
		return nil, err
	}
	var c collection
	data = []byte(content)
	if err := json.Unmarshal(data, &c); err != nil {
		line := 0
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			line = text.LineAt(data, int(syntax.Offset))
		}
		return nil, text.Errorf(file, line, "not valid GeoJSON (%v); export it again, as GeoJSON or a shapefile", err)
	}
	if len(c.Features) == 0 {
		return nil, text.Errorf(file, 0, "there are no features in this %q; export the regions as a GeoJSON FeatureCollection", text.Clip(c.Type))
	}
	layer := &Layer{Features: make([]Feature, len(c.Features)), Planar: len(c.CRS) > len("null") && !geographic.Match(c.CRS)}
	fields := map[string]bool{}
	for i, f := range c.Features {
		properties := map[string]string{}
		if f.ID != nil {
			properties["id"], fields["id"] = scalar(f.ID), true
		}
		for name, value := range f.Properties {
			properties[name], fields[name] = scalar(value), true
		}
		layer.Features[i].Properties = properties
		if f.Geometry != nil {
			if err := layer.Features[i].add(*f.Geometry); err != nil {
				return nil, text.Errorf(file, 0, "feature %d: %w; export the regions as polygons or points", i+1, err)
			}
		}
	}
	layer.Fields = slices.Sorted(maps.Keys(fields))
	return layer, nil
}

// scalar returns a string's content, or a number as written.
func scalar(value json.RawMessage) string {
	var s string
	if json.Unmarshal(value, &s) != nil {
		s = string(value)
	}
	return strings.TrimSpace(s)
}

// A position has two numbers, and may have a height.
type position []*float64 // null must not pass for 0

func (s *Shape) add(g geometry) error {
	// Every type is a MultiPolygon with some of the brackets left off.
	depth, ok := map[string]int{"MultiPolygon": 0, "Polygon": 1, "MultiPoint": 2, "Point": 3}[g.Type]
	if g.Type == "GeometryCollection" {
		for _, part := range g.Geometries {
			// Clipping leaves slivers of line beside the polygons.
			if !strings.HasSuffix(part.Type, "LineString") {
				if err := s.add(part); err != nil {
					return err
				}
			}
		}
		return nil
	}
	if !ok {
		return fmt.Errorf("its geometry is a %q", text.Clip(g.Type))
	}
	var polygons [][][]position
	if json.Unmarshal([]byte(strings.Repeat("[", depth)+string(g.Coordinates)+strings.Repeat("]", depth)), &polygons) != nil {
		return fmt.Errorf("its coordinates are not those of a %s", g.Type)
	}
	for _, polygon := range polygons {
		for r, positions := range polygon {
			points := make([]Point, len(positions))
			for i, p := range positions {
				if len(p) < 2 || p[0] == nil || p[1] == nil || Unusable(Point{*p[0], *p[1]}) {
					return errors.New("a position does not have two usable coordinates")
				}
				points[i] = Point{*p[0], *p[1]}
			}
			if depth >= 2 {
				s.Points = append(s.Points, points...)
			} else {
				s.addRing(points, anticlockwise(points) != (r == 0))
			}
		}
	}
	return nil
}
