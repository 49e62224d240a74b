package chowlin

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/numeric/dense"
	"github.com/arealmc/arealmc/internal/prose"
)

// effectSD returns the estimate of the effects' standard deviation.
func (r *result) effectSD() estimators.Estimate { return r.parameters[len(r.parameters)-1] }

func (r *result) sigma() float64 { return math.Sqrt(r.parameters[sigma2Place].Q50) }

func (r *result) effectTable() estimators.Table {
	t := tidy.NewEstimates("effects", "The random effects", "group")
	for g, e := range r.effects {
		t.AddEstimate([]string{r.groups.ids[g]}, e)
	}
	return t.Table
}

func (r *result) effectFindings() (lines tidy.Sentences) {
	if r.effects != nil {
		lines.Addf("The effects of %s have a standard deviation of %s, and the regions' own errors a scale σ of %s.",
			r.groups.column, tidy.Ranged(r.effectSD().Q50, r.effectSD()), prose.Rounded(r.sigma()))
	}
	return lines
}

func (r *result) effectFigure() estimators.Figure {
	unit := r.unit()
	if r.logs() {
		unit = "log(" + unit + ")"
	}
	return estimators.Figure{
		Name: "effects", Title: "The effects of " + r.groups.column, Form: estimators.Intervals, Scale: estimators.Signed,
		Unit: unit, Keys: r.groups.ids, Series: []estimators.Series{tidy.Band("effect", r.effects)},
		Caption: "What the regions of a group share, beyond the indicators, with 90% intervals.",
	}
}

// withGroups returns the regressors of some units and a dummy for each group, where that
// adds something. A unit that spans groups has its share of the weight in each. The result
// is nil if it would be too large to decompose.
func (r *result) withGroups(x [][]float64, units []total, weight []float64) [][]float64 {
	const mostWork, tolerance = 1e9, 1e-8
	if r.effects == nil {
		return x
	}
	if count := float64(len(x) + len(r.effects)); float64(len(units))*count*count > mostWork {
		return nil
	}
	dummies := make([][]float64, len(r.effects))
	for g := range dummies {
		dummies[g] = make([]float64, len(units))
	}
	for k, t := range units {
		size := sumOver(weight, t.cells)
		for _, i := range t.cells {
			dummies[r.groups.of[i]][k] += weight[i] / size
		}
	}
	var basis [][]float64
	for _, column := range slices.Concat(x, dummies) {
		column = slices.Clone(column)
		if length := dense.Norm(column); dense.Orthonormalise(column, basis, 0, nil) > tolerance*length {
			basis = append(basis, column)
		}
	}
	if len(basis)+spareTotals > len(units) {
		return nil
	}
	return basis
}
