package hp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// An evidence is what priors.beta adds to a smoother's posterior. That prior, R(β − b) ~ N(0, I),
// does not scale with σ, so σ² has no closed form. But given σ² all else is normal.
//
// The smoother works under a flat prior of β, where the deviation wₖ along each of its directions
// is an independent N(0, σ²). The directions are turned so that the prior is independent along them
// too. It then acts as an observation of each: misfits[k] ~ N(strengths[k]·wₖ, 1).
type evidence struct {
	strengths, misfits []float64 // for each row of R
	left               mat.Dense // turns R(b − β) likewise
}

// turnDirections lines the directions of β up with the prior, by a singular value decomposition.
func (s *smoother) turnDirections() {
	p, product := len(s.betaDirections), mat.NewDense(len(s.betaPrior.Root), len(s.betaDirections), nil)
	product.Apply(func(i, j int, _ float64) float64 {
		return floats.Dot(s.betaPrior.Root[i], s.betaDirections[j].beta)
	}, product)
	var svd mat.SVD
	if size := mat.Norm(product, 1); math.IsNaN(size) || math.IsInf(size, 0) || !svd.Factorize(product, mat.SVDFull) {
		s.strengths = slices.Repeat([]float64{math.NaN()}, len(s.betaPrior.Root))
		s.left = *mat.NewDense(len(s.strengths), len(s.strengths), nil)
		return
	}
	var right mat.Dense
	svd.VTo(&right)
	svd.UTo(&s.left)
	s.strengths = svd.Values(s.strengths)
	before := slices.Concat(s.basis...)
	for k, turned := range s.basis {
		clear(turned)
		for j := range p {
			floats.AddScaled(turned, right.At(j, k), before[j*len(turned):][:len(turned)])
		}
	}
}

// setMisfits compares the prior's mean with the mode under a flat prior.
func (s *smoother) setMisfits() {
	away := floats.SubTo(make([]float64, len(s.mode.beta)), s.betaPrior.Mean, s.mode.beta)
	s.misfits = make([]float64, len(s.strengths))
	for i, row := range s.betaPrior.Root {
		floats.AddScaled(s.misfits, floats.Dot(row, away), s.left.RawRowView(i))
	}
}

// along returns the mean of the deviation along direction k, and its variance over σ².
func (e *evidence) along(k int, sigma2 float64) (mean, shrinkage float64) {
	if k >= len(e.strengths) {
		return 0, 1
	}
	shrinkage = 1 / (1 + sigma2*e.strengths[k]*e.strengths[k])
	return sigma2 * shrinkage * e.strengths[k] * e.misfits[k], shrinkage
}

// conflict is χ² on as many degrees of freedom as R has rows, if the prior and the data agree.
func (e *evidence) conflict(sigma2 float64) (sum float64) {
	for k, misfit := range e.misfits {
		_, shrinkage := e.along(k, sigma2)
		sum += shrinkage * misfit * misfit
	}
	return sum
}

// logNoiseDensity is what [smoother.logFlatDensity] lacks of log p(y, u | λ, ρ), where u is the log of
// σ² over the sum of squares. The posterior of u hardly depends on λ and ρ.
func (s *smoother) logNoiseDensity(u float64) float64 {
	half, sigma2 := s.freedom()/2, s.squares*kernel.Exp(u)
	density := -half*(u+math.Ln2) - kernel.Exp(-u)/2 - logGamma(half) - s.conflict(sigma2)/2
	for k, row := range s.betaPrior.Root {
		_, shrinkage := s.along(k, sigma2)
		density += math.Log(shrinkage/2) / 2
		if len(s.betaPrior.Root) == len(row) { // R is triangular, and the prior is proper
			density += math.Log(row[k])
		}
	}
	return density
}

// noiseSD is about the least that the posterior standard deviation of u can be.
func (s *smoother) noiseSD() float64 { return math.Sqrt(2 / s.noiseFreedom()) }

// A noiseRule integrates over σ² by the trapezoid rule in its log.
type noiseRule struct {
	sigma2s, weights  []float64
	step, logIntegral float64
}

// integrateNoise takes some steps for each standard deviation, as far as the log of the integrand is within
// the cutoff of its top. A prior in conflict with the data can give σ² a second mode, so it scans every place
// where a mode can lie.
func (s *smoother) integrateNoise(steps, cutoff float64) (rule noiseRule) {
	const widestScan = 80
	step, lowest := min(0.5, s.noiseSD())/steps, -math.Log(s.noiseFreedom())
	squares := s.squares // with β at the prior's mean
	for k, misfit := range s.misfits {
		squares += misfit * misfit / max(minSumOfSquares, s.strengths[k]*s.strengths[k])
	}
	highest := min(lowest+widestScan, math.Log(squares/s.squares/s.freedom()))
	var us, heights []float64
	top := math.Inf(-1)
	visit := func(u float64) bool {
		height := s.logNoiseDensity(u)
		us, heights, top = append(us, u), append(heights, height), max(top, height)
		return height > top-cutoff
	}
	for u := lowest; visit(u) || u < highest; {
		u += step
	}
	for u := lowest - step; visit(u); {
		u -= step
	}
	total := 0.0
	for k, height := range heights {
		if height > top-cutoff {
			rule.sigma2s = append(rule.sigma2s, s.squares*kernel.Exp(us[k]))
			rule.weights, total = append(rule.weights, kernel.Exp(height-top)), total+kernel.Exp(height-top)
		}
	}
	floats.Scale(1/total, rule.weights)
	rule.step, rule.logIntegral = step, top+math.Log(total*step)
	return rule
}

// components returns the nodes of a grid at which the quantities have known distributions. With
// priors.beta each is divided among values of σ².
func (s *smoother) components(l *grid) (nodes []node) {
	if s.betaPrior == nil {
		return l.nodes
	}
	for _, n := range l.nodes {
		s.set(n.lambda, n.rho)
		rule := s.integrateNoise(1, logCutoff)
		for k, sigma2 := range rule.sigma2s {
			nodes = append(nodes, node{n.site, n.lambda, n.rho, n.weight * rule.weights[k], sigma2})
		}
	}
	return nodes
}

// componentFreedom is that of the components' t distributions.
func (f *fit) componentFreedom() float64 {
	if f.betaPrior != nil {
		return math.Inf(1)
	}
	return f.freedom()
}
