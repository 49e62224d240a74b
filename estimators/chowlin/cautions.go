package chowlin

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/prose"
)

// unusedKeys tells of options and priors that the spec sets and this candidate does not use.
func (p *problem) unusedKeys() (cautions []string) {
	idle := func(reason string, paths ...string) {
		for _, path := range paths {
			cautions = append(cautions, setting.Idle(p.in, path, reason)...)
		}
	}
	if p.method == denton {
		idle("method denton fits no regression", "options.errors", "options.intercept", "options.power", "priors")
		return cautions
	}
	idle("it belongs to method denton", "options.criterion", "options.differences")
	if p.method != bayes {
		idle("method "+p.method+" uses no priors but the bounds of ρ", "priors.sigma", "priors.beta_precision",
			"priors.beta")
	}
	switch {
	case p.errors == fernandez:
		idle("fernandez errors have no ρ", "priors.rho")
	case !isSeries(p.in) && p.in.Weights == nil:
		idle("there are no weights", "priors.rho")
	}
	return cautions
}

// nonAdditive warns of an outcome whose sums are not what the totals measure.
func (r *result) nonAdditive() []string {
	if !slices.ContainsFunc(r.full().totals, func(t total) bool { return len(t.cells) > 1 }) {
		return nil
	}
	return tidy.NonAdditive(r.in.Outcome, "Use the level as the outcome, with options.per if sizes differ.")
}

// totalsMismatch warns if the data's own values of the outcome are far from adding up to the
// totals of a file. The scores then measure that, and not the model.
func (r *result) totalsMismatch() (cautions tidy.Sentences) {
	const tolerated = 0.05
	f := r.full()
	var size, gaps, widest float64
	var worst total
	for _, t := range f.totals {
		if gap := math.Abs(t.sum - sumOver(r.truth, t.cells)); !math.IsNaN(gap) {
			size, gaps = size+math.Abs(t.sum), gaps+gap
			if gap > widest {
				widest, worst = gap, t
			}
		}
	}
	if gaps <= tolerated*size {
		return nil
	}
	suspects := "the units"
	if f.temporal {
		suspects += " and options.conversion"
	}
	cautions.Addf("The data's own %s disagrees with the totals: for %s the data give %s, and the totals file gives %s. "+
		"The predictions follow the file, so the accuracy and the checks against true values mean little. Check %s.",
		r.in.Outcome.Name, worst.name, prose.Rounded(sumOver(r.truth, worst.cells)/f.divisor),
		prose.Rounded(worst.sum/f.divisor), suspects)
	return cautions
}

// negatives warns of negative predictions of what looks like a positive quantity.
func (r *result) negatives() (cautions tidy.Sentences) {
	negativeTotal := slices.ContainsFunc(r.full().totals, func(t total) bool { return t.sum < 0 })
	if negativeTotal || slices.ContainsFunc(r.truth, func(y float64) bool { return y < 0 }) {
		return nil
	}
	negative := func(values []float64) (ids []string) {
		for i, y := range values {
			if y < 0 {
				ids = append(ids, r.names.Of(r.ids[i]))
			}
		}
		return ids
	}
	const logRemedy = "With scale: log under options, and method: bayes, every value is positive."
	ids := negative(r.gain)
	if len(ids) == 0 {
		if ids = negative(r.low); len(ids) > 0 {
			cautions.Addf("The interval goes below zero for %s (%s), though no total does. %s",
				prose.Count(len(ids), r.cellNoun()), prose.ShortList(ids, 5), logRemedy)
		}
		return cautions
	}
	remedy := "Set options.per to a measure of size, such as employment or population."
	switch {
	case r.method == denton:
		remedy = "The totals swing too much for a smooth path to stay positive. Try a closer indicator, " +
			"with criterion: proportional and differences: 1."
	case len(r.per.Columns) > 0:
		remedy = "Try fewer indicators, or their logs."
	}
	cautions.Addf("The prediction is negative for %s (%s), though no total is. %s %s",
		prose.Count(len(ids), r.cellNoun()), prose.ShortList(ids, 10), remedy, logRemedy)
	return cautions
}

