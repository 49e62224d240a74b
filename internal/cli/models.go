package cli

import (
	"context"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/external"
	"github.com/arealmc/arealmc/internal/cli/command"
	"github.com/arealmc/arealmc/internal/input"
)

// withModelFlags gives --model to a command that has no log of its own. While the command
// runs, models includes those that the flag installs.
func withModelFlags(models *[]estimators.Model, cmd *cobra.Command) *cobra.Command {
	var flags command.ModelFlags
	flags.Add(cmd)
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		log, err := (&command.LogFlags{Format: "text"}).Logger(os.Stderr, zap.InfoLevel)
		if err != nil {
			return err
		}
		var stop func()
		if *models, stop, err = flags.Install(cmd.Context(), *models, log); err != nil {
			return err
		}
		defer stop()
		return run(cmd, args)
	}
	return cmd
}

// addClusterModels adds the descriptions of the cluster's external models, if the spec
// names a model that is not built in. With them its files can be found and checked here.
func (f *submitFlags) addClusterModels(ctx context.Context, spec string) error {
	name := input.ModelOf(spec)
	isNamed := func(m estimators.Model) bool { return strings.EqualFold(m.Describe().Name, name) }
	if name == "" || slices.ContainsFunc(f.models, isNamed) {
		return nil
	}
	status, err := f.client.Status(ctx, "")
	if err != nil {
		return err
	}
	for _, record := range status.GetModels() {
		model, err := external.FromRecord(record)
		if err != nil {
			return err
		}
		f.models = append(slices.Clip(f.models), model)
	}
	return nil
}
