package engine

import (
	"context"
	"errors"
	"fmt"
	"os"

	"go.uber.org/zap"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job/panics"
	"github.com/arealmc/arealmc/internal/output/results"
	"github.com/arealmc/arealmc/internal/run/child"
	"github.com/arealmc/arealmc/internal/run/rundir"
	"github.com/arealmc/arealmc/internal/run/scheduler"
	"github.com/arealmc/arealmc/internal/run/worker"
)

// A step is work on a run's draws that the coordinator does in its own process, and
// that could therefore kill it. The run directory marks the steps under way. One that a
// coordinator died in is rehearsed in a child process before it is done again.
type step struct {
	Kind      stepKind
	Candidate int                // for a report
	Fits      []scheduler.Ending // the one checked, the candidate's, or all
}

type stepKind string

const (
	checkStep   stepKind = "check"   // of one fit's convergence
	reportStep  stepKind = "report"  // one candidate's summaries, its model's report and its files
	resultsStep stepKind = "results" // the tables, figures and page of the whole run
)

func (r *Run) stepName(s step) string {
	if s.Kind == resultsStep {
		return string(s.Kind)
	}
	return string(s.Kind) + "-" + r.plan.Fits[s.Fits[0].Fit].ID
}

// protect does a step's work, and turns a panic into an error. If the step is a suspect
// and its rehearsals die, it returns a [*child.DeathError] and leaves the work undone.
func (e *Engine) protect(ctx context.Context, r *Run, s step, work func() error) error {
	name := r.stepName(s)
	e.mu.Lock()
	suspect := r.suspectSteps[name] || r.fatalSteps[s.Kind]
	e.mu.Unlock()
	if suspect {
		err := e.rehearse(ctx, r, s)
		e.mu.Lock()
		delete(r.suspectSteps, name)
		r.fatalSteps[s.Kind] = r.fatalSteps[s.Kind] || isDeath(err)
		e.mu.Unlock()
		if isDeath(err) {
			_, _ = r.dir.BeginStep(name) // so that it is a suspect when the run is repeated
		}
		if err != nil {
			return err
		}
	}
	e.alone.RLock()
	defer e.alone.RUnlock()
	end, err := r.dir.BeginStep(name)
	if err != nil {
		return err
	}
	defer end()
	return panics.Catch(work)
}

func isDeath(err error) bool {
	_, died := errors.AsType[*child.DeathError](err)
	return died
}

// isModelFault reports whether a step's error is one that repeating it would repeat.
func isModelFault(err error) bool { return isDeath(err) || panics.Stack(err) != "" }

// stackField logs the stack of the panic or the crash that an error comes from, if any.
func stackField(err error) zap.Field {
	stack := panics.Stack(err)
	if death, ok := errors.AsType[*child.DeathError](err); ok {
		stack = death.Stderr
	}
	return textField("stack", stack)
}

// textField leaves out an empty value.
func textField(key, value string) zap.Field {
	if value == "" {
		return zap.Skip()
	}
	return zap.String(key, value)
}

const rehearsalInChild child.Kind[rehearsal, string] = "rehearsal"

type rehearsal struct {
	Step         step
	Bundle       []byte
	Dir, Scratch string
}

// ChildHandlers do the work that a coordinator gives to child processes. Give them to
// [child.Main].
func ChildHandlers(models []estimators.Model) []child.Handler {
	return []child.Handler{
		worker.ChildHandler(models),
		uploadInChild.Handler(func(u upload) uploadOutcome {
			all, err := install(models, u.External)
			if err != nil {
				return uploadOutcome{Error: err.Error()}
			}
			return u.load(all)
		}),
		// Only survival counts: the parent meets any error again, and deals with it.
		rehearsalInChild.Handler(func(r rehearsal) (fault string) {
			if err := panics.Catch(func() error { return r.perform(models) }); err != nil {
				return err.Error()
			}
			return ""
		}),
	}
}

func (e *Engine) rehearse(ctx context.Context, r *Run, s step) error {
	scratch, err := r.dir.TempDir()
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }() // Close tries again
	log := e.log.With(zap.String("run", r.name), zap.String("step", r.stepName(s)))
	log.Info("trying a suspect step in a child process")
	err = e.persist(log, func() error {
		request := rehearsal{Step: s, Bundle: r.bundle, Dir: string(r.dir.Dir), Scratch: scratch}
		fault, _, err := rehearsalInChild.Call(ctx, request, 0)
		if err == nil && fault == "" {
			log.Info("a suspect step survived its rehearsal")
		} else if err == nil {
			log.Info("a suspect step met an error in its rehearsal", zap.String("error", fault))
		}
		return err
	})
	if errors.Is(err, child.ErrUnavailable) {
		log.Warn("a suspect step runs unprotected", zap.Error(err))
		return nil
	}
	return err
}

// persist repeats a call whose child process dies. The repeats run while no run has a step
// under way, so that the work is not blamed for memory that a neighbour took.
func (e *Engine) persist(log *zap.Logger, call func() error) error {
	err := call()
	for attempt := 0; isDeath(err); attempt++ {
		log.Warn("a child process died", zap.Error(err), stackField(err))
		if attempt == scheduler.MaxAttempts {
			return fmt.Errorf("its process %w", err)
		}
		e.alone.Lock()
		err = call()
		e.alone.Unlock()
	}
	return err
}

// perform does the step in a child process, writing only to the scratch directory.
func (r rehearsal) perform(models []estimators.Model) error {
	dir := rundir.Dir(r.Dir)
	m, err := dir.Manifest()
	if err == nil {
		models, err = storedModels(dir, m, models)
	}
	if err != nil {
		return err
	}
	p, err := planUpload(dir, r.Bundle, models)
	if err != nil {
		return err
	}
	if r.Step.Kind == checkStep {
		_, err := judgeFit(dir, p, r.Step.Fits[0].Check, true)
		return err
	}
	run, err := readEndings(dir, p, r.Step.Fits, nil)
	if err != nil {
		return err
	}
	if r.Step.Kind == reportStep {
		return results.WriteCandidate(r.Scratch, run, r.Step.Candidate)
	}
	_, err = results.Write(r.Scratch, run)
	return err
}
