// Package results turns a run's draws into verdicts, summaries, scores and files.
package results

import (
	"errors"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/job"
)

// Targets say when a fit has converged.
type Targets struct {
	RHat float64 // the largest allowed
	ESS  float64 // the smallest allowed, in the bulk and in the tails
}

// A Verdict says whether a fit has converged.
type Verdict struct {
	Converged bool
	Reason    string  // why not, such as "R-hat of rho is 1.08"
	Worst     string  // the variable furthest from its targets, among those examined
	RHat      float64 // the largest seen; NaN if none is defined
	ESS       float64 // the smallest seen; NaN if none is defined
}

// Judge decides whether one fit has converged.
func Judge(estimators.Layout, draws.Source, Targets) (Verdict, error) {
	return Verdict{}, errors.ErrUnsupported
}

// A Fit is the draws of a candidate on all the data or on one fold.
type Fit struct {
	Source draws.Source // nil if there are no draws yet
	// Verdict may hold what Judge returned for these same draws. It saves
	// summarising them again, and never changes a result.
	Verdict Verdict
	Sweeps  int // of each chain, after warm-up
}

// A Candidate is what sampling gave for one of the job's candidates.
type Candidate struct {
	Problem estimators.Problem
	Fits    []Fit  // the full fit, then each fold
	Failure string // why sampling failed, if it did; Fits are then ignored
}

// A Run is everything that results are made from.
type Run struct {
	Job        *job.Job
	Candidates []Candidate // in the order of Job.Candidates
	Build      string      // the program's version, for the report
	// Unfinished marks a run that is under way or was interrupted. Write then
	// makes only the report, and says in it that the results are provisional.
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
}

// Write puts the run's results in dir.
func Write(string, *Run) (*Outcome, error) {
	return nil, errors.ErrUnsupported
}
