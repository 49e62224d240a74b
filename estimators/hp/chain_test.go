package hp

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/arealmc/arealmc/diagnostics"
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/numeric/jacobian"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

// drift runs the joint-distribution test, after spoil has had its way with the sampler.
//
// Flat directions are drawn as zero. The sampler follows a shift of the data along them
// exactly, so features that such a shift leaves alone keep their distribution.
func drift(t *testing.T, w world, replicates int, spoil func(*problem)) (string, float64) {
	w.mcmc = true
	in := w.input()
	p, d, rng := prepare(t, in), newDense(in), random.New([32]byte{9})
	_, tau, _, _ := d.maps(0)
	spoil(p)
	c, at := p.newChain([32]byte{1}), p.offsets()
	y := make([]float64, d.n)

	// observe draws fresh data, and all that goes with them, given the parameters.
	lu, lag := jacobian.New(noLinks(d.n)).NewFilter(), make([]float64, max(d.n, p.penalty.rows))
	if w.weights {
		lu = jacobian.New(in.Weights).NewFilter()
	}
	observe := func() {
		_, rho := c.parameters()
		noise := make([]float64, d.n)
		for i := range y {
			noise[i] = math.Sqrt(c.sigma2) * rng.NormFloat64()
			y[i] = c.quantities[at.tau+i] + noise[i]
			for j, x := range d.regressors {
				y[i] += c.quantities[j] * x.Values[i]
			}
		}
		lu.Set(slices.Repeat([]float64{rho}, d.n))
		lu.Solve(y)
		floats.SubTo(c.quantities[at.fitted:at.gaps], y, noise)
		copy(p.y, hide(y, p.gaps))
		c.smoother = nil // it belongs to the old data
	}
	features := func() (f modeltest.Features) {
		lambda, rho := c.parameters()
		sigma, trend := math.Sqrt(c.sigma2), c.quantities[at.tau:][:d.n]
		both := func(name string, i int, v float64) {
			f.Add(name, i, math.Tanh(v))
			f.Add(name+" squared", i, math.Tanh(v*v/2))
		}
		both("λ", 0, 2*c.shares[0]-1)
		both("ρ", 0, rho)
		both("σ²", 0, math.Log(c.sigma2))
		p.penalty.apply(lag, trend, math.Sqrt(lambda)/sigma)
		for i, v := range y {
			both("noise", i, (v-c.quantities[at.fitted+i])/sigma)
			both("roughness", i, lag[i]/3)
			if p.proper() {
				both("τ", i, trend[i]/sigma)
				both("y by ρ", i, v*rho)
			}
		}
		if slices.Contains(w.regressors, "one") { // the trend's level is zero, but for rounding
			both("level", 0, math.Round(100*floats.Sum(trend)))
		}
		for j := range d.p {
			if d.betaPrecision > 0 {
				both("β", j, c.quantities[j]/sigma)
			} else if w.betaPrecision != nil {
				both("β", j, c.quantities[j]-w.betaMean[j])
				both("β by σ²", j, (c.quantities[j]-w.betaMean[j])*math.Log(c.sigma2))
			}
		}
		return f
	}
	return modeltest.WorstDrift(replicates, func() (before, after modeltest.Features) {
		c.shares, c.sigma2 = [2]float64{rng.Float64(), rng.Float64()}, d.delta/2/rng.Gamma(d.nu/2)
		lambda, _ := c.parameters()
		sources := d.variances(lambda)
		for k, v := range sources {
			sources[k] = 0
			if !math.IsInf(v, 1) {
				sources[k] = math.Sqrt(v*c.sigma2) * rng.NormFloat64()
			}
		}
		if w.betaPrecision != nil {
			prior, _ := distmv.NewNormalPrecision(w.betaMean, mat.NewSymDense(d.p, slices.Concat(w.betaPrecision...)), rng)
			prior.Rand(sources[:d.p])
		}
		copy(c.quantities, sources[:d.p])
		for i, row := range tau {
			c.quantities[at.tau+i] = floats.Dot(row, sources)
		}
		observe()
		before = features()
		for round := range 2 {
			if round > 0 {
				observe()
			}
			if err := c.Advance(1); err != nil {
				t.Fatal(err)
			}
			for gap, i := range p.gaps {
				y[i] = c.quantities[at.gaps+gap]
			}
		}
		return before, features()
	})
}

func noLinks(n int) *spatial.Weights {
	w, _ := spatial.New(n, nil)
	return w
}

