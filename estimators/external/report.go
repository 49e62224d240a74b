package external

import (
	"math"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/prose"
)

const (
	// fittedName is the variable that is compared with the outcome.
	fittedName = "fitted"
	// maxShown is the most values of one variable that the table of parameters shows.
	maxShown = 24
	// maxWorded is the most parameters that the findings give in words.
	maxWorded = 6
)

// A summary holds what the report knows of every value in the draws.
type summary struct {
	*problem
	draws     *tidy.Reader
	estimates []estimators.Estimate
}

// Report knows nothing of the model but its variables' axes. What runs over the data is
// tabled and mapped or plotted, and the rest are the parameters.
func (p *problem) Report(posterior *estimators.Posterior) (*estimators.Report, error) {
	draws, err := tidy.NewReader(posterior, len(p.layout.Variables))
	if err != nil {
		return nil, err
	}
	names := make([]string, len(p.layout.Variables))
	for i, v := range p.layout.Variables {
		names[i] = v.Name
	}
	s := summary{problem: p, draws: draws, estimates: draws.Summarise(0, names...)}
	report := &estimators.Report{Tables: []estimators.Table{s.parameterTable()}, Figures: s.figures()}
	if slices.ContainsFunc(p.families, func(f family) bool { return f.dataAxes() != nil }) {
		report.Tables = append(report.Tables, s.valueTable())
	}
	report.Findings, report.Cautions = s.findings()
	report.Cautions = append(s.copiedChains(), report.Cautions...)
	return report, draws.Err()
}

// copiedChains returns a caution if two chains end in the same draws, as they do if a script
// sets its own seed. R-hat and ESS would take that for agreement.
func (s summary) copiedChains() (cautions tidy.Sentences) {
	const compared = 20 // variables, and draws
	var continuous []int
	for i, v := range s.layout.Variables {
		if v.Kind == estimators.Continuous && s.estimates[i].SD > 0 && len(continuous) < compared {
			continuous = append(continuous, i)
		}
	}
	n := s.draws.Draws
	if continuous == nil || n < compared {
		return nil
	}
	columns := s.draws.Select(continuous...)
	alike := func(a, b int) bool {
		for k, column := range columns {
			for d := n - compared; d < n; d++ {
				if math.Abs(column[a*n+d]-column[b*n+d]) > 1e-9*s.estimates[continuous[k]].SD {
					return false
				}
			}
		}
		return true
	}
	for b := range s.draws.Chains {
		for a := range b {
			if alike(a, b) {
				cautions.Addf("Chains %d and %d end in the same draws, so R-hat and ESS overstate their agreement. "+
					"Take every random number from the chain's generator, and set no seed of your own. "+
					"'coordinator verify' checks that.", a+1, b+1)
				return cautions
			}
		}
	}
	return nil
}

// dataAxes returns those of the family's axes that run over regions, periods or rows.
func (f *family) dataAxes() (axes []int) {
	for _, of := range []string{ofRegions, ofPeriods, ofRows} {
		if axis := f.find(of); axis >= 0 {
			axes = append(axes, axis)
		}
	}
	return axes
}

func (f *family) isParameter() bool { return f.dataAxes() == nil && f.size <= maxShown }

func (s summary) of(f family) []estimators.Estimate { return s.estimates[f.first:][:f.size] }

func (s summary) parameterTable() estimators.Table {
	t := tidy.NewEstimates("parameters", "Parameters", "parameter")
	for _, f := range s.families {
		if f.isParameter() {
			for _, e := range s.of(f) {
				t.AddEstimate([]string{e.Name}, e)
				t.Show = true
			}
		}
	}
	t.Note = "Posterior means and standard deviations. The 90% interval runs from q5 to q95."
	return t.Table
}

func (s summary) valueTable() estimators.Table {
	t := tidy.NewEstimates("values", "The variables that have a value for each region, period or row",
		"variable", "region", "period", "row")
	for _, f := range s.families {
		axes := f.dataAxes()
		for i := 0; axes != nil && i < f.size; i++ {
			text := []string{f.nameOf(i, axes...), "", "", ""}
			for k, of := range []string{ofRegions, ofPeriods, ofRows} {
				if axis := f.find(of); axis >= 0 {
					text[1+k] = f.axes[axis].Labels[f.place(i, axis)]
				}
			}
			t.AddEstimate(text, s.estimates[f.first+i])
		}
	}
	return t.Table
}

func (s summary) findings() (findings, cautions tidy.Sentences) {
	var scalars []string
	for _, f := range s.families {
		if e := s.of(f); f.axes == nil && f.kind == estimators.Continuous && len(scalars) < maxWorded {
			scalars = append(scalars, f.name+" is "+tidy.Ranged(e[0].Mean, e[0]))
		}
	}
	findings.Addf("The model was fitted to %s of %s, and records %s in each draw.",
		prose.Count(len(s.observedRows()), "value"), s.Outcome.Name, prose.Count(len(s.estimates), "number"))
	if scalars != nil {
		findings.Addf("The posterior mean of %s.", strings.Join(scalars, "; that of "))
	}
	fitted := s.fitted()
	if fitted == nil {
		return findings, nil
	}
	var outcome, squares, spread []float64
	for _, row := range s.observedRows() {
		y := s.Outcome.Values[row]
		outcome, squares = append(outcome, y), append(squares, (y-fitted[row].Mean)*(y-fitted[row].Mean))
	}
	mean := kernel.Mean(outcome)
	for _, y := range outcome {
		spread = append(spread, (y-mean)*(y-mean))
	}
	own, plain := math.Sqrt(kernel.Mean(squares)), math.Sqrt(kernel.Mean(spread))
	findings.Addf("The fitted values have a root mean squared error of %s, against %s for the outcome's mean. "+
		"Both are errors on the data that were fitted.", prose.Rounded(own), prose.Rounded(plain))
	const margin = 1.05
	if own > margin*plain {
		cautions.Addf("The fitted values are further from %s than its own mean is. "+
			"Check the model and its priors, and that fitted is on the outcome's scale.", s.Outcome.Name)
	}
	return findings, cautions
}

func (d *dataset) observedRows() (rows []int) {
	for row, y := range d.Outcome.Values {
		if !math.IsNaN(y) {
			rows = append(rows, row)
		}
	}
	return rows
}

// isFitted reports whether the family is the fitted values, with one for each row.
func (d *dataset) isFitted(f family) bool {
	return f.name == fittedName && f.size == d.rows() && len(f.dataAxes()) == len(f.axes) && f.axes != nil
}

// fitted returns the estimates of the fitted values in the order of the rows, or nil.
func (s summary) fitted() []estimators.Estimate {
	i := slices.IndexFunc(s.families, s.isFitted)
	if i < 0 {
		return nil
	}
	f := s.families[i]
	if s.kind != panelData || f.find(ofPeriods) <= 0 {
		return s.of(f)
	}
	var byRow []estimators.Estimate
	for _, line := range f.along(f.find(ofRegions)) {
		for _, v := range line {
			byRow = append(byRow, s.estimates[v])
		}
	}
	return byRow
}
