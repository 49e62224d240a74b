// Package hp separates trend from noise, in time or in space, by the extended
// Hodrick-Prescott smoother (Polasek 2011).
//
// With A = I − ρW, or I without weights, and K a matrix of differences,
//
//	Ay = τ + Xβ + ε,   ε ~ N(0, σ²I),
//
// where the trend τ has the prior precision (λK′K + ridge·I)/σ². Given λ and ρ the
// posterior is normal-gamma, and a smoother works it out. The exact method then
// integrates over λ and ρ, and the chain samples them.
//
// docs/hp.md gives the priors, the methods and the outputs.
package hp

import (
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/estimators/spatial"
)

// New returns the model.
func New() estimators.Model { return model{} }

type model struct{}

const (
	exactMethod = "exact"
	mcmcMethod  = "mcmc"
	estimate    = "estimate" // stands for a number in options.lambda

	// The penalties in space.
	byNearest, byGraph, byPowers = "nearest", "graph", "powers"

	maxOrder      = 8
	maxRegressors = 500
)

// The paths of the keys that messages point at.
const (
	lambdaPath     = "options.lambda"
	orderPath      = "options.order"
	penaltyPath    = "options.penalty"
	regressorsPath = "options.regressors"
	betaPath       = "priors.beta"
	ridgePath      = "priors.ridge"
	lowerPath      = "priors.lambda.lower"
	upperPath      = "priors.lambda.upper"
)

// An interval is the range of a prior. If its ends are equal, the parameter is known.
type interval struct{ low, high float64 }

func (r interval) known() bool { return r.low == r.high }

// settings are the model's keys, with their defaults filled in.
type settings struct {
	order      int
	method     string
	form       string           // of the penalty
	graph      graph            // nil unless the penalty is on it
	lag        *spatial.Weights // those of the spatial lag, or nil
	regressors []estimators.Column

	lambda, rho                     interval // log λ and ρ are uniform
	ridge, betaPrecision, nu, delta float64
	// betaPrior is independent of σ², and takes the place of betaPrecision. It may be nil.
	betaPrior *setting.Normal
}

// rawSettings holds the keys whose defaults depend on the data or on other keys.
type rawSettings struct {
	lambda, upper, betaPrecision, regressors estimators.Value
	beta                                     setting.NormalPrior
}

func (s *settings) keys(u *rawSettings) []setting.Key {
	return append([]setting.Key{
		setting.Typed(&u.lambda, lambdaPath, estimators.Number,
			"how smooth the trend is, or estimate "+
				"(6.25 for years, 100 for half-years, 1600 for quarters, 129600 for months; estimate in space)", estimate),
		setting.Count(&s.order, orderPath, "order of the differences that are penalised", 2, 1, maxOrder),
		setting.Choice(&s.form, penaltyPath, "what is rough on a map: differences among the nearest neighbours, "+
			"those along the links of the weights, or powers of the difference from the nearest", byNearest, byGraph, byPowers),
		setting.Typed(&u.regressors, regressorsPath, estimators.Terms,
			"terms that explain the outcome beside the trend (none)"),
		setting.Choice(&s.method, "options.method", "exact needs no sampling; mcmc gives joint draws",
			exactMethod, mcmcMethod),
		setting.Number(&s.ridge, ridgePath,
			"prior precision of each value of the trend, times σ²; Bayes factors need it above 0", 0, 0, setting.Huge),
		setting.Typed(&u.betaPrecision, "priors.beta_precision", estimators.Number,
			"prior precision of each coefficient, times σ²; 0 is flat (the ridge)"),
		setting.Number(&s.nu, "priors.sigma.nu", "ν in 1/σ² ~ Gamma(shape ν/2, rate δ/2)", 0, 0, setting.Huge),
		setting.Number(&s.delta, "priors.sigma.delta", "δ in 1/σ² ~ Gamma(shape ν/2, rate δ/2)", 0, 0, setting.Huge),
		setting.Number(&s.lambda.low, lowerPath, "lower end of λ's log-uniform prior",
			1e-4, setting.Tiny, maxConditionInTime),
		setting.Typed(&u.upper, upperPath, estimators.Number,
			"upper end of λ's log-uniform prior (1e10 in time, 1e6 in space)"),
		setting.Number(&s.rho.low, "priors.rho.lower", "lower end of ρ's uniform prior", -1, -1, 0.999),
		setting.Number(&s.rho.high, "priors.rho.upper", "upper end of ρ's uniform prior", 1, -0.999, 1),
	}, u.beta.Keys(betaPath)...)
}

func (model) Describe() estimators.Description {
	return estimators.Description{
		Name: "hp", Title: "Trend and cycle by the extended Hodrick-Prescott smoother", Shape: estimators.Vector,
		Keys: setting.Describe(new(settings).keys(new(rawSettings))), Ragged: true, Nearest: maxOrder, Apart: true,
	}
}

