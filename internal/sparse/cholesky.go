package sparse

import "math"

// A Cholesky holds the factors LDL′ of one symmetric positive definite matrix at
// a time. Its methods do not allocate.
type Cholesky struct {
	pattern         *Pattern
	values          []float64 // the next two, end to end
	diagonal, lower []float64
	scratch         []float64
}

// NewCholesky returns room for the factors of a matrix with this pattern.
func (p *Pattern) NewCholesky() *Cholesky {
	n := len(p.order)
	v := make([]float64, n+len(p.later))
	return &Cholesky{p, v, v[:n], v[n:], make([]float64, n)}
}

// Factorise is as for [LU], but each off-diagonal position stands for its mirror
// image too, and so must be given on one side only.
func (f *Cholesky) Factorise(values []float64) (logDet float64) {
	p, column := f.pattern, f.scratch
	clear(f.values)
	for i, slot := range p.slots {
		if slot >= len(f.values) {
			slot -= len(f.lower)
		}
		f.values[slot] += values[i]
	}
	for k := range p.order {
		own, later := f.lower[p.start[k]:p.start[k+1]], p.later[p.start[k]:p.start[k+1]]
		for i, j := range later {
			column[j] = own[i]
		}
		pivot := f.diagonal[k]
		for _, e := range p.earlier[k] {
			l, end := f.lower[e.index], p.start[e.step+1]
			u := l * f.diagonal[e.step]
			pivot -= l * u
			lower := f.lower[e.index+1 : end]
			for i, j := range p.later[e.index+1 : end] {
				column[j] -= lower[i] * u
			}
		}
		scale := 1 / pivot
		for i, j := range later {
			own[i] = column[j] * scale
		}
		f.diagonal[k] = pivot
		logDet += math.Log(pivot)
	}
	return logDet
}

// Walk goes through the normal distribution with precision A and mean A⁻¹b, one
// element at a time. It gives visit each element's mean and precision given the
// elements already visited, and visit returns the element's value. So visit can
// draw from the distribution, evaluate its density or, by returning the mean,
// solve Ax = b. Walk reads all of b before the first visit.
func (f *Cholesky) Walk(b []float64, visit func(i int, mean, precision float64) float64) {
	p, x := f.pattern, f.scratch
	p.forward(x, b, f.lower)
	for k := len(x) - 1; k >= 0; k-- {
		mean := x[k] / f.diagonal[k]
		for index := p.start[k]; index < p.start[k+1]; index++ {
			mean -= f.lower[index] * x[p.later[index]]
		}
		x[k] = visit(p.order[k], mean, f.diagonal[k])
	}
}
