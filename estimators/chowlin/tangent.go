package chowlin

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// A tangent is a fit as a linear model, with its random effects among the cells.
//
// On the log scale, where u = log(y/per), the totals confine u to a curved surface. The
// tangent replaces that by its tangent plane at a reference y₀: its cells hold y₀∘u, and
// their sums are those of y₀∘u₀. Adding one number to all of a total's u leads from the
// plane to the surface and back, with a Jacobian of 1. On the linear scale the two are the same.
type tangent struct {
	*fit
	source *fit // as the user states it
	// reference is u₀ for the source's cells, or nil on the linear scale.
	reference []float64
	betaPrior *setting.Normal
	// columns lists the entries of F in each cell's column.
	columns func() [][]place
}

// newTangent returns the tangent at a reference that adds up to each of the fit's totals.
func (p *problem) newTangent(f *fit, reference []float64, ratio float64) *tangent {
	r, totals := f.regression, f.totals
	if reference != nil {
		r.scale, totals = ones(f.cells()), slices.Clone(totals)
		for k, t := range totals {
			totals[k].sum = 0
			for _, i := range t.cells {
				r.scale[i] = f.scale[i] * kernel.Exp(reference[i])
				totals[k].sum += r.scale[i] * reference[i]
			}
		}
	}
	t := &tangent{
		fit: newFit(r.withEffects(p.groups, ratio), totals, f.merged, f.divisor), source: f, reference: reference,
		betaPrior: p.betaPrior,
	}
	t.columns = sync.OnceValue(func() [][]place {
		rows, columns := t.system().f, make([][]place, t.cells())
		for i := range rows.Len() {
			for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
				columns[rows.Columns[e]] = append(columns[rows.Columns[e]], place{i, e})
			}
		}
		return columns
	})
	return t
}

// logGrowth returns log(y/y₀) for one of the tangent's values.
func (t *tangent) logGrowth(values []float64, i int) float64 {
	return values[i]/t.scale[i] - t.reference[i]
}

// excess returns the log of the sum of a total's y over its true value.
func (t *tangent) excess(values []float64, of total) float64 {
	top, sum := math.Inf(-1), 0.0
	for _, i := range of.cells {
		top = max(top, t.logGrowth(values, i))
	}
	for _, i := range of.cells {
		sum += t.scale[i] * kernel.Exp(t.logGrowth(values, i)-top)
	}
	return top + math.Log(sum/of.sum)
}

// toSurface writes what must be added to the values for y to add up to the totals that are seen.
func (t *tangent) toSurface(change, values []float64) {
	clear(change)
	for _, seen := range t.source.seen {
		excess := t.excess(values, seen)
		for _, i := range seen.cells {
			change[i] = -excess * t.scale[i]
		}
	}
}

// toPlane moves the values to the plane through start.
func (t *tangent) toPlane(values, start []float64) {
	for _, seen := range t.seen {
		gap := (sumOver(start, seen.cells) - sumOver(values, seen.cells)) / sumOver(t.scale, seen.cells)
		for _, i := range seen.cells {
			values[i] += gap * t.scale[i]
		}
	}
}

// outcomes writes the y of some values, from the plane or the surface.
func (t *tangent) outcomes(y, values []float64) {
	if copy(y, values); t.reference == nil {
		return
	}
	for i, owner := range totalOfEachCell(len(y), t.source.seen) {
		if owner == outside {
			y[i] = t.source.scale[i] * kernel.Exp(values[i])
		}
	}
	for _, seen := range t.source.seen {
		excess := t.excess(values, seen)
		for _, i := range seen.cells {
			y[i] = t.scale[i] * kernel.Exp(t.logGrowth(values, i)-excess)
		}
		if len(seen.cells) == 1 {
			y[seen.cells[0]] = seen.sum
		}
	}
}

// addBetaPrior turns a regression's triangle into that of β's posterior given σ: it
// divides by σ, and stacks the rows of the prior below. Scratch has k + 1 columns, which may be nil.
func (t *tangent) addBetaPrior(dst, r triangle, sigma float64, scratch [][]float64) {
	for i, v := range r {
		dst[i] = v / sigma
	}
	if t.betaPrior == nil {
		return
	}
	k := len(t.x)
	for j := range k + 1 {
		if scratch[j] == nil {
			scratch[j] = make([]float64, k+1+len(t.betaPrior.Root))
		}
		clear(scratch[j])
		copy(scratch[j], dst.column(j))
		for i, row := range t.betaPrior.Root {
			if j < k {
				scratch[j][k+1+i] = row[j]
			} else {
				scratch[j][k+1+i] = floats.Dot(row, t.betaPrior.Mean)
			}
		}
	}
	dst.decompose(scratch)
}

// checkPositiveTotals refuses totals that have no logarithm.
func (p *problem) checkPositiveTotals() error {
	f := p.full()
	if k := slices.IndexFunc(f.totals, func(t total) bool { return t.sum <= 0 }); k >= 0 {
		return setting.Blame(p.totalsKey("outcome"), "the total of %s is %g, and scale: log needs positive totals; "+
			"correct it, leave it out, or use scale: linear", f.totals[k].name, f.totals[k].sum/f.divisor)
	}
	return nil
}

// sharedOut returns the log(y/per) that divides each total in proportion to per.
func (f *fit) sharedOut() []float64 {
	u := make([]float64, f.cells())
	for _, t := range f.totals {
		level := math.Log(t.sum / sumOver(f.scale, t.cells))
		for _, i := range t.cells {
			u[i] = level
		}
	}
	return u
}

// findReference returns a u near the posterior's mode, by Gauss-Newton steps under simple
// errors. Any reference gives the right posterior, and a good one gives it sooner.
func (p *problem) findReference() []float64 {
	const mostSteps, longestStep, tolerance, smoothRho = 20, 1, 1e-6, 0.9
	f := p.full()
	r, at := f.regression, f.nullTheta()
	switch {
	case f.weights != nil:
		r.filter = spatialFilter(f.cells(), nil)
	case f.stationary:
		at[rhoAxis] = math.Atanh(f.rhos.clamp(smoothRho))
	}
	simple, u := newFit(r, f.totals, nil, f.divisor), f.sharedOut()
	for range mostSteps {
		t := p.newTangent(simple, u, 1)
		values, longest := t.conditionalMean(at), 0.0
		for _, total := range f.totals {
			for _, i := range total.cells {
				longest = max(longest, math.Abs(t.logGrowth(values, i)))
			}
		}
		if math.IsNaN(longest) || math.IsInf(longest, 1) {
			break
		}
		for _, total := range f.totals {
			for _, i := range total.cells {
				values[i] = t.scale[i] * (u[i] + t.logGrowth(values, i)/max(1, longest/longestStep))
			}
			excess := t.excess(values, total)
			for _, i := range total.cells {
				u[i] = values[i]/t.scale[i] - excess
			}
		}
		if longest < tolerance {
			break
		}
	}
	return u
}

// conditionalMean returns the mean of the values given θ and the estimate of σ.
func (t *tangent) conditionalMean(at theta) []float64 {
	s, k := t.newSolver(), len(t.x)
	s.regress(at, nil)
	if t.betaPrior != nil {
		t.addBetaPrior(s.r, s.r, math.Sqrt((t.prior.delta+s.r.squares())/t.freedom()), make([][]float64, k+1))
	}
	values, target := make([]float64, t.cells()), make([]float64, t.cells())
	s.filterMean(target, s.r.coefficients(k))
	s.complete(values, target)
	return values
}
