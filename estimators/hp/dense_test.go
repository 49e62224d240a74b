package hp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/spatial"
)

// A denseModel model is the tests' own statement of the model. It works with covariances,
// by universal kriging, where the package works with precisions.
type denseModel struct {
	settings
	in   *estimators.Input
	n, p int
	// The eigenvectors of K′K, with their eigenvalues in ascending order.
	vectors *mat.Dense
	values  []float64
	nullity int
}

func newDense(in *estimators.Input) *denseModel {
	s, _ := readSettings(in)
	d := &denseModel{settings: s, in: in, n: len(in.Outcome.Values), p: len(s.regressors)}
	k := mat.NewDense(d.n, d.n, nil)
	for i := range d.n {
		for j := 0; j <= d.order && (in.Nearest != nil || i >= d.order); j++ {
			column := i - j
			if in.Nearest != nil && j > 0 {
				column = in.Nearest[i][j-1]
			}
			k.Set(i, column, math.Pow(-1, float64(j))*float64(combin.Binomial(d.order, j)))
		}
	}
	switch s.form {
	case byPowers:
		first := mat.NewDense(d.n, d.n, nil)
		for i, neighbours := range in.Nearest {
			first.Set(i, i, 1)
			first.Set(i, neighbours[0], -1)
		}
		k.Pow(first, d.order)
	case byGraph:
		d.vectors, d.values, d.nullity = rightVectors(denseLaplacian(in.Weights))
		for i, squared := range d.values {
			d.values[i] = math.Pow(squared, float64(d.order)/2)
		}
		return d
	}
	d.vectors, d.values, d.nullity = rightVectors(k)
	return d
}

func denseLaplacian(w *spatial.Weights) *mat.Dense {
	l := mat.NewDense(w.Len(), w.Len(), nil)
	for i := range w.Len() {
		neighbours, _ := w.Row(i)
		for _, j := range neighbours {
			l.Set(i, j, -1)
			l.Set(j, i, -1)
		}
	}
	for i := range w.Len() {
		l.Set(i, i, -mat.Sum(l.RowView(i)))
	}
	return l
}

// rightVectors returns the eigenvectors and eigenvalues of A′A, null ones first.
func rightVectors(a mat.Matrix) (vectors *mat.Dense, values []float64, nullity int) {
	var svd mat.SVD
	var v mat.Dense
	svd.Factorize(a, mat.SVDFullV)
	svd.VTo(&v)
	_, n := a.Dims()
	vectors, values = mat.NewDense(n, n, nil), make([]float64, n)
	for k := range n {
		vectors.SetCol(n-1-k, mat.Col(nil, k, &v))
		if singular := svd.Values(nil); k < len(singular) && singular[k] > 1e-10 {
			values[n-1-k] = singular[k] * singular[k]
		} else {
			nullity++
		}
	}
	return vectors, values, nullity
}

func product(factors ...mat.Matrix) *mat.Dense {
	var result mat.Dense
	result.Product(factors...)
	return &result
}

