package hp

import (
	"math"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

func (p *problem) Report(posterior *estimators.Posterior) (*estimators.Report, error) {
	draws, err := tidy.NewReader(posterior, len(p.Layout(0).Variables))
	if err != nil {
		return nil, err
	}
	r, err := p.newResult(draws)
	if err != nil {
		return nil, err
	}
	r.regionNames = posterior.Names
	report := &estimators.Report{
		Findings: r.findings(), Cautions: r.cautions(), Estimates: r.estimates(),
		Tables: r.tables(), Figures: r.figures(),
	}
	if p.proper() {
		l, err := p.posterior()
		if err != nil {
			return nil, err
		}
		report.Criterion = estimators.Criterion{
			Kind: estimators.LogMarginal, Value: l.logIntegral, Observations: p.observations(),
		}
	}
	return report, draws.Err()
}

// proper reports whether τ and β have proper priors, as Bayes factors need. That of σ²
// need not be, since all candidates share it.
func (s *settings) proper() bool {
	whole := s.betaPrior != nil && len(s.betaPrior.Root) == len(s.regressors)
	return s.ridge > 0 && (s.betaPrecision > 0 || whole || len(s.regressors) == 0)
}

// estimates returns the variables that have no stored draws.
func (r *result) estimates() []estimators.Estimate {
	if r.method == mcmcMethod && r.n <= mostStored {
		return nil
	}
	estimates := make([]estimators.Estimate, 0, len(r.parameters)+len(r.regressors)+2*r.n+len(r.gaps))
	add := func(name string, e estimators.Estimate) {
		e.Name = name
		estimates = append(estimates, e)
	}
	if r.method == exactMethod {
		for k, name := range r.scalars() {
			add(name, r.parameters[k])
		}
	}
	r.outputs(func(o output) {
		switch {
		case o.cycleOf >= 0:
			add(o.name, r.cycle.get(o.cycleOf))
		case r.method == exactMethod || o.quantity >= len(r.regressors):
			add(o.name, r.quantities.get(o.quantity))
		}
	})
	return estimates
}

func (r *result) tables() []estimators.Table {
	trend := estimators.Table{
		Name: "trend", Title: "Trend and cycle, with 90% intervals", Columns: []estimators.TableColumn{
			{Name: r.unit(), Text: r.ids}, {Name: "outcome", Numbers: r.y},
		},
	}
	addBands := func(name string, b bands) {
		trend.Columns = append(trend.Columns,
			estimators.TableColumn{Name: name, Numbers: b.mean},
			estimators.TableColumn{Name: name + "_q5", Numbers: b.low},
			estimators.TableColumn{Name: name + "_q95", Numbers: b.high})
	}
	addBands("tau", r.tau())
	addBands("fitted", r.fitted())
	addBands("cycle", r.cycle)
	tables := []estimators.Table{trend}

	if len(r.regressors) > 0 {
		const mostShown = 12
		t := tidy.NewEstimates("coefficients", "Coefficients", "term")
		for j, x := range r.regressors {
			t.AddEstimate([]string{x.Name}, r.quantities.get(j))
		}
		t.Show = len(r.regressors) <= mostShown
		tables = append(tables, t.Table)
	}
	if len(r.gaps) > 0 {
		t := tidy.NewEstimates("gaps", "The outcome at the gaps", r.unit())
		for gap, i := range r.gaps {
			t.AddEstimate([]string{r.ids[i]}, r.quantities.get(r.offsets().gaps+gap))
		}
		tables = append(tables, t.Table)
	}
	return tables
}

// series shares the memory of b, which tidy.Band would copy for a million periods.
func (b *bands) series(name string) estimators.Series {
	return estimators.Series{Name: name, Values: b.mean, Low: b.low, High: b.high}
}

func (r *result) figures() []estimators.Figure {
	figures := r.maps()
	if r.inTime() {
		figures = r.paths()
	}
	if beta := r.beta(); len(r.regressors) > 0 {
		f := estimators.Figure{
			Name: "coefficients", Title: "Coefficients", Form: estimators.Intervals, Scale: estimators.Signed,
			Caption: "Posterior means with 90% intervals.",
			Series:  []estimators.Series{beta.series("β")},
		}
		for _, x := range r.regressors {
			f.Keys = append(f.Keys, x.Name)
		}
		figures = append(figures, f)
	}
	if !r.lambda.known() {
		logs := make([]float64, len(r.densities[0]))
		for i, lambda := range r.densities[0] {
			logs[i] = math.Log10(lambda)
		}
		figures = append(figures, tidy.Density("lambda", "How smooth the trend is", "log10 λ",
			"The posterior of λ, whose prior is flat on this scale. A larger λ is a smoother trend.", logs))
	}
	if !r.rho.known() {
		figures = append(figures, tidy.Density("rho", "Spatial dependence", "ρ",
			"The posterior of ρ, the pull of the neighbours' outcome beyond the trend.", r.densities[1]))
	}
	return figures
}

// paths returns the figures of a series.
func (r *result) paths() []estimators.Figure {
	tau, fitted := r.tau(), r.fitted()
	trend := estimators.Figure{
		Name: "trend", Title: "Trend", Form: estimators.Bands, Unit: r.in.Outcome.Name, Keys: r.ids,
		Caption: "The line is the posterior mean, the band its 90% interval, and the dots are the data.",
		Series:  []estimators.Series{fitted.series("trend")},
	}
	trend.Series[0].Observed = r.y
	if len(r.regressors) > 0 {
		trend.Series[0].Name = "trend and regressors"
		trend.Series = append(trend.Series, tau.series("trend alone"))
	}
	return []estimators.Figure{trend, {
		Name: "cycle", Title: "Cycle", Form: estimators.Bands, Scale: estimators.Signed, Unit: r.in.Outcome.Name, Keys: r.ids,
		Caption: "How far the data lie above or below the model, with a 90% interval. It is least certain at the ends.",
		Series:  []estimators.Series{r.cycle.series("cycle")},
	}}
}

// maps returns the figures of a cross-section.
func (r *result) maps() []estimators.Figure {
	tau, fitted := r.tau(), r.fitted()
	figure := func(name, title, caption string, scale estimators.Scale, series ...estimators.Series) estimators.Figure {
		return estimators.Figure{
			Name: name, Title: title, Caption: caption, Form: estimators.Maps, Scale: scale, Unit: r.in.Outcome.Name,
			Keys: r.ids, Series: series,
		}
	}
	figures := []estimators.Figure{
		figure("smooth", "The data and the fitted values",
			"The fitted, or smooth, value is the posterior mean of the outcome without its noise.",
			estimators.Linear, estimators.Series{Name: "data", Values: r.y}, fitted.series("smooth")),
	}
	if at := r.offsets(); at.fitted != at.tau {
		figures = append(figures, figure("trend", "Trend", "The part of the fitted value that depends on location alone.",
			estimators.Linear, tau.series("trend")))
	}
	return append(figures,
		figure("cycle", "Cycle", "How far each region lies above or below its fitted value.",
			estimators.Signed, r.cycle.series("cycle")),
		figure("uncertainty", "Uncertainty of the fitted values",
			"Their posterior standard deviation, which is largest where few regions are near.",
			estimators.Linear, estimators.Series{Name: "sd", Values: fitted.sd}))
}
