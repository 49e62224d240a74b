package worker

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/external"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/job/panics"
	"github.com/arealmc/arealmc/internal/rpc/wire"
	"github.com/arealmc/arealmc/internal/run/plan"
	pb "github.com/arealmc/arealmc/proto"
)

// pauseNanos is about how long a chain runs between looks at its context.
const pauseNanos = 20e6

// An outcome is a segment, or why there is none. A child process sends it by gob.
type outcome struct {
	Draws, State  []byte
	ProblemMemory int64   // the size of the prepared problem
	Memory        int64   // what the segment needed besides
	StepNanos     float64 // if the model is timed

	Failure              string
	Stack                string // of a panic or a crash
	Crashed, OutOfMemory bool
	Lasting              bool
}

func failed(err error) outcome {
	o := outcome{Failure: describe(err), Stack: panics.Stack(err)}
	if fault, ok := errors.AsType[*external.ProcessError](err); ok {
		o.Lasting, o.Crashed, o.OutOfMemory = fault.Lasting, fault.Killed, fault.Killed
	}
	return o
}

// describe returns an error as text that is short, valid in a message, and not empty.
func describe(err error) string {
	const longest = 1000
	text := []rune(err.Error())
	if len(text) == 0 {
		return "unknown failure"
	}
	return string(text[:min(len(text), longest)])
}

// compute runs an assignment in this process.
func (w *Worker) compute(ctx context.Context, fetch fetcher, a *pb.Assignment, state []byte) (result outcome) {
	err := panics.Catch(func() error {
		problem, chain, err := w.problem(ctx, fetch, a)
		if err != nil {
			return err
		}
		layout := problem.Layout(int(a.GetFold()))
		span := plan.Span{From: int(a.GetFrom()), To: int(a.GetTo()), Thin: int(a.GetThin())}
		result.ProblemMemory = problem.bytes
		result.Memory = problem.chainBytes + plan.BufferBytes(layout.Variables, span.Draws(), len(state))
		release, err := w.reserve(ctx, result.Memory)
		if err != nil {
			return err
		}
		defer release()
		if chain == nil {
			if chain, err = problem.NewChain(taskOf(a)); err != nil {
				return err
			}
		}
		if a.GetResume() {
			if err := chain.UnmarshalBinary(state); err != nil {
				return fmt.Errorf("restoring the chain: %w", err)
			}
		}
		if whole, ok := chain.(segmenter); ok {
			result.Draws, result.StepNanos, err = runWhole(ctx, whole, layout, span)
		} else {
			result.Draws, err = run(ctx, chain, layout, span)
		}
		if err != nil {
			return err
		}
		result.State, err = chain.MarshalBinary()
		return err
	})
	if size := max(len(result.Draws), len(result.State)); size > wire.MaxPayloadBytes {
		err = fmt.Errorf("the chain's state or draws take %d bytes, and the limit is %d", size, wire.MaxPayloadBytes)
	}
	if err != nil {
		return failed(err)
	}
	return result
}

// reserve waits until the budget has room for a segment. The coordinator places segments
// by an estimate, which lacks the size of a chain until some worker has measured one.
func (w *Worker) reserve(ctx context.Context, bytes int64) (release func(), err error) {
	if w.Memory == 0 {
		return func() {}, nil
	}
	bytes = min(bytes, w.Memory)
	if err := w.room.Acquire(ctx, bytes); err != nil {
		return nil, err
	}
	repay := w.problems.lend(bytes / 2)
	return func() {
		if bytes > w.Memory/8 {
			runtime.GC() // or the next chain would be made while this one is still held
		}
		repay()
		w.room.Release(bytes)
	}, nil
}

// run takes a chain through a span, and returns its encoded draws if it has any.
func run(ctx context.Context, chain estimators.Chain, layout estimators.Layout, span plan.Span) ([]byte, error) {
	sweep := span.From
	batch := max(1, int(pauseNanos/max(1, layout.StepNanos)))
	advanceTo := func(end int) error {
		for sweep < end {
			if err := ctx.Err(); err != nil {
				return err
			}
			steps := min(batch, end-sweep)
			if err := chain.Advance(steps); err != nil {
				return err
			}
			sweep += steps
		}
		return nil
	}
	if span.Draws() == 0 {
		return nil, advanceTo(span.To)
	}
	block := draws.NewBlock(layout.Variables, span.Draws())
	draw := make([]float64, len(layout.Variables))
	for _, iteration := range span.Iterations() {
		if err := advanceTo(int(iteration)); err != nil {
			return nil, err
		}
		chain.Draw(draw)
		block.Append(iteration, draw)
	}
	if err := advanceTo(span.To); err != nil {
		return nil, err
	}
	return block.Encode()
}
