package diagnostics

import (
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// directLags is where summing products lag by lag has cost about as much as
// Fourier transforms, which give every lag at once.
const directLags = 256

// A realSeries holds m chains of n numbers, and gives their autocovariances.
type realSeries struct {
	m, n    int
	values  []float64
	moments []moments

	fft         *fourier.FFT
	transformed bool // padded holds the autocovariances of values
	padded      []float64
	spectrum    []complex128
	power       []complex128
}

// reset returns the values, for the caller to fill.
func (s *realSeries) reset(m, n int) []float64 {
	s.m, s.n = m, n
	s.values, s.moments = resize(s.values, m*n), resize(s.moments, m)
	return s.values
}

func (s *realSeries) chain(c int) []float64 { return s.values[c*s.n : (c+1)*s.n] }

// centre takes each chain's mean out of it.
func (s *realSeries) centre() variances {
	for c := range s.m {
		x := s.chain(c)
		mean := meanOf(x)
		for i := range x {
			x[i] -= mean
		}
		s.moments[c] = moments{mean, floats.Dot(x, x)}
	}
	s.transformed = false
	return variancesOf(s.moments, s.n)
}

// autocovariance returns the mean over centred chains of Σ xᵢxᵢ₊ₜ/n.
func (s *realSeries) autocovariance(t int) float64 {
	if t >= directLags {
		if !s.transformed {
			s.transform()
		}
		return s.padded[t] / float64(len(s.padded)) / float64(s.m*s.n)
	}
	sum := 0.0
	for c := range s.m {
		x := s.chain(c)
		sum += floats.Dot(x[:s.n-t], x[t:])
	}
	return sum / float64(s.m*s.n)
}

// transform inverts the sum of the chains' periodograms.
func (s *realSeries) transform() {
	size := 1 << bits.Len(uint(2*s.n-1))
	if len(s.padded) != size {
		s.fft, s.padded = fourier.NewFFT(size), make([]float64, size)
		s.spectrum, s.power = make([]complex128, size/2+1), make([]complex128, size/2+1)
	}
	clear(s.power)
	clear(s.padded)
	for c := range s.m {
		copy(s.padded, s.chain(c))
		for k, f := range s.fft.Coefficients(s.spectrum, s.padded) {
			s.power[k] += complex(real(f)*real(f)+imag(f)*imag(f), 0)
		}
	}
	s.fft.Sequence(s.padded, s.power)
	s.transformed = true
}
