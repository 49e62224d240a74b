// Package results turns a run's draws into verdicts, summaries, scores and files.
package results

import (
	"fmt"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/prose"
)

// A FitDraws is the draws of a candidate on all the data or on one fold.
type FitDraws struct {
	Source draws.Source // nil if there are no draws yet
	// Verdict may hold what Judge returned for these same draws. It saves
	// summarising them again, and never changes a result.
	Verdict Verdict
	Sweeps  int // of each chain, after warm-up
}

// A CandidateDraws is what sampling gave for one of the job's candidates.
type CandidateDraws struct {
	Problem estimators.Problem
	Fits    []FitDraws // the full fit, then each fold
	Failure string     // why sampling failed, if it did; Fits are then ignored
	// Analysis may hold what [Analyse] returned for this candidate.
	Analysis *Analysis
}

// A Run is everything that results are made from.
type Run struct {
	Job        *job.Job
	Candidates []CandidateDraws // in the order of Job.Candidates
	Build      string           // the program's version, for the report
	// Unfinished marks a run that is under way or was interrupted, whose results
	// are provisional.
	Unfinished bool
}

// An Outcome is what the terminal and run.json say of a run.
type Outcome struct {
	Text       string // for standard output
	Converged  bool   // every candidate
	Candidates []Status
}

// A Status is one candidate's part of an Outcome.
type Status struct {
	Name      string `json:"name"`
	Converged bool   `json:"converged"`
	Chosen    bool   `json:"chosen"`
	Reason    string `json:"reason,omitempty"` // why it failed or has not converged
	// Cautions are the model's reasons to doubt the answer, whether or not it converged.
	Cautions []string `json:"cautions,omitempty"`
}

// Write puts the run's results in dir: summary.csv, scores.csv, tables/, draws/,
// figures/ and report.html. The bytes depend only on the job and the draws.
func Write(dir string, run *Run) (*Outcome, error) {
	if run.Job.Each != nil {
		s, err := newStudy(run, false)
		if err != nil {
			return nil, err
		}
		return s.write(dir)
	}
	a, err := analyse(run)
	if err != nil {
		return nil, err
	}
	if err := a.writeTables(dir); err != nil {
		return nil, err
	}
	if err := a.writeDraws(dir); err != nil {
		return nil, fmt.Errorf("writing the draws: %w", err)
	}
	if err := a.writeReport(dir, a.featured()); err != nil {
		return nil, fmt.Errorf("writing the report: %w", err)
	}
	return a.outcome(), nil
}

// Report writes only report.html and figures/, from the draws that the run has so
// far. It shows the named candidates' figures or, with none named, those that
// Write shows.
func Report(dir string, run *Run, names []string) (*Outcome, error) {
	if run.Job.Each != nil {
		s, err := newStudy(run, false)
		if err != nil {
			return nil, err
		}
		return s.report(dir, names)
	}
	var all []string
	for _, c := range run.Job.Candidates {
		all = append(all, c.Name)
	}
	for _, name := range names {
		if !slices.Contains(all, name) {
			return nil, &job.InputError{Err: fmt.Errorf("the run has no candidate %q; it has %s", name, prose.List(all))}
		}
	}
	a, err := analyse(run)
	if err != nil {
		return nil, err
	}
	featured := a.featured()
	if len(names) > 0 {
		featured = a.where(func(c *candidateResult) bool { return c.report != nil && slices.Contains(names, c.Name) })
	}
	return a.outcome(), a.writeReport(dir, featured)
}

func (a *analysis) outcome() *Outcome {
	o := &Outcome{Text: a.text(), Converged: true}
	for _, c := range a.candidates {
		o.Converged = o.Converged && c.converged()
		o.Candidates = append(o.Candidates, c.status())
	}
	return o
}

func (c *candidateResult) status() Status {
	return Status{Name: c.Name, Converged: c.converged(), Chosen: c.Chosen, Reason: c.trouble(), Cautions: c.cautions()}
}
