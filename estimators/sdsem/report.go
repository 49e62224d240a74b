package sdsem

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
)

// A forecast is one method's, by region, period and outcome.
type forecast struct {
	method string
	cells  []summary
}

func (p *problem) Report(posterior *estimators.Posterior) (*estimators.Report, error) {
	r, err := newResult(p.fits[0], posterior)
	if err != nil {
		return nil, err
	}
	r.summariseDraws()
	for term := range r.outcomes {
		r.scores = append(r.scores, r.accuracy(term))
	}
	groups := r.groupCorrelations()
	report := &estimators.Report{
		Criterion: r.pmcc(), Findings: append(r.findings(), groups.Findings...), Cautions: r.cautions(),
		Tables: append(r.tables(), groups.Tables...), Figures: append(r.figures(), groups.Figures...),
		Estimates: r.unstored(),
	}
	if !r.Converged {
		report.Disagreement = r.disagreement()
	}
	return report, r.Err()
}

// unstored returns the summaries of the variables that have no stored draws.
func (r *result) unstored() (estimates []estimators.Estimate) {
	for cell, s := range r.fitted {
		if _, t := r.panels[0].place(cell, r.length); !r.isStored(t) {
			estimates = append(estimates, s.Estimate)
		}
	}
	if r.store != compactStore {
		return estimates
	}
	for i, s := range r.multiplier {
		if step := i / len(r.outcomes) % r.multipliers; step < r.multipliers-1 {
			estimates = append(estimates, s.Estimate)
		}
	}
	for _, s := range slices.Concat(r.factor...) {
		estimates = append(estimates, s.Estimate)
	}
	for _, y := range slices.Concat(r.named("Phi"), r.named("Sigma")) {
		free := r.freeElements(y.variableGroup)
		for i, s := range r.summaries(y) {
			if _, isFree := slices.BinarySearch(free, i); !isFree {
				estimates = append(estimates, s.Estimate)
			}
		}
	}
	return estimates
}

func (r *result) summariseDraws() {
	r.filters, r.regression = r.noiseFilters(), r.summaries(r.named("regression")...)
	r.fitted, r.noise = r.fittedValues(), r.summaries(r.named("sigma2")[0])
	r.sources = r.spilloverSources()
	r.multiplier, r.spillover = r.summaries(r.named("multiplier")...), r.spillovers()
	for _, y := range r.stored {
		switch y.name {
		case "forecast":
			r.forecasts = append(r.forecasts, forecast{"unconditional", r.summaries(y)})
		case "conditional":
			r.forecasts = append(r.forecasts, forecast{y.name, r.summaries(y)})
		case "scenario":
			r.forecasts = append(r.forecasts, forecast{"scenario " + y.axes[0][0], r.summaries(y)})
		case "loading":
			r.loading = append(r.loading, r.summaries(y))
		case "factor":
			r.factor = append(r.factor, r.summaries(y))
		case "field":
			r.fields = append(r.fields, r.summaries(y))
		case "rank":
			r.ranks = r.estimateRanks(y)
		}
	}
}

// pmcc adds the squared errors of the fitted values and the variances of replicates.
func (r *result) pmcc() estimators.Criterion {
	c, p := estimators.Criterion{Kind: estimators.PMCC}, r.panels[0]
	for cell, s := range r.fitted {
		series, t := p.place(cell, r.length)
		if miss := p.raw(t, series) - s.Mean; isKnown(miss) {
			c.Value, c.Observations = c.Value+miss*miss+s.SD*s.SD+r.noise[series].Mean, c.Observations+1
		}
	}
	return c
}

// residuals returns the share of an outcome's variance within regions that the
// fitted values explain, and the autocorrelation of what is left.
func (r *result) residuals(term int) (explained, autocorrelation float64) {
	p := r.panels[0]
	var total, squares, products float64
	for series := term; series < p.series; series += p.terms {
		total += p.squares[series] * p.scale[term] * p.scale[term]
		last := math.NaN()
		for t := range r.length {
			miss := p.raw(t, series) - r.fitted[p.index(series, t, r.length)].Mean
			if isKnown(miss) {
				squares += miss * miss
			}
			if isKnown(miss * last) {
				products += miss * last
			}
			last = miss
		}
	}
	return 1 - squares/total, products / squares
}
