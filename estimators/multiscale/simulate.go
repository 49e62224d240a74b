package multiscale

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

// A simulation is what a frame needs on another scale than the level. A group's mean is then a
// sum of its regions' transformed means, and no mixture of normals. So the descent draws them.
type simulation struct {
	deviation []float64 // of a draw of μ from its conditional mean
	// These are on the outcome's scale: the mean, and in forecast periods the value.
	expected, value []float64
	// The deviations of the children's coefficients add up to zero. These are what those still to
	// be visited must add up to, and their variance for each draw.
	owed, unvisited []float64
}

func newSimulation(draws, columns int) simulation {
	table := func() []float64 { return make([]float64, draws*columns) }
	return simulation{table(), table(), table(), table(), make([]float64, draws)}
}

// simulate draws a node's means given its parent's and its earlier siblings', and takes a region's
// back to the outcome's scale.
func (d *descent) simulate(v int, here, parent *frame) {
	clear(here.owed)
	clear(here.expected)
	clear(here.value)
	copy(here.unvisited, here.noise)
	for k, noise := range here.noise {
		d.drawDeviation(v, k, here, parent)
		if v < d.leaves().first {
			continue
		}
		for t, i := 0, k*d.columns; t < d.columns; t, i = t+1, i+1 {
			mu := here.mean[i] + here.deviation[i]
			if here.expected[i] = d.scale.mean(mu, noise); t >= len(d.in.Periods) {
				here.value[i] = d.scale.value(mu + math.Sqrt(noise)*d.rng.NormFloat64())
			}
		}
	}
}

// drawDeviation draws a node's deviation in one draw. Siblings' are independent ones of variance σ²,
// given that they add up to zero, so each takes its part of what is owed.
func (d *descent) drawDeviation(v, k int, here, parent *frame) {
	deviation, noise, part := d.row(here.deviation, k), here.noise[k], 0.0
	if parent != nil {
		part = 1
		if v+1 < d.nodes[d.nodes[v].parent].children.end {
			part = noise / max(noise, parent.unvisited[k])
		}
		parent.unvisited[k] -= noise
	}
	clear(deviation)
	if part < 1 {
		clear(d.series)
		d.rng.Normals(d.unit)
		here.filters[k].smooth(d.state, d.series, d.unit, 1)
		floats.AddScaled(deviation, math.Sqrt(noise*(1-part)), d.state)
	}
	if parent != nil {
		owed := d.row(parent.owed, k)
		floats.AddScaled(deviation, part, owed)
		floats.Sub(owed, deviation)
		floats.AddScaled(deviation, noise/parent.noise[k], d.row(parent.deviation, k))
	}
}

// summariseSimulation summarises a node whose children have been visited, and adds it to its parent.
func (d *descent) summariseSimulation(v int, here, parent *frame) {
	summarise := func(table []float64, t int) estimators.Estimate {
		for k := range d.means {
			d.means[k] = table[k*d.columns+t]
		}
		return tidy.Summarise("", d.means)
	}
	for t := range d.columns {
		e := summarise(here.expected, t)
		if ahead := t - len(d.in.Periods); ahead >= 0 {
			mean := e.Mean // it is the value's too, with less Monte Carlo error
			d.futureSD[v*d.horizon+ahead], e = e.SD, summarise(here.value, t)
			e.Mean = mean
		}
		d.mu[v*d.columns+t] = e
	}
	if parent != nil {
		floats.Add(parent.expected, here.expected)
		floats.Add(parent.value, here.value)
	}
}
