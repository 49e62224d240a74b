package chowlin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators/spatial"
)

// residualMoran returns Moran's I of the least-squares residuals of y on x, and its
// two-sided p-value. Residuals are correlated even if the errors are not, so this
// uses their own moments (Cliff and Ord 1972), as spdep's lm.morantest does. With
// U = (W + W′)/2 and M the residual maker, the ratio e′Ue/e′e has
//
//	mean tr(MU)/d,   second moment (2 tr(MUMU) + tr(MU)²)/d(d + 2),   d = n − k.
//
// Both are NaN if x is nil.
func residualMoran(x [][]float64, y []float64, w *spatial.Weights) (moran, p float64) {
	if x == nil {
		return math.NaN(), math.NaN()
	}
	_, q, e := leastSquares(x, y)
	lag := make([]float64, len(y))
	symmetricLag := func(v []float64) []float64 {
		w.Lag(lag, v)
		for i := range v {
			neighbours, weights := w.Row(i)
			for k, j := range neighbours {
				lag[j] += weights[k] * v[i]
			}
		}
		floats.Scale(0.5, lag)
		return lag
	}
	var trace, squareTrace float64
	for i := range y {
		neighbours, weights := w.Row(i)
		for k, j := range neighbours {
			squareTrace += weights[k] * weights[k] / 2
			back, backWeights := w.Row(j)
			if place, found := slices.BinarySearch(back, i); found {
				squareTrace += weights[k] * backWeights[place] / 2
			}
		}
	}
	for _, column := range q {
		lagged := symmetricLag(column)
		trace -= floats.Dot(column, lagged)
		squareTrace -= 2 * floats.Dot(lagged, lagged)
		for _, other := range q {
			product := floats.Dot(other, lagged)
			squareTrace += product * product
		}
	}
	d := float64(len(y) - len(x))
	moran, mean := floats.Dot(e, symmetricLag(e))/floats.Dot(e, e), trace/d
	variance := (2*squareTrace+trace*trace)/(d*(d+2)) - mean*mean
	if !(variance > 1e-9*mean*mean) { // all are neighbours, or none
		return moran, math.NaN()
	}
	return moran, twoSided((moran - mean) / math.Sqrt(variance))
}

func twoSided(z float64) float64 { return math.Erfc(math.Abs(z) / math.Sqrt2) }
