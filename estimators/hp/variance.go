package hp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// summariseVariance summarises σ², which is squares[k]/χ² with probability weights[k].
func summariseVariance(weights, squares []float64, freedom float64) estimators.Estimate {
	chi := distuv.ChiSquared{K: freedom}
	quantile := func(p float64) float64 {
		low, high, standard := math.Inf(1), 0.0, tidy.ChiSquaredQuantile(freedom, 1-p)
		for _, s := range squares {
			low, high = min(low, s/standard), max(high, s/standard)
		}
		return tidy.SolveQuantile(p, low, low, high, func(x float64) (probability, density float64) {
			for k, s := range squares {
				probability += weights[k] * chi.Survival(s/x)
				density += weights[k] * chi.Prob(s/x) * s / x / x
			}
			return probability, density
		})
	}
	e := estimators.Estimate{SD: math.NaN(), Q5: quantile(0.05), Q50: quantile(0.5), Q95: quantile(0.95)}
	variance := 0.0
	for k, s := range squares {
		e.Mean += weights[k] * s / (freedom - 2)
	}
	for k, s := range squares {
		mean := s / (freedom - 2)
		variance += weights[k] * (2*mean*mean/(freedom-4) + (mean-e.Mean)*(mean-e.Mean))
	}
	if freedom > 4 {
		e.SD = math.Sqrt(variance)
	} else if freedom <= 2 {
		e.Mean = math.NaN()
	}
	return e
}

// summariseNoise summarises σ² under priors.beta, from a fine rule at each node.
func (s *smoother) summariseNoise(l *grid) (e estimators.Estimate) {
	const steps, cutoff = 20, 2 * logCutoff
	var logs, weights []float64
	var rule noiseRule
	for _, n := range l.nodes {
		s.set(n.lambda, n.rho)
		rule = s.integrateNoise(steps, cutoff)
		for k, sigma2 := range rule.sigma2s {
			logs, weights = append(logs, math.Log(sigma2)), append(weights, n.weight*rule.weights[k])
			e.Mean += sigma2 * n.weight * rule.weights[k]
		}
	}
	quantile := func(p float64) float64 { // each weight is spread over its step
		spread := func(x float64) (probability, density float64) {
			for k, centre := range logs {
				share := min(1, max(0, (x-centre)/rule.step+0.5))
				if probability += weights[k] * share; share > 0 && share < 1 {
					density += weights[k] / rule.step
				}
			}
			return probability, density
		}
		return kernel.Exp(tidy.SolveQuantile(p, math.Log(e.Mean), slices.Min(logs), slices.Max(logs), spread))
	}
	e.Q5, e.Q50, e.Q95 = quantile(0.05), quantile(0.5), quantile(0.95)
	variance := 0.0
	for k, x := range logs {
		deviation := kernel.Exp(x) - e.Mean
		variance += weights[k] * deviation * deviation
	}
	if e.SD = math.Sqrt(variance); s.noiseFreedom() <= 4 {
		e.SD = math.NaN()
	}
	if s.noiseFreedom() <= 2 {
		e.Mean = math.NaN()
	}
	return e
}

// noiseFreedom is the degrees of freedom of the upper tail of σ²'s posterior.
func (f *fit) noiseFreedom() float64 {
	if f.betaPrior == nil {
		return f.freedom()
	}
	return f.freedom() + float64(len(f.betaPrior.Root))
}
