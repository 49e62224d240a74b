package chowlin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/prose"
)

// reportDenton reports on a method that has no parameters to show, and no regression to check.
func (r *result) reportDenton() (*estimators.Report, error) {
	r.solver = r.full().newSolver()
	y := r.solver.dentonSeries()
	if floats.HasNaN(y) || math.IsInf(r.solver.logDetK, 0) {
		return nil, errDentonFails
	}
	r.summary = &summary{cells: r.dentonEstimates(y)}
	r.fillKnown(r.cells)
	r.predict(r.rescaledIndicator())

	accuracy, scores := r.accuracy()
	report := &estimators.Report{
		Estimates: r.cells, Tables: []estimators.Table{r.predictionTable(), r.totalsTable()},
		Findings: slices.Concat(r.scopeFindings(), r.dentonFindings(), r.scoreFindings(scores)),
		Figures:  r.dentonFigures(),
	}
	if scores.scored > 0 {
		report.Tables = slices.Insert(report.Tables, 0, accuracy)
	}
	advice := r.totalsMismatch()
	if advice == nil {
		advice = r.scoreCautions(scores)
	}
	report.Cautions = slices.Concat(r.cautions, r.unusedKeys(), r.nonAdditive(), r.negatives(), r.unlikeUnits(), advice)
	return report, nil
}

// dentonEstimates gives the series the Student-t intervals that hold if the differences
// which it minimises are independent and normal. They need a total to spare.
func (r *result) dentonEstimates(y []float64) []estimators.Estimate {
	s, cells := r.solver, make([]estimators.Estimate, len(y))
	sigma2, critical := math.NaN(), math.NaN()
	if freedom := s.freedom(); freedom > 0 {
		sigma2, critical = s.r.squares()/freedom, distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.95)
	}
	for i, variance := range s.cellVariances(r.within) {
		sd := math.Sqrt(sigma2 * variance)
		cells[i] = estimators.Estimate{
			Name: r.cellName(i), Mean: y[i], SD: sd, Q5: y[i] - critical*sd, Q50: y[i], Q95: y[i] + critical*sd,
		}
	}
	return cells
}

// rescaledIndicator returns the indicator, moved by one ratio or one gap to the level of all the totals.
func (r *result) rescaledIndicator() []float64 {
	f := r.full()
	series := make([]float64, f.cells())
	copy(series, f.offset)
	var gap, size float64
	for _, t := range f.totals {
		gap, size = gap+t.sum-sumOver(series, t.cells), size+sumOver(f.scale, t.cells)
	}
	floats.AddScaled(series, gap/size, f.scale)
	return series
}

func (r *result) dentonFindings() (lines tidy.Sentences) {
	lines.Addf("These are Denton-Cholette estimates: %s changes as little as the totals allow.", r.dentonObjective())
	if r.solver.freedom() > 0 {
		lines.Addf("In the tables, mean is the estimate, and q5 to q95 a 90%% interval " +
			"that takes those changes to be independent.")
	} else {
		lines.Addf("With %s there is no error to measure, so the estimates have no intervals.",
			prose.Count(len(r.full().totals), "total"))
	}
	return lines
}

// unlikeUnits warns where the additive criterion copies the movements of an indicator
// that is far from the outcome's size.
func (r *result) unlikeUnits() (cautions tidy.Sentences) {
	const tolerated = 2
	f := r.full()
	if f.offset == nil || slices.Min(f.offset) <= 0 || slices.Min(r.gain) <= 0 {
		return nil
	}
	if ratio := floats.Sum(r.gain) / floats.Sum(f.offset); ratio > tolerated || ratio < 1.0/tolerated {
		cautions.Addf("%s is %s times the size of %s, and the additive criterion copies the indicator's movements "+
			"unscaled. Put the two in the same units, or set criterion: proportional.",
			r.in.Outcome.Name, prose.Rounded(ratio), r.measure()[0].Name)
	}
	return cautions
}

func (r *result) dentonFigures() []estimators.Figure {
	figures := []estimators.Figure{r.pathFigure()}
	if len(r.measure()) > 0 {
		figures = append(figures, r.benchmarkFigure())
	}
	if truth := r.hiddenTruth(); slices.ContainsFunc(truth, isKnown) {
		figures = append(figures, r.missFigure(truth))
	}
	return figures
}

// benchmarkFigure shows what the method keeps smooth, beside the same for each total.
func (r *result) benchmarkFigure() estimators.Figure {
	f, indicator := r.full(), r.measure()[0]
	x, name := indicator.Values[r.first:r.end], r.in.Outcome.Name+" / "+bracketed(indicator.Name)
	against := func(y, x float64) float64 { return y / x }
	if f.offset != nil {
		name, against = r.in.Outcome.Name+" − "+bracketed(indicator.Name), func(y, x float64) float64 { return y - x }
	}
	s := estimators.Series{Name: name, Steps: undefined(len(x))}
	for i, y := range r.gain {
		s.Values = append(s.Values, against(y, x[i]))
	}
	for _, t := range f.totals {
		count := float64(len(t.cells))
		for _, i := range t.cells {
			s.Steps[i] = against(t.sum/count, sumOver(x, t.cells)/count)
		}
	}
	return estimators.Figure{
		Name: "benchmarks", Title: "The outcome against its indicator", Form: estimators.Bands, Unit: name, Keys: r.ids,
		Caption: "The steps compare each total with the indicator, and the line is the smoothest path through them. " +
			"A jump from one step to the next is a movement that the indicator missed.",
		Series: []estimators.Series{s},
	}
}
