package sdsem

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

// This file simulates the model as the paper writes it, with dense matrices and none
// of the sampler's algebra.

// A setup describes an input. Regions lie on a ring with one chord.
type setup struct {
	regions, periods, outcomes, predictors, covariates, folds int

	numbers map[string]float64
	words   map[string]string
	missing func(side, term, t, region int) bool
}

func (s setup) input(tb testing.TB) *estimators.Input {
	tb.Helper()
	rng := rand.New(rand.NewPCG(3, 4))
	in := &estimators.Input{Settings: map[string]estimators.Value{}, Folds: s.folds}
	var links []spatial.Link
	for i := range s.regions {
		in.Regions = append(in.Regions, fmt.Sprintf("R%03d", i))
		for u := range s.regions {
			if gap := max(i-u, u-i); gap == 1 || gap == s.regions-1 && gap > 0 || gap == 2 && i*u == 0 {
				links = append(links, spatial.Link{From: i, To: u, Weight: 1})
			}
		}
	}
	weights, err := spatial.New(s.regions, links)
	if err != nil {
		tb.Fatal(err)
	}
	in.Weights = weights.Standardised()
	for t := range s.periods + 20 {
		in.Horizon = append(in.Horizon, fmt.Sprint(2000+t))
	}
	in.Periods, in.Horizon = in.Horizon[:s.periods], in.Horizon[s.periods:]
	columns := func(side, count, periods int) (all []estimators.Column) {
		for term := range count {
			c := estimators.Column{Name: fmt.Sprint("yxc"[side:side+1], term+1)}
			for cell := range periods * s.regions {
				c.Values = append(c.Values, rng.NormFloat64())
				if side < 2 && s.missing != nil && s.missing(side, term, cell/s.regions, cell%s.regions) {
					c.Values[cell] = math.NaN()
				}
			}
			all = append(all, c)
		}
		return all
	}
	outcomes := columns(0, s.outcomes, s.periods)
	in.Outcome, in.Others = outcomes[0], outcomes[1:]
	in.Settings["options.predictors"] = estimators.Value{Columns: columns(1, s.predictors, s.periods)}
	in.Settings["options.covariates"] = estimators.Value{Columns: columns(2, s.covariates, 1)}
	for path, x := range s.numbers {
		in.Settings[path] = estimators.Value{Number: x}
	}
	for path, word := range s.words {
		in.Settings[path] = estimators.Value{Text: word}
	}
	return in
}

func prepare(tb testing.TB, in *estimators.Input) *problem {
	tb.Helper()
	return modeltest.Prepare(tb, New(), in).(*problem)
}

// A world is a sampler whose prior is fixed, and whose data can be drawn afresh.
type world struct {
	*sampler
	source *rand.Rand
}

func newWorld(tb testing.TB, s setup) world {
	tb.Helper()
	return worldOf(tb, s.input(tb))
}

func worldOf(tb testing.TB, in *estimators.Input) world {
	tb.Helper()
	f := prepare(tb, in).fits[0]
	w := world{f.newSampler(random.New([32]byte{7})), rand.New(rand.NewPCG(1, 2))}
	y := f.newDynamics(f.dynamics == ecm, f.shocks == correlated)
	w.motion, y.spike, y.slab = y, f.spike, f.slab
	for i := range f.k {
		y.vScale[i], y.bVariance[i] = 0.05*float64(1+i%2), 0.3*float64(1+i%3)
		for _, j := range y.free(i) {
			*y.scale.ref(i, j) = 0.004 * float64(1+(i+2*j)%3)
		}
	}
	return w
}

func (w world) gamma(prior gammaPrior) float64 {
	return distuv.Gamma{Alpha: prior.nu / 2, Beta: prior.delta / 2, Src: w.source}.Rand()
}

func (w world) ssvs(scale float64) float64 {
	if w.source.Float64() < w.inclusion {
		return math.Sqrt(w.slab*scale) * w.source.NormFloat64()
	}
	return math.Sqrt(w.spike*scale) * w.source.NormFloat64()
}

