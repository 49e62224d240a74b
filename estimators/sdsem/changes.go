package sdsem

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/numeric/sparse"
)

const benchmarkPath = "options.benchmark"

// changes are the data of the benchmark regression: first differences, over the longest
// run of periods without a gap that ends with the fit's. Each term's are divided by their
// root mean square.
type changes struct {
	first         int // the period of the first change
	length, ahead int // changes in the fit, and periods after it that have every predictor
	slopes        int // regressors: 1, the predictors and any seasonal waves

	outcomes   *matrix      // with a row for each series
	regressors []*matrix    // of each region, through the periods ahead
	scale      [2][]float64 // of each side's terms
	pattern    *sparse.Pattern
}

// firstGap returns a series of a side that has no value in period t, or −1.
func (p *panel) firstGap(t int) int {
	for series := range p.series {
		if !isKnown(p.raw(t, series)) {
			return series
		}
	}
	return -1
}

// blameGap refuses a gap that the benchmark cannot do without.
func (f *fit) blameGap(p *panel, t int) error {
	series := p.firstGap(t)
	return setting.Blame(benchmarkPath,
		"the regression cannot fill gaps, and %s has no %s in %s; give the value, leave the region out, or remove this key",
		f.in.Regions[series/p.terms], p.columns[series%p.terms].Name, f.periods[t])
}

func (f *fit) buildChanges() error {
	if len(f.panels) == 1 {
		return setting.Blame(benchmarkPath, "the regression needs predictors; set `predictors`, or remove this key")
	}
	y, x := f.panels[0], f.panels[1]
	c := &changes{first: 1, slopes: 1 + x.terms + y.waves.rows, pattern: f.graph.pattern(1)}
	fewest := c.slopes + 2*regressionLags + 1
	if f.length <= fewest {
		return setting.Blame(benchmarkPath,
			"the regression needs %d periods to fit, and has %d; give more, or remove this key", fewest+1, f.length)
	}
	for t := range f.length {
		for _, p := range f.panels {
			if p.firstGap(t) < 0 {
				continue
			}
			if c.first = t + 2; f.length-c.first < fewest {
				return f.blameGap(p, t)
			}
		}
	}
	for c.ahead < f.ahead && x.firstGap(f.length+c.ahead) < 0 {
		c.ahead++
	}
	if !f.knowsAhead() {
		return setting.Blame(benchmarkPath,
			"the regression forecasts only from known predictors, and there are none after %s; set `holdout`",
			f.periods[f.length-1])
	} else if c.ahead < max(1, f.holdout) {
		return f.blameGap(x, f.length+c.ahead)
	}
	c.length, f.changes = f.length-c.first, c
	c.load(f)
	return nil
}

func (c *changes) load(f *fit) {
	y, x := f.panels[0], f.panels[1]
	difference := func(p *panel, i, series int) float64 { return p.raw(c.first+i, series) - p.raw(c.first+i-1, series) }
	for _, p := range f.panels {
		scale := make([]float64, p.terms)
		for series := range p.series {
			for i := range c.length {
				scale[series%p.terms] += difference(p, i, series) * difference(p, i, series)
			}
		}
		for term, squares := range scale {
			if scale[term] = math.Sqrt(squares / float64(c.length*f.regions)); squares == 0 {
				scale[term] = p.scale[term]
			}
		}
		c.scale[p.side] = scale
	}
	c.outcomes = newMatrix(y.series, c.length)
	for series, row := range c.outcomes.vectors() {
		for i := range row {
			row[i] = difference(y, i, series) / c.scale[0][series%y.terms]
		}
	}
	for region := range f.regions {
		m := newMatrix(c.slopes, c.length+c.ahead)
		for i := range m.columns {
			*m.ref(0, i) = 1
			for term := range x.terms {
				*m.ref(1+term, i) = difference(x, i, region*x.terms+term) / c.scale[1][term]
			}
			for wave := range y.waves.rows {
				*m.ref(1+x.terms+wave, i) = y.wave(wave, c.first+i)
			}
		}
		c.regressors = append(c.regressors, m)
	}
}

// regressionGroups has the benchmark's forecasts and parameters, in the data's units.
func (f *fit) regressionGroups() []variableGroup {
	c, y := f.changes, f.panels[0]
	if c == nil {
		return nil
	}
	regions, outcomes, predictors := f.in.Regions, f.outcomeAxis(), f.panels[1].termNames()
	terms := slices.Concat([]string{"intercept"}, predictors, numbered("error lag ", regressionLags))
	coefficients := func(x *forecaster, dst []float64) {
		for at := range dst {
			series, j := y.place(at, len(terms))
			switch h, scale := x.regression.h, c.scale[0][series%y.terms]; {
			case j == 0:
				dst[at] = scale * h.at(0, series)
			case j <= len(predictors):
				dst[at] = scale / c.scale[1][j-1] * h.at(j, series)
			default:
				dst[at] = h.at(c.slopes+j-1-len(predictors), series)
			}
		}
	}
	ahead := f.periods[f.length:][:c.ahead]
	all := []variableGroup{
		{"regression", estimators.Continuous, [][]string{regions, ahead, outcomes}, (*forecaster).forecastRegression},
		{"regression_beta", estimators.Continuous, [][]string{regions, terms, outcomes}, coefficients},
	}
	if len(f.graph.edges) > 0 {
		fill := func(x *forecaster, dst []float64) { copy(dst, x.regression.rho) }
		all = append(all, variableGroup{"regression_rho", estimators.Continuous, [][]string{outcomes}, fill})
	}
	return all
}
