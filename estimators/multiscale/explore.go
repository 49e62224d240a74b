package multiscale

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
)

// explore decomposes the data into totals and empirical coefficients.
func explore(in *estimators.Input) (*estimators.Report, error) {
	p, err := newProblem(in)
	if err != nil {
		return nil, err
	}
	s := p.fits[0].summariseData()
	findings := []string{
		s.structure(), s.varianceSource(), "Every level's totals and empirical coefficients are in tables/empirical.csv.",
	}
	if s.missingCells() > 0 {
		findings = append(findings,
			"A missing cell leaves its groups without a total in that period, and their parts without a coefficient.")
	}
	return &estimators.Report{
		Findings: findings, Cautions: s.cautions(),
		Tables: []estimators.Table{s.empiricalTable(), s.varianceTable(nil)}, Figures: s.empiricalFigures(),
	}, nil
}

func (s *dataSummary) empiricalTable() estimators.Table {
	table := newCellTable("empirical", "Totals and empirical multiscale coefficients", "total", "coefficient")
	undefined := slices.Repeat([]float64{math.NaN()}, len(s.in.Periods))
	for v, node := range s.nodes {
		coefficients := undefined
		if node.parent != none && node.family != none {
			coefficients = s.empirical(v)
		}
		for t, total := range s.row(v) {
			table.Add(s.place(v, s.in.Periods[t]), total, coefficients[t])
		}
	}
	return table.Table
}

func (s *dataSummary) empiricalFigures() []estimators.Figure {
	lines := func(
		name, title, caption, unit string, nodes []int, label func(int) string, values func(int) []float64,
	) estimators.Figure {
		f := estimators.Figure{
			Name: name, Title: title, Caption: caption, Form: estimators.Bands, Unit: unit, Keys: s.in.Periods,
		}
		for _, v := range nodes {
			f.Series = append(f.Series, estimators.Series{Name: label(v), Values: values(v)})
		}
		return f
	}
	among, parts := s.firstSplit()
	return []estimators.Figure{
		lines("coarsest", "Totals by "+s.levelName(0), "Each is the sum of its regions."+selection(s.roots()), s.outcome.Name,
			s.largest(s.roots(), maxPanels), func(v int) string { return s.nodes[v].id }, s.row),
		lines("parts", "Their parts", "Siblings add up to their group."+selection(among), s.outcome.Name,
			parts, s.labelWithin, s.row),
		lines("empirical", "Empirical multiscale coefficients",
			"What each part has beyond its share ν of its group's total. "+
				"Siblings' coefficients add up to zero, and a rise is a gain on the others."+selection(among),
			s.in.Outcome.Name, parts, s.labelWithin, s.empirical),
	}
}