// fieldPrecision returns (I⊗U′)(I − W_U⊗F − W_L⊗F′)(I⊗U).
func (w world) fieldPrecision(u, f mat.Matrix) *mat.SymDense {
	upper := mat.NewDense(w.regions, w.regions, nil)
	one := mat.NewDiagDense(w.regions, slices.Repeat([]float64{1}, w.regions))
	for i := 0; i < w.regions && w.loadings == spatialField; i++ {
		neighbours, _ := w.in.Weights.Row(i)
		for _, j := range neighbours {
			upper.Set(min(i, j), max(i, j), 1)
		}
	}
	var root, inner, whole mat.Dense
	root.Kronecker(one, u)
	inner.Kronecker(upper, f)
	n, _ := inner.Dims()
	whole.Apply(func(i, j int, v float64) float64 {
		return map[bool]float64{true: 1}[i == j] - v - inner.At(j, i)
	}, &inner)
	inner.Product(root.T(), &whole, &root)
	return mat.NewSymDense(n, inner.RawMatrix().Data)
}

// drawFieldPrior sets a field's parameters from their prior, and returns the distribution of its column.
func (w world) drawFieldPrior(b *side, f *field) *distmv.Normal {
	for {
		mean := make([]float64, b.series)
		for a := range b.terms {
			for c := range b.terms {
				*f.f.ref(a, c) = 0
				if w.loadings == spatialField {
					*f.f.ref(a, c) = w.spatialScale / math.Sqrt2 * w.source.NormFloat64()
				}
				if c > a {
					*f.u.ref(a, c) = w.source.NormFloat64() / math.Sqrt(f.rate)
				}
			}
			*f.u.ref(a, a) = math.Sqrt(w.gamma(gammaPrior{f.nu - float64(a), f.rate}))
			for c := range f.beta.columns {
				*f.beta.ref(a, c) = math.Sqrt(w.betaVariance) * w.source.NormFloat64()
				for i := range w.regions {
					mean[i*b.terms+a] += f.beta.at(a, c) * w.graph.design.at(c, i)
				}
			}
		}
		precision := w.fieldPrecision(f.u.dense(), f.f.dense())
		if normal, ok := distmv.NewNormalPrecision(mean, precision, w.source); ok {
			return normal
		}
	}
}

// drawColumn draws a field and its column, given that the anchors' zeros are zero. It
// keeps a draw of the parameters in proportion to their density at those zeros.
func (w world) drawColumn(b *side, j int) {
	var zeros []int
	if 0 < j && j <= b.q {
		zeros = slices.Sorted(slices.Values(b.anchors[:j-1]))
	}
	for {
		normal := w.drawFieldPrior(b, b.fields[j])
		if len(zeros) == 0 {
			normal.Rand(b.h.row(j))
			return
		}
		// of the density, for each zero; under the tests' priors, fewer than one draw in a thousand exceeds it
		const bound = 0.75
		marginal, _ := normal.MarginalNormal(zeros, nil)
		if w.source.Float64()*math.Pow(bound, float64(len(zeros))) > marginal.Prob(make([]float64, len(zeros))) {
			continue
		}
		given, _ := normal.ConditionNormal(zeros, make([]float64, len(zeros)), w.source)
		values := given.Rand(nil)
		for _, series := range zeros {
			values = slices.Insert(values, series, 0)
		}
		copy(b.h.row(j), values)
		return
	}
}

// phi returns the autoregression's matrices, the first lag first.
func (w world) phi() []*mat.Dense {
	y, k := w.motion, w.k
	phi := make([]*mat.Dense, w.lags)
	for lag := range phi {
		phi[lag] = mat.NewDense(k, k, nil)
		phi[lag].Apply(func(i, j int, v float64) float64 {
			if lag == 0 {
				v = map[bool]float64{true: 1}[i == j]
				for a := range y.r {
					v += y.coefficients.at(i, a) * y.b.at(j, a)
				}
			} else {
				v -= y.coefficients.at(i, y.r+(lag-1)*k+j)
			}
			if lag < w.lags-1 {
				v += y.coefficients.at(i, y.r+lag*k+j)
			}
			return v
		}, phi[lag])
	}
	return phi
}

// mu returns the drift.
func (w world) mu() *mat.VecDense {
	mu := mat.NewVecDense(w.k, nil)
	if w.driftVariance > 0 {
		_ = mu.SolveVec(w.motion.v.dense().T(), mat.NewVecDense(w.k, w.whiteDrift)) // triangular, with a positive diagonal
	}
	return mu
}

