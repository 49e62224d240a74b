package multiscale

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/diagnostics"
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

func TestChainsResume(t *testing.T) {
	for _, w := range []world{
		twoTrees(), raggedTrees().estimating(), weaklyInformedPair(), windowed(),
		twoTrees().sampling(), raggedTrees().sampling().scaled(rootScale), weaklyInformedPair().sampling().prior(2, 1),
	} {
		shape := slices.Clone(w.Outcome.Values)
		w.wander(seeded(1), 1).hide(func(region, t int) bool { return math.IsNaN(shape[t*len(w.Regions)+region]) }).Folds = 2
		for fold := range 2 {
			modeltest.Resumes(t, New(), w.Input, estimators.Task{Seed: [32]byte{1}, Fold: 2 * fold}, 100)
		}
	}
}

func TestReleasedCheckpointOpens(t *testing.T) {
	p := twoTrees().wander(seeded(1), 1).hide(func(region, t int) bool { return region == t }).problem(t)
	c := modeltest.Opens(t, p, estimators.Task{}, 50, "testdata/checkpoint-v1.bin").(*chain)
	if c.steps != searchSteps || slices.Min(c.ratios) <= 0 {
		t.Errorf("the chain has taken %d steps, and has the ratios %v", c.steps, c.ratios)
	}
	for _, cell := range c.missing {
		near(t, "a missing cell", *c.data.at(cell), 50, 20)
	}
}

func TestCheckpointWithSampledVariancesOpens(t *testing.T) {
	p := twoTrees().wander(seeded(1), 1).hide(func(region, t int) bool { return region == t }).sampling().problem(t)
	c := modeltest.Opens(t, p, estimators.Task{}, 50, "testdata/checkpoint-v2.bin").(*chain)
	near(t, "the log spread", c.prior.logSpread, math.Log(usualSpread), 4*logSpreadSD)
	for _, variance := range c.data.variance[c.leaves().first:] {
		near(t, "a log variance", math.Log(variance), 0, 6)
	}
}

func TestChildrenAddUpInEveryDraw(t *testing.T) {
	for trial := range 40 {
		rng := seeded(trial)
		p := randomWorld(rng).ragged(rng).scaled([]scale{levelScale, rootScale, logScale}[trial%3]).problem(t)
		draws := drawsOf(t, p, modeltest.Sample(t, p, 0, 1, 20))
		for v, node := range p.nodes[:p.leaves().first] {
			for _, period := range p.in.Periods {
				name := p.cellName("mu", v, period)
				for d, total := range draws[name] {
					sum := 0.0
					for c := node.children.first; c < node.children.end; c++ {
						sum += draws[p.cellName("mu", c, period)][d]
					}
					near(t, "the sum of the children of "+name, sum, total, 1e-12*(1000+math.Abs(total)))
				}
			}
		}
	}
}

// Drawing missing cells given the means, or one region at a time, would need hundreds
// of sweeps for each effective draw in these.
func TestMissingCellsMix(t *testing.T) {
	together := newWorld(6, 20, "aaabbb", "AAAAAA").wander(seeded(1), 0.1)
	for cell := range together.Outcome.Values {
		t, region := cell/6, cell%6
		variance := together.Settings[variancePath].Columns[0].Values[region]
		together.Outcome.Values[cell] += 100 * math.Sin(float64(t*t)) * variance
	}
	for name, w := range map[string]world{
		"a long run in a strong signal": newWorld(4, 40, "aabb", "AAAA").wander(seeded(1), 300).
			hide(func(region, t int) bool { return region == 0 && t < 20 }),
		"siblings that move together": together.hide(func(region, t int) bool { return region < 5 && t > 8 && t < 14 }),
		"a ratio with almost no data": newWorld(2, 60, "aa").wander(seeded(2), 3).hide(func(region, t int) bool {
			return region == 0 && t > 1
		}),
		"scattered over several windows": newWorld(3, 150, "aaa").wander(seeded(1), 30).hide(func(region, t int) bool {
			return (t/2+region)%4 == 0
		}),
	} {
		const draws = 250
		p := w.storing(storeNone).problem(t)
		for variable, values := range drawsOf(t, p, modeltest.Sample(t, p, 0, 2, draws)) {
			if ess := diagnostics.Summarize([][]float64{values[:draws], values[draws:]}).BulkESS; !(ess > 2*draws/10) {
				t.Errorf("%s: %s has %.0f effective draws of %d", name, variable, ess, 2*draws)
			}
		}
	}
}

func TestEveryChainFindsRatiosOfAnySize(t *testing.T) {
	for _, step := range []float64{1e2, 1e9} {
		w := newWorld(6, 80, "aabbcc", "AAAAAA").wander(seeded(1), step).hide(func(region, t int) bool {
			return region%3 == 0 && t < 30
		})
		w.Settings[variancePath].Columns[0].Values = slices.Repeat([]float64{1}, 6)
		p := w.problem(t)
		for seed := range byte(10) {
			for _, q := range modeltest.Run(t, p, estimators.Task{Seed: [32]byte{seed}}, searchSteps).(*chain).ratios {
				near(t, "a log ratio", math.Log(q), 2*math.Log(step), 1.5) // its posterior sd is about 0.2
			}
		}
	}
}

// Factors can be averaged apart only if no two depend on ratios that a missing cell ties
// together, even one that comes after the held-out periods.
func TestEachRatioMovesOneFactorOfADensity(t *testing.T) {
	w := twoTrees().wander(seeded(1), 1).hide(func(region, t int) bool { return region == 0 && t == 3 })
	w.Folds = 2
	p := w.problem(t)
	c, variables := start(t, p, 1), p.Layout(1).Variables
	before, after := make([]float64, len(variables)), make([]float64, len(variables))
	for i, want := range []string{"1", "2", "1", "1", "3"} { // ξ of A and of B, then ψ of A, a and c
		c.Draw(before)
		c.ratios[i] *= 2
		c.Draw(after)
		for k, v := range variables {
			if v.Kind == estimators.HeldOut && (before[k] != after[k]) != strings.HasSuffix(v.Name, ","+want+"]") {
				t.Errorf("%s takes %s from %g to %g", variables[i].Name, v.Name, before[k], after[k])
			}
		}
	}
}

func TestAFoldLearnsNothingFromItsHeldOutPeriods(t *testing.T) {
	for revision := range 2 {
		checkFoldIgnoresAnOutlier(t, revision)
	}
}

func checkFoldIgnoresAnOutlier(t *testing.T, revision int) {
	var chains []*chain
	for _, outlier := range []float64{0, 1000} {
		w := twoTrees().wander(seeded(1), 1).estimating()
		w.Revision = revision
		w.Folds, w.Outcome.Values[len(w.Outcome.Values)-1] = 2, outlier
		chains = append(chains, modeltest.Run(t, w.problem(t), estimators.Task{Fold: 2}, 30).(*chain))
	}
	if a, b := chains[0], chains[1]; !slices.Equal(a.ratios, b.ratios) || !slices.Equal(a.data.variance, b.data.variance) {
		t.Errorf("a held-out value changed the ratios from %v to %v", a.ratios, b.ratios)
	}
}
