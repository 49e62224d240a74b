package plot

import (
	"encoding/xml"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
)

// pieces returns the places on each piece of the estimate's line in a small multiple.
func pieces(t *testing.T, p Panel) (all [][][2]int) {
	t.Helper()
	path := regexp.MustCompile(`d="([^"]*)" stroke="` + hex(accent)).FindStringSubmatch(p.Markup)
	if path == nil {
		t.Fatalf("there is no line in %s", p.Markup)
	}
	var pen [2]int
	for _, piece := range strings.Split(strings.ReplaceAll(path[1], "h0", ""), "m")[1:] {
		var places [][2]int
		for i, number := range regexp.MustCompile(`-?\d+`).FindAllString(piece, -1) {
			step, _ := strconv.Atoi(number)
			if pen[i%2] += step; i%2 == 1 {
				places = append(places, pen)
			}
		}
		all = append(all, places)
	}
	return all
}

func TestMultiplesShareTheirPeriodsAndBreakAtGaps(t *testing.T) {
	nan := math.NaN()
	d := New(job.Geography{}, job.Display{}).Multiples(estimators.Figure{Keys: counting(5), Series: []estimators.Series{
		{Name: "<b>&", Values: []float64{1, 2, 3, 4, 5}},
		{Name: "empty", Values: []float64{nan, nan, nan, nan, nan}},
		{Name: "ragged", Values: []float64{nan, 5e9, nan, 3e9, 1e9}},
	}})
	if err := xml.Unmarshal(d.SVG(), new(struct{})); err != nil || len(d.Panels) != 2 {
		t.Fatalf("%d panels, and %v", len(d.Panels), err)
	}
	rising, ragged := pieces(t, d.Panels[0])[0], pieces(t, d.Panels[1])
	// The second series has its own scale, on which it mirrors the first.
	if len(ragged) != 2 || ragged[0][0] != [2]int{rising[1][0], rising[4][1]} ||
		ragged[1][1] != [2]int{rising[4][0], rising[0][1]} || rising[4][1] >= rising[0][1] {
		t.Errorf("the lines are %v and %v", rising, ragged)
	}
	if !strings.Contains(d.Panels[1].Markup, ">4G<") {
		t.Errorf("the billions are not shortened in %s", d.Panels[1].Markup)
	}
}

func TestALongMultipleKeepsItsPeak(t *testing.T) {
	values := make([]float64, 100_000)
	values[54_321] = 1
	f := estimators.Figure{Keys: counting(len(values)), Series: []estimators.Series{{Values: values}}}
	panel := New(job.Geography{}, job.Display{}).Multiples(f).Panels[0]
	peaks := 0
	for _, place := range pieces(t, panel)[0] {
		if place[1] < multipleUnits*multipleHeight/2 {
			peaks++
		}
	}
	if peaks != 1 || len(panel.Markup) > 8000 {
		t.Errorf("%d peaks in %d bytes", peaks, len(panel.Markup))
	}
}
