package table

import (
	"strconv"
	"strings"

	"github.com/arealmc/arealmc/internal/input/geo"
)

// readLayer takes the columns of a shapefile, a GeoJSON file or a GeoPackage, with a row for each feature.
func (t *Table) readLayer(data []byte) error {
	o := t.options
	source := geo.Source{File: t.File, Data: data, Beside: o.Beside, Layer: o.Sheet, Encoding: o.Encoding}
	layer, err := source.Columns(t.log)
	if err != nil {
		return err
	}
	t.form, t.Header, t.numeric = layer.Form, append([]string{}, layer.Fields...), layer.Numeric
	for i, feature := range layer.Features {
		for column, cell := range feature.Values {
			if !t.numeric[column] || !strings.ContainsAny(cell, ".eE") {
				continue
			}
			// Whole numbers may be ids or years, however they are stored.
			if x, err := strconv.ParseFloat(cell, 64); err == nil {
				feature.Values[column] = spellFloat(x, 64)
			}
		}
		t.rows = append(t.rows, row{line: i + 1, cells: feature.Values})
	}
	if len(t.Header) == 0 {
		t.rows = nil
	}
	return nil
}
