package results

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/arealmc/arealmc/internal/analysis/convergence"
	"github.com/arealmc/arealmc/internal/prose"
)

// This file has what the terminal and the report say of a run with `each`.

// maxCautionKinds is the most kinds of caution that are quoted.
const maxCautionKinds = 6

func countSeries(n int) string { return prose.Fixed(float64(n), 0) + " series" }

func (s *study) title() string {
	return s.analysis.title() + ", for each " + prose.List(s.each.Columns)
}

func (s *study) subject() string {
	parts := []string{countSeries(len(s.series))}
	if !s.inTime() {
		parts[0] = prose.Count(len(s.series), "cross-section")
	} else if first, last := ends(s.periods()); first != "" {
		parts = append(parts, first+" to "+last)
	}
	if n := len(s.each.Combinations); n > 1 {
		parts = append(parts, prose.Count(n, "candidate"))
	}
	if !s.allExact() {
		parts = append(parts, prose.Count(s.Job.Sampler.Chains, "chain"))
	}
	if s.crossValidated() {
		parts = append(parts, prose.Count(s.candidates[0].Input.Folds, "fold"))
	}
	return strings.Join(parts, ", ")
}

func (s *study) inTime() bool { return len(s.candidates[0].Input.Periods) > 0 }

// count words a number of series or cross-sections.
func (s *study) count(n int) string {
	if s.inTime() {
		return countSeries(n)
	}
	return prose.Count(n, "cross-section")
}

// findings give the answer as far as it can be given for all the series together.
func (s *study) findings() []string {
	fitted := s.those((*seriesResult).isFitted)
	if len(fitted) == 0 {
		return nil
	}
	lead := "The model was fitted to " + s.count(len(fitted))
	if len(fitted) < len(s.series) {
		lead = fmt.Sprintf("The model was fitted to %s of the %s",
			prose.Fixed(float64(len(fitted)), 0), s.count(len(s.series)))
	}
	lines := []string{lead + ", one at a time."}
	if tables := fitted[0].shown.report.Tables; len(tables) > 0 {
		var names []string
		for _, t := range tables {
			names = append(names, "tables/"+t.Name+".csv")
		}
		lines[0] += " Their results are stacked in " + prose.List(names) + "."
	}
	if deviations, found := s.deviations(); found {
		lines = append(lines, deviations.findings()...)
	}
	return lines
}

// choice says how each series' candidate was found, if there are several.
func (s *study) choice() string {
	const unranked = "The candidates are not ranked, and the figures show the first. " +
		"Add `folds: 5` to the spec to choose one for each series by cross-validation."
	switch {
	case len(s.each.Combinations) == 1, s.partial:
		return ""
	case s.groups > 1:
		return "The candidates were scored on different data, so they compare only within the groups of scores.csv. " +
			"Each group has its own choice, and the figures show the first."
	case s.crossValidated():
		return "Each series has its own choice: the simplest candidate that predicts its held-out data " +
			"within two standard errors of the best."
	case s.criterion != "":
		return fmt.Sprintf("Each series has its own choice: the candidate with the best %s.", s.criterion)
	}
	return unranked
}

// choiceRows counts, for each combination, the series that chose it. It is nil if there was no choosing.
func (s *study) choiceRows() [][]string {
	if len(s.each.Combinations) == 1 || s.groups == 0 || s.partial {
		return nil
	}
	counts := make([][3]float64, len(s.each.Combinations))
	for _, c := range s.candidates {
		for i, holds := range []bool{c.report != nil, c.Rank == 1, c.Chosen} {
			counts[c.Combination][i] += flag(holds)
		}
	}
	rows := [][]string{{"candidate", "fitted to", "best for", "chosen for"}}
	for k, n := range counts {
		rows = append(rows,
			[]string{s.each.Combinations[k].Name, prose.Fixed(n[0], 0), prose.Fixed(n[1], 0), prose.Fixed(n[2], 0)})
	}
	return rows
}

// verdict says whether the series that have results converged.
func (s *study) verdict() string {
	fitted, bad := len(s.those((*seriesResult).isFitted)), len(s.those((*seriesResult).isUnconverged))
	switch {
	case s.Unfinished:
		return fmt.Sprintf("The run is not finished, so these results are provisional. So far %s of the %s converged.",
			prose.Fixed(float64(fitted-bad), 0), s.count(len(s.series)))
	case fitted == 0:
		return "Every fit failed, and there is no result."
	case bad > 0:
		return fmt.Sprintf("The chains have not converged for %s of the %s: do not rely on those results yet.",
			prose.Fixed(float64(bad), 0), s.count(fitted))
	case s.allExact():
		return "These results were computed without sampling, so there are no chains to converge."
	}
	var fits []*convergence.Assessment
	for _, c := range s.where(func(c *candidateResult) bool { return c.full() != nil }) {
		fits = append(fits, c.full())
	}
	return "The chains converged for all " + s.count(fitted) + targetsMet(s.targets(), fits...)
}

