package hp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/internal/numeric/dense"
)

// A smoother holds a fit's posterior given λ and ρ, for one pair at a time.
//
// That posterior is a least-squares problem in the unknowns u and in β, whose
// residuals are −ε, √λ·Kτ, √ridge·τ and √betaPrecision·β. The sparse part u is
// eliminated first, by smoothing each regressor, and Gram-Schmidt deals with what is
// left of the regressors. Every sum of squares is taken over residuals, and none as a
// difference, which would cancel.
type smoother struct {
	*fit
	precision   precision
	lambda, rho float64

	mode    point
	squares float64 // δ plus the mode's sum of squares
	// spread has a direction for each regressor. Their residuals are orthonormal, and
	// orthogonal to those of any change in u alone, so the posterior's deviation along
	// each is an independent N(0, σ²).
	betaDirections []point
	basis          [][]float64 // the same, as whole vectors
	// excluded has a direction for each constraint, along which u may not move.
	excluded []exclusion
	evidence // of priors.beta
	// givenBeta holds the quantities' variances over σ² given β, under priors.beta, until λ or ρ moves.
	givenBeta []float64

	logDet, priorLogDet float64 // of the posterior's precision, and of τ's prior
}

// A point is a value of u and β with its residuals, which start with the equations'.
type point struct {
	all                []float64 // the other three, end to end
	u, beta, residuals []float64
}

// An exclusion is a constraint d′τ = 0, scaled so that h = Q⁻¹d has d′h = 1. Each is
// orthogonal to the others in the same sense.
type exclusion struct{ d, h []float64 }

func (f *fit) newSmoother() *smoother {
	s := &smoother{fit: f, precision: f.newPrecision(), lambda: math.NaN(), mode: f.newPoint()}
	for range f.regressors {
		direction := f.newPoint()
		s.betaDirections, s.basis = append(s.betaDirections, direction), append(s.basis, direction.all)
	}
	for range f.constraints {
		s.excluded = append(s.excluded, exclusion{make([]float64, f.unknowns()), make([]float64, f.unknowns())})
	}
	return s
}

func (f *fit) newPoint() point {
	u, p := f.unknowns(), len(f.regressors)
	residuals := f.n + f.penalty.rows + p
	if f.ridge > 0 {
		residuals += f.n
	}
	all := make([]float64, u+p+residuals)
	return point{all, all[:u], all[u : u+p], all[u+p:]}
}

// minSumOfSquares gives a perfect fit a sum of squares that has a logarithm.
const minSumOfSquares = 1e-300

// set moves to another λ and ρ, and redoes only what depends on the change.
func (s *smoother) set(lambda, rho float64) {
	newLambda, newRho := lambda != s.lambda, rho != s.rho
	if !newLambda && !newRho {
		return
	}
	s.lambda, s.rho, s.givenBeta = lambda, rho, s.givenBeta[:0]
	if newLambda && s.ridge > 0 {
		s.priorLogDet = s.precision.priorLogDet(lambda)
	} else if newLambda {
		s.priorLogDet = float64(s.n-s.nullity) * math.Log(lambda) // up to a constant
	}
	if newLambda || s.couplings != nil {
		s.logDet = s.precision.factorise(lambda, rho)
		s.logDet += s.setExcluded()
		s.logDet += s.setBetaDirections()
		if s.betaPrior != nil {
			s.turnDirections()
		}
	}
	equations := s.mode.residuals[:s.n]
	s.target(equations, rho)
	floats.Scale(-1, equations)
	clear(s.mode.beta)
	s.minimise(s.mode)
	dense.Orthogonalise(s.mode.all, s.basis, s.mode.carried(), nil)
	s.squares = max(s.delta+s.mode.squares(), minSumOfSquares)
	if s.betaPrior != nil {
		s.setMisfits()
	}
}

