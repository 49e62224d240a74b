package multiscale

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/prose"
)

// maxShownRatios is the most rows of the table of ratios that fit on the terminal.
const maxShownRatios = 20

// A result is a full fit's posterior, as the report sees it.
type result struct {
	*dataSummary
	*marginals
	ratios []estimators.Estimate // of each family
	mapped []string              // the periods that the user asked for
}

func (p *problem) Report(posterior *estimators.Posterior) (*estimators.Report, error) {
	f := p.fits[0]
	at := f.offsets()
	draws, err := tidy.NewReader(posterior, at.end)
	if err != nil {
		return nil, err
	}
	r := &result{dataSummary: f.summariseData(), marginals: f.marginals(draws)}
	r.names, r.noise, r.mapped = posterior.Names, r.typical, posterior.MappedPeriods
	draws.Each(0, len(p.families), func(i int, ratios []float64) {
		r.ratios = append(r.ratios, tidy.Summarise(p.ratioName(p.families[i]), ratios))
	})
	return &estimators.Report{
		Findings: r.findings(draws), Cautions: append(r.cautions(), r.negativeCaution()...), Figures: r.figures(draws),
		Estimates: append(r.estimates(), r.missingValues(draws)...),
		Tables: []estimators.Table{
			r.ratioTable(), r.meanTable(), r.coefficientTable(), r.forecastTable(), r.varianceTable(r.noiseIntervals),
		},
	}, draws.Err()
}

// missingValues takes the unknown cells back to the outcome's scale, if their draws are on another.
func (r *result) missingValues(posterior *tidy.Reader) (list []estimators.Estimate) {
	if r.scale == levelScale {
		return nil
	}
	cells := r.cells()
	posterior.Each(r.offsets().cells, len(cells), func(i int, draws []float64) {
		for k, z := range draws {
			draws[k] = r.scale.value(z)
		}
		list = append(list, tidy.Summarise(r.cellName("y", cells[i].node, r.in.Periods[cells[i].period]), draws))
	})
	return list
}

// negativeCaution tells when intervals reach below zero although the outcome never does.
func (r *result) negativeCaution() []string {
	if slices.ContainsFunc(r.outcome.Values, func(y float64) bool { return y < 0 }) {
		return nil
	}
	var means, forecasts int
	for i, e := range r.mu {
		if e.Q5 < 0 && i%r.columns < len(r.in.Periods) {
			means++
		} else if e.Q5 < 0 {
			forecasts++
		}
	}
	var counts []string
	if forecasts > 0 {
		counts = append(counts, prose.Fixed(float64(forecasts), 0)+" of "+prose.Count(len(r.nodes)*r.horizon, "forecast"))
	}
	if means > 0 {
		counts = append(counts, prose.Fixed(float64(means), 0)+" of "+prose.Count(len(r.observed), "mean"))
	}
	if counts == nil {
		return nil
	}
	remedy := "`scale: log` for an amount that moves by per cents, or `scale: sqrt` for a count"
	if slices.Contains(r.outcome.Values, 0) {
		remedy = "`scale: sqrt`"
	}
	if len(r.given.Columns) > 0 {
		remedy += ", and give the variances on that scale"
	}
	return []string{fmt.Sprintf("The 90%% intervals of %s reach below zero, although %s is never negative. "+
		"If it cannot be, set %s. The regions' means will still add up to their groups'.",
		prose.List(counts), r.outcome.Name, remedy)}
}

// estimates returns the means that have no stored draws, and the forecasts.
func (r *result) estimates() (list []estimators.Estimate) {
	add := func(name string, v, offset int, periods []string) {
		for t, period := range periods {
			e := r.mu[v*r.columns+offset+t]
			e.Name = r.cellName(name, v, period)
			list = append(list, e)
		}
	}
	for v := r.storedNodes(); v < len(r.nodes); v++ {
		add("mu", v, 0, r.in.Periods)
	}
	for v := range r.nodes {
		add("forecast", v, len(r.in.Periods), r.in.Horizon[:r.horizon])
	}
	return list
}

