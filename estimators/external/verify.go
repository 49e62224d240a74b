package external

import (
	"context"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/trial"
)

// Verify tries any model on one fit, with a few chains of the given length. It tells found
// of each claim that it tests, with the fault if the claim fails, or else the reason if it
// was skipped. A chain of an external model is moved to a new process at each split.
func Verify(
	ctx context.Context, model estimators.Model, in *estimators.Input, fold, sweeps int,
	found func(claim string, fault error, skipped string),
) {
	t := trial.Trial{Fold: fold, Sweeps: sweeps, Prepare: func() (estimators.Problem, error) { return model.Prepare(in) }}
	if m, ok := model.(*Model); ok {
		t.PartialState = m.identity.PartialState
		t.Prepare = func() (estimators.Problem, error) {
			m.stopIdle()
			return m.PrepareContext(ctx, in)
		}
	}
	for _, f := range t.Run(ctx) {
		found(f.Claim, f.Fault, f.Skipped)
	}
}
