package input

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
)

var nan = math.NaN()

// shaped is a model of the given shape that takes everything a model can ask for.
type shaped estimators.Shape

func (s shaped) Describe() estimators.Description {
	return estimators.Description{
		Name: []string{"wide", "vector"}[s], Shape: estimators.Shape(s), Ragged: true, Outcomes: s == 0, Totals: s == 1,
		Nearest: 8, Apart: true, MapsPeriods: s == 0,
		Keys: []estimators.Key{
			{Path: "options.terms", Type: estimators.Terms},
			{Path: "options.parent", Type: estimators.Groups},
			{Path: "options.lambda", Type: estimators.Number, Choices: []string{"estimate"}},
			{Path: "options.scenarios", Type: estimators.Scenarios, Of: "options.terms"},
		},
	}
}

// Prepare blames the first term of −2, or else a region without a parent.
func (shaped) Prepare(in *estimators.Input) (estimators.Problem, error) {
	for _, c := range in.Settings["options.terms"].Columns {
		for cell, x := range c.Values {
			if e := (&estimators.SettingError{Path: "options.terms", Message: "negative", Column: c.Name}); x == -2 {
				if n := len(in.Regions); n > 0 {
					e.Region, cell = in.Regions[cell%n], cell/n
				}
				if in.Periods != nil {
					e.Period = in.Periods[cell]
				}
				return nil, e
			}
		}
	}
	for _, g := range in.Settings["options.parent"].Groups {
		for n, id := range g.IDs {
			if id == "" {
				return nil, &estimators.SettingError{Path: "options.parent", Message: "orphan", Region: in.Regions[n],
					Column: g.Name}
			}
		}
	}
	return prepared{}, nil
}

const (
	section = "region,up,y,x,east,north\nC,02,3,30,3,0\nA,01,1,10,0,0\nB,01,2,20,1,0\nD,02,,40,-1,0\n"
	series  = "period,y,x\n1990Q3,1,\n1990Q4,2,20\n1991Q1,3,30\n1991Q2,,40\n1991Q3,5,50\n1991Q4,6,60\n1992Q1,,70\n"
)

func vector(data, lines string, files ...string) folder {
	f := folder{"spec.yaml": "model: vector\ndata: data.csv\noutcome: y\n" + lines, "data.csv": data}
	for i := 0; i < len(files); i += 2 {
		f[files[i]] = files[i+1]
	}
	return f
}

func TestACrossSection(t *testing.T) {
	in := vector(section, "regions: {xy: [east, north]}\noptions: {terms: [x], parent: up, lambda: Estimate}").input(t)
	wantNames(t, in.Regions, "A B C D")
	wantValues(t, in.Outcome.Values, []float64{1, 2, 3, nan})
	wantValues(t, in.Settings["options.terms"].Columns[0].Values, []float64{10, 20, 30, 40})
	wantNames(t, in.Settings["options.parent"].Groups[0].IDs, "01 01 02 02")
	if want := [][]int{{1, 3, 2}, {0, 2, 3}, {1, 0, 3}, {0, 1, 2}}; !reflect.DeepEqual(in.Nearest, want) {
		t.Errorf("nearest neighbours %v, want %v", in.Nearest, want)
	}
	if in.Periods != nil || in.Horizon != nil || in.PerYear != 0 || in.Settings["options.lambda"].Text != "estimate" {
		t.Errorf("got %+v", in)
	}
}

func TestASeriesKeepsEmptyEndsWhereItsTermsHaveValues(t *testing.T) {
	in := vector(series, "options: {terms: growth(x)}").input(t)
	wantNames(t, in.Periods, "1990Q4 1991Q1 1991Q2 1991Q3 1991Q4 1992Q1")
	wantValues(t, in.Outcome.Values, []float64{2, 3, nan, 5, 6, nan})
	wantValues(t, in.Settings["options.terms"].Columns[0].Values[:2], []float64{nan, 400 * math.Log(1.5)})
	if in.Regions != nil || in.PerYear != 4 || in.Horizon[0] != "1992Q2" {
		t.Errorf("got %+v", in)
	}
	const ragged = "period,y,x\n1990,,\n1991,,1\n1992,1,1\n1993,2,\n1994,,\n"
	wantNames(t, vector(ragged, "").input(t).Periods, "1990 1991 1992 1993 1994")
	wantNames(t, vector(ragged, "options: {terms: x}").input(t).Periods, "1991 1992 1993")
}

