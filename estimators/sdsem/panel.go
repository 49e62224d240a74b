package sdsem

import (
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// The keys of the outcomes and of the predictors, and their factors' letters.
var (
	termPaths   = [2]string{"outcome", "options.predictors"}
	factorPaths = [2]string{"options.factors", "options.predictor_factors"}
	anchorPaths = [2]string{"options.anchors", "options.predictor_anchors"}
	letters     = [2]string{"g", "f"}
)

// fewestValues is the least that a series must have, unless it has none.
const fewestValues = 3

// A panel is one fit's outcomes, or its predictors. Series s is term s%terms in
// region s/terms.
//
// Each term is standardised, by its mean and its spread within regions, so that
// the priors suit any units.
type panel struct {
	side          int // 0 for the outcomes
	columns       []estimators.Column
	terms, series int
	first, q      int // its factors are the q from first
	centre, scale []float64
	waves         *matrix // the seasonal terms

	// z holds each series less its offset, period by period, and 0 in its gaps.
	z               *matrix
	offset, squares []float64
	count           []int
	gaps, absent    [][]int // of each series and in each period, for series with values

	// shape is like z, and is what the anchors and the starting points are taken from.
	shape *matrix

	anchors []int // the series that has no loading after each factor
	free    []int // how many of each series' mean and loadings on factors are free
}

func (f *fit) buildPanels() error {
	f.panels = []*panel{{columns: f.outcomes, q: f.factors}}
	if f.predictorFactors > 0 {
		f.panels = append(f.panels, &panel{side: 1, columns: f.predictors.Columns, first: f.factors, q: f.predictorFactors})
	}
	for _, p := range f.panels {
		p.terms, p.series = len(p.columns), len(p.columns)*f.regions
		p.waves = newWaves(f.seasons)
		if err := p.standardise(f); err != nil {
			return err
		}
		p.load(f.length)
		if len(p.seen()) < p.q {
			return setting.Blame(factorPaths[p.side],
				"%d factors are more than the %d series with values%s; use at most %[2]d, and usually far fewer",
				p.q, len(p.seen()), f.window())
		}
		p.shape = f.shapeOf(p)
		anchors, err := f.chooseAnchors(p)
		if err != nil {
			return err
		}
		p.setAnchors(anchors)
	}
	return nil
}

// window words the periods of a fit that does not have them all.
func (f *fit) window() string {
	switch last := f.periods[f.length-1]; {
	case f.fold > 0:
		return fmt.Sprintf(" up to %s, where fold %d ends", last, f.fold)
	case f.length < len(f.in.Periods):
		return " up to " + last
	}
	return ""
}

// regressors counts a series' coefficients: its mean, and its loadings on each factor and each wave.
func (p *panel) regressors() int { return 1 + p.q + p.waves.rows }

// raw returns a series' value in any period, as the user gave it.
func (p *panel) raw(t, s int) float64 { return p.cell(p.columns, t, s) }

func (p *panel) cell(columns []estimators.Column, t, s int) float64 {
	values, cell := columns[s%p.terms].Values, (t*p.series+s)/p.terms
	if cell >= len(values) {
		return math.NaN()
	}
	return values[cell]
}

func (p *panel) standard(s int, x float64) float64 {
	return (x - p.centre[s%p.terms]) / p.scale[s%p.terms]
}

func (p *panel) original(s int, z float64) float64 {
	return p.centre[s%p.terms] + p.scale[s%p.terms]*z
}

// known returns a series' values in the first periods.
func (p *panel) known(s, length int) (values []float64) {
	for t := range length {
		if x := p.raw(t, s); isKnown(x) {
			values = append(values, x)
		}
	}
	return values
}

func (p *panel) standardise(f *fit) error {
	const rounding = 1e-10
	for a, c := range p.columns {
		var means []float64
		squares, count, size := 0.0, 0, 0.0
		for region := range f.regions {
			values := p.known(region*p.terms+a, f.length)
			if len(values) == 0 {
				continue
			}
			if len(values) < fewestValues {
				return setting.BlameCell(f.in, termPaths[p.side], c.Name, region,
					"the region has only %d of %s%s; give it %d values or more, or none",
					len(values), c.Name, f.window(), fewestValues)
			}
			mean := kernel.Mean(values)
			for _, x := range values {
				squares += (x - mean) * (x - mean)
			}
			means, count, size = append(means, mean), count+len(values), max(size, math.Abs(mean))
		}
		spread := math.Sqrt(squares / float64(count))
		if !(spread > rounding*size) {
			return setting.Blame(termPaths[p.side],
				"%s does not change over time in any region%s; check it, or move it to `covariates`", c.Name, f.window())
		}
		p.centre, p.scale = append(p.centre, kernel.Mean(means)), append(p.scale, spread)
	}
	return nil
}

// load fills in the standardised values of the first periods.
func (p *panel) load(length int) {
	p.z, p.gaps, p.absent = newMatrix(length, p.series), make([][]int, p.series), make([][]int, length)
	p.offset, p.squares, p.count = make([]float64, p.series), make([]float64, p.series), make([]int, p.series)
	for s := range p.series {
		values := p.known(s, length)
		p.count[s] = len(values)
		if len(values) == 0 {
			continue
		}
		p.offset[s] = p.standard(s, kernel.Mean(values))
		for t := range length {
			if z := p.standard(s, p.raw(t, s)) - p.offset[s]; isKnown(z) {
				*p.z.ref(t, s), p.squares[s] = z, p.squares[s]+z*z
			} else {
				p.gaps[s], p.absent[t] = append(p.gaps[s], t), append(p.absent[t], s)
			}
		}
	}
}

// seen lists the series that have values.
func (p *panel) seen() (series []int) {
	for s, count := range p.count {
		if count > 0 {
			series = append(series, s)
		}
	}
	return series
}

func (p *panel) setAnchors(anchors []int) {
	p.anchors, p.free = anchors, slices.Repeat([]int{1 + p.q}, p.series)
	for j, s := range anchors {
		p.free[s] = 2 + j
	}
}
