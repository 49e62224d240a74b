package sdsem

import (
	"crypto/sha256"
	"encoding/binary"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

// A forecaster works out what one draw of a chain implies. It has its own random
// stream, and so leaves the chain as it was.
type forecaster struct {
	*sampler
	filter *matrix      // [−Φₚ … −Φ₁ I]
	roots  *matrix      // each row is the effect of one standardised shock on the factors
	path   *matrix      // the factors, through the fit's periods and those ahead
	joint  *states      // of the same periods
	sigma  [2][]float64 // each series' noise, standardised
	sign   []float64    // of each factor's anchor loading

	noisePath *matrix // each outcome's persistent noise, through the fit's last periods and those ahead
}

// updateForecaster brings the chain's forecaster up to date with its state.
func (c *chain) updateForecaster() *forecaster {
	if c.forecaster == nil {
		total := c.length + c.ahead
		c.forecaster = &forecaster{
			filter: newMatrix(c.k, c.k*(c.lags+1)), roots: newMatrix(c.k, c.k), path: newMatrix(c.k, total),
			joint: newStates(c.k, c.lags, c.jointReach(), total), sign: make([]float64, c.k),
			noisePath: newMatrix(c.panels[0].series, c.noiseLags+c.ahead),
		}
	}
	x, borrowed := c.forecaster, *c.sampler
	borrowed.rng = random.New(sha256.Sum256(binary.LittleEndian.AppendUint64(c.seed[:], uint64(c.step))))
	x.sampler = &borrowed
	x.drawDrift()
	x.motion.levelFilter(x.filter)
	for shock, root := range x.roots.vectors() { // solve V′root = e
		for i := range root {
			root[i] = 0
			if i == shock {
				root[i] = 1
			}
			for j := range i {
				root[i] -= x.motion.v.at(j, i) * root[j]
			}
			root[i] /= x.motion.v.at(i, i)
		}
	}
	for i, b := range x.sides {
		x.sigma[i] = x.sigma[i][:0]
		for series, precision := range b.precision {
			// The data say nothing of a series with no values, so it is like another of its term.
			for precision == 0 {
				precision = b.precision[x.rng.IntN(x.regions)*b.terms+series%b.terms]
			}
			x.sigma[i] = append(x.sigma[i], 1/math.Sqrt(precision))
		}
		for j, series := range b.anchors {
			x.sign[b.first+j] = math.Copysign(1, b.h.at(1+j, series))
		}
	}
	return x
}

// predictStep sets the first factors in period t of a path, which goes period by period,
// to what the earlier periods lead one to expect.
func predictStep(filter *matrix, path []float64, t, factors int) {
	k := filter.rows
	past := path[(t+1)*k-filter.columns : t*k]
	for i := range factors {
		path[t*k+i] = -floats.Dot(filter.row(i)[:len(past)], past)
	}
}

// extend continues the current factors into the periods ahead, with random shocks or with none.
func (x *forecaster) extend(withShocks bool) {
	path := x.joint.linear
	for t := x.length - max(x.lags, x.noiseLags); t < x.length; t++ {
		for i := range x.k {
			path[t*x.k+i] = x.d.at(i, t)
		}
	}
	for t := x.length; t < x.joint.length; t++ {
		predictStep(x.filter, path, t, x.k)
		for shock, size := range x.whiteDrift {
			if withShocks {
				size += x.rng.NormFloat64()
			}
			floats.AddScaled(path[t*x.k:][:x.k], size, x.roots.row(shock))
		}
	}
	x.joint.write(x.path)
}

// conditionOn sets the factors' distribution to that given the predictors ahead as
// well: those in the data, and then a scenario's. The outcomes ahead are missing.
func (x *forecaster) conditionOn(scenario []estimators.Column) {
	x.condition(x.joint)
	b := x.sides[1]
	if b.persistence != nil {
		x.observeAhead(scenario)
		return
	}
	for t := x.length; t < x.joint.length; t++ {
		for series, precision := range b.precision {
			if value := x.predictorAhead(scenario, t, series); isKnown(value) {
				b.addCell(x.joint, t*x.k+b.first, series, b.standard(series, value)-b.level(t, series), precision)
			}
		}
	}
}

func (x *forecaster) forecast(dst []float64) {
	x.extend(true)
	x.addNoise(dst)
}

func (x *forecaster) forecastGiven(dst []float64, scenario []estimators.Column) {
	x.conditionOn(scenario)
	x.drawNormal(x.joint.precision, x.joint.linear)
	if x.failed {
		floats.AddConst(math.NaN(), x.joint.linear)
	}
	x.joint.write(x.path)
	x.addNoise(dst)
}

// addNoise writes the outcomes ahead on the path, by region, period and outcome.
func (x *forecaster) addNoise(dst []float64) {
	b := x.sides[0]
	x.startNoise()
	for i := range dst {
		series, step := b.place(i, x.ahead)
		sigma, normal := x.sigma[0][series], x.rng.NormFloat64()
		expected := b.fitted(x.path, x.length+step, series) + x.carryNoise(series, step, sigma*normal)
		dst[i] = b.original(series, expected+sigma*normal)
	}
}

// expectations returns each outcome's expected value in each period ahead, in the data's units.
func (x *forecaster) expectations() *matrix {
	b := x.sides[0]
	x.extend(false)
	x.startNoise()
	expected := newMatrix(x.ahead, b.series)
	for step, row := range expected.vectors() {
		for series := range row {
			row[series] = b.original(series, b.fitted(x.path, x.length+step, series)+x.carryNoise(series, step, 0))
		}
	}
	return expected
}

// place returns the series and the period of a cell that is counted by region, period and term.
func (p *panel) place(cell, periods int) (series, period int) {
	return cell/(periods*p.terms)*p.terms + cell%p.terms, cell / p.terms % periods
}

// index is the inverse of place.
func (p *panel) index(series, period, periods int) int {
	return (series/p.terms*periods+period)*p.terms + series%p.terms
}

// heldOut yields the cells that a fold is scored on, period by period.
func (f *fit) heldOut(yield func(t, series int) bool) {
	p := f.panels[0]
	for t := f.length; t < f.length+f.ahead; t++ {
		for series, count := range p.count {
			if count > 0 && isKnown(p.raw(t, series)) && !yield(t, series) {
				return
			}
		}
	}
}

// densities writes the log-density of each held-out cell, given the parameters and
// the factors so far, with the shocks ahead integrated out.
func (x *forecaster) densities(dst []float64) {
	b, k, p := x.sides[0], x.k, x.lags
	expected, growth := x.expectations(), x.noiseGrowth()
	variance, response := newMatrix(x.ahead, b.series), make([]float64, (p+x.ahead)*k)
	effect := make([]float64, b.series)
	for _, root := range x.roots.vectors() {
		copy(response[p*k:], root)
		for step := range x.ahead {
			if step > 0 {
				predictStep(x.filter, response, p+step, k)
			}
			clear(effect)
			for j := range b.q {
				floats.AddScaled(effect, response[(p+step)*k+j], b.h.row(1+j))
			}
			floats.Mul(effect, effect)
			floats.Add(variance.row(step), effect)
		}
	}
	for step := 1; step < x.ahead; step++ {
		variance.addRow(step, 1, step-1)
	}
	for t, series := range x.heldOut {
		scale := b.scale[series%b.terms]
		v := scale * scale * (variance.at(t-x.length, series) + growth.at(series%b.terms, t-x.length)/b.precision[series])
		miss := b.raw(t, series) - expected.at(t-x.length, series)
		dst[0], dst = -(math.Log(2*math.Pi*v)+miss*miss/v)/2, dst[1:]
	}
}
