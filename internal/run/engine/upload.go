package engine

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"runtime"

	"go.uber.org/zap"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/job/panics"
	"github.com/arealmc/arealmc/internal/run/child"
	"github.com/arealmc/arealmc/internal/run/memory"
	"github.com/arealmc/arealmc/internal/run/plan"
	"github.com/arealmc/arealmc/internal/run/rundir"
)

// A coordinator that serves many users loads an upload only after a child process has.
// A small upload can unpack, join and prepare to any size, and only trying shows which.

const uploadInChild child.Kind[upload, uploadOutcome] = "upload"

type upload struct {
	Bundle   []byte
	Dir      string // of the run that it starts or extends
	External []installation
}

type uploadOutcome struct {
	Held         int64 // by the loaded run, in bytes
	Error, Stack string
	BadInput     bool
}

// A footprint is the memory that a run takes in the coordinator.
type footprint struct{ loading, held int64 }

// planUpload loads a bundle, and plans it as the continuation of what a directory holds.
func planUpload(dir rundir.Dir, bundle []byte, models []estimators.Model) (p *plan.Plan, err error) {
	j, err := LoadJob(bundle, models)
	if err != nil {
		return nil, err
	}
	previous, err := dir.Manifest()
	if err != nil {
		return nil, err
	}
	err = panics.Catch(func() (err error) {
		p, _, err = dir.Plan(previous, j)
		return err
	})
	return p, err
}

func (u upload) load(models []estimators.Model) uploadOutcome {
	p, err := planUpload(rundir.Dir(u.Dir), u.Bundle, models)
	if err != nil {
		_, badInput := errors.AsType[*job.InputError](err)
		return uploadOutcome{Error: err.Error(), Stack: panics.Stack(err), BadInput: badInput}
	}
	var heap runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&heap)
	runtime.KeepAlive(p)
	runtime.KeepAlive(u)
	return uploadOutcome{Held: int64(heap.HeapAlloc)}
}

// CheckUpload says why an encoded bundle cannot start or extend the run in a directory,
// if it cannot. It writes nothing, and the engine survives whatever the bundle holds.
func (e *Engine) CheckUpload(ctx context.Context, dir rundir.Dir, bundle []byte, models []estimators.Model) error {
	log := e.log.With(zap.String("directory", string(dir)))
	installed, err := installationsOf(models)
	if err != nil {
		return err
	}
	request := upload{Bundle: bundle, Dir: string(dir), External: installed}
	var outcome uploadOutcome
	var peak int64
	err = e.persist(log, func() (err error) {
		outcome, peak, err = uploadInChild.Call(ctx, request, e.runBytes)
		if death, ok := errors.AsType[*child.DeathError](err); ok && death.OverLimit {
			return e.errTooLarge()
		}
		return err
	})
	if errors.Is(err, child.ErrUnavailable) {
		outcome, err = request.load(models), nil
		outcome.Held = 0 // this heap holds more than the run
	}
	if outcome.Stack != "" {
		log.Error("loading a run failed", zap.String("error", outcome.Error), zap.String("stack", outcome.Stack))
	}
	switch {
	case isDeath(err):
		return fmt.Errorf("the spec and its data could not be loaded: %w", err)
	case err != nil:
		return err
	case outcome.BadInput:
		return &job.InputError{Err: errors.New(outcome.Error)}
	case outcome.Error != "":
		return errors.New(outcome.Error)
	}
	e.footprints.Add(sha256.Sum256(bundle), footprint{loading: max(peak, outcome.Held), held: outcome.Held})
	return nil
}

func (e *Engine) errTooLarge() error {
	return &job.InputError{Err: fmt.Errorf("the spec and its data need more than %s of memory once unpacked, "+
		"which is half of the coordinator's budget; leave out unused rows and columns, split the sweep, "+
		"or give the coordinator more memory", memory.Format(e.runBytes))}
}

// ExecuteUpload loads, opens and executes a run, once the engine's budget has room for it.
func (e *Engine) ExecuteUpload(
	ctx context.Context, name string, dir rundir.Dir, bundle []byte, models []estimators.Model, fence rundir.Fence,
) (*rundir.Manifest, error) {
	digest := sha256.Sum256(bundle)
	if !e.footprints.Contains(digest) {
		if err := e.CheckUpload(ctx, dir, bundle, models); err != nil {
			return nil, err
		}
	}
	size, _ := e.footprints.Get(digest)
	loading, held := min(size.loading, e.runBytes), min(size.held, e.runBytes)
	if !e.runRoom.TryAcquire(loading) {
		e.log.Info("waiting for memory", zap.String("run", name), zap.String("needs", memory.Format(loading)))
		if e.runRoom.Acquire(ctx, loading) != nil {
			return nil, context.Cause(ctx)
		}
	}
	defer e.runRoom.Release(held)
	var run *Run
	j, err := LoadJob(bundle, models)
	if err == nil {
		run, err = Open(name, dir, j, bundle, fence)
	}
	e.runRoom.Release(loading - held)
	if err != nil {
		e.log.Warn("opening a run failed", zap.String("run", name), zap.Error(err), stackField(err))
		return nil, err
	}
	defer func() { _ = run.Close() }() // the next writer clears up what is left
	return e.Execute(ctx, run)
}
