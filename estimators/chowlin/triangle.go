package chowlin

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/internal/numeric/dense"
)

// A triangle is the factor R in the QR decomposition of k regressors and, in its
// last column, an outcome. It is stored by columns, without its zeros, so that it
// can be interpolated as a vector. Unlike LAPACK's, its diagonal is never negative,
// which makes it a smooth function of the columns.
type triangle []float64

func triangleSize(k int) int { return (k + 1) * (k + 2) / 2 }

func (r triangle) column(j int) []float64 { return r[j*(j+1)/2 : (j+1)*(j+2)/2] }

// decompose fills r by modified Gram-Schmidt. It leaves Q in the regressors'
// columns, and the residuals in the last.
func (r triangle) decompose(columns [][]float64) {
	k := len(columns) - 1
	for j, v := range columns[:k] {
		r.column(j)[j] = dense.Orthonormalise(v, columns[:j], 0, r.column(j))
	}
	dense.Orthogonalise(columns[k], columns[:k], 0, r.column(k))
	r.column(k)[k] = dense.Norm(columns[k])
}

// squares returns the residual sum of squares.
func (r triangle) squares() float64 { return r[len(r)-1] * r[len(r)-1] }

// solve replaces b by R⁻¹b, or by R′⁻¹b under blas.NoTrans, since BLAS sees the
// storage as the rows of R′. It uses the leading part of R that is as long as b.
func (r triangle) solve(transpose blas.Transpose, b []float64) {
	lower := blas64.TriangularPacked{Uplo: blas.Lower, Diag: blas.NonUnit, N: len(b), Data: r}
	blas64.Tpsv(transpose, lower, blas64.Vector{N: len(b), Inc: 1, Data: b})
}

// coefficients returns the least-squares coefficients of column k on those before it.
func (r triangle) coefficients(k int) []float64 {
	beta := make([]float64, k)
	copy(beta, r.column(k))
	r.solve(blas.Trans, beta)
	return beta
}

// misses writes R(β − β̂), whose squares β adds to the residuals'.
func (r triangle) misses(dst, beta []float64) {
	floats.ScaleTo(dst, -1, r.column(len(beta))[:len(beta)])
	for j, b := range beta {
		floats.AddScaled(dst[:j+1], b, r.column(j))
	}
}

// leverage returns the variance of b′β in units of σ². It overwrites b.
func (r triangle) leverage(b []float64) float64 {
	r.solve(blas.NoTrans, b)
	return floats.Dot(b, b)
}

// dependent returns the first of count columns that is, but for rounding, a
// combination of earlier ones, and those that it draws on. If there is none, j is −1.
func (r triangle) dependent(count int) (j int, on []int) {
	const tolerance = 1e-8
	for j := range count {
		length := floats.Norm(r.column(j), 2)
		if r.column(j)[j] > tolerance*length {
			continue
		}
		for i, b := range r.coefficients(j) {
			if math.Abs(b)*floats.Norm(r.column(i), 2) > math.Sqrt(tolerance)*length {
				on = append(on, i)
			}
		}
		return j, on
	}
	return -1, nil
}

// leastSquares decomposes copies of the regressors and the outcome, and returns them too.
func leastSquares(x [][]float64, y []float64) (r triangle, q [][]float64, residuals []float64) {
	k := len(x)
	for _, column := range append(x[:k:k], y) {
		q = append(q, append([]float64(nil), column...))
	}
	r = make(triangle, triangleSize(k))
	r.decompose(q)
	return r, q[:k], q[k]
}
