package engine

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/arealmc/arealmc/internal/build"
	"github.com/arealmc/arealmc/internal/job/panics"
	"github.com/arealmc/arealmc/internal/rpc/wire"
	"github.com/arealmc/arealmc/internal/run/scheduler"
	pb "github.com/arealmc/arealmc/proto"
)

const maxNameLength = 200

var errRefusing = status.Error(codes.Unavailable, "this coordinator no longer leads")

var dismissal = outgoing{message: &pb.WorkResponse{Kind: &pb.WorkResponse_Dismissal{Dismissal: &pb.Dismissal{}}}}

// Work serves one worker, until it leaves or its lease expires.
func (e *Engine) Work(stream pb.Sampling_WorkServer) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	hello := first.GetHello()
	name, slots := fmt.Sprintf("%.*s", maxNameLength, hello.GetName()), int(hello.GetSlots())
	log := e.log.With(zap.String("worker", name))
	if err := checkHello(hello); err != nil {
		log.Warn("worker refused", zap.Error(err))
		return status.Error(codes.FailedPrecondition, err.Error())
	}

	ctx, cancel := context.WithCancelCause(stream.Context())
	defer cancel(nil)
	l := &link{
		engine: e, name: name, slots: slots, memory: hello.GetMemory(), models: hello.GetModels(),
		stream: stream, close: cancel, posted: make(chan struct{}, 1),
	}
	e.apply(func() {
		e.lastID++
		l.id = scheduler.WorkerID(e.lastID)
		e.links[l.id] = l
		e.scheduler.Joined(l.id, scheduler.Capacity{
			Slots: slots, Memory: l.memory, InCoordinator: hello.GetInCoordinator(), Models: l.models,
		})
		for _, s := range e.samplings {
			s.warnIfLacking(l)
		}
		if e.refusing {
			l.close(errRefusing)
		} else if e.dismissing {
			l.post(dismissal)
		}
	})
	e.metrics.workers.Inc()
	e.metrics.slots.Add(float64(slots))
	log.Info("worker joined", zap.Int("slots", slots), zap.Int64("memory", l.memory))

	// Only the return from this handler can interrupt a Send or Recv that waits on
	// a frozen worker.
	go func() { cancel(panics.Catch(func() error { return l.sendAll(ctx) })) }()
	go func() { cancel(panics.Catch(l.receiveAll)) }()
	<-ctx.Done()

	e.apply(func() {
		e.scheduler.Left(l.id)
		delete(e.links, l.id)
	})
	e.metrics.workers.Dec()
	e.metrics.slots.Sub(float64(slots))
	err = context.Cause(ctx)
	if errors.Is(err, errLeaseExpired) {
		e.metrics.expiries.Inc()
		log.Warn("worker lease expired")
	} else {
		log.Info("worker left", stackField(err))
	}
	return err
}

func checkHello(hello *pb.Hello) error {
	if hello.GetBuild() != build.ID() {
		return fmt.Errorf("the worker is build %.200q and the coordinator is build %q, "+
			"so their draws could differ; run both from one build", hello.GetBuild(), build.ID())
	}
	if slots := hello.GetSlots(); slots < 1 || slots > wire.MaxSlots {
		return fmt.Errorf("the worker has %d slots; give it from 1 to %d", slots, wire.MaxSlots)
	}
	return nil
}

// GetPart sends a part of the input of some run that is being sampled.
func (e *Engine) GetPart(request *pb.GetPartRequest, stream pb.Sampling_GetPartServer) error {
	var hash wire.Hash
	copy(hash[:], request.GetHash())
	part, ok := e.part(hash)
	if !ok {
		return status.Error(codes.NotFound, "no run has this data")
	}
	return wire.SendChunks(stream.Send, part)
}

func (e *Engine) part(hash wire.Hash) ([]byte, bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, s := range e.samplings {
		if part, ok := s.plan.Parts[hash]; ok {
			return part, true
		}
	}
	return nil, false
}

// Workers returns the slots of the connected workers, by name.
func (e *Engine) Workers() map[string]int {
	e.mu.Lock()
	defer e.mu.Unlock()
	workers := make(map[string]int, len(e.links))
	for _, l := range e.links {
		workers[l.name] += l.slots
	}
	return workers
}

// SetRefusing starts or stops sending every worker off to look for another coordinator.
func (e *Engine) SetRefusing(refusing bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.refusing = refusing
	if refusing {
		for _, l := range e.links {
			l.close(errRefusing)
		}
	}
}

// Dismiss tells workers that there will be no more work, and gives them a moment to leave.
func (e *Engine) Dismiss() {
	e.mu.Lock()
	e.dismissing = true
	for _, l := range e.links {
		l.post(dismissal)
	}
	e.mu.Unlock()
	for deadline := time.Now().Add(2 * tick); len(e.Workers()) > 0 && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
	}
}
