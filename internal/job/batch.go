package job

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job/panics"
)

// NewBatch returns one candidate that stands for several, none of which needs sampling.
// An exact fit may take microseconds, and a segment costs a round trip and a synced file.
//
// The batch has one exact fit. Its draw holds, for each member in turn, a flag that is 1
// if the member failed, then the draw of its full fit, and then that of each fold.
func NewBatch(name string, members []Candidate) Candidate {
	return Candidate{Name: name, Input: &estimators.Input{}, Problem: newBatchProblem(members), Batch: members}
}

// PrepareBatch returns the problem of the batch whose members have the given inputs.
func PrepareBatch(model estimators.Model, inputs []*estimators.Input) (estimators.Problem, error) {
	members := make([]Candidate, len(inputs))
	for i, in := range inputs {
		problem, err := model.Prepare(in)
		if err != nil {
			return nil, err
		}
		members[i] = Candidate{Input: in, Problem: problem}
	}
	return newBatchProblem(members), nil
}

// IsExact reports whether neither the candidate's full fit nor any of its folds needs sampling.
func (c Candidate) IsExact() bool {
	for fold := range c.Input.Folds + 1 {
		if !c.Problem.Layout(fold).Exact {
			return false
		}
	}
	return true
}

// A MemberDraw is one member's part of a batch's draw.
type MemberDraw struct {
	Fits    [][]float64 // the draw of the full fit, then that of each fold
	Failure error       // if there is one, Fits is empty
}

// SplitDraw divides the draw of a batch among its members. A draw holds only numbers,
// so the cause of a failure is found by computing that member again.
func (c Candidate) SplitDraw(draw []float64) []MemberDraw {
	parts := c.Problem.(*batchProblem).split(draw)
	members := make([]MemberDraw, len(parts))
	for i, part := range parts {
		if *part.failed == 0 {
			members[i].Fits = part.fits
		} else if members[i].Failure = solve(c.Batch[i].Problem, part.fits); members[i].Failure == nil {
			members[i].Failure = errors.New("it failed on the worker that computed it")
		}
	}
	return members
}

type batchProblem struct {
	problems []estimators.Problem
	sizes    [][]int // of each member's draw in each fit
	layout   estimators.Layout
}

func newBatchProblem(members []Candidate) *batchProblem {
	p := &batchProblem{layout: estimators.Layout{Exact: true}}
	for _, m := range members {
		p.layout.Variables = append(p.layout.Variables, estimators.Variable{Name: "failed", Kind: estimators.Fixed})
		sizes := make([]int, m.Input.Folds+1)
		for fold := range sizes {
			own := m.Problem.Layout(fold)
			sizes[fold] = len(own.Variables)
			p.layout.Variables = append(p.layout.Variables, own.Variables...)
			p.layout.StepNanos += own.StepNanos
		}
		p.problems, p.sizes = append(p.problems, m.Problem), append(p.sizes, sizes)
	}
	return p
}

// A memberPart shares the memory of a batch's draw.
type memberPart struct {
	failed *float64
	fits   [][]float64
}

func (p *batchProblem) split(draw []float64) []memberPart {
	parts := make([]memberPart, len(p.sizes))
	for i, sizes := range p.sizes {
		parts[i].failed, draw = &draw[0], draw[1:]
		for _, size := range sizes {
			parts[i].fits, draw = append(parts[i].fits, draw[:size:size]), draw[size:]
		}
	}
	return parts
}

func (p *batchProblem) Layout(int) estimators.Layout { return p.layout }

func (p *batchProblem) NewChain(estimators.Task) (estimators.Chain, error) {
	return &batchChain{problem: p}, nil
}

func (p *batchProblem) Report(*estimators.Posterior) (*estimators.Report, error) {
	return nil, errors.New("a batch has no report of its own; each of its members has one")
}

// solve fills in the draw of each of a problem's exact fits.
func solve(problem estimators.Problem, fits [][]float64) error {
	return panics.Catch(func() error {
		for fold, draw := range fits {
			chain, err := problem.NewChain(estimators.Task{Fold: fold})
			if err != nil {
				return err
			}
			if err := chain.Advance(1); err != nil {
				return err
			}
			chain.Draw(draw)
		}
		return nil
	})
}

const batchStateVersion = 1

// A batchChain computes every member in its first step.
type batchChain struct {
	problem *batchProblem
	draw    []float64 // nil before that step
}

func (c *batchChain) Advance(steps int) error {
	if steps == 0 || c.draw != nil {
		return nil
	}
	c.draw = make([]float64, len(c.problem.layout.Variables))
	for i, part := range c.problem.split(c.draw) {
		if solve(c.problem.problems[i], part.fits) != nil {
			*part.failed = 1
		}
	}
	return nil
}

func (c *batchChain) Draw(dst []float64) { copy(dst, c.draw) }

func (c *batchChain) MarshalBinary() ([]byte, error) {
	return binary.Append([]byte{batchStateVersion}, binary.LittleEndian, c.draw)
}

func (c *batchChain) UnmarshalBinary(data []byte) error {
	size := len(c.problem.layout.Variables)
	switch {
	case slices.Equal(data, []byte{batchStateVersion}):
		c.draw = nil
		return nil
	case len(data) != 1+8*size || data[0] != batchStateVersion:
		return fmt.Errorf("the state is not that of this batch, in version %d", batchStateVersion)
	}
	c.draw = make([]float64, size)
	_, err := binary.Decode(data[1:], binary.LittleEndian, c.draw)
	return err
}
