//go:build panels

package regimes

import (
	"bytes"
	"encoding/csv"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

var cpuLimit = flag.Int("cpu-limit", 60, "the seconds of CPU after which BenchmarkPanels gives up a run")

// BenchmarkPanels prints the CPU time that bin/coordinator takes to a converged answer on real
// panels, with default settings, for three seeds. It also prints the largest difference between
// the converged seeds in any period's probability of expansion or of recession.
func BenchmarkPanels(b *testing.B) {
	root, err := filepath.Abs("../..")
	if err != nil {
		b.Fatal(err)
	}
	const spec = "model: regimes\ndata: {file: %q, to: %s}\nweights: {file: %q}\noutcome: %s\n" +
		"options: {variant: %s, clusters: %d}\nsampler: {seed: %d}\n"
	for _, panel := range []struct{ name, last, outcome, variant string }{
		{"us-jobs", "2025Q3", "growth(employment)", robustVariant},
		{"us-jobs", "2019Q4", "growth(employment)", paperVariant},
		{"us-income", "2008", "growth(income/cpi)", robustVariant},
		{"us-income", "2008", "growth(income/cpi)", paperVariant},
	} {
		data, weights := filepath.Join(root, "testdata", panel.name+".csv"), filepath.Join(root, "testdata/us-states.gal")
		for clusters := 1; clusters <= 6; clusters++ {
			b.Run(fmt.Sprintf("%s/%s/clusters=%d", panel.name, panel.variant, clusters), func(b *testing.B) {
				var answers [][]float64
				for seed := 1; seed <= 3; seed++ {
					text := fmt.Sprintf(spec, data, panel.last, weights, panel.outcome, panel.variant, clusters, seed)
					seconds, answer := timeToAnswer(b, filepath.Join(root, "bin/coordinator"), text)
					if b.ReportMetric(seconds, fmt.Sprintf("seed%d-CPU-s", seed)); answer != nil {
						answers = append(answers, answer)
					}
				}
				b.ReportMetric(0, "ns/op") // which hides it
				b.ReportMetric(largestDifference(answers), "seeds-differ")
			})
		}
	}
}

// timeToAnswer runs a spec, and returns its CPU time and each period's probabilities of expansion
// and of recession. A run that does not converge within the limit gives +Inf and nil.
func timeToAnswer(b *testing.B, coordinator, spec string) (seconds float64, probabilities []float64) {
	dir := b.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "spec.yaml"), []byte(spec), 0o644); err != nil {
		b.Fatal(err)
	}
	var output bytes.Buffer
	command := exec.Command(coordinator, "run", "spec.yaml", "--out", "out", "--strict")
	command.Dir, command.Stdout, command.Stderr = dir, &output, &output
	if err := command.Start(); err != nil {
		b.Fatal(err)
	}
	go killAtLimit(command.Process)
	err := command.Wait()
	const unconverged = 3
	seconds = (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
	switch {
	case seconds > float64(*cpuLimit), command.ProcessState.ExitCode() == unconverged:
		return math.Inf(1), nil
	case err != nil:
		b.Fatalf("%v\n%s", err, &output)
	}

	table, err := os.Open(filepath.Join(dir, "out/tables/regimes.csv"))
	if err != nil {
		b.Fatal(err)
	}
	defer table.Close()
	rows, err := csv.NewReader(table).ReadAll()
	if err != nil {
		b.Fatal(err)
	}
	for _, row := range rows[1:] { // candidate, period, regime, probability
		if row[2] == regimeName(expansion) || row[2] == regimeName(recession) {
			p, err := strconv.ParseFloat(row[3], 64)
			if err != nil {
				b.Fatal(err)
			}
			probabilities = append(probabilities, p)
		}
	}
	if len(probabilities) == 0 {
		b.Fatalf("regimes.csv has no probabilities under the heading %q", rows[0])
	}
	return seconds, probabilities
}

// killAtLimit kills a process once it has used its CPU time, and returns when the process has
// gone. ulimit cannot serve: it counts clock ticks, which on a busy machine run well ahead.
func killAtLimit(process *os.Process) {
	for range time.Tick(time.Second) {
		clock, err := exec.Command("ps", "-o", "time=", "-p", strconv.Itoa(process.Pid)).Output()
		if err != nil {
			return
		}
		seconds := 0.0
		for part := range strings.SplitSeq(strings.TrimSpace(string(clock)), ":") {
			number, _ := strconv.ParseFloat(part, 64)
			seconds = 60*seconds + number
		}
		if seconds > float64(*cpuLimit) {
			_ = process.Kill() // it may just have ended
		}
	}
}

// largestDifference returns NaN for fewer than two answers.
func largestDifference(answers [][]float64) (largest float64) {
	if len(answers) < 2 {
		return math.NaN()
	}
	for i, a := range answers {
		for _, b := range answers[:i] {
			for place, p := range a {
				largest = max(largest, math.Abs(p-b[place]))
			}
		}
	}
	return largest
}
