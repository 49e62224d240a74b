package multiscale

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/numeric/order"
	"github.com/arealmc/arealmc/internal/prose"
)

// maxNamed is the most regions that a sentence names.
const maxNamed = 4

// A dataSummary is what can be said of the data before sampling.
type dataSummary struct {
	*fit
	noise            // the posterior's, if there is one
	names tidy.Names // nil without a posterior
	// These have a row for each node, and NaN where any part is missing: the totals of the outcome,
	// and those on the scale that is fitted.
	observed, scaled []float64
}

func (f *fit) summariseData() *dataSummary {
	return &dataSummary{
		fit: f, noise: f.noise, observed: f.totals(f.outcome.Values), scaled: f.totals(f.in.Outcome.Values),
	}
}

func (s *dataSummary) row(v int) []float64 {
	return s.observed[v*len(s.in.Periods):][:len(s.in.Periods)]
}

func (s *dataSummary) scaledRow(v int) []float64 {
	return s.scaled[v*len(s.in.Periods):][:len(s.in.Periods)]
}

// empirical returns a node's empirical coefficients, y − ν·y(parent).
func (s *dataSummary) empirical(v int) []float64 {
	coefficients := slices.Clone(s.scaledRow(v))
	for t, total := range s.scaledRow(s.nodes[v].parent) {
		coefficients[t] -= s.share[v] * total
	}
	return coefficients
}

// levelName is a node's level, as tables give it.
func (s *dataSummary) levelName(v int) string {
	regions := "region"
	if slices.ContainsFunc(s.levels, func(l level) bool { return l.name == regions }) {
		regions = "leaf"
	}
	return cmp.Or(s.levels[s.nodes[v].level].name, regions)
}

// label is what a sentence calls a node.
func (s *dataSummary) label(v int) string {
	if name, ok := s.names[s.nodes[v].id]; ok && v >= s.leaves().first {
		return name
	}
	return s.levelName(v) + " " + s.nodes[v].id
}

// placeColumns name what place returns.
var placeColumns = []string{"level", "id", "parent"}

// place returns the first cells of a node's row in a table.
func (s *dataSummary) place(v int, more ...string) []string {
	parent := ""
	if s.nodes[v].parent != none {
		parent = s.nodes[s.nodes[v].parent].id
	}
	return append([]string{s.levelName(v), s.nodes[v].id, parent}, more...)
}

