package sdsem

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/prose"
)

// maxState bounds the factors times one more than the lags: a sweep costs its cube.
const maxState = 256

// A problem is a checked input.
type problem struct {
	settings
	in       *estimators.Input
	outcomes []estimators.Column
	regions  int
	k        int // all factors
	graph    *graph
	periods  []string // the input's, then its horizon
	fits     []*fit   // the full fit, then each fold
}

// A fit is the periods that one fit learns from, and those that it then forecasts.
type fit struct {
	*problem
	fold          int
	length, ahead int
	panels        []*panel // the outcomes, then the predictors if there are any
	changes       *changes // nil unless the fit has the benchmark regression
}

func (model) Prepare(in *estimators.Input) (estimators.Problem, error) {
	p := &problem{in: in, regions: len(in.Regions), periods: slices.Concat(in.Periods, in.Horizon)}
	p.outcomes = slices.Concat([]estimators.Column{in.Outcome}, in.Others)
	if err := setting.Read(p.keys(), in.Settings); err != nil {
		return nil, err
	}
	for _, step := range []func() error{p.fillDefaults, p.checkColumns, p.checkGroups, p.buildGraph, p.buildFits} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// fillDefaults fills in the defaults that depend on the input.
func (p *problem) fillDefaults() error {
	if !setting.Given(p.in, "options.loadings") && p.in.Weights == nil {
		p.loadings = independent
	}
	if p.drift == noDrift {
		p.driftVariance = 0
	}
	if !setting.Given(p.in, "options.factors") {
		p.factors = min(p.factors, p.regions*len(p.outcomes))
	}
	if terms := len(p.predictors.Columns); terms == 0 || !setting.Given(p.in, "options.predictor_factors") {
		p.predictorFactors = min(p.predictorFactors, p.regions*terms)
	}
	switch p.k = p.factors + p.predictorFactors; {
	case p.k*(p.lags+1) > maxState:
		return setting.Blame("options.lags", "%d factors with %d lags are too many; keep factors × (lags + 1) within %d",
			p.k, p.lags, maxState)
	case p.k*(p.noiseLags+1) > maxState:
		return setting.Blame("options.noise_lags",
			"%d factors with %d lags of noise are too many; keep factors × (noise_lags + 1) within %d",
			p.k, p.noiseLags, maxState)
	case p.seasons == 1:
		return setting.Blame("options.seasons",
			"a cycle of one period has no seasons; give the periods in a cycle, such as 4 for quarters, or 0 for none")
	case p.spike > p.slab:
		return setting.Blame("priors.ssvs.spike", "it is larger than the slab; exchange them")
	}
	return nil
}

func (p *problem) checkColumns() error {
	cells := p.regions * len(p.in.Periods)
	for side, columns := range [][]estimators.Column{p.outcomes, p.predictors.Columns} {
		if len(columns) > maxTerms {
			return setting.Blame(termPaths[side], "%d columns are too many; keep at most %d", len(columns), maxTerms)
		}
		for _, c := range columns {
			if cells == 0 || len(c.Values) != cells {
				return setting.Blame(termPaths[side], "the %d values of %s do not fill %d regions and %d periods",
					len(c.Values), c.Name, p.regions, len(p.in.Periods))
			}
			if err := setting.CheckSize(p.in, termPaths[side], c); err != nil {
				return err
			}
			if side > 0 && slices.ContainsFunc(p.outcomes, func(y estimators.Column) bool { return y.Name == c.Name }) {
				return setting.Blame(termPaths[side], "%s is an outcome, so its past already helps to forecast it; remove it here",
					c.Name)
			}
		}
	}
	for _, s := range p.scenarios.Scenarios {
		misfit := func(c estimators.Column) bool {
			n := len(c.Values)
			return n != len(s.Columns[0].Values) || n%p.regions != 0 || n > p.regions*len(p.in.Horizon)
		}
		if len(s.Columns) == 0 || len(s.Columns) != len(p.predictors.Columns) || slices.ContainsFunc(s.Columns, misfit) {
			return setting.Blame("options.scenarios",
				"%s does not have the predictors' columns, for whole periods of the horizon; check its file", s.Name)
		}
	}
	return nil
}

func isKnown(x float64) bool { return !math.IsNaN(x) }

// lastKnown returns the number of periods up to the last in which a column has a value.
func (p *problem) lastKnown(columns []estimators.Column) (periods int) {
	for _, c := range columns {
		for cell, x := range c.Values {
			if isKnown(x) {
				periods = max(periods, cell/p.regions+1)
			}
		}
	}
	return periods
}

// buildFits lays out the full fit, and folds whose origins roll forward so that
// their forecasts tile the end of the full fit's periods, at most half of them.
func (p *problem) buildFits() error {
	length, fewest := p.lastKnown(p.outcomes)-p.holdout, 2*p.lags+max(4, p.factors, p.predictorFactors)
	if length < fewest {
		path := "options.lags"
		if p.holdout > 0 {
			path = "options.holdout"
		}
		return setting.Blame(path,
			"%s are left to fit, and these lags and factors need %d; give more data, or lower `holdout`, `lags` or `factors`",
			prose.Count(max(0, length), "period"), fewest)
	}
	for _, need := range []struct {
		path    string
		periods int
	}{{"options.noise_lags", 2*p.noiseLags + 4}, {"options.seasons", 2*p.seasons + 1}} {
		if fewest = max(fewest, need.periods); length < fewest {
			return setting.Blame(need.path, "%s are left to fit, and this needs %d; give more data, or lower it or `holdout`",
				prose.Count(length, "period"), fewest)
		}
	}
	end := max(len(p.in.Periods), length+p.horizon)
	for _, s := range p.scenarios.Scenarios {
		end = max(end, len(p.in.Periods)+p.lastKnown(s.Columns))
	}
	p.fits = []*fit{{problem: p, length: length, ahead: min(end, len(p.periods)) - length}}
	if folds := p.in.Folds; folds > 0 {
		room := min(length/2, length-fewest)
		if room < folds {
			return setting.Blame("folds",
				"only the last %s can be forecast from a long enough past; use fewer folds, lags or factors",
				prose.Count(room, "period"))
		}
		ahead := max(1, min(p.horizon, room/folds))
		for fold := 1; fold <= folds; fold++ {
			p.fits = append(p.fits, &fit{problem: p, fold: fold, length: length - (folds-fold+1)*ahead, ahead: ahead})
		}
	}
	for _, f := range p.fits {
		if err := f.buildPanels(); err != nil {
			return err
		}
	}
	if p.benchmark == regressionBenchmark {
		return p.fits[0].buildChanges()
	}
	return nil
}
