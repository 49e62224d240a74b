package input

import (
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/input/ids"
	"github.com/arealmc/arealmc/internal/input/text"
)

// A cut is a frame with an index from which each group's observations can be taken. The frame
// is read whole, so that its dates and numbers mean the same in every series.
type cut struct {
	*frame
	keys []splitKey
	has  []bool // of each key, whether the table has it as a column
	// regionOf gives each of the frame's ids its region in the whole panel, or −1. It is nil
	// if a group takes rows whatever their ids.
	regionOf []int
	ids      []string // of the whole panel
	rows     map[rowsKey]*keyedRows
	acrossOf map[int][]int32 // each region's places across, if regions are across
}

// A rowsKey is the values of the keys that a table has, and a region or −1.
type rowsKey struct {
	values string
	region int
}

type keyedRows struct {
	values []int // 0 for a key that the table lacks
	rows   []int32
}

// newCut indexes a frame by the keys that it has and, if its ids are those of the data, by region.
func (l *loader) newCut(f *frame, keys []splitKey, ofRegions bool) *cut {
	c := &cut{frame: f, keys: keys, has: make([]bool, len(keys)), ids: l.panel.regions.IDs}
	c.rows, c.acrossOf = map[rowsKey]*keyedRows{}, map[int][]int32{}
	if ofRegions && f.regions != nil {
		c.regionOf = ids.Join(l.panel.regions, ids.List{File: f.table.File, IDs: f.regions.Names}, &l.log).Index
		for k := 0; f.regions.across && k < len(f.regions.of); k++ {
			n := c.regionOf[f.regions.of[k]]
			c.acrossOf[n] = append(c.acrossOf[n], int32(k))
		}
	}
	byKey := make([][]int, len(keys))
	for i, key := range keys {
		if column, found := f.rowColumn(key.name); found && key.kind <= byAttribute {
			c.has[i], byKey[i] = true, l.matchValues(f, column, key)
		}
	}
	values := make([]int, len(keys))
	var spelt []byte
	for row := range f.table.Len() {
		for i, ofRow := range byKey {
			if ofRow != nil {
				values[i] = ofRow[row]
			}
		}
		region := -1
		if c.regionsDown() {
			region = c.regionOf[f.regions.of[row]]
		}
		spelt = appendValues(spelt[:0], values)
		found := c.rows[rowsKey{string(spelt), region}]
		if found == nil {
			found = &keyedRows{values: slices.Clone(values)}
			c.rows[rowsKey{string(spelt), region}] = found
		}
		found.rows = append(found.rows, int32(row))
	}
	return c
}

func (c *cut) regionsDown() bool   { return c.regionOf != nil && !c.regions.across }
func (c *cut) regionsAcross() bool { return c.regionOf != nil && c.regions.across }

// matchValues returns each row's place among a key's values, or −1.
func (l *loader) matchValues(f *frame, column int, key splitKey) []int {
	var own ids.Set
	places := make([]int, f.table.Len())
	for row := range places {
		places[row], _ = own.Add(f.table.Cell(row, column))
	}
	ours := ids.List{File: "the data's column " + key.name, IDs: key.values}
	match := ids.Join(ours, ids.List{File: f.table.File, IDs: own.Names}, &l.log)
	if match.Extra != nil && f != l.regionData.attributes {
		l.log.Warnf("%s: left out the rows whose %s the data lack: %s", f.table.File, key.name,
			text.List(ids.Sorted(match.Extra)))
	}
	for row, place := range places {
		places[row] = match.Index[place]
	}
	return places
}

// take returns the frame of a group's observations, which is not yet placed.
func (c *cut) take(g group) (*frame, error) {
	values := slices.Clone(g.values)
	for i, has := range c.has {
		if !has {
			values[i] = 0
		}
	}
	spelt, regions := string(appendValues(nil, values)), []int{-1}
	if c.regionsDown() {
		regions = g.regions
	}
	var rows, across []int32
	for _, n := range regions {
		if found := c.rows[rowsKey{spelt, n}]; found != nil {
			rows = append(rows, found.rows...)
		}
	}
	for _, n := range g.regions {
		across = append(across, c.acrossOf[n]...)
	}
	if rows == nil || c.regionsAcross() && across == nil {
		return nil, text.Errorf(c.table.File, 0, "it has nothing for %s; add that, or leave it out of the data with `except`",
			describeGroup(c.keys, g))
	}
	slices.Sort(rows)
	return c.subset(rows, across), nil
}

