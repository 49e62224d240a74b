package hp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/internal/numeric/dense"
)

// unidentified describes the directions that neither the prior nor the data determine,
// and how a fit fixes them. There are none if the ridge is positive.
type unidentified struct {
	// Where gaps hide a whole direction of K's null space, the trend is undetermined.
	// One pseudo-observation for each such direction makes Q invertible and changes
	// nothing elsewhere.
	pseudoObserved []int
	undetermined   []bool // for each unit; nil if there are no pseudo-observations
	// The trend is orthogonal to each of the constraints: shapes that both K's null
	// space and the regressors hold. Confounded marks the regressors that make them.
	constraints [][]float64
	confounded  []bool
}

func (f *unidentified) isUndetermined(i int) bool { return f.undetermined != nil && f.undetermined[i] }

// findUndetermined returns the unidentified directions that the gaps in y cause. In time the null space holds only
// polynomials, which a few observations anywhere determine.
func (d *design) findUndetermined(y []float64) (f unidentified) {
	if d.ridge == 0 && d.uncoupled != nil && slices.ContainsFunc(y, math.IsNaN) {
		f.pseudoObserved, f.undetermined = d.uncoupled.nullSpace(func(i int) bool { return !math.IsNaN(y[i]) })
		if len(f.pseudoObserved) == 0 {
			f.undetermined = nil
		}
	}
	return f
}

// identify returns all the unidentified directions for the outcome y.
func (d *design) identify(y []float64) unidentified {
	f := d.findUndetermined(y)
	if d.ridge > 0 {
		return f
	}
	f.confounded = make([]bool, len(d.regressors))
	for _, direction := range d.confoundedDirections(y, f) {
		for _, j := range d.involved(direction.beta) {
			f.confounded[j] = true
		}
		shape := slices.Clone(direction.u)
		for i := range shape {
			if f.isUndetermined(i) {
				shape[i] = 0
			}
		}
		f.constraints = append(f.constraints, shape)
	}
	return f
}

// confoundedDirections returns a basis of the changes in β that a change in τ can undo, at no cost in
// roughness, wherever y is seen. Which they are does not depend on λ or on how large
// a positive ridge is.
func (d *design) confoundedDirections(y []float64, undetermined unidentified) []point {
	if len(d.regressors) == 0 {
		return nil
	}
	plain := *d
	plain.betaPrior, plain.betaPrecision, plain.ridge = nil, 0, math.Ceil(min(d.ridge, 1))
	s := plain.newFit(y, nil, undetermined).newSmoother()
	s.lambda = 1
	s.precision.factorise(s.lambda, 0)
	for j := range s.betaDirections {
		s.smoothRegressor(j)
	}
	return d.dependent(s.betaDirections)
}

// collinear returns a basis of the combinations of regressors that are zero wherever
// y is seen.
func (d *design) collinear(y []float64) []point {
	p, gaps := len(d.regressors), gapsOf(y)
	columns := make([]point, p)
	for j, x := range d.regressors {
		all := slices.Concat(make([]float64, p), x.Values)
		columns[j] = point{all: all, beta: all[:p], residuals: all[p:]}
		columns[j].beta[j] = 1
		for _, i := range gaps {
			columns[j].residuals[i] = 0
		}
	}
	return d.dependent(columns)
}

// negligible is the share of a regressor's size below which it is rounding error.
const negligible = 1e-9

// dependent takes a point for each regressor, and returns the combinations of them
// that have no residuals. It overwrites the points.
func (d *design) dependent(points []point) (null []point) {
	var independent [][]float64
	for j, x := range points {
		for range 2 { // the second pass removes what rounding left
			dense.Orthogonalise(x.all, independent, x.carried(), nil)
		}
		if size := dense.Norm(x.residuals); size > negligible*d.sizes[j] {
			floats.Scale(1/size, x.all)
			independent = append(independent, x.all)
		} else {
			null = append(null, x)
		}
	}
	return null
}

// parts returns the size of each regressor's part in a combination.
func (d *design) parts(beta []float64) []float64 {
	parts := make([]float64, len(beta))
	for j, b := range beta {
		parts[j] = math.Abs(b) * d.sizes[j]
	}
	return parts
}

// noticeable is the share of a combination's largest part above which something counts.
const noticeable = 1e-6

// involved returns the regressors that take part in a combination.
func (d *design) involved(beta []float64) (regressors []int) {
	parts := d.parts(beta)
	for j, part := range parts {
		if part > noticeable*slices.Max(parts) {
			regressors = append(regressors, j)
		}
	}
	return regressors
}
