package hp

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/spatial"
)

// A world describes a simulated input.
type world struct {
	n              int
	space, weights bool
	penalty        string
	// regressors are "noise", "one" (a constant), "time" (the unit's number), "single"
	// (a dummy for unit 1) or "piece" (a dummy for the regions linked to the first).
	regressors []string
	gaps       []int
	folds      int
	numbers    map[string]float64 // λ is estimated unless it is here
	// betaMean and betaPrecision, if there is one, are priors.beta.
	betaMean      []float64
	betaPrecision [][]float64
	mcmc          bool
	seed          uint64
}

var properPriors = map[string]float64{
	ridgePath: 0.3, "priors.beta_precision": 0.7, "priors.sigma.nu": 5, "priors.sigma.delta": 4,
}

// with returns a world with more settings.
func (w world) with(more ...map[string]float64) world {
	numbers := map[string]float64{}
	for _, m := range append([]map[string]float64{w.numbers}, more...) {
		maps.Copy(numbers, m)
	}
	w.numbers = numbers
	return w
}

func (w world) input() *estimators.Input {
	rng := rand.New(rand.NewPCG(w.seed, 1))
	in := &estimators.Input{
		Outcome: estimators.Column{Name: "y"}, Folds: w.folds,
		Settings: map[string]estimators.Value{lambdaPath: {Text: estimate}},
	}
	places := make([][2]float64, w.n)
	for i := range places {
		places[i] = [2]float64{float64(i) / float64(w.n), 0}
		if w.space {
			places[i] = [2]float64{rng.Float64(), rng.Float64()}
			in.Regions = append(in.Regions, fmt.Sprintf("R%06d", i))
		} else {
			in.Periods = append(in.Periods, strconv.Itoa(i+1))
		}
		in.Outcome.Values = append(in.Outcome.Values, 2*math.Sin(5*places[i][0])+places[i][1]+0.3*rng.NormFloat64())
	}
	if w.space {
		in.Nearest = nearest(places)
	}
	if w.penalty != "" {
		in.Settings[penaltyPath] = estimators.Value{Text: w.penalty}
	}
	if w.weights || w.penalty == byGraph {
		var links []spatial.Link
		for i := 1; i < w.n; i++ { // asymmetric, and the first region is an island
			for _, j := range in.Nearest[i][:3] {
				links = append(links, spatial.Link{From: i, To: j, Weight: 0.5 + rng.Float64()})
			}
		}
		weights, _ := spatial.New(w.n, links)
		in.Weights = weights.Standardised()
	}
	var columns []estimators.Column
	for j, kind := range w.regressors {
		columns = append(columns, estimators.Column{Name: kind + strconv.Itoa(j), Values: w.regressor(rng, in, kind)})
	}
	in.Settings[regressorsPath] = estimators.Value{Columns: columns}
	for _, i := range w.gaps {
		in.Outcome.Values[i] = math.NaN()
	}
	for path, v := range w.numbers {
		in.Settings[path] = estimators.Value{Number: v}
	}
	if w.betaPrecision != nil {
		in.Settings[betaPath+".mean"] = estimators.Value{Columns: []estimators.Column{{Values: w.betaMean}}}
		var rows []estimators.Column
		for _, row := range w.betaPrecision {
			rows = append(rows, estimators.Column{Values: row})
		}
		in.Settings[betaPath+".precision"] = estimators.Value{Columns: rows}
	}
	if w.mcmc {
		in.Settings["options.method"] = estimators.Value{Text: mcmcMethod}
	}
	return in
}

func (w world) regressor(rng *rand.Rand, in *estimators.Input, kind string) []float64 {
	x := make([]float64, w.n)
	for i := range x {
		switch kind {
		case "noise":
			x[i] = rng.NormFloat64()
		case "one":
			x[i] = 1
		case "time":
			x[i] = 1 + float64(i)/4
		}
	}
	switch kind {
	case "single":
		x[1] = 1
	case "piece":
		x[0] = 1
		for range w.n {
			for i := range x {
				for _, j := range in.Nearest[i][:int(cmp.Or(w.numbers[orderPath], 2))] {
					x[i], x[j] = max(x[i], x[j]), max(x[i], x[j])
				}
			}
		}
	}
	return x
}

// nearest finds each place's nearest neighbours, among those close to it from west to east.
func nearest(places [][2]float64) [][]int {
	order, lists := make([]int, len(places)), make([][]int, len(places))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(places[i][0], places[j][0]) })
	window := 50 + 3*int(math.Sqrt(float64(len(places))))
	for rank, i := range order {
		distance := func(j int) float64 {
			east, north := places[i][0]-places[j][0], places[i][1]-places[j][1]
			return east*east + north*north
		}
		for _, j := range order[max(rank-window, 0):min(rank+window, len(order))] {
			if list := lists[i]; j != i && (len(list) < maxOrder || distance(j) < distance(list[maxOrder-1])) {
				place, _ := slices.BinarySearchFunc(list, distance(j), func(k int, d float64) int {
					return cmp.Compare(distance(k), d)
				})
				lists[i] = slices.Insert(list, place, j)[:min(len(list)+1, maxOrder)]
			}
		}
	}
	return lists
}

func prepare(tb testing.TB, in *estimators.Input) *problem {
	tb.Helper()
	return modeltest.Prepare(tb, New(), in).(*problem)
}

func report(tb testing.TB, in *estimators.Input, draws int) *estimators.Report {
	tb.Helper()
	p := prepare(tb, in)
	r, err := p.Report(modeltest.Sample(tb, p, 0, 1, draws))
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}
