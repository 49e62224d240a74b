package multiscale

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A dense is the model as the slides write it, in matrices over the regions. It takes
// only the shape of the hierarchy and the regions' variances from the fit.
type dense struct {
	variances  []float64       // of the regions
	sums       []*mat.VecDense // for each node, 1 at its regions
	contrasts  []*mat.VecDense // for each node, what turns the regions' means into its θ
	precisions []*mat.Dense    // for each family, of a step in the regions' means at ratio 1
}

func newDense(f *fit) *dense { return newDenseAt(f, f.variance) }

// newDenseAt takes the regions' variances from a list by node.
func newDenseAt(f *fit, variances []float64) *dense {
	n := len(f.in.Regions)
	d := &dense{variances: make([]float64, n)}
	for range f.nodes {
		d.sums = append(d.sums, mat.NewVecDense(n, nil))
	}
	for leaf := f.leaves().first; leaf < len(f.nodes); leaf++ {
		d.variances[f.nodes[leaf].region] = variances[leaf]
		for v := leaf; v != none; v = f.nodes[v].parent {
			d.sums[v].SetVec(f.nodes[leaf].region, 1)
		}
	}
	for v, node := range f.nodes {
		contrast := mat.VecDenseCopyOf(d.sums[v])
		if node.parent != none {
			contrast.AddScaledVec(contrast, -d.variance(v)/d.variance(node.parent), d.sums[node.parent])
		}
		d.contrasts = append(d.contrasts, contrast)
	}
	for _, members := range f.families {
		m := members.size()
		b, omega := mat.NewDense(m, n, nil), mat.NewDense(m, m, nil)
		for i := range m {
			b.SetRow(i, d.contrasts[members.first+i].RawVector().Data)
			omega.Set(i, i, d.variance(members.first+i))
			for j := 0; j < m && members.parent != none; j++ {
				omega.Set(i, j, omega.At(i, j)-d.variance(members.first+i)*d.variance(members.first+j)/d.variance(members.parent))
			}
		}
		var svd mat.SVD
		var solved, precision mat.Dense
		svd.Factorize(omega, mat.SVDFull)
		svd.SolveTo(&solved, b, svd.Rank(1e-10)) // Ω⁺B
		precision.Mul(b.T(), &solved)
		d.precisions = append(d.precisions, &precision)
	}
	return d
}

func (d *dense) variance(v int) float64 {
	return mat.Dot(d.sums[v], mat.NewVecDense(len(d.variances), d.variances))
}

// A solution is the posterior of the regions' means given the ratios, laid out like the outcome.
type solution struct {
	mean        mat.VecDense
	covariance  mat.SymDense
	logMarginal float64
}

// solve has a flat prior for the first means. Under it the first value of a region has
// density 1, so one that has none is given an arbitrary one.
func (d *dense) solve(ratios, values []float64) *solution {
	n, values := len(d.variances), slices.Clone(values)
	periods := len(values) / n
	step := mat.NewDense(n, n, nil)
	for i, p := range d.precisions {
		step.Apply(func(a, b int, x float64) float64 { return x + p.At(a, b)/ratios[i] }, step)
	}
	precision, weighted := mat.NewDense(len(values), len(values), nil), mat.NewVecDense(len(values), nil)
	for t := 1; t < periods; t++ {
		for _, corner := range [][3]int{{t, t, 1}, {t - 1, t - 1, 1}, {t, t - 1, -1}, {t - 1, t, -1}} {
			part := precision.Slice(corner[0]*n, (corner[0]+1)*n, corner[1]*n, (corner[1]+1)*n).(*mat.Dense)
			part.Apply(func(a, b int, x float64) float64 { return x + float64(corner[2])*step.At(a, b) }, part)
		}
	}
	s, known := &solution{}, make([]bool, n)
	for cell := len(values) - 1; cell >= 0; cell-- {
		if cell < n && !known[cell] && math.IsNaN(values[cell]) {
			values[cell] = 0
		}
		if y, variance := values[cell], d.variances[cell%n]; !math.IsNaN(y) {
			known[cell%n] = true
			precision.Set(cell, cell, precision.At(cell, cell)+1/variance)
			weighted.SetVec(cell, y/variance)
			s.logMarginal -= (y*y/variance + math.Log(2*math.Pi*variance)) / 2
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(len(values), precision.RawMatrix().Data)) ||
		factor.SolveVecTo(&s.mean, weighted) != nil || factor.InverseTo(&s.covariance) != nil {
		panic("the posterior is improper")
	}
	logDetStep, _ := mat.LogDet(step)
	s.logMarginal += (mat.Dot(&s.mean, weighted) - factor.LogDet() + float64(periods-1)*logDetStep +
		float64(n)*math.Log(2*math.Pi)) / 2
	return s
}

// of returns the mean and variance of a combination of one period's means.
func (s *solution) of(weights *mat.VecDense, t int) (mean, variance float64) {
	n := weights.Len()
	return mat.Dot(weights, s.mean.SliceVec(t*n, (t+1)*n)), mat.Inner(weights, s.covariance.SliceSym(t*n, (t+1)*n),
		weights)
}
