package plot

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
)

func TestTrimmingPrintsWhatRunsOffTheAxis(t *testing.T) {
	s := estimators.Series{Values: make([]float64, 100)}
	for i := range s.Values {
		s.Values[i] = math.Sin(float64(i))
	}
	draw := func() string {
		f := estimators.Figure{Trim: true, Keys: counting(100), Series: []estimators.Series{s}}
		return parse(t, New(job.Geography{}, job.Display{}).Draw(f))
	}
	if text := draw(); strings.Contains(text, "off the axis") || strings.Contains(text, " in ") {
		t.Errorf("ordinary values were trimmed: %s", text)
	}
	s.Values[80], s.Values[81], s.Values[5] = -52, 30, 2
	if got := usualSpan(estimators.Linear, s); got.low < -1.2 || got.high < 2 || got.high > 2.2 {
		t.Errorf("the axis spans %v", got)
	}
	text := draw()
	for _, want := range []string{"off the axis", "−52.0 in 80", "30.0 in 81"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in %s", want, text)
		}
	}
	if s.Values[80] != -52 {
		t.Error("drawing changed the model's values")
	}
}

func TestStackedPanelsLineUp(t *testing.T) {
	periods := counting(40)
	above := estimators.Figure{Unit: "y", Keys: periods, Series: []estimators.Series{{Values: make([]float64, 40)}}}
	above.Series[0].Values[3] = -150
	d := New(job.Geography{}, job.Display{Labels: map[string]string{"y": "Jobs"}}).Draw(estimators.Figure{
		Scale: estimators.Probability, Unit: "probability", Keys: periods, Above: []estimators.Figure{above},
		Series: []estimators.Series{{Values: make([]float64, 40)}},
	})
	tick := regexp.MustCompile(`<text x="([\d.]+)"[^>]*>20<`)
	top, bottom := tick.FindStringSubmatch(d.Panels[0].Markup), tick.FindStringSubmatch(d.Panels[1].Markup)
	if top == nil || bottom == nil || top[1] != bottom[1] {
		t.Errorf("period 20 is at %q above and %q below", top, bottom)
	}
	if !strings.Contains(d.Panels[0].Markup, ">Jobs<") {
		t.Error("the upper panel does not have the user's label")
	}
}

func TestAHeatMapColoursEachCell(t *testing.T) {
	d := New(job.Geography{}, job.Display{Names: map[string]string{"TX": "Texas"}}).Draw(estimators.Figure{
		Form: estimators.Heat, Scale: estimators.Probability, Keys: counting(4),
		Series: []estimators.Series{
			{Name: "TX", Values: []float64{0, 1, 1, 0}},
			{Name: "<b>", Values: []float64{0, 1, 1, 0}},
			{Name: "NY", Values: []float64{math.NaN(), 0, 0, 1}},
		},
	})
	parse(t, d)
	for _, want := range []string{
		`"M0 0H4V3H0z" fill="#eff3ff"`, `"M1 0H3V2H1zM3 2H4V3H3z" fill="#08519c"`, `"M0 2H1V3H0z" fill="#bbbbbb"`,
		">Texas<", ">&lt;b&gt;<",
	} {
		if !strings.Contains(string(d.SVG()), want) {
			t.Errorf("no %s in\n%s", want, d.SVG())
		}
	}
}

func TestAHeatMapOfManyRegionsStaysSmall(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	f := estimators.Figure{Form: estimators.Heat, Scale: estimators.Probability, Keys: counting(30)}
	for range 3100 {
		s := estimators.Series{Name: "county"}
		for range f.Keys {
			s.Values = append(s.Values, rng.Float64())
		}
		f.Series = append(f.Series, s)
	}
	d := New(job.Geography{}, job.Display{}).Draw(f)
	if len(d.SVG()) > maxBaseMapBytes || !strings.Contains(d.Caption, "mean of 9") {
		t.Errorf("%d bytes, under the caption %q", len(d.SVG()), d.Caption)
	}
}

func TestAMapOfClassesNamesThem(t *testing.T) {
	f := estimators.Figure{
		Form: estimators.Maps, Classes: []string{"out", "weak", "<strong>"}, Keys: []string{"a", "b", "c"},
		Series: []estimators.Series{{Values: []float64{2, 0, 1}}},
	}
	text := parse(t, New(row(3, 2), job.Display{}).Draw(f))
	for _, want := range []string{"a: <strong>", "b: out", "c: weak"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in %s", want, text)
		}
	}
	if colours := newClasses(f).colours; len(slices.Compact(colours)) != 3 {
		t.Errorf("the classes have the colours %v", colours)
	}
}

func TestEachRunOfEqualStepsIsOneLine(t *testing.T) {
	nan := math.NaN()
	s := estimators.Series{Values: make([]float64, 8), Steps: []float64{1, 1, 1, nan, nan, 50, 50, 2}}
	f := estimators.Figure{Keys: counting(8), Series: []estimators.Series{s}}
	svg := strings.ToLower(string(New(job.Geography{}, job.Display{}).Draw(f).SVG()))
	if got := strings.Count(svg, "#e69f00"); got != 3 {
		t.Errorf("%d steps are drawn in %s", got, svg)
	}
	if got := valueSpan(estimators.Linear, s); got.high < 50 {
		t.Errorf("the axis spans %v", got)
	}
}
