package regimes

import (
	"math"

	"github.com/arealmc/arealmc/internal/numeric/sparse"
)

const (
	maxJumpClusters = 10 // bounds the sum over labellings, which costs κ·2^κ
	jumpSweeps      = 4  // the time that a step gives to jumps
	jumpTries       = 6  // in a row, which share the cost of weighing the old state
)

// A jumper proposes whole new states from the components that resemble known modes, so that a
// chain can cross between modes in one Metropolis-Hastings step.
//
// σ² and P are integrated out. A proposal takes z, h and ρ from a component. It carries the
// latent cells and the periods' weights over from the old state (see carry.go), and takes the
// rest from close approximations to their conditionals (see proposal.go). A jumper keeps
// nothing from one series of jumps to the next.
type jumper struct {
	*sampler
	matcher  matcher
	interval int // steps between series of jumps, while the best mode has a rival

	trial   *replica
	carried residuals
	walk
	meanScratch
}

// meanScratch is what the proposal of μ works in.
type meanScratch struct {
	precision *precision
	factor    *sparse.Cholesky
	values    []float64

	shares, levels, linear, response, fall []float64 // for each region
	masks                                  []uint16  // each region's clusters, as bits
	// For a set of clusters, the sums of d and of d² over the periods in them or in recession.
	first, second []float64
}

// jumps is false if the search is off, or the problem is too large to jump in.
func (p *problem) jumps() bool {
	return p.starts > 1 && p.clusters <= maxJumpClusters && p.meanPrecision() != nil
}

// newJumper returns nil for a chain that makes no jumps.
func (s *sampler) newJumper() *jumper {
	if !s.jumps() {
		return nil
	}
	q, v, sets := s.meanPrecision(), grid(5, s.n), grid(2, 1<<s.clusters)
	cost := 1 + (q.pattern.Work()+30*float64(q.size()))/s.sweepNanos() // of a proposal, in sweeps
	return &jumper{
		sampler: s, matcher: s.newMatcher(),
		interval: int(cost * (jumpTries + 1) / jumpSweeps),
		trial:    s.newReplica(), carried: s.newResiduals(), walk: walk{stream: s.rng},
		meanScratch: meanScratch{
			precision: q, factor: q.pattern.NewCholesky(), values: make([]float64, q.size()),
			shares: v[0], levels: v[1], linear: v[2], response: v[3], fall: v[4],
			masks: make([]uint16, s.n), first: sets[0], second: sets[1],
		},
	}
}

// jump offers r a series of independent proposals, and reports how many it took.
// The state is first extended by a component, drawn given z and h. Like a swap, a
// jump leaves σ² to be drawn afresh.
func (j *jumper) jump(r *replica, a *mixture) (taken int) {
	covered := j.matcher.coverage(r, a, math.Inf(-1))
	m := a.components[pick(j.matcher.shares, j.rng.Float64())]
	j.assign(j.trial, r)
	j.takeResiduals(m)
	now := j.weigh(m, r) - covered
	for range jumpTries {
		index := pick(a.weights, j.rng.Float64())
		m = a.components[index]
		j.drawDiscrete(j.trial, m)
		j.matcher.trace(j.trial.z)
		own := a.logWeights[index] + j.matcher.logProbability(j.trial, m, math.Inf(-1))
		next, needed := j.weigh(m, nil), now-j.rng.ExpFloat64()
		// The whole mixture is at least as likely to propose it, which settles most refusals.
		if !(next-own > needed) {
			continue
		}
		if next -= j.matcher.coverage(j.trial, a, own); next > needed {
			j.assign(r, j.trial)
			now = next
			taken++
		}
	}
	if taken > 0 {
		j.drawTransitions(r)
	}
	return taken
}

// mass estimates the log of the posterior mass of a component's mode, in which r must lie.
//
// Importance sampling from a few proposals falls short where the component fits badly. The
// weight of r's own z and h errs the other way, so the estimate lies between the two.
func (j *jumper) mass(m *component, r *replica, tries int) float64 {
	const mostGain = 2 // from r's own weight
	j.assign(j.trial, r)
	volume := j.takeTypicalResiduals(m)
	own := max(j.weighDiscrete(m), j.weighDiscrete(m))
	if tries == 0 {
		return own + volume
	}
	total := -math.MaxFloat64
	for range tries {
		j.drawDiscrete(j.trial, m)
		total = logSum([]float64{total, j.weighDiscrete(m)})
	}
	total -= math.Log(float64(tries))
	return total + min(max(own-total, 0)/2, mostGain) + volume
}

// weighDiscrete completes the trial's z and h, and returns its importance weight under one component.
func (j *jumper) weighDiscrete(m *component) float64 {
	j.matcher.trace(j.trial.z)
	if w := j.weigh(m, nil) - j.matcher.logProbability(j.trial, m, math.Inf(-1)); w > -math.MaxFloat64 {
		return w
	}
	return -math.MaxFloat64
}
