package chowlin

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/prose"
)

const (
	interceptName = "intercept"
	// spareTotals is how many more totals than coefficients give the predictions a
	// finite variance.
	spareTotals    = 3
	mostIndicators = 500
)

// checkSizes refuses data whose units are too extreme to compute with.
func (p *problem) checkSizes() error {
	if t := p.in.Totals; t != nil {
		if k, fault := setting.ExtremeSize(t.Values); fault != "" {
			return setting.Blame("totals", "the total of %s %s", t.Keys[k], fault)
		}
	}
	return cmp.Or(
		setting.CheckSize(p.in, "outcome", p.in.Outcome),
		setting.CheckSize(p.in, "options.indicators", p.indicators.Columns...),
		setting.CheckSize(p.in, "options.per", p.per.Columns...))
}

// findCells takes all regions, or the periods between the ragged ends of the terms.
func (p *problem) findCells() error {
	ids := p.in.Regions
	p.end = len(ids)
	if isSeries(p.in) {
		ids, p.end = p.in.Periods, len(p.in.Periods)
		columns := slices.Concat(p.indicators.Columns, p.per.Columns, p.size.Columns)
		incomplete := func(t int) bool {
			return slices.ContainsFunc(columns, func(c estimators.Column) bool { return math.IsNaN(c.Values[t]) })
		}
		for p.first < p.end && incomplete(p.first) {
			p.first++
		}
		for p.first < p.end && incomplete(p.end-1) {
			p.end--
		}
		if p.first == p.end {
			return setting.Blame("options.indicators",
				"no period has a value for all of them; drop the one that does not overlap the others")
		}
		if lost := slices.Concat(ids[:p.first], ids[p.end:]); len(lost) > 0 {
			p.cautions = append(p.cautions, fmt.Sprintf("An indicator is missing at an end of the series, "+
				"so there is no prediction for %s. "+
				"Extend it or drop it to predict that far.", prose.ShortList(lost, 5)))
		}
	}
	p.ids, p.truth = ids[p.first:p.end], p.in.Outcome.Values[p.first:p.end]
	return nil
}

// complete returns a column's values for the cells, of which none may be missing.
func (p *problem) complete(path string, c estimators.Column) ([]float64, error) {
	values := c.Values[p.first:p.end]
	if i := slices.IndexFunc(values, math.IsNaN); i >= 0 {
		return nil, setting.BlameCell(p.in, path, c.Name, p.first+i,
			"%s is missing, and every %s needs it; fill it in, or drop the term", c.Name, p.cellNoun())
	}
	return values, nil
}

// positive returns the values of a setting that must be one positive column.
func (p *problem) positive(path string, columns []estimators.Column, remedy string) ([]float64, error) {
	if len(columns) != 1 {
		return nil, setting.Blame(path, "it has %d columns; give one term, such as population", len(columns))
	}
	values, err := p.complete(path, columns[0])
	if i := slices.IndexFunc(values, func(v float64) bool { return v <= 0 }); i >= 0 {
		return nil, setting.BlameCell(p.in, path, columns[0].Name, p.first+i, "%s is %g, and must be positive; %s",
			columns[0].Name, values[i], remedy)
	}
	return values, err
}

func (p *problem) readIndicators() ([][]float64, error) {
	if n := len(p.indicators.Columns); n > mostIndicators {
		return nil, setting.Blame("options.indicators", "%d columns are too many; keep at most %d", n, mostIndicators)
	}
	var x [][]float64
	if p.hasIntercept() {
		x, p.terms = append(x, ones(len(p.ids))), []string{interceptName}
	} else if len(p.indicators.Columns) == 0 {
		return nil, setting.Blame("options.intercept", "without it the regression is empty; give options.indicators, "+
			"or keep the intercept")
	}
	for _, c := range p.indicators.Columns {
		if c.Name == interceptName && p.hasIntercept() {
			return nil, setting.Blame("options.indicators",
				"the model adds an intercept of its own; drop this one, or rename the column")
		}
		values, err := p.complete("options.indicators", c)
		if err != nil {
			return nil, err
		}
		x, p.terms = append(x, values), append(p.terms, c.Name)
	}
	return x, nil
}

func (s *settings) hasIntercept() bool { return s.intercept == yes }

// measure returns per, or else the first indicator, or nothing.
func (p *problem) measure() []estimators.Column {
	columns := slices.Concat(p.per.Columns, p.indicators.Columns)
	return columns[:min(1, len(columns))]
}

