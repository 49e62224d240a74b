//go:build rstats

package hp

import (
	"cmp"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input"
	"github.com/arealmc/arealmc/internal/job"
)

// These write Boston's 506 census tracts, and the neighbours that come with them.
const (
	writeTracts = `write.csv(data.frame(region = 1:506, value = boston.c$CMEDV, boston.utm), row.names = FALSE)`
	writeLinks  = `write.csv(data.frame(from = rep(1:506, lengths(boston.soi)), to = unlist(boston.soi)),
		row.names = FALSE)`
)

// boston returns a function that reads the data with further keys, as a user's spec would.
func boston(t *testing.T) func(keys string) *job.Job {
	files := input.Bundle{Spec: "spec.yaml", Files: map[string][]byte{}}
	for name, script := range map[string]string{"tracts.csv": writeTracts, "links.csv": writeLinks} {
		var err error
		files.Files[name], err = exec.Command("Rscript", "-e", `data(boston, package = "spData")`, "-e",
			strings.Join(strings.Fields(script), " ")).Output()
		if err != nil {
			t.Fatalf("this test needs R and Debian's r-cran-spdata: %v", err)
		}
	}
	return func(keys string) *job.Job {
		files.Files[files.Spec] = []byte("model: hp\ndata: tracts.csv\nregions: {xy: [x, y]}\noutcome: log(value)\n" + keys)
		j, err := files.Load([]estimators.Model{New()})
		if err != nil {
			t.Fatal(err)
		}
		return j
	}
}

// A predictor fills in the held-out tracts, which are gaps in the training data.
type predictor func(training []float64, held []int) []float64

// squaredErrors hides each fifth of the tracts in turn, and returns each tract's mean over some random splits.
func squaredErrors(y []float64, predict predictor) []float64 {
	const splits, folds = 10, 5
	rng, squares := rand.New(rand.NewPCG(1, 1)), make([]float64, len(y))
	for range splits {
		order := rng.Perm(len(y))
		for fold := range folds {
			held := slices.Sorted(slices.Values(order[fold*len(y)/folds : (fold+1)*len(y)/folds]))
			for k, prediction := range predict(hide(y, held), held) {
				squares[held[k]] += (prediction - y[held[k]]) * (prediction - y[held[k]]) / splits
			}
		}
	}
	return squares
}

// meanOfNearest predicts a tract by the mean of the four nearest that have values.
func meanOfNearest(places [][2]float64) predictor {
	return func(training []float64, held []int) (predictions []float64) {
		var known []int
		for j, y := range training {
			if !math.IsNaN(y) {
				known = append(known, j)
			}
		}
		for _, i := range held {
			distance := func(j int) float64 { return math.Hypot(places[i][0]-places[j][0], places[i][1]-places[j][1]) }
			slices.SortFunc(known, func(a, b int) int { return cmp.Or(cmp.Compare(distance(a), distance(b)), a-b) })
			predictions = append(predictions, (training[known[0]]+training[known[1]]+training[known[2]]+training[known[3]])/4)
		}
		return predictions
	}
}

// smoothing predicts by the model. λ is estimated without the held-out tracts.
// Where the trend is undetermined, the mean of all other tracts stands in.
func smoothing(t *testing.T, j *job.Job) predictor {
	return func(training []float64, held []int) (predictions []float64) {
		in, mean := *j.Candidates[0].Input, 0.0
		in.Outcome.Values = training
		for _, y := range slices.DeleteFunc(slices.Clone(training), math.IsNaN) {
			mean += y / float64(len(training)-len(held))
		}
		estimates := byName(report(t, &in, 1).Estimates)
		if estimates["lambda"].SD == 0 {
			t.Fatal("λ was not estimated")
		}
		for _, i := range held {
			e, determined := estimates["y["+in.Regions[i]+"]"]
			if !determined {
				e.Mean = mean
			}
			predictions = append(predictions, e.Mean)
		}
		return predictions
	}
}

// The result depends on the graph. So on average the usual graphs must do at least as well as the
// simple rule, and none may do clearly worse.
func TestTheGraphMatchesTheMeanOfTheNearestOnBoston(t *testing.T) {
	load := boston(t)
	plain := load("")
	y := plain.Candidates[0].Input.Outcome.Values
	simple := squaredErrors(y, meanOfNearest(plain.Geography.Points))
	t.Logf("RMSE %.4f for the mean of the 4 nearest", math.Sqrt(stat.Mean(simple, nil)))
	// compare returns by how much a spec's squared errors exceed those, and by how many standard errors over tracts.
	compare := func(keys string) (excess, z float64) {
		squares := squaredErrors(y, smoothing(t, load(keys)))
		excess, sd := stat.MeanStdDev(floats.SubTo(make([]float64, len(y)), squares, simple), nil)
		z = excess / stat.StdErr(sd, float64(len(y)))
		t.Logf("RMSE %.4f (%+.1f standard errors) with %q", math.Sqrt(stat.Mean(squares, nil)), z, keys)
		return excess, z
	}
	total := 0.0
	for _, weights := range []string{
		"{file: links.csv, match: id}", "{knn: 3}", "{knn: 4}", "{knn: 5}", "{knn: 6}", "{knn: 8}",
	} {
		excess, z := compare("options: {penalty: graph}\nweights: " + weights)
		if total += excess; !(z < 2) {
			t.Errorf("the graph %s predicts clearly worse", weights)
		}
	}
	if !(total <= 0) {
		t.Error("on average the graphs predict worse")
	}
	if _, z := compare("options: {penalty: nearest}"); !(z > 2) {
		t.Error("the comparison cannot tell that the nearest-neighbour penalty is worse")
	}
	compare("options: {penalty: powers}")
}
