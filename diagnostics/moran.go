package diagnostics

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators/spatial"
)

// A MoranTest compares Moran's I with its distribution over all reorderings of
// the values among the regions.
type MoranTest struct {
	I, Expected, Variance float64
	Z                     float64 // (I − Expected)/√Variance
	P                     float64 // two-sided, by the normal approximation
}

// Moran tests x, one value for each region of w, for spatial autocorrelation:
//
//	I = n/ΣΣwᵢⱼ · ΣΣ wᵢⱼ(xᵢ − x̄)(xⱼ − x̄) / Σ(xᵢ − x̄)².
//
// As in moran.test of R's spdep, n counts the regions that have neighbours. A
// region whose value is NaN is left out, and the rows that pointed to it are
// rescaled to their former sums. Variance, Z and P need n ≥ 4.
func Moran(x []float64, w *spatial.Weights) MoranTest {
	if len(x) != w.Len() {
		panic("diagnostics: values and weights differ in length")
	}
	seen := slices.DeleteFunc(slices.Clone(x), math.IsNaN)
	scale, n := rowScales(x, w)
	nan := math.NaN()
	t := MoranTest{nan, nan, nan, nan, nan}
	if n < 2 {
		return t
	}
	all := momentsOf(seen)
	var cross, fourth, s0, s1, s2 float64
	margins := make([]float64, len(x)) // row sum plus column sum
	for i := range x {
		if math.IsNaN(x[i]) {
			continue
		}
		d := x[i] - all.mean
		fourth += d * d * d * d
		neighbours, weights := w.Row(i)
		for k, j := range neighbours {
			if math.IsNaN(x[j]) {
				continue
			}
			weight := scale[i] * weights[k]
			cross += weight * d * (x[j] - all.mean)
			s0 += weight
			s1 += weight * (weight + scale[j]*weightOf(w, j, i))
			margins[i] += weight
			margins[j] += weight
		}
	}
	for _, margin := range margins {
		s2 += margin * margin
	}
	t.I, t.Expected = n/s0*cross/all.squares, -1/(n-1)
	if n < 4 {
		return t
	}
	kurtosis := float64(len(seen)) * fourth / (all.squares * all.squares)
	second := n*(s1*(n*n-3*n+3)-n*s2+3*s0*s0) - kurtosis*(s1*(n*n-n)-2*n*s2+6*s0*s0)
	t.Variance = second/((n-1)*(n-2)*(n-3)*s0*s0) - t.Expected*t.Expected
	// Where every region neighbours every other, I cannot vary and all that is
	// left of its variance is rounding.
	if t.Variance > 1e-9*t.Expected*t.Expected {
		t.Z = (t.I - t.Expected) / math.Sqrt(t.Variance)
		t.P = math.Erfc(math.Abs(t.Z) / math.Sqrt2)
	}
	return t
}

// rowScales returns the factors that restore each row's sum once missing regions
// are left out, and the number of regions that still have neighbours.
func rowScales(x []float64, w *spatial.Weights) (scale []float64, linked float64) {
	scale = make([]float64, len(x))
	for i := range x {
		var sum, left float64
		neighbours, weights := w.Row(i)
		for k, j := range neighbours {
			sum += weights[k]
			if !math.IsNaN(x[j]) {
				left += weights[k]
			}
		}
		if left > 0 && !math.IsNaN(x[i]) {
			scale[i] = sum / left
			linked++
		}
	}
	return scale, linked
}

func weightOf(w *spatial.Weights, from, to int) float64 {
	neighbours, weights := w.Row(from)
	if k, found := slices.BinarySearch(neighbours, to); found {
		return weights[k]
	}
	return 0
}
