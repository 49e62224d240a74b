package hp

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

var (
	properButForBeta = map[string]float64{ridgePath: 0.3, "priors.sigma.nu": 5, "priors.sigma.delta": 4}
	informedWorlds   = map[string]world{
		"informed series": world{
			n: 12, regressors: []string{"noise", "time"}, gaps: []int{4}, folds: 3,
			betaMean: []float64{1, -0.5}, betaPrecision: [][]float64{{6, -2}, {-2, 3}},
		}.with(modestLambda, properButForBeta),
		"informed lag": world{
			n: 12, space: true, weights: true, regressors: []string{"noise"}, gaps: []int{2}, folds: 3,
			betaMean: []float64{2}, betaPrecision: [][]float64{{9}},
		}.with(map[string]float64{lambdaPath: 2}, properButForBeta),
	}
	partlyInformed = world{
		n: 16, regressors: []string{"noise", "one", "noise"},
		betaMean: []float64{0, 0, 0.5}, betaPrecision: [][]float64{{0, 0, 50}},
	}.with(modestLambda)
)

func allWorlds() map[string]world {
	all := maps.Clone(smallWorlds)
	maps.Copy(all, informedWorlds)
	all["partly informed"] = partlyInformed
	return all
}

// A normalFit is the posterior given λ, ρ and σ², with its weight. Its moments are those of β, τ,
// the fitted values and y, end to end.
type normalFit struct {
	weight, sigma2  float64
	mean, variances []float64
}

// krige works with the covariances of a world whose priors are all proper, at Gauss-Legendre nodes.
func krige(w world, y []float64) (fits []normalFit, logMarginal float64) {
	d := newDense(w.input())
	var betaCovariance mat.Dense
	if err := betaCovariance.Inverse(fromRows(w.betaPrecision)); err != nil {
		panic(err)
	}
	const points = 40
	nodes, weights := make([]float64, points), make([]float64, points)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	for a, share := range nodes { // only one of λ and ρ is unknown
		lambda, rho := d.lambda.low*math.Pow(d.lambda.high/d.lambda.low, share), d.rho.low+share*(d.rho.high-d.rho.low)
		beta, tau, fitted, outcome := d.maps(rho)
		var seen [][]float64
		var data []float64
		for i, v := range y {
			if !math.IsNaN(v) {
				seen, data = append(seen, outcome[i]), append(data, v)
			}
		}
		all, variances := fromRows(slices.Concat(seen, beta, tau, fitted, outcome)), d.variances(lambda)
		clear(variances[:d.p])
		rows, _ := all.Dims()
		loadings, m := all.Slice(0, rows, 0, d.p), len(seen)
		scaled := product(all, mat.NewDiagDense(len(variances), variances), all.T())
		unscaled := product(loadings, &betaCovariance, loadings.T())
		mean := product(loadings, mat.NewVecDense(d.p, w.betaMean)).RawMatrix().Data
		for b, place := range nodes {
			sigma2 := math.Exp(-3.5 + 8*place)
			var joint, solved mat.Dense
			joint.Scale(sigma2, scaled)
			joint.Add(&joint, unscaled)
			own := mat.NewSymDense(m, mat.DenseCopyOf(joint.Slice(0, m, 0, m)).RawMatrix().Data)
			normal, _ := distmv.NewNormal(mean[:m], own, nil)
			prior := distuv.InverseGamma{Alpha: d.nu / 2, Beta: d.delta / 2}.Prob(sigma2) * sigma2 * 8
			fit := normalFit{weight: weights[a] * weights[b] * prior * normal.Prob(data), sigma2: sigma2}
			if err := solved.Solve(own, joint.Slice(0, m, m, rows)); err != nil {
				panic(err)
			}
			errors := mat.NewVecDense(m, floats.SubTo(make([]float64, m), data, mean[:m]))
			for i := m; i < rows; i++ {
				gain := solved.ColView(i - m)
				fit.mean = append(fit.mean, mean[i]+mat.Dot(gain, errors))
				fit.variances = append(fit.variances, joint.At(i, i)-mat.Dot(gain, mat.NewVecDense(m, joint.RawRowView(i)[:m])))
			}
			fits, logMarginal = append(fits, fit), logMarginal+fit.weight
		}
	}
	for k := range fits {
		fits[k].weight /= logMarginal
	}
	return fits, math.Log(logMarginal)
}