// scoreCautions warns if sharing out does better, and if the coverage is further from
// 90% than chance explains and by enough to matter.
func (r *result) scoreCautions(scores scoreSummary) (cautions tidy.Sentences) {
	if scores.scored == 0 {
		return nil
	}
	if scores.share < 0.99*scores.rmse {
		remedy := "The model adds intervals, but it needs more totals or better indicators to predict as well."
		if r.method == denton {
			remedy = "The outcome may jump from one total to the next, which a smooth path cannot follow."
		} else if len(r.per.Columns) == 0 {
			remedy = "Try options.per, with a measure of size."
		}
		if !isSeries(r.in) {
			remedy += " " + benchmarkAdvice
		}
		cautions.Addf("Here simply sharing out is more accurate than the model. %s", remedy)
	}
	if math.Abs(scores.coverage-0.9) > max(0.04, 2.5*math.Sqrt(0.9*0.1/float64(scores.scored))) {
		fault := "wide"
		if scores.coverage < 0.9 {
			fault = "narrow"
		}
		cautions.Addf("The intervals are too %s. For data like these, within: %s under options would bring their "+
			"coverage near 90%%.%s", fault, prose.Rounded(withinRange.clamp(r.within*scores.neededScaling)), r.untriedErrors())
	}
	return cautions
}

// untriedErrors names the options for the errors that the spec does not use yet.
func (r *result) untriedErrors() (advice string) {
	f := r.full()
	if r.method == denton {
		return ""
	}
	if !f.temporal && r.effects == nil {
		advice += " If the regions of a country are alike, try options.random_effect."
	}
	if f.tails == 0 {
		advice += " If a few totals are outliers, try options.tails."
	}
	if f.logSize == nil && !r.logs() {
		advice += " If errors grow with size, try options.power or scale: log."
	}
	return advice
}

func (r *result) rhoCautions() (cautions tidy.Sentences) {
	f, rho := r.full(), r.rho()
	if f.rhos.varies() && math.IsNaN(rho.SD) && !r.isHeld(rhoAxis) {
		cautions.Addf("ρ is at the end of its range, %.5g, so it has no standard error, "+
			"and the intervals treat it as known. "+
			"With method: bayes they allow for its uncertainty.", rho.Mean)
	}
	lowest := rho.Mean
	if r.method == bayes {
		lowest = rho.Q5
	}
	if f.temporal && f.rhos.varies() && lowest < zigzagRho {
		cautions.Addf("The totals allow ρ as low as %.2f. That means a zigzag from one period to the next, "+
			"which totals can neither show nor rule out. It makes the prediction rougher and its interval wider. "+
			"If the series is smooth, set priors.rho.lower to 0.", lowest)
	}
	return append(cautions, r.skippedPeaks()...)
}

// skippedPeaks tells of higher values of the likelihood that were passed over.
func (r *result) skippedPeaks() (cautions tidy.Sentences) {
	const rounding = 1e-3
	f := r.full()
	if r.method == twoStep && f.weights != nil && f.rhos.varies() {
		f = r.firstStep(f)
	} else if r.method != maximumLikelihood {
		return nil
	}
	for axis, over := range f.bounds() {
		if !over.varies() {
			continue
		}
		s, at, held := f.newSolver(), r.at, r.isHeld(axis)
		likelihood := func(x float64) float64 {
			at[axis] = x
			s.regress(at, nil)
			return s.logLikelihood()
		}
		best, height := maximise(over, 0, likelihood)
		gain := height - likelihood(r.at[axis])
		if !(gain > rounding) && !held {
			continue
		}
		name, value, remedy := "ρ", f.rho(theta{best}), "To use it, set priors.rho.upper below 0."
		if axis == powerAxis {
			name, value, remedy = "the power", best, "To use it, give it as options.power."
		} else if best > 0 {
			remedy = "To use it, set priors.rho.lower above 0."
		}
		reason := "it is at the edge of the model"
		if axis == rhoAxis && f.temporal && best < 0 {
			reason = "it would put a zigzag into the prediction"
		}
		if held {
			reason += ". So " + name + " is held at 0, and the intervals treat it as known"
		}
		cautions.Addf("The log-likelihood is highest where %s is %.5g, but by only %.2f. "+
			"That value was passed over, because %s. %s", name, value, max(gain, 0), reason, remedy)
	}
	return cautions
}

// isHeld reports whether an estimate is zero because the likelihood's peak was too extreme.
func (r *result) isHeld(axis int) bool {
	f := r.full()
	over := f.bounds()[axis]
	return f.testsExtremes && r.at[axis] == 0 && over.low < 0 && over.high > 0
}
