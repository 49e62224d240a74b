package sdsem

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

// coefficients are the draws of what belongs to one of the outcomes' series.
type coefficients struct {
	mean                       []float64
	loadings, seasons, missing [][]float64
}

// eachSeries visits the outcomes' series, and reads a block of them at a time.
func (r *result) eachSeries(visit func(series int, c coefficients)) {
	const block = 64
	p, first := r.panels[0], map[string]int{}
	for _, y := range slices.Backward(r.stored) { // which leaves the outcomes' side
		first[y.name] = y.first
	}
	gaps := func(series int) int { return min(1, r.noiseLags) * len(p.gaps[series]) }
	for from := 0; from < p.series; from += block {
		to := min(from+block, p.series)
		var variables []int
		for series := from; series < to; series++ {
			variables = append(variables, first["mean"]+series)
			for j := range p.q {
				variables = append(variables, first["loading"]+j*p.series+series)
			}
			for season := range r.seasons {
				variables = append(variables, first["season"]+series*r.seasons+season)
			}
			for range gaps(series) {
				variables = append(variables, first["missing"])
				first["missing"]++
			}
		}
		rest := r.Select(variables...)
		take := func(n int) (draws [][]float64) {
			draws, rest = rest[:n], rest[n:]
			return draws
		}
		for series := from; series < to; series++ {
			visit(series, coefficients{take(1)[0], take(p.q), take(r.seasons), take(gaps(series))})
		}
	}
}

// noiseFilters returns the draws of each outcome's filter, or nil if the noise is independent.
func (r *result) noiseFilters() (filters [][]*noiseFilter) {
	for term := 0; term < len(r.outcomes) && r.noiseLags > 0; term++ {
		draws := r.Range(r.named("noise_pacf")[0].first+term*r.noiseLags, r.noiseLags)
		own, partial := make([]*noiseFilter, r.Chains*r.Draws), make([]float64, r.noiseLags)
		for d := range own {
			for lag := range partial {
				partial[lag] = draws[lag][d]
			}
			own[d] = newNoiseFilter(r.noiseLags)
			own[d].set(partial)
		}
		filters = append(filters, own)
	}
	return filters
}

// fittedValues summarises every fitted value, by region, period and outcome. It
// works from the loadings and the factors.
func (r *result) fittedValues() []summary {
	p, total := r.panels[0], r.Chains*r.Draws
	y := variableGroup{name: "fitted", axes: [][]string{r.in.Regions, r.periods[:r.length], r.outcomeAxis()}}
	all, factors := make([]summary, y.size()), make([][]float64, p.q*r.length)
	r.each(r.named("factor")[0], func(i int, draws []float64) { factors[i] = draws })
	paths, product := newMatrix(r.length, total), make([]float64, total)
	r.eachSeries(func(series int, c coefficients) {
		for t, draws := range paths.vectors() {
			if copy(draws, c.mean); r.seasons > 0 {
				floats.Add(draws, c.seasons[t%r.seasons])
			}
			for j, loading := range c.loadings {
				floats.Add(draws, floats.MulTo(product, loading, factors[j*r.length+t]))
			}
		}
		if r.noiseLags > 0 && p.count[series] > 0 {
			r.addForeseenDraws(paths, series, c.missing)
		}
		for t, draws := range paths.vectors() {
			cell := p.index(series, t, r.length)
			all[cell] = summarise(y.variable(cell), y.labels(cell), draws)
		}
	})
	return all
}

// addForeseenDraws is [panel.addForeseen] for each column of paths, given the draws of the series' gaps.
func (r *result) addForeseenDraws(paths *matrix, series int, missing [][]float64) {
	p, values := r.panels[0], r.pastOf(series)
	path, noise := make([]float64, r.length), make([]float64, r.length)
	for d, filter := range r.filters[series%p.terms] {
		for i, t := range p.gaps[series] {
			values[t] = missing[i][d]
		}
		for t := range path {
			path[t] = paths.at(t, d)
		}
		p.addForeseen(path, floats.SubTo(noise, values, path), filter, series)
		for t, x := range path {
			*paths.ref(t, d) = x
		}
	}
}

// unexplained returns a function that gives the variance of a cell around its fitted value.
func (r *result) unexplained() func(t, series int) float64 {
	p, ratios := r.panels[0], make([]float64, len(r.filters))
	for term, filters := range r.filters {
		draws := make([]float64, len(filters))
		for d, filter := range filters {
			draws[d] = filter.varianceRatio()
		}
		ratios[term] = tidy.Summarise("", draws).Q50 // near a unit root, the mean need not exist
	}
	return func(t, series int) float64 {
		switch {
		case r.noiseLags == 0 || isKnown(p.raw(t, series)):
			return r.noise[series].Mean
		case p.count[series] == 0:
			return ratios[series%p.terms] * r.noise[series].Mean
		}
		return 0 // the fitted value in a gap has its noise
	}
}
