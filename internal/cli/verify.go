package cli

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/external"
	"github.com/arealmc/arealmc/internal/cli/command"
	"github.com/arealmc/arealmc/internal/input"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/prose"
)

type verifyFlags struct {
	sweeps     int
	candidates []string
}

func newVerifyCommand(models []estimators.Model) *cobra.Command {
	var f verifyFlags
	cmd := &cobra.Command{
		Use:   "verify SPEC --model NAME=COMMAND",
		Short: "Try a model of your own briefly, before a long run",
		Long: `Verify runs a few short chains of each candidate, on all the data and on the first
fold. It checks that the model returns what it declared, that chains differ by their
seed and by nothing else, and that a chain can stop and go on in another process. It
exits with status 1 if a check fails.

It cannot tell whether the draws come from the right posterior.`,
		Example: "  coordinator verify spec.yaml --model mine=./mine.py",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			j, err := input.Load(args[0], models)
			if err != nil {
				return err
			}
			printWarnings(j)
			return f.verify(cmd.Context(), cmd.OutOrStdout(), j)
		},
	}
	cmd.Flags().IntVar(&f.sweeps, "sweeps", 200, "the length of each chain, and the most that its warm-up takes")
	cmd.Flags().StringArrayVar(&f.candidates, "candidate", nil,
		"try only the candidate of this `NAME`; may be repeated")
	return withModelFlags(&models, cmd)
}

func (f *verifyFlags) verify(ctx context.Context, stdout io.Writer, j *job.Job) error {
	const fewest, most = 10, 100_000
	if f.sweeps < fewest || f.sweeps > most {
		return command.BadUsage("--sweeps is %d; give a number from %d to %d", f.sweeps, fewest, most)
	}
	for _, name := range f.candidates {
		if !slices.ContainsFunc(j.Candidates, func(c job.Candidate) bool { return c.Name == name }) {
			return command.BadUsage("the spec has no candidate %q; 'coordinator check' lists their names", name)
		}
	}
	failures := 0
	found := func(claim string, fault error, skipped string) {
		switch {
		case ctx.Err() != nil:
		case fault != nil:
			failures++
			fmt.Fprintf(stdout, "  FAILED   %s\n           %v\n", claim, fault)
		case skipped != "":
			fmt.Fprintf(stdout, "  skipped  %s, as %s\n", claim, skipped)
		default:
			fmt.Fprintf(stdout, "  ok       %s\n", claim)
		}
	}
	for _, c := range j.Candidates {
		if f.candidates != nil && !slices.Contains(f.candidates, c.Name) {
			continue
		}
		for fold, fit := range []string{"all the data", "fold 1"}[:1+min(1, c.Input.Folds)] {
			fmt.Fprintf(stdout, "%s, on %s:\n", c.Name, fit)
			if external.Verify(ctx, j.Estimator, c.Input, fold, f.sweeps, found); ctx.Err() != nil {
				return context.Cause(ctx)
			}
		}
	}
	if failures > 0 {
		return fmt.Errorf("the model %s failed %s", j.Model, prose.Count(failures, "check"))
	}
	_, err := fmt.Fprintf(stdout, "The model %s passed every check.\n", j.Model)
	return err
}
