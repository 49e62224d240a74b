package setting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/prose"
)

// A NormalPrior reads the keys mean and precision of a normal prior for some coefficients.
type NormalPrior struct {
	path            string
	mean, precision estimators.Value
}

// Keys returns the two keys under a path such as "priors.beta".
func (p *NormalPrior) Keys(path string) []Key {
	p.path = path
	return []Key{
		Typed(&p.mean, path+".mean", estimators.Numbers, "the coefficients' prior means: one for all, or a list (0)"),
		Typed(&p.precision, path+".precision", estimators.Numbers,
			"their prior precisions: one for all, a list or a matrix; 0 is flat (0)"),
	}
}

// A Normal has the density exp(−‖Root(β − Mean)‖²/2), up to a constant. It is flat in
// some directions if Root has fewer rows than there are coefficients.
type Normal struct {
	Mean []float64
	Root [][]float64
}

// Resolve returns the prior of the named coefficients, or nil if it is flat.
func (p *NormalPrior) Resolve(names []string) (*Normal, error) {
	k, mean := len(names), make([]float64, len(names))
	expected := func(path, or string) error {
		return Blame(p.path+path, "give one number for all, or a list of %d%s, in the order %s",
			k, or, prose.ShortList(names, 10))
	}
	if len(p.mean.Columns) > 0 {
		if mean = spread(p.mean.Columns, k); mean == nil {
			return nil, expected(".mean", "")
		}
		if len(p.precision.Columns) == 0 {
			return nil, Blame(p.path+".mean", "it has no effect without %s.precision; add that, as 1/variance", p.path)
		}
	}
	if len(p.precision.Columns) == 0 {
		return nil, nil
	}
	matrix := square(p.precision.Columns, k)
	if matrix == nil {
		return nil, expected(".precision", ", or as many lists of as many")
	}
	tooLarge := func(x float64) bool { return !(math.Abs(x) <= largestSize) }
	for i, row := range matrix {
		if slices.ContainsFunc(row, tooLarge) || tooLarge(mean[i]) {
			return nil, Blame(p.path+".precision", "the prior of %s is too large to compute with; change the units", names[i])
		}
		for j := range i {
			if math.Abs(row[j]-matrix[j][i]) > rounding*math.Abs(row[j]) {
				return nil, Blame(p.path+".precision", "it is not symmetric: row %d has %g in column %d, and row %d has %g in "+
					"column %d; make them equal", i+1, row[j], j+1, j+1, matrix[j][i], i+1)
			}
		}
	}
	root, bad := semidefiniteRoot(matrix)
	if bad >= 0 {
		return nil, Blame(p.path+".precision", "it implies a negative variance, at %s; give precisions of 0 or more, "+
			"or a positive semidefinite matrix", names[bad])
	}
	if len(root) == 0 {
		return nil, nil
	}
	return &Normal{mean, root}, nil
}

// rounding is the relative error that a matrix may have from being printed.
const rounding = 1e-9

// spread returns k values from one row of one or of k, and else nil.
func spread(rows []estimators.Column, k int) []float64 {
	if len(rows) != 1 || len(rows[0].Values) != 1 && len(rows[0].Values) != k {
		return nil
	}
	return slices.Repeat(rows[0].Values, k/len(rows[0].Values))
}

// square returns a k×k matrix from its diagonal or its rows, and else nil.
func square(rows []estimators.Column, k int) (matrix [][]float64) {
	diagonal := spread(rows, k)
	for i := range k {
		switch {
		case diagonal != nil:
			matrix = append(matrix, make([]float64, k))
			matrix[i][i] = diagonal[i]
		case len(rows) == k && len(rows[i].Values) == k:
			matrix = append(matrix, slices.Clone(rows[i].Values))
		default:
			return nil
		}
	}
	return matrix
}

// semidefiniteRoot returns the rows of Cholesky's upper factor that are not zero, and −1.
// If the matrix is indefinite it returns the row at which that shows. It overwrites the matrix.
func semidefiniteRoot(matrix [][]float64) (root [][]float64, bad int) {
	sizes := make([]float64, len(matrix))
	for i, row := range matrix {
		sizes[i] = math.Sqrt(math.Abs(row[i]))
	}
	for i, row := range matrix {
		clear(row[:i])
		if row[i] <= rounding*sizes[i]*sizes[i] {
			for j, v := range row {
				if math.Abs(v) > math.Sqrt(rounding)*sizes[i]*sizes[j] {
					return nil, i
				}
			}
			continue
		}
		floats.Scale(1/math.Sqrt(row[i]), row)
		for j := i + 1; j < len(matrix); j++ {
			floats.AddScaled(matrix[j], -row[j], row)
		}
		root = append(root, row)
	}
	return root, -1
}
