package input

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/input/geo"
	"github.com/arealmc/arealmc/internal/input/neighbours"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// buildWeights returns row-standardised weights, or nil for none.
func (l *loader) buildWeights(w *spec.Weights) (weights *spatial.Weights, err error) {
	switch series := len(l.panel.regions.IDs) == 1 && l.model.Shape != estimators.Panel; {
	case series && w != nil:
		return nil, l.errorf(w.Line, "%s is a series, so it has no neighbours; remove `weights`", l.panel.regions.File)
	case series, l.panel.isPlain():
		return weights, nil
	case w == nil:
		l.log.Notef("weights none: no region has neighbours")
		return weights, nil
	}
	var links []spatial.Link
	switch {
	case w.File != "":
		links, err = l.linksFromFile(w)
	case w.Contiguity != "":
		links, err = l.linksFromShapes(w)
	default:
		space, metric := l.regionData.space()
		if space == nil {
			return nil, l.errorf(w.Line, "weights %s need to know where the regions are; "+
				"set `lonlat`, `xy` or `shapes` under `regions`", w.Written)
		}
		l.log.Notef("weights %s: from %s", w.Written, metric)
		l.noteUnits()
		l.warnCoincident()
		links, err = l.applyRule(w, space)
	}
	if err != nil {
		return nil, err
	}
	if w.Symmetric != nil && *w.Symmetric {
		links = append(links, neighbours.Unreturned(links)...)
	}
	if weights, err = spatial.New(len(l.panel.regions.IDs), links); err != nil {
		return nil, l.errorf(w.Line, "weights %s: %w", w.Written, err)
	}
	if weights.Links() == 0 {
		return nil, l.errorf(w.Line, "weights %s give no region a neighbour; "+
			"check the file or the units of distance, or use `weights: none`", w.Written)
	}
	l.describeWeights(w, weights)
	if w.File != "" && w.Values != neighbours.Flows {
		l.warnOfFarLinks(w, weights)
	}
	return weights.Standardised(), nil
}

// warnCoincident names regions on one spot, which is often a placeholder for an unknown place.
func (l *loader) warnCoincident() {
	counts := make(map[geo.Point]int, len(l.regionData.points))
	for _, p := range l.regionData.points {
		counts[p]++
	}
	var crowded []int
	for n, p := range l.regionData.points {
		if counts[p] > 1 {
			crowded = append(crowded, n)
		}
	}
	if crowded != nil {
		l.log.Warnf("regions that have the same coordinates as another: %s", l.panel.list(crowded))
	}
}

func (l *loader) linksFromShapes(w *spec.Weights) ([]spatial.Link, error) {
	if l.regionData.Outlines == nil {
		return nil, l.errorf(w.Line, "`contiguity` needs the regions' polygons; "+
			"name a GeoJSON file, a GeoPackage or a shapefile with `shapes` under `regions`")
	}
	if size := geo.UsualSize(l.regionData.shapes); w.Snap > size {
		return nil, l.errorf(w.Line, "`snap` is %g, which is more than the %.3g across a usual region; "+
			"give it in the shapes' own units, or use `band`", w.Snap, size)
	}
	rule := geo.Contiguity{Rook: w.Contiguity == "rook", Snap: w.Snap, LonLat: l.regionData.LonLat}
	links, overlaps := rule.Links(l.regionData.shapes)
	if l.log.Uncorrected {
		rule.LonLat, rule.TouchOnly = false, true
		if touching, _ := rule.Links(l.regionData.shapes); !slices.Equal(touching, links) {
			l.log.Corrects("%s: shapes that overlap, or meet at 180° of longitude, were not neighbours, "+
				"which gave %d links in place of %d", l.spec.Regions.Shapes, len(touching), len(links))
			return touching, nil
		}
	}
	if overlaps > 0 {
		l.log.Guessf("%s: shapes that overlap were taken as neighbours, which adds %s",
			l.spec.Regions.Shapes, prose.Count(2*overlaps, "link"))
	}
	return links, nil
}

func (l *loader) applyRule(w *spec.Weights, space neighbours.Space) ([]spatial.Link, error) {
	links, err := w.Rule.Links(space)
	if same, ok := errors.AsType[*neighbours.CoincidentError](err); ok {
		regions := l.panel.regions.IDs
		return nil, l.errorf(w.Line, "regions %s and %s are at distance 0, which has no inverse; "+
			"separate them, or use `knn`, `band` or `kernel`", regions[same.A], regions[same.B])
	}
	if err != nil {
		return nil, l.errorf(w.Line, "%w", err)
	}
	return links, nil
}

// describeWeights notes the weights' extent, and warns of islands and disconnected parts.
func (l *loader) describeWeights(w *spec.Weights, weights *spatial.Weights) {
	s := neighbours.Summarise(weights)
	symmetry := "every link has its reverse"
	if s.OneWay > 0 {
		symmetry = prose.Count(s.OneWay, "one-way link")
	}
	l.log.Notef("weights %s: %s, %d to %d neighbours a region (mean %.1f); %s; %s, %s; rows sum to 1",
		w.Written, prose.Count(weights.Links(), "link"), slices.Min(s.Counts), slices.Max(s.Counts),
		float64(weights.Links())/float64(weights.Len()),
		symmetry, prose.Count(len(s.Islands), "island"), prose.Count(len(s.Parts), "connected part"))

	if s.Islands != nil {
		l.log.Warnf("weights %s: %s with no neighbour: %s", w.Written, prose.Count(len(s.Islands), "island"),
			l.panel.list(s.Islands))
	}
	// Islands have been named already.
	groups := slices.DeleteFunc(s.Parts, func(part []int) bool { return len(part) == 1 })
	if len(groups) > 1 {
		const shown = 10
		var others []string
		for _, part := range groups[1:min(len(groups), shown+1)] {
			others = append(others, "["+l.panel.list(part)+"]")
		}
		if len(groups) > shown+1 {
			others = append(others, fmt.Sprintf("and %d more", len(groups)-shown-1))
		}
		l.log.Warnf("weights %s: disconnected from the largest part, of %d regions: %s", w.Written, len(groups[0]),
			strings.Join(others, " "))
	}
	k := w.Rule.Nearest
	isShort := func(count int) bool { return 0 < count && count < k }
	if w.Rule.Radius == 0 && slices.ContainsFunc(s.Counts, isShort) {
		l.log.Warnf("weights %s: some regions have fewer than %d neighbours, as the file lists no more", w.Written, k)
	}
}

// list words some of the panel's regions.
func (p *panel) list(regions []int) string {
	names := make([]string, len(regions))
	for i, n := range regions {
		names[i] = p.regions.IDs[n]
	}
	return text.List(names)
}
