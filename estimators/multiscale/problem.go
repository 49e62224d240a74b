package multiscale

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
)

type problem struct {
	settings
	*hierarchy
	in      *estimators.Input // with its outcome on the scale that is fitted
	outcome estimators.Column // as it was given
	fits    []*fit            // the full fit, then each fold
	// These say whether the variances are sampled, and whether the ratios' prior is.
	sampled, pooled bool
	logJacobian     []float64 // of each period
}

// A fit is the problem on all of its periods, or without one block of them.
type fit struct {
	*problem
	noise                  // if the variances are sampled, an estimate to start from
	noisePrior *noisePrior // nil unless they are
	pattern
	held   span
	scored []int // the held-out periods that can be predicted
}

func newProblem(in *estimators.Input) (*problem, error) {
	p := &problem{outcome: in.Outcome}
	err := setting.Read(p.keys(), in.Settings)
	if err != nil {
		return nil, err
	}
	p.horizon = min(p.horizon, len(in.Horizon))
	if p.hierarchy, err = newHierarchy(in, p.groupings.Groups); err != nil {
		return nil, err
	}
	firsts, err := firstValues(in)
	if err != nil {
		return nil, err
	}
	if p.in, err = p.scale.apply(in); err != nil {
		return nil, err
	}
	p.logJacobian = p.logJacobians(firsts)
	p.sampled = len(p.given.Columns) == 0 && in.Revision >= sampledVariances
	p.pooled = p.sampled && !setting.Given(in, nuPath) && !setting.Given(in, deltaPath)
	for fold := range in.Folds + 1 {
		f, err := p.newFit(fold, firsts)
		if err != nil {
			return nil, err
		}
		p.fits = append(p.fits, f)
	}
	return p, nil
}

// firstValues checks the outcome, and returns the period of each region's first value.
func firstValues(in *estimators.Input) ([]int, error) {
	if err := setting.CheckSize(in, "outcome", in.Outcome); err != nil {
		return nil, err
	}
	n, repeated := len(in.Regions), false
	firsts := slices.Repeat([]int{none}, n)
	for cell, y := range in.Outcome.Values {
		switch {
		case math.IsNaN(y):
		case firsts[cell%n] == none:
			firsts[cell%n] = cell / n
		default:
			repeated = true
		}
	}
	if region := slices.Index(firsts, none); region >= 0 {
		return nil, setting.Blame("outcome",
			"%q has no value in any period, so neither its mean nor its groups' totals can be known; leave it out of the data",
			in.Regions[region])
	}
	if !repeated {
		return nil, setting.Blame("outcome",
			"no region has values in two periods, so nothing shows how the means move; give more periods")
	}
	return firsts, nil
}

func (p *problem) newFit(fold int, firsts []int) (*fit, error) {
	f := &fit{problem: p}
	if fold > 0 {
		periods := len(p.in.Periods)
		f.held = span{(fold - 1) * periods / p.in.Folds, fold * periods / p.in.Folds}
		f.scored = p.predictable(f.held, firsts)
	}
	training := f.training()
	f.pattern = newPattern(p.hierarchy, training)
	if fold > 0 && (len(f.scored) == 0 || !slices.Contains(f.seen, true)) {
		return nil, setting.Blame("folds",
			"fold %d of %d would have no value to predict from an earlier one, or none to learn from; use fewer folds",
			fold, p.in.Folds)
	}
	var err error
	f.noise, err = f.newNoise(training)
	return f, err
}

// predictable lists the periods in which some region has a value that is not its first.
// A first value has a flat prior, and so no predictive density.
func (p *problem) predictable(periods span, firsts []int) (list []int) {
	for t := periods.first; t < periods.end; t++ {
		for region, first := range firsts {
			if first < t && !math.IsNaN(p.in.Outcome.Values[t*len(firsts)+region]) {
				list = append(list, t)
				break
			}
		}
	}
	return list
}

// training returns a copy of the outcome in which the held-out periods are missing.
func (f *fit) training() []float64 {
	values, n := slices.Clone(f.in.Outcome.Values), len(f.in.Regions)
	for cell := f.held.first * n; cell < f.held.end*n; cell++ {
		values[cell] = math.NaN()
	}
	return values
}
