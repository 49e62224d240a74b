package multiscale

import "math"

// A filter is the part of the Kalman filter for a local-level model that does not
// depend on the values: a random walk with variance q and a flat start, observed
// with unit noise in some periods.
//
// All of a family's series share one, since both of their variances are multiples
// of Ω. Its methods take such series side by side: x[t*width+c].
type filter struct {
	q     float64
	steps []step
}

type step struct {
	gain, keep float64 // the weights of the period's value and of the earlier mean
	precision  float64 // of the one-step error; 0 in the first period with a value, and in those without
	variance   float64 // of the state, given the values so far
}

func (f *filter) set(q float64, seen []bool) {
	f.q, f.steps = q, f.steps[:0]
	variance := math.Inf(1)
	steady := false // another value would only repeat the last step
	for t, observed := range seen {
		if steady && observed {
			f.steps = append(f.steps, f.steps[t-1])
			continue
		}
		before := variance
		variance += q
		s := step{keep: 1}
		if observed {
			s.precision = 1 / (variance + 1)
			s.keep, s.gain = s.precision, 1
			if s.precision > 0 {
				s.gain = variance * s.precision
			}
			variance = s.gain
		}
		s.variance, steady = variance, observed && variance == before
		f.steps = append(f.steps, s)
	}
}

// steadyGain is the weight that the filter comes to give the newest value, at ratio q.
func steadyGain(q float64) float64 { return 2 / (1 + math.Sqrt(1+4/q)) }

// advance updates the series' means with one period's values, and returns the sum
// of the squared standardised errors.
func (s step) advance(means, values []float64) float64 {
	squares := 0.0
	for c, x := range values[:len(means)] {
		innovation := x - means[c]
		squares += innovation * innovation
		means[c] += s.gain * innovation
	}
	return squares * s.precision
}

// squares returns the sum of all squared standardised errors of len(means) series.
func (f *filter) squares(x, means []float64) (sum float64) {
	clear(means)
	for t, s := range f.steps {
		sum += s.advance(means, x[t*len(means):])
	}
	return sum
}

// seriesSquares is squares for one series.
func (f *filter) seriesSquares(x []float64) (sum float64) {
	mean := 0.0
	for t, s := range f.steps {
		innovation := x[t] - mean
		sum, mean = sum+innovation*innovation*s.precision, mean+s.gain*innovation
	}
	return sum
}

// logPrecision returns the sum of the logs of the one-step errors' precisions.
func (f *filter) logPrecision() (sum float64) {
	product := 1.0
	for _, s := range f.steps {
		if s.precision > 0 {
			if product *= s.precision; product < 1e-200 {
				sum, product = sum+math.Log(product), 1
			}
		}
	}
	return sum + math.Log(product)
}

// smoothingGain is the weight of the next period's state in the mean of period t's.
func (f *filter) smoothingGain(t int) float64 { return 1 / (1 + f.q/f.steps[t].variance) }

// smooth writes the states' means, given all of x, to dst. Given normals laid out
// like x, it writes a draw of the states instead: forward filtering and backward sampling.
func (f *filter) smooth(dst, x, normals []float64, width int) {
	clear(dst[:width])
	for t, s := range f.steps {
		means := dst[t*width:][:width]
		if t > 0 {
			copy(means, dst[(t-1)*width:])
		}
		s.advance(means, x[t*width:])
	}
	last := len(f.steps) - 1
	for t := last; t >= 0; t-- {
		states, variance := dst[t*width:][:width], f.steps[t].variance
		if t < last {
			smoothingGain := f.smoothingGain(t)
			for c, next := range dst[(t+1)*width:][:width] {
				states[c] += smoothingGain * (next - states[c])
			}
			variance = smoothingGain * f.q
		}
		if normals != nil {
			sd := math.Sqrt(variance)
			for c, z := range normals[t*width:][:width] {
				states[c] += sd * z
			}
		}
	}
}

// variances writes each state's variance, given all the values, to dst.
func (f *filter) variances(dst []float64) {
	last := len(f.steps) - 1
	dst[last] = f.steps[last].variance
	for t := last - 1; t >= 0; t-- {
		smoothingGain := f.smoothingGain(t)
		dst[t] = smoothingGain * (f.q + smoothingGain*dst[t+1])
	}
}
