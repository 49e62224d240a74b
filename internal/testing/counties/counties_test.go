//go:build statsmodels

package counties

import (
	"encoding/csv"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"
)

var (
	coordinator = flag.String("coordinator", "", "the program to time")
	python      = flag.String("python", "python3", "an interpreter that has statsmodels and pandas")
	data        = flag.String("data", "", "a CSV file of region, period and employment, by year")
	rounds      = flag.Int("rounds", 5, "how often each side runs; its least time counts")
)

// A cost is the least that a command has taken, from its start to its exit.
type cost struct{ wall, cpu float64 }

func (c *cost) run(b *testing.B, name string, args ...string) {
	command, began := exec.Command(name, args...), time.Now()
	if output, err := command.CombinedOutput(); err != nil {
		b.Fatalf("%s: %v\n%s", name, err, output)
	}
	c.wall = min(c.wall, time.Since(began).Seconds())
	c.cpu = min(c.cpu, (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds())
}

// BenchmarkCounties has both sides take turns, and requires the same trend of them.
func BenchmarkCounties(b *testing.B) {
	dir := b.TempDir()
	spec, theirFile := filepath.Join(dir, "spec.yaml"), filepath.Join(dir, "trend.csv")
	text := fmt.Sprintf("model: hp\ndata: %q\neach: region\noutcome: 100*log(employment)\n", *data)
	if err := os.WriteFile(spec, []byte(text), 0o666); err != nil {
		b.Fatal(err)
	}
	ours, theirs, out := cost{math.Inf(1), math.Inf(1)}, cost{math.Inf(1), math.Inf(1)}, ""
	for round := range *rounds {
		out = filepath.Join(dir, fmt.Sprint("out-", round))
		ours.run(b, *coordinator, "run", spec, "--out", out)
		theirs.run(b, *python, "loop.py", *data, theirFile)
	}

	got, want := readTrend(b, filepath.Join(out, "tables", "trend.csv")), readTrend(b, theirFile)
	if len(got) != len(want) || len(want) == 0 {
		b.Fatalf("the tables have %d and %d rows", len(got), len(want))
	}
	furthest := 0.0
	for cell, tau := range want {
		furthest = max(furthest, math.Abs(got[cell]-tau))
	}
	if !(furthest < 1e-8) {
		b.Fatalf("the trends differ by %g", furthest)
	}
	b.Logf("%d values of the trend differ by at most %.1g", len(want), furthest)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ours.wall, "arealmc-s")
	b.ReportMetric(ours.cpu, "arealmc-cpu-s")
	b.ReportMetric(theirs.wall, "statsmodels-s")
	b.ReportMetric(theirs.cpu, "statsmodels-cpu-s")
	b.ReportMetric(theirs.wall/ours.wall, "speedup")
	b.ReportMetric(theirs.cpu/ours.cpu, "cpu-speedup")
}

// readTrend returns a table's tau by region and period.
func readTrend(b *testing.B, path string) map[[2]string]float64 {
	file, err := os.Open(path)
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		b.Fatal(err)
	}
	region, period, tau := slices.Index(rows[0], "region"), slices.Index(rows[0], "period"), slices.Index(rows[0], "tau")
	trend := map[[2]string]float64{}
	for _, row := range rows[1:] {
		if trend[[2]string{row[region], row[period]}], err = strconv.ParseFloat(row[tau], 64); err != nil {
			b.Fatal(err)
		}
	}
	return trend
}
