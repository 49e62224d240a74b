package input

import (
	"slices"
	"strconv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input/spec"
)

// A plain table has neither regions nor periods. It is read as a cross-section whose
// regions are its rows, numbered from 1, and the model is given no ids.

// isToldPlain reports whether the spec or the model says that the data are a plain table.
func (l *loader) isToldPlain(role role) bool {
	return role == mainTable && (l.spec.Plain || l.model.Shape == estimators.PlainTable)
}

// seemsPlain reports whether nothing points to regions in a table that has no periods.
func (l *loader) seemsPlain(f *frame, d spec.Data, regionNames []string, role role) bool {
	return role == mainTable && l.model.Shape == estimators.AnyShape && f.periods == nil &&
		!slices.ContainsFunc(regionNames, f.table.Has) && !hasRowNames(f.table) && l.keyOfPlaces(d) == ""
}

// keyOfPlaces returns a key of the spec that needs regions or periods, or "" if it has none.
func (l *loader) keyOfPlaces(d spec.Data) string {
	switch {
	case d.Region != "":
		return "region"
	case d.Period != nil:
		return "period"
	case d.Across != "":
		return "across"
	case d.Aggregate != nil:
		return "aggregate"
	case len(l.spec.Data) > 1:
		return "join"
	case l.spec.Regions.Line > 0:
		return "regions"
	case slices.ContainsFunc(l.spec.Candidates, func(c spec.Combination) bool { return c.Weights != nil }):
		return "weights"
	}
	return ""
}

// numberRows makes a frame that of a plain table.
func (l *loader) numberRows(f *frame, d spec.Data) error {
	if key := l.keyOfPlaces(d); key != "" {
		return l.errorf(d.Line, "%s is read as a plain table, which has no regions or periods; remove `%s`", d.File, key)
	}
	f.plain, f.regions = true, &axis{}
	for row := range f.table.Len() {
		f.regions.add(strconv.Itoa(row+1), f.table.Line(row))
	}
	l.log.Notef("%s: a plain table, with no regions or periods", f.table.File)
	return nil
}

func (p *panel) isPlain() bool { return p.frames[0].plain }

// trimShape leaves an input of any shape only the regions and periods that its data vary over.
func (l *loader) trimShape(in *estimators.Input, kept extent) {
	p := l.panel
	if p.isPlain() || !p.hasRegions() || len(in.Regions) == 1 && kept.size() > 1 {
		in.Regions = nil
	}
	if kept.size() > 1 || !p.hasRegions() {
		in.Periods = p.frequency.Names(p.first+kept.from, kept.size())
	}
}
