//go:build scripts && linux

package clustertest

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// python is Debian's, which has Debian's numpy.
const python = "/usr/bin/python3"

// An own is a copy of the shipped folder of samplers, with the tests' files added.
type own string

func newOwn(t *testing.T) own {
	Needs(t, python, "Rscript", "jags")
	dir := t.TempDir()
	Must(t, os.CopyFS(dir, os.DirFS(FromRoot("testdata"))))
	o := own(filepath.Join(dir, "own"))
	Must(t, os.CopyFS(string(o), os.DirFS("testdata/own")))
	return o
}

func (o own) path(name string) string { return filepath.Join(string(o), name) }

// in returns a command line that runs in the folder. It may begin with variables.
func (o own) in(args ...string) []string {
	return append([]string{"env", "-C", string(o), "OPENBLAS_NUM_THREADS=1"}, args...)
}

func (o own) read(t *testing.T, name string) string {
	text, err := os.ReadFile(o.path(name))
	Must(t, err)
	return string(text)
}

func (o own) write(t *testing.T, name, text string) {
	Must(t, os.WriteFile(o.path(name), []byte(text), 0o666))
}

// An example is a shipped spec and its sampler.
type example struct{ name, command, options string }

var (
	spatialError = example{"spatial-error", python + " spatial_error.py", "regressors: [[high_school, log(density)]]"}
	poissonCAR   = example{"poisson-car", "Rscript arealmc.R poisson_car.R", "regressors: [[unemployment]]"}
	jagsCounts   = example{"counts", "Rscript arealmc.R jags.R counts.jags", "x: [[high_school, log(density)]]"}
)

func (e example) flag() string { return "--model=" + e.name + "=" + e.command }

// writeSpec writes the example as spec.yaml, with other keys in place of its sweep and folds.
func (o own) writeSpec(t *testing.T, e example, keys string) {
	head, _, found := strings.Cut(o.read(t, e.name+".yaml"), "sweep:")
	if !found {
		t.Fatal("the example has no sweep")
	}
	o.write(t, "spec.yaml", head+keys+"\n")
}

// column returns the numbers in a column of a table, by the cells of another.
func (o own) column(t *testing.T, table, key, name string) map[string]float64 {
	rows, err := csv.NewReader(strings.NewReader(o.read(t, table))).ReadAll()
	Must(t, err)
	values := map[string]float64{}
	for _, row := range rows[1:] {
		value, err := strconv.ParseFloat(row[slices.Index(rows[0], name)], 64)
		if err != nil {
			value = math.NaN()
		}
		values[row[slices.Index(rows[0], key)]] = value
	}
	return values
}

// critical is passed by 100 right comparisons with probability 0.999.
const critical = 4.4

// judge reads a script's comparisons. Those that begin with "z" must agree, and those that
// begin with "wrong" must not.
func judge(t *testing.T, output string, comparisons int) {
	t.Helper()
	t.Log("\n" + output)
	for line := range strings.Lines(output) {
		words := strings.Fields(line)
		if len(words) < 2 || words[0] != "z" && words[0] != "wrong" {
			continue
		}
		z, err := strconv.ParseFloat(words[1], 64)
		if comparisons--; err != nil || math.IsNaN(z) || (math.Abs(z) < critical) != (words[0] == "z") {
			t.Error(line)
		}
	}
	if comparisons != 0 {
		t.Errorf("%d comparisons are missing", comparisons)
	}
}

func TestExamplesAgreeWithOtherPrograms(t *testing.T) {
	for _, c := range []struct {
		example
		sampler     string
		comparisons int
	}{
		{spatialError, "warmup: 100, draws: 3000", 29},
		{poissonCAR, "warmup: 500, draws: 4000", 28},
		{jagsCounts, "warmup: 500, draws: 2000", 28},
	} {
		t.Run(c.name, func(t *testing.T) {
			o := newOwn(t)
			o.writeSpec(t, c.example, "sweep: {"+c.options+"}\nsampler: {"+c.sampler+"}")
			Run(t, o.in(coordinator, "run", "spec.yaml", c.flag(), "--out", "out", "--workers", "1")...)
			Run(t, o.in(coordinator, "export", "out", "--format", "csv")...)
			draws, _ := filepath.Glob(o.path("out/export/*.csv")) // the pattern is valid
			compare := []string{"env", "-C", "..", "Rscript", "own/compare.R", strings.ReplaceAll(c.name, "-", "_")}
			judge(t, Run(t, o.in(append(compare, draws...)...)...).Output(), c.comparisons)
		})
	}
}

func TestExamplesKeepTheJointDistribution(t *testing.T) {
	o := newOwn(t)
	judge(t, Run(t, o.in(python, "check_spatial_error.py")...).Output(), 2)
	judge(t, Run(t, o.in("Rscript", "check_poisson_car.R")...).Output(), 2)
}

func TestExamplesPassVerify(t *testing.T) {
	o := newOwn(t)
	for _, e := range []example{spatialError, poissonCAR, jagsCounts} {
		Run(t, o.in(coordinator, "check", e.name+".yaml", e.flag())...)
		o.writeSpec(t, e, "sweep: {"+e.options+"}\nfolds: 4")
		Run(t, o.in(coordinator, "verify", "spec.yaml", e.flag(), "--sweeps", "40")...)
	}
}
