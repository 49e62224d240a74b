package scheduler

import (
	"iter"
	"slices"

	"github.com/arealmc/arealmc/internal/run/plan"
)

// An external model is installed on some workers only, and the cost of its steps is not
// known until a worker has timed some.

// canRun reports whether the worker has the run's model.
func (w *worker) canRun(r *run) bool { return r.model == "" || slices.Contains(w.Models, r.model) }

// ableToRun returns those of the workers that have the run's model.
func ableToRun(r *run, workers iter.Seq[*worker]) iter.Seq[*worker] {
	return func(yield func(*worker) bool) {
		for w := range workers {
			if w.canRun(r) && !yield(w) {
				return
			}
		}
	}
}

func hasAble(r *run, workers iter.Seq[*worker]) bool {
	for range ableToRun(r, workers) {
		return true
	}
	return false
}

// Timed records the cost of a step by which later segments of an assignment's candidate
// are to be sized. One that is not positive is ignored.
func (s *Scheduler) Timed(id AssignmentID, stepNanos float64) {
	if a := s.assignments[id]; a != nil && stepNanos > 0 {
		a.task.fit.candidate.stepNanos = max(1, stepNanos)
	}
}

// next returns the segment that the task should compute.
func (t *task) next() (plan.Step, plan.Need) {
	schedule := *t.fit.schedule
	if t.stepNanos > 0 {
		schedule.StepNanos = t.stepNanos
	}
	return schedule.Next(t.trail, t.fit.stage)
}

// resize gives a segment the length that its candidate's latest timing calls for. One that
// is under way, or has met a fault, keeps its length, and so its copies and its count of attempts.
func (t *task) resize() {
	if timed := t.fit.candidate.stepNanos; timed != t.stepNanos && len(t.copies) == 0 && t.faults == (faults{}) {
		t.stepNanos = timed
		t.step, _ = t.next()
	}
}

// FailedForGood is [Scheduler.Failed] for a failure that uses up all of the attempts.
func (s *Scheduler) FailedForGood(id AssignmentID, cause string) {
	if a := s.assignments[id]; a != nil && !a.revoked {
		a.task.faults.attempts = MaxAttempts
	}
	s.Failed(id, cause)
}
