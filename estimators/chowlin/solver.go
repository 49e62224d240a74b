package chowlin

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/internal/numeric/jacobian"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/sparse"
)

// A solver does the algebra of one fit at one θ at a time. With Z the filtered
// regressors, D^−½X in space and D^−½AX in time, the standardised errors are
//
//	e = F·start + Gz − Zβ.
//
// Integrating z out leaves the totals' likelihood,
//
//	|F| |K|^−½ (2πσ²)^−m/2 exp(−‖P(F·start − Zβ)‖²/2σ²),
//
// where m counts the totals and P projects away the columns of G.
type solver struct {
	*fit
	*system
	start   []float64 // the system's, unless a chain moves it
	at      theta
	weight  []float64 // of each row: D^−½, and a stationary first period's factor
	fValues []float64
	cell    []float64 // scratch, one for each cell

	// These are allocated when first needed, since many draws need no factor.
	factorised bool
	logDetK    float64
	gValues    []float64
	kValues    []float64
	z, row     []float64
	factor     *sparse.Cholesky
	lu         *jacobian.Filter
	gradients  *gradients

	// These are the results of regress.
	r       triangle
	shifts  [][]float64 // K⁻¹G′ times each column of Z, and times F·start
	columns [][]float64
	// logScale is log|A| − ½log|K|: all of log(|F| |K|^−½) that varies with θ.
	logScale float64
}

func (f *fit) newSolver() *solver {
	n, system := f.cells(), f.system()
	return &solver{
		fit: f, system: system, start: system.start,
		weight: make([]float64, n), cell: make([]float64, n), fValues: make([]float64, len(system.f.Columns)),
	}
}

// set moves to a θ. If precisions is not nil, it multiplies D⁻¹.
func (s *solver) set(at theta, precisions []float64) {
	s.at, s.factorised = at, false
	for i := range s.weight {
		s.weight[i] = 1
		if s.logSize != nil {
			s.weight[i] = kernel.Exp(-at[powerAxis] * s.logSize[i] / 2)
		}
		if precisions != nil {
			s.weight[i] *= math.Sqrt(precisions[i])
		}
	}
	rho := s.rho(at)
	if s.stationary {
		s.weight[0] *= math.Sqrt(1 - rho*rho)
	}
	s.f.at(s.fValues, rho, s.weight)
}

// factorise makes K's factor current. If that fails, logDetK is not finite.
func (s *solver) factorise() {
	if s.factorised || s.cholesky == nil {
		return
	}
	if s.factor == nil {
		s.gValues, s.kValues = make([]float64, len(s.g.Columns)), make([]float64, len(s.positions))
		s.z, s.row = make([]float64, len(s.moves)), make([]float64, len(s.moves))
		s.factor = s.cholesky.NewCholesky()
	}
	s.g.at(s.gValues, s.rho(s.at), s.weight)
	s.gram(s.kValues, s.gValues, s.row)
	s.logDetK, s.factorised = s.factor.Factorise(s.kValues), true
}

// factoriseFilter returns log|A|, and leaves A's factors in s.lu if there are weights.
func (s *solver) factoriseFilter() float64 {
	rho := s.rho(s.at)
	switch {
	case s.stationary:
		return math.Log(1-rho*rho) / 2
	case s.weights == nil:
		return 0
	case s.lu == nil:
		s.lu = s.jacobian.NewFilter()
	}
	for i := range s.cell {
		s.cell[i] = rho
	}
	return s.lu.Set(s.cell[:s.weights.Len()])
}

// filterRegressor writes to dst the column of Z for a column of X, which it may overlap.
func (s *solver) filterRegressor(dst, x []float64) {
	if !s.temporal {
		floats.MulTo(dst, s.weight, x)
		return
	}
	s.f.Multiply(dst, s.fValues, floats.MulTo(s.cell, s.scale, x))
}

// filterValues writes F(y − offset) to dst.
func (s *solver) filterValues(dst, y []float64) {
	if s.offset != nil {
		y = minus(y, s.offset)
	}
	s.f.Multiply(dst, s.fValues, y)
}

// solveMoves writes K⁻¹G′b to z.
func (s *solver) solveMoves(z, b []float64) {
	s.factorise()
	if s.cholesky != nil {
		s.g.MultiplyTransposed(z, s.gValues, b)
		s.factor.Solve(z)
	}
}

// regress fits the totals by generalised least squares, with β's prior as k more
// rows. It costs one factorisation and k + 1 solves.
func (s *solver) regress(at theta, precisions []float64) {
	s.set(at, precisions)
	s.fillColumns(s.start)
	for j, column := range s.columns {
		b := column[:s.cells()]
		s.solveMoves(s.shifts[j], b)
		s.g.Multiply(s.cell, s.gValues, s.shifts[j])
		floats.Sub(b, s.cell)
	}
	s.r.decompose(s.columns)
	s.logScale = s.factoriseFilter() - s.logDetK/2
}

