package hp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

// A bruteForce is the posterior by brute force: dense solutions at Gauss-Legendre nodes.
type bruteForce struct {
	solutions     []solution
	lambdas, rhos []float64
	weights       []float64
	logIntegral   float64
}

func (d *denseModel) integrate(y []float64, points int) *bruteForce {
	rule := func(r interval) (nodes, weights []float64) {
		if r.known() {
			return []float64{0}, []float64{1}
		}
		nodes, weights = make([]float64, points), make([]float64, points)
		quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
		return nodes, weights
	}
	g := &bruteForce{}
	us, uWeights := rule(d.lambda)
	vs, vWeights := rule(d.rho)
	for i, u := range us {
		for j, v := range vs {
			lambda, rho := d.lambda.low*math.Pow(d.lambda.high/d.lambda.low, u), d.rho.low+v*(d.rho.high-d.rho.low)
			s := d.solve(y, lambda, rho)
			g.solutions, g.lambdas, g.rhos = append(g.solutions, s), append(g.lambdas, lambda), append(g.rhos, rho)
			g.weights = append(g.weights, s.logDensity+math.Log(uWeights[i]*vWeights[j]))
		}
	}
	g.logIntegral = floats.LogSumExp(g.weights)
	for k := range g.weights {
		g.weights[k] = math.Exp(g.weights[k] - g.logIntegral)
	}
	return g
}

func (g *bruteForce) mean(of func(s solution) float64) (mean float64) {
	for k, s := range g.solutions {
		mean += g.weights[k] * of(s)
	}
	return mean
}

func (s solution) marginal(i int) distuv.StudentsT {
	return distuv.StudentsT{Mu: s.centres[i], Sigma: s.scales[i], Nu: s.freedom}
}

var modestLambda = map[string]float64{lowerPath: 0.02, upperPath: 300}

// smallWorlds have λ unknown, ρ unknown, and both.
var smallWorlds = map[string]world{
	"series": world{n: 20, regressors: []string{"noise", "one"}, gaps: []int{0, 7, 8}}.with(modestLambda),
	"lag": world{
		n: 16, space: true, weights: true, regressors: []string{"noise", "one"}, gaps: []int{3},
	}.with(map[string]float64{lambdaPath: 2}),
	"graph": world{n: 14, space: true, penalty: byGraph, gaps: []int{3}}.with(modestLambda),
	"both": world{
		n: 12, space: true, weights: true, regressors: []string{"noise"}, gaps: []int{2, 5},
	}.with(modestLambda, properPriors),
}

func byName(estimates []estimators.Estimate) map[string]estimators.Estimate {
	named := map[string]estimators.Estimate{}
	for _, e := range estimates {
		named[e.Name] = e
	}
	return named
}

func TestTheExactMethodMatchesBruteForce(t *testing.T) {
	for name, w := range smallWorlds {
		in := w.input()
		p, d, r := prepare(t, in), newDense(in), report(t, in, 1)
		g, got, places := d.integrate(p.y, 24), byName(r.Estimates), d.places(p.fit)
		check := func(
			variable string, e estimators.Estimate,
			mean, variance func(solution) float64, cdf func(solution, float64) float64,
		) {
			centre := g.mean(mean)
			sd := math.Sqrt(g.mean(func(s solution) float64 { return variance(s) + (mean(s)-centre)*(mean(s)-centre) }))
			if !near((e.Mean-centre)/sd, 0, 1e-3) || !near(e.SD/sd, 1, 1e-3) {
				t.Errorf("%s: %s is %v ± %v, want %v ± %v", name, variable, e.Mean, e.SD, centre, sd)
			}
			for want, x := range map[float64]float64{0.05: e.Q5, 0.5: e.Q50, 0.95: e.Q95} {
				if below := g.mean(func(s solution) float64 { return cdf(s, x) }); !near(below, want, 3e-4) {
					t.Errorf("%s: %s has %v below its %v quantile", name, variable, below, want)
				}
			}
		}
		p.outputs(func(o output) {
			e, i := got[o.name], places[o.quantity]
			if o.cycleOf >= 0 {
				e = subtracted(p.y[o.cycleOf], e)
			}
			check(o.name, e, func(s solution) float64 {
				return s.centres[i]
			}, func(s solution) float64 { return s.marginal(i).Variance() },
				func(s solution, x float64) float64 { return s.marginal(i).CDF(x) })
		})
		sigma2 := func(s solution) distuv.InverseGamma {
			return distuv.InverseGamma{Alpha: s.freedom / 2, Beta: s.squares / 2}
		}
		check("sigma2", got["sigma2"], func(s solution) float64 {
			return sigma2(s).Mean()
		}, func(s solution) float64 { return sigma2(s).Variance() },
			func(s solution, x float64) float64 { return sigma2(s).CDF(x) })
		lambda, rho := floats.Dot(g.weights, g.lambdas), floats.Dot(g.weights, g.rhos)
		if !near(got["lambda"].Mean, lambda, 2e-3) || !near(got["rho"].Mean, rho, 1e-3) {
			t.Errorf("%s: λ and ρ have the means %v and %v, want %v and %v",
				name, got["lambda"].Mean, got["rho"].Mean, lambda, rho)
		}
		c := r.Criterion
		if p.proper() != (c.Kind == estimators.LogMarginal) || p.proper() && !near(c.Value-g.logIntegral, 0, 1e-4) {
			t.Errorf("%s: the criterion is %+v, and the log marginal %v", name, c, g.logIntegral)
		}
	}
}

