package regimes

import (
	"math"

	"github.com/arealmc/arealmc/internal/kernel"
	"github.com/arealmc/arealmc/internal/sparse"
)

// A scorer works out a fold's held-out densities.
type scorer struct {
	*sampler
	gaps map[int]*gap // for each held-out period that lacks some regions
}

// scored returns the held-out periods that have any value.
func (f *fit) scored() (periods []int) {
	for t := f.from; t < f.to; t++ {
		if len(f.missing[t]) < f.n {
			periods = append(periods, t)
		}
	}
	return periods
}

func (s *sampler) newScorer() *scorer {
	sc := &scorer{s, map[int]*gap{}}
	for _, t := range s.scored() {
		if len(s.missing[t]) > 0 {
			sc.gaps[t] = s.newGap(t)
		}
	}
	return sc
}

// score writes log p(yₜ | y₁..ₜ₋₁, θ) for each scored period to dst, with z summed
// out. It returns the paper's (20), Σ log|Ω| + uₜ′Ω⁻¹uₜ, with uₜ = Aεₜ in the regime
// that the chain has drawn for the held-out period.
func (s *scorer) score(dst []float64, r *replica) (paper float64) {
	s.setLogDensities(r, 1)
	stride, scale := kernel.Pad(s.t), s.logScale(r)
	for t := range s.to {
		switch {
		case len(s.missing[t]) == s.n:
			for k := range s.k {
				s.logDensity[k*stride+t] = 0
			}
		case t >= s.from:
			common := scale
			for i, tau := range r.tau {
				u := r.panel.y[t][i] - r.rho[i]*r.panel.lag[t][i]
				common -= tau * u * u / 2
			}
			for k := range s.k {
				s.logDensity[k*stride+t] += common
			}
			if g := s.gaps[t]; g != nil {
				s.integrateGap(g, r, t)
			}
			seen := float64(s.n - len(s.missing[t]))
			paper += 2*(r.logDet-s.logDensity[int(r.z[t])*stride+t]) - seen*math.Log(2*math.Pi)
		}
	}

	s.filterInLogs(r, s.to)
	before := 0.0
	if s.from > 0 {
		before = logSum(s.filtered[(s.from-1)*s.k:][:s.k])
	}
	for t := s.from; t < s.to; t++ {
		through := logSum(s.filtered[t*s.k:][:s.k])
		if len(s.missing[t]) < s.n {
			dst[0], dst = through-before, dst[1:]
		}
		before = through
	}
	return paper
}

// A gap is the block of Q = A′Ω⁻¹A for the missing cells of a held-out period.
type gap struct {
	terms         []gapTerm
	values        []float64
	lu            *sparse.LU
	slope, solved []float64
}

// A gapTerm is τ·a·b, for two elements of one row of A. Each is given by its
// weight in W, or by 0 for the diagonal.
type gapTerm struct {
	row  int
	a, b float64
}

func (f *fit) newGap(t int) *gap {
	missing := f.missing[t]
	rows := make([][]kernel.Entry, f.n) // A's columns for the missing cells, by row
	for place, i := range missing {
		rows[i] = append(rows[i], kernel.Entry{Column: place})
		for _, link := range f.columns.Row(i) {
			rows[link.Column] = append(rows[link.Column], kernel.Entry{Column: place, Value: link.Value})
		}
	}
	g := &gap{slope: make([]float64, len(missing)), solved: make([]float64, len(missing))}
	var positions []sparse.Position
	for row, entries := range rows {
		for _, a := range entries {
			for _, b := range entries {
				g.terms = append(g.terms, gapTerm{row, a.Value, b.Value})
				positions = append(positions, sparse.Position{Row: a.Column, Column: b.Column})
			}
		}
	}
	g.values, g.lu = make([]float64, len(positions)), sparse.Analyse(len(missing), positions).NewLU()
	return g
}

// integrateGap turns period t's log-densities, taken with zeros in its missing
// cells, into those of the other cells alone.
func (s *scorer) integrateGap(g *gap, r *replica, t int) {
	element := func(row int, weight float64) float64 {
		if weight == 0 {
			return 1
		}
		return -r.rho[row] * weight
	}
	for i, term := range g.terms {
		g.values[i] = r.tau[term.row] * element(term.row, term.a) * element(term.row, term.b)
	}
	volume := float64(len(g.slope))*math.Log(2*math.Pi) - g.lu.Factorise(g.values)
	for k := range s.k {
		for place, i := range s.missing[t] {
			g.slope[place], _ = s.cellTerms(r, cell{t, i}, k)
		}
		copy(g.solved, g.slope)
		g.lu.Solve(g.solved)
		gain := volume
		for place, slope := range g.slope {
			gain += slope * g.solved[place]
		}
		s.logDensity[k*kernel.Pad(s.t)+t] += gain / 2
	}
}
