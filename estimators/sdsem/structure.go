package sdsem

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// responses returns H_y·Mₖ for each k from 1, where M₀ = 0 and Mₖ = ΣCᵢMₖ₋ᵢ + Dₖ is the
// response of g to a change in f that lasts one period. Times H_x⁺, it is the
// dynamic multiplier Γₖ.
func responses(filter, loadings *matrix, horizon int) (all []*matrix) {
	k, m := filter.rows, loadings.columns
	p := filter.columns/k - 1
	effects := make([]*matrix, horizon)
	for step := range effects {
		effects[step] = newMatrix(m, k-m)
	}
	for source := m; source < k; source++ {
		path := make([]float64, (p+horizon)*k)
		path[(p-1)*k+source] = 1
		for step, effect := range effects {
			predictStep(filter, path, p+step, m)
			for j := range m {
				*effect.ref(j, source-m) = path[(p+step)*k+j]
			}
		}
	}
	for _, effect := range effects {
		response := newMatrix(loadings.rows, k-m)
		response.setProduct(loadings.plain(), effect)
		all = append(all, response)
	}
	return all
}

// pseudoInverse returns the transpose of H⁺ = (H′H)⁻¹H′, which is NaN unless H has full rank.
func pseudoInverse(h *matrix) *matrix {
	var gram, gramInverse mat.Dense
	gram.Mul(h.dense().T(), h.dense())
	if gramInverse.Inverse(&gram) != nil {
		gramInverse.Scale(math.NaN(), &gram)
	}
	inverse := newMatrix(h.rows, h.columns)
	inverse.dense().Mul(h.dense(), &gramInverse)
	return inverse
}

// loadingsOf returns a side's loadings in the data's units, with a row for each series.
func loadingsOf(b *side) *matrix {
	h := newMatrix(b.series, b.q)
	for series := range b.series {
		for j := range b.q {
			*h.ref(series, j) = b.scale[series%b.terms] * b.h.at(1+j, series)
		}
	}
	return h
}

// commonResponses returns, for each period after a unit rise of a predictor in all regions,
// the response of what has the given loadings on g. There is a column for each predictor.
func (s *sampler) commonResponses(filter, loadings *matrix) (effects []*matrix) {
	predictors := s.sides[1]
	impulses := newMatrix(predictors.q, predictors.terms)
	for series, row := range pseudoInverse(loadingsOf(predictors)).vectors() {
		for j, v := range row {
			*impulses.ref(j, series%predictors.terms) += v
		}
	}
	for _, response := range responses(filter, loadings, s.multipliers) {
		effect := newMatrix(loadings.rows, predictors.terms)
		effect.setProduct(response.plain(), impulses)
		effects = append(effects, effect)
	}
	return effects
}

// commonMultipliers writes the response of each outcome to a unit rise of a
// predictor in all regions, by region, predictor, period and outcome.
func (x *forecaster) commonMultipliers(dst []float64) {
	outcomes, predictors := x.sides[0], x.sides[1]
	for step, effect := range x.commonResponses(x.filter, loadingsOf(outcomes)) {
		for series := range outcomes.series {
			for a, v := range effect.row(series) {
				dst[((series/outcomes.terms*predictors.terms+a)*x.multipliers+step)*outcomes.terms+series%outcomes.terms] = v
			}
		}
	}
}

// spatialMeasures name what [field.describe] writes.
var spatialMeasures = []string{"spatial", "within", "between"}

// describe writes three matrices over pairs of terms: the regression F of a region's
// loadings on each later neighbour's, in the data's units; and the correlations
// within a region and between two neighbours, given all other regions.
func (f *field) describe(dst []float64, scale []float64) {
	f.derive()
	n := f.u.rows
	own, linked := f.own.dense(), f.linked.dense()
	var negated, upper, lower, pair, covariance, regression mat.Dense
	negated.Scale(-1, linked)
	upper.Augment(own, &negated)
	lower.Augment(negated.T(), own)
	pair.Stack(&upper, &lower)
	// Both are parts of a positive definite matrix, so an error only warns of its condition.
	_, _ = covariance.Inverse(&pair), regression.Solve(own, linked)
	for b := range n {
		for a := range n {
			dst[a*n+b] = regression.At(a, b) * scale[a] / scale[b]
			for side, c := range []int{b, n + b} {
				dst[((1+side)*n+a)*n+b] = covariance.At(a, c) / math.Sqrt(covariance.At(a, a)*covariance.At(c, c))
			}
		}
	}
}
