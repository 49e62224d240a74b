package chowlin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/prose"
)

const significance = 0.05

// A comparison holds the same regression at two levels of detail.
type comparison struct {
	coarse, fine []estimators.Estimate // nil if there is no second level
	words        string
	freedom      float64 // of the coarse fit
}

// compareLevels fits the model by maximum likelihood to the true values, as the paper
// does. Without them it goes one level up instead, and merges the totals in pairs.
func (r *result) compareLevels() comparison {
	f, truth := r.solver.fit, r.truth
	plain := f.regression
	plain.powers = interval{r.at[powerAxis], r.at[powerAxis]}
	if r.logs() {
		truth = r.modelled(truth)
		floats.Mul(truth, f.scale[:len(truth)])
	}
	if !slices.ContainsFunc(truth, math.IsNaN) && f.observations() < len(truth) {
		fine := observedFit(plain, truth)
		o, err := fine.maximise()
		if err != nil {
			return comparison{}
		}
		words := "the totals and the true " + r.cellNoun() + "s"
		return comparison{r.parameters, r.summariseOptimum(fine, o, false).parameters, words, r.solver.freedom()}
	}
	coarse := newFit(plain, f.totals, r.pairs(), f.divisor)
	if len(coarse.merged) == 0 || !r.identifies(coarse) {
		return comparison{}
	}
	o, err := r.optimise(coarse)
	if err != nil {
		return comparison{}
	}
	merged := r.summariseOptimum(coarse, o, false).parameters
	return comparison{merged, r.parameters, "merged pairs and the totals", coarse.freedom()}
}

// gap returns the distance between the two estimates of a parameter, in the coarse
// one's standard errors, and its p-value. The fine data contain the coarse, so the
// distance varies less than that, and the test errs towards silence.
func (c comparison) gap(place int) (t, p float64) {
	if c.coarse == nil || !(c.coarse[place].SD > 0) {
		return math.NaN(), math.NaN()
	}
	t = (c.coarse[place].Mean - c.fine[place].Mean) / c.coarse[place].SD
	return t, 2 * distuv.StudentsT{Sigma: 1, Nu: c.freedom}.Survival(math.Abs(t))
}

func (r *result) levelsTable(c comparison) estimators.Table {
	t := tidy.New("levels", "The regression at two levels",
		[]string{"variable", "levels"}, "coarse", "coarse_sd", "fine", "fine_sd", "t")
	for place := range min(len(c.coarse), len(c.fine)) {
		gap, _ := c.gap(place)
		coarse, fine := c.coarse[place], c.fine[place]
		t.Add([]string{coarse.Name, c.words}, coarse.Mean, coarse.SD, fine.Mean, fine.SD, gap)
	}
	return t.Table
}

// checks gathers the rows of assumptions.csv, and a caution for each that fails.
type checks struct {
	*tidy.Table
	cautions tidy.Sentences
}

// add records a test, with its verdicts if p is significant and if it is not.
func (c *checks) add(assumption, check string, statistic, p float64, significant, otherwise string) {
	verdict := otherwise
	if math.IsNaN(p) {
		verdict = "untested"
	} else if p < significance {
		verdict = significant
	}
	c.Add([]string{assumption, check, verdict}, statistic, p)
}

// checkAssumptions tests the three assumptions of the paper's Section 3.
func (r *result) checkAssumptions(levels comparison) *checks {
	t := tidy.New("assumptions", "The method's assumptions",
		[]string{"assumption", "check", "verdict"}, "statistic", "p")
	c := &checks{Table: t}
	c.Show = true
	r.checkStructure(c, levels)
	r.checkErrors(c, levels)
	r.checkIndicators(c)
	return c
}

func (r *result) checkStructure(c *checks, levels comparison) {
	worst := betaPlace
	t, p := levels.gap(worst)
	for place := betaPlace; place < betaPlace+len(r.terms); place++ {
		if ownT, ownP := levels.gap(place); ownP < p {
			worst, t, p = place, ownT, ownP
		}
	}
	p = min(1, p*float64(len(r.terms))) // Bonferroni
	c.add("similar structure", "largest t of a change in beta", t, p, "doubtful", "plausible")
	if p < significance {
		c.cautions.Addf("%s differs between %s (%s against %s), so the predictions may be biased. "+
			"Compare other indicators, with and without options.per.",
			r.parameters[worst].Name, levels.words, prose.Rounded(levels.coarse[worst].Mean),
			prose.Rounded(levels.fine[worst].Mean))
	}
}

func (r *result) checkErrors(c *checks, levels comparison) {
	f := r.full()
	t, p := levels.gap(rhoPlace)
	c.add("similar errors", "t of the change in rho", t, p, "doubtful", "plausible")
	if p < significance {
		c.cautions.Addf("ρ differs between %s (%.2f against %.2f), so the model may do no better than spreading "+
			"the residuals evenly. "+
			"Compare other %s with folds.",
			levels.words, levels.coarse[rhoPlace].Mean, levels.fine[rhoPlace].Mean, r.dependenceKey())
	}

	var between, among *spatial.Weights
	if f.temporal {
		between, among = sequenceWeights(len(f.totals)), sequenceWeights(f.cells())
	} else if among = r.neighbours(); among != nil {
		between = weightsBetween(f.totals, among)
	}
	moran, p := math.NaN(), math.NaN()
	if among != nil {
		x, y := r.aggregate(r.solver.fit)
		moran, p = residualMoran(r.withGroups(x, f.totals, r.solver.scale), y, between)
	}
	c.add("similar errors", "Moran's I of residuals: totals", moran, p, "dependent", "independent")
	if p < significance && f.weights == nil && !f.temporal {
		c.cautions.Addf("Neighbouring parents have correlated residuals (Moran's I %.2f), "+
			"which a model without weights ignores. "+
			"Try weights: {knn: 5}.", moran)
	}
	moran, p = math.NaN(), math.NaN()
	if u := r.modelled(r.truth); among != nil && !slices.ContainsFunc(u, math.IsNaN) {
		moran, p = residualMoran(r.withGroups(f.x, eachAlone(u), f.scale), u, among)
	}
	c.add("similar errors", "Moran's I of residuals: "+r.cellNoun()+"s", moran, p, "dependent", "independent")
}

func (r *result) dependenceKey() string {
	if isSeries(r.in) {
		return "errors"
	}
	return "weights"
}

// checkIndicators compares the totals' regression, by generalised least squares at
// the estimated θ, with one on the intercept alone, or on nothing if there is none.
func (r *result) checkIndicators(c *checks) {
	k, m := len(r.terms), float64(r.full().observations())
	adjusted, p := math.NaN(), math.NaN()
	if first := k - len(r.indicators.Columns); first < k {
		gained, left, freedom := r.solver.r.column(k)[first:k], r.solver.r.squares(), r.solver.freedom()
		explained := floats.Dot(gained, gained)
		adjusted = 1 - left/freedom/((left+explained)/(m-float64(first)))
		p = distuv.Beta{Alpha: freedom / 2, Beta: float64(k-first) / 2}.CDF(left / (left + explained)) // the F test
	}
	c.add("reliable indicators", "adjusted R², with the F test", adjusted, p, "holds", "doubtful")
	if p >= significance {
		c.cautions.Addf("The indicators explain little of the totals (adjusted R² %.2f, p = %.2f), "+
			"so they may only add noise. "+
			"Compare other indicators, and none, with folds.", adjusted, p)
	}
}
