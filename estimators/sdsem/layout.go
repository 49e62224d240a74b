package sdsem

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators"
)

// maxFitted bounds the fitted values that are stored. A larger panel stores those of
// evenly spaced periods, and the report works out the rest.
const maxFitted = 20_000

// A variableGroup is the variables of one name, with a label from each axis. The last axis
// runs fastest, and an empty label is left out of the name.
type variableGroup struct {
	name string
	kind estimators.Kind
	axes [][]string
	fill func(x *forecaster, dst []float64)
}

func (y *variableGroup) size() int {
	size := 1
	for _, axis := range y.axes {
		size *= len(axis)
	}
	return size
}

func (y *variableGroup) labels(i int) []string {
	labels := make([]string, len(y.axes))
	for a, axis := range slices.Backward(y.axes) {
		labels[a], i = axis[i%len(axis)], i/len(axis)
	}
	return labels
}

func (y *variableGroup) variable(i int) string {
	if labels := slices.DeleteFunc(y.labels(i), func(label string) bool { return label == "" }); len(labels) > 0 {
		return y.name + "[" + strings.Join(labels, ",") + "]"
	}
	return y.name
}

func (p *panel) termNames() (names []string) {
	for _, c := range p.columns {
		names = append(names, c.Name)
	}
	return names
}

func (p *panel) factorNames() []string { return numbered(letters[p.side], p.q) }

func numbered(prefix string, n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprint(prefix, i+1))
	}
	return names
}

// outcomeAxis labels the outcomes, if there are several.
func (f *fit) outcomeAxis() []string {
	if len(f.outcomes) == 1 {
		return []string{""}
	}
	return f.panels[0].termNames()
}

// fittedEvery returns the gap between the periods whose fitted values are stored.
func (f *fit) fittedEvery() int {
	if f.store == compactStore {
		return f.length
	}
	return (f.length*f.panels[0].series + maxFitted - 1) / maxFitted
}

// isStored reports whether period t has stored fitted values. The last always has.
func (f *fit) isStored(t int) bool { return (f.length-1-t)%f.fittedEvery() == 0 }

// knowsAhead reports whether the data have predictors after the fit's periods.
func (f *fit) knowsAhead() bool { return f.lastKnown(f.predictors.Columns) > f.length }

// variableGroups lists the variables that a fit stores.
func (f *fit) variableGroups() []variableGroup {
	if f.store == compactStore {
		return f.compacted(f.allGroups())
	}
	return f.allGroups()
}

// allGroups lists a fit's variables, those that are judged first.
func (f *fit) allGroups() []variableGroup {
	all := []variableGroup{{"loglik", estimators.Continuous, nil, func(x *forecaster, dst []float64) {
		dst[0] = 0
		for _, b := range x.sides {
			dst[0] += x.logLikelihood(b)
		}
	}}}
	if f.fold > 0 {
		axes := [][]string{f.in.Regions, {f.periods[f.length+f.ahead-1]}, f.outcomeAxis()}
		return append(all, variableGroup{"expected", estimators.Continuous, axes, func(x *forecaster, dst []float64) {
			copy(dst, x.expectations().row(f.ahead-1))
		}})
	}
	return slices.Concat(all, f.identified(), f.noiseGroups(), f.regressionGroups(), f.loadingGroups(), f.dynamicsGroups())
}

func (f *fit) identified() (all []variableGroup) {
	add := func(name string, fill func(*forecaster, []float64), axes ...[]string) {
		all = append(all, variableGroup{name, estimators.Continuous, axes, fill})
	}
	regions, ahead, outcomes := f.in.Regions, f.periods[f.length:][:f.ahead], f.outcomeAxis()
	add("forecast", (*forecaster).forecast, regions, ahead, outcomes)
	if f.knowsAhead() {
		add("conditional", func(x *forecaster, dst []float64) { x.forecastGiven(dst, nil) }, regions, ahead, outcomes)
	}
	for _, s := range f.scenarios.Scenarios {
		fill := func(x *forecaster, dst []float64) { x.forecastGiven(dst, s.Columns) }
		add("scenario", fill, []string{s.Name}, regions, ahead, outcomes)
	}
	if len(f.panels) > 1 && f.multipliers > 0 {
		steps := numbered("", f.multipliers)
		add("multiplier", (*forecaster).commonMultipliers, regions, f.panels[1].termNames(), steps, outcomes)
	}
	for i, p := range f.panels {
		add("sigma2", func(x *forecaster, dst []float64) {
			for series, sigma := range x.sigma[i] {
				sigma *= p.scale[series%p.terms]
				dst[series] = sigma * sigma
			}
		}, regions, p.termNames())
	}
	var stored []int
	var names []string
	for t := range f.length {
		if f.isStored(t) {
			stored, names = append(stored, t), append(names, f.periods[t])
		}
	}
	add("fitted", func(x *forecaster, dst []float64) {
		b, path, noise := x.sides[0], make([]float64, f.length), make([]float64, f.length)
		for series := range b.series {
			if b.persistence == nil || b.count[series] == 0 {
				for _, t := range stored {
					path[t] = b.fitted(x.d, t, series)
				}
			} else {
				for t := range noise {
					path[t] = b.fitted(x.d, t, series)
					noise[t] = b.completed(t, series) - path[t]
				}
				b.addForeseen(path, noise, b.filterOf(series), series)
			}
			for i, t := range stored {
				dst[b.index(series, i, len(stored))] = b.original(series, path[t])
			}
		}
	}, regions, names, outcomes)
	return all
}

