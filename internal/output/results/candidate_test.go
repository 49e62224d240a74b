package results

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/job/panics"
)

// A badReporter is a toy with another Report.
type badReporter struct {
	toy
	report func() (*estimators.Report, error)
}

func (p badReporter) Report(*estimators.Posterior) (*estimators.Report, error) { return p.report() }

func TestAFaultInReportFailsItsCandidateAlone(t *testing.T) {
	ragged := estimators.Table{Name: "t", Columns: []estimators.TableColumn{{Name: "a", Text: regions}, {Name: "b"}}}
	malformed := &estimators.Report{Tables: []estimators.Table{ragged}}
	for cause, report := range map[string]func() (*estimators.Report, error){
		"no root":              func() (*estimators.Report, error) { return nil, errors.New("no root") },
		"panic: no root":       func() (*estimators.Report, error) { panic("no root") },
		"does not have 4 rows": func() (*estimators.Report, error) { return malformed, nil },
	} {
		run, dir := toyRun(4, toyFolds, toy{size: 1}, toy{size: 2}), t.TempDir()
		run.Candidates[0].Problem = badReporter{toy{size: 1}, report}
		outcome, err := Write(dir, run)
		if err != nil {
			t.Fatalf("%s: %v", cause, err)
		}
		failed, sound := outcome.Candidates[0], outcome.Candidates[1]
		if !strings.HasPrefix(failed.Reason, AfterSampling) || !strings.HasSuffix(failed.Reason, cause) {
			t.Errorf("%s: the reason is %q", cause, failed.Reason)
		}
		if _, err := os.Stat(filepath.Join(dir, "tables", "members.csv")); err != nil || !sound.Chosen {
			t.Errorf("%s: the other candidate is %+v (%v)", cause, sound, err)
		}
	}
}

// A panickySource panics when asked for its variables.
type panickySource struct{ draws.Source }

func (*panickySource) Variables() []estimators.Variable { panic("the source broke") }

func TestAPanicWhileDrawsAreWrittenIsAnError(t *testing.T) {
	run := toyRun(4, 0, toy{size: 1})
	analysis, err := Analyse(run, 0)
	if err != nil {
		t.Fatal(err)
	}
	analysis.results[0].full().Draws = &panickySource{Source: analysis.results[0].full().Draws}
	run.Candidates[0].Analysis = analysis
	if _, err := Write(t.TempDir(), run); !strings.Contains(panics.Stack(err), "panickySource") {
		t.Errorf("got %v", err)
	}
}
