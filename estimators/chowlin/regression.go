package chowlin

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/numeric/jacobian"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// A regression is the model of the small units, which the code calls cells.
type regression struct {
	filter
	x       [][]float64 // X by columns, any intercept first
	scale   []float64   // y = offset + scale∘u
	offset  []float64   // nil but for Denton's additive criterion
	logSize []float64   // centred, so that |D| = 1 at any power; nil if the power is 0
	rhos    interval
	powers  interval
	tails   float64 // degrees of freedom; 0 for normal errors
	prior   prior
	// testsExtremes makes an extreme estimate of θ pass a likelihood-ratio test against zero.
	testsExtremes bool
}

func (r *regression) cells() int { return len(r.scale) }

// A theta, θ, holds the parameters that cannot be integrated out: atanh ρ and the power.
type theta [2]float64

const rhoAxis, powerAxis = 0, 1

func (r *regression) bounds() [2]interval {
	return [2]interval{{math.Atanh(r.rhos.low), math.Atanh(r.rhos.high)}, r.powers}
}

// nullTheta is the allowed θ nearest to independent, equal errors.
func (r *regression) nullTheta() theta {
	return theta{math.Atanh(r.rhos.clamp(0)), r.powers.clamp(0)}
}

func (r *regression) rho(at theta) float64 {
	odds := kernel.Exp(2 * at[rhoAxis])
	return r.rhos.clamp((odds - 1) / (odds + 1))
}

// A filter is the matrix A.
type filter struct {
	a *pencil
	// temporal says that A applies to Xβ as well as to u, and is triangular.
	temporal bool
	// stationary multiplies A's first row by √(1 − ρ²).
	stationary bool
	// These are nil in time, and for A = I.
	weights  *spatial.Weights
	jacobian *jacobian.Table // for its factorisations
}

// spatialFilter returns I − ρW, or I if w is nil.
func spatialFilter(n int, w *spatial.Weights) filter {
	f := filter{a: newPencil(), weights: w}
	for i := range n {
		f.a.add(i, 1, 0)
		if w != nil {
			neighbours, weights := w.Row(i)
			for e, j := range neighbours {
				f.a.add(j, 0, -weights[e])
			}
		}
		f.a.endRow()
	}
	if w != nil {
		f.jacobian = jacobian.New(w)
	}
	return f
}

// temporalFilter returns 1 − ρL for AR(1) errors, and (1 − ρL)(1 − L) for the two
// random walks, which start from zero. L is the lag.
func temporalFilter(n int, errors string) filter {
	if errors != ar1 {
		return lagFilter(n, []float64{1, -1, 0}, []float64{0, -1, 1})
	}
	f := lagFilter(n, []float64{1, 0}, []float64{0, -1})
	f.stationary = true
	return f
}

// differenceFilter returns 1 − L, or its square.
func differenceFilter(n, order int) filter {
	if order == 2 {
		return lagFilter(n, []float64{1, -2, 1}, []float64{0, 0, 0})
	}
	return lagFilter(n, []float64{1, -1}, []float64{0, 0})
}

// lagFilter returns the polynomial in L whose coefficients are base + ρ·slope.
func lagFilter(n int, base, slope []float64) filter {
	f := filter{a: newPencil(), temporal: true}
	for t := range n {
		for lag := range min(len(base), t+1) {
			f.a.add(t-lag, base[lag], slope[lag])
		}
		f.a.endRow()
	}
	return f
}

func undefined(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func isKnown(x float64) bool { return !math.IsNaN(x) }

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }
