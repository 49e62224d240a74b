package results

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/analysis/convergence"
	"github.com/arealmc/arealmc/internal/output/plot"
	"github.com/arealmc/arealmc/internal/output/report"
	"github.com/arealmc/arealmc/internal/prose"
)

// What the report of a run with `each` shows of its series. The tables have them all.
const (
	maxOpenSeries = 60  // on one sheet of small multiples; more are folded away, a sheet at a time
	maxListed     = 100 // with their causes
	maxMaps       = 24  // of one figure
	maxDotPlots   = 4   // which stand in for maps, and are much taller
	maxStandouts  = 12  // that are shown unfolded, of many
)

// writeReport writes report.html, with the figures of all series and those of the given candidates.
func (s *study) writeReport(dir string, featured []*candidateResult) error {
	page := report.New(s.title(), s.subject())
	renderer := plot.New(s.Job.Geography, s.Job.Display)
	s.addAnswer(page)
	for _, c := range featured {
		s.addFeatured(page, c)
	}
	s.addOverview(page, renderer)
	s.addSeries(page, renderer)
	s.addScalars(page, renderer)
	if err := s.addConvergence(page, featured); err != nil {
		return err
	}
	s.addReproduction(page)
	return page.Write(dir)
}

func (s *study) addAnswer(page *report.Page) {
	page.Section("The answer")
	page.List(s.findings()...)
	page.Paragraphs(s.choice())
	if rows := s.choiceRows(); rows != nil {
		page.Table(rows)
	}
	fitted, unconverged := s.those((*seriesResult).isFitted), s.those((*seriesResult).isUnconverged)
	tone := report.Partly
	switch {
	case s.Unfinished:
		tone, unconverged = report.Provisional, nil
	case len(unconverged) == len(fitted):
		tone = report.Unconverged
	case len(unconverged) == 0 && s.allExact():
		tone = report.Exact
	case len(unconverged) == 0:
		tone = report.Converged
	}
	page.Verdict(tone, s.verdict(), s.causeLines(unconverged, maxTroubles)...)
	page.Paragraphs(strings.Join(s.advice(), " "))
	for _, g := range s.gaps() {
		lines := s.causeLines(g.series, maxListed)
		if page.Verdict(report.LeftOut, g.lead, lines[:min(len(lines), maxTroubles)]...); len(lines) > maxTroubles {
			page.Details("The others", lines[maxTroubles:]...)
		}
	}
	if lead, lines := s.cautions(); lines != nil {
		page.Verdict(report.Caution, lead, lines...)
	}
	s.addWarnings(page)
}

// addFeatured gives one series' candidate the section that it would have in a run of its own.
func (s *study) addFeatured(page *report.Page, c *candidateResult) {
	r := s.series[c.Series]
	heading := r.label
	if len(s.each.Combinations) > 1 {
		heading += ": " + s.tableName(c)
	}
	page.Section(heading)
	page.List(c.report.Findings...)
	r.addCautions(page, c)
	if len(r.Warnings) > 0 {
		page.Verdict(report.Warning, "Reading its data gave "+prose.Count(len(r.Warnings), "warning")+".", r.Warnings...)
	}
	if len(r.candidates) > 1 && r.overview() != nil {
		page.Table(r.overview())
	}
	c.addEstimates(page, plot.New(r.Geography, s.Job.Display))
}

// addOverview shows what the series have in common, and how they differ.
func (s *study) addOverview(page *report.Page, renderer *plot.Renderer) {
	d, found := s.deviations()
	if !found {
		return
	}
	page.Section("Overview")
	page.Figure("", renderer.Draw(d.spread()))
	if len(d.Series) <= maxOpenSeries {
		page.Figure("", renderer.Draw(d.heat()))
	}
	if s.each.RegionColumn == 0 && len(s.each.Columns) == 1 {
		s.addSizeMap(page, renderer, d)
	}
}

func (s *study) addScalars(page *report.Page, renderer *plot.Renderer) {
	f := s.scalars()
	if len(f.Series) == 0 {
		return
	}
	page.Section(scalarsTitle)
	page.Table(scalarRows(f))
	if len(f.Keys) <= maxOpenSeries {
		page.Figure("", renderer.Draw(f))
	}
}

// addSizeMap maps the size of each region's swings, if the regions have places.
func (s *study) addSizeMap(page *report.Page, renderer *plot.Renderer, d deviations) {
	if !s.hasPlaces() {
		return
	}
	places, sizes := placesOf(s.each.Regions), undefined(len(s.each.Regions))
	for i, r := range d.owners {
		sizes[places[r.Values[0]]] = d.sizes[i]
	}
	page.Figure("", renderer.Draw(estimators.Figure{
		Name: d.Name + "-size", Title: d.Title + ": its size in each region", Form: estimators.Maps, Unit: d.Unit,
		Caption: "The root mean square over the region's own periods.", Keys: s.each.Regions,
		Series: []estimators.Series{{Values: sizes}},
	}))
}

func (s *study) hasPlaces() bool {
	return s.Job.Geography.Points != nil || s.Job.Geography.Outlines != nil
}

