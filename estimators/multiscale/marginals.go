package multiscale

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

// marginals summarise the posterior of each node in each period and forecast period.
type marginals struct {
	columns int
	// These have a row for each node. In a forecast period mu is the distribution of the value
	// itself, noise included, and futureSD is the standard deviation without the noise.
	mu, theta []estimators.Estimate
	futureSD  []float64
	// typical holds the posterior means of the variances, and their shares, at which theta is
	// defined. Otherwise the doubt about ν, times a group's whole level, would swamp its moves.
	typical noise
	// noiseIntervals summarise each node's variance, if that is sampled.
	noiseIntervals []estimators.Estimate
}

// A descent goes down the hierarchy with all of some stored draws at once, so that its memory
// is that of one node at each level.
type descent struct {
	*components
	*marginals
	frames []frame // for each level
	mixer  *tidy.Mixer
	rng    *random.Stream // nil on the level scale, where nothing is simulated

	series, state, unit []float64 // scratch, for one draw
	means, sds          []float64 // scratch, for one cell
}

// A frame is one node in hand. Its tables have a row for each draw, and a column for each period.
type frame struct {
	noise []float64 // σ², for each draw
	y     []float64 // with the unknown cells filled in
	// These are the conditional moments of μ, and of the coefficient at the typical share.
	mean, variance, thetaMean, thetaVariance []float64

	// These belong to the node's family: a filter for each draw, and the states' variances at σ = 1.
	filters       []filter
	unitVariances []float64

	simulation
}

// marginals needs no draw of a mean. Given the ratios, the variances and the unknown cells, each μ
// and θ is normal, so its posterior is a mixture of normals over their draws (Rao-Blackwellisation).
func (f *fit) marginals(posterior *tidy.Reader) *marginals {
	c := f.newComponents(posterior)
	n, columns := c.count, len(c.seen)
	floats := func(count int) []float64 { return make([]float64, count) }
	d := &descent{
		components: c, mixer: tidy.NewMixer(slices.Repeat([]float64{1 / float64(n)}, n), math.Inf(1)),
		marginals: &marginals{
			columns: columns, typical: c.typicalNoise(), futureSD: floats(len(f.nodes) * f.horizon),
			mu: make([]estimators.Estimate, len(f.nodes)*columns), theta: make([]estimators.Estimate, len(f.nodes)*columns),
		},
		series: floats(columns), state: floats(columns), unit: floats(kernel.Pad(columns)), means: floats(n), sds: floats(n),
	}
	if f.scale != levelScale {
		d.rng = random.New([32]byte{})
	}
	for range f.levels {
		table := func() []float64 { return floats(n * columns) }
		next := frame{
			noise: floats(n), y: table(), mean: table(), variance: table(), thetaMean: table(), thetaVariance: table(),
			filters: make([]filter, n), unitVariances: table(),
		}
		if d.rng != nil {
			next.simulation = newSimulation(n, columns)
		}
		d.frames = append(d.frames, next)
	}
	for root := range f.roots().end {
		d.visit(root, nil)
	}
	for _, draws := range c.variances {
		d.noiseIntervals = append(d.noiseIntervals, tidy.Summarise("", draws))
	}
	return d.marginals
}

// visit summarises a node and all below it. Its parent's frame is nil for a root.
func (d *descent) visit(v int, parent *frame) {
	node := d.nodes[v]
	here := &d.frames[node.level]
	d.fill(v, here.noise, here.y)
	if node.family != none && d.families[node.family].first == v {
		for k, q := range d.ratios[node.family] {
			here.filters[k].set(q, d.seen)
			here.filters[k].variances(d.row(here.unitVariances, k))
		}
	}
	for k := range d.count {
		d.condition(v, k, here, parent)
	}
	if d.rng != nil {
		d.simulate(v, here, parent)
	}
	for c := node.children.first; c < node.children.end; c++ {
		d.visit(c, here)
	}
	if d.rng != nil {
		d.summariseSimulation(v, here, parent)
	} else {
		d.summariseMeans(v, here)
	}
	for t := 0; t < len(d.in.Periods) && parent != nil; t++ {
		d.theta[v*d.columns+t] = d.mixture(here.thetaMean, here.thetaVariance, t)
	}
}

func (d *descent) row(table []float64, draw int) []float64 { return table[draw*d.columns:][:d.columns] }

// condition fills in a node's moments for one draw.
func (d *descent) condition(v, k int, here, parent *frame) {
	mean, variance := d.row(here.mean, k), d.row(here.variance, k)
	share := 0.0
	copy(d.series, d.row(here.y, k))
	if parent != nil {
		share = here.noise[k] / parent.noise[k]
		for t, total := range d.row(parent.y, k) {
			d.series[t] -= share * total
		}
	}
	if d.nodes[v].family == none {
		clear(mean)
		clear(variance)
	} else {
		here.filters[k].smooth(mean, d.series, nil, 1)
		for t, unit := range d.row(here.unitVariances, k) {
			variance[t] = here.noise[k] * max(0, 1-share) * unit
		}
	}
	if parent == nil {
		return
	}
	excess := share - d.typical.share[v]
	for t, i := 0, k*d.columns; t < d.columns; t, i = t+1, i+1 {
		here.thetaMean[i] = mean[t] + excess*parent.mean[i]
		here.thetaVariance[i] = variance[t] + excess*excess*parent.variance[i]
		mean[t] += share * parent.mean[i]
		variance[t] += share * share * parent.variance[i]
	}
}

// summariseMeans summarises a node on the level scale. It uses up the variances of the forecast periods.
func (d *descent) summariseMeans(v int, here *frame) {
	noise := kernel.Mean(here.noise)
	for t := range d.columns {
		ahead := t - len(d.in.Periods)
		for k := 0; k < d.count && ahead >= 0; k++ {
			here.variance[k*d.columns+t] += here.noise[k]
		}
		e := d.mixture(here.mean, here.variance, t)
		if d.mu[v*d.columns+t] = e; ahead >= 0 {
			d.futureSD[v*d.horizon+ahead] = math.Sqrt(max(0, e.SD*e.SD-noise))
		}
	}
}

// mixture summarises one period's normals: by their moments if the mixture is nearly normal,
// and otherwise by solving for its quantiles.
func (d *descent) mixture(means, variances []float64, t int) estimators.Estimate {
	sums := moments{centre: means[t]}
	for i := t; i < len(means); i += d.columns {
		sums.add(means[i], variances[i])
	}
	if e, trusted := sums.estimate(d.count); trusted {
		return e
	}
	for k := range d.count {
		d.means[k], d.sds[k] = means[k*d.columns+t], math.Sqrt(variances[k*d.columns+t])
	}
	return d.mixer.Summarise(d.means, d.sds)
}
