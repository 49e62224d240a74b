package regimes

import (
	"errors"
	"fmt"
	"math"

	"github.com/arealmc/arealmc/estimators"
)

const (
	defaultWarmup    = 2000
	defaultMaxSweeps = 500_000
	resumEvery       = 1024 // steps between fresh sums
)

// A chain searches for a good start, tunes its ladder, and then runs parallel
// tempering. The first replica is the one that samples the posterior.
type chain struct {
	*sampler
	scorer *scorer // nil until a fold's first draw
	warmup int

	step     int
	replicas []*replica
	search   search
	ladder   ladder
}

func (p *problem) NewChain(task estimators.Task) (estimators.Chain, error) {
	if task.Fold < 0 || task.Fold > p.in.Folds || task.Warmup < 0 {
		return nil, fmt.Errorf("regimes: no chain has fold %d of %d and a warm-up of %d", task.Fold, p.in.Folds, task.Warmup)
	}
	return &chain{sampler: p.newFit(task.Fold).newSampler(task.Seed), warmup: task.Warmup}, nil
}

func (c *chain) Advance(steps int) error {
	for range steps {
		if c.step < c.searchSteps() {
			c.searchStep()
		} else {
			c.temper()
		}
		if c.step++; c.step%resumEvery != 0 {
			continue
		}
		for _, r := range c.replicas {
			c.resum(r)
			c.setMoments(r)
		}
		if err := c.check(); err != nil {
			return err
		}
	}
	return c.check()
}

func (c *chain) check() error {
	for _, r := range c.replicas {
		if l := c.logLikelihood(r); math.IsNaN(l) || math.IsInf(l, 0) || !(smallest(r.tau) > 0) {
			return errors.New("the likelihood is no longer finite, as when one region's values follow exactly from its neighbours'; " +
				"check for copied series, or give σ² a proper prior such as `priors: {sigma: {nu: 2, delta: 2}}`")
		}
	}
	return nil
}

func smallest(x []float64) float64 {
	least := math.Inf(1)
	for _, v := range x {
		least = min(least, v)
	}
	return least
}

func (c *chain) Draw(dst []float64) {
	if c.fold == 0 {
		c.record(dst, c.replicas[0])
		return
	}
	if c.scorer == nil {
		c.scorer = c.newScorer()
	}
	c.scorer.record(dst, c.replicas[0])
}
