package geo

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/arealmc/arealmc/internal/input/foreign"
	"github.com/arealmc/arealmc/internal/input/text"
)

// A geoPackage is an SQLite database in memory, laid out as the Open Geospatial
// Consortium's standard 12-128 says.
type geoPackage struct {
	Source
	conn   *sql.Conn
	tables []string // the plain ones: a view could compute without end
	budget int      // the bytes that may still be read
}

// An adviceError is about a file that is not damaged, and has its own remedy.
type adviceError struct{ error }

func (s Source) readGeoPackage() (layer *Layer, err error) {
	g := &geoPackage{Source: s, budget: maxLayerBytes}
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		return nil, err
	}
	defer db.Close()
	if g.conn, err = db.Conn(context.Background()); err != nil {
		return nil, err
	}
	defer g.conn.Close()
	if err = g.open(); err == nil && !slices.Contains(g.tables, "gpkg_contents") {
		return nil, foreign.Refuse(s.File, s.Data)
	} else if err == nil {
		layer, err = g.read()
	}
	if _, ok := errors.AsType[adviceError](err); ok {
		return nil, text.Errorf(s.File, 0, "%w", err)
	} else if err != nil {
		return nil, text.Errorf(s.File, 0, "not a readable GeoPackage (%w); export it again", err)
	}
	return layer, nil
}

func (g *geoPackage) open() error {
	const versions, withLog, longestValue = 18, 2, 256 << 20
	data := g.Data
	if len(data) > versions+1 && data[versions] == withLog {
		if pending, _ := g.Beside(g.File + "-wal"); len(pending) > 0 {
			return adviceError{errors.New("a program has it open, with changes that are not in it yet; close it there")}
		}
		data = bytes.Clone(data) // a database in memory can have no log
		data[versions], data[versions+1] = 1, 1
	}
	if _, err := sqlite.Limit(g.conn, sqlite3.SQLITE_LIMIT_LENGTH, longestValue); err != nil {
		return err
	}
	err := g.conn.Raw(func(driver any) error {
		memory, ok := driver.(interface{ Deserialize([]byte) error })
		if !ok {
			return errors.ErrUnsupported
		}
		return memory.Deserialize(data)
	})
	if err != nil {
		return err
	}
	_, err = g.conn.ExecContext(context.Background(), "PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")
	if err != nil {
		return err
	}
	rows, err := g.collect("SELECT name FROM pragma_table_list WHERE type = 'table' AND schema = 'main'")
	g.tables = slices.Concat(rows...)
	return err
}

// query visits each row of a query's result.
func (g *geoPackage) query(query string, visit func(cells []sql.RawBytes) error) error {
	rows, err := g.conn.QueryContext(context.Background(), query)
	if err != nil {
		return err
	}
	defer rows.Close()
	names, err := rows.Columns()
	cells, targets := make([]sql.RawBytes, len(names)), make([]any, len(names))
	for i := range cells {
		targets[i] = &cells[i]
	}
	for count := 1; err == nil && rows.Next(); count++ {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		for _, cell := range cells {
			g.budget -= len(cell)
		}
		if g.budget < 0 || checkSize(count, len(cells)-1) != nil {
			return adviceError{errTooLarge}
		}
		err = visit(cells)
	}
	return errors.Join(err, rows.Err())
}

