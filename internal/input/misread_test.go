package input

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
)

// withKeys returns a folder for the vector model, with more keys under `data`.
func withKeys(keys, data string) folder {
	return folder{"spec.yaml": "model: vector\ndata: {file: data.csv, " + keys + "}\noutcome: y\n", "data.csv": data}
}

// counting returns a series whose n periods, from January 2010, count from 1.
func counting(perYear, n int) string {
	data := "date,x,y\n"
	for i := range n {
		data += fmt.Sprintf("%d-%02d-01,%d,%[3]d\n", 2010+i/perYear, 1+i%perYear*12/perYear, i+1)
	}
	return data
}

func withTotals(keys, totals string, perYear int) folder {
	lines := "totals: {file: totals.csv, " + keys + "}\noptions: {terms: x}"
	return vector(counting(perYear, 3*perYear), lines, "totals.csv", totals)
}

func TestTotalsCoverTheirOwnPeriods(t *testing.T) {
	const july = "date,y\n2010-07-01,1\n2011-07-01,2\n"
	for name, c := range map[string]struct {
		folder
		keys          string
		first, length int
	}{
		"half-years":    {withTotals("", "date,y\n2010-01-01,1\n2010-07-01,2\n", 12), "2010H1 2010H2", 0, 6},
		"their ends":    {withTotals("", "date,y\n2010-12-31,1\n2011-06-30,2\n", 4), "2010H2 2011H1", 2, 2},
		"from April":    {withTotals("year_starts: 4", "date,y\n2010-04-01,1\n2010-10-01,2\n", 4), "2010H1 2010H2", 1, 2},
		"from July":     {withTotals("year_starts: 7", july, 4), "2010 2011", 2, 4},
		"to June":       {withTotals("year_starts: 7", "date,y\n2011-06-30,1\n2012-06-30,2\n", 12), "2010 2011", 6, 12},
		"fiscal labels": {withTotals("year_starts: 4", "year,y\n2010-11,1\n2011-12,2\n", 4), "2010 2011", 1, 4},
		"across":        {withTotals("year_starts: 4, value: y", "2010/2011,2011/2012\n1,2\n", 4), "2010 2011", 1, 4},
		"named by the end": {
			withTotals("year_starts: 10, years_named: end", "year,y\nFY2011,1\nFY2012,2\n", 4), "2010 2011", 3, 4,
		},
	} {
		j := c.load(t)
		want := &estimators.Totals{Keys: strings.Fields(c.keys), Values: []float64{1, 2}, First: c.first, Length: c.length}
		if got := j.Candidates[0].Input.Totals; !reflect.DeepEqual(got, want) || j.Warnings != nil {
			t.Errorf("%s: got %+v, %q; want %+v", name, got, j.Warnings, want)
		}
	}
	says(t, warnings(withTotals("", july, 4).load(t)), "2010-07-01", "`year_starts: 7`")
	says(t, warnings(withTotals("", "year,y\nFY2010,1\nFY2011,2\n", 4).load(t)), "`year_starts: 7`")
	says(t, warnings(withTotals("year_starts: 10", "year,y\nFY2010,1\nFY2011,2\n", 4).load(t)), "`years_named: end`")
	withTotals("", "year,y\n2010-11,1\n2011-12,2\n", 4).refused(t, "totals.csv:2:", "fiscal year", "year_starts")
	withTotals("year_starts: 2", july, 4).refused(t, "no period of data.csv starts then")
}

func TestLastRowsThatAreData(t *testing.T) {
	const interleaved = "sex,year,y\nMen,2010,1\nTotal,2010,2\nMen,2011,3\nTotal,2011,4\n"
	for name, c := range map[string]struct {
		folder
		want []float64
	}{
		"totals among the rows": {withKeys("where: {sex: Total}", interleaved+"Source: a survey\n"), []float64{2, 4}},
		"totals left over":      {withKeys("except: {sex: Men}", interleaved+"Total,,10\n"), []float64{2, 4}},
		"totals at the end": {withKeys("rename: {s: sex}, where: {sex: total}",
			"s,year,y\nMen,2010,1\nMen,2011,3\nTotal,2010,2\nTotal,2011,4\n"), []float64{2, 4}},
		"totals alone":     {withKeys("", "sex,year,y\nTotal,2010,2\nTotal,2011,4\n"), []float64{2, 4}},
		"colons":           {withKeys("", "kind,year,y\nTotal: all,2010,2\nTotal: all,2011,4\n"), []float64{2, 4}},
		"only a code":      {withKeys("", "region,y\nAT1,1\nAT2,2\nAT3,\nNote,\n"), []float64{1, 2, nan}},
		"only a name":      {withKeys("", "region,y\nIowa,1\nOhio,2\nWest Virginia,\n"), []float64{1, 2, nan}},
		"an id and a name": {withKeys("", "region,name,x,y\n01,a,1,1\n02,b,1,2\n03,c,,\n"), []float64{1, 2, nan}},
		"as told":          {withKeys("footer: 0", "region,y\nA,1\nTotal,2\n"), []float64{1, 2}},
	} {
		t.Run(name, func(t *testing.T) { wantValues(t, c.input(t).Outcome.Values, c.want) })
	}
}

