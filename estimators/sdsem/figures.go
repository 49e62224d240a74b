package sdsem

import (
	"fmt"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

// maxPanels is how many regions a figure shows. The tables have them all.
const maxPanels = 8

func (r *result) figures() (all []estimators.Figure) {
	for i, f := range r.forecasts {
		if i == 0 || r.ahead > 0 {
			all = append(all, r.forecastFigure(i, f))
		}
	}
	for _, p := range r.panels {
		all = append(all, r.factorFigure(p))
		for term := range p.terms {
			all = append(all, r.loadingFigure(p, term))
		}
	}
	for term := 0; r.multiplier != nil && term < r.panels[1].terms; term++ {
		all = append(all, r.multiplierFigure(term))
		all = append(all, r.spilloverFigures(term)...)
	}
	all = append(all, r.rankFigures()...)
	if len(r.graph.edges) > 0 {
		all = append(all, r.correlationFigure())
	}
	return all
}

// featured lists the outcomes' anchors, which stand for their clusters, and then
// evenly spaced series.
func (r *result) featured() []int {
	p := r.panels[0]
	series := slices.Clone(p.anchors)
	for i := range maxPanels {
		if s := i*r.regions/maxPanels*p.terms + i%p.terms; !slices.Contains(series, s) {
			series = append(series, s)
		}
	}
	return series[:min(len(series), maxPanels)]
}

// doublyBanded returns the means of some summaries, with their 68% and 90% bands.
func doublyBanded(name string, n int, at func(i int) summary) estimators.Series {
	series := tidy.BandOf(name, n, func(i int) estimators.Estimate { return at(i).Estimate })
	for i := range n {
		series.InnerLow, series.InnerHigh = append(series.InnerLow, at(i).q16), append(series.InnerHigh, at(i).q84)
	}
	return series
}

func (r *result) forecastFigure(number int, f forecast) estimators.Figure {
	p, from := r.panels[0], 0
	if number > 0 { // the first figure has shown the past
		from = max(0, r.length-2*r.ahead)
	}
	figure := estimators.Figure{
		Name: fmt.Sprint("forecast-", number+1), Title: "Fitted values and forecasts: " + f.method, Form: estimators.Bands,
		Keys: r.periods[from : r.length+r.ahead],
		Caption: "Dots are the data. The model saw them up to " + r.periods[r.length-1] + ". " +
			"Bands hold 68% and 90%; tables/forecasts.csv has every region.",
	}
	if p.terms == 1 {
		figure.Unit = p.columns[0].Name
	}
	for _, series := range r.featured() {
		s := doublyBanded(r.seriesName(p, series), len(figure.Keys), func(i int) summary {
			if t := from + i; t < r.length {
				return r.fitted[p.index(series, t, r.length)]
			}
			return f.cells[p.index(series, from+i-r.length, r.ahead)]
		})
		for i := range figure.Keys {
			s.Observed = append(s.Observed, p.raw(from+i, series))
		}
		figure.Series = append(figure.Series, s)
	}
	return figure
}

func (r *result) factorFigure(p *panel) estimators.Figure {
	f := estimators.Figure{
		Name: "factors-" + letters[p.side], Title: [2]string{"The outcomes' factors", "The predictors' factors"}[p.side],
		Form: estimators.Bands, Keys: r.periods[:r.length],
		Caption: "Means with 90% bands. Only the priors fix a factor's level and scale, so read its shape.",
	}
	for j, name := range p.factorNames() {
		name += ", anchored on " + r.seriesName(p, p.anchors[j])
		f.Series = append(f.Series, tidy.BandOf(name, r.length, func(t int) estimators.Estimate {
			return r.factor[p.side][j*r.length+t].Estimate
		}))
	}
	return f
}

func (r *result) loadingFigure(p *panel, term int) estimators.Figure {
	f := estimators.Figure{
		Name: fmt.Sprintf("loadings-%s-%d", letters[p.side], term+1), Title: "Loadings of " + p.columns[term].Name,
		Form: estimators.Maps, Scale: estimators.Signed,
		Unit: "posterior mean", Keys: r.in.Regions, Caption: "Regions of one colour move with the factor in the same way.",
	}
	for j, name := range p.factorNames() {
		f.Series = append(f.Series, tidy.BandOf(name, r.regions, func(i int) estimators.Estimate {
			return r.loading[p.side][j*p.series+i*p.terms+term].Estimate
		}))
	}
	return f
}

func (r *result) responseFigure(name, title string) estimators.Figure {
	return estimators.Figure{
		Name: name, Title: title, Form: estimators.Bands, Scale: estimators.Signed, Unit: "response",
		Keys:    numbered("", r.multipliers),
		Caption: "The change in the outcome, by periods after a rise that lasts one period, with 68% and 90% bands.",
	}
}

func (r *result) multiplierFigure(term int) estimators.Figure {
	y, x := r.panels[0], r.panels[1]
	f := r.responseFigure(fmt.Sprint("multipliers-", term+1), "If "+x.columns[term].Name+" rises by 1 in all regions")
	for _, series := range r.featured() {
		f.Series = append(f.Series, doublyBanded(r.seriesName(y, series), r.multipliers, func(step int) summary {
			return r.multiplier[((series/y.terms*x.terms+term)*r.multipliers+step)*y.terms+series%y.terms]
		}))
	}
	return f
}

// spilloverFigures follow a rise in each region that the user chose, or else in the first anchor's.
func (r *result) spilloverFigures(term int) (all []estimators.Figure) {
	sources := r.shocked()
	if sources == nil {
		sources = []int{r.panels[0].anchors[0] / len(r.outcomes)}
	}
	for i := 0; i < len(sources) && r.spillover != nil; i++ {
		f := r.spilloverFigure(sources[i], term)
		if i > 0 {
			f.Name += fmt.Sprint("-", i+1)
		}
		all = append(all, f)
	}
	return all
}

// spilloverFigure follows a rise in one region, there and next door.
func (r *result) spilloverFigure(source, term int) estimators.Figure {
	y, x, place := r.panels[0], r.panels[1], slices.Index(r.sources, source)
	title := "If " + x.columns[term].Name + " rises by 1 in " + r.regionName(source) + " alone"
	f := r.responseFigure(fmt.Sprint("spillovers-", term+1), title)
	regions := []int{source}
	if r.in.Weights != nil {
		neighbours, _ := r.in.Weights.Row(source)
		regions = append(regions, neighbours[:min(len(neighbours), maxPanels-1)]...)
	}
	for _, region := range regions {
		series := region*y.terms + y.anchors[0]%y.terms
		f.Series = append(f.Series, doublyBanded(r.seriesName(y, series), r.multipliers, func(step int) summary {
			return r.spillover[((place*x.terms+term)*y.series+series)*r.multipliers+step]
		}))
	}
	return f
}

func (r *result) correlationFigure() estimators.Figure {
	f := estimators.Figure{
		Name: "correlations", Title: "Correlation of neighbours' loadings", Form: estimators.Intervals,
		Scale: estimators.Signed, Unit: "correlation",
		Caption: "Given all other regions, with 90% intervals.",
	}
	rows := slices.DeleteFunc(slices.Concat(r.fields...), func(s summary) bool {
		return s.labels[1] != "between" || s.labels[2] != s.labels[3]
	})
	for _, s := range rows {
		f.Keys = append(f.Keys, s.labels[0]+" "+s.labels[2])
	}
	f.Series = []estimators.Series{tidy.BandOf("", len(rows), func(i int) estimators.Estimate { return rows[i].Estimate })}
	return f
}