func readSettings(in *estimators.Input) (settings, error) {
	var s settings
	var u rawSettings
	if err := setting.Read(s.keys(&u), in.Settings); err != nil {
		return s, err
	}
	s.regressors, s.betaPrecision = u.regressors.Columns, s.ridge
	if setting.Given(in, "priors.beta_precision") {
		s.betaPrecision = u.betaPrecision.Number
	}
	switch {
	case !(s.betaPrecision >= 0 && s.betaPrecision <= setting.Huge):
		return s, setting.Blame("priors.beta_precision", "%g is out of range; give a value from 0 to %g",
			s.betaPrecision, setting.Huge)
	case s.rho.low >= s.rho.high:
		return s, setting.Blame("priors.rho.lower", "the interval is empty; make lower less than upper")
	case len(s.regressors) > maxRegressors:
		return s, setting.Blame(regressorsPath, "%d columns are too many; keep at most %d", len(s.regressors), maxRegressors)
	}
	if err := s.resolveBeta(in, u.beta); err != nil {
		return s, err
	}
	if err := s.resolveWeights(in); err != nil {
		return s, err
	}
	return s, s.resolveLambda(in, u)
}

// resolveBeta reads priors.beta. Without regressors it is idle, since a sweep may have some.
func (s *settings) resolveBeta(in *estimators.Input, prior setting.NormalPrior) (err error) {
	if len(s.regressors) == 0 {
		return nil
	}
	if setting.Given(in, betaPath+".precision") {
		if s.betaPrecision = 0; setting.Given(in, "priors.beta_precision") {
			return setting.Blame("priors.beta_precision", "`priors.beta` sets the prior of β too; keep one of them")
		}
	}
	var names []string
	for _, x := range s.regressors {
		names = append(names, x.Name)
	}
	s.betaPrior, err = prior.Resolve(names)
	return err
}

// resolveWeights gives the weights to the penalty, or else to the spatial lag.
func (s *settings) resolveWeights(in *estimators.Input) error {
	switch {
	case s.form != byGraph:
		s.lag = in.Weights
	case len(in.Regions) == 0:
		return setting.Blame(penaltyPath, "a series has no graph of neighbours; leave the key out")
	case in.Weights == nil:
		return setting.Blame(penaltyPath, "the graph is that of the weights; add `weights`, "+
			"such as {knn: 4}, {contiguity: queen} or a file of neighbours")
	default:
		if s.graph = newGraph(in.Weights); s.penaltyNorm() > maxConditionInSpace {
			return setting.Blame(orderPath, "rounding would spoil the result at order %d, since some regions have so many "+
				"links; lower the order, or use weights with fewer links", s.order)
		}
	}
	if s.lag == nil {
		s.rho = interval{}
	}
	return nil
}

// penaltyNorm is about the largest eigenvalue of K′K.
func (s *settings) penaltyNorm() float64 {
	each, norm := 4.0, 1.0
	if s.graph != nil {
		each = s.graph.norm()
	}
	for range s.order {
		norm *= each
	}
	return norm
}

// customary is λ by periods in a year (Hodrick and Prescott 1997; Ravn and Uhlig 2002).
var customary = map[int]float64{1: 6.25, 2: 100, 4: 1600, 12: 129600}

// resolveLambda fixes λ, or completes the range of its prior.
func (s *settings) resolveLambda(in *estimators.Input, u rawSettings) error {
	inTime, blamed := len(in.Regions) == 0, lambdaPath
	largest := s.largestLambda(inTime)
	switch {
	case u.lambda.Text == estimate || !inTime && !setting.Given(in, lambdaPath):
		s.lambda.high, blamed = min(1e6, largest), upperPath
		if inTime {
			s.lambda.high = min(1e10, largest)
		}
		if setting.Given(in, upperPath) {
			s.lambda.high = u.upper.Number
		} else if largest <= s.lambda.low && s.ridge > 0 {
			return setting.Blame(ridgePath, "%g is too small to compute with; give a larger ridge, or 0", s.ridge)
		}
		if !(s.lambda.low < s.lambda.high) {
			return setting.Blame(upperPath, "the interval from %g to %g is empty; make lower less than upper",
				s.lambda.low, s.lambda.high)
		}
	case setting.Given(in, lambdaPath):
		if s.lambda = (interval{u.lambda.Number, u.lambda.Number}); !(s.lambda.low >= setting.Tiny) {
			return setting.Blame(lambdaPath, "%g is out of range; give a positive number of at least %g, or write estimate",
				s.lambda.low, setting.Tiny)
		}
	case customary[in.PerYear] == 0:
		return setting.Blame(lambdaPath,
			"only years, half-years, quarters and months have a customary λ; give a number, or write estimate")
	default:
		s.lambda = interval{customary[in.PerYear], customary[in.PerYear]}
	}
	if s.lambda.high > largest {
		remedy := "a smaller λ or a lower order"
		if s.ridge > 0 && s.ridge < 1 {
			remedy = "a smaller λ, a lower order or a larger ridge"
		}
		return setting.Blame(blamed,
			"rounding would spoil the result at λ = %g and order %d, where the limit is %.2g; choose %s",
			s.lambda.high, s.order, largest, remedy)
	}
	return nil
}

// The largest condition numbers that leave about five digits. A series is factorised
// by rotations, which bear the square of what a map's Cholesky factorisation does.
const (
	maxConditionInTime  = 1e22
	maxConditionInSpace = 1e11
)

// largestLambda bounds the condition numbers of the posterior's precision, which is
// about λ·penaltyNorm, and of the prior's, which is that over the ridge. Only the
// determinant of the second is needed, and it can do with fewer digits.
func (s *settings) largestLambda(inTime bool) float64 {
	largest := maxConditionInSpace
	if inTime {
		largest = maxConditionInTime
	}
	if s.ridge > 0 {
		largest *= min(1, 100*s.ridge)
	}
	return largest / s.penaltyNorm()
}
