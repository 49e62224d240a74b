package results

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
)

// wave is an exact problem of three periods, with a table whose column is named like that of `each`.
type wave struct {
	solved
	size float64
}

func (p wave) Report(*estimators.Posterior) (*estimators.Report, error) {
	if p.size == 3 {
		return nil, errors.New("it has no report")
	}
	return &estimators.Report{
		Cautions: []string{fmt.Sprintf("The wave has a size of %g, which is large.", p.size)},
		Tables: []estimators.Table{
			{Name: "waves", Columns: []estimators.TableColumn{{Name: "kind", Numbers: []float64{p.size}}}},
		},
		Figures: []estimators.Figure{{
			Name: "cycle", Scale: estimators.Signed, Keys: []string{"1", "2", "3"},
			Series: []estimators.Series{{Name: "cycle", Values: []float64{p.size, -p.size, p.size}}},
		}},
	}, nil
}

// waveRun has series whose sizes are 1 to n, in one batch of all but the last two, and one of those.
func waveRun(n int) *Run {
	run := toyRun(4, 0)
	j := run.Job
	j.SweptKeys, j.Candidates, run.Candidates = nil, nil, nil
	j.Each = &job.Each{
		Columns: []string{"kind"}, Combinations: []job.Combination{{Name: "main"}}, Periods: []string{"1", "2", "3"},
		RegionColumn: -1,
	}
	var members []job.Candidate
	for i := range n {
		name := fmt.Sprint("kind-", i+1)
		j.Each.Series = append(j.Each.Series,
			job.Series{Name: name, Values: []string{fmt.Sprint("=k", i+1)}, Refusals: []string{""}})
		members = append(members, job.Candidate{
			Name: name, Series: i, Input: &estimators.Input{Periods: j.Each.Periods}, Problem: wave{size: float64(i + 1)},
		})
	}
	for _, part := range [][]job.Candidate{members[:n-2], members[n-2:]} {
		batch := job.NewBatch("batch", part)
		variables := batch.Problem.Layout(0).Variables
		fit := FitDraws{Source: oneDraw{variables, make([]float64, len(variables))}}
		j.Candidates = append(j.Candidates, batch)
		run.Candidates = append(run.Candidates, CandidateDraws{Problem: batch.Problem, Fits: []FitDraws{fit}})
	}
	return run
}

func holds(t *testing.T, dir string, phrases map[string][]string) {
	t.Helper()
	for name, wanted := range phrases {
		content, err := os.ReadFile(filepath.Join(dir, name))
		for _, phrase := range wanted {
			if err != nil || !strings.Contains(strings.Join(strings.Fields(string(content)), " "), phrase) {
				t.Errorf("%q is not in %s (%v):\n%.1500s", phrase, name, err, content)
			}
		}
	}
}

func TestSeriesThatFailAreListedAndTheOthersStacked(t *testing.T) {
	run, dir := waveRun(130), t.TempDir()
	run.Candidates[1].Failure = "out of memory"
	outcome, err := Write(dir, run)
	if err != nil || outcome.Converged || !strings.Contains(outcome.Candidates[0].Reason, "kind-3: ") {
		t.Fatalf("got %+v, %v", outcome, err)
	}
	holds(t, dir, map[string][]string{
		"tables/waves.csv": {"candidate,each_kind,kind main,'=k1,1 main,'=k2,2 main,'=k4,4 "},
		"tables/series.csv": {
			"'=k2,kind-2,fitted,main, ", "kind-3,not fitted,,its results could not be computed: it has no report",
			"kind-130,not fitted,,sampling failed: out of memory",
		},
		"tables/cautions.csv": {`main,'=k128,caution,"The wave has a size of 128,`},
		"report.html": {
			"fitted to 127 of the 130 series", "leave out 3 series", "=k1, and likewise 126 others: The wave",
			"from 1.00 in =k1 to 128 in =k128, with a median of 65.0",
			"<summary>=k1 to =k61</summary>", "<summary>=k122 to =k128</summary>", "the 12 series with the largest cycle",
		},
	})
}

func TestAnUnfinishedRunHasSeriesThatWait(t *testing.T) {
	run, dir := waveRun(4), t.TempDir()
	run.Unfinished, run.Candidates[1].Fits[0].Source = true, nil
	outcome, err := Report(dir, run, nil)
	if err != nil || strings.Contains(outcome.Text, "could not be fitted") {
		t.Fatalf("got %+v, %v", outcome, err)
	}
	holds(t, dir, map[string][]string{"report.html": {"So far 2 of the 4 series converged"}})
	run.Candidates[0].Fits[0].Source = nil
	if _, err := Report(dir, run, nil); err != nil {
		t.Fatal(err)
	}
	holds(t, dir, map[string][]string{"report.html": {"So far 0 of the 4 series converged"}})
}

func TestABatchThatEndsEarlyHasOnlyItsOwnSeries(t *testing.T) {
	dir := t.TempDir()
	if err := WriteCandidate(dir, waveRun(9), 1); err != nil {
		t.Fatal(err)
	}
	holds(t, dir, map[string][]string{
		"tables/waves.csv": {"kind main,'=k8,8 main,'=k9,9"}, "result.txt": {"The model was fitted to 2 series"},
	})
}
