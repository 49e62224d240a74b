package multiscale

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

// ragged hides cells and, at times, a whole period. Each region keeps one value, and
// the first keeps all the others too.
func (w world) ragged(rng *rand.Rand) world {
	periods, share := len(w.Periods), 0.7*rng.Float64()
	blank := rng.IntN(2 * periods)
	kept := make([]int, len(w.Regions))
	for region := range kept {
		if kept[region] = rng.IntN(periods); kept[region] == blank {
			kept[region] = (blank + 1) % periods
		}
	}
	return w.hide(func(region, t int) bool {
		return t == blank || region > 0 && t != kept[region] && rng.Float64() < share
	})
}

func scatterRatios(rng *rand.Rand, ratios []float64) {
	for i := range ratios {
		ratios[i] = math.Exp(2 * rng.NormFloat64())
	}
}

func TestConditionalMomentsMatchDenseAlgebra(t *testing.T) {
	for trial := range 60 {
		rng := seeded(trial)
		blank := rng.IntN(8)
		p := randomWorld(rng).hide(func(_, t int) bool { return t == blank }).problem(t)
		ratios := make([]float64, len(p.families))
		scatterRatios(rng, ratios)
		m := p.fits[0].marginals(&tidy.Reader{Posterior: &estimators.Posterior{
			Chains: 1, Draws: 1, Read: func(variables []int) (draws [][]float64, _ error) {
				for _, v := range variables {
					draws = append(draws, ratios[v:v+1])
				}
				return draws, nil
			},
		}})
		d := newDense(p.fits[0])
		s := d.solve(ratios, slices.Concat(p.in.Outcome.Values, slices.Repeat([]float64{nan}, p.horizon*len(p.in.Regions))))
		for i, mu := range m.mu {
			v, period, what := i/m.columns, i%m.columns, fmt.Sprintf("in trial %d, cell %d's ", trial, i)
			mean, variance := s.of(d.sums[v], period)
			if period >= len(p.in.Periods) {
				variance += d.variance(v)
			}
			near(t, what+"mean", mu.Mean, mean, 1e-7)
			near(t, what+"95% quantile", mu.Q95, mean+1.6448536269514722*math.Sqrt(variance), 1e-7)
			if v < p.roots().end || period >= len(p.in.Periods) {
				continue // there is no coefficient to report
			}
			mean, variance = s.of(d.contrasts[v], period)
			near(t, what+"coefficient", m.theta[i].Mean, mean, 1e-7)
			near(t, what+"coefficient's variance", m.theta[i].SD*m.theta[i].SD, variance, 1e-7)
		}
	}
}

func TestLikelihoodWithCellsIntegratedOutMatchesDenseAlgebra(t *testing.T) {
	for trial := range 100 {
		rng := seeded(trial)
		p := randomWorld(rng).ragged(rng).problem(t)
		c, d := start(t, p, 0), newDense(p.fits[0])
		var differences [2]float64
		for k := range differences {
			if err := c.Advance(1); err != nil { // another filling
				t.Fatal(err)
			}
			scatterRatios(rng, c.ratios)
			differences[k] = -d.solve(c.ratios, p.in.Outcome.Values).logMarginal
			for i, f := range p.families {
				differences[k] += c.data.logLikelihood(f, c.ratios[i])
			}
			for _, b := range c.plan {
				differences[k] += c.integrator.integrate(b.gap, c.data.periods)
			}
		}
		near(t, fmt.Sprint("the constant in trial ", trial), differences[0], differences[1], 1e-6)
	}
}

func TestHeldOutDensitiesMatchDenseAlgebra(t *testing.T) {
	scored := 0
	for trial := range 100 {
		rng := seeded(trial)
		w := randomWorld(rng)
		w.Folds = 2
		if trial%4 > 0 {
			w.ragged(rng)
		}
		if trial%3 == 0 {
			w.sampling()
		}
		p, err := newProblem(w.Input)
		if err != nil {
			continue // the first fold has only one period with values
		}
		fold := 1 + trial%2
		c := modeltest.Run(t, p, estimators.Task{Fold: fold}, 2).(*chain)
		d, layout := newDenseAt(c.fit, c.data.variance), p.Layout(fold)
		draw := make([]float64, len(layout.Variables))
		c.Draw(draw)
		through := func(periods int) float64 {
			return d.solve(c.ratios, w.Outcome.Values[:periods*len(w.Regions)]).logMarginal
		}
		densities := map[int]float64{}
		for i, v := range layout.Variables {
			if v.Kind == estimators.HeldOut {
				densities[slices.Index(w.Periods, v.Unit)] += draw[i]
			}
		}
		for period, got := range densities {
			near(t, fmt.Sprintf("in trial %d the density of period %d",
				trial, period), got, through(period+1)-through(period), 1e-6)
			scored++
		}
	}
	if scored < 150 {
		t.Errorf("only %d periods were scored", scored)
	}
}

