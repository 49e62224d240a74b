package sdsem

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// persistence makes each series' noise a stationary autoregression. All regions share
// a term's coefficients, whose partial autocorrelations have a uniform prior, and the
// side's precisions are those of the innovations.
//
// Integrating out a long gap would link periods far apart, so gaps are sampled.
type persistence struct {
	partial *matrix     // each term's partial autocorrelations
	filled  [][]float64 // each series' values in its gaps, less its offset

	// These follow from the state.
	filters    []*noiseFilter
	precisions []*matrix // W′W for each term
	z, white   *matrix   // each series with its gaps filled, in a row; and Wz

	work persistenceWork
}

type persistenceWork struct {
	u             *matrix   // each series' noise
	regressors    *matrix   // whitened for one term
	grams         []*matrix // of each term's whitened regressors
	squares       []float64 // of each whitened series
	lagged, first *matrix   // the noise's products by lag, and among the first periods
	path, step    []float64
	gaps          *band
}

func (f *fit) newPersistence(p *panel) *persistence {
	q, n := f.noiseLags, p.regressors()
	x := &persistence{
		partial: newMatrix(p.terms, q), z: newMatrix(p.series, f.length), white: newMatrix(p.series, f.length),
		work: persistenceWork{
			u: newMatrix(p.series, f.length), regressors: newMatrix(n, f.length), squares: make([]float64, p.series),
			lagged: newMatrix(q+1, q+1), first: newMatrix(q, q),
			path: make([]float64, f.length), step: make([]float64, f.length), gaps: newBand(f.length, q, 1),
		},
	}
	for range p.terms {
		x.filters, x.precisions = append(x.filters, newNoiseFilter(q)), append(x.precisions, newMatrix(f.length, q+1))
		x.work.grams = append(x.work.grams, newMatrix(n, n))
	}
	for _, gaps := range p.gaps {
		x.filled = append(x.filled, make([]float64, len(gaps)))
	}
	return x
}

func (b *side) filterOf(series int) *noiseFilter { return b.persistence.filters[series%b.terms] }

// startPersistence begins near a random walk, with each gap at a value beside it.
func (b *side) startPersistence() {
	x := b.persistence
	clear(x.partial.data)
	for a := range b.terms {
		*x.partial.ref(a, 0) = 0.9
	}
	for series, gaps := range b.gaps {
		leading := 0
		for leading < len(gaps) && gaps[leading] == leading {
			leading++
		}
		for i, t := range gaps {
			switch {
			case i < leading:
				x.filled[series][i] = b.z.at(leading, series)
			case i > 0 && gaps[i-1] == t-1:
				x.filled[series][i] = x.filled[series][i-1]
			default:
				x.filled[series][i] = b.z.at(t-1, series)
			}
		}
	}
	b.refreshPersistence()
}

// refreshPersistence works out all that follows from its state.
func (b *side) refreshPersistence() {
	x := b.persistence
	x.z.setTranspose(b.z)
	for series, gaps := range b.gaps {
		for i, t := range gaps {
			*x.z.ref(series, t) = x.filled[series][i]
		}
	}
	b.whitenData()
}

func (b *side) whitenData() {
	x := b.persistence
	for a, filter := range x.filters {
		filter.set(x.partial.row(a))
		filter.precision(x.precisions[a])
	}
	for series := range b.series {
		b.filterOf(series).whiten(x.white.row(series), x.z.row(series))
	}
}

// regressWhitened works out the sums of each series' regression, after both of its
// sides have been whitened.
func (b *side) regressWhitened() {
	x, w := b.persistence, &b.persistence.work
	for a, filter := range x.filters {
		for j := range w.regressors.rows {
			filter.whiten(w.regressors.row(j), b.work.regressors.row(j))
			for c := range j + 1 {
				product := floats.Dot(w.regressors.row(j), w.regressors.row(c))
				*w.grams[a].ref(j, c), *w.grams[a].ref(c, j) = product, product
			}
		}
		for series := a; series < b.series; series += b.terms {
			white := x.white.row(series)
			w.squares[series] = floats.Dot(white, white)
			for j := range w.regressors.rows {
				*b.work.cross.ref(j, series) = floats.Dot(w.regressors.row(j), white)
			}
		}
	}
}

// observePersistent adds a side's data to the factors' distribution. A term adds the
// Kronecker product of W′W, over the periods, with its H′Σ⁻¹H.
func (s *sampler) observePersistent(x *states, b *side) {
	w, q := &b.work, x.precision
	for a, precision := range b.persistence.precisions {
		b.weighLoadings(a, b.terms)
		w.scores.setProduct(b.persistence.z.transposed(), w.weighted)
		for t := range s.length {
			floats.Sub(w.scores.row(t), b.weighedLevels(t))
		}
		for t := range s.length {
			at := t*s.k + b.first
			for d, weight := range precision.row(t)[:min(precision.columns, s.length-t)] {
				for j := range b.q {
					x.linear[at+j] += weight * w.scores.at(t+d, j)
					if d > 0 {
						x.linear[at+d*s.k+j] += weight * w.scores.at(t, j)
					}
					floats.AddScaled(q.data[(at+j)*q.stride+d*s.k+b.first:][:b.q], weight, w.information.row(1+j))
				}
			}
		}
	}
}

