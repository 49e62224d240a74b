package input

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/internal/input/geo"
	"github.com/arealmc/arealmc/internal/input/ids"
	"github.com/arealmc/arealmc/internal/job"
)

// regionData is what the spec's `regions` says about the panel's regions.
type regionData struct {
	job.Geography
	attributes *frame      // the regions file, or nil
	shapes     []geo.Shape // in the panel's order, or nil
	centroids  bool        // Points come from the shapes
	assumed    bool        // and their file does not say that they are in degrees
	// points places the regions for distances. Unlike Geography's, they may be
	// in other units than the shapes.
	points []geo.Point
	lonLat bool
	index  *geo.Points // of points, once it is needed
	// order lists the ids as the user's files do: the regions file if there is
	// one, or else the shapes, or else the data.
	order ids.List
}

func (l *loader) readRegionData() (*regionData, error) {
	r := l.spec.Regions
	if !l.panel.hasRegions() {
		if r.Line > 0 {
			return nil, l.errorf(r.Line, "%s is a series, with no regions; "+
				"remove `regions`, or name the column of ids with `region` under `data`", l.panel.regions.File)
		}
		return &regionData{}, nil
	}
	if r.NearestBy != nil && l.model.Nearest == 0 {
		return nil, l.errorf(r.NearestBy.Line, "the %s model does not rank nearest neighbours; remove `nearest_by`, "+
			"and give the file as `distances` under `weights`", l.model.Name)
	}
	a := &regionData{order: ids.List{File: l.panel.regions.File, IDs: l.panel.frames[0].regions.Names}}
	if r.Shapes != "" {
		if err := l.readShapes(a); err != nil {
			return nil, err
		}
	}
	if r.File != "" {
		if err := l.readAttributes(a); err != nil {
			return nil, err
		}
	}
	if r.Coordinates != nil {
		if err := l.readCoordinates(a); err != nil {
			return nil, err
		}
	}
	return a, nil
}

func (l *loader) readAttributes(a *regionData) error {
	r := l.spec.Regions
	if r.File == r.Shapes {
		r.Region = cmp.Or(r.Region, r.ShapeID)
	}
	t, err := l.readTable(r.Table, slices.Concat(l.regionNames(r.Region), r.Coordinates))
	if err != nil {
		return err
	}
	f := &frame{table: t}
	if err := f.regionsDown(r.Region, l.regionNames(""), true); err != nil {
		return err
	}
	extra, err := f.place(l.panel, &l.log)
	l.noteExtra(r.File, extra)
	a.attributes, a.order = f, ids.List{File: r.File, IDs: f.regions.Names}
	return err
}

func (l *loader) readCoordinates(a *regionData) error {
	r := l.spec.Regions
	v := l.regionView(a.attributes, r.Line)
	points := make([]geo.Point, len(l.panel.regions.IDs))
	for d, name := range r.Coordinates {
		values, err := v.Numbers(name)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(values, math.IsNaN) {
			return v.firstMissing(r.Coordinates)
		}
		for n, x := range values {
			points[n][d] = x
		}
	}
	for n, p := range points {
		switch {
		case r.LonLat && !geo.OnGlobe(p):
			return fmt.Errorf("%s: (%g, %g) is not a longitude and a latitude; "+
				"put longitude first in `lonlat`, or use `xy` for projected coordinates", v.Locate(r.Coordinates[0], n), p[0], p[1])
		case geo.Unusable(p):
			return fmt.Errorf("%s: (%g, %g) is too far out to be a place; correct it", v.Locate(r.Coordinates[0], n), p[0], p[1])
		}
	}
	a.points, a.lonLat, a.centroids = points, r.LonLat, false
	// A map must not mix the shapes' units with other ones.
	if a.Outlines == nil || a.LonLat && r.LonLat {
		a.Points, a.LonLat = points, r.LonLat
	}
	return nil
}

// noteUnits is called where distances bear on the result.
func (l *loader) noteUnits() {
	if a := l.regionData; a.centroids && a.assumed {
		l.log.Guessf("%s: its coordinates were taken as degrees, so distances are in km; "+
			"if they are not, set `shape_units: planar`", l.spec.Regions.Shapes)
	}
}

// space returns the distances among the regions and says what they are, or returns nil.
func (a *regionData) space() (*geo.Points, string) {
	if a.points == nil {
		return nil, ""
	}
	if a.index == nil {
		a.index = geo.NewPoints(a.points, a.lonLat)
	}
	metric, ends := "straight-line distances", "coordinates"
	if a.lonLat {
		metric = "great-circle km"
	}
	if a.centroids {
		ends = "the shapes' centroids"
	}
	return a.index, metric + " between " + ends
}
