package setting

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
)

type rows = [][]float64

func resolve(t *testing.T, mean, precision rows) (*Normal, error) {
	t.Helper()
	given := map[string]estimators.Value{}
	for path, matrix := range map[string]rows{"beta.mean": mean, "beta.precision": precision} {
		var v estimators.Value
		for _, row := range matrix {
			v.Columns = append(v.Columns, estimators.Column{Values: row})
		}
		given[path] = v
	}
	var p NormalPrior
	if err := Read(p.Keys("beta"), given); err != nil {
		t.Fatal(err)
	}
	return p.Resolve([]string{"a", "b", "c"})
}

func TestANormalPriorHasThePrecisionThatWasGiven(t *testing.T) {
	full, singular := rows{{4, 1, -1}, {1, 3, 0.5}, {-1, 0.5, 2}}, rows{{0.1, 0.3, 0}, {0.3, 0.9, 0}, {0, 0, 1e-20}}
	for _, c := range []struct {
		given, want rows
		rank        int
	}{
		{rows{{2}}, rows{{2, 0, 0}, {0, 2, 0}, {0, 0, 2}}, 3},
		{rows{{0, 4, 9}}, rows{{0, 0, 0}, {0, 4, 0}, {0, 0, 9}}, 2},
		{full, full, 3},
		{singular, singular, 2},
	} {
		n, err := resolve(t, rows{{7}}, c.given)
		if err != nil || len(n.Root) != c.rank || !slices.Equal(n.Mean, []float64{7, 7, 7}) {
			t.Fatalf("%v gives %+v and %v", c.given, n, err)
		}
		for i, row := range c.want {
			for j, left := range row {
				for _, r := range n.Root {
					left -= r[i] * r[j]
				}
				if math.Abs(left) > 1e-12*math.Abs(row[j]) {
					t.Errorf("%v: element %d, %d is out by %v", c.given, i, j, left)
				}
			}
		}
	}
	for _, flat := range []rows{nil, {{0}}} {
		if n, err := resolve(t, nil, flat); n != nil || err != nil {
			t.Errorf("%v gives %+v and %v", flat, n, err)
		}
	}
}

func TestABadNormalPriorIsRefused(t *testing.T) {
	for says, c := range map[string][2]rows{
		"3, in the order a, b and c":       {{{1, 2}}, {{1}}},
		"no effect without beta.precision": {{{1}}, nil},
		"as many lists":                    {nil, {{1, 0, 0}, {0, 1, 0}}},
		"not symmetric":                    {nil, {{1, 0.5, 0}, {0, 1, 0}, {0, 0, 1}}},
		"negative variance, at c":          {nil, {{1, 1, -1}}},
		"negative variance, at b":          {nil, {{1, 2, 0}, {2, 1, 0}, {0, 0, 1}}},
		"negative variance, at a":          {nil, {{0, 1, 0}, {1, 1, 0}, {0, 0, 1}}},
		"too large":                        {{{1e200}}, {{1}}},
	} {
		if _, err := resolve(t, c[0], c[1]); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}