// fillColumns writes Z and then Fy, with the rows of β's prior below them.
func (s *solver) fillColumns(y []float64) {
	n, k := s.cells(), len(s.x)
	if s.r == nil {
		s.r = make(triangle, triangleSize(k))
		for range k + 1 {
			s.columns, s.shifts = append(s.columns, make([]float64, n+k)), append(s.shifts, make([]float64, len(s.moves)))
		}
	}
	for j, column := range s.columns {
		clear(column[n:])
		if j < k {
			s.filterRegressor(column[:n], s.x[j])
			column[n+j] = math.Sqrt(s.prior.precision)
		} else {
			s.filterValues(column[:n], y)
		}
	}
}

// logPosterior returns the log-density of θ after regress, up to a
// constant, with y, β and σ² integrated out. The priors of ρ and the power are uniform.
func (s *solver) logPosterior() float64 {
	rho := s.rho(s.at)
	density := s.logScale - s.freedom()/2*math.Log(s.prior.delta+s.r.squares()) + math.Log(1-rho*rho)
	for j := range s.x {
		density -= math.Log(s.r.column(j)[j])
	}
	return finiteOrMinusInf(density)
}

// logLikelihood returns the log-density of the totals after regress, at the best β and σ².
func (s *solver) logLikelihood() float64 {
	m := float64(s.observations())
	return finiteOrMinusInf(s.logScale + s.logUnits - m/2*(math.Log(2*math.Pi*s.r.squares()/m)+1))
}

// finiteOrMinusInf turns the result of a failed factorisation into −∞.
func finiteOrMinusInf(logDensity float64) float64 {
	if math.IsNaN(logDensity) || math.IsInf(logDensity, 1) {
		return math.Inf(-1)
	}
	return logDensity
}

// combine writes Xβ to dst.
func (s *solver) combine(dst, beta []float64) {
	clear(dst)
	for j, b := range beta {
		floats.AddScaled(dst, b, s.x[j])
	}
}

// filterMean writes Zβ to dst.
func (s *solver) filterMean(dst, beta []float64) {
	s.combine(dst, beta)
	s.filterRegressor(dst, dst)
}

// errorsOf writes Fy − Zβ to dst. It uses spare, which has an element for each cell, as scratch.
func (s *solver) errorsOf(dst, y, beta, spare []float64) {
	s.filterMean(spare, beta)
	s.filterValues(dst, y)
	floats.Sub(dst, spare)
}

// complete writes the y that adds up to the totals and brings Fy nearest to the
// target. For Zβ that is y's conditional mean, and for Zβ plus N(0, σ²I) noise it is a
// draw from y's conditional distribution.
func (s *solver) complete(y, target []float64) {
	s.filterValues(s.cell, s.start)
	floats.SubTo(s.cell, target, s.cell)
	s.factorise()
	s.solveMoves(s.z, s.cell)
	copy(y, s.start)
	s.shift(y, s.z)
}

// inverse returns K⁻¹ at K's positions.
func (s *solver) inverse() []float64 {
	values := make([]float64, len(s.positions))
	s.factorise()
	if s.cholesky != nil {
		s.factor.Inverse(values)
	}
	return values
}

// splitVariances returns the variance of each merged pair's move given β, in units of σ².
func (s *solver) splitVariances() []float64 {
	variances := make([]float64, len(s.merged))
	for e, variance := range s.inverse() {
		at := s.positions[e]
		if at.Row >= len(variances) {
			break
		}
		if at.Column == at.Row {
			variances[at.Row] = variance
		}
	}
	return variances
}

// heldOut writes, after regress, the log-density of each merged pair's true split
// given θ. That split is the one in start, where the pair's move is zero.
// With β and σ² integrated out, the move has a Student-t distribution.
func (s *solver) heldOut(dst []float64) {
	if len(s.merged) == 0 {
		return
	}
	k, nu := len(s.x), s.freedom()
	beta, slopes := s.r.coefficients(k), make([]float64, k)
	for pair, variance := range s.splitVariances() {
		for j := range slopes {
			slopes[j] = s.shifts[j][pair]
		}
		miss := floats.Dot(slopes, beta) - s.shifts[k][pair]
		spread := (s.prior.delta + s.r.squares()) * (variance + s.r.leverage(slopes))
		dst[pair] = distuv.StudentsT{Sigma: math.Sqrt(spread / nu), Nu: nu}.LogProb(miss) + math.Log(s.divisor)
	}
}