// describeGroup returns a phrase such as "region CA, industry mining".
func describeGroup(keys []splitKey, g group) string {
	var parts []string
	for i, key := range keys {
		if key.kind != byPeriod {
			parts = append(parts, key.name+" "+key.values[g.values[i]])
		}
	}
	return strings.Join(parts, ", ")
}

// An origin says where in a whole frame the observations of a part of it lie.
type origin struct {
	whole  *frame
	rows   []int32
	across []int32 // nil if the part has all the labels across
}

// subset returns the frame of some rows and, if regions are across, of some of those.
func (c *cut) subset(rows, across []int32) *frame {
	f := c.frame
	part := &frame{
		table: f.table.Subset(rows), regions: f.regions, periods: f.periods, calendar: f.calendar,
		aggregation: f.aggregation, wide: f.wide, across: f.across, origin: origin{f, rows, across},
	}
	var labels []int32
	switch {
	case c.regionsAcross():
		part.regions, labels = f.regions.subset(across)
		part.wide = []wideVariable{{f.wide[0].name, pick(f.wide[0].columns, across)}}
	case f.regions != nil && !f.regions.across:
		part.regions, labels = f.regions.subset(rows)
	}
	for i := 0; c.regionOf != nil && i < len(labels); i++ {
		part.regions.Names[i] = c.ids[c.regionOf[labels[i]]] // as the data spell it
	}
	if f.periods != nil && !f.periods.across {
		part.periods, labels = f.periods.subset(rows)
		part.calendar.Periods, part.part = pick(f.calendar.Periods, labels), pick(f.part, labels)
	}
	return part
}

// subset returns the axis of some rows, or of some columns across, and which of a's labels it has.
func (a *axis) subset(places []int32) (part *axis, labels []int32) {
	own := pick(a.of, places)
	labels = slices.Clone(own)
	slices.Sort(labels)
	labels = slices.Compact(labels)
	for i, label := range own {
		place, _ := slices.BinarySearch(labels, label)
		own[i] = int32(place)
	}
	part = &axis{lines: pick(a.lines, labels), of: own, across: a.across, columns: a.columns}
	part.Names = pick(a.Names, labels)
	return part, labels
}

// pick returns the items at some places, or nil if there are no items.
func pick[T any, Place int | int32](items []T, places []Place) []T {
	if items == nil {
		return nil
	}
	picked := make([]T, len(places))
	for i, place := range places {
		picked[i] = items[place]
	}
	return picked
}

// numbers takes a part's share of a variable of the whole frame.
func (o origin) numbers(name string) ([]float64, error) {
	all, err := o.whole.read(name)
	if err != nil {
		return nil, sharedError{err}
	}
	columns := slices.Collect(slices.Chunk(all, o.whole.table.Len()))
	if o.across != nil && len(columns) > 1 {
		columns = pick(columns, o.across)
	}
	values := make([]float64, 0, len(columns)*len(o.rows))
	for _, column := range columns {
		for _, row := range o.rows {
			values = append(values, column[row])
		}
	}
	return values, nil
}

// part returns the region data of some of the regions, which make up the panel p.
func (a *regionData) part(attributes *cut, g group, p *panel, log *text.Log) (_ *regionData, err error) {
	part := *a
	part.Points, part.Outlines = pick(a.Points, g.regions), pick(a.Outlines, g.regions)
	part.points, part.shapes, part.index = pick(a.points, g.regions), pick(a.shapes, g.regions), nil
	if attributes == nil {
		return &part, nil
	}
	if part.attributes, err = attributes.take(g); err != nil {
		return nil, err
	}
	_, err = part.attributes.place(p, log)
	return &part, err
}
