package geo

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/input/text"
)

const maxProperties = 1_000_000

var errManyProperties = fmt.Errorf("it has more than %d properties; keep only those that you need", maxProperties)

type geometry struct {
	Type        string          `json:"type"`
	Coordinates json.RawMessage `json:"coordinates"`
	Geometries  []geometry      `json:"geometries"`
}

type collection struct {
	Type     string          `json:"type"`
	CRS      json.RawMessage `json:"crs"`
	Features features        `json:"features"`
}

type feature struct {
	ID         json.RawMessage            `json:"id"`
	Properties map[string]json.RawMessage `json:"properties"`
}

// features keeps no more of each feature than a layer needs, and stops at the limits of a map.
type features struct {
	columnsOnly bool
	places      map[string]int // of each property, in the order in which they were met
	numeric     []bool
	values      [][]string // a feature lacks the places that were added after it
	geometries  []*geometry
}

func (all *features) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if start, err := decoder.Token(); err != nil || start != json.Delim('[') {
		return err
	}
	for properties := map[string]json.RawMessage{}; decoder.More(); clear(properties) {
		f := struct {
			feature
			Geometry *geometry `json:"geometry"`
		}{feature: feature{Properties: properties}}
		var err error
		if all.columnsOnly {
			err = decoder.Decode(&f.feature)
		} else {
			err = decoder.Decode(&f)
		}
		if err != nil {
			return err
		}
		if err := all.add(f.feature); err != nil {
			return err
		}
		all.geometries = append(all.geometries, f.Geometry)
	}
	return nil
}

// add takes a feature's properties. Its own id becomes the property "id".
func (all *features) add(f feature) error {
	if _, shadowed := f.Properties["id"]; f.ID != nil && !shadowed {
		if f.Properties == nil {
			f.Properties = map[string]json.RawMessage{}
		}
		f.Properties["id"] = f.ID
	}
	values := make([]string, len(all.places))
	for name, value := range f.Properties {
		place, seen := all.places[name]
		if !seen {
			if place = len(all.places); place == maxProperties {
				return errManyProperties
			}
			all.places[name], all.numeric, values = place, append(all.numeric, true), append(values, "")
		}
		all.numeric[place] = all.numeric[place] && value[0] != '"'
		values[place] = scalar(value)
	}
	all.values = append(all.values, values)
	return checkSize(len(all.values), len(all.places))
}

// layer returns the features without their shapes, with the properties in the order of their names.
func (all *features) layer() *Layer {
	layer := &Layer{Form: "GeoJSON", Fields: slices.Sorted(maps.Keys(all.places))}
	var places []int
	for _, name := range layer.Fields {
		places = append(places, all.places[name])
		layer.Numeric = append(layer.Numeric, all.numeric[all.places[name]])
	}
	layer.Features = make([]Feature, len(all.values))
	met := make([]string, len(places))
	for i, values := range all.values {
		clear(met[copy(met, values):])
		if len(values) < len(places) {
			values = make([]string, len(places))
		}
		for j, place := range places {
			values[j] = met[place]
		}
		layer.Features[i].Values, all.values[i] = values, nil
	}
	return layer
}

func (s Source) readGeoJSON() (*Layer, error) {
	if s.columnsOnly && len(s.Data) > maxGeoJSONBytes {
		return nil, text.Errorf(s.File, 0, "a GeoJSON table may have %d MiB; export it as CSV or a GeoPackage",
			maxGeoJSONBytes>>20)
	}
	content, err := text.Decode(s.File, s.Data, s.Encoding, s.log)
	if err != nil {
		return nil, err
	}
	c := collection{Features: features{columnsOnly: s.columnsOnly, places: map[string]int{}}}
	data := []byte(content)
	if err := json.Unmarshal(data, &c); errors.Is(err, errTooLarge) || errors.Is(err, errManyProperties) {
		return nil, text.Errorf(s.File, 0, "%w", err)
	} else if err != nil {
		line := 0
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			line = text.LineAt(data, int(syntax.Offset))
		}
		return nil, text.Errorf(s.File, line, "not valid GeoJSON (%v); export it again, as GeoJSON or a shapefile", err)
	}
	if len(c.Features.values) == 0 {
		return nil, text.Errorf(s.File, 0, "there are no features in this %q; "+
			"export the regions as a GeoJSON FeatureCollection", text.Clip(c.Type))
	}
	layer := c.Features.layer()
	for i, g := range c.Features.geometries {
		if g == nil {
			continue
		}
		if err := layer.Features[i].add(*g); err != nil {
			return nil, text.Errorf(s.File, 0, "feature %d: %w; export the regions as polygons or points", i+1, err)
		}
	}
	if layer.Units = unitsOf(string(c.CRS)); len(c.CRS) <= len("null") || layer.Units == Planar || s.columnsOnly {
		return layer, nil
	}
	const misread = "%s: its reference system was taken for a projection, so distances were not in km"
	if !olderGeographic.Match(c.CRS) && !s.log.Corrects(misread, s.File) {
		layer.Units = Planar
	}
	return layer, nil
}

// olderGeographic matches the only systems that the first release knew to be in degrees.
var olderGeographic = regexp.MustCompile(`CRS:?(84|83|27)|:4\d{3}"|longlat`)

// scalar returns a string's content, a number as written, or 1 or 0 for true or false.
func scalar(value json.RawMessage) string {
	s := string(value)
	switch {
	case s == "null":
		return ""
	case s == "true":
		return "1"
	case s == "false":
		return "0"
	case strings.HasPrefix(s, `"`):
		_ = json.Unmarshal(value, &s) // it has been found valid
	}
	return strings.TrimSpace(text.Tidy(s))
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
	bracketed := strings.Repeat("[", depth) + string(g.Coordinates) + strings.Repeat("]", depth)
	if json.Unmarshal([]byte(bracketed), &polygons) != nil {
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
