package period

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"
)

func read(labels string, options Options) (string, error) {
	column, err := Read(strings.Split(labels, "|"), options)
	var names []string
	for _, period := range column.Periods {
		names = append(names, column.Frequency.Name(period))
	}
	return strings.Join(names, " "), err
}

func TestRead(t *testing.T) {
	for want, columns := range map[string][]string{
		"1990 1992": {
			"1990|1992", "1990.0|1,992", "X1990|YR1992", "1990 [YR1990]|1992A1", "1990-01-01|1992-01-01",
			"12/31/1990|12/31/1992", "1/1/1990|1/1/1992", "32874|33604", "1990-06-30T00:00:00Z|1992-06-30 00:00",
		},
		"1990Q1 1990Q4 1991Q1": {
			"1990Q1|1990-Q4|1991 q1", "Q1 1990|Q4-90|1Q1991", "1990:1|1990:4|1991:1", "1990.1|1990.4|1991.1",
			"1990:I|1990:IV|1991:I", "1990T1|1990 Q04|１９９１Ｑ１",
			"1990-01|1990-10|1991-01", "1990-03-31|1990-12-31|1991-03-31", "1/1/1990|10/1/1990|1/1/1991",
			"01/01/1990|01/10/1990|01/01/1991",
			"31.03.1990|31.12.1990|31.3.91", "Mar 1990|Dec-90|1991 March", "X1990.01.01|X1990.10.01|X1991.01.01",
		},
		"1990M01 1990M02 1990M12": {
			"1990M01|1990m2|1990-M12", "1990-01|1990-02|1990-12", "1990:1|1990:2|1990:12", "199001|199002|199012",
			"01/1990|02/1990|12/1990", "19900131|19900228|19901231",
			"1/31/90|2/28/90|12/31/90", "31/1/1990|28/2/1990|31/12/1990", "1-Jan-1990|February 1, 1990|1 Dec. 1990",
			"32874|32905|33208",
		},
	} {
		for _, labels := range columns {
			if got, err := read(labels, Options{}); got != want || err != nil {
				t.Errorf("%s: got %s, %v; want %s", labels, got, err, want)
			}
		}
	}
}

func TestRarerLabels(t *testing.T) {
	for want, columns := range map[string][]string{
		"2010H1 2010H2 2011H1": {
			"2010-S1|2010-S2|2011-S1", "2010H1|H2 2010|1H11", "2010|2010.5|2011", "2010-01-01|2010-07-01|2011-01-01",
			"2010-06-30|2010-12-31|2011-06-30",
		},
		"2010H1 2010H2 2011H1 2011H2": {"2010:I|2010:II|2011:I|2011:II"},
		"2010Q1 2010Q2 2011Q4": {
			"2010K1|2010KW02|2011 kv. 4", "20101|20102|20114", "2010|2010.25|2011.75", "2010,00|2010,25|2011,75",
			"2009-12-31T23:00:00Z|2010-03-31T22:00:00Z|2011-09-30T22:00:00Z",       // Paris
			"2010-01-01|2010-03-31 23:00:00|2011-09-30 23:00:00",                   // London
			"2009-12-31 18:30+00|2010-03-31 18:30+00|2011-09-30 18:30+00",          // Delhi
			"2010-01-01T05:00Z|2010-04-01T04:00Z|2011-10-01T04:00Z",                // New York
			"2009-12-31T19:00-05:00|2010-03-31T20:00-04:00|2011-09-30T20:00-04:00", // UTC's, seen from there
			"2010-03-31T23:59:59Z|2010-06-30T23:59:59Z|2011-12-31T23:59:59Z",       // ends
			"2010-03-31T23:00+01:00|2010-06-30T23:00+02:00|2011-12-31T23:00+01:00", // local times
		},
		"2010M01 2010M02 2010M12": {"2010|2010.083|2010.917", "2010.00|2010.08|2010.92", "2010MM01|2010MM02|2010MM12"},
		"1999 2003 2012":          {"1999-00|2003-04|2012-13", "1999/2000|2003/2004|2012/2013", "FY1999-00|2003–04|201213"},
		"2003 2004":               {"2003-04|2004-05", "2003JJ00|2004JJ00", "2.003E+03|2.004000e+03"},
		"2003M04 2003M05":         {"2003-04|2003-05"},
	} {
		for _, labels := range columns {
			if got, err := read(labels, Options{}); got != want || err != nil {
				t.Errorf("%s: got %s, %v; want %s", labels, got, err, want)
			}
		}
	}
}

func TestTimesThatMayBeMidnightAreWarnedOf(t *testing.T) {
	tokyo, err := time.LoadLocation("Asia/Tokyo")
	if err != nil {
		t.Fatal(err)
	}
	labels := []string{"2009-12-31 15:00", "2010-12-31 15:00"}
	for zone, want := range map[*time.Location]int{nil: 2009, time.UTC: 2009, tokyo: 2010} {
		column, err := Read(labels, Options{Zone: zone})
		if err != nil || column.Periods[0] != want || (column.Warnings != nil) != (zone == nil) {
			t.Errorf("%v: got %+v, %v", zone, column, err)
		}
	}
}

