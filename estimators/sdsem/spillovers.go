package sdsem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// The multipliers between all pairs of series are worked out if there are at most
	// maxSpillovers. Otherwise those from the regions that the user chose are, up to maxChosenSpillovers.
	maxSpillovers, maxChosenSpillovers = 60_000, 1_000_000
	// spilloverDraws bounds the evenly spaced draws that they are worked out from.
	spilloverDraws = 1000
)

// spilloverCount returns the number of multipliers from some regions' predictors.
func (f *fit) spilloverCount(sources int) int {
	return f.panels[0].series * sources * len(f.predictors.Columns) * f.multipliers
}

// shocked returns the regions that the user chose to shock.
func (r *result) shocked() (regions []int) {
	for _, id := range r.Shocked {
		if region := slices.Index(r.in.Regions, id); region >= 0 {
			regions = append(regions, region)
		}
	}
	return regions
}

// spilloverSources returns the regions whose spillovers are worked out.
func (r *result) spilloverSources() (regions []int) {
	switch count := r.spilloverCount(r.regions); {
	case count == 0:
	case count <= maxSpillovers:
		for region := range r.regions {
			regions = append(regions, region)
		}
	case r.spilloverCount(len(r.shocked())) <= maxChosenSpillovers:
		regions = r.shocked()
	}
	return regions
}

// spillovers summarises the elements of each Γₖ, by the source, its predictor, the
// outcome's series and k.
func (r *result) spillovers() []summary {
	if r.sources == nil {
		return nil
	}
	total, p := r.Chains*r.Draws, r.panels[0]
	picked := make([]int, min(total, spilloverDraws))
	for d := range picked {
		picked[d] = d * total / len(picked)
	}
	var names []string
	for _, region := range r.sources {
		names = append(names, r.in.Regions[region])
	}
	y := variableGroup{
		axes: [][]string{names, r.panels[1].termNames(), r.in.Regions, p.termNames(), numbered("", r.multipliers)},
	}
	effects, impulses := r.factorResponses(picked), r.impulses(picked)
	all, draws := make([]summary, y.size()), make([]float64, len(picked))
	responses := newMatrix(len(picked), r.predictorFactors) // of one series to f, in each draw
	r.eachSeries(func(target int, c coefficients) {
		for step := range r.multipliers {
			clear(responses.data)
			for d, row := range responses.vectors() {
				for j, loading := range c.loadings {
					floats.AddScaled(row, loading[picked[d]], effects[d][step].row(j))
				}
			}
			for source, impulse := range impulses {
				for d := range draws {
					draws[d] = floats.Dot(responses.row(d), impulse.row(d))
				}
				i := (source*p.series+target)*r.multipliers + step
				all[i] = summarise("", y.labels(i), draws)
			}
		}
	})
	return all
}

// factorResponses returns each Mₖ in some draws.
func (r *result) factorResponses(picked []int) (effects [][]*matrix) {
	k, p, filters := r.k, r.lags, make([]*matrix, len(picked))
	for d := range filters {
		filters[d] = newMatrix(k, k*(p+1))
	}
	r.each(r.named("Phi")[0], func(i int, draws []float64) {
		for d, filter := range filters {
			*filter.ref(i/k%k, (p-1-i/(k*k))*k+i%k) = -draws[picked[d]]
		}
	})
	for _, filter := range filters {
		effects = append(effects, responses(filter, identity(r.factors), r.multipliers))
	}
	return effects
}

// impulses returns the column of H_x⁺ for each predictor of each source, with a row for each of some draws.
func (r *result) impulses(picked []int) []*matrix {
	const block = 32
	x, first := r.panels[1], r.named("loading")[1].first
	grams, impulses := make([]*mat.SymDense, len(picked)), make([]*matrix, len(r.sources)*x.terms)
	for d := range grams {
		grams[d] = mat.NewSymDense(x.q, nil)
	}
	for from := 0; from < x.series; from += block {
		var variables []int
		for i := from * x.q; i < min(from+block, x.series)*x.q; i++ {
			variables = append(variables, first+i%x.q*x.series+i/x.q)
		}
		for i, draws := range slices.Collect(slices.Chunk(r.Select(variables...), x.q)) {
			series, loadings := from+i, newMatrix(len(picked), x.q)
			for d, row := range loadings.vectors() {
				for j := range row {
					row[j] = draws[j][picked[d]]
				}
				grams[d].SymRankOne(grams[d], 1, mat.NewVecDense(x.q, row))
			}
			if source := slices.Index(r.sources, series/x.terms); source >= 0 {
				impulses[source*x.terms+series%x.terms] = loadings
			}
		}
	}
	for d, gram := range grams {
		var cholesky mat.Cholesky
		fullRank := cholesky.Factorize(gram)
		for _, impulse := range impulses {
			if row := mat.NewVecDense(x.q, impulse.row(d)); !fullRank || cholesky.SolveVecTo(row, row) != nil {
				row.ScaleVec(math.NaN(), row)
			}
		}
	}
	return impulses
}
