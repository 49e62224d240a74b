package external

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/spatial"
)

// declare returns the problem of a model that declares the given variables.
func declare(t *testing.T, in *estimators.Input, variables string) (estimators.Problem, error) {
	t.Helper()
	d, err := description{Missing: true, Folds: foldUnits}.accept("m", in)
	must(t, err)
	var reply prepareReply
	must(t, json.Unmarshal([]byte("["+variables+"]"), &reply.Variables))
	return (&Model{name: "m"}).newProblem(d, reply)
}

func TestVariablesAreNamedByTheirAxes(t *testing.T) {
	const rows = `{"name": "u", "axes": [{"of": "rows"}]}`
	for _, c := range []struct {
		in              *estimators.Input
		variables, want string
	}{
		{data(2, 2), rows, "u[A,2001] u[B,2001] u[A,2002] u[B,2002]"},
		{data(2, 0), rows, "u[A] u[B]"},
		{data(0, 2), rows, "u[2001] u[2002]"},
		{
			data(2, 2), `{"name": "a"}, {"name": "b", "axes": [{"of": "regions"}, {"labels": ["x", "y"]}]}`,
			"a b[A,x] b[A,y] b[B,x] b[B,y]",
		},
		{data(0, 0), `{"name": "b", "axes": [{"labels": []}]}, {"name": "c", "axes": [{"length": 2}]}`, "c[1] c[2]"},
	} {
		p, err := declare(t, c.in, c.variables)
		must(t, err)
		var names []string
		for _, v := range p.Layout(0).Variables {
			names = append(names, v.Name)
		}
		if got := strings.Join(names, " "); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestComponentsAreGroupedAlongTheirAxis(t *testing.T) {
	const components = `{"of": "components", "length": 3}`
	p, err := declare(t, data(2, 0), `{"name": "mean", "axes": [`+components+`, {"length": 2}]},
		{"name": "z", "kind": "indicator", "axes": [{"of": "regions"}, `+components+`]}`)
	must(t, err)
	if got, want := fmt.Sprint(p.Layout(0).Labels), "{[[6 7 8] [9 10 11]] [] [[0 2 4] [1 3 5]]}"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestWrongVariablesAreRefused(t *testing.T) {
	for variables, want := range map[string]string{
		``:                               "there are none",
		`{"name": "../a"}`:               "is not a name",
		`{"name": "a"}, {"name": "a"}`:   "two are named a",
		`{"name": "a", "kind": "count"}`: `cannot be "count"`,

		`{"name": "a", "axes": [{"of": "periods"}]}`:                    "which a cross-section does not have",
		`{"name": "a", "axes": [{"labels": ["x", "x"]}]}`:               "two values are named a[x]",
		`{"name": "a", "axes": [{"length": -1}]}`:                       "cannot have the length -1",
		`{"name": "a", "axes": [{"length": 10000}, {"length": 10000}]}`: "more than 5000000 values",
		`{"name": "a", "axes": [{"of": "components", "length": 2}]}`:    "aligned by indicators",
	} {
		_, err := declare(t, data(2, 0), variables)
		wantError(t, err, want)
	}
}

// Stored runs depend on which rows each fold holds out, so these lists must not change.
func TestFoldsHoldOutEachObservedRowOnce(t *testing.T) {
	for by, want := range map[string]string{
		byPeriod: "[[0 1 2 3] [8 9 10 11 12 13 14]]",
		byRegion: "[[1 9 13 3 11] [2 10 14 0 8 12]]",
		byRow:    "[[12 11 14 1 2 10] [8 13 0 3 9]]",
	} {
		in := data(4, 4, "hold_out", by)
		for _, row := range []int{4, 5, 6, 7, 15} {
			in.Outcome.Values[row] = math.NaN()
		}
		in.Folds = 2
		d, err := description{Missing: true, Folds: foldUnits}.accept("m", in)
		must(t, err)
		folds := [][]int{d.heldOut(1), d.heldOut(2)}
		if all := slices.Sorted(slices.Values(slices.Concat(folds...))); !slices.Equal(all, d.observedRows()) {
			t.Errorf("by %s, the folds hold out %v", by, all)
		}
		if got := fmt.Sprint(folds); got != want {
			t.Errorf("by %s: got %s, want %s", by, got, want)
		}
	}
}

func TestARequestHoldsTheDataWithoutTheHeldOutOutcomes(t *testing.T) {
	in := data(2, 2)
	var err error
	in.Weights, err = spatial.New(2, []spatial.Link{{From: 1, To: 0, Weight: 1}})
	must(t, err)
	in.Folds = 2
	in.Settings["options.by"] = estimators.Value{Groups: []estimators.Grouping{{Name: "coast", IDs: []string{"W", "E"}}}}
	d, err := description{Folds: foldUnits, Keys: []key{
		{Path: "options.by", Type: "groups"}, {Path: "options.x", Type: "terms"},
		{Path: "priors.a", Type: "number", Default: []byte("0")}, {Path: "priors.b", Type: "number"},
	}}.accept("m", in)
	must(t, err)
	request, body := d.request(2)
	line, err := json.Marshal(request)
	must(t, err)
	const want = `{"request":"prepare","doubles":13,"bytes":0,"problem":0,"data":"panel","rows":4,` +
		`"regions":["A","B"],"periods":["2001","2002"],"outcome":{"name":"y","at":0,"length":4},` +
		`"weights":{"from":{"name":"from","at":8,"length":1},"to":{"name":"to","at":9,"length":1},` +
		`"values":{"name":"values","at":10,"length":1}},"settings":{"options.by":{"groups":[{"name":"coast",` +
		`"levels":["E","W"],"codes":{"name":"coast","at":11,"length":2}}]},"options.x":{"columns":[]},` +
		`"priors.a":{"number":0}},"fold":2,"held_out":{"rows":{"name":"rows","at":4,"length":2},` +
		`"values":{"name":"values","at":6,"length":2}}}`
	if string(line) != want {
		t.Errorf("got  %s\nwant %s", line, want)
	}
	if got, want := fmt.Sprint(body.doubles), "[0 1.75 NaN NaN 2 3 0.25 2 1 0 1 1 0]"; got != want {
		t.Errorf("got the doubles %s, want %s", got, want)
	}
}

func TestFittedValuesMeetTheirOwnRowsInEitherOrderOfAxes(t *testing.T) {
	in := data(2, 3)
	y := in.Outcome.Values
	for axes, values := range map[string][]float64{
		`{"of": "rows"}`:                       y,
		`{"of": "regions"}, {"of": "periods"}`: {y[0], y[2], y[4], y[1], y[3], y[5]},
	} {
		p, err := declare(t, in, `{"name": "fitted", "axes": [`+axes+`]}`)
		must(t, err)
		report, err := p.Report(&estimators.Posterior{
			Chains: 1, Draws: 2, Means: values, Read: func(variables []int) (draws [][]float64, _ error) {
				for _, v := range variables {
					draws = append(draws, []float64{values[v], values[v]})
				}
				return draws, nil
			},
		})
		must(t, err)
		if len(report.Figures) != 2 {
			t.Fatalf("%s: got %d figures, want the series and the scatter", axes, len(report.Figures))
		}
		for _, figure := range report.Figures {
			for _, s := range figure.Series {
				if !slices.Equal(s.Values, s.Observed) {
					t.Errorf("%s: %s plots %v against %v", axes, figure.Name, s.Values, s.Observed)
				}
			}
		}
		columns := report.Tables[1].Columns
		for i, mean := range columns[4].Numbers {
			row := slices.Index(in.Periods, columns[2].Text[i])*2 + slices.Index(in.Regions, columns[1].Text[i])
			if mean != y[row] {
				t.Errorf("%s: the table gives row %d the value %v, want %v", axes, row, mean, y[row])
			}
		}
	}
}
