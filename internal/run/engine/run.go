package engine

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"go.uber.org/zap"

	"github.com/arealmc/arealmc/internal/durable"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/job/panics"
	"github.com/arealmc/arealmc/internal/run/plan"
	"github.com/arealmc/arealmc/internal/run/rundir"
	"github.com/arealmc/arealmc/internal/run/scheduler"
	pb "github.com/arealmc/arealmc/proto"
)

// maxRepairs bounds how often one execution recovers from damaged segments.
const maxRepairs = 5

// A Run is a job with the directory that it is written to.
type Run struct {
	name     string
	dir      *rundir.Writer
	plan     *plan.Plan
	manifest *rundir.Manifest
	bundle   []byte
	model    string             // what a worker must have installed, if anything
	memory   []scheduler.Memory // of a task of each fit

	// These say how the run's last execution ended.
	interrupted  bool            // its coordinator died
	failedBefore map[string]bool // by candidate key

	// These are guarded by the engine's lock.
	id           scheduler.RunID   // of its latest sampling
	lastProgress *pb.Progress      // at the end of that
	suspectSteps map[string]bool   // by name: a coordinator died during them
	fatalSteps   map[stepKind]bool // one of the kind has killed its rehearsals, so all are suspects
}

// Open starts or resumes a job in a directory, given the encoded bundle that it was
// loaded from. If it refuses the job, it has written nothing.
func Open(name string, dir rundir.Dir, j *job.Job, bundle []byte, fence rundir.Fence) (_ *Run, err error) {
	defer func() { err = explainFull(dir, err) }()
	previous, err := dir.Manifest()
	if err != nil {
		return nil, err
	}
	r := &Run{name: name, bundle: bundle, failedBefore: map[string]bool{}, fatalSteps: map[stepKind]bool{}}
	r.model = job.Requirement(j.Estimator)
	if err := r.planAfter(dir, previous, j); err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	if r.dir, err = dir.Lock(fence); err != nil {
		return nil, err
	}
	if err := r.begin(previous, j); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// planAfter plans the job as the continuation of a manifest, which may be nil.
func (r *Run) planAfter(dir rundir.Dir, previous *rundir.Manifest, j *job.Job) error {
	return panics.Catch(func() (err error) {
		if r.plan, r.manifest, err = dir.Plan(previous, j); err == nil {
			r.memory = estimateMemory(r.plan)
		}
		return err
	})
}

// begin records the run. It plans it again if the manifest changed before the lock was taken.
func (r *Run) begin(previous *rundir.Manifest, j *job.Job) error {
	current, err := r.dir.Manifest()
	if err != nil {
		return err
	}
	if !reflect.DeepEqual(current, previous) {
		if err := r.planAfter(r.dir.Dir, current, j); err != nil {
			return err
		}
	}
	if current != nil {
		r.interrupted = current.State == rundir.Running
		for _, c := range current.Candidates {
			r.failedBefore[c.Key] = c.Failure != ""
		}
	}
	if r.suspectSteps, err = r.dir.UnendedSteps(); err != nil {
		return err
	}
	if err := r.saveModel(j); err != nil {
		return err
	}
	if err := r.dir.SaveInputs(r.bundle); err != nil {
		return err
	}
	return r.dir.SaveManifest(r.manifest)
}

// Close releases the run's directory.
func (r *Run) Close() error { return r.dir.Close() }

// Execute samples until every fit has stopped, writes the results, and returns the
// final manifest. Candidates that failed are in the manifest, and are not an error.
func (e *Engine) Execute(ctx context.Context, r *Run) (*rundir.Manifest, error) {
	log := e.log.With(zap.String("run", r.name))
	log.Info("sampling", zap.Int("candidates", len(r.plan.Candidates)), zap.Int("tasks", r.plan.Tasks()))
	if earlier := r.manifest.EarlierBuilds; len(earlier) > 0 {
		log.Warn("another build began this run, so its draws may differ from those of a new run",
			zap.Strings("builds", earlier))
	}
	e.track(r, true)
	defer e.track(r, false)
	attempt := func() error { return e.attempt(ctx, r, log) }
	err := panics.Catch(attempt)
	for repairs := 0; errors.Is(err, rundir.ErrDamaged) && repairs < maxRepairs; repairs++ {
		if err = e.scrub(r, log); err == nil {
			err = panics.Catch(attempt)
		}
	}
	if err != nil {
		if panics.Stack(err) != "" {
			log.Error("the run failed", zap.Error(err), stackField(err))
		}
		err = explainFull(r.dir.Dir, err)
		r.manifest.State, r.manifest.Converged, r.manifest.Failure = rundir.Stopped, false, err.Error()
		_ = r.dir.SaveManifest(r.manifest) // the disk may be why it stopped, and "running" resumes too
		return nil, err
	}
	log.Info("finished", zap.Bool("converged", r.manifest.Converged))
	return r.manifest, nil
}

func explainFull(dir rundir.Dir, err error) error {
	if durable.IsFull(err) {
		return fmt.Errorf("the disk that holds %s is full; "+
			"free some space and repeat the command, and the run will resume: %w", dir, err)
	}
	return err
}

// scrub removes every damaged segment, so that the next attempt computes it again.
func (e *Engine) scrub(r *Run, log *zap.Logger) error {
	for _, fit := range r.plan.Fits {
		damage, err := r.dir.Scrub(fit)
		if err != nil {
			return err
		}
		for _, cause := range damage {
			e.metrics.damaged.Inc()
			log.Warn("computing a segment again", zap.String("fit", fit.Name), zap.String("cause", cause))
		}
	}
	return nil
}

func (e *Engine) attempt(ctx context.Context, r *Run, log *zap.Logger) error {
	// Those of an earlier attempt may be of another spec, or of damaged draws.
	if err := r.removeEarly(); err != nil {
		return err
	}
	s, endings, err := e.sample(ctx, r, log)
	if err != nil {
		return err
	}
	return e.writeResults(ctx, s, endings)
}
