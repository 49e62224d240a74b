package sdsem

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// regress works out the sums that each series' regression on the factors needs.
func (s *sampler) regress(b *side) {
	w := &b.work
	for t := range s.length {
		*w.regressors.ref(0, t) = 1
	}
	copy(w.regressors.data[w.regressors.stride:], s.d.data[b.first*s.d.stride:])
	for c := range b.waves.rows {
		for t := range s.length {
			*w.regressors.ref(1+b.q+c, t) = b.wave(c, t)
		}
	}
	if b.persistence != nil {
		b.regressWhitened()
		return
	}
	w.byPeriod.setTranspose(w.regressors)
	w.gram.setProduct(w.regressors.plain(), w.byPeriod)
	w.cross.setProduct(w.regressors.plain(), b.z)
}

// gramOf returns the regressors' products over the periods in which a series has values.
func (b *side) gramOf(series int) *matrix {
	w := &b.work
	if b.persistence != nil {
		return b.persistence.work.grams[series%b.terms]
	}
	if len(b.gaps[series]) == 0 {
		return w.gram
	}
	copy(w.partial.data, w.gram.data)
	for _, t := range b.gaps[series] {
		for j, x := range w.byPeriod.row(t) {
			floats.AddScaled(w.partial.row(j), -x, w.byPeriod.row(t))
		}
	}
	return w.partial
}

// cells returns the number of a series' values that the likelihood counts, which under
// persistent noise includes those drawn for its gaps.
func (b *side) cells(series int) int {
	if b.persistence != nil {
		return b.count[series] + len(b.gaps[series])
	}
	return b.count[series]
}

// logJacobian returns the log-determinant of the filter that whitens a series' noise.
func (b *side) logJacobian(series int) float64 {
	if b.persistence == nil {
		return 0
	}
	return b.filterOf(series).logDet
}

// freeRows appends the rows of h in which a series' coefficient is free.
func (b *side) freeRows(dst []int, series int) []int {
	for j := range b.h.rows {
		if j < b.free[series] || j > b.q {
			dst = append(dst, j)
		}
	}
	return dst
}

// coefficients writes those of a series' regression, whose data lack its offset.
func (b *side) coefficients(dst []float64, series int) []float64 {
	for j := range b.h.rows {
		dst[j] = b.h.at(j, series)
	}
	dst[0] -= b.offset[series]
	return dst[:b.h.rows]
}

// squaredErrors returns a series' residual sum of squares.
func (b *side) squaredErrors(series int, gram *matrix) float64 {
	var buffer [maxRegressors]float64
	h, sum := b.coefficients(buffer[:], series), b.squares[series]
	if b.persistence != nil {
		sum = b.persistence.work.squares[series]
	}
	for j, x := range h {
		fitted := 0.0
		for c, g := range gram.row(j) {
			fitted += g * h[c]
		}
		sum += x * (fitted - 2*b.work.cross.at(j, series))
	}
	return max(sum, 0)
}

// drawMeasurement draws each series' mean and free loadings, given its neighbours',
// and then its noise. Missing cells are integrated out, unless the noise persists. The
// fields are left with their deviations up to date.
func (s *sampler) drawMeasurement(b *side) {
	s.regress(b)
	for j, f := range b.fields {
		f.derive()
		f.centre(s.graph, b.h.row(j))
	}
	var buffer [maxRegressors]float64
	var rows [maxRegressors]int
	for series := range b.series {
		free := b.freeRows(rows[:0], series)
		region, term, precision := series/b.terms, series%b.terms, b.precision[series]
		h, gram, step := b.coefficients(buffer[:], series), b.gramOf(series), s.resetNormal(s.small, len(free))
		for x, j := range free {
			f, row, products, fitted := b.fields[j], s.small.row(x), gram.row(j), 0.0
			for y, c := range free {
				fitted += products[c] * h[c]
				if y >= x {
					row[y-x] = precision * products[c]
				}
			}
			row[0] += f.own.at(term, term)
			step[x] = precision*(b.work.cross.at(j, series)-fitted) - f.precisionTimes(s.graph, f.deviation, region, term)
		}
		s.drawNormal(s.small, step)
		for x, j := range free {
			*b.h.ref(j, series) += step[x]
			b.fields[j].deviation[series] += step[x]
		}
		if count := b.cells(series); count > 0 {
			squares := s.noise.delta + b.squaredErrors(series, gram)
			b.precision[series] = 2 * s.rng.Gamma((s.noise.nu+float64(count))/2) / squares
		}
	}
}

// logLikelihood returns the log-density of a side's data given the factors, in the data's own units.
func (s *sampler) logLikelihood(b *side) (sum float64) {
	s.regress(b)
	for series, precision := range b.precision {
		if count, scale := b.cells(series), b.scale[series%b.terms]; count > 0 {
			squares := b.squaredErrors(series, b.gramOf(series))
			sum += float64(count)*math.Log(precision/(2*math.Pi*scale*scale)) - precision*squares
			sum += 2 * b.logJacobian(series)
		}
	}
	return sum / 2
}

// level returns a series' mean in period t, standardised.
func (b *side) level(t, series int) float64 { return b.h.at(0, series) + b.seasonal(t, series) }

// fitted returns a series' expected value, standardised, in period t of some factors.
func (b *side) fitted(d *matrix, t, series int) float64 {
	sum := b.level(t, series)
	for j := range b.q {
		sum += b.h.at(1+j, series) * d.at(b.first+j, t)
	}
	return sum
}