// drawPersistence draws the gaps, and then the partial autocorrelations. It reads
// the regressors that drawMeasurement left.
func (s *sampler) drawPersistence(b *side) {
	x, u := b.persistence, b.persistence.work.u
	u.setProduct(b.h.transposed(), b.work.regressors)
	floats.SubTo(u.data, x.z.data, u.data)
	for series, gaps := range b.gaps {
		floats.AddConst(b.offset[series], u.row(series))
		if len(gaps) > 0 {
			s.drawGaps(b, series)
		}
	}
	for a := range b.terms {
		s.drawPartials(b, a)
	}
	b.whitenData()
}

// drawGaps draws all of a series' missing values, as a step from their current ones.
func (s *sampler) drawGaps(b *side, series int) {
	x, w, gaps := b.persistence, &b.persistence.work, b.gaps[series]
	u, precision, tau := w.u.row(series), x.precisions[series%b.terms], b.precision[series]
	step := w.step[:len(gaps)]
	w.gaps.reset(len(gaps))
	for i, t := range gaps {
		step[i] = 0
		for other := max(0, t-s.noiseLags); other < min(s.length, t+s.noiseLags+1); other++ {
			step[i] -= tau * precision.at(min(t, other), max(t-other, other-t)) * u[other]
		}
		for j := i; j < len(gaps) && gaps[j]-t <= s.noiseLags; j++ {
			w.gaps.row(i)[j-i] = tau * precision.at(t, gaps[j]-t)
		}
	}
	s.drawNormal(w.gaps, step)
	for i, t := range gaps {
		u[t] += step[i]
		x.filled[series][i] += step[i]
		*x.z.ref(series, t) = x.filled[series][i]
	}
}

// drawPartials slice samples each of a term's partial autocorrelations.
func (s *sampler) drawPartials(b *side, term int) {
	const steps = 16
	x, w := b.persistence, &b.persistence.work
	filter, partial, count := x.filters[term], x.partial.row(term), s.sumLagged(b, term)
	logDensity := func() float64 {
		filter.set(partial)
		squares := 0.0
		for t := range s.noiseLags + 1 {
			for a, left := range filter.row(t) {
				for c, right := range filter.row(t) {
					if t < s.noiseLags {
						squares += left * right * w.first.at(t-max(a, c), t-min(a, c))
					} else {
						squares += left * right * w.lagged.at(min(a, c), max(a, c))
					}
				}
			}
		}
		return count*filter.logDet - squares/2
	}
	width, current := 4/math.Sqrt(count*float64(s.length)), logDensity()
	for lag := range partial {
		partial[lag], current = s.rng.Slice(partial[lag], current, width, steps, func(value float64) float64 {
			if partial[lag] = value; math.Abs(value) >= 1 {
				return math.Inf(-1)
			}
			return logDensity()
		})
	}
}

// sumLagged adds up the upper triangles of the noise's products over a term's series,
// each weighted by its precision. It returns how many series have values.
func (s *sampler) sumLagged(b *side, term int) (count float64) {
	w, q := &b.persistence.work, s.noiseLags
	clear(w.lagged.data)
	clear(w.first.data)
	for series := term; series < b.series; series += b.terms {
		if b.count[series] == 0 {
			continue
		}
		u, tau := w.u.row(series), b.precision[series]
		for distance := range q + 1 {
			sum := floats.Dot(u[q:], u[q-distance:s.length-distance])
			for a, c := 0, distance; c <= q; a, c = a+1, c+1 {
				if *w.lagged.ref(a, c) += tau * sum; c < q {
					*w.first.ref(a, c) += tau * u[a] * u[c]
					sum += u[q-1-a]*u[q-1-c] - u[s.length-1-a]*u[s.length-1-c] // one period earlier
				}
			}
		}
		count++
	}
	return count
}

// addForeseen turns a series' path of m + Hg into its fitted values, given its noise: a value
// less its innovation, which after the first periods is what the series' own past leads
// one to expect. In a gap it is the whole of the value drawn.
func (p *panel) addForeseen(path, noise []float64, filter *noiseFilter, series int) {
	for t, u := range noise {
		if path[t] += u; isKnown(p.raw(t, series)) {
			path[t] -= filter.innovation(noise, t)
		}
	}
}

// completed returns a series' standardised value, which in a gap is the current draw.
func (b *side) completed(t, series int) float64 {
	return b.persistence.z.at(series, t) + b.offset[series]
}