// noiseGroups has each side's seasons and persistent noise, if the model has them.
func (f *fit) noiseGroups() (all []variableGroup) {
	for i, p := range f.panels {
		add := func(name string, value func(b *side, at int) float64, axes ...[]string) {
			all = append(all, variableGroup{name, estimators.Continuous, axes, func(x *forecaster, dst []float64) {
				for at := range dst {
					dst[at] = value(x.sides[i], at)
				}
			}})
		}
		if n := f.seasons; n > 0 {
			add("season", func(b *side, at int) float64 {
				return p.scale[at/n%p.terms] * b.seasonal(at%n, at/n)
			}, f.in.Regions, p.termNames(), f.seasonNames())
		}
		q := f.noiseLags
		if q == 0 {
			continue
		}
		add("noise_ar", func(b *side, at int) float64 {
			return -b.persistence.filters[at/q].weights.at(q, 1+at%q)
		}, p.termNames(), numbered("", q))
		add("noise_pacf", func(b *side, at int) float64 {
			return b.persistence.partial.at(at/q, at%q)
		}, p.termNames(), numbered("", q))
		var cells [][2]int
		var names []string
		for series, gaps := range p.gaps {
			for _, t := range gaps {
				cells = append(cells, [2]int{t, series})
				names = append(names, f.in.Regions[series/p.terms]+","+f.periods[t]+","+p.columns[series%p.terms].Name)
			}
		}
		add("missing", func(b *side, at int) float64 {
			return p.original(cells[at][1], b.completed(cells[at][0], cells[at][1]))
		}, names)
	}
	return all
}

// loadingGroups has each side's means, loadings, factors and fields, with the
// signs that make each anchor's own loading positive.
func (f *fit) loadingGroups() (all []variableGroup) {
	for i, p := range f.panels {
		regions, terms, factors := f.in.Regions, p.termNames(), p.factorNames()
		// add takes a function that fills in one factor's part of the group.
		add := func(name string, fill func(x *forecaster, b *side, j int, dst []float64), axes ...[]string) {
			axes = slices.Insert(axes, 0, factors)
			all = append(all, variableGroup{name, estimators.Unjudged, axes, func(x *forecaster, dst []float64) {
				for j := range p.q {
					fill(x, x.sides[i], j, dst[j*len(dst)/p.q:][:len(dst)/p.q])
				}
			}})
		}
		bySeries := [][]string{regions, terms}
		all = append(all, variableGroup{"mean", estimators.Unjudged, bySeries, func(x *forecaster, dst []float64) {
			for series, mean := range x.sides[i].h.row(0) {
				dst[series] = p.original(series, mean)
			}
		}})
		add("loading", func(x *forecaster, b *side, j int, dst []float64) {
			for series, h := range b.h.row(1 + j) {
				dst[series] = x.sign[p.first+j]*p.scale[series%p.terms]*h + 0 // the 0 clears a minus sign
			}
		}, regions, terms)
		add("factor", func(x *forecaster, _ *side, j int, dst []float64) {
			for t, d := range x.d.row(p.first + j) {
				dst[t] = x.sign[p.first+j] * d
			}
		}, f.periods[:f.length])
		add("beta", func(x *forecaster, b *side, j int, dst []float64) {
			for at := range dst {
				a := at / len(f.graph.names)
				dst[at] = x.sign[p.first+j] * p.scale[a] * b.fields[1+j].beta.at(a, at%len(f.graph.names))
			}
		}, terms, f.graph.names)
		add("field", func(_ *forecaster, b *side, j int, dst []float64) {
			b.fields[1+j].describe(dst, p.scale)
		}, spatialMeasures, terms, terms)
	}
	return all
}

