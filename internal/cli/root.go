// Package cli holds the coordinator's commands: their flags, help and wiring.
package cli

import (
	"github.com/spf13/cobra"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/cli/command"
	"github.com/arealmc/arealmc/internal/run/child"
	"github.com/arealmc/arealmc/internal/run/engine"
	"github.com/arealmc/arealmc/internal/run/memory"
)

// Coordinator runs the coordinator command and returns its exit status.
func Coordinator(args []string, models []estimators.Model) int {
	child.Main(args, engine.ChildHandlers(models)...)
	new(memory.Budget).Adopt() // for reading files, which comes before a host takes up --memory
	return command.Execute(newRootCommand(models), args)
}

func newRootCommand(models []estimators.Model) *cobra.Command {
	cobra.EnableCommandSorting = false // help lists commands in the order of use
	root := &cobra.Command{
		Use:   "coordinator",
		Short: "Fit Bayesian models of regional data, on one machine or many",
		Example: `  coordinator example
  coordinator check testdata/us-income.yaml
  coordinator run testdata/us-income.yaml --out out/us-income`,
	}
	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, cmd := range commands {
			cmd.GroupID = title
			root.AddCommand(cmd)
		}
	}
	group("Fit a model:", newExampleCommand(), newCheckCommand(models), newExploreCommand(models),
		newVerifyCommand(models), newRunCommand(models))
	group("Use the draws:", newReportCommand(models), newExportCommand(models), newDiagnoseCommand())
	group("Share a standing cluster:",
		newServeCommand(models), newSubmitCommand(models), newStatusCommand(),
		newFetchCommand(), newCancelCommand(), newRemoveCommand())
	group("Run in containers:", newSecretsCommand(), newFilesCommand())
	return root
}