func TestASeriesMayBeNumberedBeyondTheYears(t *testing.T) {
	data := []byte("period,y\n")
	for i := range 120_000 {
		data = fmt.Appendf(data, "%d,%d\n", i+1, i)
	}
	in := folder{"spec.yaml": "model: vector\ndata: {file: data.csv, from: 119999}\noutcome: y",
		"data.csv": string(data)}.input(t)
	if wantNames(t, in.Periods, "119999 120000"); in.PerYear != 0 {
		t.Errorf("%d periods a year", in.PerYear)
	}
}

func TestAPanelIsCutToAVector(t *testing.T) {
	with := func(keys string) folder {
		return folder{"spec.yaml": "model: vector\ndata: {file: panel.csv" + keys + "}\noutcome: y"}
	}
	wantValues(t, with(", from: 1990Q4, to: 1990Q4").input(t).Outcome.Values, []float64{2, 5.25, 8})
	wantValues(t, with(", where: {period: 1990Q4}").input(t).Outcome.Values, []float64{2, 5.25, 8})
	in := with(", where: {region: B}").input(t)
	if wantValues(t, in.Outcome.Values, []float64{4, 5.25, 6}); in.Regions != nil || len(in.Periods) != 3 {
		t.Errorf("got %+v", in)
	}
	with("").refused(t, "spec.yaml:2", "3 regions and 3 periods", "`from` and `to`")
}

func TestTotalsOfGroups(t *testing.T) {
	const lines = "totals: totals.csv\noptions: {parent: up}"
	for name, totals := range map[string]string{
		"named like the groups": "up,region,y\n2,b,7\n1,a,3\n9,c,1\n", "called region": "region,y\n01,3\n02,7\n",
		"with one period": "region,year,y\n1,2005,3\n2,2005,7\n",
	} {
		in := vector(strings.Replace(section, ",y,", ",other,", 1), lines, "totals.csv", totals).input(t)
		if want := (&estimators.Totals{Keys: []string{"01", "02"}, Values: []float64{3, 7}}); !reflect.DeepEqual(in.Totals,
			want) {
			t.Errorf("ids %s: got %+v", name, in.Totals)
		}
		wantValues(t, in.Outcome.Values, []float64{nan, nan, nan, nan})
	}
	in := vector(section, lines, "totals.csv", "region,y\n02,7\n").input(t)
	wantValues(t, in.Totals.Values, []float64{nan, 7})
	wantValues(t, in.Outcome.Values, []float64{1, 2, 3, nan})

	dated := folder{
		"spec.yaml": "model: vector\ndata: {file: panel.csv, from: 1990Q4, " +
			"to: 1990Q4}\nregions: regions.csv\noutcome: y\ntotals: totals.csv\noptions: {parent: kind}",
		"totals.csv": "kind,period,y\nhill,1990Q3,1\nhill,1990Q4,2\ncoast,1990Q4,3\nplain,1990Q4,4\n",
	}
	wantValues(t, dated.input(t).Totals.Values, []float64{3, 2, 4})
	dated["totals.csv"] = "kind,period,y\nhill,1990Q3,1\n"
	dated.refused(t, "totals.csv", "the data are for 1990Q4")
}

func TestTotalsOfPeriodsAlignByDate(t *testing.T) {
	j := vector(series, "totals: totals.csv\noptions: {terms: x}", "totals.csv",
		"year,y\n1990,8\n1991,20\n1992,30\n").load(t)
	in := j.Candidates[0].Input
	wantNames(t, in.Periods, "1990Q4 1991Q1 1991Q2 1991Q3 1991Q4 1992Q1")
	if want := (&estimators.Totals{Keys: []string{"1991"}, Values: []float64{20}, First: 1,
		Length: 4}); !reflect.DeepEqual(in.Totals, want) {
		t.Errorf("got %+v", in.Totals)
	}
	says(t, account(j), "left out 2 totals", "left out 1 period")
}

