package sdsem

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators"
)

// This file carries persistent noise beyond a fit's periods. Its windows of time begin
// with the fit's last noiseLags periods, and go on through those ahead.

// predictorAhead returns a predictor's value after the fit's periods: the data's, and
// then the scenario's if there is one.
func (f *fit) predictorAhead(scenario []estimators.Column, t, series int) float64 {
	if known := len(f.in.Periods); t >= known && scenario != nil {
		return f.panels[1].cell(scenario, t-known, series)
	}
	return f.panels[1].raw(t, series)
}

// knownAhead says in which periods of the window a predictor's series has a value.
func (f *fit) knownAhead(scenario []estimators.Column, series int) []bool {
	known := slices.Repeat([]bool{true}, f.noiseLags)
	for t := f.length; t < f.length+f.ahead; t++ {
		known = append(known, isKnown(f.predictorAhead(scenario, t, series)))
	}
	return known
}

// jointReach returns how many periods apart two factors may be linked, given any of
// the predictors' futures.
func (f *fit) jointReach() int {
	reach := max(f.lags, f.noiseLags)
	if f.noiseLags == 0 || len(f.panels) == 1 {
		return reach
	}
	for _, scenario := range slices.Concat([]estimators.Scenario{{}}, f.scenarios.Scenarios) {
		for series := range f.panels[1].series {
			reach = max(reach, reachAhead(f.knownAhead(scenario.Columns, series), f.noiseLags))
		}
	}
	return reach
}

// observeAhead adds the predictors ahead to the factors' distribution, with the noise
// of the cells that they leave open integrated out.
func (x *forecaster) observeAhead(scenario []estimators.Column) {
	b, size := x.sides[1], x.noiseLags+x.ahead
	form, values, loadings := newMatrix(size, size), make([]float64, size), make([]float64, b.q)
	from, precision := x.length-x.noiseLags, x.joint.precision
	for term, filter := range b.persistence.filters {
		var last []bool
		for series := term; series < b.series; series += b.terms {
			known := x.knownAhead(scenario, series)
			if b.count[series] == 0 || !slices.Contains(known[x.noiseLags:], true) {
				continue
			}
			if !slices.Equal(known, last) {
				filter.precisionAhead(form, known)
				last = known
			}
			for i, is := range known {
				switch t := from + i; {
				case t < x.length:
					values[i] = b.completed(t, series) - b.level(t, series)
				case is:
					values[i] = b.standard(series, x.predictorAhead(scenario, t, series)) - b.level(t, series)
				}
			}
			for j := range loadings {
				loadings[j] = b.h.at(1+j, series)
			}
			reach := reachAhead(known, x.noiseLags)
			for i := range size {
				at, score := (from+i)*x.k+b.first, floats.Dot(form.row(i), values)
				for j, loading := range loadings {
					weight, row := b.precision[series]*loading, precision.data[(at+j)*precision.stride+b.first:]
					x.joint.linear[at+j] += weight * score
					for d, entry := range form.row(i)[i:min(size, i+reach+1)] {
						floats.AddScaled(row[d*x.k:][:b.q], weight*entry, loadings)
					}
				}
			}
		}
	}
}

// startNoise sets the outcomes' noise in the first periods of the window: what the
// path leaves of the data or, for a series with none, a draw from its distribution.
func (x *forecaster) startNoise() {
	b := x.sides[0]
	for series := 0; series < b.series && b.persistence != nil; series++ {
		u := x.noisePath.row(series)
		for i := range x.noiseLags {
			if t := x.length - x.noiseLags + i; b.count[series] > 0 {
				u[i] = b.completed(t, series) - b.fitted(x.path, t, series)
			} else {
				b.filterOf(series).colour(u, i, x.sigma[0][series]*x.rng.NormFloat64())
			}
		}
	}
}

// carryNoise returns what an outcome's earlier noise leads one to expect some periods
// ahead, and records that plus an innovation. A series' periods must come in order.
func (x *forecaster) carryNoise(series, step int, innovation float64) float64 {
	b, u, i := x.sides[0], x.noisePath.row(series), x.noiseLags+step
	if b.persistence == nil {
		return 0
	}
	b.filterOf(series).colour(u, i, innovation)
	return u[i] - innovation
}

// noiseGrowth returns, for each outcome, the variance of its noise in each period ahead
// as a multiple of one innovation's.
func (x *forecaster) noiseGrowth() *matrix {
	b := x.sides[0]
	growth := newMatrix(b.terms, x.ahead)
	for term, row := range growth.vectors() {
		filter := newNoiseFilter(0)
		if filter.set(nil); b.persistence != nil {
			filter = b.persistence.filters[term]
		}
		response := filter.response(x.ahead)
		floats.CumSum(row, floats.MulTo(response, response, response))
	}
	return growth
}
