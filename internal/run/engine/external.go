package engine

import (
	"context"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/external"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/run/rundir"
)

// saveModel records an external model, so that the directory can be read without it.
func (r *Run) saveModel(j *job.Job) error {
	model := j.External()
	if model == nil {
		return nil
	}
	var problems []estimators.Problem
	for _, c := range j.Candidates {
		problems = append(problems, c.Problem)
	}
	record, err := model.Record(problems...)
	if err != nil {
		return err
	}
	return r.dir.SaveModel(record)
}

// storedModels returns the models with which to read a directory's run: the record of its
// own if that is external, and otherwise the given ones.
func storedModels(dir rundir.Dir, m *rundir.Manifest, models []estimators.Model) ([]estimators.Model, error) {
	if m == nil || m.External == nil {
		return models, nil
	}
	var model *external.Model
	record, err := dir.Model()
	if err == nil {
		model, err = external.FromRecord(record)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: the record of the model %s cannot be read; "+
			"repeat the run command, or fetch the run without --results-only: %w", dir, m.Model, err)
	}
	return []estimators.Model{model}, nil
}

// An installation lets a child process use one of its parent's external models.
type installation struct {
	Record  []byte
	Command external.Command
}

func installationsOf(models []estimators.Model) (all []installation, err error) {
	for _, model := range models {
		if m, ok := model.(*external.Model); ok {
			record, err := m.Record()
			if err != nil {
				return nil, err
			}
			all = append(all, installation{record, m.Command()})
		}
	}
	return all, nil
}

// install adds a parent's external models to a child's own. Their processes end with the child.
func install(models []estimators.Model, installations []installation) ([]estimators.Model, error) {
	for _, i := range installations {
		m, err := external.FromRecord(i.Record)
		if err != nil {
			return nil, err
		}
		m.Attach(context.Background(), i.Command)
		models = append(slices.Clip(models), m)
	}
	return models, nil
}

// neededModels lists the external models of the runs being sampled. The caller holds the lock.
func (e *Engine) neededModels() (models []string) {
	for _, s := range e.samplings {
		if s.model != "" && !slices.Contains(models, s.model) {
			models = append(models, s.model)
		}
	}
	return models
}

// warnIfLacking says that a worker will get none of a run's work, if that is so.
func (s *sampling) warnIfLacking(l *link) {
	if s.model != "" && !slices.Contains(l.models, s.model) {
		s.log.Warn("a worker lacks the run's model, or has another version of it, and gets none of its work",
			zap.String("worker", l.name), zap.String("needed", s.model), zap.Strings("has", l.models))
	}
}
