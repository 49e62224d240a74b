package multiscale

import (
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/prose"
)

// The most panels of a figure, the most rows of that of the ratios, and the most densities in one.
const maxPanels, maxRatioRows, maxDensities = 12, 70, 6

// selection says which of some nodes a figure shows.
func selection(among span) string {
	if among.size() <= maxPanels {
		return ""
	}
	return fmt.Sprintf(" These are the %d largest of %s.", maxPanels, prose.Fixed(float64(among.size()), 0))
}

// firstSplit returns the coarsest level that has coefficients, and the largest nodes
// there that have them. Both are empty if no node has siblings.
func (s *dataSummary) firstSplit() (among span, nodes []int) {
	if len(s.families) == s.roots().end {
		return span{}, nil
	}
	among = s.levels[s.nodes[s.families[s.roots().end].first].level].span
	nodes = slices.DeleteFunc(s.largest(among, among.size()), func(v int) bool { return s.nodes[v].family == none })
	nodes = nodes[:min(maxPanels, len(nodes))]
	slices.Sort(nodes) // siblings side by side
	return among, nodes
}

func (s *dataSummary) labelWithin(v int) string {
	return s.nodes[v].id + " in " + s.nodes[s.nodes[v].parent].id
}

func (r *result) figures(posterior *tidy.Reader) (figures []estimators.Figure) {
	for depth := range r.levels {
		figures = append(figures, r.meanFigure(depth))
	}
	own := func(v int) int { return r.nodes[v].family }
	figures = append(figures, r.ratioFigure(),
		r.densityFigure(posterior, "xi", "ξ", "each total by "+r.levelName(0), r.roots(), own))
	if parts, _ := r.firstSplit(); parts.size() > 0 {
		groups := r.levels[r.nodes[parts.first].level-1].span
		figures = append(figures,
			r.densityFigure(posterior, "psi", "ψ", "the split of each "+r.levelName(groups.first), groups, r.split))
	}
	return append(figures, r.coefficientFigure(), r.mapFigure(), r.fitFigure())
}

func (r *result) meanFigure(depth int) estimators.Figure {
	l := r.levels[depth]
	f := estimators.Figure{
		Name: fmt.Sprint("means-", depth+1), Title: "Means by " + r.levelName(l.first), Form: estimators.Bands,
		Unit:    r.outcome.Name,
		Caption: "Dots are the data, the line is the posterior mean, and the band is its 90% interval.",
		Keys:    slices.Concat(r.in.Periods, r.in.Horizon[:r.horizon]),
	}
	if r.horizon > 0 {
		f.Caption += " After " + r.in.Periods[len(r.in.Periods)-1] + " the band is that of a forecast, noise included."
	}
	f.Caption += selection(l.span)
	for _, v := range r.largest(l.span, maxPanels) {
		s := tidy.Band(r.nodes[v].id, r.mu[v*r.columns:][:r.columns])
		s.Observed = slices.Concat(r.row(v), slices.Repeat([]float64{math.NaN()}, r.horizon))
		f.Series = append(f.Series, s)
	}
	return f
}

func (r *result) ratioFigure() estimators.Figure {
	f := estimators.Figure{
		Name: "ratios", Title: "Signal-to-noise ratios", Form: estimators.Intervals, Scale: estimators.Signed,
		Unit: "log10 of the ratio",
		Caption: "Medians and 90% intervals. Right of zero a mean moves by more than the noise in each period, " +
			"and follows the data closely. Left of it, the mean is smooth.",
	}
	if len(r.ratios) > maxRatioRows {
		f.Caption += fmt.Sprintf(" These are the first %d of %s, from the coarsest.",
			maxRatioRows, prose.Count(len(r.ratios), "ratio"))
	}
	var logs []estimators.Estimate
	for _, e := range r.ratios[:min(maxRatioRows, len(r.ratios))] {
		f.Keys = append(f.Keys, e.Name)
		logs = append(logs, estimators.Estimate{Mean: math.Log10(e.Q50), Q5: math.Log10(e.Q5), Q95: math.Log10(e.Q95)})
	}
	f.Series = []estimators.Series{tidy.Band("", logs)}
	return f
}