func TestLastRowsThatAreNotes(t *testing.T) {
	const names = "region,y\nIowa,1\nOhio,2\n"
	for _, data := range []string{
		names + "Total,3\n", names + "Source: a survey,\n", names + "Footnotes,\n", names + "\nUnrevised,\n",
		names + "* revised,\n", names + "Figures may not add up,\n", names + "Unrevised\n",
		"region,y\nIA,1\nOH,2\nUnrevised,\n", "region,year,y\nIowa,2010,1\nOhio,2010,2\nUnrevised,,\n",
	} {
		j := withKeys("", data).load(t)
		wantValues(t, j.Candidates[0].Input.Outcome.Values, []float64{1, 2})
		says(t, strings.Join(j.Guesses, "\n"), "skipped 1 row", "`footer`")
	}
}

func TestBoundsAreNotNegativeNumbers(t *testing.T) {
	const data = "region,y\nA,\"2,500-\"\nB,\"41,000\"\nC,\"250,000+\"\n"
	withKeys("", data).refused(t, "data.csv:4:", "or more", "trailing_sign")
	withKeys("missing: ['250,000+']", data).refused(t, "data.csv:2:", "or less", "trailing_sign")
	wantValues(t, withKeys("trailing_sign: bound", data).input(t).Outcome.Values, []float64{2500, 41000, 250000})
	wantValues(t, withKeys("trailing_sign: minus", "region,y\nA,1-\nB,2\n").input(t).Outcome.Values, []float64{-1, 2})
	wantValues(t, withKeys("", "region;y\nA;5,-\nB;2,5\n").input(t).Outcome.Values, []float64{5, 2.5})

	j := withKeys("", "region,y\nA,7-\nB,2\n").load(t)
	wantValues(t, j.Candidates[0].Input.Outcome.Values, []float64{-7, 2})
	says(t, warnings(j), `"7-" was read as a negative number`)
}

func TestCodesForMissingValuesArePointedOut(t *testing.T) {
	for _, code := range []string{"-666666666", "-999", "-99", "99999", "-9999.9", "-32768", "999998"} {
		data := "region,y\nA,210\nB," + code + "\nC,305\n"
		says(t, warnings(withKeys("", data).load(t)), "data.csv:3:", "`missing: ["+code+"]`")
		wantValues(t, withKeys("missing: ["+code+"]", data).input(t).Outcome.Values, []float64{210, nan, 305})
	}
	incomes := "region,y\n"
	for i := range 10 {
		incomes += fmt.Sprintf("r%d,%d\n", i, 200+i)
	}
	for written, code := range map[string]string{
		"-6.66667e+08": "-666667000", "-6.67E+08": "-667000000", "-666666688": "-666666688", "88888888": "88888888",
		"-9": "-9", "-1": "-1",
	} {
		says(t, warnings(withKeys("", incomes+"z,"+written).load(t)), "data.csv:12:", "`missing: ["+code+"]`")
	}
	if said := warnings(withKeys("", incomes+"x,-9\ny,-1\nz,-2.5").load(t)); said != "" {
		t.Errorf("negative values gave %s", said)
	}
	if said := warnings(withKeys("", "region,y\nA,-999\nB,999\nC,-420\nD,1200\n").load(t)); said != "" {
		t.Errorf("ordinary values gave %s", said)
	}
}