func (r *result) findings(posterior *tidy.Reader) []string {
	lines := tidy.Sentences{r.structure(), r.movement(r.largest(r.roots(), 1)[0])}
	lines.Addf("A signal-to-noise ratio is the variance of a mean's change in one period, over that of the noise. "+
		"At the coarsest level it %s", ratioRange(r.ratios[:r.roots().end]))
	if splits := r.ratios[r.roots().end:]; len(splits) > 0 {
		lines.Addf("For the way that a group divides among its parts, the ratio %s", ratioRange(splits))
		lines = append(lines, r.largestShift())
	}
	if r.pooled && len(r.families) > 1 {
		centre := posterior.Summarise(r.offsets().prior, "")[0]
		lines.Addf("The ratios share a prior that is learnt from the data, and whose median is %s.",
			tidy.Ranged(centre.Q50, centre))
	}
	if r.scale != levelScale {
		lines.Addf("The model is fitted to %s, which is the scale of the ratios, coefficients and variances. "+
			"Means and forecasts are of %s itself, and add up.", r.in.Outcome.Name, r.outcome.Name)
	}
	if count := r.missingCells(); count > 0 {
		lines.Addf("The intervals allow for %s.", prose.Count(count, "missing cell"))
	}
	if r.storedNodes() < len(r.nodes) {
		lines.Addf("The draws of %s were not stored, but the tables have their estimates and intervals. "+
			"To store the draws, set options.store to all.",
			prose.Count((len(r.nodes)-r.storedNodes())*len(r.in.Periods), "mean"))
	}
	if r.in.Weights != nil {
		lines.Addf("The weights play no part in this model: regions are tied only through their groups.")
	}
	return append(lines, r.varianceSource())
}

// movement describes a node's mean at both ends of the data.
func (r *result) movement(v int) string {
	last := len(r.in.Periods) - 1
	from, to := r.mu[v*r.columns], r.mu[v*r.columns+last]
	return fmt.Sprintf(
		"With the noise removed, the largest total, that of %s, was %s in %s and %s in %s (90%% interval %s to %s).",
		r.label(v),
		prose.Rounded(from.Mean), r.in.Periods[0], prose.Rounded(to.Mean), r.in.Periods[last], prose.Rounded(to.Q5),
		prose.Rounded(to.Q95))
}

// ratioRange ends a sentence whose subject is the ratio.
func ratioRange(ratios []estimators.Estimate) string {
	byMedian := func(a, b estimators.Estimate) int { return cmp.Compare(a.Q50, b.Q50) }
	low, high := slices.MinFunc(ratios, byMedian), slices.MaxFunc(ratios, byMedian)
	least, most := fmt.Sprintf("%.0f%%", 100*steadyGain(low.Q50)), fmt.Sprintf("%.0f%%", 100*steadyGain(high.Q50))
	weight := least + " to " + most
	value := fmt.Sprintf("runs from %s (%s) to %s (%s)",
		prose.Rounded(low.Q50), low.Name, prose.Rounded(high.Q50), high.Name)
	if least == most {
		weight = "about " + least
	}
	if len(ratios) == 1 {
		value = "is about " + prose.Rounded(low.Q50)
	}
	return fmt.Sprintf("%s, so a new value moves the estimate %s of the way towards it.", value, weight)
}

// largestShift names the node whose coefficient has moved furthest, for its noise.
func (r *result) largestShift() string {
	last := len(r.in.Periods) - 1
	shift := func(v int) float64 { return r.theta[v*r.columns+last].Mean - r.theta[v*r.columns].Mean }
	best := r.roots().end
	for v := best; v < len(r.nodes); v++ {
		if math.Abs(shift(v))/r.sd[v] > math.Abs(shift(best))/r.sd[best] {
			best = v
		}
	}
	direction := "gained"
	if shift(best) < 0 {
		direction = "lost"
	}
	amount := prose.Rounded(math.Abs(shift(best)))
	if r.scale != levelScale {
		amount += " in " + r.in.Outcome.Name
	}
	return fmt.Sprintf("Relative to its noise, %s moved furthest within its group. From %s to %s it %s %s, "+
		"beyond its share of the change in %s.", r.label(best), r.in.Periods[0], r.in.Periods[last], direction,
		amount, r.label(r.nodes[best].parent))
}
