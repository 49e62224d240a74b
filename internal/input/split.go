package input

import (
	"encoding/binary"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/arealmc/arealmc/internal/input/ids"
	"github.com/arealmc/arealmc/internal/input/text"
)

// This file finds the series that `each` asks for. cut.go takes their rows from the tables.

// A splitKind says where a column of `each` has its values.
type splitKind uint8

const (
	byRow       splitKind = iota // in a column of the main table
	byAttribute                  // in another table, which gives each region one value
	byRegion
	byPeriod
)

// A splitKey is one column of `each`.
type splitKey struct {
	name     string
	kind     splitKind
	values   []string // in id order; none for periods
	ofRegion []int    // each region's place among the values, unless it goes by row or period
}

// A group is the data that have one value of each key, in all their periods.
type group struct {
	values  []int // places among each key's values
	regions []int // in the whole panel, ascending
}

// splitKeys resolves the spec's `each`.
func (l *loader) splitKeys() (keys []splitKey, err error) {
	for _, name := range l.spec.Each.Columns {
		key, err := l.splitKey(name)
		if err != nil {
			return nil, err
		}
		if i := placeOf(keys, key.kind); i >= 0 && key.kind >= byRegion {
			return nil, l.errorf(l.spec.Each.Line, "`each` lists both %s and %s, which are one column; remove one",
				keys[i].name, name)
		}
		keys = append(keys, key)
	}
	if placeOf(keys, byRegion) >= 0 && placeOf(keys, byPeriod) >= 0 {
		return nil, l.errorf(l.spec.Each.Line, "one region in one period has a single value; "+
			"split the data by region or by period, but not by both")
	}
	return keys, nil
}

func placeOf(keys []splitKey, kind splitKind) int {
	return slices.IndexFunc(keys, func(k splitKey) bool { return k.kind == kind })
}

func (l *loader) splitKey(name string) (key splitKey, err error) {
	p, line := l.panel, l.spec.Each.Line
	main, v := p.frames[0], l.regionView(l.regionData.attributes, line)
	column, inMain := main.rowColumn(name)
	// The words region and period stand for the ids and the dates, unless a column has that name.
	names := func(a *axis, word string) bool {
		return a != nil && (inMain && slices.Equal(a.columns, []int{column}) || text.Fold(name) == word && v.lacks(name))
	}
	key.name = name
	var labels []string
	switch {
	case names(main.periods, "period"):
		key.kind = byPeriod
		return key, nil
	case names(main.regions, "region"), !inMain && l.isIDColumn(name):
		key.kind, labels = byRegion, p.regions.IDs
	case inMain:
		return key, key.readRows(main, column)
	case v.lacks(name) && slices.Contains([]string{"region", "period"}, text.Fold(name)):
		return key, l.errorf(line, "no %ss were found in %s, whose columns are %s; name theirs with `%[1]s` under `data`",
			text.Fold(name), p.regions.File, text.List(main.variables()))
	default:
		if labels, err = v.Labels(name); err != nil {
			return key, err
		}
		if slices.Contains(labels, "") {
			return key, v.firstMissing([]string{name})
		}
		key.kind = byAttribute
	}
	key.values = slices.Compact(ids.Sorted(labels))
	places := placesOf(key.values)
	for _, label := range labels {
		key.ofRegion = append(key.ofRegion, places[label])
	}
	return key, nil
}

// isIDColumn reports whether the regions file has its ids in the named column.
func (l *loader) isIDColumn(name string) bool {
	f := l.regionData.attributes
	if f == nil {
		return false
	}
	column, found := f.rowColumn(name)
	return found && slices.Contains(f.regions.columns, column)
}

func placesOf(values []string) map[string]int {
	places := make(map[string]int, len(values))
	for i, value := range values {
		places[value] = i
	}
	return places
}

// rowColumn finds the column of this name, unless it holds the cells of a wide table.
func (f *frame) rowColumn(name string) (column int, found bool) {
	columns := slices.DeleteFunc(f.table.Matches(name), f.isAcross)
	if len(columns) == 0 {
		return 0, false
	}
	return columns[0], true
}

// readRows takes the key's values from a column of the main table.
func (k *splitKey) readRows(main *frame, column int) error {
	t := main.table
	if _, err := t.Require(k.name, "each"); err != nil {
		return err
	}
	var distinct ids.Set
	for row := range t.Len() {
		value := t.Cell(row, column)
		switch _, added := distinct.Add(value); {
		case !added:
		case value == "":
			return text.Errorf(t.File, t.Line(row), "column %q is empty, and `each` splits the rows by it; "+
				"fill it in, or remove the row", k.name)
		case strings.ContainsFunc(value, unicode.IsControl):
			return text.Errorf(t.File, t.Line(row), "the value %q holds a line break, tab or control character; remove it",
				text.Clip(value))
		}
	}
	k.values = ids.Sorted(distinct.Names)
	return nil
}

// groups returns those that the main table has, in the order of their values.
func groups(main *cut, regions int) []group {
	found := map[string]*group{}
	add := func(row []int, n int) {
		values := slices.Clone(row)
		for i, key := range main.keys {
			if key.ofRegion != nil {
				values[i] = key.ofRegion[n]
			}
		}
		name := string(appendValues(nil, values))
		if found[name] == nil {
			found[name] = &group{values: values}
		}
		found[name].regions = append(found[name].regions, n)
	}
	for at, rows := range main.rows {
		if at.region >= 0 {
			add(rows.values, at.region)
		}
		for n := 0; at.region < 0 && n < regions; n++ {
			add(rows.values, n)
		}
	}
	var all []group
	for g := range maps.Values(found) {
		slices.Sort(g.regions)
		all = append(all, group{g.values, slices.Compact(g.regions)})
	}
	slices.SortFunc(all, func(a, b group) int { return slices.Compare(a.values, b.values) })
	return all
}

// appendValues spells places as a key for a map.
func appendValues(dst []byte, values []int) []byte {
	for _, value := range values {
		dst = binary.AppendVarint(dst, int64(value))
	}
	return dst
}
