package input

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/input/text"
)

// A settingKey holds all that a setting's value depends on.
type settingKey struct {
	setting *spec.Setting
	window  extent
	weights *spatial.Weights
}

// settingValue fills in the columns, the groups or the regions that a setting names.
func (l *loader) settingValue(key settingKey) (estimators.Value, error) {
	value := key.setting.Value
	for _, t := range key.setting.Terms {
		var columns []estimators.Column
		var err error
		if key.setting.Key.Type == estimators.Terms {
			columns, err = l.evaluate(t, key.window, key.weights)
		} else {
			columns, err = l.regionColumns(t, key.weights)
		}
		for i := 0; err == nil && i < len(columns); i++ {
			value.Columns, err = l.appendNew(value.Columns, columns[i], t)
		}
		if err != nil {
			return value, err
		}
	}
	for _, name := range key.setting.Groups {
		grouping, err := l.grouping(name, key.setting.Line)
		if err != nil {
			return value, err
		}
		value.Groups = append(value.Groups, grouping)
	}
	var err error
	value.Regions, err = l.chosenRegions(value.Regions, key.setting.Key.Path, key.setting.Line)
	return value, err
}

// appendNew appends a term's column, unless the list has one of that name.
func (l *loader) appendNew(all []estimators.Column, next estimators.Column, t spec.Term) ([]estimators.Column, error) {
	if slices.ContainsFunc(all, func(c estimators.Column) bool { return text.Fold(c.Name) == text.Fold(next.Name) }) {
		return nil, l.errorf(t.Line, "%s is listed twice; remove one", next.Name)
	}
	return append(all, next), nil
}

// regionColumns evaluates a term once for each region.
func (l *loader) regionColumns(t spec.Term, weights *spatial.Weights) ([]estimators.Column, error) {
	v := l.regionView(l.regionData.attributes, t.Line)
	scope := v.scope()
	scope.Weights = weights
	columns, err := scope.Eval(t.Term)
	incomplete := func(c estimators.Column) bool { return slices.ContainsFunc(c.Values, math.IsNaN) }
	if err == nil && slices.ContainsFunc(columns, incomplete) {
		err = v.firstMissing(t.Columns())
	}
	return columns, err
}

func (l *loader) grouping(name string, line int) (g estimators.Grouping, err error) {
	if !l.panel.hasRegions() {
		return g, l.errorf(line, "%q would group regions, but %s is a series; "+
			"remove the key, or name the regions' column with `region`", name, l.panel.regions.File)
	}
	v := l.regionView(l.regionData.attributes, line)
	if g.IDs, err = v.Labels(name); err != nil {
		return g, err
	}
	if n := slices.IndexFunc(g.IDs, func(id string) bool { return strings.ContainsFunc(id, unicode.IsControl) }); n >= 0 {
		return g, text.Errorf(v.Locate(name, n), 0, "the id %q holds a line break, tab or control character; remove it",
			text.Clip(g.IDs[n]))
	}
	g.Name = name
	return g, nil
}
