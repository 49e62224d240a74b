package multiscale

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/checkpoint"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

const (
	// The version of a state whose variances are fixed, and of one whose variances are sampled.
	fixedVersion, sampledVersion = 1, 2

	// searchSteps take wide slices, which leave a poor start quickly.
	searchSteps = 20
	wideSlice   = 4.0 // in log q
	sliceSteps  = 30
	// maxLogRatio bounds log q, so that the filter cannot overflow under a vague prior.
	maxLogRatio = 100
)

// A chain samples the ratios, the unknown cells and any unknown variances, with the states
// integrated out. Nothing depends on the states, so they are drawn only when a draw is
// stored, from a stream whose key each sweep renews.
type chain struct {
	*fit
	rng      *random.Stream
	steps    int       // up to searchSteps
	ratios   []float64 // of each family
	prior    ratioPrior
	data     *panel // its variances are the chain's own, and the fit's only those to start from
	stateKey [32]byte

	missing    []cell
	plan       []block
	integrator *integrator
	smoother   smoother
	ridge      *ridge    // nil if the variances are fixed
	scorer     *scorer   // nil in the full fit
	means      []float64 // scratch, for all nodes
}

func (p *problem) NewChain(task estimators.Task) (estimators.Chain, error) {
	if task.Fold < 0 || task.Fold >= len(p.fits) {
		return nil, fmt.Errorf("there is no fold %d", task.Fold)
	}
	f := p.fits[task.Fold]
	c := &chain{fit: f, rng: random.New(task.Seed), missing: f.cells(), plan: f.blocks()}
	c.data = newPanel(p.hierarchy, c.startingNoise(), f.training())
	for _, members := range p.families {
		c.ratios = append(c.ratios, c.startingRatio(members))
	}
	c.integrator, c.smoother = newIntegrator(c.data, c.ratios), smoother{panel: c.data}
	if f.sampled {
		c.ridge = newRidge(c.data, f.noisePrior, c.ratios)
	}
	if f.pooled {
		c.prior = ratioPrior{math.Log(f.noisePrior.ratio), math.Log(usualSpread)}
		c.drawRatioPrior()
	}
	if task.Fold > 0 {
		c.scorer = f.newScorer(c.data.noise, c.ratios)
	}
	return c, nil
}

// startingNoise scatters sampled variances along the ridge, so that chains start apart.
func (c *chain) startingNoise() noise {
	if !c.sampled {
		return c.noise
	}
	n, ratio := c.cloneNoise(), c.noisePrior.ratio
	factor := noiseShare(ratio*kernel.Exp(c.rng.NormFloat64())) / noiseShare(ratio)
	for v := range n.variance {
		n.variance[v] *= factor
	}
	n.complete(c.hierarchy)
	return n
}

// startingRatio scatters about a rough estimate that errs on the high side. From far
// too low, a slice would reach far too high, and missing cells would be drawn to match.
func (c *chain) startingRatio(f family) float64 {
	d := c.data
	d.filter.set(1, d.seen)
	guess := (c.delta + 3*d.filter.squares(d.series(f), d.means[:f.size()])) / (c.nu + float64(f.rank*d.periods))
	return kernel.Exp(min(maxLogRatio-1, math.Log(guess)+c.rng.NormFloat64()))
}

func (c *chain) Advance(steps int) error {
	for range steps {
		if err := c.sweep(); err != nil {
			return err
		}
	}
	return nil
}

func (c *chain) sweep() error {
	for _, b := range c.plan {
		c.drawCollapsed(b) // some ratios | known cells, the other ratios
		if math.IsNaN(c.integrator.integrate(b.gap, c.data.periods)) {
			return fmt.Errorf("the missing cells under %q cannot be drawn, because its signal-to-noise ratios differ by too "+
				"many orders of magnitude; check the variances, or strengthen priors.signal", c.nodes[b.node].id)
		}
		c.integrator.redraw(b.gap, c.rng) // unknown cells | known cells, ratios
	}
	for i, f := range c.families {
		c.drawRatio(i, c.sliceWidth(f), func(i int) float64 { return c.data.logLikelihood(f, c.ratios[i]) }) // q | all cells
	}
	if c.sampled {
		c.drawNoise() // σ², q and q's prior | all cells
	}
	for i := 0; i < len(c.stateKey); i += 8 {
		binary.LittleEndian.PutUint64(c.stateKey[i:], c.rng.Uint64())
	}
	c.steps = min(c.steps+1, searchSteps)
	return nil
}

