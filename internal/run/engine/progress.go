package engine

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/output/results"
	"github.com/arealmc/arealmc/internal/run/scheduler"
	pb "github.com/arealmc/arealmc/proto"
)

// maxFitsShown bounds the running fits that a report of progress lists.
const maxFitsShown = 20

// A lastCheck is a fit's latest verdict. It is zero if this sampling has not judged the fit.
type lastCheck struct {
	results.Verdict
	sweeps int
}

// track lets Progress find a run, or no longer.
func (e *Engine) track(r *Run, executing bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if executing {
		e.runs[r] = true
	} else {
		delete(e.runs, r)
	}
}

// Progress reports on the named run. It is nil until sampling begins.
func (e *Engine) Progress(name string) *pb.Progress {
	e.mu.Lock()
	defer e.mu.Unlock()
	for r := range e.runs {
		if r.name != name {
			continue
		}
		if s := e.samplings[r.id]; s != nil {
			return s.describe(e.scheduler.Progress(r.id))
		}
		return r.lastProgress
	}
	return nil
}

func (s *sampling) describe(p scheduler.Progress) *pb.Progress {
	message := &pb.Progress{
		Fits: int32(p.Fits), FitsFinished: int32(p.Finished), FitsRunning: int32(len(p.Running)),
		Slots: int32(p.Slots), Fraction: p.Fraction,
		CandidatesWritten: s.written.Load(), AwaitedMemory: p.AwaitedMemory, AwaitedModel: p.AwaitedModel,
	}
	slices.SortStableFunc(p.Running, func(a, b scheduler.FitProgress) int {
		return cmp.Compare(s.checks[b.Fit].Severity, s.checks[a.Fit].Severity)
	})
	for _, running := range p.Running[:min(len(p.Running), maxFitsShown)] {
		fit := s.plan.Fits[running.Fit]
		message.Running = append(message.Running, &pb.FitProgress{
			Name: fit.Name, Sweeps: int64(running.Sweep), Warmup: int64(fit.Lead),
			NextCheck: int64(fit.Checks[running.Stage].To), LastCheck: s.checks[running.Fit].describe(),
		})
	}
	return message
}

func (c *lastCheck) describe() *pb.FitCheck {
	if c.sweeps == 0 {
		return nil
	}
	return &pb.FitCheck{
		Sweeps: int64(c.sweeps), Rhat: ifFinite(c.RHat), Ess: ifFinite(c.ESS), Partial: c.Partial,
		Reason: strings.ToValidUTF8(c.Reason, "?"), Modes: strings.ToValidUTF8(c.Modes, "?"),
	}
}

func ifFinite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}
