package chowlin

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
)

// A summary holds a fit's estimates, by any method.
type summary struct {
	at             theta                 // the estimate, or the posterior mean of ρ and the power
	parameters     []estimators.Estimate // in the order of a draw
	effects, cells []estimators.Estimate
	rhoDraws       []float64 // nil without sampling
}

func (a *summary) rho() estimators.Estimate { return a.parameters[rhoPlace] }

// summariseDraws summarises the full fit's draws.
func (p *problem) summariseDraws(posterior *tidy.Reader) *summary {
	f, names := p.full(), p.parameterNames()
	a := &summary{at: f.nullTheta(), parameters: posterior.Summarise(0, names...), rhoDraws: posterior.Select(rhoPlace)[0]}
	a.cells = make([]estimators.Estimate, f.cells())
	if p.groups.ids != nil {
		a.effects = posterior.Summarise(len(names), p.effectNames()...)
	}
	if p.storesCells() {
		owners := totalOfEachCell(f.cells(), f.totals)
		posterior.Each(len(names)+len(a.effects), f.cells(), func(i int, draws []float64) {
			a.cells[i] = tidy.Summarise(p.cellName(i), draws)
			if p.logs() && owners[i] == outside { // no total bounds it, and the exponential of a t has no mean
				a.cells[i].Mean = a.cells[i].Q50
			}
		})
	}
	p.fillKnown(a.cells)
	a.at[rhoAxis] = math.Atanh(a.rho().Mean)
	if f.powers.varies() {
		a.at[powerAxis] = a.parameters[betaPlace+len(p.terms)].Mean
	}
	return a
}

// fillKnown gives each cell that is all of a total its exact value.
func (p *problem) fillKnown(cells []estimators.Estimate) {
	for _, t := range p.full().totals {
		if i := t.cells[0]; len(t.cells) == 1 {
			cells[i] = tidy.Exactly(p.cellName(i), t.sum)
		}
	}
}

// summariseOptimum gives estimates and intervals about an optimum. Given θ, β and
// y have Student-t errors, with σ² estimated on m − k degrees of freedom. To their
// variances it adds the square of how far they move as θ moves by its own
// standard error. The cells are left out unless they are asked for.
func (p *problem) summariseOptimum(f *fit, o optimum, withCells bool) *summary {
	s, k, bounds := f.newSolver(), len(f.x), f.bounds()
	// point returns β and then y.
	point := func(at theta) []float64 {
		s.regress(theta{bounds[0].clamp(at[0]), bounds[1].clamp(at[1])}, nil)
		beta := s.r.coefficients(k)
		if !withCells {
			return beta
		}
		y, target := make([]float64, f.cells()), make([]float64, f.cells())
		s.filterMean(target, beta)
		s.complete(y, target)
		return append(beta, y...)
	}
	var differences [][]float64
	var logSigma2SD float64 // of log σ²
	for _, axis := range o.axes {
		if axis != (theta{}) {
			up := point(theta{o.at[0] + axis[0], o.at[1] + axis[1]})
			squares := s.r.squares()
			floats.Sub(up, point(theta{o.at[0] - axis[0], o.at[1] - axis[1]}))
			differences, logSigma2SD = append(differences, up), math.Hypot(logSigma2SD, math.Log(squares/s.r.squares())/2)
		}
	}
	means, variances := point(o.at), s.coefficientVariances()
	if withCells {
		variances = append(variances, s.cellVariances(p.within)...)
	}
	freedom, names := s.freedom(), p.parameterNames()
	critical := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.95)
	a := &summary{at: o.at, parameters: []estimators.Estimate{f.rhoEstimate(o), s.sigma2Estimate(logSigma2SD)}}
	for i, mean := range means {
		variance := variances[i] * s.r.squares() / freedom
		for _, shift := range differences {
			variance += shift[i] * shift[i] / 4
		}
		e := estimators.Estimate{Mean: mean, SD: math.Sqrt(variance), Q50: mean}
		e.Q5, e.Q95 = mean-critical*e.SD, mean+critical*e.SD
		if i < k {
			e.Name = names[betaPlace+i]
			a.parameters = append(a.parameters, e)
		} else {
			e.Name = p.cellName(i - k)
			a.cells = append(a.cells, e)
		}
	}
	if f.powers.varies() {
		a.parameters = append(a.parameters, waldEstimate("power", o, powerAxis, f.powers.clamp))
	}
	return a
}

func (f *fit) rhoEstimate(o optimum) estimators.Estimate {
	if !f.rhos.varies() {
		return tidy.Exactly("rho", f.rhos.low)
	}
	return waldEstimate("rho", o, rhoAxis, func(x float64) float64 { return f.rho(theta{x}) })
}

// waldEstimate carries a normal interval for one axis through an increasing function.
func waldEstimate(name string, o optimum, axis int, through func(float64) float64) estimators.Estimate {
	x, sd := o.at[axis], o.sd(axis)
	e := tidy.Undefined(name)
	e.Mean, e.Q50 = through(x), through(x)
	if sd > 0 {
		critical := distuv.UnitNormal.Quantile(0.95) * sd
		e.SD, e.Q5, e.Q95 = (through(x+sd)-through(x-sd))/2, through(x-critical), through(x+critical)
	}
	return e
}

// sigma2Estimate gives the maximum-likelihood σ². Its χ² interval is widened by the
// standard deviation that θ's error gives to log σ².
func (s *solver) sigma2Estimate(shift float64) estimators.Estimate {
	squares, m, chi := s.r.squares(), float64(s.observations()), distuv.ChiSquared{K: s.freedom()}
	median := squares / chi.Quantile(0.5)
	critical := func(p float64) float64 {
		return math.Exp(math.Hypot(math.Log(chi.Quantile(p)/chi.Quantile(0.5)), distuv.UnitNormal.Quantile(p)*shift))
	}
	return estimators.Estimate{
		Name: "sigma2", Mean: squares / m, SD: squares / m * math.Sqrt(2/m+shift*shift),
		Q5: median / critical(0.95), Q50: median, Q95: median * critical(0.05),
	}
}

// coefficientVariances returns the diagonal of (R′R)⁻¹.
func (s *solver) coefficientVariances() (variances []float64) {
	unit := make([]float64, len(s.x))
	for j := range unit {
		clear(unit)
		unit[j] = 1
		variances = append(variances, s.r.leverage(unit))
	}
	return variances
}

// cellVariances returns the variance of each prediction's error given θ, in
// units of σ²: within² times the diagonal of NK⁻¹N′, plus the share of β's error.
func (s *solver) cellVariances(within float64) []float64 {
	variances := make([]float64, s.cells())
	for e, covariance := range s.inverse() {
		a, b := s.moves[s.positions[e].Row], s.moves[s.positions[e].Column]
		if s.positions[e].Row != s.positions[e].Column {
			covariance *= 2
		}
		for _, i := range []int{a.to, a.from} {
			if i != outside {
				variances[i] += within * within * a.sign(i) * b.sign(i) * covariance
			}
		}
	}
	slopes, own := make([][]float64, len(s.x)), make([]float64, len(s.x))
	for j := range slopes {
		slopes[j] = make([]float64, s.cells())
		s.shift(slopes[j], s.shifts[j])
	}
	for i := range variances {
		for j := range own {
			own[j] = slopes[j][i]
		}
		variances[i] += s.r.leverage(own)
	}
	return variances
}
