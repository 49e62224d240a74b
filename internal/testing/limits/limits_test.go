//go:build docker && linux

package limits

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	rig "github.com/arealmc/arealmc/internal/testing/clustertest"
)

// The caps that docs/data.md states.
const (
	readingCap  = "8g"
	gzipCap     = "100m"
	maxFileSize = 1 << 30
)

// TestMain is also the container's first process, which measures the coordinator.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) != "measure" {
		os.Exit(m.Run())
	}
	cmd := exec.Command(os.Args[1], os.Args[2:]...)
	cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		panic(err)
	}
	state := cmd.ProcessState
	fmt.Printf("%s: %.1f s of CPU time, peak of %d MB\n", state, (state.UserTime() + state.SystemTime()).Seconds(),
		state.SysUsage().(*syscall.Rusage).Maxrss*1024/1e6)
	os.Exit(state.ExitCode())
}

// A container runs the coordinator on one file.
type container struct{ image, memory string }

func newContainer(t *testing.T, memory string) container {
	rig.Needs(t, "docker")
	image, root := "arealmc-limits:"+strings.ToLower(rand.Text()), t.TempDir()
	self, err := os.Executable()
	rig.Must(t, err)
	rig.Run(t, "cp", self, filepath.Join(root, "measure"))
	rig.Run(t, "cp", rig.FromRoot("bin/coordinator"), root)
	rig.Run(t, "bash", "-o", "pipefail", "-c", `tar -c -C "$0" . | docker import - "$1"`, root, image)
	t.Cleanup(func() { rig.Run(t, "docker", "rmi", "--force", image) })
	return container{image, memory}
}

// check runs "coordinator check" on a spec in dir. It must succeed, or else give the refusal.
func (c container) check(t *testing.T, dir, spec, refusal string) {
	rig.Must(t, os.WriteFile(filepath.Join(dir, "spec.yaml"), []byte(spec), 0o666))
	// Launch would give up on a busy machine.
	cmd := exec.CommandContext(t.Context(), "docker", "run", "--rm", "--pull=never", "--network=none", "--read-only",
		"--memory="+c.memory, "--memory-swap="+c.memory, "--cap-drop=ALL", "--volume", dir+":/data:ro",
		c.image, "/measure", "/coordinator", "check", "/data/spec.yaml")
	printed, err := cmd.CombinedOutput()
	output, status := strings.TrimSpace(string(printed)), 0
	if refusal != "" {
		status = 2
	}
	if cmd.ProcessState.ExitCode() != status || !strings.Contains(output, refusal) {
		t.Fatalf("got %v, want status %d and %q:\n%.2000s", err, status, refusal, output)
	}
	t.Log(output[strings.LastIndex(output, "\n")+1:])
}

// A file is padded to a size, where its format allows that.
type file struct {
	path string
	size int64
}

// A grid is a table with the columns period and y, and more that all hold one cell. Its
// first rows are a series, and the others have the period 0.
type grid struct {
	rows, columns int
	cell          string
}

const seriesRows = 40

// series returns a row's period and y.
func series(row int) (period, y int) {
	if row >= seriesRows {
		return 0, 0
	}
	return 1950 + row, row * row % 7
}

func (g grid) names() []string {
	names := []string{"period", "y"}
	for len(names) < g.columns {
		names = append(names, fmt.Sprint("v", len(names)))
	}
	return names
}

func letters(n int) string { return strings.Repeat("x", n) }

// euros are in Windows-1252, and each takes three bytes in UTF-8.
func euros(n int) string { return strings.Repeat("\x80", n) }