var (
	jointPriors = map[string]float64{
		lowerPath: 0.05, upperPath: 20, "priors.sigma.nu": 5, "priors.sigma.delta": 4, "priors.rho.lower": -0.9,
		"priors.rho.upper": 0.9,
	}
	jointWorlds = map[string]world{
		"flat series":   world{n: 9, regressors: []string{"noise", "time"}, gaps: []int{3}}.with(jointPriors),
		"proper series": world{n: 7, gaps: []int{0}}.with(jointPriors, properPriors, map[string]float64{orderPath: 3}),
		"flat map": world{
			n: 10, space: true, regressors: []string{"one", "noise"},
		}.with(jointPriors, map[string]float64{orderPath: 1, "priors.beta_precision": 0.5}),
		"graph": world{n: 8, space: true, penalty: byGraph, gaps: []int{2}}.with(jointPriors),
		"β's own prior": world{
			n: 7, regressors: []string{"noise", "noise"}, gaps: []int{3},
			betaMean: []float64{1, -2}, betaPrecision: [][]float64{{4, 2.5}, {2.5, 2}},
		}.with(jointPriors),
		"powers": world{n: 9, space: true, penalty: byPowers}.with(jointPriors),
		"lag": world{
			n: 8, space: true, weights: true, regressors: []string{"noise"},
		}.with(jointPriors, properPriors),
		"lag with gaps": world{
			n: 8, space: true, weights: true, regressors: []string{"noise"}, gaps: []int{0, 2, 5},
		}.with(jointPriors, properPriors),
	}
)

func TestTheSamplerKeepsTheJointDistribution(t *testing.T) {
	for name, w := range jointWorlds {
		if feature, z := drift(t, w, 6000, func(*problem) {}); !(z < modeltest.Critical) {
			t.Errorf("%s: %s drifts, with z = %.1f", name, feature, z)
		}
	}
}

func TestTheJointTestSeesAMissingTerm(t *testing.T) {
	for _, c := range []struct {
		term, world string
		spoil       func(*problem)
	}{
		{"the Jacobian", "lag", func(p *problem) { p.jacobian = jacobian.New(noLinks(p.n)) }},
		{"K's rank", "flat map", func(p *problem) { p.nullity = 0 }},
		{"the graph's rank", "graph", func(p *problem) { p.nullity = 0 }},
		{"the mean of β's prior", "β's own prior", func(p *problem) { clear(p.betaPrior.Mean) }},
		{"the correlation in β's prior", "β's own prior", func(p *problem) { p.betaPrior.Root[0][1] = 0 }},
		{"the constraint", "flat map", func(p *problem) { p.constraints = nil }},
		{"β's prior", "lag", func(p *problem) { p.betaPrecision = 0 }},
		{"the ridge", "proper series", func(p *problem) { p.ridge = 1e-6 }},
		{"σ²'s prior", "flat series", func(p *problem) { p.delta = 0 }},
		{"the gaps in the spatial lag", "lag with gaps", func(p *problem) {
			for _, row := range p.couplings {
				for k := range row {
					row[k].weight = 0
				}
			}
		}},
	} {
		if _, z := drift(t, jointWorlds[c.world], 3000, c.spoil); !(z > modeltest.Critical) {
			t.Errorf("without %s the worst z is only %.1f", c.term, z)
		}
	}
}

func TestChainsMatchTheExactMethod(t *testing.T) {
	const draws = 6000
	for name, w := range allWorlds() {
		want := byName(report(t, w.input(), 1).Estimates)
		w.mcmc = true
		p := prepare(t, w.input())
		posterior, variables := modeltest.Sample(t, p, 0, 1, draws), p.Layout(0).Variables
		if len(variables) != len(want) {
			t.Fatalf("%s: %d variables, and %d estimates", name, len(variables), len(want))
		}
		for k, v := range variables {
			columns, _ := posterior.Read([]int{k})
			e := want[v.Name]
			if v.Kind == estimators.Fixed {
				if columns[0][0] != e.Mean {
					t.Errorf("%s: %s is fixed at %v, want %v", name, v.Name, columns[0][0], e.Mean)
				}
				continue
			}
			for probability, x := range map[float64]float64{0.05: e.Q5, 0.5: e.Q50, 0.95: e.Q95} {
				below := make([]float64, draws)
				for i, draw := range columns[0] {
					if draw < x {
						below[i] = 1
					}
				}
				if s := diagnostics.Summarize([][]float64{below}); !(math.Abs(s.Mean-probability) < modeltest.Critical*s.MCSE) {
					t.Errorf("%s: %.3f ± %.3f of %s lies below its %v quantile", name, s.Mean, s.MCSE, v.Name, probability)
				}
			}
		}
	}
}

func TestChainsResume(t *testing.T) {
	for _, w := range allWorlds() {
		w.mcmc, w.folds = true, 4
		modeltest.Resumes(t, New(), w.input(), estimators.Task{Seed: [32]byte{3}}, 150)
		modeltest.Resumes(t, New(), w.input(), estimators.Task{Fold: 2}, 1)
	}
}

func TestAReleasedCheckpointOpens(t *testing.T) {
	w := smallWorlds["both"]
	w.mcmc = true
	p := prepare(t, w.input())
	c := modeltest.Opens(t, p, estimators.Task{Seed: [32]byte{1}}, 10, "testdata/checkpoint-v1.bin")
	draw := make([]float64, len(p.Layout(0).Variables))
	c.Draw(draw)
	if want := []float64{
		0.6716676494, 0.1880718598, 0.7387963423, -0.2806845635, 1.5471147230,
	}; !floats.EqualApprox(draw[:len(want)], want, 1e-9) {
		t.Errorf("σ², λ, ρ, β and the first τ are %v, want %v", draw[:len(want)], want)
	}
}
