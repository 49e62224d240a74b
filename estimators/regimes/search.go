package regimes

import (
	"cmp"
	"math"
	"slices"

	"github.com/arealmc/arealmc/internal/kernel"
)

const (
	startSweeps  = 120 // the length of one start
	scoredSweeps = 40  // its last sweeps, whose mean log-likelihood ranks it
)

// A search runs many short starts one after another, and keeps the best. While
// it lasts, replica 0 is the start under way and replica 1 the best so far.
type search struct {
	sum    float64   // of the current start's scored sweeps
	scores []float64 // of the finished starts
}

func (p *problem) searchSteps() int { return p.starts * startSweeps }

func (c *chain) searchStep() {
	if c.step == 0 {
		c.replicas = []*replica{c.newReplica(), c.newReplica()}
	}
	start, sweep, r := c.step/startSweeps, c.step%startSweeps, c.replicas[0]
	switch {
	case sweep > 0:
	case start < c.starts/3 || start%3 == 0 || c.clusters == 0:
		c.startAfresh(r)
	default:
		c.assign(r, c.replicas[1])
		c.seedCluster(r, firstCluster+c.rng.IntN(c.clusters))
		c.settle(r)
	}
	c.sweep(r, 1)
	if sweep >= startSweeps-scoredSweeps {
		c.search.sum += c.logLikelihood(r)
	}
	if sweep < startSweeps-1 {
		return
	}
	score := c.search.sum / scoredSweeps
	if start == 0 || score > slices.Max(c.search.scores) {
		c.assign(c.replicas[1], r)
	}
	c.search = search{scores: append(c.search.scores, score)}
	if start == c.starts-1 {
		c.replicas = c.replicas[1:]
		c.buildLadder()
	}
}

// startAfresh puts r at a random point: a recession in a random share of the
// worst periods, and each cluster in a random spell.
func (s *sampler) startAfresh(r *replica) {
	clear(r.numbers)
	for _, c := range s.cells {
		s.setCell(r, c, 0)
	}
	depth, order := make([]float64, s.t), make([]int, s.t)
	for t := range depth {
		order[t] = t
		if s.observed[t] {
			for i, y := range r.panel.y[t] {
				depth[t] += y / s.spread[i]
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(depth[a], depth[b]) })
	share := s.rng.Float64()
	clear(r.z)
	for _, t := range order[:1+int(0.6*share*share*float64(s.t))] {
		r.z[t] = recession
	}
	s.resum(r)
	for k := firstCluster; k < s.k; k++ {
		s.seedCluster(r, k)
	}
	for i, spread := range s.spread {
		r.mu1[i] = -spread
	}
	if s.jacobian != nil {
		fill(r.rho, s.rhoLower+(s.rhoUpper-s.rhoLower)*(0.5+0.4*s.rng.Float64()))
	}
	s.settle(r)
}

// seedCluster empties a cluster and gives it a random spell of a few periods.
func (s *sampler) seedCluster(r *replica, regime int) {
	for t, z := range r.z {
		if int(z) == regime {
			s.setRegime(r, t, expansion)
		}
	}
	from := s.rng.IntN(s.t)
	for !s.observed[from] {
		from = s.rng.IntN(s.t)
	}
	for t := from; t < min(from+1+int(2*s.rng.ExpFloat64()), s.t); t++ {
		s.setRegime(r, t, regime)
	}
	k, terms := regime-firstCluster, s.design.terms
	clear(r.members(k))
	copy(r.gamma[k*terms:][:terms], s.design.priorMean)
}

// settle fits the other parameters to a path that was set by hand.
func (s *sampler) settle(r *replica) {
	s.derive(r)
	s.drawTransitions(r)
	for range 3 {
		s.drawVariances(r, 1)
		s.drawMeans(r, 1)
		s.drawRho(r, 1)
	}
}

var _, _ = math.Pi, kernel.Width
