package multiscale

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// maxFactors bounds a fold's held-out variables, unless it has more periods than that.
const maxFactors = 600

// factors numbers sets of families that are independent in a fold's posterior: each
// on its own, but for those under a root that has unknown cells. A period's density is
// the product of one factor for each set, so each can be averaged over the draws by
// itself. Averaging their product would need far more draws.
//
// Sampled variances and a pooled prior tie all sets a little. Each factor is the density of
// some values given their totals, so the product of the averages is still a density.
func (f *fit) factors() (ofFamily []int, count int) {
	tied := make([]bool, len(f.nodes))
	for _, g := range newGaps(f.hierarchy, newPattern(f.hierarchy, f.in.Outcome.Values)) {
		tied[g.node] = true
	}
	limit := max(1, maxFactors/len(f.scored))
	for _, members := range f.families {
		root := members.first
		for f.nodes[root].parent != none {
			root = f.nodes[root].parent
		}
		if members.parent != none && tied[root] {
			ofFamily = append(ofFamily, ofFamily[f.nodes[root].family])
		} else {
			ofFamily, count = append(ofFamily, count%limit), count+1
		}
	}
	return ofFamily, min(count, limit)
}

// through returns the outcome's first periods.
func (p *problem) through(periods int) []float64 {
	return p.in.Outcome.Values[:periods*len(p.in.Regions)]
}

// A scorer works out a fold's held-out densities. Its panel has every period up to
// the last of them, and shares the variances of the fold's chain.
type scorer struct {
	*integrator
	scored   []int
	factorOf []int // each family
	factors  int
	// sampled says that the variances change between draws.
	sampled     bool
	logJacobian []float64 // of each period
	constants   []float64 // of each factor, in a complete period
	// gaps[t] are the unknown cells of the periods before t, where that is needed.
	gaps        map[int][]*gap
	corrections []float64 // scratch, for each factor
}

func (f *fit) newScorer(n noise, ratios []float64) *scorer {
	data := newPanel(f.hierarchy, n, f.through(f.held.end))
	s := &scorer{
		integrator: newIntegrator(data, ratios), scored: f.scored, gaps: map[int][]*gap{},
		sampled: f.sampled, logJacobian: f.logJacobian,
	}
	s.factorOf, s.factors = f.factors()
	s.corrections, s.constants = make([]float64, s.factors), make([]float64, s.factors)
	for _, variance := range f.variance[f.leaves().first:] { // fixed ones can all go to one factor
		s.constants[0] -= (log2Pi + math.Log(variance)) / 2
	}
	if len(s.cells()) > 0 {
		for t := f.scored[0]; t <= f.held.end; t++ {
			s.gaps[t] = newGaps(f.hierarchy, newPattern(f.hierarchy, f.through(t)))
		}
	}
	return s
}

// score writes the logs of the factors of p(yₜ | y₁..ₜ₋₁, ratios) for each scored
// period to dst, with the states and every missing cell integrated out. It is the
// density of the regions' own values, so hierarchies can be compared.
func (s *scorer) score(dst []float64) {
	clear(dst)
	if s.sampled {
		s.decompose()
		s.setConstants()
	}
	for i, f := range s.families {
		s.filter.set(s.ratios[i], s.seen)
		means, series, k := s.means[:f.size()], s.series(f), 0
		clear(means)
		for t, step := range s.filter.steps {
			if squares := step.advance(means, series[t*f.size():]); k < len(s.scored) && t == s.scored[k] {
				dst[k*s.factors+s.factorOf[i]] += (float64(f.rank)*math.Log(step.precision) - squares) / 2
				k++
			}
		}
	}
	for k, t := range s.scored {
		row := dst[k*s.factors:][:s.factors]
		floats.Add(row, s.constants)
		row[0] += s.logJacobian[t]
		if k == 0 || s.scored[k-1] != t-1 {
			s.correct(t)
		}
		floats.Sub(row, s.corrections)
		s.correct(t + 1)
		floats.Add(row, s.corrections)
	}
}

// setConstants gives each factor the normalising constants of its own families.
func (s *scorer) setConstants() {
	clear(s.constants)
	for i, f := range s.families {
		sum := float64(f.rank) * log2Pi
		for _, variance := range s.variance[f.first:f.end] {
			sum += math.Log(variance)
		}
		if f.parent != none {
			sum -= math.Log(s.variance[f.parent])
		}
		s.constants[s.factorOf[i]] -= sum / 2
	}
}

// correct sets the corrections that turn the log-density of the first periods, as
// filled in, into that of their known cells.
func (s *scorer) correct(periods int) {
	clear(s.corrections)
	for _, g := range s.gaps[periods] {
		s.corrections[s.factorOf[s.nodes[g.node].family]] += s.integrate(g, periods)
	}
}
