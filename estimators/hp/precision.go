package hp

import (
	"slices"

	"github.com/arealmc/arealmc/internal/numeric/sparse"
)

// A precision holds the factors of Q = B′B + λK′K + ridge·I, which is σ² times the
// precision of a fit's unknowns given β.
type precision interface {
	// factorise returns log|Q|.
	factorise(lambda, rho float64) float64
	// priorLogDet returns log|λK′K + ridge·I|, and spoils the factors.
	priorLogDet(lambda float64) float64
	// variances writes the diagonal of Q⁻¹ and, if there are couplings, the variance
	// under Q⁻¹ of what [fit.addExplained] adds.
	variances(unknowns, explained []float64, rho float64)
	Solve(b []float64)
	Draw(b, normals []float64)
}

func (f *fit) newPrecision() precision {
	if f.structure == nil {
		return seriesPrecision{sparse.NewBand(f.n, f.order), f}
	}
	return mapPrecision{f.structure.pattern.NewCholesky(), f, make([]float64, f.structure.positions)}
}

// A seriesPrecision is built row by row, because λ can be huge in time.
type seriesPrecision struct {
	*sparse.Band
	fit *fit
}

func (q seriesPrecision) factorise(lambda, _ float64) float64 { return q.build(lambda, 1) }

func (q seriesPrecision) priorLogDet(lambda float64) float64 { return q.build(lambda, 0) }

func (q seriesPrecision) build(lambda, data float64) float64 {
	f, one := q.fit, []float64{1}
	q.Reset()
	for t := range f.n {
		weight := f.ridge
		if f.seen(t) {
			weight += data
		}
		q.Add(t, one, weight)
		if t < f.penalty.rows {
			q.Add(t, f.penalty.coefficients, lambda)
		}
	}
	return q.LogDet()
}

func (q seriesPrecision) variances(unknowns, _ []float64, _ float64) { q.Variances(unknowns) }

// A structure is the pattern of Q in space. Its positions are the diagonal, then the
// terms of K′K, then those that the couplings add to B′B.
type structure struct {
	pattern   *sparse.Pattern
	positions int
	roughness []float64 // the terms of K′K
}

func newStructure(k *penalty, unknowns int, coupled []sparse.Position) *structure {
	s, positions := &structure{}, make([]sparse.Position, unknowns)
	for i := range positions {
		positions[i] = sparse.Position{Row: i, Column: i}
	}
	k.eachTerm(func(at sparse.Position, value float64) {
		positions, s.roughness = append(positions, at), append(s.roughness, value)
	})
	positions = append(positions, coupled...)
	s.pattern, s.positions = sparse.Analyse(unknowns, positions), len(positions)
	return s
}

func (f *fit) newCoupledStructure() *structure {
	var coupled []sparse.Position
	f.eachCoupledTerm(0, func(_ int, at sparse.Position, _ float64) { coupled = append(coupled, at) })
	return newStructure(&f.penalty, f.unknowns(), coupled)
}

// eachCoupledTerm visits what each unit's equation adds to B′B, but for the 1 that
// it adds for its own τ. A term that holds the unit's own y has that as its row.
func (f *fit) eachCoupledTerm(rho float64, visit func(unit int, at sparse.Position, value float64)) {
	var row []coupling
	for i, lagged := range f.couplings {
		row = append(row[:0], coupling{i, 1})
		for _, c := range lagged {
			row = append(row, coupling{c.unknown, rho * c.weight})
		}
		if !f.seen(i) {
			gap, _ := slices.BinarySearch(f.gaps, i)
			row = append(row, coupling{f.n + gap, -1})
		}
		for a := 1; a < len(row); a++ {
			for _, other := range row[:a+1] {
				visit(i, sparse.Position{Row: row[a].unknown, Column: other.unknown}, row[a].weight*other.weight)
			}
		}
	}
}

// nullSpace returns that of K′K + diag(seen), as [sparse.Pattern.NullSpace] does. The
// structure must have no couplings.
func (s *structure) nullSpace(seen func(i int) bool) (free []int, moved []bool) {
	values := make([]int, s.positions-len(s.roughness), s.positions)
	for i := range values {
		if seen(i) {
			values[i] = 1
		}
	}
	for _, v := range s.roughness {
		values = append(values, int(v))
	}
	return s.pattern.NullSpace(values)
}

type mapPrecision struct {
	*sparse.Cholesky
	fit    *fit
	values []float64 // at the structure's positions
}

func (q mapPrecision) factorise(lambda, rho float64) float64 {
	f, coupled := q.fit, q.fillPrior(lambda)[:0]
	for i := range f.n {
		if f.seen(i) || f.couplings != nil {
			q.values[i]++
		}
	}
	for _, i := range f.pseudoObserved {
		q.values[i]++
	}
	f.eachCoupledTerm(rho, func(_ int, _ sparse.Position, value float64) { coupled = append(coupled, value) })
	return q.Factorise(q.values)
}

func (q mapPrecision) priorLogDet(lambda float64) float64 {
	q.fillPrior(lambda)
	for i := q.fit.n; i < q.fit.unknowns(); i++ {
		q.values[i] = 1
	}
	return q.Factorise(q.values)
}

// fillPrior sets the values to the prior's, and returns the couplings' part of them.
func (q mapPrecision) fillPrior(lambda float64) (coupled []float64) {
	f := q.fit
	clear(q.values)
	for i := range f.n {
		q.values[i] = f.ridge
	}
	rest := q.values[f.unknowns():]
	for i, v := range f.structure.roughness {
		rest[i] = lambda * v
	}
	return rest[len(f.structure.roughness):]
}

func (q mapPrecision) variances(unknowns, explained []float64, rho float64) {
	f := q.fit
	q.Inverse(q.values)
	copy(unknowns, q.values)
	if f.couplings == nil {
		return
	}
	copy(explained, q.values)
	next := f.unknowns() + len(f.structure.roughness)
	f.eachCoupledTerm(rho, func(unit int, at sparse.Position, value float64) {
		switch {
		case f.gaps[at.Row-f.n] == unit: // its own y
		case at.Row == at.Column:
			explained[unit] += value * q.values[next]
		default:
			explained[unit] += 2 * value * q.values[next]
		}
		next++
	})
}
