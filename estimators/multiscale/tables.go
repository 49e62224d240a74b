package multiscale

import (
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

// newCellTable returns a table for a row for each node and period.
func newCellTable(name, title string, numbers ...string) *tidy.Table {
	return tidy.New(name, title, slices.Concat(placeColumns, []string{"period"}), numbers...)
}

func (r *result) ratioTable() estimators.Table {
	t := tidy.New("ratios", "Signal-to-noise ratios", []string{"variable"}, "q5", "q50", "q95", "gain")
	for _, e := range r.ratios {
		t.AddEstimate([]string{e.Name}, e, steadyGain(e.Q50))
	}
	t.Show = len(r.ratios) <= maxShownRatios
	return t.Table
}

func (r *result) meanTable() estimators.Table {
	table := newCellTable("means", "Means at every level", "observed", "mean", "sd", "q5", "q50", "q95")
	for v := range r.nodes {
		for t, y := range r.row(v) {
			table.AddEstimate(r.place(v, r.in.Periods[t]), r.mu[v*r.columns+t], y)
		}
	}
	return table.Table
}

func (r *result) coefficientTable() estimators.Table {
	table := newCellTable("coefficients", "Multiscale coefficients", "empirical", "mean", "sd", "q5", "q50", "q95")
	for v := r.roots().end; v < len(r.nodes); v++ {
		if r.nodes[v].family == none {
			continue
		}
		for t, empirical := range r.empirical(v) {
			table.AddEstimate(r.place(v, r.in.Periods[t]), r.theta[v*r.columns+t], empirical)
		}
	}
	return table.Table
}

func (r *result) forecastTable() estimators.Table {
	table := newCellTable("forecasts", "Forecasts at every level", "mean", "sd", "q5", "q50", "q95", "sd_mu")
	for v := range r.nodes {
		for k, period := range r.in.Horizon[:r.horizon] {
			e := r.mu[v*r.columns+len(r.in.Periods)+k]
			table.AddEstimate(r.place(v, period), e, r.futureSD[v*r.horizon+k])
		}
	}
	return table.Table
}
