//go:build docker && linux

package limits

import (
	"bufio"
	"bytes"
	"database/sql"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	_ "modernc.org/sqlite"

	rig "github.com/arealmc/arealmc/internal/testing/clustertest"
)

func writeDBF(t *testing.T, f file, g grid) {
	create(t, f.path, f.size, func(o output) {
		o.numbers(4, 3, g.rows)
		o.numbers(2, 32*(1+g.columns)+1, 1+2*4+len(g.cell)*(g.columns-2))
		o.padded("", 20)
		for column, name := range g.names() {
			kind, width := "C", len(g.cell)
			if column < 2 {
				kind, width = "N", 4
			}
			o.padded(name, 11)
			o.padded(kind, 5)
			o.numbers(4, width, 0, 0, 0)
		}
		o.text("\r")
		rest := strings.Repeat(g.cell, g.columns-2)
		for row := range g.rows {
			period, y := series(row)
			o.text(fmt.Sprintf(" %4d%4d%s", period, y, rest))
		}
	})
}

const maxGeoJSONSize = 256 << 20

// writeGeoJSON gives the series every property, and the other features the few that the file has room for.
func writeGeoJSON(t *testing.T, f file, g grid) {
	const roomFor = 12
	var all, few string
	for i, name := range g.names()[2:] {
		if all += fmt.Sprintf(",%q:%q", name, g.cell); i+2 < roomFor {
			few = all
		}
	}
	create(t, f.path, 0, func(o output) {
		before := `{"features":[`
		for row := range g.rows {
			period, y := series(row)
			if row == seriesRows {
				all = few
			}
			o.text(fmt.Sprintf(`%s{"properties":{"period":%d,"y":%d%s}}`, before, period, y, all))
			before = ","
		}
		o.text("]}")
	})
}

func writeLongGeoJSON(t *testing.T, f file, g grid) {
	writeGeoJSON(t, f, g)
	rig.Must(t, os.Truncate(f.path, maxGeoJSONSize+1))
}

// A layer is the table of a GeoPackage that is being written.
type layer struct {
	*testing.T
	db *sql.DB
}

// newLayer starts a GeoPackage in the mode that QGIS leaves, which takes one more copy to read.
func newLayer(t *testing.T, f file, columns []string) (l layer, finish func()) {
	db, err := sql.Open("sqlite", f.path+"?_pragma=journal_mode(off)&_pragma=synchronous(off)&_pragma=page_size(65536)")
	rig.Must(t, err)
	_, err = db.ExecContext(t.Context(), `CREATE TABLE gpkg_contents AS SELECT 'grid' table_name, 'features' data_type;
		CREATE TABLE gpkg_geometry_columns AS SELECT 'grid' table_name, 'geom' column_name, 0 srs_id;
		CREATE TABLE grid (period INTEGER, y INTEGER, `+strings.Join(append(columns, "geom"), ", ")+")")
	rig.Must(t, err)
	return layer{t, db}, func() {
		_, err = db.ExecContext(t.Context(), "PRAGMA journal_mode = WAL")
		rig.Must(t, err)
		rig.Must(t, db.Close())
		info, err := os.Stat(f.path)
		rig.Must(t, err)
		rig.Must(t, os.Truncate(f.path, max(info.Size(), f.size)))
	}
}

// insert adds copies of a row. Its values are in SQL, where ?1 is the blob.
func (l layer) insert(copies, row int, values string, blob []byte) {
	period, y := series(row)
	_, err := l.db.ExecContext(l.Context(), fmt.Sprintf(
		"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT %d) INSERT INTO grid SELECT %d, %d, %s FROM n",
		copies, period, y, values), blob)
	rig.Must(l.T, err)
}

func writeGeoPackage(t *testing.T, f file, g grid) {
	l, finish := newLayer(t, f, g.names()[2:])
	values := strings.Repeat("?1, ", g.columns-2) + "NULL"
	for row := range seriesRows {
		l.insert(1, row, values, nil)
	}
	l.insert(g.rows-seriesRows, seriesRows, values, []byte(g.cell))
	finish()
}

// writeTriangles fills a GeoPackage with the rings that take the most memory for their size.
func writeTriangles(t *testing.T, f file) {
	polygon := func(x float64, rings int) []byte {
		const kind = 3
		var blob bytes.Buffer
		o := output{bufio.NewWriter(&blob)}
		o.text("GP\x00\x01\x00\x00\x00\x00\x01")
		o.numbers(4, kind, rings)
		for range rings {
			o.numbers(4, 3)
			for _, coordinate := range []float64{x, 0, x + 1, 0, x, 1} {
				o.numbers(8, int(math.Float64bits(coordinate)))
			}
		}
		rig.Must(t, o.Flush())
		return blob.Bytes()
	}
	l, finish := newLayer(t, f, nil)
	for row := range seriesRows {
		l.insert(1, row, "?1", polygon(float64(row), 1))
	}
	l.insert(2_000_000-seriesRows, seriesRows, "?1", polygon(0, 9))
	finish()
}
