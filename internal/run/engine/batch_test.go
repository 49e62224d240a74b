package engine

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/internal/cli/builtin"
	"github.com/arealmc/arealmc/internal/output/results"
)

// The first build with `each` made this run of hp on 18 invented series, with two folds. One is too
// short, and one has a batch to itself. Its scores.csv is as that build wrote it. Never remake it.
const batchedRun = "testdata/batches-1"

func TestARunOfBatchesOpensWhole(t *testing.T) {
	run, err := Load(batchedRun, builtin.Models())
	must(t, err)
	if run.Unfinished || len(run.Candidates) != 9 || len(run.Job.Candidates[0].Batch) != 2 {
		t.Fatalf("it has %d batches, the first of %d series", len(run.Candidates), len(run.Job.Candidates[0].Batch))
	}
	dir := t.TempDir()
	_, err = results.Write(dir, run)
	must(t, err)
	got, err := os.ReadFile(filepath.Join(dir, "scores.csv"))
	must(t, err)
	want, err := os.ReadFile(filepath.Join(batchedRun, "scores.csv"))
	must(t, err)
	// A score adds up stored densities, through a log and an exp whose last digits may differ.
	const compared = len("main,A,12.345678")
	gotRows, wantRows := strings.Fields(string(got)), strings.Fields(string(want))
	if len(gotRows) != 18 || len(wantRows) != 18 {
		t.Fatalf("the scores are\n%s\nwant\n%s", got, want)
	}
	for i, row := range wantRows {
		if !strings.HasPrefix(gotRows[i], row[:compared]) {
			t.Errorf("got the row %s, want %s", gotRows[i], row)
		}
	}
}