func TestDoubtfulLabelsAreWarnedOf(t *testing.T) {
	for _, c := range []struct {
		labels, key       string
		doubted, answered Options
	}{
		{"2010Q2|2010Q4|2011Q2|2011Q4", "frequency", Options{}, Options{Frequency: Quarterly}},
		{"2010Q3|2011Q3|2012Q3", "frequency", Options{}, Options{Frequency: Quarterly}},
		{"2010-10-01|2011-10-01", "year_starts", Options{YearStarts: 7}, Options{YearStarts: 10}},
		{"2010-09-30|2011-09-30", "year_starts", Options{YearStarts: 7}, Options{YearStarts: 10}},
		{"2009-12-31T19:00-05:00|2010-12-31T19:00-05:00", "time_zone", Options{}, Options{Zone: time.UTC}},
		// Amsterdam kept its own mean time until 1937.
		{"1935-12-31T23:40:28Z|1940-12-31T22:00Z|1945-12-31T23:00Z", "time_zone", Options{}, Options{Zone: time.UTC}},
	} {
		labels := strings.Split(c.labels, "|")
		if column, err := Read(labels, c.doubted); !strings.Contains(strings.Join(column.Warnings, ""), "`"+c.key) {
			t.Errorf("%s: got %q, %v; want a warning that names %s", c.labels, column.Warnings, err, c.key)
		}
		if column, err := Read(labels, c.answered); column.Warnings != nil || err != nil {
			t.Errorf("%s with %s: got %q, %v", c.labels, c.key, column.Warnings, err)
		}
	}
}

func TestHeadings(t *testing.T) {
	for header, want := range map[string][]int{
		"id|2003|2004|2003-2004": {1, 2}, "id|2011-12|2012-13": {1, 2}, "2010|2010.25|name": {0, 1}, "id|name": nil,
	} {
		if got := Headings(strings.Split(header, "|"), Options{}); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", header, got, want)
		}
	}
}

func TestOptionsSettleWhatIsAmbiguous(t *testing.T) {
	for _, c := range []struct {
		labels, key string
		options     Options
		want        string
	}{
		{"1/7/1990|1/8/1991", "dates", Options{Dates: "dmy"}, "1990M07 1991M08"},
		{"1/7/1990|1/8/1991", "dates", Options{Dates: "mdy"}, "1990 1991"},
		{"1990:1|1990:2", "frequency", Options{Frequency: Quarterly}, "1990Q1 1990Q2"},
		{"1990:1|1990:2", "frequency", Options{Frequency: Semiannual}, "1990H1 1990H2"},
		{"2003-04 Q1|Q4 2003-04", "year_starts", Options{YearStarts: 4}, "2003Q2 2004Q1"},
		{"FY2004 Q1|FY2004 Q2", "year_starts", Options{YearStarts: 10, NamedBy: "end"}, "2003Q4 2004Q1"},
		{"1990-03|1990-04", "frequency", Options{Frequency: Monthly}, "1990M03 1990M04"},
	} {
		if _, err := read(c.labels, Options{}); err == nil || !strings.Contains(err.Error(), "`"+c.key) {
			t.Errorf("%s: got %v, want a request for %s", c.labels, err, c.key)
		}
		if got, err := read(c.labels, c.options); got != c.want || err != nil {
			t.Errorf("%s: got %s, %v; want %s", c.labels, got, err, c.want)
		}
	}
	if got, _ := read("31412|31777", Options{Epoch1904: true}); got != "1990 1991" {
		t.Errorf("days from 1904 gave %s", got)
	}
}

func TestTheLastLabelIsBlamed(t *testing.T) {
	for _, labels := range []string{"1990|", "1990Q1|1990Q5", "1990M01|1990M13", "1990|1991|19920", "1990|1990Q1",
		"1990-01-01|1990-02-30", "1990-01-01|1990-01-08", "1990|1990-1991", "1990.1|1990.25", "1990Q1|0990Q2",
		"1990|1.99E+03"} {
		_, err := read(labels, Options{})
		if fault, ok := errors.AsType[*Error](err); !ok || fault.Label != strings.Count(labels, "|") {
			t.Errorf("%s: got %v", labels, err)
		}
	}
}

func TestSpan(t *testing.T) {
	for label, want := range map[string]string{"1990": "1990M01 1990M12", "1990Q2": "1990M04 1990M06",
		"1990-05": "1990M05 1990M05", "1990-05-17": "1990M05 1990M05"} {
		first, last, err := Monthly.Span(label)
		if got := Monthly.Name(first) + " " + Monthly.Name(last); got != want || err != nil {
			t.Errorf("%s: got %s, %v; want %s", label, got, err, want)
		}
	}
}

// FuzzRead checks that the names given to any labels read back as the same periods.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{"1990|1991", "1990Q1|Q2 1990", "1990M01", "1/4/1990|1/7/90", "32874|32905",
		"1990:1|1990:4", "1-Jan-1990|1990-02-01T00:00", "2003-04|2004-05", "2010|2010.25", "20101|20104", "2010-S1",
		"2009-12-31T23:00Z"} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, labels string, choice uint8) {
		options := Options{
			Frequency: []Frequency{0, Annual, Semiannual, Quarterly, Monthly}[choice%5],
			Dates:     []string{"", "dmy", "mdy"}[choice%3], Epoch1904: choice > 127, YearStarts: int(choice % 13),
		}
		Headings(strings.Split(labels, "|"), options)
		CutPrefix(labels)
		_, _, _ = Quarterly.Span(labels)
		names, err := read(labels, options)
		if err != nil {
			return
		}
		if again, err := read(strings.ReplaceAll(names, " ", "|"), Options{}); again != names {
			t.Errorf("%q gave %s, which reads as %s, %v", labels, names, again, err)
		}
	})
}
