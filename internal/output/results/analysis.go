package results

import (
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/analysis/convergence"
	"github.com/arealmc/arealmc/internal/analysis/score"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/job"
)

// An analysis is all that is known of a run, before any of it is written.
type analysis struct {
	*Run
	candidates []*candidateResult
	groups     int                      // of candidates whose scores can be compared
	criterion  estimators.CriterionKind // empty if no candidate has one
}

// A candidateResult is one candidate's part of an analysis.
type candidateResult struct {
	job.Candidate
	score.Standing
	byCriterion score.Place
	exact       bool
	complexity  int
	failure     string
	drawsIn     string // see [Analysis.DrawsIn]
	sweeps      int    // the most that any of its chains took

	fits   []*convergence.Assessment // the full fit, then each fold; nil where there are no draws
	folds  []score.Fold              // empty unless every fold has draws
	report *estimators.Report        // nil unless the full fit has draws
}

func analyse(run *Run) (*analysis, error) {
	a := &analysis{Run: run}
	for i := range run.Candidates {
		members, err := run.analysed(i)
		if err != nil {
			return nil, err
		}
		a.candidates = append(a.candidates, members...)
	}
	a.rank()
	return a, nil
}

// rank compares the candidates, and chooses among them.
func (a *analysis) rank() {
	entries := make([]score.Contender, len(a.candidates))
	for i, c := range a.candidates {
		if c.report != nil {
			entries[i] = score.Contender{Folds: c.folds, Complexity: c.complexity}
		}
	}
	for i, standing := range score.Compare(entries) {
		a.candidates[i].Standing = standing
		a.groups = max(a.groups, standing.Group)
	}
	a.placeByCriterion()
	if len(a.candidates) == 1 {
		a.candidates[0].Chosen = a.candidates[0].report != nil
	}
}

// placeByCriterion compares the candidates' own criteria, which rank them if no folds do.
func (a *analysis) placeByCriterion() {
	entries := make([]score.Entry, len(a.candidates))
	for i, c := range a.candidates {
		if c.report != nil && c.report.Criterion.Kind != "" {
			first, last := ends(c.Input.Periods)
			entries[i] = score.Entry{Criterion: c.report.Criterion, First: first, Last: last}
			a.criterion = c.report.Criterion.Kind
		}
	}
	for i, place := range score.Order(entries) {
		c := a.candidates[i]
		if c.byCriterion = place; !a.crossValidated() {
			c.Group, c.Rank, c.Chosen, a.groups = place.Group, place.Rank, place.Rank == 1, max(a.groups, place.Group)
		}
	}
}

// allExact reports whether no candidate needed sampling.
func (a *analysis) allExact() bool {
	return !slices.ContainsFunc(a.candidates, func(c *candidateResult) bool { return !c.exact })
}

func (r *Run) targets() Targets { return Targets{RHat: r.Job.Sampler.RHat, ESS: r.Job.Sampler.ESS} }

func (c *candidateResult) analyse(sampled CandidateDraws, targets Targets, display job.Display) (err error) {
	layout := sampled.Problem.Layout(0)
	c.exact, c.complexity = layout.Exact, layout.Complexity
	for fold, fit := range sampled.Fits {
		if fit.Source == nil || len(fit.Source.Iterations()) == 0 {
			continue
		}
		c.sweeps = max(c.sweeps, fit.Sweeps)
		if c.fits[fold], err = fit.assess(sampled.Problem.Layout(fold).Labels, targets); err != nil {
			return err
		}
		if fold > 0 {
			scored, err := score.OfFold(fit.Source)
			if err != nil {
				return err
			}
			c.folds = append(c.folds, scored)
		}
	}
	if len(c.folds) < c.Input.Folds {
		c.folds = nil
	}
	if c.full() != nil {
		c.report, err = sampled.Problem.Report(posterior(c.full(), display))
	}
	return err
}

func posterior(fit *convergence.Assessment, display job.Display) *estimators.Posterior {
	p := &estimators.Posterior{
		Chains: fit.Draws.Chains(), Draws: len(fit.Draws.Iterations()), Converged: fit.Converged,
		Names: display.Names, Reference: display.Reference, MappedPeriods: display.MappedPeriods, Shocked: display.Shocked,
	}
	for _, v := range fit.Variables {
		p.Means = append(p.Means, v.Mean)
	}
	p.Read = func(variables []int) ([][]float64, error) {
		columns, err := draws.ReadChains(fit.Draws, variables)
		values := make([][]float64, len(columns))
		for i, column := range columns {
			values[i] = column.Floats()
		}
		return values, err
	}
	return p
}

// full returns the fit to all the data, or nil if it has no draws.
func (c *candidateResult) full() *convergence.Assessment { return c.fits[0] }

// cautions returns the model's reasons to doubt the candidate's answer.
func (c *candidateResult) cautions() []string {
	if c.report == nil {
		return nil
	}
	return c.report.Cautions
}

// converged reports whether the full fit and every fold have.
func (c *candidateResult) converged() bool {
	return !slices.ContainsFunc(c.fits, func(f *convergence.Assessment) bool { return f == nil || !f.Converged })
}

// severity says how far the worst of the candidate's fits is from its targets.
func (c *candidateResult) severity() (worst float64) {
	for _, fit := range c.fits {
		if fit != nil && fit.Worst.Severity > worst {
			worst = fit.Worst.Severity
		}
	}
	return worst
}

// worstFold returns the number of the unconverged fold that is furthest from its targets.
func (c *candidateResult) worstFold() (worst int, found bool) {
	for fold, fit := range c.fits {
		if fold > 0 && fit != nil && !fit.Converged && (!found || fit.Worst.Severity > c.fits[worst].Worst.Severity) {
			worst, found = fold, true
		}
	}
	return worst, found
}

// where returns the candidates that pass a test.
func (a *analysis) where(test func(*candidateResult) bool) []*candidateResult {
	return slices.DeleteFunc(slices.Clone(a.candidates), func(c *candidateResult) bool { return !test(c) })
}
