package sdsem

import (
	"flag"
	"maps"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

// features are functions of the parameters and the data, with their tails tamed.
func (w world) features() (all modeltest.Features) {
	signed := func(name string, i int, x float64) {
		all.Add(name, i, math.Asinh(x))
		all.Add(name+" squared", i, math.Log1p(x*x))
	}
	y, phi, likeness := w.motion, w.phi(), 0.0
	for _, b := range w.sides {
		name, errors := letters[b.side], 0.0
		for j, f := range b.fields {
			f.centre(w.graph, b.h.row(j))
			e := mat.NewVecDense(b.series, f.deviation)
			form := mat.Inner(e, w.fieldPrecision(f.u.dense(), f.f.dense()), e)
			all.Add(name+" field's form", j, math.Log(form))
			likeness += math.Tanh(mat.Inner(e, w.fieldPrecision(f.u.dense(), mat.NewDense(b.terms, b.terms, nil)), e) - form)
			for i := range b.terms * b.terms {
				a, c := i/b.terms, i%b.terms
				signed(name+" U", 100*j+i, f.u.at(a, c))
				signed(name+" F", 100*j+i, 4*f.f.at(a, c))
				all.Add(name+" F and the deviations", 100*j+i, math.Tanh(f.f.at(a, c)*f.deviation[a]*f.deviation[b.terms+c]))
			}
			for a := range b.terms {
				for c, beta := range f.beta.row(a) {
					signed(name+" beta", 100*j+10*a+c, beta)
				}
			}
			for series, h := range b.h.row(j) {
				signed(name+" h", 100*j+series, h)
			}
			for c := range j {
				signed(name+" overlap of loadings", 10*j+c, floats.Dot(b.h.row(j), b.h.row(c))/3)
				signed(name+" overlap of beta", 10*j+c, floats.Dot(f.beta.data, b.fields[c].beta.data))
			}
		}
		for _, series := range b.seen() {
			own := 0.0
			for t := range w.length {
				if miss := b.standard(series, b.raw(t, series)) - b.fitted(w.d, t, series); isKnown(miss) {
					own += miss * miss * b.precision[series]
				}
			}
			errors += own
			all.Add(name+" precision", series, math.Log(b.precision[series]))
			all.Add(name+" series' errors", series, math.Log(own))
		}
		if b.persistence != nil { // near a unit root, the errors' sum has heavy tails
			w.addNoiseFeatures(&all, b)
		} else {
			all.Add(name+" errors", 0, errors)
		}
	}
	all.Add("neighbours' likeness", 0, likeness)
	squares := make([]float64, w.k)
	for t := w.lags; t < w.length; t++ {
		var shock, standard mat.VecDense
		shock.SubVec(w.d.dense().ColView(t), w.expected(phi, t))
		standard.MulVec(y.v.dense().T(), &shock)
		for i := range w.k {
			squares[i] += standard.AtVec(i) * standard.AtVec(i)
		}
	}
	all.Add("all shocks", 0, floats.Sum(squares))
	for i := range w.k {
		all.Add("shocks", i, math.Log(squares[i]))
		signed("drift", i, w.whiteDrift[i])
		signed("first factor", i, w.d.at(i, 0))
		signed("last factor", i, w.d.at(i, w.length-1))
		signed("factor and means",
			i,
			w.d.at(i, 0)*floats.Dot(w.sides[min(1, i/w.factors)].h.row(0),
				w.sides[min(1, i/w.factors)].h.row(1+i-min(1, i/w.factors)*w.factors)))
		for j := range w.k {
			signed("V", 100*i+j, y.v.at(i, j))
			signed("Pi", 100*i+j, 8*(phi[0].At(i, j)))
		}
		for j, x := range y.coefficients.row(i) {
			signed("coefficient", 100*i+j, 8*x)
		}
		for j, x := range y.b.row(i) {
			signed("B", 100*i+j, x)
		}
	}
	return all
}

func (w world) addNoiseFeatures(all *modeltest.Features, b *side) {
	name, forms := letters[b.side], 0.0
	for i := range b.terms * w.noiseLags {
		partial := b.persistence.partial.at(i%b.terms, i/b.terms)
		all.Add(name+" partial autocorrelation", i, partial)
		all.Add(name+" partial autocorrelation squared", i, partial*partial)
	}
	for _, series := range b.seen() {
		u := mat.NewDense(w.length, 1, nil)
		for t := range w.length {
			u.Set(t, 0, b.completed(t, series)-b.fitted(w.d, t, series))
		}
		form := product(u.T(), solve(cholesky(w.noiseCovariance(b, series, w.length)), u)).At(0, 0)
		all.Add(name+" noise's form", series, math.Log(form))
		forms += form
		for _, t := range b.gaps[series] {
			all.Add(name+" noise in a gap", 100*series+t, math.Log1p(u.At(t, 0)*u.At(t, 0)))
		}
	}
	all.Add(name+" noise's forms", 0, forms)
}

// small returns a problem with proper priors, under which every term matters.
func small(dynamics, loadings string, numbers map[string]float64) setup {
	s := setup{
		regions: 4, periods: 9, outcomes: 1, predictors: 2, covariates: 1,
		words: map[string]string{"options.dynamics": dynamics, "options.loadings": loadings},
		numbers: map[string]float64{
			"priors.sigma.nu": 8, "priors.sigma.delta": 12, "priors.shock.nu": 10, "priors.shock.delta": 5,
			"priors.loadings.nu":   12,
			"priors.beta.variance": 0.5, "priors.spatial.scale": 0.25, "priors.first.variance": 0.7,
			"priors.ssvs.probability": 0.4,
		},
	}
	maps.Copy(s.numbers, numbers)
	return s
}

// holes has scattered cells, a whole period of the outcomes, and whole series.
func holes(side, term, t, region int) bool {
	return (t+2*region+term)%7 == 0 && t < 8 || side == 0 && t == 3 || region == 2 && term == 0
}

// worstDrift runs the joint-distribution test, with sweeps that take each turn.
func (w world) worstDrift(update func(number int)) (string, float64) {
	return modeltest.WorstDrift(*replicates, func() (before, after modeltest.Features) {
		w.fromPrior()
		w.simulate()
		before = w.features()
		for number := range 8 {
			update(number)
			if number%2 == 1 && number < 7 {
				w.simulate()
			}
		}
		w.drawDrift()
		return before, w.features()
	})
}

func TestSweepKeepsTheJointDistribution(t *testing.T) {
	ragged := small(ecm, spatialField, map[string]float64{"options.factors": 3, "options.lags": 1})
	ragged.outcomes, ragged.predictors, ragged.missing = 2, 1, holes
	alone := small(unrestricted, spatialField, map[string]float64{"options.lags": 3})
	alone.predictors, alone.periods, alone.words["options.shocks"] = 0, 10, independent
	drifting := small(ecm, spatialField, map[string]float64{"priors.drift.variance": 0.5})
	drifting.words["options.drift"] = "constant"
	for name, s := range map[string]setup{
		"a drift": drifting, "seasons": persistent(0, 4), "persistent noise and seasons": persistent(3, 3),
		"M0": small(ecm, spatialField, nil), "M1": small(unrestricted, independent, nil),
		"M2": small(ecm, independent, nil), "M3": small(unrestricted, spatialField, nil),
		"two outcomes with gaps": ragged, "no predictors, independent shocks": alone,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, s)
			if name, z := w.worstDrift(w.sweep); !(z < modeltest.Critical) || w.failed {
				t.Errorf("%s drifts by %.1f standard errors", name, z)
			}
		})
	}
}

var replicates = flag.Int("replicates", 1200, "of each joint-distribution test")

func TestJointTestCatchesMissingTerms(t *testing.T) {
	for name, spoil := range map[string]func(w world) (restore func()){
		"the neighbours in a loading's prior": func(w world) func() {
			later, earlier := w.graph.later, w.graph.earlier
			w.graph.later, w.graph.earlier = make([][]int, w.regions), make([][]int, w.regions)
			return func() { w.graph.later, w.graph.earlier = later, earlier }
		},
		"the first periods' prior": func(w world) func() {
			variance := w.firstVariance
			w.firstVariance = 100
			return func() { w.firstVariance = variance }
		},
		"the spike": func(w world) func() {
			w.motion.spike = w.slab
			return func() { w.motion.spike = w.spike }
		},
	} {
		w := newWorld(t, small(ecm, spatialField, nil))
		worst, z := w.worstDrift(func(number int) {
			defer spoil(w)()
			w.sweep(number)
		})
		if !(z > modeltest.Critical) {
			t.Errorf("without %s, the worst drift is only %.1f standard errors, in %s", name, z, worst)
		}
	}
}
