package multiscale

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// noiseShare is σ² over the variance of a one-step error in the steady state, at ratio q.
// It is 1 less the [steadyGain].
func noiseShare(q float64) float64 { return 2 / (q + 2 + math.Sqrt(q*(q+4))) }

// logUniformGain is the log-density of log q, up to a constant, if the steady gain is uniform.
func logUniformGain(q float64) float64 {
	return math.Log(steadyGain(q) * noiseShare(q) / (1 + noiseShare(q)))
}

// A pool estimates the regions' variances as if all shared one signal-to-noise ratio. One short
// series cannot tell a high ratio from a very high one, and many together can.
type pool struct {
	logLikelihoods [gridPoints]float64
	variances      map[int]*[gridPoints]float64 // by node, the best at each ratio
}

// add takes the series that an estimator has just fitted.
func (p *pool) add(v int, e *varianceEstimator) {
	if p.variances == nil {
		p.variances = map[int]*[gridPoints]float64{}
	}
	p.variances[v] = new(e.variances)
	for i, l := range e.logLikelihoods {
		p.logLikelihoods[i] += l
	}
}

// estimate writes the pooled variances to n, and those of the one-step errors to errors.
// It returns the shared ratio's geometric mean.
func (p *pool) estimate(n noise, errors []float64) float64 {
	var weights, shares [gridPoints]float64
	for i, l := range p.logLikelihoods {
		weights[i], shares[i] = l+logUniformGain(gridRatio(i)), noiseShare(gridRatio(i))
	}
	top, mass, logRatio := slices.Max(weights[:]), 0.0, 0.0
	for i := range weights {
		weights[i] = kernel.Exp(weights[i] - top)
		mass, logRatio = mass+weights[i], logRatio+weights[i]*math.Log(gridRatio(i))
	}
	ratio := kernel.Exp(logRatio / mass)
	for v, variances := range p.variances {
		errors[v] = 0
		for i, variance := range variances {
			errors[v] += weights[i] / mass * variance / shares[i]
		}
		n.variance[v], n.sources[v] = errors[v]*noiseShare(ratio), sourceAt(ratio)
	}
	return ratio
}

// noiselessRatio is the ratio above which a series is hard to tell from one without noise.
const noiselessRatio = 100

// sourceAt describes an estimated variance whose region has the given ratio.
func sourceAt(ratio float64) source {
	if ratio > noiselessRatio {
		return regularised
	}
	return estimated
}

// A noisePrior is the prior of sampled variances. The data determine a region's one-step error
// variance s² = σ²/noiseShare(q) far better than σ², and q is that of the region's guide: its own
// family, or for an only child its nearest ancestor's. So the prior is
//
//	s² ~ InverseGamma(freedom/2, squares/2),
//
// which leaves the split between signal and noise to the prior of q.
type noisePrior struct {
	freedom, squares []float64 // by node
	guide            []int     // by node
	guided           [][]int   // the leaves, by family
	ratio            float64   // that of the pooled estimate
}

const (
	// leastPriorFreedom makes the prior proper, and no more.
	leastPriorFreedom = 0.1
	// leastFreedom is what the prior and a region's changes come to together, at least. With
	// that the region's mean has four moments.
	leastFreedom = 5
)

// newNoisePrior centres each s² on its estimate in errors.
func (f *fit) newNoisePrior(n noise, table, errors []float64, ratio float64) *noisePrior {
	count, periods := len(f.nodes), len(f.in.Periods)
	p := &noisePrior{
		freedom: make([]float64, count), squares: make([]float64, count), guide: make([]int, count),
		guided: make([][]int, len(f.families)), ratio: ratio,
	}
	for v, node := range f.nodes {
		if p.guide[v] = node.family; node.family == none {
			p.guide[v] = p.guide[node.parent]
		}
		if v < f.leaves().first {
			continue
		}
		changes := 0
		if n.sources[v] != borrowed {
			changes = len(slices.DeleteFunc(slices.Clone(table[v*periods:][:periods]), math.IsNaN)) - 1
		}
		p.freedom[v] = max(leastPriorFreedom, float64(leastFreedom-changes))
		p.squares[v], p.guided[p.guide[v]] = p.freedom[v]*errors[v], append(p.guided[p.guide[v]], v)
	}
	return p
}

// logDensity is that of the log variances that a family guides, as a function of its ratio.
func (p *noisePrior) logDensity(family int, q float64, variances []float64) float64 {
	var freedom, squares float64
	for _, v := range p.guided[family] {
		freedom, squares = freedom+p.freedom[v], squares+p.squares[v]/variances[v]
	}
	share := noiseShare(q)
	return (freedom*math.Log(share) - share*squares) / 2
}
