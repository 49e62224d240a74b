package multiscale

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

var nan = math.NaN()

// A world is an input under construction.
type world struct{ *estimators.Input }

// newWorld takes each level's groups as a string with a letter for each region. The
// variances are given and differ, and the outcome is zero.
func newWorld(regions, periods int, levels ...string) world {
	w := world{&estimators.Input{
		Outcome:  estimators.Column{Name: "y", Values: make([]float64, regions*periods)},
		Settings: map[string]estimators.Value{},
	}}
	variance := estimators.Column{Name: "v"}
	for i := range regions {
		w.Regions, variance.Values = append(w.Regions, fmt.Sprintf("r%05d", i)), append(variance.Values, 0.5+float64(i*i%5))
	}
	for t := range periods + maxHorizon {
		w.Periods = append(w.Periods, strconv.Itoa(1990+t))
	}
	w.Periods, w.Horizon = w.Periods[:periods], w.Periods[periods:]
	w.Settings[variancePath] = estimators.Value{Columns: []estimators.Column{variance}}
	for _, letters := range levels {
		w.group(func(region int) string { return letters[region : region+1] })
	}
	return w
}

// group adds a level above the others, named l1, l2, ….
func (w world) group(id func(region int) string) {
	v := w.Settings[levelsPath]
	g := estimators.Grouping{Name: fmt.Sprint("l", len(v.Groups)+1)}
	for region := range w.Regions {
		g.IDs = append(g.IDs, id(region))
	}
	w.Settings[levelsPath] = estimators.Value{Groups: append(v.Groups, g)}
}

// randomWorld has up to three levels, with only children and several roots.
func randomWorld(rng *rand.Rand) world {
	w := newWorld(1+rng.IntN(7), 4+rng.IntN(4))
	ids := rng.Perm(len(w.Regions))
	for range rng.IntN(4) {
		parents := make([]int, len(ids))
		for i := range parents {
			parents[i] = rng.IntN(1 + slices.Max(ids)*2/3)
		}
		for i, id := range ids {
			ids[i] = parents[id]
		}
		w.group(func(region int) string { return strconv.Itoa(ids[region]) })
	}
	return w.wander(rng, 1)
}

// wander fills the outcome with random walks of the given step, plus unit noise.
func (w world) wander(rng *rand.Rand, step float64) world {
	levels := slices.Repeat([]float64{50}, len(w.Regions))
	for cell := range w.Outcome.Values {
		levels[cell%len(levels)] += step * rng.NormFloat64()
		w.Outcome.Values[cell] = levels[cell%len(levels)] + rng.NormFloat64()
	}
	return w
}

func (w world) hide(missing func(region, period int) bool) world {
	for cell := range w.Outcome.Values {
		if missing(cell%len(w.Regions), cell/len(w.Regions)) {
			w.Outcome.Values[cell] = nan
		}
	}
	return w
}

func (w world) prior(nu, delta float64) world {
	w.Settings["priors.signal.nu"] = estimators.Value{Number: nu}
	w.Settings["priors.signal.delta"] = estimators.Value{Number: delta}
	return w
}

func (w world) storing(choice string) world {
	w.Settings["options.store"] = estimators.Value{Text: choice}
	return w
}

func (w world) estimating() world {
	delete(w.Settings, variancePath)
	return w
}

// sampling leaves the variances to the model as a new run has it.
func (w world) sampling() world {
	w.estimating().Revision = New().Describe().Revision(w.Input)
	return w
}

func (w world) scaled(s scale) world {
	w.Settings[scalePath] = estimators.Value{Text: string(s)}
	return w
}

func (w world) problem(tb testing.TB) *problem {
	tb.Helper()
	return modeltest.Prepare(tb, New(), w.Input).(*problem)
}

func start(tb testing.TB, p *problem, fold int) *chain {
	tb.Helper()
	return modeltest.Run(tb, p, estimators.Task{Fold: fold}, 0).(*chain)
}

func reportOf(t *testing.T, p *problem, posterior *estimators.Posterior) *estimators.Report {
	t.Helper()
	r, err := p.Report(posterior)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// drawsOf returns every variable's draws, by name.
func drawsOf(t *testing.T, p *problem, posterior *estimators.Posterior) map[string][]float64 {
	t.Helper()
	byName := map[string][]float64{}
	for i, v := range p.Layout(0).Variables {
		draws, err := posterior.Read([]int{i})
		if err != nil {
			t.Fatal(err)
		}
		byName[v.Name] = draws[0]
	}
	return byName
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s is %.10g, want %.10g within %.3g", what, got, want, tolerance)
	}
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }
