package sdsem

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A noiseFilter takes a stationary autoregression uₜ = φ₁uₜ₋₁ + … + φ_q uₜ₋_q + eₜ to its
// innovations, e = Wu. Each of the first q periods is predicted from those that come
// before it, and its error is scaled to the variance of the others.
type noiseFilter struct {
	order int
	// weights has a row for each number of earlier periods, and a column for each lag from 0.
	weights *matrix
	logDet  float64 // of W
}

func newNoiseFilter(order int) *noiseFilter {
	return &noiseFilter{order: order, weights: newMatrix(order+1, order+1)}
}

// set works out the weights from the partial autocorrelations, by the recursion of
// Durbin and Levinson.
func (n *noiseFilter) set(partial []float64) {
	*n.weights.ref(0, 0) = 1
	for r, x := range partial {
		last, next := n.weights.row(r), n.weights.row(r+1)
		next[0], next[r+1] = 1, -x
		for lag := 1; lag <= r; lag++ {
			next[lag] = last[lag] - x*last[r+1-lag]
		}
	}
	scale := 1.0
	n.logDet = 0
	for r := n.order - 1; r >= 0; r-- {
		scale *= math.Sqrt((1 - partial[r]) * (1 + partial[r]))
		floats.Scale(scale, n.row(r))
		n.logDet += math.Log(scale)
	}
}

// row returns the weights of period t and of those before it, the latest first.
func (n *noiseFilter) row(t int) []float64 {
	r := min(t, n.order)
	return n.weights.row(r)[:r+1]
}

// varianceRatio returns the noise's variance as a multiple of its innovations'.
func (n *noiseFilter) varianceRatio() float64 { return 1 / (n.weights.at(0, 0) * n.weights.at(0, 0)) }

// innovation returns (Wu)ₜ.
func (n *noiseFilter) innovation(u []float64, t int) (sum float64) {
	for lag, weight := range n.row(t) {
		sum += weight * u[t-lag]
	}
	return sum
}

// whiten writes Wu to dst, which must not be u.
func (n *noiseFilter) whiten(dst, u []float64) {
	q := n.order
	for t := range q {
		dst[t] = n.innovation(u, t)
	}
	copy(dst[q:], u[q:])
	for lag := 1; lag <= q; lag++ {
		floats.AddScaled(dst[q:], n.weights.at(q, lag), u[q-lag:len(u)-lag])
	}
}

// colour sets uₜ to the value that has the given innovation, after the earlier ones.
func (n *noiseFilter) colour(u []float64, t int, innovation float64) {
	u[t] = 0
	u[t] = (innovation - n.innovation(u, t)) / n.row(t)[0]
}

// response returns the noise in some periods, from an innovation of 1 in the first and none before or after.
func (n *noiseFilter) response(periods int) []float64 {
	u, innovation := make([]float64, n.order+periods), 1.0
	for t := n.order; t < len(u); t++ {
		n.colour(u, t, innovation)
		innovation = 0
	}
	return u[n.order:]
}

// precision writes W′W over dst's periods, with a column for each distance from the diagonal.
func (n *noiseFilter) precision(dst *matrix) {
	clear(dst.data)
	for t := range dst.rows {
		weights := n.row(t)
		for lag, weight := range weights {
			row := dst.row(t - lag)
			for later, other := range weights[:lag+1] {
				row[lag-later] += weight * other
			}
		}
	}
}

// precisionAhead takes q periods that are known and some that follow, and writes the
// quadratic form of the density of the known ones that follow, given the first q. The
// others are integrated out, and their rows and columns are zero.
func (n *noiseFilter) precisionAhead(dst *matrix, known []bool) {
	q := n.order
	clear(dst.data)
	for t := q; t < len(known); t++ {
		for a, left := range n.row(q) {
			for b, right := range n.row(q) {
				*dst.ref(t-a, t-b) += left * right
			}
		}
	}
	for t := len(known) - 1; t >= q; t-- {
		if known[t] {
			continue
		}
		for other := range known {
			if other != t {
				dst.addRow(other, -dst.at(other, t)/dst.at(t, t), t)
				*dst.ref(other, t) = 0
			}
		}
		clear(dst.row(t))
	}
}

// reachAhead returns how far from its diagonal that form has entries. A known value
// depends on nothing before the last q known in a row.
func reachAhead(known []bool, q int) int {
	reach, run, start := q, 0, 0
	for t, is := range known {
		if !is {
			run = 0
			continue
		}
		reach = max(reach, t-start)
		if run++; run >= q {
			start = t + 1 - q
		}
	}
	return reach
}
