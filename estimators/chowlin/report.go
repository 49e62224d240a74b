package chowlin

import (
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/prose"
)

const benchmarkAdvice = "If the regions' values are known for an earlier year, they usually make the best options.per."

// A result holds what the tables, figures and sentences of the report share.
type result struct {
	*problem
	*summary
	predictions
	names tidy.Names
	// solver is that of the model as a linear one, without a prior. It is regressed at the estimates.
	solver *solver
}

func (p *problem) Report(posterior *estimators.Posterior) (*estimators.Report, error) {
	draws, err := tidy.NewReader(posterior, len(p.Layout(0).Variables))
	if err != nil {
		return nil, err
	}
	r, report := &result{problem: p, names: posterior.Names}, &estimators.Report{}
	if p.method == denton {
		return r.reportDenton()
	}
	if v := posterior.Means; p.method == bayes {
		r.summary = p.summariseDraws(draws)
	} else {
		r.summary = p.summariseOptimum(p.full(), optimum{theta(v[0:2]), [2]theta{theta(v[2:4]), theta(v[4:6])}}, true)
	}
	flat := *r.linearFit()
	flat.prior = prior{}
	r.solver = flat.newSolver()
	r.solver.regress(r.at, nil)
	r.predict(r.fromIndicators())

	if p.method != bayes {
		loglik := tidy.Undefined("loglik")
		loglik.Mean = r.solver.logLikelihood()
		report.Estimates = append(slices.Clone(r.parameters), loglik)
	}
	if !p.storesCells() {
		report.Estimates = append(report.Estimates, r.cells...)
	}
	accuracy, scores := r.accuracy()
	levels := r.compareLevels()
	checks := r.checkAssumptions(levels)
	report.Tables = []estimators.Table{
		r.coefficientTable(), checks.Table.Table, r.predictionTable(), r.totalsTable(), r.levelsTable(levels),
	}
	if r.effects != nil {
		report.Tables = append(report.Tables, r.effectTable())
	}
	if scores.scored > 0 {
		report.Tables = slices.Insert(report.Tables, 1, accuracy)
	}
	report.Findings = slices.Concat(
		r.scopeFindings(), r.parameterFindings(), r.effectFindings(), r.scoreFindings(scores), r.methodFinding())
	advice := r.totalsMismatch()
	if advice == nil {
		advice = slices.Concat(r.scoreCautions(scores), checks.cautions)
	}
	report.Cautions = slices.Concat(p.cautions, p.unusedKeys(), r.nonAdditive(), r.negatives(), r.rhoCautions(), advice)
	report.Figures = r.figures()
	return report, draws.Err()
}

// linearFit returns the full fit as a linear model, with any effects at their estimated spread.
func (r *result) linearFit() *fit {
	if r.tangents == nil {
		return r.full()
	}
	ratio := 1.0
	if r.effects != nil {
		ratio = r.effectSD().Q50 / r.sigma()
	}
	var reference []float64
	if r.logs() {
		reference = r.modelled(tidy.Band("", r.cells).Values)
	}
	return r.newTangent(r.full(), reference, ratio).fit
}

// modelled returns the u of some y. On the log scale it is NaN where y is not positive.
func (r *result) modelled(y []float64) []float64 {
	u := r.perUnit(y)
	for i, v := range u {
		if r.logs() && v > 0 {
			u[i] = math.Log(v)
		} else if r.logs() {
			u[i] = math.NaN()
		}
	}
	return u
}

func (r *result) coefficientTable() estimators.Table {
	const mostShown = 15
	t := tidy.NewEstimates("coefficients", "Parameters", "variable")
	for _, e := range r.parameters {
		t.AddEstimate([]string{e.Name}, e)
	}
	t.Show = len(r.parameters) <= mostShown
	return t.Table
}

