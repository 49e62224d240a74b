package scheduler

import (
	"maps"

	"github.com/arealmc/arealmc/internal/run/plan"
)

// Progress says how far a run has come.
type Progress struct {
	Fits, Finished int
	Slots          int // at work on it
	// Fraction is the part done of the work up to each fit's current check.
	Fraction float64
	// Running lists the fits that have begun and not stopped.
	Running []FitProgress
	// AwaitedMemory, if positive, is the budget that some task waits for a worker to have.
	AwaitedMemory int64
	// AwaitedModel is the run's external model, if no worker has it.
	AwaitedModel string
}

// FitProgress says how far a fit has come.
type FitProgress struct {
	Fit, Stage int
	Sweep      int // of its slowest chain; negative until the end of warm-up
}

// Progress reports on a run.
func (s *Scheduler) Progress(id RunID) Progress {
	r := s.run(id)
	if r == nil {
		return Progress{}
	}
	p := Progress{Fits: len(r.fits), Finished: len(r.fits) - r.unfinished, Slots: r.slots}
	var all, left float64
	for _, f := range r.fits {
		end := f.schedule.Checks[f.stage].To
		slowest, begun := end, false
		for _, t := range f.tasks {
			all += float64(end+f.schedule.Lead) * f.schedule.StepNanos
			begun = begun || len(t.trail)+len(t.copies) > 0
			if t.need == plan.Now {
				left += float64(end-t.step.From) * f.schedule.StepNanos
				slowest = min(slowest, t.step.From)
			}
		}
		if begun && !f.finished {
			p.Running = append(p.Running, FitProgress{Fit: f.id.Fit, Stage: f.stage, Sweep: slowest})
		}
	}
	p.Fraction = 1 - left/all
	if !hasAble(r, maps.Values(s.workers)) {
		p.AwaitedModel = r.model
	}
	largest := largestMemory(ableToRun(r, maps.Values(s.workers)))
	for _, t := range s.blocked {
		if t.fit.run == r && t.queued == plan.Now && t.leastMemory() > largest {
			p.AwaitedMemory = max(p.AwaitedMemory, t.leastMemory())
		}
	}
	return p
}