func TestLabelsThatLookMissing(t *testing.T) {
	grouped := func(keys, other, mark string) folder {
		f := withKeys(keys, "region,y,up\nA,1,"+other+"\nB,2,"+mark+"\n")
		f["spec.yaml"] += "options: {parent: up}"
		return f
	}
	for _, c := range [][3]string{
		{"", "EU", "NA"}, {"", "eu", "na"}, {"", "Low", "None"}, {"", "Phrae", "Nan"}, {"not_missing: NA", "Europe", "NA"},
	} {
		wantNames(t, grouped(c[0], c[1], c[2]).input(t).Settings["options.parent"].Groups[0].IDs, c[1]+" "+c[2])
	}
	for _, c := range [][3]string{{"missing: NA", "EU", "NA"}, {"", "Europe", "NA"}, {"", "1", "NA"}, {"", "EU", "."}} {
		grouped(c[0], c[1], c[2]).refused(t, "data.csv:3:", "orphan")
	}
	grouped("", "Europe", "NA").refused(t, `"NA" is missing`, "`not_missing`")
}

func TestAggregate(t *testing.T) {
	months := strings.Replace(counting(12, 13), "2010-08-01,8,8\n", "", 1)
	for by, want := range map[string][]float64{
		"sum": {
			6, 15, nan, 33, nan}, "mean": {2, 5, nan, 11, nan}, "first": {1, 4, nan, 10, nan}, "last": {3, 6, nan, 12, nan},
	} {
		in := withKeys("aggregate: {to: quarterly, by: "+by+"}", months).input(t)
		wantNames(t, in.Periods, "2010Q1 2010Q2 2010Q3 2010Q4 2011Q1")
		wantValues(t, in.Outcome.Values, want)
	}
	in := withKeys("aggregate: {to: annual, by: sum}, year_starts: 7, from: 2010-11", counting(4, 10)).input(t)
	wantNames(t, in.Periods, "2010 2011")
	wantValues(t, in.Outcome.Values, []float64{3 + 4 + 5 + 6, 7 + 8 + 9 + 10})

	// It comes before any term, applies to a joined table, and leaves a region's constants alone.
	in = folder{
		"spec.yaml": "model: probe\noutcome: y/p\noptions: {covariates: size}\n" +
			"data: {file: panel.csv, to: 1990, aggregate: {to: semiannual, by: sum}, join: p.csv}",
		"p.csv": "period,p\n1990Q3,1\n1990Q4,3\n",
	}.input(t)
	wantValues(t, in.Outcome.Values, []float64{1003.5 / 4, 9.25 / 4, 15.0 / 4})
	wantValues(t, in.Settings["options.covariates"].Columns[0].Values, []float64{1, 2, 4})

	withKeys("aggregate: {to: monthly, by: sum}", counting(4, 8)).refused(t, "cannot be aggregated")
	withKeys("aggregate: {to: annual}", counting(4, 8)).refused(t, "{to: quarterly, by: mean}")
	withKeys("aggregate: {to: annual, by: sum}", counting(4, 8)+"2010-04-01,1,1\n").refused(t, "repeated from line 3")
}

func TestHeadingsWithAPrefix(t *testing.T) {
	const wide = "region,gdp1940,gdp1941,gdp1942,co2_1941,co2_1940\nA,2,6,9,2,1\nB,3,8,7,4,3\n"
	in := folder{
		"spec.yaml": "model: probe\ndata: panel.csv\noutcome: gdp/co2\noptions: {covariates: gdp1942}", "panel.csv": wide,
	}.input(t)
	wantNames(t, in.Periods, "1940 1941")
	wantValues(t, in.Outcome.Values, []float64{2, 1, 3, 2})
	wantValues(t, in.Settings["options.covariates"].Columns[0].Values, []float64{9, 7})

	named := withData("value: y", "region,jobs_1990q4,jobs_1991q1\nA,1,2\nB,3,5\n").input(t)
	wantNames(t, named.Periods, "1990Q4 1991Q1")

	section := folder{"spec.yaml": "model: vector\ndata: panel.csv\noutcome: gdp1941/gdp1940", "panel.csv": wide}.input(t)
	wantValues(t, section.Outcome.Values, []float64{3, 8.0 / 3})
}

func TestRecode(t *testing.T) {
	j := withData("recode: {region: {Bee: B, Sea: C}}", edited("B,1990Q4", "Bee,1990Q4")).load(t)
	wantValues(t, j.Candidates[0].Input.Outcome.Values, standardOutcome)
	says(t, warnings(j), `"Sea"`)
	across := withData("across: regions, value: y, recode: {region: {Bee: B}}", "year,A,Bee\n1990,1,2\n1991,3,5\n")
	wantNames(t, across.input(t).Regions, "A B")
}

