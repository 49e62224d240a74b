package multiscale

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

const (
	// The marginals use as many stored draws as these budgets allow, within these limits.
	minComponents, maxComponents = 500, 4000
	mixtureWork                  = 50_000_000 // cells × draws
	mixtureNumbers               = 16_000_000 // stored variables, or cells of the frames, × draws
	frameTables                  = 14         // the numbers that a frame holds for each draw and period
)

// components are evenly spaced stored draws of all that the means depend on.
type components struct {
	*fit
	count int
	seen  []bool // the periods that have values, among them and the forecast periods

	// These have the draws of each family, each node, and each missing cell.
	ratios, variances, cells [][]float64 // variances is nil if they are fixed
	missing                  []cell
	known                    []float64 // a row for each node, with missing cells as zero
	missingUnder             []span    // for each node
}

func (f *fit) newComponents(posterior *tidy.Reader) *components {
	c := &components{fit: f, seen: slices.Concat(f.seen, make([]bool, f.horizon)), missing: f.cells()}
	at, stored := f.offsets(), posterior.Chains*posterior.Draws
	numbers := max(at.means, frameTables*len(f.levels)*len(c.seen))
	affordable := min(maxComponents, mixtureWork/(len(f.nodes)*len(c.seen)), mixtureNumbers/numbers)
	c.count = min(stored, max(minComponents, affordable))
	draws := make([][]float64, at.means)
	posterior.Each(0, at.means, func(i int, all []float64) {
		draws[i] = make([]float64, c.count)
		for k := range draws[i] {
			draws[i][k] = all[k*stored/c.count]
		}
	})
	c.ratios, c.cells = draws[:at.prior], draws[at.cells:]
	if f.noisePrior != nil {
		table := slices.Concat(make([]float64, f.leaves().first*c.count), slices.Concat(draws[at.variances:at.cells]...))
		f.addUp(table, c.count)
		c.variances = slices.Collect(slices.Chunk(table, c.count))
	}

	values := slices.Clone(f.in.Outcome.Values)
	for i, y := range values {
		if math.IsNaN(y) {
			values[i] = 0
		}
	}
	c.known, c.missingUnder = f.totals(values), make([]span, len(f.nodes))
	for i, cell := range c.missing { // those under a node are adjacent
		for v := cell.node; v != none; v = f.nodes[v].parent {
			if c.missingUnder[v].size() == 0 {
				c.missingUnder[v].first = i
			}
			c.missingUnder[v].end = i + 1
		}
	}
	return c
}

// fill writes a node's variance in each draw, and its totals with a row for each draw.
func (c *components) fill(v int, variances, totals []float64) {
	periods, columns := len(c.in.Periods), len(c.seen)
	for k := range c.count {
		variances[k] = c.variance[v]
		copy(totals[k*columns:], c.known[v*periods:][:periods])
	}
	if c.variances != nil {
		copy(variances, c.variances[v])
	}
	for i := c.missingUnder[v].first; i < c.missingUnder[v].end; i++ {
		for k, y := range c.cells[i] {
			totals[k*columns+c.missing[i].period] += y
		}
	}
}

// typicalNoise returns the variances' posterior means.
func (c *components) typicalNoise() noise {
	if c.variances == nil {
		return c.noise
	}
	n := c.cloneNoise()
	for v := c.leaves().first; v < len(c.nodes); v++ {
		if n.variance[v] = kernel.Mean(c.variances[v]); n.sources[v] != borrowed {
			n.sources[v] = sourceAt(tidy.Summarise("", slices.Clone(c.ratios[c.noisePrior.guide[v]])).Q50)
		}
	}
	n.complete(c.hierarchy)
	return n
}
