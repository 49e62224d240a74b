package input

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/input/term"
	"github.com/arealmc/arealmc/internal/input/text"
)

// A view gives terms the variables of some frames, over some of the panel's periods.
type view struct {
	*panel
	// sources are searched in turn. Within one, a name must be in one frame only.
	sources [][]*frame
	extent
	steady bool   // give one value for each region, which all the periods must agree on
	place  string // the spec's line, for messages
}

// regionView gives one value for each region: from the regions file if it has
// the column, and otherwise from the data.
func (l *loader) regionView(attributes *frame, line int) view {
	v := view{panel: l.panel, sources: [][]*frame{l.panel.frames}, extent: extent{0, l.panel.length}, steady: true}
	v.place = text.Place(l.specPath, line)
	if attributes != nil {
		v.sources = slices.Insert(v.sources, 0, []*frame{attributes})
	}
	return v
}

// cellView gives a value for each region in each period of an extent: from the
// data if they have the column, and otherwise from the regions file.
func (l *loader) cellView(e extent, line int) view {
	v := view{panel: l.panel, sources: [][]*frame{l.panel.frames}, extent: e, place: text.Place(l.specPath, line)}
	if l.regionData.attributes != nil {
		v.sources = append(v.sources, []*frame{l.regionData.attributes})
	}
	return v
}

func (v view) lacks(name string) bool {
	return name == "" || !slices.ContainsFunc(slices.Concat(v.sources...), func(f *frame) bool { return f.has(name) })
}

func (v view) scope() term.Scope {
	s := term.Scope{Data: v, Place: v.place, Regions: len(v.regions.IDs), Periods: 1}
	if !v.steady {
		s.Periods, s.PerYear = v.to-v.from, int(v.frequency)
	}
	return s
}

// find returns the frame that has a variable.
func (v view) find(name string) (*frame, error) {
	for _, source := range v.sources {
		switch found := slices.DeleteFunc(slices.Clone(source), func(f *frame) bool { return !f.has(name) }); len(found) {
		case 0:
		case 1:
			return found[0], nil
		default:
			return nil, fmt.Errorf("%s: both %s and %s have a column %q; give one another name with `rename` or `value`",
				v.place, found[0].table.File, found[1].table.File, name)
		}
	}
	var names, offers []string
	for _, f := range slices.Concat(v.sources...) {
		names = append(names, f.variables()...)
		offer := f.table.File + " has " + text.List(f.variables())
		if f.across != nil {
			offer += " (name its cells with `value`)"
		} else if f.periods == nil && len(among(families(f.table), []string{name})) > 0 {
			offer += " (set `across: periods` if the headings end in periods)"
		}
		offers = append(offers, offer)
	}
	return nil, fmt.Errorf("%s: there is no column %q; did you mean %q? %s",
		v.place, name, text.Nearest(name, names), strings.Join(offers, "; "))
}

// Numbers implements [term.Data].
func (v view) Numbers(name string) ([]float64, error) {
	f, err := v.find(name)
	if err != nil {
		return nil, err
	}
	values, err := f.read(name)
	if err != nil {
		return nil, err
	}
	get := func(observation int) float64 { return values[observation%len(values)] }
	cells, err := gather(v, f, name, cellReader[float64]{math.NaN(), isPresent, get, f.combine})
	if at := slices.IndexFunc(cells, func(x float64) bool { return math.IsInf(x, 0) }); at >= 0 {
		return nil, fmt.Errorf("%s: the sum of %q is too large to compute; rescale the column", v.locateIn(f, at), name)
	}
	return cells, err
}

// Labels implements [term.Data].
func (v view) Labels(name string) ([]string, error) {
	f, err := v.find(name)
	if err != nil {
		return nil, err
	}
	columns, err := f.columns(name)
	if err != nil {
		return nil, err
	}
	get := func(observation int) string { return f.text(observation, columns) }
	present := func(label string) bool { return label != "" }
	return gather(v, f, name, cellReader[string]{"", present, get, f.combineLabels})
}

// A cellReader reads a variable as numbers or as labels.
type cellReader[T comparable] struct {
	missing T
	present func(T) bool
	get     func(observation int) T
	combine func(parts []T) T
}

// gather fills the view's cells from a frame's observations.
func gather[T comparable](v view, f *frame, name string, r cellReader[T]) ([]T, error) {
	s := v.scope()
	cells, parts := slices.Repeat([]T{r.missing}, s.Regions*s.Periods), make([]T, f.parts)
	for t := v.from; t < v.to; t++ {
		for n := range s.Regions {
			cell := &cells[(t-v.from)%s.Periods*s.Regions+n]
			for i, observation := range f.cell(n, t) {
				if parts[i] = r.missing; observation >= 0 {
					parts[i] = r.get(int(observation))
				}
				if !r.present(parts[i]) {
					continue
				}
				if v.steady && r.present(*cell) && *cell != parts[i] {
					return nil, text.Errorf(f.table.File, f.line(int(observation)), "column %q changes over time for region %s, "+
						"but %s needs one value for each region; put that value in the regions file", name, v.regions.IDs[n], v.place)
				}
				*cell = parts[i]
			}
			if !v.steady && f.parts > 1 {
				*cell = r.combine(parts)
			}
		}
		if v.steady && f.periods == nil {
			break
		}
	}
	return cells, nil
}

// Locate implements [term.Data].
func (v view) Locate(name string, cell int) string {
	f, err := v.find(name)
	if err != nil {
		return v.place
	}
	place, regions := v.locateIn(f, cell), len(v.regions.IDs)
	columns, _ := f.columns(name)
	if row := f.observation(cell%regions, v.from+cell/regions); len(columns) == 1 && row >= 0 &&
		!f.table.HasValues(columns[0]) {
		if mark := f.table.Cell(row%f.table.Len(), columns[0]); mark != "" && f.absent[columns[0]][mark] {
			place += fmt.Sprintf(", where %q is missing unless `not_missing` lists it", mark)
		}
	}
	return place
}

func (v view) locateIn(f *frame, cell int) string {
	if !v.hasRegions() && f.observation(0, v.from+cell) < 0 {
		return f.table.File + ": period " + v.name(v.from+cell)
	}
	n := cell % len(v.regions.IDs)
	for t := v.from + cell/len(v.regions.IDs); t < v.to; t++ {
		if observation := f.observation(n, t); observation >= 0 {
			return text.Place(f.table.File, f.line(observation)) + ": " + f.name(v.panel, n, t)
		}
	}
	line := 0
	for t := 0; t < v.to && line == 0; t++ {
		if observation := f.observation(n, t); observation >= 0 {
			line = f.line(observation)
		}
	}
	return text.Place(f.table.File, line) + ": region " + v.regions.IDs[n]
}

// firstMissing blames a region that has no value in one of the columns of a steady view.
func (v view) firstMissing(columns []string) error {
	for _, name := range columns {
		labels, _ := v.Labels(name)
		n := slices.Index(labels, "")
		if values, _ := v.Numbers(name); n < 0 {
			n = slices.IndexFunc(values, math.IsNaN)
		}
		if n >= 0 {
			return fmt.Errorf("%s: column %q has no value; fill it in, or leave the region out of the data with `except`",
				v.Locate(name, n), name)
		}
	}
	return fmt.Errorf("%s: a term of %s is undefined for some region; check the columns", v.place, text.List(columns))
}
