package sdsem

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/prose"
)

// This file makes the paper's Table 1: the mean correlation between two regions' series,
// within and between groups of regions. It describes the fit's data, and needs no draws.

const (
	groupsPath = "options.groups"
	maxGroups  = 100
)

// groupNames lists a grouping's groups in ascending order.
func groupNames(g estimators.Grouping) []string {
	names := slices.Compact(slices.Sorted(slices.Values(g.IDs)))
	return slices.DeleteFunc(names, func(id string) bool { return id == "" })
}

func (p *problem) checkGroups() error {
	for _, g := range p.groups.Groups {
		if len(g.IDs) != p.regions {
			return setting.Blame(groupsPath, "%s has %d values for %d regions", g.Name, len(g.IDs), p.regions)
		}
		if n := len(groupNames(g)); n == 0 || n > maxGroups {
			return setting.Blame(groupsPath, "%s makes %d groups; name a column that makes from 1 to %d", g.Name, n, maxGroups)
		}
	}
	return nil
}

// explore describes an input without fitting it.
func explore(in *estimators.Input) (*estimators.Report, error) {
	if in.Settings[groupsPath].Groups == nil {
		return &estimators.Report{Findings: []string{
			"To see how regions move together within and between groups, name the groups' column in options.groups.",
		}}, nil
	}
	p, err := model{}.Prepare(in)
	if err != nil {
		return nil, err
	}
	return p.(*problem).fits[0].groupCorrelations(), nil
}

// A pairSums adds up the correlations of pairs of regions, by their two groups in ascending order.
type pairSums struct{ sum, pairs *matrix }

// mean is NaN for groups that have no pair.
func (s pairSums) mean(a, b int) float64 {
	return s.sum.at(min(a, b), max(a, b)) / s.pairs.at(min(a, b), max(a, b))
}

// groupCorrelations returns the table, and a finding and a figure for each grouping and outcome.
func (f *fit) groupCorrelations() *estimators.Report {
	report, findings := &estimators.Report{}, tidy.Sentences{}
	table := tidy.New("group_correlations", "Mean correlation of two regions' series, within and between groups",
		[]string{"grouping", "term", "group", "other_group"}, "pairs", "changes", "levels")
	for number, g := range f.groups.Groups {
		names := groupNames(g)
		for _, p := range f.panels {
			for term, c := range p.columns {
				changes, levels := f.sumPairs(g, p, term, true), f.sumPairs(g, p, term, false)
				for a, name := range names {
					for b := a; b < len(names); b++ {
						table.Add([]string{g.Name, c.Name, name, names[b]},
							changes.pairs.at(a, b), changes.mean(a, b), levels.mean(a, b))
					}
				}
				if p.side > 0 {
					continue
				}
				if within, between := changes.overall(); isKnown(within + between) {
					findings.Addf("The changes of %s in two regions have a mean correlation of %s if they share their %s, "+
						"and of %s if not.", c.Name, prose.Fixed(within, 2), g.Name, prose.Fixed(between, 2))
				}
				figure := changes.figure(names)
				figure.Name = fmt.Sprintf("groups-%d-%d", number+1, term+1)
				figure.Title = "Correlation of the changes of " + c.Name + ", by " + g.Name
				report.Figures = append(report.Figures, figure)
			}
		}
	}
	if report.Findings = findings; f.groups.Groups != nil {
		report.Tables = []estimators.Table{table.Table}
	}
	return report
}

// overall returns the mean over the pairs within groups, and over those between them.
func (s pairSums) overall() (within, between float64) {
	var sum, pairs [2]float64
	for a := range s.sum.rows {
		for b := a; b < s.sum.rows; b++ {
			sum[min(1, b-a)] += s.sum.at(a, b)
			pairs[min(1, b-a)] += s.pairs.at(a, b)
		}
	}
	return sum[0] / pairs[0], sum[1] / pairs[1]
}

func (s pairSums) figure(names []string) estimators.Figure {
	f := estimators.Figure{
		Form: estimators.Matrix, Scale: estimators.Signed, Unit: "correlation", Keys: names,
		Caption: "The mean over all pairs of two regions, one from each group. The diagonal is within groups.",
	}
	for a, name := range names {
		row := estimators.Series{Name: name}
		for b := range names {
			row.Values = append(row.Values, s.mean(a, b))
		}
		f.Series = append(f.Series, row)
	}
	return f
}

// sumPairs correlates a term's values, or their changes, in each pair of regions.
func (f *fit) sumPairs(g estimators.Grouping, p *panel, term int, differenced bool) pairSums {
	type member struct {
		group        int
		values, unit []float64 // the second only if there is no gap
	}
	names := groupNames(g)
	sums := pairSums{newMatrix(len(names), len(names)), newMatrix(len(names), len(names))}
	var members []member
	for region, id := range g.IDs {
		m := member{group: slices.Index(names, id)}
		if m.group < 0 {
			continue
		}
		for t := range f.length {
			m.values = append(m.values, p.raw(t, region*p.terms+term))
		}
		if differenced {
			m.values = floats.SubTo(make([]float64, f.length-1), m.values[1:], m.values[:f.length-1])
		}
		if !floats.HasNaN(m.values) {
			m.unit = toUnit(slices.Clone(m.values))
		}
		for _, other := range members {
			var r float64
			if m.unit != nil && other.unit != nil {
				r = floats.Dot(m.unit, other.unit)
			} else {
				r = sharedCorrelation(m.values, other.values)
			}
			if a, b := min(m.group, other.group), max(m.group, other.group); isKnown(r) {
				*sums.sum.ref(a, b) += r
				*sums.pairs.ref(a, b)++
			}
		}
		members = append(members, m)
	}
	return sums
}

// toUnit centres some values and scales them to length 1. They become NaN if they differ only by rounding.
func toUnit(values []float64) []float64 {
	const rounding = 1e-10
	size := floats.Norm(values, 2)
	floats.AddConst(-kernel.Mean(values), values)
	spread := floats.Norm(values, 2)
	if spread <= rounding*size {
		spread = math.NaN()
	}
	floats.Scale(1/spread, values)
	return values
}

// sharedCorrelation correlates two series over the periods that both have. It is NaN if those are too few.
func sharedCorrelation(x, y []float64) float64 {
	left, right := make([]float64, 0, len(x)), make([]float64, 0, len(x))
	for t := range x {
		if isKnown(x[t] + y[t]) {
			left, right = append(left, x[t]), append(right, y[t])
		}
	}
	if len(left) < fewestValues {
		return math.NaN()
	}
	return floats.Dot(toUnit(left), toUnit(right))
}
