package results

import (
	"fmt"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/output/plot"
	"github.com/arealmc/arealmc/internal/output/report"
	"github.com/arealmc/arealmc/internal/prose"
)

// maxFeatured is the most candidates whose figures a report has unasked.
const maxFeatured = 4

// writeReport writes report.html, with the figures of the given candidates.
func (a *analysis) writeReport(dir string, featured []*candidateResult) error {
	page := report.New(a.title(), a.subject())
	renderer := plot.New(a.Job.Geography, a.Job.Display)
	a.addAnswer(page)
	a.addCandidates(page, renderer, featured)
	for _, c := range featured {
		page.Section(a.heading("Estimates", c))
		if !slices.Contains(a.answering(), c) {
			if c.Rank == 1 && !c.Chosen {
				page.Paragraphs("This candidate has the best score, but by too little to be chosen over a simpler one.")
			}
			page.List(c.report.Findings...)
			a.addCautions(page, c)
		}
		c.addEstimates(page, renderer)
	}
	if err := a.addConvergence(page, featured); err != nil {
		return err
	}
	a.addReproduction(page)
	return page.Write(dir)
}

// addEstimates shows the model's short tables and its figures.
func (c *candidateResult) addEstimates(page *report.Page, renderer *plot.Renderer) {
	for _, shown := range c.shownTables() {
		page.Subsection(shown.title)
		page.Table(shown.rows)
		page.Paragraphs(shown.note)
	}
	if !c.full().Converged {
		page.Verdict(report.Unconverged, "These figures pool chains that have not converged.")
	}
	for _, figure := range c.report.Figures {
		page.Figure(c.Name, renderer.Draw(figure))
	}
}

func (a *analysis) addCautions(page *report.Page, c *candidateResult) {
	if len(c.cautions()) > 0 {
		page.Verdict(report.Caution, a.cautionsLead(c, "The result"), c.cautions()...)
	}
}

// heading names the candidate too, if the run has several.
func (a *analysis) heading(topic string, c *candidateResult) string {
	if len(a.candidates) == 1 {
		return topic
	}
	return topic + ": " + c.Name
}

func (a *analysis) addAnswer(page *report.Page) {
	page.Section("The answer")
	page.Paragraphs(a.comparability())
	for _, c := range a.answering() {
		page.Paragraphs(a.introduction(c))
		page.List(c.report.Findings...)
	}
	tone, troubled := report.Partly, a.troubled()
	switch {
	case a.Unfinished:
		tone = report.Provisional
	case len(troubled) == 0 && a.allExact():
		tone = report.Exact
	case len(troubled) == 0:
		tone = report.Converged
	case len(troubled) == len(a.candidates),
		slices.ContainsFunc(troubled, func(c *candidateResult) bool { return c.Chosen }):
		tone = report.Unconverged
	}
	var lines []string
	for _, c := range troubled[:min(len(troubled), maxTroubles)] {
		lines = append(lines, a.troubleLine(c))
	}
	if len(troubled) > maxTroubles {
		lines = append(lines, "The section on convergence has the rest.")
	}
	page.Verdict(tone, a.verdict(), lines...)
	page.Paragraphs(strings.Join(a.advice(), " "))
	for _, c := range a.answering() {
		a.addCautions(page, c)
	}
	a.addWarnings(page)
}

func (a *analysis) addWarnings(page *report.Page) {
	if warnings := a.Job.Warnings; len(warnings) > 0 {
		page.Verdict(report.Warning, "Reading the input gave "+prose.Count(len(warnings), "warning")+".", warnings...)
	}
}

func (a *analysis) addCandidates(page *report.Page, renderer *plot.Renderer, featured []*candidateResult) {
	if len(a.candidates) == 1 && !a.crossValidated() && a.criterion == "" {
		return
	}
	page.Section("Candidates")
	if a.crossValidated() {
		page.Paragraphs("The score is −2 times the log probability that a candidate gave to data that it had not seen, " +
			"so lower is better. " +
			"MCSE is the part of its error that comes from sampling. The column diff is the distance from the best score, " +
			"and diff SE is its standard error over the held-out data. " +
			"R-hat and ESS are the worst of the full fit and the folds.")
	}
	switch a.criterion {
	case estimators.LogMarginal:
		page.Paragraphs("The log marginal likelihood is higher for a better candidate. " +
			"The log Bayes factor compares it with the best: below −3 is strong evidence against a candidate.")
	case estimators.PMCC:
		page.Paragraphs("PMCC adds the squared errors of the fitted values to the variances of replicated data, " +
			"so lower is better.")
	}
	if rows := a.overview(); rows != nil {
		page.Table(rows)
	}
	for group := 1; group <= a.groups && a.crossValidated(); group++ {
		page.Figure("", renderer.Draw(a.scoresFigure(group)))
	}
	page.Figure("", renderer.Draw(a.scalarsFigure()))
	others := a.where(func(c *candidateResult) bool { return c.report != nil && !slices.Contains(featured, c) })
	for _, c := range others {
		if len(c.cautions()) > 0 && !slices.Contains(a.answering(), c) {
			page.Details(a.cautionsLead(c, "The result"), c.cautions()...)
		}
	}
	if len(others) > 0 {
		page.Paragraphs("The tables have every candidate's estimates. To see another's figures here, name it:")
		page.Code("coordinator report DIR --candidate " + shellWord(others[0].Name))
	}
}

