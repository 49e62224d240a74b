package sdsem

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// Which series the last factors explain is a choice among well-separated modes, and
// it is made within a few dozen sweeps. A search therefore tries many short starts.
// The two sides choose almost independently, so it keeps the best of each.
const startSweeps, scoredSweeps = 60, 20

// A bestStart is one side's part of a search.
type bestStart struct {
	score, best float64   // of the current start, and of the best one
	values      []float64 // at the end of the best one
}

// parts lists the vectors that make up a side's state, its factors included.
func (s *sampler) parts(b *side) (parts [][]float64) {
	parts = append(b.fieldParts(), s.d.vectors()[b.first:][:b.q]...)
	if x := b.persistence; x != nil {
		parts = append(append(parts, x.partial.vectors()...), x.filled...)
	}
	return parts
}

// fieldParts lists the vectors of a side's coefficients, precisions and fields.
func (b *side) fieldParts() [][]float64 {
	parts := append(b.h.vectors(), b.precision)
	for _, f := range b.fields {
		parts = append(append(append(parts, f.beta.vectors()...), f.u.vectors()...), f.f.vectors()...)
	}
	return parts
}

// search takes one step of a search, counted from 0.
func (c *chain) search(step int) {
	sweep := step % startSweeps
	if sweep == 0 {
		c.start()
	}
	c.sweep(step)
	for i, b := range c.sides {
		l := &c.bestStarts[i]
		if sweep < startSweeps-scoredSweeps {
			l.score = 0
			continue
		}
		if l.score += c.evidence(b); sweep == startSweeps-1 && (step < startSweeps || l.score > l.best) {
			l.best, l.values = l.score, l.values[:0]
			for _, part := range c.parts(b) {
				l.values = append(l.values, part...)
			}
		}
	}
	if step < c.starts*startSweeps-1 {
		return
	}
	for i, b := range c.sides {
		rest := c.bestStarts[i].values
		for _, part := range c.parts(b) {
			rest = rest[copy(part, rest):]
		}
	}
	c.refresh()
	c.resetMotion()
}

// refresh works out what is kept with the state but follows from it.
func (s *sampler) refresh() {
	for _, b := range s.sides {
		for _, f := range b.fields {
			f.logDet = s.spatialLogDet(b, f.f)
		}
		if b.persistence != nil {
			b.refreshPersistence()
		}
	}
	if m := s.regression; m != nil {
		for _, f := range m.fields {
			f.logDet = s.spatialLogDet(m.side, f.f)
		}
	}
}

// evidence approximates the log-density of a side's data with its factors
// integrated out, up to a constant, whatever their scale and rotation.
func (s *sampler) evidence(b *side) (sum float64) {
	for series, precision := range b.precision {
		if count := b.cells(series); count > 0 {
			sum += float64(count) * math.Log(precision)
			sum += 2 * b.logJacobian(series)
		}
	}
	b.weighLoadings(0, 1)
	s.motion.derive()
	s.small.reset(b.q)
	for j := range b.q {
		i := b.first + j
		floats.AddTo(s.small.row(j), b.work.information.row(1 + j)[j:], s.motion.work.omega.row(i)[i:b.first+b.q])
		sum += 2 * float64(s.length) * math.Log(s.motion.v.at(i, i))
	}
	if !s.small.factorise() {
		return math.Inf(-1)
	}
	return (sum - float64(s.length)*s.small.logDet()) / 2
}

// start takes as factors the principal components of the series under random
// weights, turned so that each anchor needs no later factor.
func (s *sampler) start() {
	for _, b := range s.sides {
		weights := make([]float64, b.series)
		for _, series := range b.seen() {
			variance := b.shapeVariance(series)
			weights[series], b.precision[series] = kernel.Exp(s.rng.NormFloat64())/math.Sqrt(variance), 10/variance
		}
		components, changes := b.components(weights), newMatrix(b.q, s.length-1)
		for j, series := range b.anchors {
			path := s.d.row(b.first + j)
			for t := range path {
				path[t] = 1e-3 * s.rng.NormFloat64()
			}
			for c := range b.q {
				score := 0.0
				for t, x := range components.row(c) {
					score += x * b.shape.at(t, series)
				}
				floats.AddScaled(path, score, components.row(c))
			}
			if b.persistence != nil && b.shape != b.z { // the components are of changes
				floats.CumSum(path, path)
				floats.AddConst(-kernel.Mean(path), path)
			}
			floats.SubTo(changes.row(j), path[1:], path[:len(path)-1])
			for c := range j {
				overlap := floats.Dot(changes.row(j), changes.row(c)) / floats.Dot(changes.row(c), changes.row(c))
				changes.addRow(j, -overlap, c)
				s.d.addRow(b.first+j, -overlap, b.first+c)
			}
		}
		clear(b.h.data)
		copy(b.h.row(0), b.offset)
		for _, f := range b.fields {
			f.reset()
		}
		if b.persistence != nil {
			b.startPersistence()
		}
		s.drawMeasurement(b)
	}
	s.resetMotion()
}

// resetMotion draws the law of motion given the factors, from a random walk.
func (s *sampler) resetMotion() {
	y := s.motion
	clear(y.coefficients.data)
	clear(y.v.data)
	for i := range s.k {
		path := s.d.row(i)
		*y.v.ref(i, i) = math.Sqrt(float64(s.length)) / floats.Distance(path[1:], path[:len(path)-1], 2)
		for a := 0; a < y.r && y.reduced; a++ {
			if i >= y.firstIn(a) {
				*y.b.ref(i, a) = s.rng.NormFloat64() * math.Sqrt(y.bVariance[i])
			}
		}
	}
	const rounds = 10
	for range rounds {
		s.drawDynamics()
	}
}