func TestTablesAtAndPastTheLimits(t *testing.T) {
	c := newContainer(t, readingCap)
	const ofMaps, ofStata, ofTables = "it has more than 2000000 features", "a Stata file may have", "exceeds the limits"
	for _, test := range []struct {
		file    string
		write   func(t *testing.T, f file, g grid)
		grid    grid
		refusal string
	}{
		{"most-cells.parquet", writeParquet, grid{20_000_000, 10, letters(13)}, ""},
		{"largest-pages.parquet", writeParquet, grid{seriesRows + 8, 3, letters(255 << 20)}, ""},
		{"past-rows.parquet", writeParquet, grid{20_000_001, 3, "x"}, ofTables},
		{"past-cells.parquet", writeParquet, grid{18_181_819, 11, "x"}, ofTables},
		{"past-text.parquet", writeParquet, grid{2_100_000, 3, letters(1025)}, ofTables},
		{"past-pages.parquet", writeParquet, grid{seriesRows + 1, 3, letters(256 << 20)}, "more than 256 MiB"},

		{"most-cells.dta", writeStata, grid{16_666_666, 3, letters(60)}, ""},
		{"past-cells.dta", writeStata, grid{16_666_667, 3, "x"}, ofStata},
		{"past-text.dta", writeStata, grid{1_470_000, 3, euros(244)}, ofStata},

		{"most-cells.xls", writeXLS, grid{rows: 65_535, columns: 256}, ""},
		{"past-size.xls", writeLongXLS, grid{rows: seriesRows, columns: 2}, "may have 128 MiB"},

		{"most-cells.dbf", writeDBF, grid{2_000_000, 25, letters(22)}, ""},
		{"past-rows.dbf", writeDBF, grid{2_000_001, 3, "x"}, ofMaps},
		{"past-cells.dbf", writeDBF, grid{1_923_077, 26, "x"}, ofMaps},
		{"past-text.dbf", writeDBF, grid{1_420_000, 3, euros(254)}, ofMaps},

		{"most-cells.geojson", writeGeoJSON, grid{2_000_000, 25, "x"}, ""},
		{"past-cells.geojson", writeGeoJSON, grid{50_001, 1000, "x"}, ofMaps},
		{"past-size.geojson", writeLongGeoJSON, grid{seriesRows, 3, "x"}, "may have 256 MiB"},

		{"most-cells.gpkg", writeGeoPackage, grid{2_000_000, 25, letters(19)}, ""},
		{"longest-cells.gpkg", writeGeoPackage, grid{seriesRows + 1, 6, letters(230 << 20)}, ""},
		{"past-rows.gpkg", writeGeoPackage, grid{2_000_001, 3, "x"}, ofMaps},
		{"past-cells.gpkg", writeGeoPackage, grid{50_001, 1000, ""}, ofMaps},
		{"past-text.gpkg", writeGeoPackage, grid{360_000, 3, euros(1000)}, ofMaps},
	} {
		t.Run(test.file, func(t *testing.T) {
			dir := t.TempDir()
			f := file{path: filepath.Join(dir, test.file)}
			if test.refusal == "" {
				f.size = maxFileSize
			}
			test.write(t, f, test.grid)
			c.check(t, dir, "model: hp\noutcome: y\ndata: {except: {period: 0}, file: "+test.file+"}", test.refusal)
		})
	}
}

func TestShapesAtTheLimit(t *testing.T) {
	c, dir := newContainer(t, readingCap), t.TempDir()
	writeTriangles(t, file{filepath.Join(dir, "map.gpkg"), maxFileSize})
	data := "region,y\n"
	for row := range seriesRows {
		id, y := series(row)
		data += fmt.Sprintf("%d,%d\n", id, y)
	}
	rig.Must(t, os.WriteFile(filepath.Join(dir, "data.csv"), []byte(data), 0o666))
	c.check(t, dir, "model: hp\noutcome: y\ndata: data.csv\nweights: {knn: 2}\n"+
		"regions: {shapes: map.gpkg, shape_id: period}", "")
}

func TestGzippedTablesPastTheLimit(t *testing.T) {
	c := newContainer(t, gzipCap)
	for _, kind := range []string{honestTrailer, falseTrailer, manyMembers} {
		t.Run(kind, func(t *testing.T) {
			dir := t.TempDir()
			writeGzip(t, filepath.Join(dir, "data.csv.gz"), kind)
			c.check(t, dir, "model: hp\noutcome: y\ndata: data.csv.gz", "larger than the limit of 1024 MiB")
		})
	}
}
