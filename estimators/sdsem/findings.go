package sdsem

import (
	"cmp"
	"slices"

	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/prose"
)

func percent(share float64) string { return prose.Fixed(100*share, 1) + "%" }

func interval(s summary) string { return tidy.Ranged(s.Mean, s.Estimate) }

func (r *result) regionName(region int) string { return tidy.Names(r.Names).Of(r.in.Regions[region]) }

func (r *result) seriesName(p *panel, series int) string {
	if p.terms == 1 {
		return r.regionName(series)
	}
	return r.regionName(series/p.terms) + " " + p.columns[series%p.terms].Name
}

func (r *result) findings() (lines tidy.Sentences) {
	p := r.panels[0]
	for term, c := range p.columns {
		explained, _ := r.residuals(term)
		lines.Addf("With %s, the model explains %s of the variation of %s over time, %s to %s.",
			prose.List(r.ingredients()), percent(explained), c.Name, r.periods[0], r.periods[r.length-1])
		if r.noiseLags > 0 {
			lines.Addf("A shock of 1 to one region's %s, apart from the factors, is expected to be %s after %s.",
				c.Name, interval(r.noiseResponse(term, max(1, r.ahead))), prose.Count(max(1, r.ahead), "period"))
		}
		if model, rules := r.splitScores(term); model != nil {
			name, _ := level(c.Name)
			lines.Addf("In the %s held out, the RMSE of %s is %s. Simple rules give %s.",
				prose.Count(r.holdout, "period"), name, listRMSEs(model), listRMSEs(rules))
		}
		if s, ok := r.regressionScore(term); ok {
			lines.Addf("The benchmark regression, which knows the predictors and is fitted to the changes from %s, "+
				"has an RMSE of %s.", r.periods[r.changes.first], prose.Rounded(s.rmse()))
		}
	}
	lines = slices.Concat(lines, r.rankFindings(), r.multiplierFindings())
	if len(r.graph.edges) > 0 {
		lines.Addf("A region's loading says how strongly it moves with a factor. Given all other regions, "+
			"two neighbours' loadings on the first factor have a correlation of %s.", interval(r.fields[0][2*p.terms*p.terms]))
	}
	for _, b := range r.panels {
		var names []string
		for _, series := range b.anchors {
			names = append(names, r.seriesName(b, series))
		}
		format := "The series that identify the %s' factors, their anchors, are %s."
		if len(names) == 1 {
			format = "The series that identifies the %s' factor, its anchor, is %s."
		}
		lines.Addf(format, [2]string{"outcomes", "predictors"}[b.side], prose.List(names))
	}
	const bulky = 200e6
	if bytes := 8 * float64(len(r.Means)*r.Chains*r.Draws); bytes > bulky && r.store != compactStore {
		lines.Addf("The draws take %s MB of disk, and the run keeps them twice. In a new run, `store: compact` "+
			"under `sampler` gives the same tables from far fewer.", prose.Fixed(bytes/1e6, 0))
	}
	return lines
}

// ingredients names what the fitted values are made of.
func (r *result) ingredients() []string {
	parts := []string{prose.Count(r.factors, "common factor")}
	if r.seasons > 0 {
		parts = append(parts, prose.Count(r.seasons, "season"))
	}
	if r.noiseLags > 0 {
		parts = append(parts, "each region's own past")
	}
	return parts
}

// noiseResponse summarises what an innovation of 1 in an outcome's noise has become some periods later.
func (r *result) noiseResponse(term, periods int) summary {
	var draws []float64
	for _, filter := range r.filters[term] {
		draws = append(draws, filter.response(periods + 1)[periods])
	}
	return summarise("", nil, draws)
}

// methodWords say, after a score, which method it belongs to.
var methodWords = map[string]string{
	"unconditional": "from the past alone",
	"conditional":   "given the predictors",
	"no-change":     "for no change",
	"drift":         "for each region's recent drift",
	"pooled-ar":     "for one autoregression pooled over the regions",
}

// splitScores returns the scores of the model's forecasts, the unconditional one
// first, and those of the simple rules. Both are nil if no value is held out.
func (r *result) splitScores(term int) (model, rules []score) {
	scores := r.scores[term]
	if _, ok := r.regressionScore(term); ok {
		scores = scores[:len(scores)-1]
	}
	count := min(len(scores), len(r.forecasts)-len(r.scenarios.Scenarios))
	return scores[:count], scores[count:]
}

func (r *result) regressionScore(term int) (s score, ok bool) {
	if scores := r.scores[term]; scores != nil && r.regression != nil {
		return scores[len(scores)-1], true
	}
	return s, false
}

func listRMSEs(scores []score) string {
	var parts []string
	for _, s := range scores {
		parts = append(parts, prose.Rounded(s.rmse())+" "+methodWords[s.method])
	}
	return prose.List(parts)
}

