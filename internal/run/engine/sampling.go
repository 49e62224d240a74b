package engine

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/arealmc/arealmc/internal/job/panics"
	"github.com/arealmc/arealmc/internal/output/results"
	"github.com/arealmc/arealmc/internal/run/rundir"
	"github.com/arealmc/arealmc/internal/run/scheduler"
)

// A sampling holds a run's state while this coordinator schedules it. After a repair of
// damaged segments, the run starts a new one.
type sampling struct {
	*Run
	log      *zap.Logger
	began    time.Time
	ctx      context.Context // it ends when the sampling is stopped
	stop     context.CancelCauseFunc
	finished chan struct{} // closed when every fit has stopped
	jobs     sync.WaitGroup
	writer   limiter // writes one candidate's early results at a time

	checks  []lastCheck // by fit; changed under the engine's lock, and not once the fit has stopped
	reports []report    // by candidate; changed by the holder of writer, and then by writeResults

	written       atomic.Int32 // candidates with early results
	thoroughNanos atomic.Int64 // spent on failed checks that went through every variable
	warnOversize  sync.Once
}

// A report is a candidate's analysis, or why it has none. It is zero until one is tried.
type report struct {
	analysis *results.Analysis
	failure  string
}

// spawn runs a job once the limiter has room. An error or a panic stops the
// sampling. The caller holds the engine's lock, which orders it before jobs.Wait.
func (s *sampling) spawn(room limiter, job func() error) {
	s.jobs.Go(func() {
		select {
		case room <- struct{}{}:
			defer func() { <-room }()
			if err := panics.Catch(job); err != nil {
				s.stop(err)
			}
		case <-s.ctx.Done():
		}
	})
}

func (s *sampling) isOver() bool {
	select {
	case <-s.finished:
		return true
	default:
		return s.ctx.Err() != nil
	}
}

// sample takes a run from what its directory holds until every fit has stopped.
func (e *Engine) sample(ctx context.Context, r *Run, log *zap.Logger) (*sampling, []scheduler.Ending, error) {
	fits, torn, err := storedFits(r.dir.Dir, r.plan)
	if torn {
		err = rundir.ErrDamaged
	}
	if err != nil {
		return nil, nil, err
	}
	for i := range fits {
		key := r.plan.Candidates[fits[i].Candidate].Key
		fits[i].Memory, fits[i].Interrupted, fits[i].FailedBefore = r.memory[i], r.interrupted, r.failedBefore[key]
		fits[i].Model, fits[i].Failure = r.model, r.plan.Job.Candidates[fits[i].Candidate].Failure()
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	s := &sampling{
		Run: r, log: log, began: time.Now(), ctx: ctx, stop: stop,
		finished: make(chan struct{}), writer: make(limiter, 1),
		checks: make([]lastCheck, len(fits)), reports: make([]report, len(r.plan.Candidates)),
	}
	e.apply(func() {
		e.lastID++
		r.id = scheduler.RunID(e.lastID)
		e.samplings[r.id] = s
		e.scheduler.AddRun(r.id, fits)
		for _, l := range e.links {
			s.warnIfLacking(l)
		}
	})
	select {
	case <-s.finished:
	case <-ctx.Done():
	}
	var endings []scheduler.Ending
	e.apply(func() {
		r.lastProgress = s.describe(e.scheduler.Progress(r.id))
		endings = e.scheduler.RemoveRun(r.id)
		delete(e.samplings, r.id)
	})
	s.jobs.Wait()
	return s, endings, context.Cause(ctx)
}

// commit stores a segment, and only then lets it count.
func (e *Engine) commit(s *sampling, a scheduler.Assignment, draws, state []byte) error {
	began := time.Now()
	if err := s.dir.SaveSegment(s.plan.Fits[a.Task.Fit], a.Task.Chain, a.Step.Span, draws, state); err != nil {
		return err
	}
	e.metrics.commitSeconds.Observe(time.Since(began).Seconds())
	e.metrics.segments.Inc()
	e.metrics.bytes.Add(float64(len(draws) + len(state)))
	e.apply(func() { e.scheduler.Stored(a) })
	return nil
}