// scoresFigure compares one group's candidates, if it has more than one.
func (a *analysis) scoresFigure(group int) estimators.Figure {
	f := estimators.Figure{
		Name: "scores", Title: "Distance from the best score",
		Form: estimators.Intervals, Scale: estimators.Signed, Unit: "score less the best score",
		Caption: "Bars reach two standard errors each way. " +
			"A candidate whose bar touches zero predicts about as well as the best.",
	}
	if a.groups > 1 {
		f.Name, f.Title = fmt.Sprint("scores-", group), fmt.Sprint(f.Title, " in group ", group)
	}
	rivals := a.where(func(c *candidateResult) bool { return c.Group == group })
	slices.SortFunc(rivals, func(x, y *candidateResult) int { return x.Rank - y.Rank })
	var s estimators.Series
	for _, c := range rivals {
		f.Keys = append(f.Keys, c.label())
		s.Values = append(s.Values, c.Diff)
		s.Low, s.High = append(s.Low, c.Diff-2*c.DiffSE), append(s.High, c.Diff+2*c.DiffSE)
	}
	if len(rivals) > 1 {
		f.Series = []estimators.Series{s}
	}
	return f
}

func (c *candidateResult) label() string {
	if c.Chosen {
		return c.Name + " (chosen)"
	}
	return c.Name
}

// scalars returns the candidate's estimates that have no index, or one of the given indices.
func (c *candidateResult) scalars(indices []string) (found []estimators.Estimate) {
	wanted := func(name string) bool {
		_, index, has := strings.Cut(name, "[")
		return !has || slices.Contains(indices, strings.TrimSuffix(index, "]"))
	}
	for _, v := range c.full().Variables {
		if v.Kind == estimators.Continuous && wanted(v.Name) {
			found = append(found, estimators.Estimate{Name: v.Name, Mean: v.Mean, Q5: v.Q5, Q50: v.Q50, Q95: v.Q95})
		}
	}
	for _, e := range c.report.Estimates {
		if wanted(e.Name) {
			found = append(found, e)
		}
	}
	return found
}

const scalarsCaption = "Estimates with 90% intervals. They are posterior means, unless the findings name another " +
	"estimator. A mean that lies outside its interval is replaced by the median."

// scalarsFigure compares the candidates' scalars.
func (a *analysis) scalarsFigure() estimators.Figure {
	f := estimators.Figure{
		Name: "candidates", Title: "Estimates across candidates", Form: estimators.Intervals, Unit: "estimate",
		Caption: scalarsCaption,
	}
	fitted := a.where(func(c *candidateResult) bool { return c.full() != nil })
	if len(fitted) < 2 {
		return f
	}
	for row, c := range fitted {
		f.Keys = append(f.Keys, c.Name)
		addScalars(&f, c.scalars(nil), row, len(fitted))
	}
	return f
}

// addScalars fills in one of the rows of a figure that has a series for each scalar.
func addScalars(f *estimators.Figure, scalars []estimators.Estimate, row, rows int) {
	for _, v := range scalars {
		i := slices.IndexFunc(f.Series, func(s estimators.Series) bool { return s.Name == v.Name })
		if i < 0 {
			i = len(f.Series)
			f.Series = append(f.Series,
				estimators.Series{Name: v.Name, Values: undefined(rows), Low: undefined(rows), High: undefined(rows)})
		}
		centre := v.Mean
		if centre < v.Q5 || centre > v.Q95 { // a far tail has drawn it off, as is usual for hp's λ
			centre = v.Q50
		}
		f.Series[i].Values[row], f.Series[i].Low[row], f.Series[i].High[row] = centre, v.Q5, v.Q95
	}
}
