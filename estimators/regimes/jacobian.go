package regimes

import (
	"math"
	"sync"

	"github.com/arealmc/arealmc/internal/kernel"
	"github.com/arealmc/arealmc/internal/sparse"
)

const (
	// The table covers |atanh ρ| < reach, which leaves out 1e-12 at each end.
	reach = 14
	nodes = 20 // factorisations for each piece
)

// A jacobian gives log|I − ρW|, from Chebyshev interpolants on pieces of unit
// length in u = atanh ρ. Every eigenvalue of W lies in the unit disc, so the
// function is analytic within π/4 of the real u axis, and the interpolants
// converge geometrically however near ρ is to ±1. A piece is worked out when a
// chain first visits it; most never are.
type jacobian struct {
	w       *kernel.Sparse
	n       int
	pattern func() *sparse.Pattern
	pieces  [2 * reach]func() *[nodes]float64
}

func newJacobian(w *kernel.Sparse, n int) *jacobian {
	j := &jacobian{w: w, n: n}
	j.pattern = sync.OnceValue(func() *sparse.Pattern {
		var positions []sparse.Position
		for i := range n {
			positions = append(positions, sparse.Position{Row: i, Column: i})
			for _, e := range w.Row(i) {
				positions = append(positions, sparse.Position{Row: i, Column: e.Column})
			}
		}
		return sparse.Analyse(n, positions)
	})
	for i := range j.pieces {
		j.pieces[i] = sync.OnceValue(func() *[nodes]float64 { return j.interpolate(float64(i - reach)) })
	}
	return j
}

// A filterLU holds the factors of I − diag(ρ)W.
type filterLU struct {
	*sparse.LU
	w      *kernel.Sparse
	values []float64
}

func (j *jacobian) newLU() *filterLU { return &filterLU{LU: j.pattern().NewLU(), w: j.w} }

// set factorises the matrix for each region's ρ, and returns its log-determinant.
func (f *filterLU) set(rho []float64) float64 {
	f.values = f.values[:0]
	for i, r := range rho {
		f.values = append(f.values, 1)
		for _, e := range f.w.Row(i) {
			f.values = append(f.values, -r*e.Value)
		}
	}
	return f.Factorise(f.values)
}

// interpolate returns the Chebyshev coefficients for from ≤ u < from+1.
func (j *jacobian) interpolate(from float64) *[nodes]float64 {
	var series [nodes]float64
	lu, rho := j.newLU(), make([]float64, j.n)
	for node := range nodes {
		angle := math.Pi * (float64(node) + 0.5) / nodes
		odds := kernel.Exp(2*from + 1 + math.Cos(angle))
		fill(rho, (odds-1)/(odds+1))
		value := lu.set(rho)
		for degree := range series {
			series[degree] += 2.0 / nodes * value * math.Cos(float64(degree)*angle)
		}
	}
	return &series
}

// logDet returns log|I − ρW|, or −∞ outside the table.
func (j *jacobian) logDet(rho float64) float64 {
	u := math.Log((1+rho)/(1-rho))/2 + reach
	if !(u >= 0 && u < 2*reach) {
		return math.Inf(-1)
	}
	piece := int(u)
	series, x := j.pieces[piece](), 2*(u-float64(piece))-1
	var a, b float64 // Clenshaw's recurrence
	for degree := nodes - 1; degree > 0; degree-- {
		a, b = 2*x*a+(series[degree]-b), a
	}
	return x*a - b + series[0]/2
}

func fill(x []float64, v float64) {
	for i := range x {
		x[i] = v
	}
}
