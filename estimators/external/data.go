package external

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
)

// A dataset is an input that suits its model, with its defaults and its folds.
type dataset struct {
	*estimators.Input
	kind        string // one of dataKinds
	settings    []namedSetting
	folds       []fold
	fingerprint string
}

type namedSetting struct {
	key
	estimators.Value
}

// accept checks an input against what the model says that it takes.
func (d description) accept(model string, in *estimators.Input) (_ *dataset, err error) {
	data := &dataset{Input: in, kind: kindOf(in), fingerprint: fingerprint(in)}
	if len(d.Data) > 0 && !slices.Contains(d.Data, data.kind) {
		remedy := "check `region` and `period` under `data`"
		if slices.Contains(d.Data, plainTable) {
			remedy += ", or set `plain: true` there to read it as a table"
		}
		return nil, setting.Blame("data", "these data are a %s, and the model %s takes a %s; %s",
			data.kind, model, strings.Join(d.Data, " or a "), remedy)
	}
	if d.NeedsWeights && in.Weights == nil {
		return nil, setting.Blame("weights", "the model %s needs to know the regions' neighbours; set `weights`", model)
	}
	if err := d.checkComplete(model, data, "outcome", in.Outcome); err != nil {
		return nil, err
	}
	for _, k := range d.Keys {
		value, given := in.Settings[k.Path]
		preset, _ := k.preset() // the description has been checked
		switch kind := keyTypes[k.Type]; {
		case given:
		case k.Required:
			return nil, setting.Blame(k.Path, "the model %s needs this key; add it", model)
		case preset != nil:
			value = *preset
		case kind == estimators.Number, kind == estimators.Count, kind == estimators.Choice:
			continue
		}
		if err := d.checkComplete(model, data, k.Path, value.Columns...); err != nil {
			return nil, err
		}
		for _, g := range value.Groups {
			if n := slices.Index(g.IDs, ""); n >= 0 && !d.Missing {
				return nil, data.blameMissing(model, k.Path, g.Name, n)
			}
		}
		data.settings = append(data.settings, namedSetting{k, value})
	}
	data.folds, err = data.split(model, d.Folds)
	return data, err
}

func kindOf(in *estimators.Input) string {
	switch regions, periods := len(in.Regions) > 0, len(in.Periods) > 0; {
	case regions && periods:
		return panelData
	case regions:
		return crossSection
	case periods:
		return seriesData
	}
	return plainTable
}

func (d description) checkComplete(model string, data *dataset, path string, columns ...estimators.Column) error {
	for _, c := range columns {
		if row := slices.IndexFunc(c.Values, math.IsNaN); row >= 0 && !d.Missing {
			return data.blameMissing(model, path, c.Name, row)
		}
	}
	return nil
}

func (d *dataset) blameMissing(model, path, column string, row int) error {
	const format = "%s has no value, and the model %s takes no missing values; fill it in, or leave it out with %s"
	if d.kind == plainTable { // whose rows the loader knows as numbered regions
		message := fmt.Sprintf(format, column, model, "`except`")
		return &estimators.SettingError{Path: path, Message: message, Column: column, Region: d.rowName(row)}
	}
	remedy := "`except`"
	if len(d.Periods) > 0 {
		remedy = "`from`, `to` or `except`"
	}
	return setting.BlameCell(d.Input, path, column, row, format, column, model, remedy)
}

func (d *dataset) rows() int { return len(d.Outcome.Values) }

// rowName returns a row's label, such as "IL,1977".
func (d *dataset) rowName(row int) string {
	switch n := len(d.Regions); d.kind {
	case panelData:
		return d.Regions[row%n] + "," + d.Periods[row/n]
	case crossSection:
		return d.Regions[row]
	case seriesData:
		return d.Periods[row]
	}
	return strconv.Itoa(row + 1)
}

// fingerprint tells inputs apart. Stored records are keyed on it, so it must not change.
func fingerprint(in *estimators.Input) string {
	hash := sha256.New()
	w := bufio.NewWriter(hash)
	column := func(c estimators.Column) {
		fmt.Fprintf(w, "%q %d", c.Name, len(c.Values))
		writeDoubles(w, canonical(c.Values))
	}
	fmt.Fprintf(w, "%q %q %d", in.Regions, in.Periods, in.Folds)
	column(in.Outcome)
	for n := 0; in.Weights != nil && n < in.Weights.Len(); n++ {
		neighbours, values := in.Weights.Row(n)
		fmt.Fprint(w, neighbours)
		writeDoubles(w, values)
	}
	for _, path := range slices.Sorted(maps.Keys(in.Settings)) {
		value := in.Settings[path]
		fmt.Fprintf(w, "%q %v %q", path, value.Number, value.Text)
		for _, c := range value.Columns {
			column(c)
		}
		for _, g := range value.Groups {
			fmt.Fprintf(w, "%q %q", g.Name, g.IDs)
		}
	}
	_ = w.Flush() // a hash cannot fail
	return hex.EncodeToString(hash.Sum(nil)[:12])
}

// canonical returns a copy in which every NaN has the same bits, which arithmetic does not ensure.
func canonical(values []float64) []float64 {
	values = slices.Clone(values)
	for i, x := range values {
		if math.IsNaN(x) {
			values[i] = math.NaN()
		}
	}
	return values
}
