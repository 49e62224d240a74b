package cli

import (
	"bytes"
	"errors"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input"
	"github.com/arealmc/arealmc/internal/output/explore"
	"github.com/arealmc/arealmc/internal/prose"
	"github.com/arealmc/arealmc/internal/run/plan"
)

func newCheckCommand(models []estimators.Model) *cobra.Command {
	return withModelFlags(&models, &cobra.Command{
		Use:     "check SPEC",
		Short:   "Say how a spec and its data are understood, and what a run will need",
		Example: "  coordinator check testdata/us-income.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			j, err := input.Load(args[0], models)
			if err != nil {
				return err
			}
			printWarnings(j)
			for _, c := range j.Candidates {
				if failure := c.Failure(); failure != "" {
					return errors.New(failure)
				}
			}
			p, err := plan.New(j, nil)
			if err != nil {
				return err
			}
			needs, err := describeMemory(p)
			if err != nil {
				return err
			}
			cautions, err := explore.Cautions(j)
			if err != nil {
				return err
			}
			_, err = cmd.OutOrStdout().Write(append(describePlan(p), needs+describeCautions(cautions)...))
			return err
		},
	})
}

func describePlan(p *plan.Plan) []byte {
	var text bytes.Buffer
	for _, line := range p.Job.Account {
		fmt.Fprintln(&text, line)
	}
	sampler, tabulate := p.Job.Sampler, candidateRows
	if p.Job.Each != nil {
		tabulate = seriesRows
	}
	rows, sampled := tabulate(p)
	text.Write(alignColumns(rows))
	text.WriteString(describeRefusals(p.Job.Each))

	fmt.Fprintf(&text, "\nTasks: %d, one for each chain of each fit.\n", p.Tasks())
	if sampled && sampler.Draws == 0 {
		fmt.Fprintf(&text, "A fit stops once R-hat is at most %g and ESS at least %g.\n", sampler.RHat, sampler.ESS)
	}
	fmt.Fprintf(&text, "Disk: up to %s of draws.\n", formatBytes(p.DiskBytes()))
	return text.Bytes()
}

// candidateRows returns a header and a row for each candidate, and reports whether any is sampled.
func candidateRows(p *plan.Plan) (rows []byte, sampled bool) {
	rows = []byte("\ncandidate\tfits\ttasks\tvariables\tsearch\twarm-up\tsweeps\n")
	for _, c := range p.Candidates {
		full := p.Fits[c.Fits[0]]
		sweeps := fmt.Sprint(full.Checks[0].To)
		if len(full.Checks) > 1 {
			sweeps += fmt.Sprint(" to ", full.Lengths.MaxSweeps)
		}
		if full.Layout().Exact {
			rows = fmt.Appendf(rows, "%s\t%d\t%[2]d\t-\t-\t-\tnone: exact\n", c.Name, len(c.Fits))
			continue
		}
		sampled = true
		rows = fmt.Appendf(rows, "%s\t%d\t%d\t%d\t%d\t%d\t%s\n", c.Name, len(c.Fits), len(c.Fits)*p.Job.Sampler.Chains,
			len(full.Layout().Variables), full.Lengths.Search, full.Lengths.Warmup, sweeps)
	}
	return rows, sampled
}

func describeCautions(cautions []string) string {
	if len(cautions) == 0 {
		return ""
	}
	var t prose.Terminal
	t.Paragraph("Take care:")
	t.Items(cautions...)
	return "\n" + t.String()
}

// alignColumns pads rows of tab-separated cells.
func alignColumns(rows []byte) []byte {
	var text bytes.Buffer
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = table.Write(rows) // a buffer cannot fail
	_ = table.Flush()
	return text.Bytes()
}

func formatBytes(n float64) string {
	if n >= 1e9 {
		return fmt.Sprintf("%.1f GB", n/1e9)
	}
	return fmt.Sprintf("%.1f MB", max(0.1, n/1e6))
}
