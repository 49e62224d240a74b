package regimes

import (
	"math"

	"github.com/arealmc/arealmc/internal/kernel"
)

var (
	tuneRelax   = 0.7
	tuneHottest = 0.65
	tuneRungs   = 4
)

type ladder struct {
	powers   []float64
	rejected []float64
}

func (p *problem) likelyRungs() int {
	if p.rungs > 0 {
		return p.rungs
	}
	return tuneRungs
}

func (c *chain) buildLadder() {
	rungs := c.likelyRungs()
	c.ladder = ladder{powers: []float64{1}, rejected: make([]float64, rungs-1)}
	for i := 1; i < rungs; i++ {
		c.ladder.powers = append(c.ladder.powers, kernel.Exp(math.Log(tuneHottest)*float64(i)/float64(rungs-1)))
		r := c.newReplica()
		c.assign(r, c.replicas[0])
		c.replicas = append(c.replicas, r)
	}
}

func (c *chain) temper() {
	l := &c.ladder
	for i := c.step % 2; i+1 < len(c.replicas); i += 2 {
		cold, hot := c.replicas[i], c.replicas[i+1]
		gain := c.weight(cold, l.powers[i+1]) - c.weight(cold, l.powers[i]) + c.weight(hot, l.powers[i]) - c.weight(hot, l.powers[i+1])
		l.rejected[i] += 1 - kernel.Exp(min(gain, 0))
		if gain > -c.rng.ExpFloat64() {
			c.replicas[i], c.replicas[i+1] = hot, cold
		}
	}
	for i, r := range c.replicas {
		c.sweep(r, l.powers[i])
	}
}

// weight returns the log of r's tempered density with σ² integrated out, less
// the terms that cancel in a swap.
func (s *sampler) weight(r *replica, power float64) float64 {
	s.varianceRates(s.logs, r, power)
	sum := s.varianceShape(0, power) * s.sumLogs()
	if len(s.cells) > 0 {
		for i, latent := range s.latent {
			sum += (1 - power) * latent / 2 * s.logs[i]
		}
	}
	return power*s.periods*r.logDet - sum
}

func newLadder(powers []float64) ladder {
	return ladder{powers: powers, rejected: make([]float64, len(powers)-1)}
}
