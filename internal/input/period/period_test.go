package period

import (
	"errors"
	"strings"
	"testing"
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
		"1990 1992": {"1990|1992", "1990.0|1,992", "X1990|YR1992", "1990 [YR1990]|1992A1", "1990-01-01|1992-01-01", "12/31/1990|12/31/1992", "1/1/1990|1/1/1992", "32874|33604", "1990-06-30T00:00:00Z|1992-06-30 00:00"},
		"1990Q1 1990Q4 1991Q1": {
			"1990Q1|1990-Q4|1991 q1", "Q1 1990|Q4-90|1Q1991", "1990:1|1990:4|1991:1", "1990.1|1990.4|1991.1", "1990:I|1990:IV|1991:I", "1990T1|1990 Q04|１９９１Ｑ１",
			"1990-01|1990-10|1991-01", "1990-03-31|1990-12-31|1991-03-31", "1/1/1990|10/1/1990|1/1/1991", "01/01/1990|01/10/1990|01/01/1991",
			"31.03.1990|31.12.1990|31.3.91", "Mar 1990|Dec-90|1991 March", "X1990.01.01|X1990.10.01|X1991.01.01",
		},
		"1990M01 1990M02 1990M12": {
			"1990M01|1990m2|1990-M12", "1990-01|1990-02|1990-12", "1990:1|1990:2|1990:12", "199001|199002|199012", "01/1990|02/1990|12/1990", "19900131|19900228|19901231",
			"1/31/90|2/28/90|12/31/90", "31/1/1990|28/2/1990|31/12/1990", "1-Jan-1990|February 1, 1990|1 Dec. 1990", "32874|32905|33208",
		},
	} {
		for _, labels := range columns {
			if got, err := read(labels, Options{}); got != want || err != nil {
				t.Errorf("%s: got %s, %v; want %s", labels, got, err, want)
			}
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
	for _, labels := range []string{"1990|", "1990Q1|1990Q5", "1990M01|1990M13", "1990|1991|19920", "1990|1990Q1", "1990-01-01|1990-02-30", "1990-01-01|1990-01-08", "1990|1990-1991", "1990.1|1990.25", "1990Q1|0990Q2"} {
		_, err := read(labels, Options{})
		if fault, ok := errors.AsType[*Error](err); !ok || fault.Label != strings.Count(labels, "|") {
			t.Errorf("%s: got %v", labels, err)
		}
	}
}

func TestSpan(t *testing.T) {
	for label, want := range map[string]string{"1990": "1990M01 1990M12", "1990Q2": "1990M04 1990M06", "1990-05": "1990M05 1990M05", "1990-05-17": "1990M05 1990M05"} {
		first, last, err := Monthly.Span(label)
		if got := Monthly.Name(first) + " " + Monthly.Name(last); got != want || err != nil {
			t.Errorf("%s: got %s, %v; want %s", label, got, err, want)
		}
	}
}

// FuzzRead checks that the names given to any labels read back as the same periods.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{"1990|1991", "1990Q1|Q2 1990", "1990M01", "1/4/1990|1/7/90", "32874|32905", "1990:1|1990:4", "1-Jan-1990|1990-02-01T00:00"} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, labels string, choice uint8) {
		options := Options{[]Frequency{0, Annual, Quarterly, Monthly}[choice%4], []string{"", "dmy", "mdy"}[choice%3], choice > 127}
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
