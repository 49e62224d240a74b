package results

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/analysis/convergence"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/job/panics"
	"github.com/arealmc/arealmc/internal/output/table"
)

// AfterSampling begins the failure of a candidate whose chains ran to their end.
const AfterSampling = "its results could not be computed: "

// An Analysis is the part of the results that depends on one candidate alone. Given
// in [CandidateDraws], it saves computing that part again, and never changes a result.
type Analysis struct {
	// Err is the model's error, or the panic, that left the candidate without results.
	Err error
	// DrawsIn may name a directory that holds what [WriteCandidate] wrote. [Write]
	// then moves the draws from there.
	DrawsIn string

	results []*candidateResult // the candidate's own, or those of its batch
}

// Analyse summarises one of the run's candidates, and has its model report on it.
// It returns an error only if the draws cannot be read.
func Analyse(run *Run, candidate int) (*Analysis, error) {
	c, sampled := run.Job.Candidates[candidate], run.Candidates[candidate]
	if c.Batch != nil {
		members, err := run.analyseBatch(c, sampled)
		return &Analysis{results: members}, err
	}
	return run.analyseOne(c, sampled)
}

func (r *Run) analyseOne(candidate job.Candidate, sampled CandidateDraws) (*Analysis, error) {
	blank := func(failure string) *candidateResult {
		c := &candidateResult{Candidate: candidate, failure: failure}
		c.fits = make([]*convergence.Assessment, 1+c.Input.Folds)
		return c
	}
	c := blank(sampled.Failure)
	if c.failure != "" {
		return &Analysis{results: []*candidateResult{c}}, nil
	}
	err := panics.Catch(func() error {
		if err := c.analyse(sampled, r.targets(), r.Job.Display); err != nil || c.report == nil {
			return err
		}
		return checkTables(c.report.Tables)
	})
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return nil, fmt.Errorf("candidate %s: %w", c.Name, err)
	}
	if err != nil {
		c = blank(AfterSampling + err.Error())
	}
	return &Analysis{Err: err, results: []*candidateResult{c}}, nil
}

// checkTables refuses a table that could not be written.
func checkTables(tables []estimators.Table) error {
	for _, t := range tables {
		for _, column := range t.Columns {
			if rows := table.Rows(t); len(column.Text)+len(column.Numbers) != rows {
				return fmt.Errorf("the column %q of the table %q does not have %d rows", column.Name, t.Name, rows)
			}
		}
	}
	return nil
}

// analysed returns a candidate's result, or those of its batch, as copies that may be ranked among others.
func (r *Run) analysed(candidate int) (copies []*candidateResult, _ error) {
	known := r.Candidates[candidate].Analysis
	if known == nil {
		var err error
		if known, err = Analyse(r, candidate); err != nil {
			return nil, err
		}
	}
	for _, result := range known.results {
		c := *result
		c.drawsIn, copies = known.DrawsIn, append(copies, &c)
	}
	return copies, nil
}

// WriteCandidate puts one candidate's results in dir: result.txt, summary.csv, tables/
// and draws/. It leaves out ranks and the choice, which depend on the other candidates.
func WriteCandidate(dir string, run *Run, candidate int) error {
	j := *run.Job
	j.Candidates = j.Candidates[candidate : candidate+1]
	own := &Run{Job: &j, Candidates: run.Candidates[candidate : candidate+1], Build: run.Build}
	if j.Each != nil {
		s, err := newStudy(own, true)
		if err != nil {
			return err
		}
		return s.writeUnranked(dir, s.text())
	}
	a, err := analyse(own)
	if err != nil {
		return err
	}
	return a.writeUnranked(dir, a.text())
}

func (a *analysis) writeUnranked(dir, text string) error {
	if err := a.writeTables(dir); err != nil {
		return err
	}
	if err := os.Remove(filepath.Join(dir, "scores.csv")); err != nil {
		return err
	}
	if err := a.writeDraws(dir); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "result.txt"), []byte(text), 0o666)
}

// writeChain writes one chain's draws, unless it can move those that were written earlier.
func (c *candidateResult) writeChain(dir string, chain int) error {
	path := draws.FilePath(dir, c.Name, chain)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	if c.drawsIn != "" && os.Rename(draws.FilePath(c.drawsIn, c.Name, chain), path) == nil {
		return nil
	}
	return panics.Catch(func() error { return draws.WriteFile(path, c.full().Draws, chain) })
}