// scopeFindings say what was broken down.
func (r *result) scopeFindings() (lines tidy.Sentences) {
	f := r.full()
	cells := prose.Count(f.cells(), r.cellNoun())
	if f.observations() == f.cells() {
		lines.Addf("Each of the %s has a total of its own, so this is a regression with nothing to break down.", cells)
	} else {
		subject := fmt.Sprintf("%s of %s are", prose.Count(len(f.totals), "total"), r.in.Outcome.Name)
		if len(f.totals) == 1 {
			subject = "one total of " + r.in.Outcome.Name + " is"
		}
		lines.Addf("The %s broken down into %s. The prediction is the column gain of tables/predictions.csv.", subject, cells)
	}
	uncovered := f.cells()
	for _, t := range f.totals {
		uncovered -= len(t.covers)
	}
	if uncovered > 0 && len(r.measure()) > 0 {
		lines.Addf("The indicators carry the series through %s without a total.", prose.Count(uncovered, "period"))
	} else if uncovered > 0 {
		lines.Addf("The series is carried through %s with neither a total nor an indicator.",
			prose.Count(uncovered, "period"))
	}
	return lines
}

func (r *result) parameterFindings() (lines tidy.Sentences) {
	f := r.full()
	if r.logs() {
		lines.Addf("The regression is for log(%s), so its coefficients and σ are in logs. "+
			"Every draw is positive, and adds up to the totals.", r.unit())
	}
	if rho := r.rho(); f.rhos.varies() {
		subject, interval := "The spatial dependence", ""
		if f.temporal {
			subject = "The errors' autocorrelation"
		}
		if rho.SD > 0 {
			interval = fmt.Sprintf(" (90%% interval %.3f to %.3f)", rho.Q5, rho.Q95)
		}
		lines.Addf("%s ρ is %.3f%s.", subject, rho.Mean, interval)
	}
	if r.signUnidentified {
		lines.Addf("The known values are an even number of periods apart, and fit ρ and −ρ equally well, " +
			"so ρ is kept positive. To allow both signs, set priors.rho.lower to -1.")
	}
	return lines
}

// scoreFindings say how the predictions were tested, or could be.
func (r *result) scoreFindings(scores scoreSummary) (lines tidy.Sentences) {
	f := r.full()
	if scores.scored > 0 {
		sharing := ""
		if c := r.shareMeasure(); c.Values != nil && !math.IsNaN(scores.share) {
			sharing = fmt.Sprintf(" Sharing out each total in proportion to %s (share) gives %s.",
				c.Name, prose.Rounded(scores.share))
		}
		naive := ""
		if r.method != denton {
			naive = fmt.Sprintf(" The regression with each total's residual spread evenly (naive) gives %s.",
				prose.Rounded(scores.naive))
		}
		lines.Addf("Against the true values, the prediction's RMSE is %s.%s%s", prose.Rounded(scores.rmse), sharing, naive)
		if isKnown(scores.coverage) {
			lines.Addf("The 90%% intervals hold %.0f%% of the %s that had to be predicted.",
				100*scores.coverage, prose.Count(scores.scored, "true value"))
		}
	} else if f.observations() < f.cells() && r.within == 1 && f.freedom() > 0 {
		lines.Addf("The intervals assume that the %[1]ss' errors are as large as the totals imply. "+
			"Totals cannot test that. To test it, run this spec on data whose %[1]ss are known: "+
			"if the intervals are too wide or too narrow there, the result suggests a value for options.within.", r.cellNoun())
		if !f.temporal {
			lines.Addf("%s", benchmarkAdvice)
		}
	}
	if r.in.Folds > 0 && r.merge == inOrder && !f.temporal {
		lines.Addf("The folds merge parents whose ids follow each other. " +
			"To merge neighbours instead, give coordinates, or set merge: weights.")
	}
	return lines
}

// methodFinding says what the column called mean holds, where that is no posterior mean.
func (r *result) methodFinding() (lines tidy.Sentences) {
	if r.method != bayes {
		name := map[string]string{maximumLikelihood: "maximum-likelihood", twoStep: "two-step"}[r.method]
		lines.Addf("These are %s estimates. In the tables, mean is the estimate, sd its standard error, "+
			"and q5 to q95 an approximate 90%% confidence interval.", name)
	}
	return lines
}