// accuracyCautions tell when a benchmark beats the model on the same information,
// and when the model's intervals miss too often.
func (r *result) accuracyCautions(term int) (lines tidy.Sentences) {
	const poorCoverage = 0.85
	model, rules := r.splitScores(term)
	if model == nil {
		return nil
	}
	name, _ := level(r.outcomes[term].Name)
	best := slices.MinFunc(rules, func(a, b score) int { return cmp.Compare(a.rmse(), b.rmse()) })
	if best.rmse() < model[0].rmse() {
		lines.Addf("A simple rule forecast %s better than the model did from the same data: the RMSE is %s, against %s. "+
			"One hold-out is weak evidence, so try others, and compare other dynamics, drift, lags and noise_lags with folds.",
			name, listRMSEs([]score{best}), prose.Rounded(model[0].rmse()))
	}
	if s, ok := r.regressionScore(term); ok && s.rmse() < model[1].rmse() {
		lines.Addf("Given the predictors, the benchmark regression forecast %s better than the model did: "+
			"the RMSE is %s, against %s.", name, prose.Rounded(s.rmse()), prose.Rounded(model[1].rmse()))
	}
	for _, s := range model {
		if s.coverage() < poorCoverage {
			lines.Addf("The %s forecasts' 95%% intervals hold only %s of the held-out values of %s, so read them as too narrow.",
				s.method, percent(s.coverage()), name)
		}
	}
	return lines
}

// multiplierFindings give the first outcome's response, on average over the regions.
func (r *result) multiplierFindings() (lines tidy.Sentences) {
	if r.multiplier == nil {
		return nil
	}
	outcomes, predictors := r.panels[0], r.panels[1]
	sums := newMatrix(predictors.terms, r.Chains*r.Draws)
	r.each(r.named("multiplier")[0], func(i int, draws []float64) {
		for j := 0; j < len(draws) && i%outcomes.terms == 0; j++ {
			*sums.ref(i/outcomes.terms/r.multipliers%predictors.terms, j) += draws[j] / float64(r.regions)
		}
	})
	for term, c := range predictors.columns {
		lines.Addf("If %s rose by 1 in every region and stayed there, the model predicts that after %s "+
			"the average region's %s would differ by %s.", c.Name, prose.Count(r.multipliers, "period"),
			outcomes.columns[0].Name, interval(summarise("", nil, sums.row(term))))
	}
	lines.Addf("These responses are predictive relations in the past data, and need not be causal effects.")
	return lines
}

func (r *result) cautions() (lines tidy.Sentences) {
	const persistent = 0.5
	p := r.panels[0]
	for term, c := range p.columns {
		if _, autocorrelation := r.residuals(term); autocorrelation > persistent && r.noiseLags > 0 {
			lines.Addf("The residuals of %s still have an autocorrelation of %.2f, so raise noise_lags.",
				c.Name, autocorrelation)
		} else if autocorrelation > persistent {
			lines.Addf("The residuals of %s have an autocorrelation of %.2f, but the model assumes independent noise. "+
				"So the intervals of fitted values are too narrow, and a region's forecasts start from its fitted value, "+
				"not from its last observation. Setting noise_lags to 2 or more mends both faults.", c.Name, autocorrelation)
		}
		lines = append(lines, r.accuracyCautions(term)...)
	}
	if unseen := p.series - len(p.seen()); unseen > 0 {
		lines.Addf("There are no values for %d of the outcomes' series. "+
			"Their fitted values rest on the other regions' means and loadings alone.", unseen)
	}
	if len(r.graph.edges) > 0 && r.unequalWeights() {
		lines.Addf("The model treats all of a region's neighbours alike, so the sizes of the weights were not used.")
	}
	return slices.Concat(lines, r.spilloverCautions(), r.idleCautions())
}

func (r *result) spilloverCautions() (lines tidy.Sentences) {
	chosen := len(r.shocked())
	switch count := r.spilloverCount(r.regions); {
	case r.sources != nil:
	case count == 0 && chosen > 0:
		lines.Addf("report.shocked has no effect, because a shock needs predictors, and options.multipliers above 0.")
	case chosen > 0:
		lines.Addf("There would be %s multipliers from the shocked regions, so they were not worked out. "+
			"The limit is %s; list fewer in report.shocked.",
			prose.Fixed(float64(r.spilloverCount(chosen)), 0), prose.Fixed(maxChosenSpillovers, 0))
	case count > 0:
		lines.Addf("There would be %s multipliers between pairs of regions, so they were not worked out. "+
			"The limit is %s; list the regions to shock in report.shocked, or lower options.multipliers.",
			prose.Fixed(float64(count), 0), prose.Fixed(maxSpillovers, 0))
	}
	return lines
}

// idleCautions name the anchors that were not used. They are no error, since another candidate may have more factors.
func (r *result) idleCautions() (lines tidy.Sentences) {
	for side, q := range []int{r.factors, r.predictorFactors} {
		if listed := r.chosenAnchors[side].Regions; len(listed) > q {
			lines.Addf("%s lists %s for %s, so %s went unused.", anchorPaths[side],
				prose.Count(len(listed), "region"), prose.Count(q, "factor"), prose.List(listed[q:]))
		}
	}
	return lines
}

func (p *problem) unequalWeights() bool {
	for i := range p.regions {
		if _, weights := p.in.Weights.Row(i); len(weights) > 0 && slices.Max(weights) > 1.001*slices.Min(weights) {
			return true
		}
	}
	return false
}
