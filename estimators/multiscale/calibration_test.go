//go:build calibration

package multiscale

import (
	"flag"
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

var panels = flag.Int("panels", 12, "panels to simulate for each design and ratio")

// A record adds up how fits of simulated panels did. Errors are in units of each region's σ.
type record struct{ squares, rawSquares, means, meansCovered, ratios, ratiosCovered float64 }

func covers(e estimators.Estimate, truth float64) float64 {
	if e.Q5 <= truth && truth <= e.Q95 {
		return 1
	}
	return 0
}

// simulated returns a panel of 23 periods from the model, whose regions' σ span two orders of magnitude.
func simulated(t *testing.T, regions int, groups []int, ratio float64, seed int) (world, *joint) {
	w := newWorld(regions, 23)
	for _, count := range groups {
		w.group(func(region int) string { return strconv.Itoa(region * count / regions) })
	}
	rng := seeded(seed)
	for i := range regions {
		w.Settings[variancePath].Columns[0].Values[i] = math.Exp(2 * rng.NormFloat64())
	}
	truth := newJoint(t, w, -seed)
	for i := range truth.ratios {
		truth.ratios[i] = ratio
	}
	truth.simulate()
	for i := truth.leaves().first * 23; i < len(truth.mu); i++ {
		w.Outcome.Values[i%23*regions+truth.nodes[i/23].region] = truth.data.y[i]
	}
	return w.storing(storeNone), truth
}

func (r *record) add(t *testing.T, w world, truth *joint) {
	w.Settings["options.horizon"] = estimators.Value{}
	p := w.problem(t)
	posterior := &tidy.Reader{Posterior: modeltest.Sample(t, p, 0, 1, 250)}
	m := p.fits[0].marginals(posterior)
	for i := p.leaves().first * m.columns; i < len(m.mu); i++ {
		sd := truth.sd[i/m.columns]
		miss, noise := (m.mu[i].Mean-truth.mu[i])/sd, (truth.data.y[i]-truth.mu[i])/sd
		r.squares, r.rawSquares = r.squares+miss*miss, r.rawSquares+noise*noise
		r.means, r.meansCovered = r.means+1, r.meansCovered+covers(m.mu[i], truth.mu[i])
	}
	for i, e := range posterior.Summarise(0, make([]string, len(p.families))...) {
		r.ratios, r.ratiosCovered = r.ratios+1, r.ratiosCovered+covers(e, truth.ratios[i])
	}
}

func (r *record) passes() bool {
	coverage := r.meansCovered / r.means
	return r.squares <= 1.05*1.05*r.rawSquares && coverage >= 0.85 && coverage <= 0.95 && r.ratiosCovered >= 0.8*r.ratios
}

func (r *record) String() string {
	return fmt.Sprintf("RMSE %.3f of the data's; 90%% intervals cover %.3f of means and %.3f of ratios",
		math.Sqrt(r.squares/r.rawSquares), r.meansCovered/r.means, r.ratiosCovered/r.ratios)
}

func TestCalibration(t *testing.T) {
	for _, design := range []struct {
		regions int
		groups  []int
	}{{240, []int{12, 3}}, {48, []int{8, 4}}, {24, nil}} {
		for _, ratio := range []float64{0.25, 1, 4, 25} {
			t.Run(fmt.Sprintf("regions=%d/ratio=%g", design.regions, ratio), func(t *testing.T) {
				var r record
				for seed := 1; seed <= *panels; seed++ {
					w, truth := simulated(t, design.regions, design.groups, ratio, seed)
					r.add(t, w.sampling(), truth)
				}
				if t.Log(&r); !r.passes() {
					t.Error("that misses the target")
				}
			})
		}
	}
}

func TestCalibrationFailsWithVariancesTakenAsKnown(t *testing.T) {
	var r record
	for seed := 1; seed <= 3; seed++ {
		w, truth := simulated(t, 240, []int{12, 3}, 25, seed)
		r.add(t, w.estimating(), truth)
	}
	if t.Log(&r); r.passes() {
		t.Error("the check cannot tell the first revision from the second")
	}
}
