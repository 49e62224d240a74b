// Package chowlin breaks totals down into smaller regions or shorter periods
// (Chow and Lin 1971; Polasek and Sellner 2008).
//
// The small units' values y are hidden, and only sums of them are seen. With u
// the values divided by an optional size, and A a sparse filter that depends on ρ,
//
//	Au = Xβ + ε  in space,   A(u − Xβ) = ε  in time,   ε ~ N(0, σ²D).
//
// D is diagonal, and the identity by default. On the log scale u is the log of that
// ratio, and in space Xβ may have a random effect added. Denton's method is a case of
// the model in time. docs/chowlin.md gives the priors, the methods and the outputs.
package chowlin

import (
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
)

// New returns the model.
func New() estimators.Model { return model{} }

type model struct{}

// nearestRegions is how many neighbours of each region decide which parents adjoin.
const nearestRegions = 8

func (model) Describe() estimators.Description {
	return estimators.Description{
		Name: "chowlin", Title: "Chow-Lin disaggregation", Shape: estimators.Vector,
		Keys: setting.Describe(new(settings).keys()), Ragged: true, Totals: true, Nearest: nearestRegions,
		Revisions: []estimators.Revision{{
			Affects: maximisesLikelihood,
			Advice:  "Where the likelihood is flat, its ρ or power may take an extreme value that the totals do not support.",
		}},
	}
}

// maximisesLikelihood reports whether an input's ρ or power comes from the peak of a likelihood.
func maximisesLikelihood(in *estimators.Input) bool {
	word := func(option string) string { return in.Settings["options."+option].Text }
	switch word("method") {
	case maximumLikelihood:
		return in.Weights != nil || isSeries(in) && word("errors") != fernandez || word("power") == estimated
	case twoStep:
		return in.Weights != nil
	}
	return false
}
