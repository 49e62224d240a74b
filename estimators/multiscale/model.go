// Package multiscale smooths a panel at every level of a hierarchy of regions, so
// that the levels add up (Ferreira, Bertolde and Holan).
//
// A region's value is its mean μ plus noise of variance σ². A group's value, mean
// and variance are the sums of its children's. With ν = σ²(children)/σ²(group),
//
//	μ(children) = ν·μ(group) + θ,   Ω = diag σ²(children) − σ²(group)·νν′.
//
// The mean of each coarsest group is a random walk with variance ξσ², and each
// group's coefficient θ is one with variance ψΩ. Unless the spec gives the σ², they
// are sampled too, and the ratios ξ and ψ share a prior that is learnt from the data.
//
// docs/multiscale.md gives the priors, the sampler and the outputs.
package multiscale

import (
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
)

// New returns the model.
func New() estimators.Model { return model{} }

type model struct{}

const (
	levelsPath   = "options.levels"
	variancePath = "options.variance"
	scalePath    = "options.scale"
	nuPath       = "priors.signal.nu"
	deltaPath    = "priors.signal.delta"
	maxHorizon   = 120
)

// The means whose draws can be stored.
const (
	storeAuto   = "auto"
	storeAll    = "all"
	storeGroups = "groups"
	storeNone   = "none"
)

// settings are the model's keys, with their defaults filled in.
type settings struct {
	groupings, given estimators.Value
	horizon          int
	store            string
	scale            scale
	nu, delta        float64
}

func (s *settings) keys() []setting.Key {
	return []setting.Key{
		setting.Typed(&s.groupings, levelsPath, estimators.Groups,
			"columns that group the regions, from fine to coarse (none)"),
		setting.Typed(&s.given, variancePath, estimators.RegionTerms,
			"each region's noise variance (estimated from its series)"),
		setting.Count(&s.horizon, "options.horizon", "periods to forecast", 4, 0, maxHorizon),
		setting.Choice(&s.store, "options.store", "the means whose draws are stored",
			storeAuto, storeAll, storeGroups, storeNone),
		setting.Choice((*string)(&s.scale), scalePath, "what the regions are modelled on; sqrt and log keep results positive",
			string(levelScale), string(rootScale), string(logScale)),
		setting.Number(&s.nu, nuPath, "ν in ξ, ψ ~ InverseGamma(ν/2, δ/2), if the prior is not pooled",
			1, setting.Tiny, setting.Huge),
		setting.Number(&s.delta, deltaPath, "δ in ξ, ψ ~ InverseGamma(ν/2, δ/2), if the prior is not pooled",
			0.1, setting.Tiny, setting.Huge),
	}
}

func (model) Describe() estimators.Description {
	return estimators.Description{
		Name: "multiscale", Title: "Means at every level of a hierarchy of regions", Shape: estimators.Panel,
		Keys: setting.Describe(new(settings).keys()), Ragged: true, Explore: explore, MapsPeriods: true,
		Revisions: []estimators.Revision{{
			Affects: func(in *estimators.Input) bool { return len(in.Settings[variancePath].Columns) == 0 },
			Advice: "That version estimates each noise variance on its own and takes it as known. Where the signal is " +
				"strong, the variances are then too large, and the means can be further from the truth than the data.",
		}},
	}
}

// sampledVariances is the revision from which variances that the spec does not give are sampled.
const sampledVariances = 1

func (model) Prepare(in *estimators.Input) (estimators.Problem, error) {
	p, err := newProblem(in)
	if err != nil {
		return nil, err
	}
	return p, nil
}