// densityFigure shows the posterior of the ratio that belongs to each of some nodes, where they have one.
func (r *result) densityFigure(
	posterior *tidy.Reader, name, symbol, subject string, among span, familyOf func(v int) int,
) estimators.Figure {
	f := estimators.Figure{
		Name: name, Title: "Posterior densities of " + symbol, Form: estimators.Densities, Unit: "log10 " + symbol,
		Caption: "The signal-to-noise ratio of " + subject + ". At 0, a mean's change and the noise are equally large.",
	}
	nodes := slices.DeleteFunc(r.largest(among, among.size()), func(v int) bool { return familyOf(v) == none })
	if len(nodes) > maxDensities {
		f.Caption += fmt.Sprintf(" These are the %d largest of %s.", maxDensities, prose.Fixed(float64(len(nodes)), 0))
	}
	for _, v := range slices.Sorted(slices.Values(nodes[:min(maxDensities, len(nodes))])) {
		draws := posterior.Select(familyOf(v))[0]
		for k, q := range draws {
			draws[k] = math.Log10(q)
		}
		f.Series = append(f.Series, estimators.Series{Name: r.nodes[v].id, Values: draws})
	}
	return f
}

func (r *result) coefficientFigure() estimators.Figure {
	among, nodes := r.firstSplit()
	f := estimators.Figure{
		Name: "coefficients", Title: "Multiscale coefficients", Form: estimators.Bands, Unit: r.in.Outcome.Name,
		Keys: r.in.Periods,
		Caption: "What each part has beyond its share ν of its group's total. " +
			"Dots are the empirical coefficients, and the band is a 90% interval. " +
			"A rise is a gain on its siblings." + selection(among),
	}
	for _, v := range nodes {
		s := tidy.Band(r.labelWithin(v), r.theta[v*r.columns:][:len(r.in.Periods)])
		s.Observed = r.empirical(v)
		f.Series = append(f.Series, s)
	}
	return f
}

func (r *result) mapFigure() estimators.Figure {
	f := estimators.Figure{
		Name: "maps", Title: "Observed values and estimated means", Form: estimators.Maps, Unit: r.outcome.Name,
		Keys: r.in.Regions,
	}
	var periods []int
	for t, period := range r.in.Periods {
		if slices.Contains(r.mapped, period) {
			periods = append(periods, t)
		}
	}
	if periods == nil {
		periods, f.Caption = []int{0, len(r.in.Periods) - 1}, "To map other periods, list them under report.maps."
	}
	for _, t := range periods {
		means := make([]float64, len(f.Keys))
		for v := r.leaves().first; v < len(r.nodes); v++ {
			means[r.nodes[v].region] = r.mu[v*r.columns+t].Mean
		}
		f.Series = append(f.Series,
			estimators.Series{Name: "observed, " + r.in.Periods[t], Values: r.outcome.Values[t*len(means):][:len(means)]},
			estimators.Series{Name: "estimated, " + r.in.Periods[t], Values: means})
	}
	return f
}

func (r *result) fitFigure() estimators.Figure {
	f := estimators.Figure{
		Name: "fit", Title: "Estimated means against the data", Form: estimators.Scatter, Unit: r.outcome.Name,
		Caption: "A dot for each region and period. Those far from the line are taken to be mostly noise.",
	}
	s := estimators.Series{Observed: r.observed[r.leaves().first*len(r.in.Periods):]}
	for v := r.leaves().first; v < len(r.nodes); v++ {
		for t, period := range r.in.Periods {
			f.Keys, s.Values = append(f.Keys, r.nodes[v].id+" "+period), append(s.Values, r.mu[v*r.columns+t].Mean)
		}
	}
	f.Series = []estimators.Series{s}
	return f
}
