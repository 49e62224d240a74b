// Package cli holds the coordinator's commands: their flags, help and wiring.
package cli

import (
	"github.com/spf13/cobra"

	"github.com/arealmc/arealmc/internal/build"
	"github.com/arealmc/arealmc/internal/cli/command"
)

// Coordinator runs the coordinator command and returns its exit status.
func Coordinator(args []string) int {
	root := &cobra.Command{
		Use:     "coordinator",
		Short:   "Fit Bayesian models of regional data, on one machine or many",
		Version: build.ID(),
	}
	root.AddCommand(
		newRunCommand(),
		newCheckCommand(),
		newServeCommand(),
		newSubmitCommand(),
		newStatusCommand(),
		newFetchCommand(),
		newCancelCommand(),
		newDiagnoseCommand(),
		newReportCommand(),
		newExportCommand(),
		newExploreCommand(),
	)
	return command.Execute(root, args)
}