func TestTheLatticeFindsNarrowSlantedAndDoublePeaks(t *testing.T) {
	s := settings{lambda: interval{1e-4, 1e10}, rho: interval{-1, 1}}
	peak := func(logLambda, rho, sd, correlation float64) func(lambda, rho float64) float64 {
		return func(lambda, r float64) float64 {
			x, y, rest := (math.Log(lambda)-logLambda)/sd, (r-rho)/(sd/20), 1-correlation*correlation
			return -(x*x-2*correlation*x*y+y*y)/(2*rest) - math.Log(2*math.Pi*sd*sd/20*math.Sqrt(rest))
		}
	}
	for name, c := range map[string]struct {
		logDensity func(lambda, rho float64) float64
		mass, q95  float64 // of log λ
	}{
		"narrow":  {peak(7.3, 0.41, 0.002, 0), 1, 7.3 + 1.644854*0.002},
		"slanted": {peak(-2, 0.9, 0.05, 0.98), 1, -2 + 1.644854*0.05},
		"cut":     {peak(math.Log(1e10), 0, 1, 0), 0.5, math.Log(1e10) - 0.062707},
		"double": {
			func(l, r float64) float64 { return logSum(peak(0, 0.5, 1, 0)(l, r), peak(15, 0.2, 1, 0)(l, r)) }, 2, 15 + 1.281552,
		},
	} {
		l, err := newGrid(s.axes(), c.logDensity)
		if err != nil {
			t.Fatal(name, err)
		}
		if want := math.Log(c.mass / 2 / math.Log(1e14)); !near(l.logIntegral-want, 0, 1e-4) {
			t.Errorf("%s: the log of the integral is %v, want %v", name, l.logIntegral, want)
		}
		e := new(result).summariseAxis(l, 0)
		if got := math.Log(e.Q95); math.Abs(got-c.q95) > 0.003*math.Log(e.Q95/e.Q5) {
			t.Errorf("%s: the upper quantile of log λ is %v, want %v", name, got, c.q95)
		}
	}
	if _, err := newGrid(s.axes(), func(_, _ float64) float64 { return math.Inf(-1) }); err == nil {
		t.Error("a density of zero was integrated")
	}
}

func TestMixingInBlocksChangesNothing(t *testing.T) {
	p := prepare(t, smallWorlds["series"].input())
	nodes := []node{{lambda: 1}, {lambda: 30}}
	whole := &result{problem: p, quantities: newBands(p.offsets().end)}
	pieces := &result{problem: p, quantities: newBands(p.offsets().end)}
	m := tidy.NewMixer([]float64{0.3, 0.7}, p.freedom())
	whole.mix(p.newSmoother(), nodes, m, 1000)
	pieces.mix(p.newSmoother(), nodes, m, 7)
	if !slices.Equal(whole.quantities.high, pieces.quantities.high) {
		t.Errorf("in blocks %v, and at once %v", pieces.quantities.high, whole.quantities.high)
	}
}