func fromRows(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

// maps returns β, τ, the fitted values and y, as rows over the sources: β, τ's
// coordinates along the eigenvectors, and ε.
func (d *denseModel) maps(rho float64) (beta, tau, fitted, y [][]float64) {
	sources := d.p + 2*d.n
	filtered, a := mat.NewDense(d.n, sources, nil), mat.NewDense(d.n, d.n, nil)
	for j := range d.p {
		beta = append(beta, make([]float64, sources))
		beta[j][j] = 1
	}
	for i := range d.n {
		tau = append(tau, slices.Concat(make([]float64, d.p), d.vectors.RawRowView(i), make([]float64, d.n)))
		filtered.SetRow(i, tau[i])
		for j, x := range d.regressors {
			filtered.Set(i, j, x.Values[i])
		}
		filtered.Set(i, d.p+d.n+i, 1)
		a.Set(i, i, 1)
		if d.in.Weights != nil && d.form != byGraph {
			neighbours, weights := d.in.Weights.Row(i)
			for k, j := range neighbours {
				a.Set(i, j, -rho*weights[k])
			}
		}
	}
	var outcome mat.Dense
	if err := outcome.Solve(a, filtered); err != nil {
		panic(err)
	}
	for i := range d.n {
		y, fitted = append(y, mat.Row(nil, i, &outcome)), append(fitted, mat.Row(nil, i, &outcome))
		fitted[i][d.p+d.n+i]--
	}
	return beta, tau, fitted, y
}

// variances returns each source's prior variance over σ², which is infinite if it is flat.
func (d *denseModel) variances(lambda float64) []float64 {
	variances := slices.Repeat([]float64{1 / d.betaPrecision}, d.p)
	for _, v := range d.values {
		variances = append(variances, 1/(lambda*v+d.ridge))
	}
	return append(variances, slices.Repeat([]float64{1}, d.n)...)
}

// constraints returns a basis of the shapes that K's null space and the regressors
// share in the data, as rows over the sources.
func (d *denseModel) constraints() (rows [][]float64) {
	if d.ridge > 0 || d.p == 0 {
		return nil
	}
	_, tau, _, y := d.maps(0)
	var both, trend [][]float64
	for i, v := range d.in.Outcome.Values {
		if !math.IsNaN(v) {
			both, trend = append(both, y[i][:d.p+d.nullity]), append(trend, y[i][d.p:d.p+d.nullity])
		}
	}
	confoundedDirections, _, count := rightVectors(fromRows(both))
	hidden, _, pseudoObserved := rightVectors(fromRows(trend))
	if count == pseudoObserved {
		return nil
	}
	null := d.vectors.Slice(0, d.n, 0, d.nullity)
	shapes, undetermined := product(null, confoundedDirections.Slice(d.p, d.p+d.nullity, 0, count)), product(null, hidden)
	for i := range d.n {
		if slices.ContainsFunc(undetermined.RawRowView(i)[:pseudoObserved], func(v float64) bool {
			return math.Abs(v) > 1e-8
		}) {
			clear(shapes.RawRowView(i))
		}
	}
	basis, _, rest := rightVectors(shapes.T())
	all := product(basis.T(), fromRows(tau))
	for k := rest; k < d.n; k++ {
		rows = append(rows, all.RawRowView(k))
	}
	return rows
}

// A solution is the posterior given λ and ρ. Its centres and scales are those of β, τ,
// the fitted values and y, end to end, and are NaN where the data do not determine them.
type solution struct {
	logDensity, squares, freedom float64
	centres, scales              []float64
}

func (d *denseModel) solve(outcome []float64, lambda, rho float64) solution {
	beta, tau, fitted, y := d.maps(rho)
	known := d.constraints()
	data, seen := make([]float64, len(known)), 0.0
	for i, v := range outcome {
		if !math.IsNaN(v) {
			known, data, seen = append(known, y[i]), append(data, v), seen+1
		}
	}
	variances := d.variances(lambda)
	flat := mat.NewDiagDense(len(variances), nil)
	for k, v := range variances {
		if math.IsInf(v, 1) {
			flat.SetDiag(k, 1)
			variances[k] = 0
		}
	}
	g := fromRows(known)
	q := fromRows(slices.Concat(beta, tau, fitted, y))
	prior := mat.NewDiagDense(len(variances), variances)
	basis, _, unseen := rightVectors(product(g, flat))
	basis = product(flat, basis)
	effects, size := product(g, basis), len(known)+len(variances)-unseen

	// The system is [Σ F; F′ 0], for the flat effects F that the data determine.
	system := mat.NewDense(size, size, nil)
	system.Copy(product(g, prior, g.T()))
	for i := range known {
		for k, v := range effects.RawRowView(i)[unseen:] {
			system.Set(i, len(known)+k, v)
			system.Set(len(known)+k, i, v)
		}
	}
	var inverse mat.Dense
	if err := inverse.Inverse(system); err != nil {
		panic(err)
	}
	right := mat.NewVecDense(size, append(data, make([]float64, size-len(data))...))
	logDet, _ := mat.LogDet(system)
	s := solution{squares: d.delta + mat.Inner(right, &inverse, right), freedom: d.nu + float64(2*len(known)-size)}
	s.logDensity = logGamma(s.freedom/2) - (logDet+seen*math.Log(math.Pi)+s.freedom*math.Log(s.squares))/2
	if d.nu > 0 {
		s.logDensity += d.nu/2*math.Log(d.delta) - logGamma(d.nu/2)
	}
	cross, own, loadings := product(q, prior, g.T()), product(q, prior, q.T()), product(q, basis)
	for i := range d.p + 3*d.n {
		c := mat.NewVecDense(size, slices.Concat(cross.RawRowView(i), loadings.RawRowView(i)[unseen:]))
		centre, variance := mat.Inner(c, &inverse, right), own.At(i, i)-mat.Inner(c, &inverse, c)
		if slices.ContainsFunc(loadings.RawRowView(i)[:unseen], func(v float64) bool { return math.Abs(v) > 1e-8 }) {
			centre, variance = math.NaN(), math.NaN()
		}
		s.centres, s.scales = append(s.centres, centre), append(s.scales, math.Sqrt(max(variance, 0)*s.squares/s.freedom))
	}
	return s
}

// places returns where a solution has each of a fit's quantities.
func (d *denseModel) places(f *fit) (places []int) {
	for i := range f.offsets().gaps {
		places = append(places, i)
	}
	for _, i := range f.gaps {
		places = append(places, d.p+2*d.n+i)
	}
	return places
}
