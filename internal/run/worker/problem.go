package worker

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/external"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/rpc/wire"
	"github.com/arealmc/arealmc/internal/run/memory"
	pb "github.com/arealmc/arealmc/proto"
)

// A fetcher returns the part of an input that has the given hash.
type fetcher func(hash []byte) ([]byte, error)

// A prepared problem comes with its measured size, and that of a new chain.
type prepared struct {
	estimators.Problem
	bytes, chainBytes int64
}

// problem returns an assignment's problem. If it had to prepare it, it also returns the
// task's new chain, which it made to measure it.
func (w *Worker) problem(
	ctx context.Context, fetch fetcher, a *pb.Assignment,
) (p prepared, chain estimators.Chain, err error) {
	key := a.GetModel() + string(slices.Concat(a.GetParts()...))
	p, err = w.problems.get(key, func() (prepared, int64, error) {
		problem, inputBytes, err := w.prepare(ctx, fetch, a)
		if err != nil {
			return prepared{}, 0, err
		}
		var meter memory.Meter
		p := prepared{Problem: problem, bytes: inputBytes + meter.Add(problem)}
		if chain, err = problem.NewChain(taskOf(a)); err != nil {
			return prepared{}, 0, err
		}
		p.chainBytes = meter.Add(chain)
		return p, p.bytes, nil
	})
	return p, chain, err
}

func taskOf(a *pb.Assignment) estimators.Task {
	return estimators.Task{Seed: [32]byte(a.GetSeed()), Fold: int(a.GetFold()), Warmup: int(a.GetWarmup())}
}

// prepare also returns the size of the encoded input.
func (w *Worker) prepare(
	ctx context.Context, fetch fetcher, a *pb.Assignment,
) (_ estimators.Problem, inputBytes int64, _ error) {
	model := w.model(a.GetModel())
	if model == nil {
		return nil, 0, fmt.Errorf("this worker has no model %q", a.GetModel())
	}
	var parts [][]byte
	for _, hash := range a.GetParts() {
		part, err := w.part(fetch, hash)
		if err != nil {
			return nil, 0, err
		}
		parts = append(parts, part)
		inputBytes += int64(len(part))
	}
	if wire.IsBatch(parts) {
		inputs, err := wire.DecodeBatch(parts)
		if err != nil {
			return nil, 0, err
		}
		problem, err := job.PrepareBatch(model, inputs)
		return problem, inputBytes, err
	}
	in, err := wire.DecodeInput(parts)
	if err != nil {
		return nil, 0, err
	}
	if m, ok := model.(*external.Model); ok {
		problem, err := m.PrepareContext(ctx, in)
		return problem, inputBytes, err
	}
	problem, err := model.Prepare(in)
	return problem, inputBytes, err
}

func (w *Worker) part(fetch fetcher, hash []byte) ([]byte, error) {
	return w.parts.get(string(hash), func() ([]byte, int64, error) {
		part, err := fetch(hash)
		if err != nil {
			return nil, 0, fmt.Errorf("fetching the data: %w", err)
		}
		return part, int64(len(part)), nil
	})
}

func fetchPart(ctx context.Context, client pb.SamplingClient, hash []byte) ([]byte, error) {
	stream, err := client.GetPart(ctx, &pb.GetPartRequest{Hash: hash})
	if err != nil {
		return nil, err
	}
	var part []byte
	for {
		chunk, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		part = append(part, chunk.GetData()...)
	}
	if sum := sha256.Sum256(part); !bytes.Equal(sum[:], hash) {
		return nil, errors.New("the data do not match their hash")
	}
	return part, nil
}
