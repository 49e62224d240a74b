package chowlin

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/prose"
)

var errDentonFails = errors.New("the series cannot be computed, because the indicator's values differ by too many " +
	"orders of magnitude or the totals are too long; check the indicator, or set options.differences to 1")

// readDenton states Denton's problem, in Cholette's form, as a regression. Given an
// indicator x and an order h of differences, the series that adds up to the totals minimises
//
//	Σ (Δʰuₜ)² over t > h,   with u = y/x, or u = y − x under the additive criterion.
//
// That is the prediction under errors that are integrated h times from zero, with a
// polynomial of degree h − 1 for regressors: its coefficients cancel the first h terms.
func (p *problem) readDenton(totals []total) (r regression, err error) {
	n, columns := len(p.ids), slices.Concat(p.per.Columns, p.indicators.Columns)
	path := "options.indicators"
	if len(p.indicators.Columns) == 0 {
		path = "options.per"
	}
	switch {
	case len(columns) > 1:
		return r, setting.Blame(path, "method denton follows one series, and indicators and per give %d; "+
			"keep one, or use method: ml to weigh several", len(columns))
	case len(totals) == 0:
		return r, setting.Blame(p.totalsKey("outcome"),
			"no total lies wholly within %s to %s; extend the data to cover one", p.ids[0], p.ids[n-1])
	case len(totals) < p.differences:
		p.differences = len(totals)
		p.cautions = append(p.cautions,
			"One total cannot show a slope, so first differences are used. Second differences need two totals.")
	}
	r = regression{filter: differenceFilter(n, p.differences), x: [][]float64{ones(n)}, scale: ones(n)}
	if p.differences == 2 {
		r.x = append(r.x, floats.Span(make([]float64, n), 0, float64(n-1)))
	}
	p.terms = []string{"level", "slope"}[:p.differences]
	switch {
	case len(columns) == 0:
	case p.criterion == additive:
		r.offset, err = p.complete(path, columns[0])
	default:
		r.scale, err = p.positive(path, columns, "correct it, or set criterion: additive")
	}
	return r, err
}

// dentonSeries returns the solution, and leaves the solver regressed. High differences
// over long totals make K ill conditioned, so it refines the solution by its own residual.
func (s *solver) dentonSeries() []float64 {
	const refinements = 3
	n := s.cells()
	y, target, residual := make([]float64, n), make([]float64, n), make([]float64, n)
	s.regress(theta{}, nil)
	s.filterMean(target, s.r.coefficients(len(s.x)))
	s.complete(y, target)
	for range refinements {
		s.filterValues(residual, y)
		s.solveMoves(s.z, floats.SubTo(residual, target, residual))
		s.shift(y, s.z)
	}
	return y
}

// dentonObjective says in words what the method keeps smooth.
func (p *problem) dentonObjective() string {
	subject := p.in.Outcome.Name
	if columns := p.measure(); len(columns) > 0 && p.criterion == additive {
		subject = "the gap between " + prose.List([]string{subject, columns[0].Name})
	} else if len(columns) > 0 {
		subject = "the ratio of " + subject + " to " + columns[0].Name
	}
	if p.differences == 2 {
		return "the slope of " + subject
	}
	return subject
}