func TestScenariosContinueTheData(t *testing.T) {
	f := folder{
		"spec.yaml": "model: wide\ndata: panel.csv\nregions: regions.csv\noutcome: [y, size]\noptions: {terms: [growth(y), " +
			"y/code, size], scenarios: boom.csv}",
		"boom.csv": "region,period,y\nB,1991Q1,99\nB,1991Q2,12\nB,1991Q3,24\nA,1991Q3,5\n",
	}
	j := f.load(t)
	in := j.Candidates[0].Input
	wantValues(t, in.Others[0].Values, []float64{1, 2, 4, 1, 2, 4})
	boom, double := in.Settings["options.scenarios"].Scenarios[0], 400*math.Ln2
	wantValues(t, boom.Columns[0].Values, []float64{nan, double, nan, nan, double, nan})
	wantValues(t, boom.Columns[1].Values, []float64{nan, 0.6, nan, 0.5, 1.2, nan})
	wantValues(t, boom.Columns[2].Values, []float64{nan, nan, nan, nan, nan, nan})
	says(t, boom.Name+account(j), "boom", "left out the periods before 1991Q2")

	f["boom.csv"] = "period,y\n1991Q2,-1\n"
	f.refused(t, "boom.csv:2", "1991Q2", "log of a positive")
	f["boom.csv"] = "region,period,z\nB,1991Q2,1\n"
	f.refused(t, "boom.csv", "no term a value from 1991Q2")
}

func TestVectorsRefuseWhatDoesNotApply(t *testing.T) {
	const totals = "totals: totals.csv\n"
	for _, c := range []struct {
		folder
		phrases []string
	}{
		{
			vector(strings.Replace(section, "20", "-1", 1), "options: {terms: [east, 2*x]}"),
			[]string{"data.csv:4: region B", "negative"},
		},
		{
			vector(strings.Replace(series, "50", "-2", 1), "options: {terms: x}"),
			[]string{"data.csv:6: period 1991Q3", "negative"},
		},
		{
			vector(strings.Replace(section, "C,02", "C,", 1), "options: {parent: up}"),
			[]string{"data.csv:2: region C", "orphan"},
		},
		{
			vector(strings.Replace(section, "-1,0", "3,0", 1), "regions: {xy: [east, north]}"),
			[]string{"data.csv:5: region D has the same coordinates as C"},
		},
		{vector(section, "options: {lambda: big}"), []string{"spec.yaml:4", "a number, or estimate"}},
		{vector(section, "options: {terms: growth(x)}"), []string{"spec.yaml:4", "compares periods"}},
		{vector(section, "sweep: {window: [[1990, 1991]]}"), []string{"spec.yaml:4", "no periods"}},
		{vector(series, "weights: {knn: 2}"), []string{"spec.yaml:4", "is a series"}},
		{vector(series, "regions: regions.csv"), []string{"spec.yaml:4", "is a series"}},
		{vector(series, "options: {parent: x}"), []string{"spec.yaml:4", "is a series"}},
		{vector("when,y\n1990,1\n1991,2\n", ""), []string{"data.csv:1", "`region`", "`period`"}},
		{vector("period,y\n1990,1\n", ""), []string{"one value"}},
		{vector(series, totals, "totals.csv", series), []string{"totals.csv", "longer periods"}},
		{vector(series, totals, "totals.csv", "period,y\n1980,1\n"), []string{"totals.csv", "check the dates"}},
		{vector(series, totals, "totals.csv", "period,y\n1991,NA\n"), []string{"totals.csv", "no value of y"}},
		{vector(series, totals, "totals.csv", "region,y\nA,1\n"), []string{"totals.csv", "no periods"}},
		{vector(series, totals, "totals.csv", "period,z\n1991,1\n"), []string{`no column "y"`, "totals.csv has"}},
		{vector(section, totals+"options: {parent: up}", "totals.csv", "region,y\nX,1\n"), []string{"only in totals.csv: X"}},
		{withSpec(totals), []string{"spec.yaml:4", "takes no `totals`"}},
	} {
		c.refused(t, c.phrases...)
	}
}