// sliceWidth is a few posterior standard deviations of log q, so that a draw takes
// about as many evaluations in a family of any size.
func (c *chain) sliceWidth(f family) float64 {
	if c.steps < searchSteps {
		return wideSlice
	}
	return min(wideSlice, 14/math.Sqrt(c.nu+float64(f.rank*c.data.periods)))
}

// logPrior is the terms of the log-prior that depend on a family's log q.
func (c *chain) logPrior(family int, logRatio, q float64) float64 {
	density := c.logRatioPrior(logRatio, q)
	if c.sampled {
		density += c.noisePrior.logDensity(family, q, c.data.variance)
	}
	return density
}

// drawRatio slice samples one family's log q. The likelihood reads q from the chain,
// where the last evaluation leaves the point drawn.
func (c *chain) drawRatio(family int, width float64, logLikelihood func(family int) float64) {
	logDensity := func(logRatio float64) float64 {
		c.ratios[family] = kernel.Exp(logRatio)
		return c.logPrior(family, logRatio, c.ratios[family]) + logLikelihood(family)
	}
	start := math.Log(c.ratios[family])
	c.rng.Slice(start, logDensity(start), width, sliceSteps, logDensity)
}

func (c *chain) Draw(dst []float64) {
	at := c.offsets()
	copy(dst, c.ratios)
	if c.pooled {
		dst[at.prior], dst[at.prior+1] = kernel.Exp(c.prior.centre), kernel.Exp(c.prior.logSpread)
	}
	if c.scorer != nil {
		c.scorer.score(dst[at.variances:])
		return
	}
	copy(dst[at.variances:at.cells], c.data.variance[c.leaves().first:])
	for i, cell := range c.missing {
		dst[at.cells+i] = *c.data.at(cell)
	}
	c.drawMeans(dst[at.means:])
}

// drawMeans draws the means of the first nodes, on the outcome's scale.
func (c *chain) drawMeans(dst []float64) {
	table, transformed := dst, c.scale != levelScale && len(dst) > 0
	if transformed { // a group's mean then needs those of its regions
		if c.means == nil {
			c.means = make([]float64, len(c.data.y))
		}
		table = c.means
	}
	c.smoother.coefficientsInto(table, c.ratios, random.New(c.stateKey))
	c.smoother.compose(table)
	if transformed {
		for i := c.leaves().first * c.data.periods; i < len(table); i++ {
			table[i] = c.scale.mean(table[i], c.data.variance[i/c.data.periods])
		}
		c.addUp(table, c.data.periods)
		copy(dst, table)
	}
}

func (c *chain) version() byte {
	if c.sampled {
		return sampledVersion
	}
	return fixedVersion
}

func (c *chain) MarshalBinary() ([]byte, error) {
	return checkpoint.Marshal(c.version(), c.rng, c.visitState)
}

func (c *chain) UnmarshalBinary(data []byte) error {
	err := checkpoint.Unmarshal(data, c.version(), c.rng, c.visitState)
	if c.sampled {
		c.data.complete(c.hierarchy)
	}
	c.data.decompose()
	return err
}

func (c *chain) visitState(x *checkpoint.Codec) {
	x.Count(&c.steps, 0, searchSteps)
	x.Bytes(c.stateKey[:])
	x.Floats(c.ratios)
	for _, cell := range c.missing {
		x.Float(c.data.at(cell))
	}
	if c.sampled {
		x.Floats(c.data.variance[c.leaves().first:])
		x.Float(&c.prior.centre)
		x.Float(&c.prior.logSpread)
	}
}
