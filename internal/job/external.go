package job

import (
	"errors"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/external"
)

// External returns the job's model if another program serves it, and otherwise nil.
func (j *Job) External() *external.Model {
	m, _ := j.Estimator.(*external.Model)
	return m
}

// Requirement names what a worker must have installed to run a model's chains: the model
// at this version. It is empty for a model that is part of the build.
func Requirement(model estimators.Model) string {
	if m, ok := model.(*external.Model); ok {
		return m.Describe().Name + "@" + m.Identity().Digest
	}
	return ""
}

// Unprepared stands for the problem of a candidate whose model failed while preparing it.
// That candidate fails with this message, and the others run.
type Unprepared string

// Layout returns one that can be planned.
func (Unprepared) Layout(int) estimators.Layout {
	return estimators.Layout{Variables: []estimators.Variable{{Name: "none"}}, MaxSweeps: 1000}
}

// NewChain fails.
func (u Unprepared) NewChain(estimators.Task) (estimators.Chain, error) {
	return nil, errors.New(string(u))
}

// Report fails.
func (u Unprepared) Report(*estimators.Posterior) (*estimators.Report, error) {
	return nil, errors.New(string(u))
}

// Failure says why the candidate could not be prepared. It is empty if it was.
func (c *Candidate) Failure() string {
	if u, ok := c.Problem.(Unprepared); ok {
		return c.Name + ": " + string(u)
	}
	return ""
}
