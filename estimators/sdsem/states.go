package sdsem

import "gonum.org/v1/gonum/floats"

// states is the normal distribution of the factors in all periods at once, given
// everything else. Each period's data are collapsed to the factors' dimension, so
// the precision is block-banded, and a draw is one Cholesky factorisation.
type states struct {
	precision *band
	linear    []float64 // period by period
	length    int

	filter, whitened, window *matrix // G, V′G and G′VV′G
}

// newStates returns room for factors that are linked up to reach periods apart.
func newStates(k, lags, reach, length int) *states {
	width := k * (lags + 1)
	return &states{
		precision: newBand(k*length, k, reach), linear: make([]float64, k*length), length: length,
		filter: newMatrix(k, width), whitened: newMatrix(k, width), window: newMatrix(width, width),
	}
}

// drawFactors draws the factors of the fit's own periods.
func (s *sampler) drawFactors() {
	s.drawDrift()
	s.condition(s.states)
	s.drawNormal(s.states.precision, s.states.linear)
	s.states.write(s.d)
}

// write copies a draw to a matrix with a row for each factor.
func (x *states) write(d *matrix) {
	d.setTranspose(&matrix{x.length, d.rows, d.rows, x.linear})
}

// condition sets x to the factors' distribution given the fit's data. It may have
// more periods than they do.
func (s *sampler) condition(x *states) {
	s.setPrior(x)
	clear(x.linear)
	for shock := 0; shock < s.k && s.driftVariance > 0; shock++ {
		for t := range x.length - s.lags {
			floats.AddScaled(x.linear[t*s.k:][:x.whitened.columns], s.whiteDrift[shock], x.whitened.row(shock))
		}
	}
	for _, b := range s.sides {
		if b.persistence != nil {
			s.observePersistent(x, b)
		} else {
			s.observe(x, b)
		}
	}
}

// setPrior writes the precision of the dynamics: the shock of period t is
// G(dₜ₋ₚ, …, dₜ), so each such window of periods gets G′VV′G.
func (s *sampler) setPrior(x *states) {
	k, p, q := s.k, s.lags, x.precision
	s.motion.levelFilter(x.filter)
	x.whitened.setProduct(s.motion.v.transposed(), x.filter)
	x.window.setProduct(x.whitened.transposed(), x.whitened)
	q.n = k * x.length
	size := k * q.stride
	for t := range x.length {
		rows := q.data[t*size:][:size]
		if t > p && t+p < x.length {
			copy(rows, q.data[(t-1)*size:])
			continue
		}
		clear(rows)
		for place := max(0, t+p+1-x.length); place <= min(p, t); place++ {
			for i := range k {
				floats.Add(rows[i*q.stride:][:(p+1-place)*k], x.window.row(place*k + i)[place*k:])
			}
		}
		for i := 0; i < k && t < p; i++ {
			rows[i*q.stride+i] += 1 / s.firstVariance
		}
	}
}

// weighLoadings works out Σ⁻¹H, and its products with each row of h, for one in every
// few series from the first.
func (b *side) weighLoadings(first, every int) {
	w := &b.work
	clear(w.weighted.data)
	for series := first; series < b.series; series += every {
		row, precision := w.weighted.row(series), b.precision[series]
		for j := range row {
			row[j] = precision * b.h.at(1+j, series)
		}
	}
	w.information.setProduct(b.h.plain(), w.weighted)
	for series, offset := range b.offset {
		floats.AddScaled(w.information.row(0), -offset, w.weighted.row(series))
	}
}

// weighedLevels returns the product of Σ⁻¹H with the series' means in period t, less their offsets.
func (b *side) weighedLevels(t int) []float64 {
	w := &b.work
	if b.waves.rows == 0 {
		return w.information.row(0)
	}
	copy(w.levels, w.information.row(0))
	for c := range b.waves.rows {
		floats.AddScaled(w.levels, b.wave(c, t), w.information.row(1+b.q+c))
	}
	return w.levels
}

// observe adds a side's data: those of a complete panel, less the missing cells.
func (s *sampler) observe(x *states, b *side) {
	w, q := &b.work, x.precision
	b.weighLoadings(0, 1)
	w.scores.setProduct(b.z.plain(), w.weighted)
	for t := range s.length {
		at, means := t*s.k+b.first, b.weighedLevels(t)
		for j, score := range w.scores.row(t) {
			x.linear[at+j] += score - means[j]
			row := q.data[(at+j)*q.stride+b.first+j:]
			for c, v := range w.information.row(1 + j)[j:] {
				row[c] += v
			}
		}
		for _, series := range b.absent[t] {
			b.addCell(x, at, series, b.offset[series]-b.level(t, series), -b.precision[series])
		}
	}
}

// addCell adds one standardised value, less its mean and with the given precision, to
// the factors that start at a row of x.
func (b *side) addCell(x *states, at, series int, value, precision float64) {
	for j := range b.q {
		weight, row := precision*b.h.at(1+j, series), x.precision.row(at+j)
		x.linear[at+j] += weight * value
		for c := j; c < b.q; c++ {
			row[c-j] += weight * b.h.at(1+c, series)
		}
	}
}
