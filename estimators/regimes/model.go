// Package regimes finds regional recessions by spatial Markov switching
// (Shibaev; Hamilton and Owyang 2012).
//
// In period t the economy is in regime zₜ: expansion, recession, or a recession
// of one cluster of regions. With h the regime's 0/1 vector of regions in
// recession and A = I − ρW,
//
//	yₜ = μ0 + μ1∘h + εₜ,   Aεₜ ~ N(0, diag σ²).
//
// docs/regimes.md gives the priors, the sampler and the outputs.
package regimes

import (
	"fmt"

	"github.com/arealmc/arealmc/estimators"
)

// New returns the model.
func New() estimators.Model { return model{} }

type model struct{}

// The regimes' numbers. Cluster k, counted from 0, is regime firstCluster+k.
const (
	expansion = iota
	recession
	firstCluster
)

// The forms that spatial dependence can take.
const (
	errorForm    = "error"    // the paper's (5)
	regionalForm = "regional" // (6): a ρ for each region
	lagForm      = "lag"      // (7): Ayₜ = μ0 + μ1∘h + uₜ
)

const (
	maxClusters   = 30
	maxCovariates = 50
	maxRungs      = 64
	maxRegional   = 1000 // regions in the regional form, whose sweep costs N³
)

type normalPrior struct{ mean, variance float64 }

// settings are the model's keys, with their defaults filled in.
type settings struct {
	clusters, horizon, starts int
	rungs                     int // 0 is automatic
	form                      string
	covariates                []estimators.Column

	mu0, mu1           normalPrior // variances are multiples of σ²
	beta               normalPrior
	nu, delta          float64
	rhoLower, rhoUpper float64
	alpha              float64
	first              [3]float64 // z₁'s weights: expansion, recession, each cluster
}

// A numberKey is a numeric setting, with its default and its range.
type numberKey struct {
	path, help        string
	preset, low, high float64
	number            *float64 // where the value goes: one of these two
	count             *int
}

func (s *settings) numberKeys() []numberKey {
	const tiny, huge = 1e-12, 1e12
	return []numberKey{
		{"options.clusters", "clusters of regions with recessions of their own", 1, 0, maxClusters, nil, &s.clusters},
		{"options.horizon", "periods to forecast regime probabilities for", 8, 0, 120, nil, &s.horizon},
		{"sampler.starts", "short runs that each chain searches before warm-up", 64, 1, 10000, nil, &s.starts},
		{"sampler.rungs", "tempered copies in each chain; 0 lets the chain decide", 0, 0, maxRungs, nil, &s.rungs},
		{"priors.mu0.mean", "prior mean of growth in expansion", 1, -huge, huge, &s.mu0.mean, nil},
		{"priors.mu0.variance", "its prior variance, as a multiple of σ²", 1, tiny, huge, &s.mu0.variance, nil},
		{"priors.mu1.mean", "prior mean of the fall in recession, before the cut at 0", -2, -huge, huge, &s.mu1.mean, nil},
		{"priors.mu1.variance", "its prior variance, as a multiple of σ²", 1, tiny, huge, &s.mu1.variance, nil},
		{"priors.sigma.nu", "ν in 1/σ² ~ Gamma(shape ν/2, rate δ/2)", 0, 0, huge, &s.nu, nil},
		{"priors.sigma.delta", "δ in 1/σ² ~ Gamma(shape ν/2, rate δ/2)", 0, 0, huge, &s.delta, nil},
		{"priors.rho.lower", "lower end of ρ's uniform prior", -1, -1, 0.999, &s.rhoLower, nil},
		{"priors.rho.upper", "upper end of ρ's uniform prior", 1, -0.999, 1, &s.rhoUpper, nil},
		{"priors.beta.mean", "prior mean of each logit coefficient", 0, -100, 100, &s.beta.mean, nil},
		{"priors.beta.variance", "prior variance of each logit coefficient", 0.5, tiny, 1e4, &s.beta.variance, nil},
		{"priors.transition.alpha", "Dirichlet weight of each allowed move between regimes", 1, 0.01, huge, &s.alpha, nil},
		{"priors.first.expansion", "prior weight of starting in expansion", 1, tiny, huge, &s.first[expansion], nil},
		{"priors.first.recession", "prior weight of starting in recession", 1, tiny, huge, &s.first[recession], nil},
		{"priors.first.cluster", "prior weight of starting in each cluster", 1, tiny, huge, &s.first[firstCluster], nil},
	}
}

func (model) Describe() estimators.Description {
	keys := []estimators.Key{
		{Path: "options.covariates", Type: estimators.RegionTerms, Help: "what makes a region likely to belong to a cluster (none)"},
		{
			Path: "options.form", Type: estimators.Choice, Choices: []string{errorForm, regionalForm, lagForm},
			Help: "spatial errors with one ρ, with a ρ for each region, or a spatial lag (error)",
		},
	}
	for _, k := range new(settings).numberKeys() {
		key := estimators.Key{Path: k.path, Type: estimators.Number, Help: fmt.Sprintf("%s (%g)", k.help, k.preset)}
		if k.count != nil {
			key.Type = estimators.Count
		}
		keys = append(keys, key)
	}
	return estimators.Description{
		Name: "regimes", Title: "Regional recessions by spatial Markov switching", Shape: estimators.Panel, Keys: keys,
	}
}

func blame(path, message string) error {
	return &estimators.SettingError{Path: path, Message: message}
}

func readSettings(given map[string]estimators.Value) (settings, error) {
	s := settings{form: errorForm, covariates: given["options.covariates"].Columns}
	for _, k := range s.numberKeys() {
		v := k.preset
		if value, ok := given[k.path]; ok {
			v = value.Number
		}
		if !(v >= k.low && v <= k.high) {
			return s, blame(k.path, fmt.Sprintf("%g is out of range; give a value from %g to %g", v, k.low, k.high))
		}
		if k.count != nil {
			*k.count = int(v)
		} else {
			*k.number = v
		}
	}
	if value, ok := given["options.form"]; ok {
		s.form = value.Text
	}
	switch {
	case s.form != errorForm && s.form != regionalForm && s.form != lagForm:
		return s, blame("options.form", fmt.Sprintf("%q is not a form; write error, regional or lag", s.form))
	case s.rhoLower >= s.rhoUpper:
		return s, blame("priors.rho.lower", "the interval is empty; make lower less than upper")
	case len(s.covariates) > maxCovariates:
		return s, blame("options.covariates", fmt.Sprintf("%d columns are too many; keep at most %d", len(s.covariates), maxCovariates))
	}
	return s, nil
}