// largest returns at most limit of some nodes, by the size of their regions' values.
func (s *dataSummary) largest(among span, limit int) (nodes []int) {
	sizes := make([]float64, len(s.nodes))
	for v := s.leaves().first; v < len(s.nodes); v++ {
		sizes[v] = size(s.row(v))
	}
	s.addUp(sizes, 1)
	for v := among.first; v < among.end; v++ {
		nodes = append(nodes, v)
	}
	slices.SortStableFunc(nodes, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	return nodes[:min(limit, len(nodes))]
}

func (s *dataSummary) missingCells() (count int) {
	for _, y := range s.in.Outcome.Values {
		if math.IsNaN(y) {
			count++
		}
	}
	return count
}

func (s *dataSummary) structure() string {
	regions := prose.Count(len(s.in.Regions), "region")
	if len(s.levels) == 1 {
		return fmt.Sprintf("There are %s and no options.levels, so each is smoothed on its own.", regions)
	}
	var groups []string
	for _, l := range slices.Backward(s.levels[:len(s.levels)-1]) {
		groups = append(groups, fmt.Sprintf("%s by %s", prose.Count(l.size(), "group"), l.name))
	}
	return fmt.Sprintf("The values of %s add up to %s.", regions, prose.List(groups))
}

func (s *dataSummary) varianceSource() string {
	if len(s.given.Columns) > 0 {
		return fmt.Sprintf("The noise variances are given by %s.", s.given.Columns[0].Name)
	}
	if s.sampled {
		return "The regions' noise variances are estimated from all the series together; see tables/variances.csv."
	}
	return "Each region's noise variance is estimated from its own series, and then taken as known; " +
		"see tables/variances.csv."
}

// regionsWith counts the regions whose variances have a source, and names the first.
func (s *dataSummary) regionsWith(from source) string {
	var ids []string
	for v, source := range s.sources {
		if source == from {
			ids = append(ids, s.names.Of(s.nodes[v].id))
		}
	}
	count := len(ids)
	if count == 0 {
		return ""
	}
	slices.Sort(ids)
	return fmt.Sprintf("%s of %s (%s)",
		prose.Fixed(float64(count), 0), prose.Count(len(s.in.Regions), "region"), prose.ShortList(ids, maxNamed))
}

// changeToNoise is the median over the regions of their mean squared change, as a multiple
// of the 2σ² that noise alone would cause. It is NaN if the variances were
// estimated from those changes, or too few are seen to tell.
func (s *dataSummary) changeToNoise() float64 {
	const fewestChanges = 30
	if len(s.given.Columns) == 0 {
		return math.NaN()
	}
	var multiples []float64
	seen := 0
	for v := s.leaves().first; v < len(s.nodes); v++ {
		values, squares := slices.DeleteFunc(slices.Clone(s.scaledRow(v)), math.IsNaN), 0.0
		for t := 1; t < len(values); t++ {
			squares += (values[t] - values[t-1]) * (values[t] - values[t-1])
		}
		if changes := len(values) - 1; changes > 0 {
			multiples, seen = append(multiples, squares/float64(changes)/(2*s.variance[v])), seen+changes
		}
	}
	if seen < fewestChanges {
		return math.NaN()
	}
	slices.Sort(multiples)
	return order.Quantile(multiples, 0.5)
}

// Beyond these multiples, given variances are probably in the wrong units.
const minChangeToNoise, maxChangeToNoise = 0.2, 1000

func (s *dataSummary) cautions() (lines []string) {
	if len(s.levels) > 1 {
		lines = tidy.NonAdditive(s.outcome, "Use the level as the outcome, with `scale: log` if you like, "+
			"or the groups' means have no meaning.")
	}
	if changeToNoise := s.changeToNoise(); changeToNoise < minChangeToNoise || changeToNoise > maxChangeToNoise {
		lines = append(lines, fmt.Sprintf("A typical region's squared changes are %s times what noise of variance %s "+
			"would cause by itself. "+
			"Check that it is a variance, in the square of the units of %s.",
			prose.Rounded(changeToNoise), s.given.Columns[0].Name, s.in.Outcome.Name))
	}
	if regions := s.regionsWith(regularised); regions != "" && s.sampled {
		lines = append(lines, fmt.Sprintf("In %s the series is so smooth that the data show little or no noise. "+
			"There the means follow the data, and their intervals are narrow. Errors that last from one period "+
			"to the next count as signal. If you know the variances, give options.variance.", regions))
	} else if regions != "" {
		lines = append(lines, fmt.Sprintf("In %s the series is so smooth that the maximum-likelihood noise "+
			"variance is zero. "+
			"A positive value, which rests on a prior, is used instead. There the means follow the data closely, "+
			"and the widths of their intervals depend on that prior. If you know the variances, give options.variance.",
			regions))
	}
	if regions := s.regionsWith(borrowed); regions != "" {
		lines = append(lines, fmt.Sprintf("In %s the values never vary, so the noise variance is borrowed from the region "+
			"nearest in size. "+
			"If you know the variances, give options.variance.", regions))
	}
	return lines
}

// varianceTable takes each node's interval, or nil if there are none.
func (s *dataSummary) varianceTable(intervals []estimators.Estimate) estimators.Table {
	t := tidy.New("variances", "Noise variances", append(slices.Clip(placeColumns), "source"), "variance", "share",
		"q5", "q95")
	for v, node := range s.nodes {
		share := s.share[v]
		if node.parent == none {
			share = math.NaN()
		}
		e := tidy.Undefined("")
		if intervals != nil {
			e = intervals[v]
		}
		t.AddEstimate(s.place(v, string(s.sources[v])), e, s.variance[v], share)
	}
	return t.Table
}