func (g *geoPackage) collect(query string) (rows [][]string, err error) {
	err = g.query(query, func(cells []sql.RawBytes) error {
		row := make([]string, len(cells))
		for i, cell := range cells {
			row[i] = string(cell)
		}
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

// catalogue reads columns of one of the standard's tables, which may be absent.
func (g *geoPackage) catalogue(table, columns string) ([][]string, error) {
	if !slices.Contains(g.tables, table) {
		return nil, nil
	}
	return g.collect("SELECT " + columns + " FROM " + table)
}

func quoted(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// chooseLayer returns the one that the user names, or else the only one.
func (g *geoPackage) chooseLayer() (string, error) {
	contents, err := g.catalogue("gpkg_contents", "table_name, data_type")
	if err != nil {
		return "", err
	}
	var layers []string
	for _, row := range contents {
		name, hasShapes := row[0], row[1] == "features"
		isTable := row[1] == "attributes" && name != "layer_styles"
		if slices.Contains(g.tables, name) && (hasShapes || isTable && g.columnsOnly) {
			layers = append(layers, name)
		}
	}
	key := "shape_layer"
	if g.columnsOnly {
		key = "layer"
	}
	named := slices.IndexFunc(layers, func(name string) bool { return text.Fold(name) == text.Fold(g.Layer) })
	switch {
	case g.Layer != "" && named >= 0:
		return layers[named], nil
	case g.Layer == "" && len(layers) == 1:
		return layers[0], nil
	case layers == nil:
		return "", adviceError{errors.New("it has no layer of features; export the regions again, as polygons or points")}
	case g.Layer != "":
		return "", adviceError{fmt.Errorf("there is no layer %q; set `%s` to one of %s", g.Layer, key, text.List(layers))}
	}
	return "", adviceError{fmt.Errorf("it has several layers; set `%s` to one of %s", key, text.List(layers))}
}

// geometryOf returns a layer's column of shapes, if it has one, and their units.
func (g *geoPackage) geometryOf(table string) (column string, units Units, err error) {
	columns, err := g.catalogue("gpkg_geometry_columns", "table_name, column_name, srs_id")
	i := slices.IndexFunc(columns, func(row []string) bool { return strings.EqualFold(row[0], table) })
	if err != nil || i < 0 {
		return "", Undeclared, err
	}
	systems, err := g.catalogue("gpkg_spatial_ref_sys", "srs_id, definition, organization, organization_coordsys_id")
	for _, row := range systems {
		if row[0] != columns[i][2] {
			continue
		}
		if units = unitsOf(row[1]); units == Undeclared {
			units = unitsOf(row[2] + ":" + row[3])
		}
	}
	return columns[i][1], units, err
}

var numericType = regexp.MustCompile(`(?i)^(\w*int\w*|real|double|float|boolean|numeric)\b`)

func (g *geoPackage) read() (*Layer, error) {
	table, err := g.chooseLayer()
	if err != nil {
		return nil, err
	}
	layer := &Layer{Form: fmt.Sprintf("GeoPackage, layer %q", table)}
	geometry, units, err := g.geometryOf(table)
	if layer.Units = units; err != nil {
		return nil, err
	}
	columns, err := g.collect("PRAGMA table_info(" + quoted(table) + ")")
	if err != nil {
		return nil, err
	}
	selected := []string{"NULL"}
	for _, column := range columns {
		switch name, kind := column[1], column[2]; {
		case strings.EqualFold(name, geometry) && !g.columnsOnly:
			selected[0] = quoted(name)
		case !strings.EqualFold(name, geometry) && !strings.EqualFold(kind, "blob"):
			// The sign keeps the driver from parsing dates.
			selected = append(selected, "+"+quoted(name))
			layer.Fields = append(layer.Fields, text.Tidy(name))
			layer.Numeric = append(layer.Numeric, numericType.MatchString(kind))
		}
	}
	from := " FROM " + quoted(table) + " NOT INDEXED"
	var count int
	counting := fmt.Sprintf("SELECT count(*) FROM (SELECT 1%s LIMIT %d)", from, maxFeatures+1)
	if err := g.conn.QueryRowContext(context.Background(), counting).Scan(&count); err != nil {
		return nil, err
	}
	if err := checkSize(count, len(layer.Fields)); err != nil {
		return nil, adviceError{err}
	}
	layer.Features = make([]Feature, 0, count)
	decode := text.FieldDecoder(g.File, g.Encoding, "set `encoding`", g.log)
	return layer, g.query("SELECT "+strings.Join(selected, ", ")+from, func(cells []sql.RawBytes) error {
		shape, err := readGeoPackageShape(cells[0])
		if err != nil {
			return adviceError{fmt.Errorf("feature %d: %w; export the regions as polygons or points",
				len(layer.Features)+1, err)}
		}
		feature := Feature{shape, make([]string, len(layer.Fields))}
		for i, cell := range cells[1:] {
			feature.Values[i] = decode(cell)
			if g.budget -= len(feature.Values[i]) - len(cell); g.budget < 0 {
				return adviceError{errTooLarge}
			}
		}
		layer.Features = append(layer.Features, feature)
		return nil
	})
}