// A quadrature is the exact posterior of a problem with two ratios.
type quadrature struct {
	weights   []float64
	logRatios [2][]float64
	solutions []*solution
}

func newQuadrature(p *problem, d *dense) *quadrature {
	q := &quadrature{}
	values := slices.Concat(p.in.Outcome.Values, slices.Repeat([]float64{nan}, p.horizon*len(p.in.Regions)))
	prior := distuv.InverseGamma{Alpha: p.nu / 2, Beta: p.delta / 2}
	for a := -3.0; a < 7; a += 0.4 {
		for b := -3.0; b < 7; b += 0.4 {
			s := d.solve([]float64{math.Exp(a), math.Exp(b)}, values)
			q.weights = append(q.weights, math.Exp(s.logMarginal+prior.LogProb(math.Exp(a))+prior.LogProb(math.Exp(b))+a+b))
			q.logRatios[0], q.logRatios[1] = append(q.logRatios[0], a), append(q.logRatios[1], b)
			q.solutions = append(q.solutions, s)
		}
	}
	return q
}

// below returns the probability that a node's mean, plus any noise, is under x.
func (q *quadrature) below(d *dense, v, t int, noise, x float64) float64 {
	var probabilities []float64
	for _, s := range q.solutions {
		mean, variance := s.of(d.sums[v], t)
		probabilities = append(probabilities, distuv.Normal{Mu: mean, Sigma: math.Sqrt(variance + noise)}.CDF(x))
	}
	return stat.Mean(probabilities, q.weights)
}

// The stored draws and the summaries made without them must both give the exact posterior.
func TestWholeChainsMatchQuadrature(t *testing.T) {
	for name, missing := range map[string]func(region, t int) bool{
		"complete":        func(int, int) bool { return false },
		"ragged":          func(region, t int) bool { return t == 2 || t == 4 && region < 2 || t == 0 && region == 2 },
		"weakly informed": func(region, t int) bool { return region == 1 && t != 1 && t != 4 || region == 2 && t != 2 },
	} {
		t.Run(name, func(t *testing.T) {
			p := newWorld(3, 7, "aaa").wander(seeded(1), 2).hide(missing).prior(5, 4).problem(t)
			if plan := p.fits[0].blocks(); (plan != nil && plan[0].collapsedUpdates != nil) != (name == "weakly informed") {
				t.Fatalf("the blocks are %+v", plan)
			}
			const draws = 4000
			d, posterior := newDense(p.fits[0]), modeltest.Sample(t, p, 0, 4, draws)
			exact, sampled := newQuadrature(p, d), drawsOf(t, p, posterior)
			// Five standard errors, if a draw is worth a quarter of an independent one.
			errors := 5 / math.Sqrt(draws)
			for i, f := range p.families {
				logs := slices.Clone(sampled[p.ratioName(f)])
				for k := range logs {
					logs[k] = math.Log(logs[k])
				}
				mean, sd := stat.PopMeanStdDev(exact.logRatios[i], exact.weights)
				near(t, "the mean log of "+p.ratioName(f), stat.Mean(logs, nil), mean, errors*sd)
				near(t, "the sd of the log of "+p.ratioName(f), stat.StdDev(logs, nil), sd, errors*sd)
			}
			m := p.fits[0].marginals(&tidy.Reader{Posterior: posterior})
			for i, e := range m.mu {
				v, period, noise := i/m.columns, i%m.columns, 0.0
				routes := map[string][3]float64{"summarised": {e.Q5, e.Q50, e.Q95}}
				if period >= len(p.in.Periods) {
					noise = d.variance(v)
				} else {
					stored := tidy.Summarise("", sampled[p.cellName("mu", v, p.in.Periods[period])])
					routes["stored"] = [3]float64{stored.Q5, stored.Q50, stored.Q95}
				}
				for route, quantiles := range routes {
					for k, want := range []float64{0.05, 0.5, 0.95} {
						near(t, fmt.Sprintf("the mass below cell %d's %s quantile",
							i, route), exact.below(d, v, period, noise, quantiles[k]), want, errors*math.Sqrt(want*(1-want)))
					}
				}
			}
		})
	}
}
