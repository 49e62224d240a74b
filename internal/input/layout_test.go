package input

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func gzipped(t testing.TB, content string) string {
	t.Helper()
	var buffer bytes.Buffer
	w := gzip.NewWriter(&buffer)
	if _, err := w.Write([]byte(content)); err != nil || w.Close() != nil {
		t.Fatal("cannot compress")
	}
	return buffer.String()
}

func TestEveryFormGivesTheSamePanel(t *testing.T) {
	periods := func(a, b, c string) string { return edited("1990Q3", a, "1990Q4", b, "1991Q1", c) }
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(edited(",", "\t", "\n", "\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	_, body, _ := strings.Cut(edited(), "\n")
	reversed := strings.SplitAfter(body, "\n")
	slices.Reverse(reversed)

	for name, f := range map[string]folder{
		"byte-order mark":  withData("", "\ufeff"+edited()),
		"UTF-16 with tabs": withData("", utf16),
		"old Mac":          withData("", edited("\n", "\r")),
		"gzip":             withData("", gzipped(t, edited())),
		"decimal commas":   withData("", edited("1001.5", "1.001,5", "12345", "12.345", ",", ";", ".", ",")),
		"thousands":        withData("", edited("1001.5", `"1,001.5"`, "12345", `"12,345"`)),
		"padding":          withData("", edited("region", " Region ", "period", "PERIOD", ",y", ", Y", "A,", ` "A" , `)),
		"spaces":           withData("", edited(",", "   ")),
		"separator hint":   withData("", "sep=|\n"+edited(",", "|")),
		"titles and notes": withData("", "Output, by region\n\nPeriod:,1990\n"+edited("B,1990Q3",
			",,,\n\nB,1990Q3")+"Total,,13381.75,21\n\nSource: a survey, of sorts, made in spring, and revised, twice\n"),
		"units":       withData("", edited("size\n", "size\n,,(tons),(km)\n")),
		"header line": withData("header: 2", "region,period,y,size\n"+edited()),
		"reversed":    withData("", "region,period,y,size\n"+strings.Join(reversed, "")),
		"no header":   withData("columns: [region, period, y, size]", body),
		"renamed": withData("rename: {OBS_VALUE: y}",
			edited("region", "geo", "period", "TIME_PERIOD", ",y", ",OBS_VALUE")),
		"R's write.table": withData("", edited("A,", "1 A ", "B,", "2 B ", "C,", "3 C ", ",", " ")),
		"filter": withData("where: {size: [1, 2, 4, 9]}, except: {region: 'EU*'}",
			edited()+"A,1990Q3,5,7\nEU27,1990Q3,5,9\n"),
		"ISO dates":        withData("", periods("1990-07-01", "1990-10-01", "1991-01-01")),
		"US dates":         withData("", periods("7/1/1990", "10/1/1990", "1/1/1991")),
		"Excel dates":      withData("", periods("33146", "33238", "33328")),
		"year and quarter": withData("", edited("period", "Year,Quarter", "Q", ",")),
		"named parts":      withData("period: [an, trimestre]", edited("period", "an,trimestre", "Q", ",")),
		"periods across": withData("value: y", "name,region,Q1 1991,Q4 1990,Q3 "+
			"1990\nb,B,6,5.25,4\na,A,3,2,1001.5\nc,C,12345,8,7\n"),
		"regions across": withData("across: regions, value: y, except: {region: US}",
			"DATE,C,US,A,B\n1990-07-01,7,0,1001.5,4\n1990-10-01,8,0,2,5.25\n1991-01-01,12345,0,3,6\n"),
		"pandas index": withData("across: regions, value: y",
			",A,B,C\n1990Q3,1001.5,4,7\n1990Q4,2,5.25,8\n1991Q1,3,6,12345\n"),
		"R's row names": withData("value: y", `"","X1990Q3","X1990Q4","X1991Q1"`+"\nA,1001.5,2,3\nB,4,5.25,6\nC,7,8,12345\n"),
		"as Eurostat": withData("value: y, where: {unit: NR}", "unit,geo\\time\t1991Q1 \t1990Q4 \t1990Q3 \n"+
			"NR,A\t3 p\t2 \t1001.5 be\nNR,B\t6 \t5.25 \t4 \nNR,C\t12345 \t8 u\t7 \nPC,A\t: \t: c\t1 \n"),
		"as BEA": withData("region: Code, value: y, except: {Code: US}",
			`"Income 2/","Code","AreaName","1990:Q3  ","1990:Q4  ","1991:Q1  "`+"\n"+
				`"400","US","Nation 3/",(NA) ,1 ,1`+"\n"+`"400","A","Aland",1001.5 ,2 ,3`+"\n"+
				`"400","B","Bland",4 ,5.25 ,6`+"\n"+`"400","C","Cland 3/",7 ,8 ,12345`+"\n"+
				`"Source: an office"`+"\n"+`"=HYPERLINK(""notes"",""Footnotes"")","notes"`+"\n"+`"'October 2009'"`+"\n"),
	} {
		t.Run(name, func(t *testing.T) {
			in := f.input(t)
			wantNames(t, in.Regions, "A B C")
			wantNames(t, in.Periods, "1990Q3 1990Q4 1991Q1")
			wantValues(t, in.Outcome.Values, standardOutcome)
		})
	}
}

func TestTableFaults(t *testing.T) {
	for name, c := range map[string]struct {
		folder
		want []string
	}{
		"repeated cell": {
			withData("", edited()+"B,1990-Q4,1,2\n"), []string{"panel.csv:11: region B in 1990Q4 is repeated from line 6",
				"`where`", "y (5.25 / 1)"},
		},
		"repeated heading": {
			withData("value: y", "region,1990,1991,1990\nA,1,2,3\n"), []string{"panel.csv:1:", "columns 2 and 4"},
		},
		"two columns": {withData("", edited("size", "y")), []string{`columns 3 and 4 are both called "y"`}},
		"no region column": {
			withData("", edited("region", "state")), []string{"panel.csv:1:", `no column "region"`, "`region`"},
		},
		"no header": {withData("", "A,1990,1\nA,1991,2\n"), []string{"`columns`"}},
		"word": {
			withData("", edited("5.25", "n.k.")), []string{"panel.csv:6:", `"n.k." is not a number`, "`missing`"},
		},
		"dash":              {withData("", edited("5.25", "-")), []string{"`missing`"}},
		"bare comma":        {withData("", edited("5.25", "5,25")), []string{"panel.csv:6:", "5 cells"}},
		"cut short":         {withData("", edited("12345,4\n", "12")), []string{"panel.csv:10:", "3 cells"}},
		"open quote":        {withData("", edited("5.25", `"5.25`)), []string{"panel.csv:6:", "quotation mark"}},
		"bad last period":   {withData("", edited("C,1991Q1", "C,1991Q5")), []string{"panel.csv:10:", `"1991Q5"`}},
		"mistyped year":     {withData("", edited("B,1991Q1", "B,1091Q1")), []string{"panel.csv:7:", "far from the others"}},
		"mixed frequencies": {withData("", edited("B,1991Q1", "B,1991")), []string{"panel.csv:7:", "same kind"}},
		"two spellings":     {withData("", edited("B,1991Q1", "b,1991Q1")), []string{"panel.csv:7:", "look like one region"}},
		"empty region":      {withData("", edited("B,1991Q1", ",1991Q1")), []string{"panel.csv:7:", "is empty"}},
		"region of blanks": {
			withData("", edited(",4,2", ",,2", "5.25", "", ",6,", ",,")), []string{"region B", "0 values", "`except`"},
		},
		"filter":        {withData("where: {size: 3}", edited()), []string{"leaves no row", "1, 2, 4"}},
		"unnamed cells": {withData("", "region,1990,1991\nA,1,2\n"), []string{"`value`"}},
		"stacked headers": {
			withData("", "Crops\nplace;2010;;2011\nplace;rye;oats;rye;oats\nA;1;2;3;4\nB;5;6;7;8\n"),
			[]string{"panel.csv:2:", "stacked"},
		},
		"merged headings": {
			withData("", "region,2010,,2011,\nA,1,2,3,4\n"), []string{"column 3 has values but no heading"},
		},
		"old workbook": {withData("", "\xd0\xcf\x11\xe0\xa1\xb1"), []string{"xls workbook"}},
	} {
		t.Run(name, func(t *testing.T) { c.refused(t, c.want...) })
	}
}

func TestTooManyCellsAreRefused(t *testing.T) {
	var panel strings.Builder
	panel.WriteString("region,period,y\n")
	for i := range 5000 {
		fmt.Fprintf(&panel, "r%d,%d,1\n", i, 1000+i)
	}
	withData("", panel.String()).refused(t, "exceed the limit")
}

func TestJoin(t *testing.T) {
	f := folder{
		"spec.yaml": `model: probe
data:
  file: panel.csv
  join:
    - prices.csv
    - {file: people.csv, value: people, region: id}
    - area.csv
outcome: y/price/people*area
`,
		"panel.csv": "region,period,y\n01001,1990,12\n01001,1991,48\n01001,1992,1\n" +
			"10003,1990,60\n10003,1991,168\n10003,1992,1\n",
		"prices.csv": "DATE,price\n1989-01-01,9\n1990-01-01,2\n1991-01-01,4\n",
		"people.csv": "id,1991,1990\n10003,6,5\n1001,3,2\n99,1,1\n",
		"area.csv":   "region,area\n1001.0,1\n10003.0,10\n",
	}
	j := f.load(t)
	in := j.Candidates[0].Input
	wantNames(t, in.Regions, "01001 10003")
	wantNames(t, in.Periods, "1990 1991")
	wantValues(t, in.Outcome.Values, []float64{3, 60, 4, 70})
	says(t, account(j), `"1001" with "01001"`, "people.csv: left out 1 region that the data lack: 99",
		"left out 1 period at the ends")

	f["area.csv"] = "region,area,price\n01001,1,1\n10003,10,1\n"
	f.refused(t, `both prices.csv and area.csv have a column "price"`, "`rename`")
	f["prices.csv"] = "DATE,price\n1990-01-01,2\n1990-04-01,4\n"
	f.refused(t, "it is quarterly, but panel.csv is annual")
}

func TestMissingMarks(t *testing.T) {
	for _, mark := range []string{"", "NA", ".", ":", ": c", "(NA)", "#N/A", "n/a", "..", "-", "-999.0"} {
		want := slices.Clone(standardOutcome)
		want[4] = math.NaN()
		wantValues(t, withData(`missing: ["-", -999]`, edited("5.25", mark)).input(t).Outcome.Values, want)
	}
}

func TestATotalAmongTheRegionsIsPointedOut(t *testing.T) {
	says(t, account(withData("", edited("A,", "Total,")).load(t)), `"Total" was read as a region`)
}

func TestIDsAreText(t *testing.T) {
	in := withData("", edited("A,", "NA,", "B,", "Z\xfcrich,", "C,", "007,")).input(t)
	wantNames(t, in.Regions, "007 NA Zürich")
	in = withData("encoding: cp1251", edited("A,", "\xce\xec\xf1\xea,")).input(t)
	wantNames(t, in.Regions, "B C Омск")
	// An accent is the same whether or not it is a character of its own.
	in = withData("", edited("A,1990Q3", "Ge\u0300ne,1990Q3", "A,", "Gène,")).input(t)
	wantNames(t, in.Regions, "B C Gène")
}