// addSeries shows the series side by side.
func (s *study) addSeries(page *report.Page, renderer *plot.Renderer) {
	fitted := s.those((*seriesResult).isFitted)
	if len(fitted) == 0 {
		return
	}
	page.Section("Side by side")
	page.Paragraphs("To add all the findings and figures of one to this report, name it as tables/series.csv does:")
	page.Code("coordinator report DIR --candidate " + shellWord(fitted[0].Name))
	for i, g := range s.gathered() {
		switch {
		case g.Form == estimators.Maps:
			page.Figure("", renderer.Draw(s.maps(g)))
		case len(g.Series) <= maxOpenSeries:
			page.Figure("", renderer.Multiples(g.multiples(g.Series)))
		case i == 0:
			s.addSheets(page, renderer, g)
		}
	}
	if len(fitted) > maxOpenSeries {
		return
	}
	page.Subsection("The findings of each")
	for _, r := range fitted {
		summary := r.label
		if len(s.each.Combinations) > 1 {
			summary += ": " + s.tableName(r.shown)
		}
		if n := len(r.shown.cautions()) + len(r.Warnings); n > 0 {
			summary += " (" + prose.Count(n, "caution") + ")"
		}
		page.Details(summary, slices.Concat(r.shown.report.Findings, r.shown.cautions(), r.Warnings)...)
	}
}

// multiples returns the figure of some of the series.
func (g gathering) multiples(series []estimators.Series) estimators.Figure {
	f := g.Figure
	f.Series, f.Caption = series, "The blue line is the "+g.name
	if g.name == g.Unit {
		f.Caption = "The blue line is the estimate"
	}
	has := func(values func(estimators.Series) []float64) bool {
		return slices.ContainsFunc(series, func(s estimators.Series) bool {
			return slices.ContainsFunc(values(s), isDefined)
		})
	}
	if has(func(s estimators.Series) []float64 { return s.Low }) {
		f.Caption += ", in its 90% band"
	}
	if has(func(s estimators.Series) []float64 { return s.Observed }) {
		f.Caption += ", and the grey line is the data"
	}
	if has(func(s estimators.Series) []float64 { return s.Steps }) {
		f.Caption += ". The steps are the totals"
	}
	f.Caption += ". Each panel has its own scale of " + g.Unit + "."
	return f
}

// addSheets folds the panels of many series away, as far as the page has room, below those that stand out.
func (s *study) addSheets(page *report.Page, renderer *plot.Renderer, g gathering) {
	if d, found := s.deviations(); found && len(d.Series) == len(g.Series) {
		var largest []estimators.Series
		for _, i := range largestFirst(d.sizes)[:maxStandouts] {
			largest = append(largest, g.Series[i])
		}
		f := g.multiples(largest)
		f.Name += "-largest"
		f.Title = fmt.Sprintf("%s: the %d series with the largest %s", f.Title, maxStandouts, d.name)
		page.Figure("", renderer.Multiples(f))
	} else {
		f := g.multiples(evenlySpaced(g.Series, maxStandouts))
		f.Name, f.Title = f.Name+"-sample", fmt.Sprintf("%s: %d series, evenly spaced in their order", f.Title, maxStandouts)
		page.Figure("", renderer.Multiples(f))
	}
	page.Subsection(g.Title + ": every series")
	page.Paragraphs("Open a sheet, or search the page for a name.")
	shown := 0
	for sheet := range slices.Chunk(g.Series, maxOpenSeries) {
		first, last := g.owners[shown].Values, g.owners[shown+len(sheet)-1].Values
		if !page.Folded(strings.Join(first, ", ")+" to "+strings.Join(last, ", "), renderer.Multiples(g.multiples(sheet))) {
			page.Paragraphs("The page has no room for the other " + countSeries(len(g.Series)-shown) + ".")
			return
		}
		shown += len(sheet)
	}
}

// maps returns one map of cross-sections that share no region, or else a map for each of some.
func (s *study) maps(g gathering) estimators.Figure {
	f := g.Figure
	if whole, disjoint := g.merged(); disjoint {
		f.Series = []estimators.Series{whole}
		f.Caption = "Each region's value comes from the fit to its own " + prose.List(s.each.Columns) + "."
		return f
	}
	limit := maxDotPlots
	if s.hasPlaces() {
		limit = maxMaps
	}
	f.Series = evenlySpaced(g.Series, limit)
	f.Caption = "Each panel is one cross-section, and all have one scale."
	if len(g.Series) > limit {
		f.Caption += fmt.Sprintf(" These are %d of the %s, evenly spaced.", limit, s.count(len(g.Series)))
	}
	return f
}

// evenlySpaced returns at most limit of the series, with the first and the last.
func evenlySpaced(series []estimators.Series, limit int) []estimators.Series {
	if len(series) <= limit {
		return series
	}
	some := make([]estimators.Series, limit)
	for i := range some {
		some[i] = series[i*(len(series)-1)/(limit-1)]
	}
	return some
}

// addConvergence plots the chains of the featured candidates, and of those that are furthest from their targets.
func (s *study) addConvergence(page *report.Page, featured []*candidateResult) error {
	sampled := s.where(func(c *candidateResult) bool { return !c.exact && c.report != nil })
	if len(sampled) == 0 {
		return nil
	}
	slices.SortStableFunc(sampled, func(a, b *candidateResult) int { return cmp.Compare(b.severity(), a.severity()) })
	page.Section("Convergence")
	page.Paragraphs(explanation(s.targets()),
		"These are the fits that did worst. summary.csv has the diagnostics of every variable in every series.")
	rows := [][]string{{"fit", "R-hat", "ESS", "converged"}}
	for _, c := range sampled[:min(len(sampled), maxStandouts)] {
		rhat, ess := convergence.Extremes(c.fits...)
		rows = append(rows,
			[]string{c.Name, convergence.FormatRHat(rhat), convergence.FormatESS(ess), yesOrNo(c.converged())})
	}
	page.Table(rows)
	plotted := slices.Clone(featured)
	for i, c := range sampled[:min(len(sampled), maxDisagreements)] {
		if (i == 0 || !c.converged()) && !slices.Contains(plotted, c) {
			plotted = append(plotted, c)
		}
	}
	for _, c := range plotted {
		page.Subsection(c.Name)
		if err := c.addChains(page, true); err != nil {
			return err
		}
	}
	return nil
}
