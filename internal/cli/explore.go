package cli

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/cli/command"
	"github.com/arealmc/arealmc/internal/input"
	"github.com/arealmc/arealmc/internal/output/explore"
)

func newExploreCommand(models []estimators.Model) *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "explore SPEC --out DIR",
		Short: "Describe the outcome and the weights, without sampling",
		Long: `Explore tests the outcome of each period for spatial autocorrelation with
Moran's I, summarises the weights and the regions, and plots them. It does so for
each of the weights and windows that the spec sweeps. A model may add tables of its own.`,
		Example: "  coordinator explore testdata/us-income.yaml --out explored",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if _, err := os.Stat(filepath.Join(out, "run.json")); err == nil {
				return command.BadUsage("%s holds a run, whose report and tables would be overwritten; "+
					"give --out another directory", out)
			}
			j, err := input.Read(args[0], models)
			if err != nil {
				return err
			}
			printGuesses(j)
			printWarnings(j)
			findings, err := explore.Write(out, j)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%sreport.html, figures/ and tables/ are in %s\n", findings, out)
			return err
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "write the results to `DIR`")
	command.Require(cmd, "out")
	return withModelFlags(&models, cmd)
}
