package results

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/analysis/convergence"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/output/plot"
	"github.com/arealmc/arealmc/internal/output/report"
	"github.com/arealmc/arealmc/internal/prose"
)

// How many of a fit's worst variables are plotted. Twice as many are listed.
const (
	runPlots      = 3
	diagnosePlots = 12
)

// maxPlotted is the most unconverged candidates whose chains a report plots,
// besides those that it features.
const maxPlotted = 6

func (a *analysis) addConvergence(page *report.Page, featured []*candidateResult) error {
	if a.allExact() && len(a.troubled()) == 0 {
		return nil
	}
	page.Section("Convergence")
	page.Paragraphs(explanation(a.targets()))
	others := a.where(func(c *candidateResult) bool { return !c.converged() && !slices.Contains(featured, c) })
	for i, c := range slices.Concat(featured, others) {
		if len(a.candidates) > 1 {
			page.Subsection(c.Name)
		}
		if err := c.addChains(page, i < len(featured)+maxPlotted); err != nil {
			return err
		}
	}
	return nil
}

// addChains says whether the candidate converged and, in detail, shows its worst fit.
func (c *candidateResult) addChains(page *report.Page, inDetail bool) error {
	good := "every variable that is judged meets its targets"
	if c.exact {
		good = "it was computed without sampling"
	}
	page.Paragraphs(prose.Sentence(cmp.Or(c.trouble(), good)))
	if c.report == nil || c.exact {
		return nil
	}
	if page.List(c.report.Disagreement...); !inDetail {
		return nil
	}
	if len(c.fits) > 1 {
		page.Table(c.fitRows())
	}
	shown := 0
	if worst, found := c.worstFold(); found && c.full().Converged {
		shown = worst
	}
	return addVariables(page, c.Name, fitName(shown), c.fits[shown], runPlots)
}

func fitName(fold int) string {
	if fold == 0 {
		return "the full fit"
	}
	return fmt.Sprint("fold ", fold)
}

// fitRows returns a header and a row for each fit that has draws.
func (c *candidateResult) fitRows() [][]string {
	rows := [][]string{{"fit", "draws a chain", "R-hat", "ESS", "converged"}}
	for fold, fit := range c.fits {
		if fit != nil {
			rows = append(rows, []string{
				fitName(fold), prose.Fixed(float64(len(fit.Draws.Iterations())), 0),
				convergence.FormatRHat(fit.RHat), convergence.FormatESS(fit.ESS), yesOrNo(fit.Converged),
			})
		}
	}
	return rows
}

func explanation(t Targets) string {
	return fmt.Sprintf("R-hat compares the chains with each other, and should be at most %g. "+
		"ESS is the number of independent draws that they are worth, "+
		"and should be at least %g in the bulk and in the tails. "+
		"MCSE is the error of the mean that comes from sampling. "+
		"A variable that is 0 or 1 is judged instead by whether the chains agree on its probability.", t.RHat, t.ESS)
}

// variableRows returns a header and the n worst variables of a fit.
func variableRows(fit *convergence.Assessment, n int) [][]string {
	rows := [][]string{{"variable", "mean", "sd", "MCSE", "R-hat", "bulk ESS", "tail ESS", "status"}}
	for _, v := range fit.WorstFirst()[:min(n, len(fit.Variables))] {
		rows = append(rows, []string{
			v.Name, prose.Rounded(v.Mean), prose.Rounded(v.SD), prose.Rounded(v.MCSE), convergence.FormatRHat(v.RHat),
			convergence.FormatESS(v.BulkESS), convergence.FormatESS(v.TailESS), string(v.Status),
		})
	}
	return rows
}

// addVariables lists and plots the worst variables of a fit, which has a name
// such as "the full fit".
func addVariables(page *report.Page, folder, name string, fit *convergence.Assessment, plots int) error {
	chains, n := fit.Draws.Chains(), len(fit.Draws.Iterations())
	page.Paragraphs(fmt.Sprintf("The worst of the %s in %s come first. They rest on %s of %s.",
		prose.Count(len(fit.Variables), "variable"), name, prose.Count(chains, "chain"), prose.Count(n, "draw")))
	page.Table(variableRows(fit, 2*plots))

	var worst []int
	for _, v := range fit.WorstFirst() {
		if len(worst) < plots && v.Status != convergence.Fixed && v.Status != convergence.Constant {
			worst = append(worst, v.Index)
		}
	}
	columns, err := draws.ReadChains(fit.Draws, worst)
	if err != nil || len(worst) == 0 {
		return err
	}
	d := &plot.Drawing{
		Name: "chains", Title: "The worst variables, chain by chain", Panels: []plot.Panel{plot.ChainLegend(chains)},
		Caption: "Chains that agree have traces that overlap without drifting, ranks that lie near the level line, " +
			"and densities that coincide. Long traces are thinned.",
	}
	for i, column := range columns {
		draw, v := plot.Chains, fit.Draws.Variables()[worst[i]]
		if v.Kind == estimators.Indicator {
			draw = plot.IndicatorChains
		}
		d.Panels = append(d.Panels, draw(v.Name, slices.Collect(slices.Chunk(column.Floats(), n)))...)
	}
	page.Figure(folder, d)
	return nil
}
