package sparse

import "math"

// An LU holds the factors of one matrix at a time: a unit lower triangle L and
// an upper triangle U. Its methods do not allocate.
type LU struct {
	pattern                *Pattern
	values                 []float64 // the next three, end to end
	diagonal, lower, upper []float64
	column, row            []float64 // scratch
}

// NewLU returns room for the factors of a matrix with this pattern.
func (p *Pattern) NewLU() *LU {
	n, links := len(p.order), len(p.later)
	v := make([]float64, n+2*links)
	return &LU{p, v, v[:n], v[n : n+links], v[n+links:], make([]float64, n), make([]float64, n)}
}

// Factorise takes the values at the analysed positions, adding up repeats, and
// returns the matrix's log-determinant. That is not finite if a pivot is not
// positive, and the factors are then of no use.
func (f *LU) Factorise(values []float64) (logDet float64) {
	p := f.pattern
	clear(f.values)
	for i, slot := range p.slots {
		f.values[slot] += values[i]
	}
	for k := range p.order {
		from, later := p.start[k], p.later[p.start[k]:p.start[k+1]]
		for i, j := range later {
			f.column[j], f.row[j] = f.lower[from+i], f.upper[from+i]
		}
		pivot := f.diagonal[k]
		for _, e := range p.earlier[k] {
			l, u, end := f.lower[e.index], f.upper[e.index], p.start[e.step+1]
			pivot -= l * u
			lower, upper := f.lower[e.index+1:end], f.upper[e.index+1:end]
			for i, j := range p.later[e.index+1 : end] {
				f.column[j] -= lower[i] * u
				f.row[j] -= upper[i] * l
			}
		}
		for i, j := range later {
			f.lower[from+i], f.upper[from+i] = f.column[j]/pivot, f.row[j]
		}
		f.diagonal[k] = pivot
		logDet += math.Log(pivot)
	}
	return logDet
}

// Solve replaces b by the solution of Ax = b.
func (f *LU) Solve(b []float64) {
	p, x := f.pattern, f.column
	p.forward(x, b, f.lower)
	for k := len(x) - 1; k >= 0; k-- {
		v := x[k]
		for index := p.start[k]; index < p.start[k+1]; index++ {
			v -= f.upper[index] * x[p.later[index]]
		}
		x[k] = v / f.diagonal[k]
		b[p.order[k]] = x[k]
	}
}

// forward solves Lx = b, with x in the order of elimination.
func (p *Pattern) forward(x, b, lower []float64) {
	for k, i := range p.order {
		x[k] = b[i]
	}
	for k, v := range x {
		if v == 0 {
			continue
		}
		for index := p.start[k]; index < p.start[k+1]; index++ {
			x[p.later[index]] -= lower[index] * v
		}
	}
}