func TestTermsWithCommasNeedNoQuotes(t *testing.T) {
	for _, lines := range []string{
		"options: {terms: [diff(lag(x, 2), 1)]}", "options: {terms: diff(lag(x, 2), 1), lambda: 1}",
		"options: {terms: 'diff(lag(x,2))'}\nreport: {labels: {diff(lag(x, 2), 1): Change}}",
	} {
		j := vector(counting(4, 5), lines).load(t)
		column := j.Candidates[0].Input.Settings["options.terms"].Columns[0]
		wantValues(t, column.Values, []float64{1, 1})
		if column.Name != "diff(lag(x,2))" || j.Warnings != nil {
			t.Errorf("%s: got %s, %q", lines, column.Name, j.Warnings)
		}
	}
}

// grid returns a folder with n × n regions, and rook weights in which regions are renamed.
func grid(n int, rename func(int) int) folder {
	panel, links := "region,period,y,x,north\n", "region,neighbor\n"
	for i := range n * n {
		panel += fmt.Sprintf("r%d,1990,1,%d,%d\n", i, i%n, i/n)
		for j := range n * n {
			if dx, dy := i%n-j%n, i/n-j/n; dx*dx+dy*dy == 1 {
				links += fmt.Sprintf("r%d,r%d\n", rename(i), rename(j))
			}
		}
	}
	f := withSpec("regions: {xy: [x, north]}\nweights: w.csv")
	f["panel.csv"], f["w.csv"] = panel, links
	return f
}

func TestWeightsThatLinkDistantRegions(t *testing.T) {
	for _, n := range []int{3, 12} {
		if said := warnings(grid(n, func(i int) int { return i }).load(t)); said != "" {
			t.Errorf("true neighbours gave %s", said)
		}
		says(t, warnings(grid(n, func(i int) int { return i * 5 % (n * n) }).load(t)), "w.csv links regions", "far apart")
	}
	swapped := map[int]int{14: 100, 100: 14}
	f := grid(12, func(i int) int {
		if j, ok := swapped[i]; ok {
			return j
		}
		return i
	})
	says(t, warnings(f.load(t)), "far away: r100, r14")
}

func TestGzipPastTheLimitIsRefusedUnkept(t *testing.T) {
	member := gzipped(t, strings.Repeat("1,2\n", 1<<20))
	withData("", strings.Repeat(member, 20)).refused(t, "panel.csv", "limit of 20000000 rows")
	claimed := "\x1f\x8b" + strings.Repeat("\x00", slowGzipBytes) + "\x01\x00\x00\x40"
	withData("", claimed).refused(t, "1024 MiB once unpacked")
}

func TestTheFirstReleasesMisreadingsCanBeRepeated(t *testing.T) {
	overlapping := withSpec("regions: {shapes: s.json}\nweights: {contiguity: queen}")
	overlapping["s.json"] = strings.Replace(squares(0, `"id":"A"`, `"id":"B"`, `"id":"C"`),
		"[2,0],[3,0],[3,1],[2,1],[2,0]", "[1.9,0.5],[3,0],[3,1],[1.9,0.5]", 1)
	for _, c := range []struct {
		folder
		said     string
		was, now string
	}{
		{withKeys("", "date,y\n2010-01-01,1\n2010-07-01,2\n"), "half a year", "[2010Q1 2010Q2 2010Q3]", "[2010H1 2010H2]"},
		{withKeys("", "date,y\n2009-12-31T23:00Z,1\n2010-12-31T23:00Z,2\n"), "UTC", "[2009 2010]", "[2010 2011]"},
		{withKeys("", "year,y\n2010-11,1\n2011-12,2\n"), "fiscal years", "[2010M11", "[2010 2011]"},
		{withKeys("", "region,y\nA,1\nB,2\nC,\n"), "taken for notes", "[1 2]", "[1 2 NaN]"},
		{withKeys("", "region;y\nA;5,-\nB;2,5\n"), "negative", "[-5 2.5]", "[5 2.5]"},
		{overlapping, "overlap", "AB=1 BA=1", "BC=0.5"},
	} {
		describe := func(in *estimators.Input) string {
			if in.Weights != nil {
				return spell(in)
			}
			return fmt.Sprint(in.Periods, in.Outcome.Values)
		}
		j, err := c.bundle().LoadUncorrected(probes)
		if j == nil {
			t.Fatalf("%s: nothing was misread: %v", c.said, err)
		}
		says(t, j.Warnings[0], "an earlier release misread", c.said)
		says(t, describe(j.Candidates[0].Input), c.was)
		says(t, describe(c.input(t)), c.now)
	}
	if j, err := standard.bundle().LoadUncorrected(probes); j != nil || err != nil {
		t.Errorf("a clean file gave %v, %v", j, err)
	}
}
