package multiscale

import (
	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

// A smoother draws a panel's states given the ratios. Its tables have a row for
// each node, as far as they go, and must end where a level does.
type smoother struct {
	*panel
	states, normals []float64
}

// coefficientsInto writes a draw of θ to a table. A root's θ is its μ.
func (s *smoother) coefficientsInto(table, ratios []float64, rng *random.Stream) {
	for v, node := range s.nodes[:len(table)/s.periods] {
		if node.family == none { // an only child has no coefficient
			clear(table[v*s.periods:][:s.periods])
		}
	}
	for i, f := range s.families {
		if f.end*s.periods > len(table) {
			return
		}
		width := f.size()
		if need := kernel.Pad(width * s.periods); len(s.states) < need {
			s.states, s.normals = make([]float64, need), make([]float64, need)
		}
		s.filter.set(ratios[i], s.seen)
		s.filter.smooth(s.states, s.series(f), s.singularNormals(f, rng), width)
		for c := range width {
			row, sd := table[(f.first+c)*s.periods:][:s.periods], s.sd[f.first+c]
			for t := range row {
				row[t] = sd * s.states[t*width+c]
			}
		}
	}
}

// singularNormals returns, for each period, standard normals less their part along
// the siblings' σ. Multiplied by σ they add up to zero, and have variance Ω.
func (s *smoother) singularNormals(f family, rng *random.Stream) []float64 {
	normals, sd := s.normals[:kernel.Pad(f.size()*s.periods)], s.sd[f.first:f.end]
	rng.Normals(normals)
	if f.parent != none {
		for t := range s.periods {
			row := normals[t*len(sd):][:len(sd)]
			floats.AddScaled(row, -floats.Dot(row, sd)/s.variance[f.parent], sd)
		}
	}
	return normals
}

// compose turns a table of θ into one of μ = θ + ν·μ(parent), from coarse to fine.
func (s *smoother) compose(table []float64) {
	for v := s.roots().end; v*s.periods < len(table); v++ {
		floats.AddScaled(table[v*s.periods:][:s.periods], s.share[v], table[s.nodes[v].parent*s.periods:][:s.periods])
	}
}
