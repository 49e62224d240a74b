package input

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/internal/input/period"
	"github.com/arealmc/arealmc/internal/job"
)

// withReference returns a folder whose panel has the given periods.
func withReference(periods []string, reference, dates string) folder {
	panel := "region,period,y\n"
	for i, name := range periods {
		panel += "A," + name + "," + strings.Repeat("1", 1+i%3) + "\n"
	}
	return folder{
		"spec.yaml": plainSpec + "report:\n  reference: " + reference + "\n",
		"panel.csv": panel,
		"dates.csv": dates,
	}
}

// chronicle writes R for a period of recession, a dot for one of expansion, and ? if it is not covered.
func chronicle(j *job.Job) string {
	var marks strings.Builder
	for _, name := range j.Candidates[0].Input.Periods {
		switch down, covered := j.Display.Reference.Recession[name]; {
		case !covered:
			marks.WriteByte('?')
		case down:
			marks.WriteByte('R')
		default:
			marks.WriteByte('.')
		}
	}
	return marks.String()
}

func TestAReferenceClassifiesThePeriodsThatItCovers(t *testing.T) {
	months := period.Monthly.Names(2020*12, 6)
	quarters := period.Quarterly.Names(2007*4, 12)
	for _, c := range []struct {
		periods                []string
		reference, dates, want string
	}{
		{months, "nber", "", "..RR.."},
		{quarters, "NBER", "", "....RRRRRR.."},
		{period.Quarterly.Names(2020*4, 3), "nber", "", "..."}, // one month in each of two quarters
		{period.Annual.Names(1927, 8), "nber", "", "??RRRR.."}, // four months of 1929, and three of 1933
		{period.Annual.Names(2024, 3), "nber", "", "..?"},
		{quarters, "dates.csv", "peak,trough\n2007Q4,2008Q2\n2008Q4,2009Q1\n", "????RR..R???"},
		{quarters, "dates.csv", "Trough,Peak\n2009Q1,2008Q4\n2008Q2,2007Q4\n", "????RR..R???"},
		{quarters, "{file: dates.csv, from: 2007Q2, to: 2009}", "peak,trough\n2007Q4,2008Q2\n", "?...RR......"},
		{quarters, "dates.csv", "peak,trough\n,2007M06\n2008M12,2009M06\n", "??......RR??"},
		{quarters, "dates.csv", "peak,trough\n2007M03,2007M06\n2008M12,\n", "?R......RRRR"},
		{quarters, "dates.csv", "peak,trough\n2007,2008\n", "????RRRR????"},
		{months, "dates.csv", "peak,trough\n2020-01-01,2020-04-01\n", ".RRR??"},
		{months, "{file: dates.csv, peak: a, trough: b}", "a,b\nFebruary 2020,April 2020\n", "?.RR??"},
	} {
		if got := chronicle(withReference(c.periods, c.reference, c.dates).load(t)); got != c.want {
			t.Errorf("%s %q from %s: got %s, want %s", c.reference, c.dates, c.periods[0], got, c.want)
		}
	}
}

func TestABadReferenceIsRefusedWithItsLine(t *testing.T) {
	quarters := period.Quarterly.Names(2007*4, 12)
	for dates, phrases := range map[string][]string{
		"start,end\n2007Q4,2008Q2\n":                           {"dates.csv:1", `no column "peak"`},
		"peak,trough\n2007Q4,2008Q2\n2009Q1,soon\n":            {"dates.csv:3", `"soon"`},
		"peak,trough\n2008Q2,2007Q4\n":                         {"dates.csv:2", "not after the peak"},
		"peak,trough\n2007Q1,2008Q2\n2008Q1,2009Q1\n":          {"dates.csv:3", "overlaps that on line 2"},
		"peak,trough\n2007Q1,\n2008Q1,2009Q1\n":                {"dates.csv:2", "trough is empty"},
		"peak,trough\n2007Q1,2007Q3\n,2009Q1\n2009Q2,2009Q4\n": {"dates.csv:3", "peak is empty"},
		"peak,trough\n2007:4,2008:2\n":                         {"dates.csv:2", "a month or a quarter"},
	} {
		withReference(quarters, "dates.csv", dates).refused(t, phrases...)
	}
	const dates = "peak,trough\n2007Q4,2008Q2\n"
	withReference(quarters, "cepr", "").refused(t, "spec.yaml:5", "cannot read cepr")
	withReference(quarters, "{from: 2000}", "").refused(t, "spec.yaml:5", "names no file")
	withReference(quarters, "{file: dates.csv, to: x}", dates).refused(t, "spec.yaml:5", "`report.reference.to`")
	withReference(quarters, "{file: dates.csv, from: 2010}", dates).refused(t, "spec.yaml:5", "start in 2010M01")
	says(t, account(withReference([]string{"1", "2"}, "nber", "").load(t)), "holds no period of the data")
}