func expect(fits []normalFit, of func(normalFit) float64) (sum float64) {
	for _, f := range fits {
		sum += f.weight * of(f)
	}
	return sum
}

func (f normalFit) marginal(i int) distuv.Normal {
	return distuv.Normal{Mu: f.mean[i], Sigma: math.Sqrt(f.variances[i])}
}

func TestAPriorOfBetaMatchesKriging(t *testing.T) {
	for name, w := range informedWorlds {
		in := w.input()
		p, r := prepare(t, in), report(t, in, 1)
		fits, logMarginal := krige(w, p.y)
		if !near(r.Criterion.Value-logMarginal, 0, 1e-4) {
			t.Errorf("%s: the log marginal is %v, want %v", name, r.Criterion.Value, logMarginal)
		}
		got, places := byName(r.Estimates), newDense(in).places(p.fit)
		if want := expect(fits, func(f normalFit) float64 { return f.sigma2 }); !near(got["sigma2"].Mean/want, 1, 1e-3) {
			t.Errorf("%s: σ² has the mean %v, want %v", name, got["sigma2"].Mean, want)
		}
		p.outputs(func(o output) {
			e, i := got[o.name], places[o.quantity]
			if o.cycleOf >= 0 {
				e = subtracted(p.y[o.cycleOf], e)
			}
			for want, x := range map[float64]float64{0.05: e.Q5, 0.5: e.Q50, 0.95: e.Q95} {
				if below := expect(fits, func(f normalFit) float64 { return f.marginal(i).CDF(x) }); !near(below, want, 3e-4) {
					t.Errorf("%s: %s has %v below its %v quantile", name, o.name, below, want)
				}
			}
		})
		fits, _ = krige(w, hide(p.y, p.folds[0]))
		for k, density := range modeltest.Sample(t, p, 1, 1, 1).Means {
			i := p.folds[0][k]
			want := expect(fits, func(f normalFit) float64 { return f.marginal(len(w.betaMean) + 2*w.n + i).Prob(p.y[i]) })
			if !near(density, math.Log(want), 1e-3) {
				t.Errorf("%s: unit %d has the log-density %v, want %v", name, i, density, math.Log(want))
			}
		}
	}
}

func TestAPriorOfBetaRunsFromFlatToFixed(t *testing.T) {
	w := world{n: 40, regressors: []string{"noise"}}.with(modestLambda)
	flat := byName(report(t, w.input(), 1).Estimates)
	for _, c := range []struct {
		mean, precision, want float64
		conflict              bool
	}{
		{5, 1e-12, flat["beta[noise0]"].Mean, false}, {0.01, 1e16, 0.01, false}, {50, 1e16, 50, true},
	} {
		w.betaMean, w.betaPrecision = []float64{c.mean}, [][]float64{{c.precision}}
		r := report(t, w.input(), 1)
		got := byName(r.Estimates)
		conflict := strings.Contains(strings.Join(r.Cautions, " "), "far from where `priors.beta`")
		if !near(got["beta[noise0]"].Mean, c.want, 1e-6) || conflict != c.conflict {
			t.Errorf("%+v: β is %v, with the cautions %q", c, got["beta[noise0]"].Mean, r.Cautions)
		}
		if e, want := got["sigma2"], flat["sigma2"]; c.precision < 1 &&
			!(near(e.Q5/want.Q5, 1, 1e-3) && near(e.Q95/want.Q95, 1, 1e-3) && near(e.SD/want.SD, 1, 1e-3)) {
			t.Errorf("under a vague prior σ² is %+v, want %+v", e, want)
		}
	}
	_, err := New().Prepare(w.with(map[string]float64{"priors.beta_precision": 1}).input())
	if err == nil || !strings.Contains(err.Error(), "keep one") {
		t.Errorf("two priors give the error %v", err)
	}
}
