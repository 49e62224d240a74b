package kittest

import (
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/trial"
)

// Verify makes the checks of "coordinator verify" on one fit, with chains of the given
// length: that draws follow from the seed alone, and are what the layout declares.
func Verify(t *testing.T, m estimators.Model, in *estimators.Input, fold, sweeps int) {
	t.Helper()
	prepare := func() (estimators.Problem, error) { return m.Prepare(in) }
	for _, f := range (trial.Trial{Prepare: prepare, Fold: fold, Sweeps: sweeps}).Run(t.Context()) {
		if f.Fault != nil {
			t.Errorf("it is not so that %s: %v", f.Claim, f.Fault)
		}
	}
}