func TestTheReportKeyLeavesTheCandidatesAndTheirFilesAlone(t *testing.T) {
	const regions = "regions: regions.csv\n"
	plain := withSpec(regions).load(t)
	f := withSpec(regions + "report: {reference: dates.csv, names: kind, labels: {y: Output}}\n")
	f["dates.csv"] = "peak,trough\n1990Q3,1991Q1\n"
	shown := f.load(t)
	if !reflect.DeepEqual(plain.Candidates, shown.Candidates) || !slices.Equal(plain.Files[1:], shown.Files[1:]) {
		t.Errorf("the candidates or the files differ: %v and %v", plain.Files, shown.Files)
	}
	if files := shown.Display.Files; len(files) != 1 || files[0].Path != "dates.csv" {
		t.Errorf("the files for display are %v", files)
	}
	if want := map[string]string{"A": "plain", "B": "coast", "C": "hill"}; !maps.Equal(shown.Display.Names, want) {
		t.Errorf("the names are %v", shown.Display.Names)
	}
	withSpec(regions+"report: {names: knd}\n").refused(t, "spec.yaml:5", `did you mean "kind"`)
}

func TestLabelsAreSpeltAsFiguresSpellThem(t *testing.T) {
	const covariates = "options: {covariates: [log(size*size)]}\n"
	j := withSpec(covariates + "report:\n  labels: {Y: a, log( size * size ): b, size: c, Cluster 1: d, B: e}\n").load(t)
	want := map[string]string{"y": "a", "log(size*size)": "b", "size": "c", "Cluster 1": "d", "B": "e"}
	if !maps.Equal(j.Display.Labels, want) || j.Warnings != nil {
		t.Errorf("got %v, with warnings %q", j.Display.Labels, j.Warnings)
	}
	misspelt := withSpec(covariates + "report:\n  labels: {log(sise*size): b}\n").load(t)
	says(t, strings.Join(misspelt.Warnings, ""), "spec.yaml:6", `did you mean "log(size*size)"`)
}

func TestALabelDoesNotReachIntoALongerID(t *testing.T) {
	f := withSpec("report: {labels: {Virginia: VA}}\n")
	f["panel.csv"] = "region,period,y\nVirginia,1990,1\nVirginia,1991,2\nWest Virginia,1990,3\nWest Virginia,1991,5\n"
	want := map[string]string{"Virginia": "VA", "West Virginia": "West Virginia"}
	if got := f.load(t).Display.Labels; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPeriodsToMapAreNamedAsTheModelNamesThem(t *testing.T) {
	mapping := func(periods string) folder {
		return folder{"spec.yaml": "model: wide\ndata: panel.csv\noutcome: y\nreport: {maps: " + periods + "}\n"}
	}
	wantNames(t, mapping("[1991-Q1, 1990Q3]").load(t).Display.MappedPeriods, "1991Q1 1990Q3")
	mapping("1990").refused(t, "spec.yaml:4", "several periods")
	mapping("[1992Q1]").refused(t, "spec.yaml:4", "from 1990Q3 to 1991Q1")
	mapping("[soon]").refused(t, "spec.yaml:4", "`report.maps`")
	mapping("["+strings.Repeat("1990Q3, ", mostMapped)+"1990Q4]").refused(t, "keep at most 12")
	withSpec("report: {maps: 1990Q3}\n").refused(t, "the probe model has no maps of chosen periods")
}