func (s *smoother) setExcluded() (logDet float64) {
	for k, b := range s.excluded {
		clear(b.d)
		copy(b.d, s.constraints[k])
		for _, earlier := range s.excluded[:k] {
			floats.AddScaled(b.d, -floats.Dot(b.d, earlier.h), earlier.d)
		}
		copy(b.h, b.d)
		s.precision.Solve(b.h)
		size := floats.Dot(b.d, b.h)
		floats.Scale(1/math.Sqrt(size), b.d)
		floats.Scale(1/math.Sqrt(size), b.h)
		logDet += math.Log(size)
	}
	return logDet
}

func (s *smoother) setBetaDirections() (logDet float64) {
	for j, direction := range s.betaDirections {
		s.smoothRegressor(j)
		logDet += 2 * math.Log(dense.Orthonormalise(direction.all, s.basis[:j], direction.carried(), nil))
	}
	return logDet
}

// smoothRegressor sets betaDirections[j] to a unit of βⱼ, with the u that best makes up for it.
func (s *smoother) smoothRegressor(j int) {
	direction := s.betaDirections[j]
	clear(direction.beta)
	direction.beta[j] = 1
	copy(direction.residuals, s.regressors[j].Values)
	s.minimise(direction)
}

// minimise takes a point with its β and its equations' residuals at u = 0. It moves
// to the u with the least sum of squares, and fills in all the residuals.
func (s *smoother) minimise(x point) {
	equations, rest := x.residuals[:s.n], x.residuals[s.n:]
	s.transposed(x.u, equations, s.rho)
	floats.Scale(-1, x.u)
	s.precision.Solve(x.u)
	s.constrain(x.u)
	s.addProduct(equations, x.u, s.rho)
	s.penalty.apply(rest, x.u, math.Sqrt(s.lambda))
	rest = rest[s.penalty.rows:]
	floats.ScaleTo(rest[:len(x.beta)], math.Sqrt(s.betaPrecision), x.beta)
	if s.ridge > 0 {
		floats.ScaleTo(rest[len(x.beta):], math.Sqrt(s.ridge), x.u[:s.n])
	}
}

// constrain conditions a mean or a draw of u on the constraints.
func (s *smoother) constrain(u []float64) {
	for _, b := range s.excluded {
		floats.AddScaled(u, -floats.Dot(b.d, u), b.h)
	}
}

// carried counts the elements before the residuals, which inner products leave out.
func (x point) carried() int { return len(x.all) - len(x.residuals) }

func (x point) squares() float64 { return floats.Dot(x.residuals, x.residuals) }

// logDensity moves to λ and ρ, and returns log p(y | λ, ρ) with all else integrated
// out. Where a prior is flat it is right up to a constant. It is −∞ where the
// arithmetic fails.
func (s *smoother) logDensity(lambda, rho float64) float64 {
	density := s.logFlatDensity(lambda, rho)
	if s.betaPrior != nil && !math.IsInf(density, -1) {
		density = finiteOrImpossible(density + s.integrateNoise(1, logCutoff).logIntegral)
	}
	return density
}

// logFlatDensity is logDensity without priors.beta.
func (s *smoother) logFlatDensity(lambda, rho float64) float64 {
	s.set(lambda, rho)
	half := s.freedom() / 2
	density := (s.priorLogDet - s.logDet - float64(s.observations())*math.Log(math.Pi)) / 2
	density += logGamma(half)
	density -= half * math.Log(s.squares)
	if s.betaPrecision > 0 {
		density += float64(len(s.regressors)) / 2 * math.Log(s.betaPrecision)
	}
	if s.nu > 0 && s.delta > 0 {
		density += s.nu/2*math.Log(s.delta) - logGamma(s.nu/2)
	}
	if s.weights != nil {
		density += s.jacobian.LogDet(rho)
	}
	return finiteOrImpossible(density)
}

// finiteOrImpossible takes a log-density that arithmetic has spoilt for that of zero.
func finiteOrImpossible(density float64) float64 {
	if math.IsNaN(density) || math.IsInf(density, 1) {
		return math.Inf(-1)
	}
	return density
}

func logGamma(x float64) float64 {
	v, _ := math.Lgamma(x)
	return v
}
