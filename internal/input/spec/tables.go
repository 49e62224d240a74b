package spec

import (
	"maps"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/arealmc/arealmc/internal/input/period"
	"github.com/arealmc/arealmc/internal/input/table"
	"github.com/arealmc/arealmc/internal/input/text"
)

// read reads a mapping of the keys that every table has and the given ones. A
// bare name stands for {file: name}.
func (t *Table) read(v value, more fields) {
	t.Line = v.Line
	if v.Kind == yaml.ScalarNode {
		t.File = v.word()
		return
	}
	o := &t.Options
	valid := fields{
		"file":      func(v value) { t.File = v.word() },
		"sheet":     func(v value) { o.Sheet = v.word() },
		"header":    func(v value) { o.Header = v.count(1, math.MaxInt32) },
		"columns":   func(v value) { o.Columns = v.words() },
		"missing":   func(v value) { o.Missing = v.words() },
		"where":     func(v value) { o.Where = readFilters(v) },
		"except":    func(v value) { o.Except = readFilters(v) },
		"separator": func(v value) { o.Separator = readMark(v, separators) },
		"decimal":   func(v value) { o.Decimal = readMark(v, decimalMarks) },
		"encoding": func(v value) {
			if o.Encoding = v.word(); text.Encoding(o.Encoding) == nil {
				v.want("the name of an encoding, such as windows-1252, windows-1251, gbk or shift_jis")
			}
		},
		"rename": func(v value) {
			for from, to := range v.entries() {
				o.Rename = append(o.Rename, table.Rename{From: from.word(), To: to.word()})
			}
		},
	}
	maps.Copy(valid, more)
	v.read(valid)
}

var (
	separators   = map[string]rune{"comma": ',', "semicolon": ';', "tab": '\t', "bar": '|', "space": ' '}
	decimalMarks = map[string]rune{"point": '.', "comma": ','}
)

// readMark reads a character or its name.
func readMark(v value, marks map[string]rune) rune {
	for _, mark := range marks {
		if v.Value == string(mark) {
			return mark
		}
	}
	return pick(v, marks)
}

func readFilters(v value) []table.Filter {
	var filters []table.Filter
	for column, values := range v.entries() {
		filter := table.Filter{Column: column.word()}
		for _, item := range values.items() {
			if item.Kind != yaml.ScalarNode {
				item.want("a value or a list of values")
			}
			filter.Values = append(filter.Values, strings.TrimSpace(item.Value))
		}
		filters = append(filters, filter)
	}
	return filters
}

func (p *parser) readData(v value) {
	window := &p.base.Window
	var joined []Data
	main := readObservations(v, fields{
		"from": func(v value) { window.From, window.Line = v.word(), v.Line },
		"to":   func(v value) { window.To, window.Line = v.word(), v.Line },
		"join": func(v value) {
			for _, item := range v.items() {
				joined = append(joined, readObservations(item, nil))
			}
		},
	})
	p.Data = slices.Insert(joined, 0, main)
}

func readObservations(v value, more fields) Data {
	var d Data
	valid := fields{
		"region": func(v value) { d.Region = v.word() },
		"across": func(v value) { d.Across = v.choice("periods", "regions") },
		"value":  func(v value) { d.Value = v.word() },
		"dates":  func(v value) { d.Periods.Dates = v.choice("dmy", "mdy") },
		"period": func(v value) {
			if d.Period = v.words(); len(d.Period) > 2 {
				v.want("one column, or two like [year, quarter]")
			}
		},
		"frequency": func(v value) {
			d.Periods.Frequency = pick(v, map[string]period.Frequency{"annual": period.Annual, "quarterly": period.Quarterly, "monthly": period.Monthly})
		},
	}
	maps.Copy(valid, more)
	if v.Kind == yaml.SequenceNode {
		v.want("one file, like {file: panel.csv}; list further files under its key `join`")
	}
	if d.read(v, valid); d.File == "" {
		v.failf("`%s` names no file; add `file`", v.path)
	}
	return d
}

func (p *parser) readRegions(v value) {
	r := &p.Regions
	coordinates := func(lonLat bool) func(value) {
		return func(v value) {
			if r.Coordinates != nil {
				v.failf("both `lonlat` and `xy` are set; keep one")
			}
			if r.Coordinates, r.LonLat = v.words(), lonLat; len(r.Coordinates) != 2 {
				v.want("two columns, like [lon, lat] or [x, y]")
			}
		}
	}
	r.read(v, fields{
		"region":      func(v value) { r.Region = v.word() },
		"lonlat":      coordinates(true),
		"xy":          coordinates(false),
		"shapes":      func(v value) { r.Shapes = v.word() },
		"shape_id":    func(v value) { r.ShapeID = v.word() },
		"shape_units": func(v value) { r.ShapeUnits = v.choice("degrees", "planar") },
	})
}
