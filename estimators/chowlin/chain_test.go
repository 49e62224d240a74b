package chowlin

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/diagnostics"
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

func heavy(w world) world   { return w.with("options.tails", number(4)) }
func unequal(w world) world { return w.with("options.power", word(estimated)) }

func bounded(w world, low, high float64) world {
	return w.with("priors.rho.lower", number(low)).with("priors.rho.upper", number(high))
}

func studentPrecisions(n int, rng *rand.Rand) []float64 {
	return draws(n, distuv.Gamma{Alpha: 2, Beta: 2, Src: rng}.Rand)
}

// moments returns the posterior means of ρ, the power, σ², β, y and y² from weighted
// points of the prior.
func (w world) moments(points []parameters) map[string]float64 {
	sums, mass, c := map[string]float64{}, 0.0, w.aggregator()
	in := w.input()
	for _, p := range points {
		d := w.solve(p, c)
		weight, sigma2 := math.Exp(d.logMarginal), d.squares/(d.freedom-2)
		mass += weight
		add := func(name string, mean, variance float64) {
			sums[name] += weight * mean
			sums[name+"²"] += weight * (mean*mean + variance)
		}
		add("rho", p.rho, 0)
		add("power", p.power, 0)
		sums["sigma2"] += weight * sigma2
		add("beta[x1]", d.beta[1], sigma2*d.betaSpread.At(1, 1))
		for i, id := range slices.Concat(in.Regions, in.Periods) {
			add("y["+id+"]", d.mean[i], sigma2*d.spread.At(i, i))
		}
	}
	for name := range sums {
		sums[name] /= mass
	}
	return sums
}

func midpoints(low, high float64, n int) []float64 {
	half := (high - low) / float64(2*n)
	return floats.Span(make([]float64, n), low+half, high-half)
}

func TestChainsGiveTheExactPosterior(t *testing.T) {
	grid := func(rhos, powers []float64) (points []parameters) {
		for _, rho := range rhos {
			for _, power := range powers {
				points = append(points, parameters{rho: rho, power: power})
			}
		}
		return points
	}
	// Student-t errors leave no quadrature, so the prior's precisions are sampled.
	rng, mixture := rand.New(rand.NewPCG(7, 7)), grid(midpoints(-0.6, 0.8, 6000), []float64{0})
	for i := range mixture {
		mixture[i].precisions = studentPrecisions(len(spatialWorld().y), rng)
	}
	for name, c := range map[string]struct {
		world  world
		points []parameters
		draws  int
	}{
		"space": {spatialWorld(), grid(midpoints(-1, 1, 200), []float64{0}), 10000},
		"within": {
			spatialWorld().with("options.within", number(0.5)).with("options.power", number(1)),
			grid(midpoints(-1, 1, 200), []float64{1}), 4000,
		},
		"fixed ρ":   {bounded(spatialWorld(), 0.5, 0.5), []parameters{{rho: 0.5}}, 4000},
		"ar1":       {bounded(temporalWorld(ar1, byMean), -0.9, 0.9), grid(midpoints(-0.9, 0.9, 100), []float64{0}), 4000},
		"fernandez": {temporalWorld(fernandez, byLast), []parameters{{}}, 4000},
		"litterman": {proper(temporalWorld(litterman, bySum)), grid(midpoints(-1, 1, 100), []float64{0}), 4000},
		"power":     {proper(unequal(spatialWorld())), grid(midpoints(-1, 1, 40), midpoints(-maxPower, maxPower, 30)), 4000},
		"tails":     {bounded(proper(heavy(spatialWorld())), -0.6, 0.8), mixture, 1500},
	} {
		t.Run(name, func(t *testing.T) {
			p, want := c.world.prepare(t), c.world.moments(c.points)
			posterior := modeltest.Sample(t, p, 0, 2, c.draws)
			for i, v := range p.Layout(0).Variables {
				for _, name := range []string{v.Name, v.Name + "²"} {
					if _, worked := want[name]; !worked {
						continue
					}
					read, _ := posterior.Read([]int{i})
					if name != v.Name {
						floats.Mul(read[0], read[0])
					}
					if v.Kind == estimators.Fixed {
						near(t, name, read[0][0], want[name], 1e-8)
						continue
					}
					s := diagnostics.Summarize(slices.Collect(slices.Chunk(read[0], c.draws)))
					near(t, name, s.Mean, want[name], modeltest.Critical*s.MCSE)
				}
			}
		})
	}
}