// causeLines give the causes of the first of some series, and count the rest.
func (s *study) causeLines(series []*seriesResult, limit int) (lines []string) {
	for _, r := range series[:min(len(series), limit)] {
		lines = append(lines, r.label+": "+r.cause()+".")
	}
	if len(series) > limit {
		lines = append(lines, fmt.Sprintf("tables/series.csv has the other %s.", prose.Fixed(float64(len(series)-limit), 0)))
	}
	return lines
}

// A gap is some series that lack results, with a sentence that introduces them.
type gap struct {
	lead   string
	series []*seriesResult
}

// gaps returns the series that have no result, and then those that lack some candidates'.
func (s *study) gaps() (gaps []gap) {
	if left := s.those((*seriesResult).isLeftOut); len(left) > 0 {
		gaps = append(gaps, gap{"The tables leave out " + s.count(len(left)) + " that could not be fitted.", left})
	}
	partly := s.those(func(r *seriesResult) bool {
		return r.isFitted() && (len(r.candidates) < len(s.each.Combinations) ||
			slices.ContainsFunc(r.candidates, func(c *candidateResult) bool { return c.failure != "" }))
	})
	if len(partly) > 0 && !s.partial {
		gaps = append(gaps, gap{"Some candidates could not be fitted to " + s.count(len(partly)) + ".", partly})
	}
	return gaps
}

// cautions quotes one of each kind of caution, the commonest first, and says whom it concerns.
func (s *study) cautions() (lead string, lines []string) {
	type kind struct {
		example string
		labels  []string
		order   int
	}
	kinds, cautioned := map[string]*kind{}, 0
	for _, r := range s.those((*seriesResult).isFitted) {
		cautioned += min(1, len(r.shown.cautions()))
		for _, caution := range r.shown.cautions() {
			key := kindOf(caution)
			if kinds[key] == nil {
				kinds[key] = &kind{example: caution, order: len(kinds)}
			}
			kinds[key].labels = append(kinds[key].labels, r.label)
		}
	}
	if cautioned == 0 {
		return "", nil
	}
	sorted := slices.SortedFunc(maps.Values(kinds), func(a, b *kind) int {
		return cmp.Or(len(b.labels)-len(a.labels), a.order-b.order)
	})
	for _, k := range sorted[:min(len(sorted), maxCautionKinds)] {
		whom := k.labels[0]
		if others := len(k.labels) - 1; others > 0 {
			whom += ", and likewise " + prose.Count(others, "other")
		}
		lines = append(lines, whom+": "+k.example)
	}
	return "There are cautions about " + s.count(cautioned) + ", which tables/cautions.csv has in full.", lines
}

// kindOf returns the first words of a caution, but for its numbers, which differ among series.
func kindOf(caution string) string {
	const words = 7
	var kind []string
	for word := range strings.FieldsSeq(caution) {
		if !strings.ContainsFunc(word, unicode.IsDigit) {
			kind = append(kind, word)
		}
		if len(kind) == words {
			break
		}
	}
	return strings.Join(kind, " ")
}

// text returns the result as the terminal shows it.
func (s *study) text() string {
	var t prose.Terminal
	t.Paragraph(s.title())
	t.Line(s.subject())
	if rows := s.choiceRows(); rows != nil {
		t.Table(rows)
	}
	t.Paragraph(s.choice())
	if findings := s.findings(); findings != nil {
		t.Paragraph("Findings:")
		t.Items(findings...)
	}
	if rows := scalarRows(s.scalars()); rows != nil {
		t.Paragraph(scalarsTitle + ":")
		t.Table(rows)
	}
	t.Paragraph(s.verdict())
	if !s.Unfinished {
		t.Items(s.causeLines(s.those((*seriesResult).isUnconverged), maxTroubles)...)
	}
	t.Paragraph(s.advice()...)
	for _, g := range s.gaps() {
		t.Paragraph(g.lead)
		t.Items(s.causeLines(g.series, maxTroubles)...)
	}
	if lead, lines := s.cautions(); lines != nil {
		t.Paragraph("Take care:", lead)
		t.Items(lines...)
	}
	return t.String()
}