// expected returns what the earlier periods lead one to expect of the factors.
func (w world) expected(phi []*mat.Dense, t int) *mat.VecDense {
	sum := w.mu()
	for lag, m := range phi {
		var part mat.VecDense
		part.MulVec(m, w.d.dense().ColView(t-1-lag))
		sum.AddVec(sum, &part)
	}
	return sum
}

// fromPrior draws every parameter, and the factors.
func (w world) fromPrior() {
	y := w.motion
	for _, b := range w.sides {
		for j := range b.fields {
			w.drawColumn(b, j)
		}
		for _, series := range b.seen() {
			b.precision[series] = w.gamma(w.noise)
		}
		for i := range b.terms * w.noiseLags {
			*b.persistence.partial.ref(i%b.terms, i/b.terms) = 2*w.source.Float64() - 1
		}
	}
	w.refresh()
	for i := range w.k {
		inG := i < w.factors
		for j := range y.coefficients.columns {
			if fromF := j >= y.own && j < y.r || j >= y.r && (j-y.r)%w.k >= w.factors; inG || fromF {
				*y.coefficients.ref(i, j) = w.ssvs(y.scale.at(i, j))
			}
		}
		for a := 0; a < y.r && y.reduced; a++ {
			if a < y.own || !inG {
				*y.b.ref(i, a) = math.Sqrt(y.bVariance[i]) * w.source.NormFloat64()
			}
		}
		w.whiteDrift[i] = math.Sqrt(w.driftVariance) * w.source.NormFloat64()
		*y.v.ref(i, i) = math.Sqrt(w.gamma(w.shock))
		for j := i + 1; j < w.k && y.correlated && inG == (j < w.factors); j++ {
			*y.v.ref(i, j) = w.ssvs(y.vScale[i])
		}
	}
	w.drawPath()
}

func (w world) drawPath() {
	phi := w.phi()
	var root mat.Dense
	_ = root.Inverse(w.motion.v.dense().T()) // triangular, with a positive diagonal
	for t := range w.length {
		normals := mat.NewVecDense(w.k, nil)
		for i := range w.k {
			normals.SetVec(i, w.source.NormFloat64())
		}
		var next mat.VecDense
		if t < w.lags {
			next.ScaleVec(math.Sqrt(w.firstVariance), normals)
		} else {
			next.MulVec(&root, normals)
			next.AddVec(&next, w.expected(phi, t))
		}
		w.d.dense().SetCol(t, next.RawVector().Data)
	}
}

// drawNoise draws a series' noise in the fit's periods.
func (w world) drawNoise(b *side, series int) []float64 {
	noise := mat.NewVecDense(w.length, nil)
	for t := range w.length {
		noise.SetVec(t, w.source.NormFloat64())
	}
	if w.noiseLags == 0 {
		noise.ScaleVec(1/math.Sqrt(b.precision[series]), noise)
		return noise.RawVector().Data
	}
	var lower mat.TriDense
	cholesky(w.noiseCovariance(b, series, w.length)).LTo(&lower)
	return mat.Col(nil, 0, product(&lower, noise))
}

// simulate draws fresh data for the fit's periods, keeping the gaps and the standardisation.
// Under persistent noise it draws the values in the gaps too.
func (w world) simulate() {
	for _, b := range w.sides {
		values := make([][]float64, b.series)
		for _, series := range b.seen() {
			values[series] = w.drawNoise(b, series)
			for t := range w.length {
				values[series][t] += w.seasonalMean(b, t, series)
				for j := range b.q {
					values[series][t] += b.h.at(1+j, series) * w.d.at(b.first+j, t)
				}
				if cell := &b.columns[series%b.terms].Values[t*w.regions+series/b.terms]; isKnown(*cell) {
					*cell = b.original(series, values[series][t])
				}
			}
		}
		if b.load(w.length); b.persistence == nil {
			continue
		}
		for series, gaps := range b.gaps {
			for i, t := range gaps {
				b.persistence.filled[series][i] = values[series][t] - b.offset[series]
			}
		}
		b.refreshPersistence()
	}
}
