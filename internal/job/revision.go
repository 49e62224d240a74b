package job

import (
	"fmt"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
)

// AtRevision returns the job under the model as it was with its first n revisions. A candidate
// that a later one affects is prepared again, and its report advises a fresh run.
func (j *Job) AtRevision(n int) (*Job, error) {
	earlier := *j
	var err error
	if earlier.Candidates, _, err = earlier.candidatesAt(n, j.Candidates); err != nil {
		return nil, err
	}
	return &earlier, nil
}

// candidatesAt takes some candidates back to a revision, and adds to j.Outdated. It reports whether any changed.
func (j *Job) candidatesAt(n int, candidates []Candidate) (earlier []Candidate, changed bool, _ error) {
	earlier, then := slices.Clone(candidates), j.Description
	then.Revisions = then.Revisions[:n]
	for i, c := range candidates {
		if members, outdated, err := j.candidatesAt(n, c.Batch); err != nil {
			return nil, false, err
		} else if outdated {
			earlier[i], changed = NewBatch(c.Name, members), true
		}
		if c.Input.Revision <= n {
			continue
		}
		in := *c.Input
		in.Revision = then.Revision(&in)
		problem, err := j.Estimator.Prepare(&in)
		if err != nil {
			return nil, false, &InputError{Err: fmt.Errorf("the model that this run began with cannot fit %s; "+
				"run the spec into a new directory: %w", c.Name, err)}
		}
		advice := adviceOf(j.Description.Revisions[n:], &in)
		earlier[i].Input, earlier[i].Problem, changed = &in, outdatedProblem{problem, advice}, true
		if !slices.Contains(j.Outdated, advice) {
			j.Outdated = append(slices.Clip(j.Outdated), advice)
		}
	}
	return earlier, changed, nil
}

func adviceOf(missed []estimators.Revision, in *estimators.Input) string {
	sentences := []string{"This run began under an earlier version of the model, and keeps it."}
	for _, r := range missed {
		if r.Affects(in) {
			sentences = append(sentences, r.Advice)
		}
	}
	return strings.Join(sentences, " ") +
		" A fresh run would be better: run the spec into a new directory, or submit it under a new name."
}

// An outdatedProblem puts some advice first among its report's cautions.
type outdatedProblem struct {
	estimators.Problem
	advice string
}

func (p outdatedProblem) Report(posterior *estimators.Posterior) (*estimators.Report, error) {
	report, err := p.Problem.Report(posterior)
	if report != nil {
		report.Cautions = slices.Concat([]string{p.advice}, report.Cautions)
	}
	return report, err
}
