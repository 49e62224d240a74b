package tidy

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
)

// tail is the probability on each side of an interval.
const tail = 0.05

// A Mixer summarises mixtures of Student t distributions that have the same weights
// and degrees of freedom. A posterior is such a mixture where it is t, or normal, given
// a few other parameters.
type Mixer struct {
	weights []float64
	// critical and sd are the upper quantile and the standard deviation at a scale of 1.
	critical, sd float64
	table        []float64 // the distribution function, at even steps of x/(1+|x|)
}

const tableCells = 8192

// NewMixer takes weights that add up to 1. With infinite degrees of freedom it mixes normals.
func NewMixer(weights []float64, freedom float64) *Mixer {
	var t interface {
		CDF(float64) float64
		StdDev() float64
	} = distuv.StudentsT{Sigma: 1, Nu: freedom}
	m := &Mixer{weights: weights, sd: math.NaN()}
	if math.IsInf(freedom, 1) {
		t, m.critical = distuv.UnitNormal, distuv.UnitNormal.Quantile(1-tail)
	} else {
		m.critical = standardQuantile{student: true, freedom: freedom, p: 1 - tail}.value()
	}
	if freedom > 2 {
		m.sd = t.StdDev()
	}
	if len(weights) > 1 {
		m.table = make([]float64, tableCells+1)
		for i := range tableCells / 2 {
			v := 2 * float64(i) / tableCells
			upper := t.CDF(v / (1 - v))
			m.table[tableCells/2+i], m.table[tableCells/2-i] = upper, 1-upper
		}
		m.table[tableCells] = 1
	}
	return m
}

// Summarise takes each component's centre and scale.
func (m *Mixer) Summarise(centres, scales []float64) estimators.Estimate {
	if len(m.weights) == 1 {
		centre, scale := centres[0], scales[0]
		return estimators.Estimate{
			Mean: centre, SD: m.sd * scale, Q5: centre - m.critical*scale, Q50: centre, Q95: centre + m.critical*scale,
		}
	}
	var mean, between, within float64
	for k, w := range m.weights {
		mean += w * centres[k]
	}
	for k, w := range m.weights {
		between, within = between+w*(centres[k]-mean)*(centres[k]-mean), within+w*scales[k]*scales[k]
	}
	spread := math.Sqrt(between + within)
	quantile := func(p, standard float64) float64 {
		if !(spread > 0) {
			return mean
		}
		// The mixture's quantile lies between its components'.
		low, high := math.Inf(1), math.Inf(-1)
		for k, centre := range centres {
			low, high = min(low, centre+standard*scales[k]), max(high, centre+standard*scales[k])
		}
		distribution := func(x float64) (float64, float64) { return m.distribution(x, centres, scales) }
		return SolveQuantile(p, mean+standard*spread, low, high, distribution)
	}
	return estimators.Estimate{
		Mean: mean, SD: math.Sqrt(between + m.sd*m.sd*within),
		Q5: quantile(tail, -m.critical), Q50: quantile(0.5, 0), Q95: quantile(1-tail, m.critical),
	}
}

func (m *Mixer) distribution(x float64, centres, scales []float64) (probability, density float64) {
	for k, w := range m.weights {
		shrink := 1 / (scales[k] + math.Abs(x-centres[k]) + math.SmallestNonzeroFloat32)
		place := (1 + (x-centres[k])*shrink) * tableCells / 2
		cell := min(int(place), tableCells-1)
		rise := m.table[cell+1] - m.table[cell]
		probability += w * (m.table[cell] + (place-float64(cell))*rise)
		density += w * rise * tableCells / 2 * scales[k] * shrink * shrink
	}
	return probability, density
}
