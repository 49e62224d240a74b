package engine

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/arealmc/arealmc/internal/rpc/wire"
	"github.com/arealmc/arealmc/internal/run/memory"
	"github.com/arealmc/arealmc/internal/run/scheduler"
	pb "github.com/arealmc/arealmc/proto"
)

// maxMeasured keeps sums of the sizes that workers report from overflowing.
const maxMeasured = 1 << 48

var errLeaseExpired = status.Error(codes.Unavailable, "the worker's lease expired")

// A link is the coordinator's end of one worker's stream.
type link struct {
	engine *Engine
	id     scheduler.WorkerID
	name   string
	slots  int
	memory int64    // the worker's budget; 0 for no limit
	models []string // the external ones that it has
	stream pb.Sampling_WorkServer
	close  context.CancelCauseFunc

	mu     sync.Mutex
	outbox []outgoing
	posted chan struct{}
}

// An outgoing item is a message, or else an assignment whose state has yet to be read.
type outgoing struct {
	message    *pb.WorkResponse
	assignment scheduler.Assignment
	sampling   *sampling
}

func (l *link) post(item outgoing) {
	l.mu.Lock()
	l.outbox = append(l.outbox, item)
	l.mu.Unlock()
	select {
	case l.posted <- struct{}{}:
	default:
	}
}

// sendAll sends queued messages and heartbeats until the stream ends.
func (l *link) sendAll(ctx context.Context) error {
	heartbeats := time.Tick(tick)
	err := l.sendHeartbeat()
	for err == nil {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-heartbeats:
			err = l.sendHeartbeat()
		case <-l.posted:
			err = l.sendOutbox()
		}
	}
	return err
}

func (l *link) sendHeartbeat() error {
	l.engine.mu.Lock()
	heartbeat := &pb.Heartbeat{Coordinators: l.engine.coordinators, Models: l.engine.neededModels()}
	l.engine.mu.Unlock()
	return l.stream.Send(&pb.WorkResponse{Kind: &pb.WorkResponse_Heartbeat{Heartbeat: heartbeat}})
}

func (l *link) sendOutbox() (err error) {
	l.mu.Lock()
	items := l.outbox
	l.outbox = nil
	l.mu.Unlock()
	for _, item := range items {
		if item.message != nil {
			err = l.stream.Send(item.message)
		} else {
			err = l.sendAssignment(item.sampling, item.assignment)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *link) sendAssignment(s *sampling, a scheduler.Assignment) error {
	fit := s.plan.Fits[a.Task.Fit]
	var state []byte
	if a.Step.Resumes() {
		var err error
		if state, err = s.dir.State(fit, a.Task.Chain, a.Step.After); err != nil {
			l.unreadable(s, a, err)
			return nil
		}
	}
	if a.Copy {
		l.engine.metrics.copies.Inc()
		s.log.Info("reissued a late segment", l.fields(s, a)...)
	}
	if need := s.memory[a.Task.Fit].Total(); l.memory > 0 && need > l.memory {
		s.warnOversize.Do(func() {
			s.log.Warn("a task seems too large for every worker, and is tried alone on the largest",
				zap.String("fit", fit.Name), zap.String("needs", memory.Format(need)),
				zap.String("budget", memory.Format(l.memory)))
		})
	}
	task := fit.Task(a.Task.Chain)
	message := &pb.Assignment{
		Id: uint64(a.ID), Run: s.name, Task: fit.TaskName(a.Task.Chain),
		Model: s.plan.Job.Model, Seed: task.Seed[:], Fold: int32(task.Fold), Warmup: int64(task.Warmup),
		From: int64(a.Step.From), To: int64(a.Step.To), Thin: int64(a.Step.Thin),
		Resume: a.Step.Resumes(), StateSize: int64(len(state)), Isolate: a.Isolate, Alone: a.Alone,
	}
	for _, hash := range fit.Parts {
		message.Parts = append(message.Parts, hash[:])
	}
	if err := l.stream.Send(&pb.WorkResponse{Kind: &pb.WorkResponse_Assignment{Assignment: message}}); err != nil {
		return err
	}
	return wire.SendChunks(func(c *pb.Chunk) error {
		return l.stream.Send(&pb.WorkResponse{Kind: &pb.WorkResponse_Chunk{Chunk: c}})
	}, state)
}

// unreadable withdraws an assignment whose state could not be read. That stops the
// sampling, unless another worker has meanwhile taken the chain past that state.
func (l *link) unreadable(s *sampling, a scheduler.Assignment, err error) {
	l.engine.apply(func() {
		if _, wanted := l.engine.scheduler.Wanted(a.ID); wanted {
			s.stop(err)
		}
		l.engine.scheduler.Failed(a.ID, err.Error())
	})
}

func (l *link) fields(s *sampling, a scheduler.Assignment) []zap.Field {
	return []zap.Field{
		zap.String("task", s.plan.Fits[a.Task.Fit].TaskName(a.Task.Chain)),
		zap.String("worker", l.name),
		zap.Int("from", a.Step.From), zap.Int("to", a.Step.To),
	}
}

// receiveAll takes in results until the stream ends.
func (l *link) receiveAll() error {
	for {
		message, err := l.receive()
		if err != nil {
			return err
		}
		result := message.GetResult()
		if result == nil {
			continue
		}
		draws, err := wire.ReceiveChunks(l.receive, result.GetDrawsSize())
		if err != nil {
			return err
		}
		state, err := wire.ReceiveChunks(l.receive, result.GetStateSize())
		if err != nil {
			return err
		}
		l.engine.apply(func() { l.accept(result, draws, state) })
	}
}

// receive returns the next message, which renews the worker's lease.
func (l *link) receive() (*pb.WorkRequest, error) {
	message, err := l.stream.Recv()
	if errors.Is(err, io.EOF) {
		err = errors.New("the worker hung up")
	}
	l.engine.mu.Lock()
	defer l.engine.mu.Unlock()
	l.engine.scheduler.Heard(l.id)
	return message, err
}

// accept acts on a result, under the engine's lock.
func (l *link) accept(result *pb.Result, draws, state []byte) {
	e, id := l.engine, scheduler.AssignmentID(result.GetId())
	a, wanted := e.scheduler.Wanted(id)
	s := e.samplings[a.Task.Run]
	switch {
	case !wanted:
		e.scheduler.Failed(id, "revoked")
	case result.GetFailure() != "":
		e.metrics.failures.Inc()
		details := []zap.Field{zap.String("cause", result.GetFailure()), textField("stack", result.GetStack())}
		s.log.Warn("segment failed", append(l.fields(s, a), details...)...)
		cause := s.plan.Fits[a.Task.Fit].TaskName(a.Task.Chain) + ": " + result.GetFailure()
		switch {
		case result.GetCrashed():
			e.scheduler.Crashed(id, cause, result.GetOutOfMemory())
		case result.GetLasting():
			e.scheduler.FailedForGood(id, cause)
		default:
			e.scheduler.Failed(id, cause)
		}
	default:
		s.log.Debug("segment received", l.fields(s, a)...)
		e.scheduler.Measured(id, min(result.GetMemory(), maxMeasured))
		e.scheduler.Timed(id, result.GetStepNanos())
		e.scheduler.Received(id)
		s.spawn(e.disk, func() error { return e.commit(s, a, draws, state) })
	}
}
