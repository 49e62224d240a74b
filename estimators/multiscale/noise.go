package multiscale

import (
	"cmp"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// A source says where a node's variance comes from.
type source string

const (
	given       source = "given"
	estimated   source = "estimated"
	regularised source = "regularised" // estimated, where the data allow zero
	borrowed    source = "borrowed"    // from the region nearest in size
	summed      source = "sum"
)

const (
	minVariance, maxVariance = 1e-100, 1e100
	// resolution is the least noise, relative to a series' size, that is more than rounding.
	resolution = 1e-13
)

// noise holds, for each node, what follows from the variances σ².
type noise struct {
	variance, sd []float64
	share        []float64 // ν: the part of its parent's variance; 0 for a root
	sources      []source
}

// newNoise takes the regions' variances from the spec, or else estimates them.
func (f *fit) newNoise(training []float64) (noise, error) {
	count := len(f.nodes)
	n := noise{variance: make([]float64, count), sd: make([]float64, count), share: make([]float64, count)}
	n.sources = slices.Repeat([]source{summed}, count)
	fill := f.estimateVariances
	if len(f.given.Columns) > 0 {
		fill = f.readVariances
	}
	if err := fill(n, f.totals(training)); err != nil {
		return n, err
	}
	n.complete(f.hierarchy)
	return n, nil
}

func (n noise) cloneNoise() noise {
	return noise{slices.Clone(n.variance), slices.Clone(n.sd), slices.Clone(n.share), slices.Clone(n.sources)}
}

// complete works out all that follows from the regions' variances.
func (n noise) complete(h *hierarchy) {
	h.addUp(n.variance, 1)
	for v, node := range h.nodes {
		n.completeNode(v, node.parent)
	}
}

// completeFamily works out what follows from the variances of a family and its parent.
func (n noise) completeFamily(f family) {
	for v := f.first; v < f.end; v++ {
		n.completeNode(v, f.parent)
	}
}

func (n noise) completeNode(v, parent int) {
	if n.sd[v] = math.Sqrt(n.variance[v]); parent != none {
		n.share[v] = n.variance[v] / n.variance[parent]
	}
}

// size returns the mean absolute value of a series, without its missing cells.
func size(series []float64) float64 {
	var sum, count float64
	for _, y := range series {
		if !math.IsNaN(y) {
			sum, count = sum+math.Abs(y), count+1
		}
	}
	return sum / max(1, count)
}

func leastVariance(size float64) float64 { return max(minVariance, resolution*size*resolution*size) }

func (f *fit) readVariances(n noise, table []float64) error {
	if count := len(f.given.Columns); count > 1 {
		return setting.Blame(variancePath, "this gives %d columns; give one, with each region's variance", count)
	}
	column, periods := f.given.Columns[0], len(f.in.Periods)
	for v := f.leaves().first; v < len(f.nodes); v++ {
		node := f.nodes[v]
		n.variance[v], n.sources[v] = column.Values[node.region], given
		least := leastVariance(size(table[v*periods:][:periods]))
		if !(n.variance[v] >= least && n.variance[v] <= maxVariance) {
			return setting.BlameCell(f.in, variancePath, column.Name, node.region,
				"the variance of %q is %g; give a positive number from %.1g to %g, "+
					"or leave the key out to have the variances estimated", node.id, n.variance[v], least, maxVariance)
		}
	}
	return nil
}

func (f *fit) estimateVariances(n noise, table []float64) error {
	type region struct {
		node int
		size float64
	}
	var donors, recipients []region
	var e varianceEstimator
	var all pool
	periods := len(f.in.Periods)
	for v := f.leaves().first; v < len(f.nodes); v++ {
		series := table[v*periods:][:periods]
		r := region{v, size(series)}
		if n.variance[v], n.sources[v] = e.estimate(series); n.variance[v] >= leastVariance(r.size) {
			if donors = append(donors, r); f.sampled {
				all.add(v, &e)
			}
		} else {
			recipients = append(recipients, r)
		}
	}
	switch {
	case len(donors) == 0 && f.held.size() > 0:
		return setting.Blame("folds", "without %s to %s no region's values vary, so no variance can be estimated; "+
			"use more folds, or give options.variance",
			f.in.Periods[f.held.first], f.in.Periods[f.held.end-1])
	case len(donors) == 0:
		return setting.Blame("outcome",
			"no region's values vary, so no variance can be estimated; check the column, or give options.variance")
	}
	errors, ratio := make([]float64, len(f.nodes)), 0.0
	if f.sampled {
		ratio = all.estimate(n, errors)
	}
	bySize := func(a, b region) int { return cmp.Compare(a.size, b.size) }
	slices.SortStableFunc(donors, bySize)
	for _, r := range recipients {
		i, _ := slices.BinarySearchFunc(donors, r, bySize)
		if i == len(donors) || i > 0 && r.size-donors[i-1].size < donors[i].size-r.size {
			i--
		}
		n.variance[r.node], errors[r.node], n.sources[r.node] = n.variance[donors[i].node], errors[donors[i].node], borrowed
	}
	if f.sampled {
		f.noisePrior = f.newNoisePrior(n, table, errors, ratio)
	}
	return nil
}

// The grid of log q on which a region's own model is integrated.
const (
	gridPoints          = 61
	gridFirst, gridStep = -15, 0.5
)

func gridRatio(i int) float64 { return kernel.Exp(gridFirst + gridStep*float64(i)) }

// A varianceEstimator fits local-level models. It keeps its filters while series lack the same periods.
type varianceEstimator struct {
	seen          []bool
	filters       [gridPoints]filter
	logPrecisions [gridPoints]float64
	// These are the last series' best variance at each ratio, and the log-likelihood there.
	variances, logLikelihoods [gridPoints]float64
}

// estimate returns the noise variance of one series, which is not positive if the
// series does not vary.
//
// Given its signal-to-noise ratio q, the maximum-likelihood variance is the mean
// squared standardised error. The likelihood of a smooth series is highest at
// q = ∞, where that is zero. So it is averaged over q's posterior, under a
// uniform prior on the [steadyGain] g, which gives log q the density g(1−g)/(2−g).
func (e *varianceEstimator) estimate(series []float64) (float64, source) {
	x, changes := e.prepare(series)
	variances, logLikelihoods := &e.variances, &e.logLikelihoods
	var logWeights [gridPoints]float64
	var mean [1]float64
	for i := range e.filters {
		squares, g := e.filters[i].squares(x, mean[:]), steadyGain(e.filters[i].q)
		if squares == 0 {
			return 0, borrowed
		}
		variances[i] = squares / changes
		logLikelihoods[i] = (e.logPrecisions[i] - changes*math.Log(variances[i])) / 2
		logWeights[i] = logLikelihoods[i] + math.Log(g*(1-g)/(2-g))
	}
	var sum, mass float64
	top := slices.Max(logWeights[:])
	for i, logWeight := range logWeights {
		weight := kernel.Exp(logWeight - top)
		sum, mass = sum+weight*variances[i], mass+weight
	}
	if logLikelihoods[gridPoints-1] >= slices.Max(logLikelihoods[:])-1e-9 {
		return sum / mass, regularised
	}
	return sum / mass, estimated
}

// prepare sets the filters for a series, and returns it without NaNs.
func (e *varianceEstimator) prepare(series []float64) (x []float64, changes float64) {
	x, seen := make([]float64, len(series)), make([]bool, len(series))
	for t, y := range series {
		if !math.IsNaN(y) {
			x[t], seen[t], changes = y, true, changes+1
		}
	}
	if !slices.Equal(seen, e.seen) {
		e.seen = seen
		for i := range e.filters {
			e.filters[i].set(gridRatio(i), seen)
			e.logPrecisions[i] = e.filters[i].logPrecision()
		}
	}
	return x, changes - 1
}
