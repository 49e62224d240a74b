package worker

import (
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/arealmc/arealmc/internal/build"
	"github.com/arealmc/arealmc/internal/rpc/wire"
	pb "github.com/arealmc/arealmc/proto"
)

const (
	heartbeatEvery = time.Second
	// silenceLimit is how long a coordinator may be silent before it is given up.
	silenceLimit = 5 * time.Second
)

var (
	errDismissed = errors.New("the coordinator has finished")
	errSilent    = errors.New("the coordinator has gone silent")
)

// A session is one stream to one coordinator. When it ends, its segments are
// abandoned, and the coordinator gives them to others.
type session struct {
	*Worker
	stream  pb.Sampling_WorkClient
	fetch   fetcher
	silence *time.Timer
	lacking []string // the external models that it has warned of

	sending sync.Mutex // keeps a result and its chunks together
	mu      sync.Mutex
	running map[uint64]context.CancelFunc
}

// serve works for a coordinator, and returns why it stopped.
func (w *Worker) serve(ctx context.Context, client pb.SamplingClient, finder Finder) error {
	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	s := &session{
		Worker:  w,
		fetch:   func(hash []byte) ([]byte, error) { return fetchPart(ctx, client, hash) },
		silence: time.AfterFunc(silenceLimit, func() { end(errSilent) }),
		running: map[uint64]context.CancelFunc{},
	}
	defer s.silence.Stop()
	defer w.Admitted(false)
	var err error
	if s.stream, err = client.Work(ctx); err == nil {
		hello := &pb.Hello{
			Name: w.Name, Build: build.ID(), Slots: int32(w.Slots), Memory: w.Memory, InCoordinator: w.InCoordinator,
			Models: w.installed(),
		}
		s.send(&pb.WorkRequest{Kind: &pb.WorkRequest_Hello{Hello: hello}})
		go s.sendHeartbeats(ctx)
		err = s.receiveAll(ctx, finder)
	}
	end(err)
	return context.Cause(ctx)
}

// send ignores errors: the stream's next Recv reports them, with their cause.
func (s *session) send(message *pb.WorkRequest, payloads ...[]byte) {
	s.sending.Lock()
	defer s.sending.Unlock()
	if s.stream.Send(message) == nil {
		_ = wire.SendChunks(func(c *pb.Chunk) error {
			return s.stream.Send(&pb.WorkRequest{Kind: &pb.WorkRequest_Chunk{Chunk: c}})
		}, payloads...)
	}
}

func (s *session) sendHeartbeats(ctx context.Context) {
	for heartbeats := time.Tick(heartbeatEvery); ; {
		select {
		case <-heartbeats:
			s.send(&pb.WorkRequest{Kind: &pb.WorkRequest_Heartbeat{Heartbeat: &pb.Heartbeat{}}})
		case <-ctx.Done():
			return
		}
	}
}

func (s *session) receive() (*pb.WorkResponse, error) {
	message, err := s.stream.Recv()
	s.silence.Reset(silenceLimit)
	return message, err
}

func (s *session) receiveAll(ctx context.Context, finder Finder) error {
	for first := true; ; first = false {
		message, err := s.receive()
		if err != nil {
			return err
		}
		if first {
			s.Admitted(true)
		}
		switch kind := message.GetKind().(type) {
		case *pb.WorkResponse_Heartbeat:
			finder.Learn(kind.Heartbeat.GetCoordinators())
			s.warnOfLacking(kind.Heartbeat.GetModels())
		case *pb.WorkResponse_Assignment:
			state, err := wire.ReceiveChunks(s.receive, kind.Assignment.GetStateSize())
			if err != nil {
				return err
			}
			s.start(ctx, kind.Assignment, state)
		case *pb.WorkResponse_Revocation:
			s.stop(kind.Revocation.GetId())
		case *pb.WorkResponse_Dismissal:
			return errDismissed
		}
	}
}

// start computes an assignment in the background, and answers it.
func (s *session) start(ctx context.Context, a *pb.Assignment, state []byte) {
	wanted, revoke := context.WithCancel(ctx)
	s.mu.Lock()
	s.running[a.GetId()] = revoke
	s.mu.Unlock()
	s.idle.begin()
	go func() {
		defer s.idle.end()
		defer s.stop(a.GetId())
		o := s.attempt(wanted, a, state)
		if ctx.Err() != nil {
			return // a failure sent while the worker stops would use up an attempt
		}
		result := &pb.Result{
			Id: a.GetId(), DrawsSize: int64(len(o.Draws)), StateSize: int64(len(o.State)), Memory: o.Memory,
			Failure: o.Failure, Crashed: o.Crashed, OutOfMemory: o.OutOfMemory, Stack: strings.ToValidUTF8(o.Stack, "?"),
			StepNanos: o.StepNanos, Lasting: o.Lasting,
		}
		s.send(&pb.WorkRequest{Kind: &pb.WorkRequest_Result{Result: result}}, o.Draws, o.State)
	}()
}

// attempt computes an assignment where the coordinator asked, and logs how that went.
func (s *session) attempt(ctx context.Context, a *pb.Assignment, state []byte) outcome {
	log := s.log.WithLazy(zap.String("run", a.GetRun()), zap.String("task", a.GetTask()),
		zap.Int64("from", a.GetFrom()), zap.Int64("to", a.GetTo()))
	log.Debug("segment started", zap.Bool("isolated", a.GetIsolate()))
	compute := s.compute
	if a.GetIsolate() && !s.isExternal(a.GetModel()) {
		compute = s.isolate
	}
	began := time.Now()
	o := compute(ctx, s.fetch, a, state)
	switch {
	case o.Failure == "":
		log.Debug("segment computed", zap.Float64("seconds", time.Since(began).Seconds()), zap.Int64("memory", o.Memory))
	case ctx.Err() != nil:
		return outcome{Failure: "abandoned"}
	case o.Stack != "":
		log.Warn("segment failed", zap.String("error", o.Failure), zap.String("stack", o.Stack))
	default:
		log.Warn("segment failed", zap.String("error", o.Failure))
	}
	return o
}

func (s *session) stop(id uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if cancel := s.running[id]; cancel != nil {
		cancel()
		delete(s.running, id)
	}
}
