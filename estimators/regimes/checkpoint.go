package regimes

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/arealmc/arealmc/internal/kernel"
)

const checkpointVersion = 1

// A checkpoint is a chain's state, stored by encoding/gob after a version byte.
type checkpoint struct {
	Step     int
	Stream   []byte
	Replicas []savedReplica

	SearchSum    float64
	SearchScores []float64
	Powers       []float64
	Rejected     []float64
}

type savedReplica struct {
	Numbers []float64
	Path    []uint8
	Cells   []float64
	Sums    []kernel.Quad // raw, and then each block's Count, Sum and LagSum
}

func (c *chain) MarshalBinary() ([]byte, error) {
	stream, err := c.rng.MarshalBinary()
	if err != nil {
		return nil, err
	}
	state := checkpoint{
		Step: c.step, Stream: stream,
		SearchSum: c.search.sum, SearchScores: c.search.scores, Powers: c.ladder.powers, Rejected: c.ladder.rejected,
	}
	for _, r := range c.replicas {
		saved := savedReplica{Numbers: r.numbers, Path: r.z}
		for _, at := range c.cells {
			saved.Cells = append(saved.Cells, r.panel.y[at.period][at.region])
		}
		saved.Sums = append(saved.Sums, r.raw...)
		for _, g := range r.groups {
			saved.Sums = append(append(append(saved.Sums, g.Count), g.Sum...), g.LagSum...)
		}
		state.Replicas = append(state.Replicas, saved)
	}
	buffer := bytes.NewBuffer([]byte{checkpointVersion})
	err = gob.NewEncoder(buffer).Encode(state)
	return buffer.Bytes(), err
}

var errForeignCheckpoint = errors.New("regimes: the checkpoint belongs to another problem")

func (c *chain) UnmarshalBinary(data []byte) error {
	if len(data) == 0 || data[0] != checkpointVersion {
		return errors.New("regimes: the checkpoint is empty or from a later release")
	}
	var state checkpoint
	if err := gob.NewDecoder(bytes.NewReader(data[1:])).Decode(&state); err != nil {
		return fmt.Errorf("regimes: reading the checkpoint: %w", err)
	}
	if err := c.rng.UnmarshalBinary(state.Stream); err != nil {
		return fmt.Errorf("regimes: reading the checkpoint: %w", err)
	}
	c.step, c.replicas = state.Step, nil
	c.search, c.ladder = search{state.SearchSum, state.SearchScores}, ladder{state.Powers, state.Rejected}
	for _, saved := range state.Replicas {
		r := c.newReplica()
		if len(saved.Numbers) != len(r.numbers) || len(saved.Path) != c.t || len(saved.Cells) != len(c.cells) ||
			len(saved.Sums) != c.n+len(r.groups)*(1+2*c.n) {
			return errForeignCheckpoint
		}
		copy(r.numbers, saved.Numbers)
		copy(r.z, saved.Path)
		for i, at := range c.cells {
			c.setCell(r, at, saved.Cells[i])
		}
		sums := saved.Sums[copy(r.raw, saved.Sums):]
		for b := range r.groups {
			g := &r.groups[b]
			g.Count, sums = sums[0], sums[1:]
			sums = sums[copy(g.Sum, sums):]
			sums = sums[copy(g.LagSum, sums):]
		}
		c.derive(r)
		c.replicas = append(c.replicas, r)
	}
	return nil
}
