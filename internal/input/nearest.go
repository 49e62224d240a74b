package input

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/input/neighbours"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/prose"
)

// findNearest lists each region's k nearest neighbours, with ties in id order. It
// returns nil if the regions have neither coordinates nor a table of distances.
func (l *loader) findNearest(k int) (nearest [][]int, err error) {
	if table := l.spec.Regions.NearestBy; table != nil {
		return l.nearestInTable(table, k)
	}
	space, metric := l.regionData.space()
	if space == nil {
		return nearest, nil
	}
	for i := range space.Len() {
		links := space.Near(i, min(k, space.Len()-1), 0)
		nearest = append(nearest, rank(links, k))
		if links[0].Weight == 0 && l.model.Apart {
			return nil, l.coincident(i, links[0].To)
		}
	}
	l.noteUnits()
	l.log.Notef("nearest neighbours: from %s", metric)
	return nearest, nil
}

// rank sorts a region's links by their distances, and returns the ends of up to k.
func rank(links []spatial.Link, k int) []int {
	slices.SortFunc(links, func(a, b spatial.Link) int { return cmp.Or(cmp.Compare(a.Weight, b.Weight), a.To-b.To) })
	row := make([]int, min(k, len(links)))
	for j := range row {
		row[j] = links[j].To
	}
	return row
}

// nearestInTable ranks by the distances from each region. All get as many neighbours as the
// region with the fewest distances.
func (l *loader) nearestInTable(table *spec.Weights, k int) (nearest [][]int, _ error) {
	g, links, err := l.readLinks(table)
	if err != nil {
		return nil, err
	}
	rows, wanted := neighbours.List(len(l.panel.regions.IDs), links), k
	k = min(k, len(slices.MinFunc(rows, func(a, b []spatial.Link) int { return len(a) - len(b) })))
	var fewest []int
	for i, row := range rows {
		if nearest = append(nearest, rank(row, k)); len(row) == k {
			fewest = append(fewest, i)
		}
	}
	if k == 0 {
		return nil, l.errorf(table.Line, "%s has no distance from %s to another region; "+
			"add some, or leave it out of the data", table.File, l.panel.list(fewest))
	}
	l.log.Notef("nearest neighbours: from the distances in %s (%s)", table.File, g.Form)
	if k < min(wanted, len(rows)-1) {
		l.log.Guessf("%s has only %s from %s, so no region has more nearest neighbours than that",
			table.File, prose.Count(k, "distance"), l.panel.list(fewest))
	}
	return nearest, nil
}

func (l *loader) coincident(a, b int) error {
	const cause = "so their order as neighbours would be arbitrary; correct the coordinates, or merge the regions"
	r, ids := l.spec.Regions, l.panel.regions.IDs
	if l.regionData.centroids {
		return fmt.Errorf("%s: regions %s and %s have the same centroid, %s", r.Shapes, ids[a], ids[b], cause)
	}
	return fmt.Errorf("%s has the same coordinates as %s, %s",
		l.regionView(l.regionData.attributes, r.Line).Locate(r.Coordinates[0], b), ids[a], cause)
}