func (f *fit) dynamicsGroups() []variableGroup {
	var factors []string
	for _, p := range f.panels {
		factors = append(factors, p.factorNames()...)
	}
	k, p := f.k, f.lags
	all := []variableGroup{
		{"Phi", estimators.Unjudged, [][]string{numbered("", p), factors, factors}, func(x *forecaster, dst []float64) {
			for at := range dst {
				lag, i, j := at/(k*k), at/k%k, at%k
				dst[at] = 0 - x.sign[i]*x.sign[j]*x.filter.at(i, (p-1-lag)*k+j)
			}
		}},
		{"Sigma", estimators.Unjudged, [][]string{factors, factors}, func(x *forecaster, dst []float64) {
			clear(dst)
			for _, root := range x.roots.vectors() {
				for at := range dst {
					dst[at] += x.sign[at/k] * x.sign[at%k] * root[at/k] * root[at%k]
				}
			}
		}},
	}
	if f.drift != noDrift {
		byFactor := [][]string{factors}
		all = append(all, variableGroup{"drift", estimators.Unjudged, byFactor, func(x *forecaster, dst []float64) {
			clear(dst)
			for shock, size := range x.whiteDrift {
				floats.AddScaled(dst, size, x.roots.row(shock))
			}
			floats.Mul(dst, x.sign)
		}})
	}
	if names := rankNames; f.dynamics == ecm {
		if len(f.panels) == 1 {
			names = names[:1]
		}
		all = append(all, variableGroup{"rank", estimators.Unjudged, [][]string{names}, (*forecaster).ranks})
	}
	return all
}

func (p *problem) Layout(fold int) estimators.Layout {
	f := p.fits[fold]
	_, _, _, ready := p.stages()
	l := estimators.Layout{
		Search: ready, Warmup: 2000, MaxSweeps: 144_000, StepNanos: f.cost(), Complexity: f.parameters(),
	}
	if f.store == compactStore {
		l.Draws = compactDraws
	}
	for _, y := range f.variableGroups() {
		for i := range y.size() {
			l.Variables = append(l.Variables, estimators.Variable{Name: y.variable(i), Kind: y.kind})
		}
	}
	if fold > 0 {
		cells := variableGroup{name: "density", axes: [][]string{f.periods, p.in.Regions, f.outcomeAxis()}}
		for t, series := range f.heldOut {
			name := cells.variable(t*f.panels[0].series + series)
			l.Variables = append(l.Variables, estimators.Variable{Name: name, Kind: estimators.HeldOut, Unit: f.periods[t]})
		}
	}
	return l
}

func (c *chain) Draw(dst []float64) {
	x := c.updateForecaster()
	if c.layout == nil {
		c.layout = c.variableGroups()
	}
	for _, y := range c.layout {
		y.fill(x, dst[:y.size()])
		dst = dst[y.size():]
	}
	if c.fold > 0 {
		x.densities(dst)
	}
}

// cost estimates a sweep's nanoseconds.
func (f *fit) cost() float64 {
	k, width, band := float64(f.k), float64(f.k*(f.lags+1)), float64(f.k*(max(f.lags, f.noiseLags)+1))
	cost := float64(f.length)*k*(150+band*band/20) + k*width*width*width/100
	if f.dynamics == ecm {
		relations := k * float64(f.factors)
		cost += relations * relations * relations / 20
	}
	if f.changes != nil {
		cost += float64(f.panels[0].series*f.changes.slopes) * (600 + 4*float64(f.length))
	}
	for _, p := range f.panels {
		cost += float64(p.series*p.regressors()) * (300 + float64(f.length)/2)
		cost += float64(p.series*f.noiseLags*(f.noiseLags+5)) * float64(f.length) / 6
	}
	return cost
}

func (f *fit) parameters() int {
	y := f.newDynamics(f.dynamics == ecm, false)
	count := 0
	for _, p := range f.panels {
		count += p.series*(1+p.regressors()) + p.terms*f.noiseLags + p.q*len(y.free(p.first))
		if f.drift != noDrift {
			count += p.q
		}
		if f.loadings == spatialField {
			count += p.q * p.terms * p.terms
		}
	}
	return count
}
