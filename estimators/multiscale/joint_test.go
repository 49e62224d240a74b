package multiscale

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators/kit/kittest"
)

// A joint is parameters and data, which a chain updates in turn with fresh data. The
// first means are zero in place of flat, so features must not depend on the levels.
type joint struct {
	*chain
	noise // the chain's own
	rng   *rand.Rand
	mu    []float64 // a row for each node
}

// reset draws the ratios from their prior, then any unknown variances, and then the rest.
func (j *joint) reset() {
	if j.pooled {
		gain := j.rng.Float64()
		j.prior = ratioPrior{math.Log(gain * gain / (1 - gain)), math.Log(0.6) + 0.6*j.rng.NormFloat64()}
	}
	for i := range j.ratios {
		if j.pooled {
			j.ratios[i] = math.Exp(j.prior.centre + math.Exp(j.prior.logSpread)*j.rng.NormFloat64())
		} else {
			j.ratios[i] = distuv.InverseGamma{Alpha: nu / 2, Beta: delta / 2, Src: j.rng}.Rand()
		}
	}
	for v := j.leaves().first; v < len(j.nodes) && j.sampled; v++ {
		s2 := distuv.InverseGamma{Alpha: priorFreedom / 2, Beta: priorSquares(v) / 2, Src: j.rng}.Rand()
		j.variance[v] = s2 * (1 - steadyGain(j.ratios[guideOf(j.hierarchy, v)]))
	}
	j.complete(j.hierarchy)
	j.simulate()
}

// The tests' prior of sampled variances, which must not depend on the data.
const priorFreedom = 6.0

func priorSquares(v int) float64 { return priorFreedom * float64(1+v%3) }

func fixNoisePrior(f *fit) {
	for v := f.leaves().first; v < len(f.nodes) && f.sampled; v++ {
		f.noisePrior.freedom[v], f.noisePrior.squares[v] = priorFreedom, priorSquares(v)
	}
}

func guideOf(h *hierarchy, v int) int {
	for h.nodes[v].family == none {
		v = h.nodes[v].parent
	}
	return h.nodes[v].family
}

// simulate draws the means and the data, as the slides write them.
func (j *joint) simulate() {
	periods := j.data.periods
	clear(j.mu)
	for i, f := range j.families {
		theta := make([]float64, f.size())
		for t := 1; t < periods; t++ {
			sum := 0.0
			for c := range theta {
				step := math.Sqrt(j.ratios[i]*j.variance[f.first+c]) * j.rng.NormFloat64()
				theta[c], sum = theta[c]+step, sum+step
			}
			for c := range theta {
				theta[c] -= j.share[f.first+c] * sum
				j.mu[(f.first+c)*periods+t] = theta[c]
			}
		}
	}
	for i := j.roots().end * periods; i < len(j.mu); i++ {
		j.mu[i] += j.share[i/periods] * j.mu[j.nodes[i/periods].parent*periods+i%periods]
	}
	j.observe(nil)
}

// observe draws the data afresh, but for some cells.
func (j *joint) observe(except []cell) {
	for i := j.leaves().first * j.data.periods; i < len(j.mu); i++ {
		if c := (cell{i / j.data.periods, i % j.data.periods}); !slices.Contains(except, c) {
			*j.data.at(c) = j.mu[i] + j.sd[c.node]*j.rng.NormFloat64()
		}
	}
	j.data.decompose()
}

func (j *joint) round(t *testing.T) {
	if err := j.Advance(1); err != nil {
		t.Fatal(err)
	}
	draw := make([]float64, j.offsets().end)
	j.Draw(draw)
	copy(j.mu, draw[len(draw)-len(j.mu):])
	j.observe(j.missing)
}

func (j *joint) features() (f kittest.Features) {
	for i, q := range j.ratios {
		f.Add("log ratio", i, math.Log(q))
		f.Add("squared log ratio", i, math.Log(q)*math.Log(q))
	}
	size := math.Abs
	if j.pooled {
		size = func(x float64) float64 { return math.Log1p(math.Abs(x)) } // the ratios have a heavy tail
		f.Add("gain at the centre", 0, steadyGain(math.Exp(j.prior.centre)))
		f.Add("log spread", 0, j.prior.logSpread)
		f.Add("squared log spread", 0, j.prior.logSpread*j.prior.logSpread)
		for i, q := range j.ratios {
			f.Add("distance from the centre", i, math.Abs(math.Log(q)-j.prior.centre)/math.Exp(j.prior.logSpread))
		}
	}
	periods := j.data.periods
	for v, node := range j.nodes {
		q := j.ratios[max(0, node.family)]
		f.Add("log variance", v, math.Log(j.variance[v]))
		f.Add("log variance of an error", v, math.Log(j.variance[v]/noiseShare(j.ratios[guideOf(j.hierarchy, v)])))
		for t := 1; t < periods; t += 1 + periods/8 {
			i := v*periods + t
			step, noise := (j.mu[i]-j.mu[i-1])/j.sd[v], (j.data.y[i]-j.mu[i])/j.sd[v]
			f.Add("step", i, size(step))
			f.Add("step for its ratio", i, size(step/math.Sqrt(q)))
			f.Add("noise", i, noise*noise)
			f.Add("step with its neighbour's", i, math.Tanh(step*(j.mu[i-min(v, 1)*periods]-j.mu[i-min(v, 1)*periods-1])))
		}
	}
	return f
}

