package app_test

import (
	"context"
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A module is the directory of a user's module.
type module string

func (m module) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = string(m)
	return cmd
}

func (m module) run(t *testing.T, program string, args ...string) string {
	t.Helper()
	output, err := m.command(t.Context(), program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, args, err, output)
	}
	return string(output)
}

// buildModule builds the programs of testdata/mine, outside the repository. A workspace
// gives it this checkout, whose compiled packages Go can then use again.
func buildModule(t *testing.T) module {
	m := module(t.TempDir())
	must(t, os.CopyFS(string(m), os.DirFS("testdata/mine")))
	checkout, err := filepath.Abs("..")
	must(t, err)
	t.Setenv("GOWORK", filepath.Join(string(m), "go.work"))
	m.run(t, "go", "mod", "init", "example.org/mine")
	m.run(t, "go", "work", "init", ".", checkout)
	m.run(t, "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", "bin/", "./cmd/...")
	return m
}

func TestAModelInAnotherModuleRunsOnARemoteWorker(t *testing.T) {
	m := buildModule(t)
	if build := m.run(t, "bin/chainworker", "--version"); !strings.Contains(build, "with level in example.org/mine") {
		t.Errorf("the worker is %s", build)
	}

	if tests := m.run(t, "go", "test", "-vet=off", "-count=1", "./level"); !strings.HasPrefix(tests, "ok") {
		t.Errorf("the model's own tests did not run: %s", tests)
	}

	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	var log strings.Builder
	coordinator := m.command(ctx, "bin/coordinator", "run", "spec.yaml", "--out", "out", "--strict",
		"--workers", "0", "--listen", "127.0.0.1:0")
	coordinator.Stdout, coordinator.Stderr = &log, &log
	must(t, coordinator.Start())
	t.Log(m.run(t, "bin/chainworker", "--join", "out/join.json", "--timeout", "2m"))
	if err := coordinator.Wait(); err != nil || !strings.Contains(log.String(), "The common level is 3.") {
		t.Fatalf("%v\n%s", err, &log)
	}

	// μ is Student's t about the four values' mean, with 11 degrees of freedom and a variance of
	// 13/36. The default is at least 4,000 draws, which are uncorrelated.
	const mean, draws = 3.5, 4000
	sd := math.Sqrt(13.0 / 36)
	for column, want := range map[string]float64{"mean": mean, "sd": sd} {
		if got := m.summary(t, column); !(math.Abs(got-want) < 4*sd/math.Sqrt(draws)) {
			t.Errorf("the posterior %s is %v, want %v", column, got, want)
		}
	}
}

// summary returns a column of the first row of summary.csv.
func (m module) summary(t *testing.T, column string) float64 {
	text, err := os.ReadFile(filepath.Join(string(m), "out", "summary.csv"))
	must(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	must(t, err)
	value, err := strconv.ParseFloat(rows[1][slices.Index(rows[0], column)], 64)
	must(t, err)
	return value
}
