// Package kittest holds the tests that every model should pass: that its sampler
// leaves the posterior invariant ([WorstDrift]), that it agrees with an exact answer
// ([Sample]), that it can stop anywhere ([Resumes]), and that it still reads the states
// which users have stored ([Opens]).
package kittest

import (
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

// Critical is the z that a right sampler stays under in [WorstDrift], with probability
// 0.9999 over 2,000 features.
const Critical = modeltest.Critical

// Features are named functions of parameters and data. Their one method,
//
//	Add(name string, index int, value float64)
//
// appends a feature, whose value should have light tails.
type Features = modeltest.Features

// WorstDrift is a joint-distribution test (Geweke 2004). Each replicate draws
// parameters from the prior and data from them, and returns their features before and
// after some rounds of the sampler and of fresh data. It returns the feature whose
// mean changes most, with its z. Check too that z exceeds [Critical] when a term of the
// sampler is removed.
func WorstDrift(replicates int, replicate func() (before, after Features)) (name string, z float64) {
	return modeltest.WorstDrift(replicates, replicate)
}

// Sample runs the chains of one fit after the layout's own warm-up, and keeps every
// sweep. The result can be compared with an exact answer, or given to Report.
func Sample(tb testing.TB, p estimators.Problem, fold, chains, draws int) *estimators.Posterior {
	tb.Helper()
	return modeltest.Sample(tb, p, fold, chains, draws)
}

// Resumes requires a chain's state and draw to be the same after the given steps,
// however these are split among checkpoints. It fails if the state leaves out
// something that a step reads. It must not run in parallel with other tests.
func Resumes(t *testing.T, m estimators.Model, in *estimators.Input, task estimators.Task, steps int) {
	t.Helper()
	modeltest.Resumes(t, m, in, task, steps)
}

// Opens requires the state in a file to be read whole, and damaged ones to be refused.
// It returns the restored chain, whose meaning the caller should check. If the file is
// missing, "go test -write-fixture" makes it from a chain that has taken the given steps.
func Opens(t *testing.T, p estimators.Problem, task estimators.Task, steps int, path string) estimators.Chain {
	t.Helper()
	return modeltest.Opens(t, p, task, steps, path)
}