func TestDrawsOfRhoAreNearlyIndependent(t *testing.T) {
	wide, _ := country(12, 1, 0.7, 3)
	for _, w := range []world{spatialWorld(), wide, temporalWorld(ar1, byFirst)} {
		rho, _ := modeltest.Sample(t, w.prepare(t), 0, 1, 2000).Read([]int{rhoPlace})
		if moves := len(slices.Compact(rho[0])); moves < 1900 {
			t.Errorf("%s: only %d of 2,000 proposals were accepted", w.name, moves)
		}
	}
}

func TestEveryDrawAddsUp(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	wide, _ := country(6, 25, 0.5, 4) // sizes from about 1 to a million
	wide.per = draws(len(wide.y), func() float64 { return math.Exp(7 + 2.5*rng.NormFloat64()) })
	wide.size = draws(len(wide.y), rng.ExpFloat64)
	floats.Mul(wide.y, wide.per)
	wide = bounded(wide, 0.1, 0.3)
	s := wide.prepare(t).full().newSolver()
	s.set(theta{math.Atanh(0.3)}, nil)
	if s.stepsWorthTrying() == 0 {
		t.Error("no world takes conjugate gradients")
	}
	for _, w := range append(worlds(), wide) {
		c := w.aggregator()
		totals := product(c, vector(w.y)).RawMatrix().Data
		for _, w := range []world{w, heavy(unequal(w)).with("options.within", number(2))} {
			p := w.prepare(t)
			chain, draw := modeltest.Run(t, p, estimators.Task{Warmup: 10}, 0), make([]float64, len(p.Layout(0).Variables))
			for range 25 {
				if err := chain.Advance(1); err != nil {
					t.Fatal(err)
				}
				chain.Draw(draw)
				for k, sum := range product(c, vector(draw[len(draw)-len(w.y):])).RawMatrix().Data {
					near(t, w.name+": a total", sum/totals[k], 1, 1e-9)
				}
			}
		}
	}
}

func TestChainsResume(t *testing.T) {
	wide, _ := country(4, 25, 0.4, 5) // its draws of y take now one way and now the other
	for i, w := range []world{
		spatialWorld(), wide, heavy(unequal(spatialWorld())), temporalWorld(fernandez, bySum),
		heavy(temporalWorld(ar1, byLast)),
		by(maximumLikelihood, spatialWorld()),
	} {
		for fold := range 2 {
			t.Run(fmt.Sprint(i, "/", fold), func(t *testing.T) {
				modeltest.Resumes(t, New(), w.withFolds(2).input(), estimators.Task{Seed: [32]byte{9}, Fold: fold, Warmup: 50}, 100)
			})
		}
	}
}

func TestReleasedCheckpointsOpen(t *testing.T) {
	for _, c := range []struct {
		path          string
		world         world
		first, second float64
	}{
		{"testdata/direct-v1.bin", spatialWorld(), 0.6378829644, 0.1334556047},
		{"testdata/gibbs-v1.bin", heavy(unequal(spatialWorld())), 0.738291992, 0.2120341113},
		{"testdata/noncentred-v1.bin", heavy(logged(grouped(spatialWorld()))), 0.05997323475, 0.04059396424},
		{"testdata/exact-v1.bin", by(maximumLikelihood, spatialWorld()), 0.7650197406, 0},
	} {
		p := c.world.prepare(t)
		draw := make([]float64, len(p.Layout(0).Variables))
		modeltest.Opens(t, p, estimators.Task{Seed: [32]byte{1}, Warmup: 20}, 30, c.path).Draw(draw)
		near(t, c.path+": the first variable", draw[0], c.first, 1e-9)
		near(t, c.path+": the second", draw[1], c.second, 1e-9)
	}
}