func TestQuantilesHoldAtAMillionDegreesOfFreedom(t *testing.T) {
	e := tidy.NewMixer([]float64{0.5, 0.5}, 1e6).Summarise([]float64{0, 40}, []float64{1, 1})
	if !near(e.Q5, -1.281552, 1e-4) || !near(e.Q95-40, 1.281552, 1e-4) {
		t.Errorf("a mixture of normals has the quantiles %v and %v", e.Q5, e.Q95)
	}
	if e := summariseVariance([]float64{1}, []float64{1e6}, 1e6); !near((e.Q95-e.Q5)/e.SD, 2*1.644854, 1e-4) {
		t.Errorf("σ² is %+v", e)
	}
}

func TestFoldsMatchBruteForce(t *testing.T) {
	rng, worlds, unreached := rand.New(rand.NewPCG(3, 4)), []world{smallWorlds["series"], smallWorlds["lag"]}, 0
	for range 150 {
		w := randomWorld(rng).with(map[string]float64{lambdaPath: 3})
		w.weights = false
		worlds = append(worlds, w)
	}
	for _, w := range worlds {
		w.folds = 2 + rng.IntN(3)
		in := w.input()
		p := prepareRandom(t, in)
		if p == nil {
			continue
		}
		d, held := newDense(in), p.folds[0]
		predictable, blind := p.predictableUnits(held), d.solve(hide(p.y, held), 1, 0)
		g := d.integrate(hide(p.y, predictable), 40)
		for k, got := range modeltest.Sample(t, p, 1, 1, 1).Means {
			i, place := held[k], d.p+2*d.n+held[k]
			// What only β's prior can tell of a piece's level, through a constraint, does not count.
			byPrior := p.betaPrecision > 0 && len(p.constraints) > 0 && !slices.Contains(predictable, i)
			if slices.Contains(predictable, i) == math.IsNaN(blind.centres[place]) && !byPrior {
				t.Fatalf("%+v: unit %d is predicted as %v, and those in reach are %v", w, i, blind.centres[place], predictable)
			}
			want := math.Log(g.mean(func(s solution) float64 { return s.marginal(place).Prob(p.y[i]) }))
			if !slices.Contains(predictable, i) {
				level := newDense(world{n: w.n, numbers: map[string]float64{orderPath: 1}}.input()) // at a huge λ, a mean alone
				want, unreached = level.solve(hide(p.y, held), 1e9, 0).marginal(2*w.n+i).LogProb(p.y[i]), unreached+1
			}
			if !near(got, want, 1e-3) {
				t.Fatalf("%+v: unit %d has the log-density %v, want %v", w, i, got, want)
			}
		}
	}
	if unreached == 0 {
		t.Error("no unit was out of reach")
	}
}

func TestFoldsPartNearestNeighboursWhateverTheCandidate(t *testing.T) {
	for count := 2; count < 8; count++ {
		w := world{n: 200, space: true, folds: count, gaps: []int{5}}
		in := w.with(map[string]float64{orderPath: 1}).input()
		w.regressors = []string{"noise"}
		folds := prepare(t, in).folds
		if !slices.EqualFunc(folds, prepare(t, w.input()).folds, slices.Equal) {
			t.Fatal("the folds depend on the candidate")
		}
		all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(folds...))))
		if len(all) != 199 || slices.Contains(all, 5) {
			t.Fatalf("the folds hold %v", all)
		}
		for _, held := range folds {
			if math.Abs(float64(len(held)*count)-200) > 30 || slices.ContainsFunc(held, func(i int) bool {
				return slices.Contains(held, in.Nearest[i][0])
			}) {
				t.Fatalf("one of %d folds is %v", count, held)
			}
		}
	}
}

func TestAGraphWithoutCoordinatesHasFolds(t *testing.T) {
	in := world{n: 40, space: true, penalty: byGraph, folds: 3, gaps: []int{5}}.input()
	in.Nearest = nil
	folds := prepare(t, in).folds
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(folds...))))
	if len(all) != 39 || slices.Contains(all, 5) || len(folds[0]) != 13 || !slices.IsSorted(folds[1]) {
		t.Errorf("the folds are %v", folds)
	}
	if linkAll(in); !slices.EqualFunc(folds, prepare(t, in).folds, slices.Equal) {
		t.Error("the folds depend on the weights")
	}
}