func newJoint(t *testing.T, w world, seed int) *joint {
	c := start(t, w.storing(storeAll).problem(t), 0)
	return &joint{c, c.data.noise, seeded(seed), make([]float64, len(c.data.y))}
}

// The tests' fixed prior of the ratios.
const nu, delta = 5.0, 6.0

func drift(t *testing.T, w world, replicates int, damage func(*chain)) (string, float64) {
	if w.Revision == 0 {
		w.prior(nu, delta)
	}
	j := newJoint(t, w, 1)
	fixNoisePrior(j.fit)
	j.steps = searchSteps
	damage(j.chain)
	return kittest.WorstDrift(replicates, func() (before, after kittest.Features) {
		j.reset()
		before = j.features()
		for range 3 {
			j.round(t)
		}
		return before, j.features()
	})
}

// twoTrees has three levels, an only child that is a leaf, and one that is not.
func twoTrees() world { return newWorld(7, 5, "aabcccd", "AAABBBA") }

func raggedTrees() world {
	return twoTrees().hide(func(region, t int) bool { return t == 3 || (region+t)%3 == 0 || t == 1 && region < 3 })
}

func weaklyInformedPair() world {
	return newWorld(2, 7, "aa").hide(func(region, t int) bool { return region == 1 && t != 0 && t != 5 })
}

func windowed() world {
	return newWorld(3, 90, "aaa").hide(func(region, t int) bool { return (t/3+region)%3 == 0 })
}

// unknownNoise gives a world sampled variances, and values to start them from.
func unknownNoise(w world) world {
	shape := slices.Clone(w.Outcome.Values)
	return w.wander(seeded(1), 1).hide(func(region, t int) bool {
		return math.IsNaN(shape[t*len(w.Regions)+region])
	}).sampling()
}

func TestJointDistribution(t *testing.T) {
	if blocks := windowed().problem(t).fits[0].blocks(); len(blocks) < 2 {
		t.Errorf("%d windows", len(blocks))
	}
	for name, c := range map[string]struct {
		world
		replicates int
	}{
		"complete": {twoTrees(), 4000}, "no levels": {newWorld(2, 4), 2000},
		"ragged": {raggedTrees(), 4000}, "weakly informed": {weaklyInformedPair(), 4000}, "windows": {windowed(), 300},
		"sampled variances": {unknownNoise(twoTrees()), 2500}, "sampled, no levels": {unknownNoise(newWorld(3, 5)), 2500},
		"sampled and ragged":          {unknownNoise(raggedTrees()), 1500},
		"sampled and weakly informed": {unknownNoise(weaklyInformedPair()), 1500},
		"sampled, with a fixed prior": {unknownNoise(twoTrees()).prior(nu, delta), 1500},
		"weakly informed below the root": {
			newWorld(4, 6, "aabb", "AAAA").hide(func(region, t int) bool { return region%2 == 1 && t != region }), 1000,
		},
	} {
		if feature, z := drift(t, c.world, c.replicates, func(*chain) {}); !(z < kittest.Critical) {
			t.Errorf("%s: %s drifts by %.1f standard errors", name, feature, z)
		}
	}
}

func TestJointTestNoticesAMissingTerm(t *testing.T) {
	for name, damage := range map[string]func(*chain){
		"Ω has full rank":   func(c *chain) { c.families[len(c.families)-1].rank++ },
		"the prior lacks δ": func(c *chain) { c.delta = 0 },
		"unknown cells ignore the ratios": func(c *chain) {
			c.integrator.ratios = slices.Repeat([]float64{1}, len(c.ratios))
		},
		"the states' noise is not singular": func(c *chain) {
			data := *c.data
			data.variance, c.smoother.panel = slices.Repeat([]float64{math.Inf(1)}, len(c.nodes)), &data
		},
	} {
		if _, z := drift(t, raggedTrees(), 2500, damage); z < kittest.Critical {
			t.Errorf("when %s, the worst drift is only %.1f standard errors", name, z)
		}
	}
}

func TestJointTestNoticesAMissingTermOfSampledVariances(t *testing.T) {
	for name, damage := range map[string]func(*chain){
		"the first value counts as a change":   func(c *chain) { c.ridge.changes++ },
		"the variances' prior lacks its scale": func(c *chain) { clear(c.noisePrior.squares) },
		"a move along the ridge leaves out the families below": func(c *chain) {
			for i := range c.ridge.below {
				c.ridge.below[i] = []int{i}
			}
			c.ridge.all = c.ridge.all[:1]
		},
	} {
		if _, z := drift(t, unknownNoise(twoTrees()), 800, damage); z < kittest.Critical {
			t.Errorf("when %s, the worst drift is only %.1f standard errors", name, z)
		}
	}
}
