package hp

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

// A result summarises the full fit's posterior, whichever method found it.
type result struct {
	*problem
	regionNames tidy.Names
	quantities  bands
	cycle       bands
	parameters  []estimators.Estimate // in the order of the scalars
	densities   [2][]float64          // draws of λ and ρ, or evenly spaced quantiles
	perfect     bool                  // there is no noise, which only an exact fit at a known λ and ρ allows
}

// bands summarise many quantities. What is undefined is NaN.
type bands struct{ mean, sd, low, median, high []float64 }

func newBands(n int) bands {
	all := slices.Repeat([]float64{math.NaN()}, 5*n)
	return bands{all[:n], all[n : 2*n], all[2*n : 3*n], all[3*n : 4*n], all[4*n:]}
}

func (b *bands) part(from, to int) bands {
	return bands{b.mean[from:to], b.sd[from:to], b.low[from:to], b.median[from:to], b.high[from:to]}
}

func (b *bands) set(i int, e estimators.Estimate) {
	b.mean[i], b.sd[i], b.low[i], b.median[i], b.high[i] = e.Mean, e.SD, e.Q5, e.Q50, e.Q95
}

func (b *bands) get(i int) estimators.Estimate {
	return estimators.Estimate{Mean: b.mean[i], SD: b.sd[i], Q5: b.low[i], Q50: b.median[i], Q95: b.high[i]}
}

// subtracted summarises y less a quantity.
func subtracted(y float64, e estimators.Estimate) estimators.Estimate {
	return estimators.Estimate{Mean: y - e.Mean, SD: e.SD, Q5: y - e.Q95, Q50: y - e.Q50, Q95: y - e.Q5}
}

func (r *result) beta() bands { return r.quantities.part(0, r.offsets().tau) }

func (r *result) tau() bands { return r.quantities.part(r.offsets().tau, r.offsets().tau+r.n) }

func (r *result) fitted() bands { return r.quantities.part(r.offsets().fitted, r.offsets().gaps) }

func (p *problem) newResult(draws *tidy.Reader) (*result, error) {
	r := &result{problem: p, quantities: newBands(p.offsets().end), cycle: newBands(p.n)}
	if p.method == exactMethod || p.n > mostStored {
		if err := r.integrate(); err != nil {
			return nil, err
		}
	}
	if p.method == mcmcMethod {
		r.summariseDraws(draws)
	}
	r.perfect = p.onlyRounding(r.parameters[sigma2Scalar].Q50 * p.freedom())
	fitted := r.fitted()
	for i, y := range r.y {
		if r.seen(i) {
			r.cycle.set(i, subtracted(y, fitted.get(i)))
		}
	}
	return r, nil
}

// mostComponents bounds the memory for mixtures, at 16 bytes each.
const mostComponents = 1 << 24

// integrate fills in the result by quadrature.
func (r *result) integrate() error {
	l, err := r.posterior()
	if err != nil {
		return err
	}
	s := r.newSmoother()
	nodes := s.components(l)
	weights := make([]float64, len(nodes))
	for k, n := range nodes {
		weights[k] = n.weight
	}
	squares := r.mix(s, nodes, tidy.NewMixer(weights, r.componentFreedom()), mostComponents/len(nodes))
	r.parameters = []estimators.Estimate{{}, r.summariseAxis(l, 0), r.summariseAxis(l, 1)}
	if r.betaPrior == nil {
		r.parameters[sigma2Scalar] = summariseVariance(weights, squares, r.freedom())
	} else {
		r.parameters[sigma2Scalar] = s.summariseNoise(l)
	}

	at, undefined := r.offsets(), tidy.Undefined("")
	for gap, i := range r.gaps {
		if r.isUndetermined(i) {
			r.quantities.set(at.tau+i, undefined)
		}
		if !r.predictable(i) {
			r.quantities.set(at.fitted+i, undefined)
			r.quantities.set(at.gaps+gap, undefined)
		}
	}
	return nil
}

// mix summarises the quantities over the nodes, a block of them at a time, and returns
// each node's sum of squares.
func (r *result) mix(s *smoother, nodes []node, m *tidy.Mixer, block int) (squares []float64) {
	count, total := len(nodes), r.offsets().end
	block, squares = min(block, total), make([]float64, count)
	centres, scales := make([]float64, total), make([]float64, total)
	allCentres, allScales := make([]float64, block*count), make([]float64, block*count)
	for from := 0; from < total; from += block {
		size := min(block, total-from)
		for k, n := range nodes {
			s.set(n.lambda, n.rho)
			s.marginals(centres, scales, n.sigma2)
			squares[k] = s.squares
			for i := range size {
				allCentres[i*count+k], allScales[i*count+k] = centres[from+i], scales[from+i]
			}
		}
		for i := range size {
			r.quantities.set(from+i, m.Summarise(allCentres[i*count:][:count], allScales[i*count:][:count]))
		}
	}
	return squares
}

// summariseAxis summarises λ or ρ, and keeps its density.
func (r *result) summariseAxis(l *grid, k int) estimators.Estimate {
	if v := l.axes[k].low; l.axes[k].known() {
		return tidy.Exactly("", v)
	}
	var e estimators.Estimate
	value := func(n node) float64 { return [2]float64{n.lambda, n.rho}[k] }
	for _, n := range l.nodes {
		e.Mean += n.weight * value(n)
	}
	variance := 0.0
	for _, n := range l.nodes {
		variance += n.weight * (value(n) - e.Mean) * (value(n) - e.Mean)
	}
	e.SD = math.Sqrt(variance)
	const quantiles = 2000
	values, cumulative := l.marginal(k)
	for i := range quantiles {
		place, _ := slices.BinarySearch(cumulative, (float64(i)+0.5)/quantiles*cumulative[len(cumulative)-1])
		r.densities[k] = append(r.densities[k], values[place])
	}
	spread := tidy.Summarise("", r.densities[k])
	e.Q5, e.Q50, e.Q95 = spread.Q5, spread.Q50, spread.Q95
	return e
}

// summariseDraws fills in the result with what the chains stored.
func (r *result) summariseDraws(posterior *tidy.Reader) {
	scalars := posterior.Range(0, len(r.scalars()))
	r.parameters = nil
	for _, draws := range scalars {
		r.parameters = append(r.parameters, tidy.Summarise("", draws))
	}
	copy(r.densities[:], scalars[lambdaScalar:])
	stored := r.stored()
	posterior.Each(len(scalars), len(stored), func(k int, draws []float64) {
		e := tidy.Summarise("", draws)
		if unit := stored[k].cycleOf; unit >= 0 {
			e = subtracted(r.y[unit], e)
		}
		r.quantities.set(stored[k].quantity, e)
	})
}
