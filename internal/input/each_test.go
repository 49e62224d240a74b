package input

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/rpc/wire"
)

// Layout lets the loader ask whether a fit is exact.
func (prepared) Layout(int) estimators.Layout { return estimators.Layout{} }

// stackedPanel has two industries in four regions over 1990 to 1992, by quarter. B starts
// late, C ends early, and D has no mining.
func stackedPanel() string {
	lines := []string{"region,industry,period,y,x"}
	for t := range 12 {
		for k, industry := range []string{"mining", "farming"} {
			for n, region := range []string{"D", "A", "C", "B"} {
				if region == "B" && t < 4 || region == "C" && t > 9 || region == "D" && k == 0 {
					continue
				}
				lines = append(lines,
					fmt.Sprintf("%s,%s,%dQ%d,%d,%d", region, industry, 1990+t/4, t%4+1, 1000*n+100*k+t+1, 7*n+3*k+t*t+1))
			}
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

var stackedFiles = folder{
	"panel.csv":   stackedPanel(),
	"regions.csv": "region,east,north,country,up\nA,0,0,p,1\nB,1,0,q,2\nC,3,1,p,1\nD,7,2,q,2\n",
	"links.gal":   "4\nA 2\nB C\nB 2\nA D\nC 2\nA D\nD 2\nB C\n",
	"prices.csv":  "period,price\n1990Q4,2\n1991Q1,3\n1991Q2,5\n1991Q3,7\n1991Q4,8\n",
	"sizes.csv": "region,industry,size\na,farming,1\nb,farming,2\nc,farming,3\nd,farming,4\na,mining,5\n" +
		"b,mining,6\nc,mining,7\n",
	"years.csv": "region,industry,period,z\nA,farming,1991,1\nB,farming,1991,2\nC,farming,1991,3\nD,farming,1991,4\n" +
		"A,mining,1991,5\nB,mining,1991,6\nC,mining,1991,7\nA,farming,1992,8\nB,farming,1992,9\n",
	"parents.csv": "up,country,period,z\n1,p,1991Q1,10\n2,q,1991Q1,20\n1,p,1991Q2,30\n2,q,1991Q2,40\n",
	"wide.csv":    "region,1990,1991,1992\n02,4,5,\n01,1,2,3\n",
	"across.csv":  "period,B,A\n1990,4,1\n1991,5,2\n1992,,3\n",
}

func stacked(spec string, edits ...string) folder {
	f := folder{"spec.yaml": "model: vector\n" + spec + "\n"}
	for name, content := range stackedFiles {
		f[name] = strings.NewReplacer(edits...).Replace(content)
	}
	return f
}

func TestEachSeriesIsReadAsItsOwnSpecWouldBe(t *testing.T) {
	const places = "\nregions: {file: regions.csv, xy: [east, north]}"
	const byBoth = "where: {region: $1, industry: $2}"
	for name, c := range map[string]struct {
		all, one string // in one, $1 and $2 stand for a series' values
		series   string
	}{
		"two columns, with lags and a national table": {
			"data: {file: panel.csv, join: [prices.csv]}\neach: [region, industry]\noutcome: growth(y)\n" +
				"options: {terms: [x/price]}\nfolds: 2",
			"data: {file: panel.csv, " + byBoth + ", join: [prices.csv]}\noutcome: growth(y)\n" +
				"options: {terms: [x/price]}\nfolds: 2",
			"A farming,A mining,B farming,B mining,C farming,C mining,D farming",
		},
		"a joined table that is split too": {
			"data: {file: panel.csv, join: [sizes.csv]}\neach: [region, Industry]\noutcome: y/size",
			"data: {file: panel.csv, " + byBoth + ", join: [{file: sizes.csv, " + byBoth + "}]}\noutcome: y/size",
			"A farming,A mining,B farming,B mining,C farming,C mining,D farming",
		},
		"aggregated": {
			"data: {file: panel.csv, where: {industry: mining}, aggregate: {to: annual, by: sum}}\neach: region\noutcome: y",
			"data: {file: panel.csv, where: {industry: mining, region: $1}, aggregate: {to: annual, by: sum}}\noutcome: y",
			"A,B,C",
		},
		"totals in time": {
			"data: panel.csv\ntotals: years.csv\neach: [region, industry]\noutcome: z\noptions: {terms: [x]}",
			"data: {file: panel.csv, " + byBoth + "}\ntotals: {file: years.csv, " + byBoth + "}\noutcome: z\n" +
				"options: {terms: [x]}",
			"A farming,A mining,B farming,B mining,C farming,C mining,D farming",
		},
		"periods": {
			"data: {file: panel.csv, from: 1991Q4, to: 1992Q1}\neach: [industry, period]\noutcome: diff(y)\n" +
				"weights: links.gal" + places,
			"data: {file: panel.csv, where: {industry: $1}, from: $2, to: $2}\noutcome: diff(y)\n" +
				"weights: {file: links.gal, subset: true}" + places,
			"farming 1991Q4,farming 1992Q1,mining 1991Q4,mining 1992Q1",
		},
		"totals in space": {
			"data: {file: panel.csv, where: {industry: farming}, from: 1991Q1, to: 1991Q2}\ntotals: parents.csv\n" +
				"each: period\noutcome: z\noptions: {parent: up}" + places,
			"data: {file: panel.csv, where: {industry: farming}, from: $1, to: $1}\n" +
				"totals: parents.csv\noutcome: z\noptions: {parent: up}" + places,
			"1991Q1,1991Q2",
		},
		"periods across": {
			"data: wide.csv\neach: region\noutcome: value",
			"data: {file: wide.csv, where: {region: '$1'}}\noutcome: value", "01,02",
		},
		"regions across": {
			"data: {file: across.csv, across: regions}\neach: region\noutcome: value",
			"data: {file: across.csv, across: regions, where: {region: $1}}\noutcome: value", "A,B",
		},
	} {
		t.Run(name, func(t *testing.T) {
			j := stacked(c.all).load(t)
			var found []string
			for _, candidate := range j.Candidates {
				values := j.Each.Series[candidate.Series].Values
				found = append(found, strings.Join(values, " "))
				own := strings.NewReplacer("$1", values[0], "$2", values[len(values)-1]).Replace(c.one)
				sameInput(t, candidate.Input, stacked(own).input(t))
			}
			if got := strings.Join(found, ","); got != c.series {
				t.Errorf("the series are %s, want %s", got, c.series)
			}
		})
	}
}

func sameInput(t *testing.T, got, want *estimators.Input) {
	t.Helper()
	a, _ := wire.EncodeInput(got)
	b, _ := wire.EncodeInput(want)
	if len(a) == 0 || !reflect.DeepEqual(a, b) {
		t.Errorf("got  %+v %+v\nwant %+v %+v", got, got.Totals, want, want.Totals)
	}
}

func TestEachTakesAColumnOfTheRegionsFile(t *testing.T) {
	const rest = "\nregions: {file: regions.csv, xy: [east, north]}\noutcome: z\noptions: {parent: up, terms: [W(x)]}"
	j := stacked("data: {file: panel.csv, where: {industry: farming, period: 1991Q2}}\neach: country\n" +
		"totals: parents.csv\nweights: links.gal" + rest).load(t)
	sameInput(t, j.Candidates[1].Input, stacked("data: {file: panel.csv, where: {industry: farming, period: 1991Q2, "+
		"region: [B, D]}}\ntotals: {file: parents.csv, where: {country: q}}\n"+
		"weights: {file: links.gal, subset: true}"+rest).input(t))
	if got := j.Each.Series[1].Geography.Points; !slices.Equal(got, [][2]float64{{1, 0}, {7, 2}}) {
		t.Errorf("the second country lies at %v", got)
	}
}

func TestAGroupRanksItsOwnRegionsByATableOfDistances(t *testing.T) {
	f := stacked("data: {file: panel.csv, where: {period: 1991Q2}}\neach: industry\noutcome: y\n" +
		"regions: {file: regions.csv, nearest_by: minutes.csv}")
	f["minutes.csv"] = "region,A,B,C,D\nA,0,9,5,1\nB,9,0,2,1\nC,5,2,0,1\nD,1,1,1,0\n"
	if got := f.load(t).Candidates[1].Input.Nearest; !reflect.DeepEqual(got, [][]int{{2, 1}, {2, 0}, {1, 0}}) {
		t.Errorf("the neighbours in mining, which D lacks, are %v", got)
	}
}

func TestASeriesThatCannotBeFittedIsSetAside(t *testing.T) {
	j := stacked("data: panel.csv\ntotals: years.csv\neach: [region, industry]\noutcome: z\noptions: {terms: [log(y), x]}",
		"A,mining,1990Q2,1002,", "A,mining,1990Q2,0,", // under a log
		"B,mining,1991,6\n", "", // no totals
		"C,mining,1990Q1,2001,15", "C,mining,1990Q1,2001,-2", // refused by the model
		"D,farming,1990Q2", "D,farming,1990Q1",
	).load(t)
	refusals := map[string]string{}
	for _, s := range j.Each.Series {
		refusals[s.Name] = s.Refusals[0]
	}
	says(t, refusals["industry-mining_region-A"], "panel.csv:7: region A in 1990Q2", "needs the log of a positive value")
	says(t, refusals["industry-mining_region-B"], "years.csv: it has nothing for region B, industry mining")
	says(t, refusals["industry-mining_region-C"], "panel.csv:3: region C in 1990Q1", "negative")
	says(t, refusals["industry-farming_region-D"], "panel.csv:9:", "is repeated from line 4")
	if len(j.Candidates) != 3 {
		t.Errorf("%d series are left, want 3", len(j.Candidates))
	}
	says(t, strings.Join(j.Guesses, "\n"), "4 of the 7 series cannot be fitted")
}

func TestAWarningOnOneSeriesIsItsOwn(t *testing.T) {
	j := stacked("data: {file: panel.csv, where: {industry: farming}}\neach: region\noutcome: y",
		"B,farming,1991Q3,3107,", "B,farming,1991Q3,,").load(t)
	for _, s := range j.Each.Series {
		if warned := len(s.Warnings) > 0; warned != (s.Values[0] == "B") {
			t.Errorf("%s has the warnings %q", s.Name, s.Warnings)
		}
	}
	says(t, warnings(j), "the data of 1 series gave warnings", "region B", "1991Q3")
}

func TestFaultsOfTheSpecOrOfAWholeFileEndTheReading(t *testing.T) {
	const both = "data: panel.csv\neach: [region, industry]\n"
	by := func(each, rest string) folder {
		return stacked("data: panel.csv\neach: " + each + "\noutcome: " + rest)
	}
	by("industri", "y").refused(t, "spec.yaml:3", `did you mean "industry"`)
	by("[region, REGION]", "y").refused(t, "spec.yaml:3", "twice")
	by("[region, period]", "y").refused(t, "spec.yaml:3", "not by both")
	by("[]", "y").refused(t, "spec.yaml:3", "`each`")
	by("industry", "y").refused(t, "putting region or period in `each`")
	by("region", "y\nsweep: {window: [[1990, 1980]]}").refused(t, "no series can be fitted by the candidate")
	by("period", "y").refused(t, "they differ in industry")
	by("period", "y\nsweep: {window: [all]}").refused(t, "`window` cannot be swept")
	by("[region, industry]", "yy").refused(t, `no column "yy"`, "no series can be fitted")
	by("[region, industry]", "price\ntotals: prices.csv").refused(t, "prices.csv:1", "they have no regions")
	by("[industry, period]", "z\ntotals: parents.csv\nregions: regions.csv\noptions: {parent: up}").
		refused(t, "parents.csv:1", `no column "industry"`)
	stacked(both+"outcome: y", "C,mining,1990Q1,2001", "C,mining,1990Q1,lots").refused(t, "panel.csv:3", "lots")
	stacked(both+"outcome: y", "C,mining,1990Q1", "C,,1990Q1").refused(t, "panel.csv:3", `"industry" is empty`)
	stacked("data: prices.csv\neach: region\noutcome: price").refused(t, "no regions were found", "`region` under `data`")
	withSpec("each: region\n").refused(t, "spec.yaml:4", "the probe model", "takes no `each`")
}

func TestSeriesHaveNamesThatNoFileSystemConfuses(t *testing.T) {
	f := stacked("data: kinds.csv\neach: kind\noutcome: y")
	f["kinds.csv"] = "kind,period,y\n"
	for _, kind := range []string{"a b", "a-b", "A-B", "../up", "Ré"} {
		f["kinds.csv"] += kind + ",1990,1\n" + kind + ",1991,2\n"
	}
	seen := map[string]bool{}
	for _, s := range f.load(t).Each.Series {
		if seen[strings.ToLower(s.Name)] = true; strings.ContainsAny(s.Name, "/ é") {
			t.Errorf("a series is called %q", s.Name)
		}
	}
	if len(seen) != 5 {
		t.Errorf("the names are %v", seen)
	}
}

// exactly is a model of vectors whose fits need no sampling.
type exactly struct{ shaped }

type exactProblem struct{ prepared }

func (exactProblem) Layout(int) estimators.Layout { return estimators.Layout{Exact: true} }

func (exactly) Prepare(*estimators.Input) (estimators.Problem, error) { return exactProblem{}, nil }

func TestExactFitsShareBatchesThatASweepLeavesAlone(t *testing.T) {
	load := func(lambdas string) []job.Candidate {
		f := stacked("data: many.csv\neach: region\noutcome: y\nsweep: {lambda: [" + lambdas + "]}")
		var rows strings.Builder
		for n := range 100 {
			fmt.Fprintf(&rows, "%d,1990,1\n%[1]d,1991,%[1]d\n", n)
		}
		f["many.csv"] = "region,period,y\n" + rows.String()
		j, err := f.bundle().Load([]estimators.Model{exactly{shaped(estimators.Vector)}})
		if err != nil {
			t.Fatal(err)
		}
		return j.Candidates
	}
	one, two := load("1"), load("1, 2")
	if len(one) != 15 || len(two) != 30 || len(one[0].Batch) != 7 || len(one[14].Batch) != 2 {
		t.Fatalf("there are %d batches, and %d with a second candidate", len(one), len(two))
	}
	for i := range one {
		if one[i].Name != two[i].Name {
			t.Errorf("the batch %s became %s", one[i].Name, two[i].Name)
		}
	}
}
