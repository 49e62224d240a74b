package spec

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v4"

	"github.com/arealmc/arealmc/estimators"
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
		"file":          func(v value) { t.File = v.word() },
		"sheet":         func(v value) { o.Sheet = v.word() },
		"layer":         func(v value) { o.Sheet = v.word() },
		"footer":        func(v value) { o.Footer = new(v.count(0, math.MaxInt32)) },
		"not_missing":   func(v value) { o.NotMissing = v.words() },
		"value_labels":  func(v value) { o.Codes = !v.boolean() },
		"trailing_sign": func(v value) { o.TrailingSign = v.choice("minus", "bound") },
		"rename":        func(v value) { o.Rename = readRenames(v) },
		"header":        func(v value) { o.Header = v.count(1, math.MaxInt32) },
		"columns":       func(v value) { o.Columns = v.words() },
		"missing":       func(v value) { o.Missing = v.words() },
		"where":         func(v value) { o.Where = readFilters(v) },
		"except":        func(v value) { o.Except = readFilters(v) },
		"separator":     func(v value) { o.Separator = readMark(v, separators) },
		"decimal":       func(v value) { o.Decimal = readMark(v, decimalMarks) },
		"encoding": func(v value) {
			if o.Encoding = v.word(); text.Encoding(o.Encoding) == nil {
				v.want("the name of an encoding, such as windows-1252, windows-1251, gbk or shift_jis")
			}
		},
		"recode": func(v value) {
			for column, values := range v.entries() {
				if values.Kind != yaml.MappingNode {
					v.want("the new values for each column, like {region: {Calfornia: California}}")
				}
				o.Recode = append(o.Recode, table.Recode{Column: column.word(), Values: readRenames(values)})
			}
		},
	}
	maps.Copy(valid, more)
	v.read(valid)
}

func readRenames(v value) (renames []table.Rename) {
	for from, to := range v.entries() {
		renames = append(renames, table.Rename{From: from.word(), To: to.word()})
	}
	return renames
}

var (
	frequencies = map[string]period.Frequency{
		"annual": period.Annual, "semiannual": period.Semiannual, "quarterly": period.Quarterly, "monthly": period.Monthly,
	}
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
		"from":  func(v value) { window.From, window.Line = v.word(), v.Line },
		"to":    func(v value) { window.To, window.Line = v.word(), v.Line },
		"plain": p.readPlain,
		"join": func(v value) {
			for _, item := range v.items() {
				joined = append(joined, readObservations(item, nil))
			}
		},
	})
	p.Data = slices.Insert(joined, 0, main)
}

func (p *parser) readPlain(v value) {
	if p.Plain = v.boolean(); p.Plain && p.model.Shape < estimators.AnyShape {
		v.failf("the %s model needs regions or periods; remove `plain`", p.model.Name)
	}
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
		"frequency":   func(v value) { d.Periods.Frequency = pick(v, frequencies) },
		"aggregate":   func(v value) { d.Aggregate = readAggregate(v) },
		"year_starts": func(v value) { d.Periods.YearStarts = v.count(1, 12) },
		"years_named": func(v value) { d.Periods.NamedBy = v.choice("start", "end") },
		"time_zone": func(v value) {
			var err error
			if d.Periods.Zone, err = time.LoadLocation(v.word()); err != nil || v.is("local") {
				v.want("UTC, or a zone's name, like Europe/Paris")
			}
		},
	}
	maps.Copy(valid, more)
	if v.Kind == yaml.SequenceNode {
		v.want("one file, like {file: panel.csv}; list further files under its key `join`")
	}
	if d.read(v, valid); d.File == "" {
		v.failf("`%s` names no file; add `file`", v.path)
	}
	if d.Periods.NamedBy != "" && d.Periods.YearStarts == 0 {
		v.failf("`years_named` needs `year_starts` beside it")
	}
	return d
}

func readAggregate(v value) *Aggregate {
	var a Aggregate
	if !v.has("to") || !v.has("by") {
		v.want("a frequency and a rule, like {to: quarterly, by: mean}")
	}
	v.read(fields{
		"to": func(v value) { a.To = pick(v, frequencies) },
		"by": func(v value) { a.By = v.choice("sum", "mean", "first", "last") },
	})
	return &a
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
		"shape_layer": func(v value) { r.ShapeLayer = v.word() },
		"shape_id":    func(v value) { r.ShapeID = v.word() },
		"shape_units": func(v value) { r.ShapeUnits = v.choice("degrees", "planar") },
		"nearest_by":  func(v value) { r.NearestBy = readDistances(v) },
	})
}
