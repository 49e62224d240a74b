package sdsem

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/checkpoint"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

// A chain begins with the preliminary run: a search, and sweeps from its best point.
// Every chain makes the same one, on a fixed stream, since it sets their common
// prior. The chain then forgets where that run was, and searches on its own stream.
type chain struct {
	*sampler
	seed [32]byte
	step int

	vague, final *dynamics
	moments      *moments
	bestStarts   []bestStart

	// Draw makes these when it is first called.
	forecaster *forecaster
	layout     []variableGroup
}

// stages returns the steps at which the preliminary run's search ends, its moments
// begin, it ends, and the chain's own search ends.
func (p *problem) stages() (searched, settled, calibrated, ready int) {
	searched = p.starts * startSweeps
	settled = searched + p.pilot/4
	return searched, settled, settled + p.pilot, settled + p.pilot + searched
}

func (p *problem) NewChain(task estimators.Task) (estimators.Chain, error) {
	if task.Fold < 0 || task.Fold >= len(p.fits) {
		return nil, fmt.Errorf("sdsem: there is no fold %d", task.Fold)
	}
	f := p.fits[task.Fold]
	c := &chain{
		sampler: f.newSampler(random.New([32]byte{})), seed: task.Seed,
		vague: f.newVagueDynamics(), final: f.newDynamics(p.dynamics == ecm, p.shocks == correlated), moments: f.newMoments(),
	}
	c.motion, c.final.spike, c.final.slab = c.vague, p.spike, p.slab
	for _, b := range c.sides {
		c.bestStarts = append(c.bestStarts, bestStart{values: slices.Concat(c.parts(b)...)})
	}
	return c, nil
}

func (c *chain) Advance(steps int) error {
	searched, settled, calibrated, ready := c.stages()
	for range steps {
		switch {
		case c.step < searched:
			c.search(c.step)
		case c.step < calibrated:
			c.sweep(c.step)
			if c.step >= settled {
				c.moments.add(c.sampler, 1/float64(c.pilot))
			}
		case c.step < ready:
			c.search(c.step - calibrated)
		default:
			c.sweep(c.step)
			if c.regression != nil {
				c.drawRegression(c.regression, c.step)
			}
		}
		switch c.step++; c.step {
		case calibrated:
			c.moments.calibrate(c.final, c.length)
			c.rng = random.New(c.seed)
		case ready:
			c.motion = c.final
			c.resetMotion()
		}
		if c.failed {
			return errors.New(
				"a precision matrix is not positive definite; the data may follow fewer factors exactly, so use fewer")
		}
	}
	return nil
}

const checkpointVersion = 1

func (c *chain) MarshalBinary() ([]byte, error) {
	return checkpoint.Marshal(checkpointVersion, c.rng, c.visitState)
}

func (c *chain) UnmarshalBinary(data []byte) error {
	if err := checkpoint.Unmarshal(data, checkpointVersion, c.rng, c.visitState); err != nil {
		return err
	}
	c.refresh()
	return nil
}

// visitState writes or reads the chain's state. A flag, and not the step, says
// whether the search is over, so that its length may differ between releases.
func (c *chain) visitState(x *checkpoint.Codec) {
	_, _, _, ready := c.stages()
	over, step := 0, c.step
	if c.motion == c.final {
		over, step = 1, c.step-ready
	}
	x.Count(&over, 0, 1)
	x.Count(&step, 0, math.MaxInt-ready)
	c.motion, c.step = c.vague, step+over*ready
	if over == 1 {
		c.motion = c.final
	}
	for _, b := range c.sides {
		x.Floats(c.parts(b)...)
	}
	y, m := c.motion, c.moments
	x.Floats(slices.Concat(y.coefficients.vectors(), y.b.vectors(), y.v.vectors(), c.final.scale.vectors())...)
	x.Floats(c.final.vScale, c.final.bVariance)
	if c.regression != nil {
		x.Floats(c.regression.parts()...)
	}
	if over == 1 {
		return
	}
	x.Floats(slices.Concat(m.mean.vectors(), m.square.vectors(), [][]float64{m.shock, m.spread})...)
	for i := range c.bestStarts {
		l := &c.bestStarts[i]
		x.Float(&l.score)
		x.Float(&l.best)
		x.Floats(l.values)
	}
}