// readSize returns the range of the power, and the centred log of the size.
func (p *problem) readSize() (powers interval, logSize []float64, err error) {
	powers = (interval{p.power.Number, p.power.Number})
	if p.power.Text == estimated {
		powers = interval{-maxPower, maxPower}
	}
	if powers == (interval{}) {
		return powers, nil, nil
	}
	path, columns := "options.size", p.size.Columns
	if len(columns) == 0 {
		if path, columns = "options.power", p.measure(); len(columns) == 0 {
			return powers, nil, setting.Blame(path, "there is no size to raise to it; give options.size")
		}
	}
	size, err := p.positive(path, columns, "set options.size to a term that is positive everywhere")
	if err != nil {
		return powers, nil, err
	}
	if slices.Min(size) == slices.Max(size) {
		return powers, nil, setting.Blame(path,
			"%s never varies, so a power of it changes nothing; set options.size to another term", columns[0].Name)
	}
	for _, v := range size {
		logSize = append(logSize, math.Log(v))
	}
	floats.AddConst(-kernel.Mean(logSize), logSize)
	return powers, logSize, nil
}

// aggregate returns the regression of the totals on the summed indicators, the
// paper's (8). With per, or for a tangent of the log scale, both sides are weighted means.
func (p *problem) aggregate(f *fit) (x [][]float64, y []float64) {
	x = make([][]float64, len(f.x))
	for _, t := range f.seen {
		size := 1.0
		if len(p.per.Columns) > 0 || p.logs() {
			size = sumOver(f.scale, t.cells)
		}
		y = append(y, t.sum/size)
		for j, column := range f.x {
			sum := 0.0
			for _, i := range t.cells {
				sum += f.scale[i] * column[i]
			}
			x[j] = append(x[j], sum/size)
		}
	}
	return x, y
}

// identifies reports whether a fit's totals say something of each coefficient and of σ².
func (p *problem) identifies(f *fit) bool {
	if f.observations() < len(f.x)+spareTotals {
		return false
	}
	r, _, _ := leastSquares(p.aggregate(f))
	j, _ := r.dependent(len(f.x) + 1)
	return j < 0
}

// checkDesign says why the totals cannot identify the full fit, if they cannot.
func (p *problem) checkDesign() error {
	f := p.linear(p.full())
	m, k := f.observations(), len(f.x)
	if m < k+spareTotals {
		subject, remedy := "a regression on ", "use fewer indicators, or more totals"
		if p.hasIntercept() {
			subject = "the intercept with "
		}
		if f.temporal {
			remedy += ", or method: denton, which needs only one"
		}
		return setting.Blame(p.totalsKey("options.indicators"), "too few totals: there are %d, and %s needs at least %d; %s",
			m, subject+prose.Count(len(p.indicators.Columns), "indicator"), k+spareTotals, remedy)
	}
	r, _, _ := leastSquares(f.x, f.scale) // any outcome serves
	if j, on := r.dependent(k); j >= 0 {
		return setting.Blame("options.indicators", "they are collinear: %s; drop %s", p.describeDependence(j, on), p.terms[j])
	}
	x, y := p.aggregate(f)
	r, _, _ = leastSquares(x, y)
	j, on := r.dependent(k + 1)
	for i := range k { // sums that cancel leave only rounding, which looks independent
		if floats.Norm(x[i], 2) < 1e-12*floats.Norm(f.x[i], 2) {
			j, on = i, nil
		}
	}
	switch {
	case j == k && slices.Min(y) == slices.Max(y):
		return setting.Blame("outcome",
			"every total is the same, so there is nothing to estimate from; check the outcome's column")
	case j == k:
		return setting.Blame("options.indicators", "they reproduce every total exactly, so there is no error to estimate; "+
			"check that the outcome is not among the indicators, or in per")
	case j >= 0:
		return setting.Blame("options.indicators",
			"they are collinear once summed to the totals, which is all that the model sees: %s; drop %s",
			p.describeDependence(j, on), p.terms[j])
	}
	return nil
}

func (p *problem) describeDependence(j int, on []int) string {
	var names []string
	for _, i := range on {
		names = append(names, p.terms[i])
		if i == 0 && p.hasIntercept() {
			names[0] = "the intercept"
		}
	}
	switch len(names) {
	case 0:
		return p.terms[j] + " is zero throughout"
	case 1:
		return p.terms[j] + " is a multiple of " + names[0]
	}
	return p.terms[j] + " is a combination of " + prose.ShortList(names, 8)
}
