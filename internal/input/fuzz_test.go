package input

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/arealmc/arealmc/internal/job"
)

// FuzzLoad checks that any files give either a consistent job or an input error.
func FuzzLoad(f *testing.F) {
	const rest = "regions: {file: regions.csv, xy: [x, north]}\noptions: {covariates: [W(x), factor(kind)]}\n"
	f.Add(plainSpec+rest+"weights: {knn: 1}", standard["panel.csv"], standard["regions.csv"], "")
	f.Add(plainSpec+rest+"weights: {file: w.gal, match: order}",
		"region,year,quarter,y\nA,1990,1,1\nA,1990,3,2\nB,1990,1,1\nB,1990,2,3\nC,1990,2,1\nC,1990,3,0\n",
		standard["regions.csv"], "3\n0 1\n1\n1 0\n2 1\n0\n")
	f.Add("model: probe\ndata: {file: panel.csv, value: y, from: 1991, join: w.csv}\noutcome: growth(y/p)",
		"region,1990,1991,1992\nA,1,2,3\nB,1,3,4\n", "", "date,p\n1990,1\n1991,2\n1992,2\n")
	f.Add("model: probe\ndata: {file: panel.csv, across: regions}\noutcome: value\nweights: {flows: w.csv, subset: true}",
		",A,B\n1990,1,2\n1991,3,4\n", "", "i,j,n\nA,B,1\nB,C,2\n")
	const vector = "model: vector\ndata: panel.csv\noutcome: y\ntotals: w.csv\n"
	f.Add(vector+"regions: {xy: [east, north]}\noptions: {terms: [x, factor(up)], parent: up}", section, "",
		"up,y\n1,3\n2,4\n")
	f.Add(vector+"options: {terms: [growth(x)], lambda: 3}", series, "", "year,y\n1991,3\n1992,4\n")
	f.Add("model: wide\ndata: panel.csv\noutcome: [y, size]\noptions: {terms: growth(y), scenarios: w.csv}",
		standard["panel.csv"], "", "period,y\n1991Q2,3\n")
	f.Add("model: probe\noutcome: diff(y, 1)^2\n"+
		"data: {file: panel.csv, aggregate: {to: annual, by: sum}, year_starts: 7, recode: {region: {a: A}}}",
		"region,y2000h1,y2000h2,y2001h1,y2001h2,y2002h1,y2002h2\na,1,2,3,4,5,6\n", "", "")
	f.Add(plainSpec+"report: {reference: {file: w.csv, from: 1990}, labels: {y: Output}}", standard["panel.csv"], "",
		"peak,trough\n,1990M02\n1990Q3,1991Q1\n")
	f.Add(plainSpec, gzipped(f, standard["panel.csv"]), "", "")
	f.Fuzz(func(t *testing.T, spec, panel, regions, other string) {
		j, err := folder{"spec.yaml": spec, "panel.csv": panel, "regions.csv": regions, "w.gal": other,
			"w.csv": other}.bundle().Load(probes)
		if _, ok := errors.AsType[*job.InputError](err); ok {
			return
		}
		for _, c := range j.Candidates {
			in := c.Input
			n := len(in.Regions)
			for _, term := range in.Settings["options.terms"].Columns {
				if len(term.Values) != len(in.Outcome.Values) {
					t.Errorf("%s has %d values, and the outcome %d", term.Name, len(term.Values), len(in.Outcome.Values))
				}
			}
			if s := in.Totals; s != nil && (s.First < 0 || s.First+s.Length*len(s.Values) > len(in.Periods)) {
				t.Errorf("the totals %+v reach beyond %d periods", s, len(in.Periods))
			}
			if len(in.Outcome.Values) != max(1, n)*max(1, len(in.Periods)) || in.Weights != nil && in.Weights.Len() != n ||
				slices.ContainsFunc(in.Outcome.Values, func(x float64) bool { return math.IsInf(x, 0) }) {
				t.Errorf("inconsistent input %+v", in)
			}
		}
	})
}
