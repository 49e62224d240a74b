package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/convergence"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/plot"
	"github.com/arealmc/arealmc/internal/prose"
	"github.com/arealmc/arealmc/internal/report"
)

// How many of a fit's worst variables are plotted. Twice as many are listed.
const (
	runPlots      = 4
	diagnosePlots = 12
)

func explanation(t Targets) string {
	return fmt.Sprintf("R-hat compares the chains with each other, and should be at most %g. "+
		"ESS is the number of independent draws that they are worth, and should be at least %g in the bulk and in the tails. "+
		"MCSE is the error of the mean that comes from sampling. "+
		"A variable that is 0 or 1 is judged instead by whether the chains agree on its probability.", t.RHat, t.ESS)
}

// variableRows returns a header and the n worst variables of a fit.
func variableRows(fit *convergence.Fit, n int) [][]string {
	rows := [][]string{{"variable", "mean", "sd", "MCSE", "R-hat", "bulk ESS", "tail ESS", "status"}}
	for _, i := range fit.WorstFirst()[:min(n, len(fit.Variables))] {
		v := fit.Variables[i]
		rows = append(rows, []string{
			v.Name, prose.Rounded(v.Mean), prose.Rounded(v.SD), prose.Rounded(v.MCSE), convergence.FormatRHat(v.RHat),
			prose.Fixed(math.Floor(v.BulkESS), 0), prose.Fixed(math.Floor(v.TailESS), 0), string(v.Status),
		})
	}
	return rows
}

// addVariables lists and plots the worst variables of a full fit.
func addVariables(page *report.Page, folder string, fit *convergence.Fit, plots int) error {
	chains, n := fit.Draws.Chains(), len(fit.Draws.Iterations())
	page.Paragraphs(fmt.Sprintf("The worst of %s come first; summary.csv has them all. They rest on %s of %s.",
		prose.Count(len(fit.Variables), "variable"), prose.Count(chains, "chain"), prose.Count(n, "draw")))
	page.Table(variableRows(fit, 2*plots))

	worst := slices.DeleteFunc(fit.WorstFirst(), func(i int) bool {
		status := fit.Variables[i].Status
		return status == convergence.Fixed || status == convergence.Constant
	})
	worst = worst[:min(plots, len(worst))]
	columns, err := draws.ReadChains(fit.Draws, worst)
	if err != nil || len(worst) == 0 {
		return err
	}
	d := &plot.Drawing{
		Name: "chains", Title: "The worst variables, chain by chain", Panels: []plot.Panel{plot.ChainLegend(chains)},
		Caption: "Chains that agree have traces that overlap without drifting, ranks that lie near the level line, and densities that coincide. Long traces are thinned.",
	}
	for i, column := range columns {
		draw, v := plot.Chains, fit.Variables[worst[i]]
		if v.Kind == estimators.Indicator {
			draw = plot.IndicatorChains
		}
		d.Panels = append(d.Panels, draw(v.Name, slices.Collect(slices.Chunk(column.Floats(), n)))...)
	}
	page.Figure(folder, d)
	return nil
}
