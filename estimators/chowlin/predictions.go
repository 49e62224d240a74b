package chowlin

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/order"
)

// predictions are the ways of breaking the totals down, on the outcome's scale.
type predictions struct {
	gain, low, high []float64 // the model's, with its 90% interval
	regression      []float64 // from the indicators alone, which does not add up
	naive           []float64 // that, with each total's residual spread evenly
	share           []float64 // each total in proportion to per or the first indicator
}

// fromIndicators returns what the estimates of ρ, β and any effects predict, without the totals.
func (r *result) fromIndicators() []float64 {
	f := r.full()
	beta := make([]float64, len(f.x))
	for j := range beta {
		beta[j] = r.parameters[betaPlace+j].Mean
	}
	y := make([]float64, r.solver.cells())
	r.solver.combine(y, beta)
	for i, group := range r.groups.of {
		y[i] += r.effects[group].Mean
	}
	if y = y[:f.cells()]; f.weights != nil {
		r.solver.lu.Solve(y)
	}
	if r.logs() {
		for i, u := range y {
			y[i] = kernel.Exp(u)
		}
	}
	floats.Mul(y, f.scale)
	return y
}

func (r *result) predict(regression []float64) {
	f := r.full()
	band := tidy.Band("", r.cells)
	r.gain, r.low, r.high = band.Values, band.Low, band.High
	r.regression, r.naive = regression, slices.Clone(regression)
	size := f.scale
	if r.logs() { // an even part in logs is a proportional one
		size = regression
	}
	for _, t := range f.totals {
		even := (t.sum - sumOver(r.regression, t.cells)) / sumOver(size, t.cells)
		for _, i := range t.covers {
			r.naive[i] += even * size[i]
		}
	}
	r.share = r.shareOut()
}

// shareMeasure returns what the totals are shared out by, if anything. On the log scale an
// indicator that is a logarithm stands for its level.
func (r *result) shareMeasure() estimators.Column {
	columns := r.measure()
	if len(columns) == 0 {
		return estimators.Column{}
	}
	c := columns[0]
	if !r.logs() || len(r.per.Columns) > 0 || !strings.HasPrefix(c.Name, "log(") || isCompound(c.Name) {
		return c
	}
	level := estimators.Column{Name: c.Name[len("log(") : len(c.Name)-1]}
	for _, x := range c.Values {
		level.Values = append(level.Values, kernel.Exp(x))
	}
	return level
}

// isCompound reports whether a term has an operator outside all brackets.
func isCompound(term string) bool {
	depth := 0
	for _, r := range term {
		switch {
		case r == '(':
			depth++
		case r == ')':
			depth--
		case depth == 0 && strings.ContainsRune("+-*/^", r):
			return true
		}
	}
	return false
}

// shareOut gives a cell that no total covers the ratio of the last total before it,
// or else of the first. It is undefined if the measure is ever negative.
func (r *result) shareOut() []float64 {
	f := r.full()
	measure, share := f.scale, undefined(f.cells())
	if c := r.shareMeasure(); c.Values != nil {
		measure = c.Values[r.first:r.end]
	}
	unmeasured := func(t total) bool { return sumOver(measure, t.cells) == 0 }
	if slices.Min(measure) < 0 || slices.ContainsFunc(f.totals, unmeasured) {
		return share
	}
	for _, t := range f.totals {
		ratio := t.sum / sumOver(measure, t.cells)
		for _, i := range t.covers {
			share[i] = ratio
		}
	}
	ratio := share[f.totals[0].cells[0]]
	for i, own := range share {
		if !math.IsNaN(own) {
			ratio = own
		}
		share[i] = ratio * measure[i]
	}
	return share
}

// hiddenTruth returns the true values of the cells that the totals leave open, and NaN elsewhere.
func (p *problem) hiddenTruth() []float64 {
	truth := slices.Clone(p.truth)
	for i, known := range p.full().known() {
		if known {
			truth[i] = math.NaN()
		}
	}
	return truth
}

// A scoreSummary compares the predictions with the truth.
type scoreSummary struct {
	scored             int     // hidden cells with a true value
	rmse, naive, share float64 // the RMSE of each prediction
	coverage           float64
	neededScaling      float64 // of the intervals, for them to cover 90%
}

// accuracy scores the errors on all cells, and the intervals on the open ones only.
func (r *result) accuracy() (estimators.Table, scoreSummary) {
	t := tidy.New("accuracy", "Accuracy against the true values", []string{"method"}, tidy.AccuracyColumns...)
	hidden := r.hiddenTruth()
	var scalings []float64 // that each interval would need, to reach the truth
	for i, y := range hidden {
		if y > r.gain[i] {
			scalings = append(scalings, (y-r.gain[i])/(r.high[i]-r.gain[i]))
		} else if !math.IsNaN(y) {
			scalings = append(scalings, (y-r.gain[i])/(r.low[i]-r.gain[i]))
		}
	}
	if len(scalings) == 0 {
		return t.Table, scoreSummary{}
	}
	slices.Sort(scalings)
	errorScores := slices.Index(tidy.AccuracyColumns, "coverage")
	gain := tidy.Accuracy(r.truth, r.gain, nil, nil)
	copy(gain[errorScores:], tidy.Accuracy(hidden, r.gain, r.low, r.high)[errorScores:])
	if slices.ContainsFunc(r.low, math.IsNaN) {
		gain[errorScores] = math.NaN()
	}
	naive, share := tidy.Accuracy(r.truth, r.naive, nil, nil), tidy.Accuracy(r.truth, r.share, nil, nil)
	t.Add([]string{"gain"}, gain...)
	t.Add([]string{"naive"}, naive...)
	t.Add([]string{"share"}, share...)
	t.Show = true
	return t.Table, scoreSummary{
		len(scalings), gain[0], naive[0], share[0], gain[errorScores], order.Quantile(scalings, 0.9),
	}
}

func (r *result) predictionTable() estimators.Table {
	t := tidy.New("predictions", "The totals, broken down", []string{r.cellNoun(), r.totalNoun()},
		"gain", "sd", "q5", "q95", "naive", "share", "regression", "observed")
	names := make([]string, len(r.ids))
	for _, total := range r.full().totals {
		for _, i := range total.covers {
			names[i] = total.name
		}
	}
	for i, e := range r.cells {
		t.Add([]string{r.ids[i], names[i]}, e.Mean, e.SD, e.Q5, e.Q95, r.naive[i], r.share[i], r.regression[i], r.truth[i])
	}
	return t.Table
}

func (r *result) totalsTable() estimators.Table {
	t := tidy.New("totals", "The totals, and what the indicators alone predict", []string{r.totalNoun()},
		r.cellNoun()+"s", "value", "regression", "residual")
	f := r.full()
	for _, total := range f.totals {
		value, fitted := total.sum/f.divisor, sumOver(r.regression, total.cells)/f.divisor
		t.Add([]string{total.name}, float64(len(total.covers)), value, fitted, value-fitted)
	}
	return t.Table
}
