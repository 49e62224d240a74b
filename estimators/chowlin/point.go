package chowlin

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// deviates are standard normal under the tangent, whatever the other parameters are. With T
// the triangle of β's posterior and K = LL′,
//
//	β = β̂ + T⁻¹·beta,   z = E(z | β) + σL′⁻¹·moves.
type deviates struct{ beta, moves []float64 }

// A point is what the chain's deviates stand for at some values of the other parameters.
type point struct {
	at     [3]float64
	sigma  float64
	solver *solver
	spread []float64 // L′⁻¹·moves

	r            triangle // T
	beta, values []float64
	// logMarginal is the tangent's log-posterior of at and log σ. logWeight is the exact
	// log-density of the values on the surface, less the tangent's of those on the plane.
	logMarginal, logWeight float64
}

func (p *point) logDensity() float64 { return finiteOrMinusInf(p.logMarginal + p.logWeight) }

// squares returns the totals' sum of squares, with the prior's share.
func (p *point) squares() float64 { return p.solver.prior.delta + p.solver.r.squares() }

// A workspace is a noncentredChain's scratch.
type workspace struct {
	rowPrecisions, errors, change, cells []float64 // one for each cell
	moves, betaDraw, old                 []float64
	stack                                [][]float64
	rows                                 []sharedRow
}

func (c *noncentredChain) prepare() {
	if c.current != nil {
		return
	}
	n, k, moves := c.fit.cells(), len(c.beta), len(c.fit.system().moves)
	zeros := func(n int) []float64 { return make([]float64, n) }
	newPoint := func() *point {
		p := &point{solver: c.fit.newSolver(), spread: zeros(moves), r: zeros(triangleSize(k)), beta: zeros(k)}
		p.values, p.solver.start = zeros(n), slices.Clone(p.solver.start)
		return p
	}
	c.current, c.spare, c.deviates = newPoint(), newPoint(), deviates{zeros(k), zeros(moves)}
	c.work = workspace{
		rowPrecisions: zeros(n), errors: zeros(n), change: zeros(n), cells: zeros(n),
		moves: zeros(moves), betaDraw: zeros(k), old: zeros(max(k, moves)), stack: make([][]float64, k+1),
	}
}

// rowPrecisions returns the cells' precisions, which are 1 if none are given, and then the effects'.
func (c *noncentredChain) rowPrecisions(ofCells []float64, logRatio float64) []float64 {
	all, ofEffects := c.work.rowPrecisions, kernel.Exp(-2*logRatio)
	for i := range all {
		all[i] = 1
		if i >= c.tangent.source.cells() {
			all[i] = ofEffects
		}
	}
	copy(all, ofCells)
	return all
}

// regress moves a point's solver to a position, at the chain's precisions and offsets.
func (c *noncentredChain) regress(p *point, at [3]float64) {
	s := p.solver
	for k, t := range s.seen {
		for _, i := range t.cells {
			s.start[i] = s.system.start[i] + c.offsets[k]*s.scale[i]
		}
	}
	p.at = at
	s.regress(theta(at[:ratioAxis]), c.rowPrecisions(c.precisions, at[ratioAxis]))
}

// standardise finds the deviates of the state's β and values, and makes the current point theirs.
func (c *noncentredChain) standardise() {
	if !c.regressed {
		c.regress(c.current, c.position())
		c.regressed = true
	}
	p, w := c.current, &c.work
	s := p.solver
	p.sigma = math.Sqrt(c.sigma2)
	c.marginalise(p)
	p.r.misses(c.deviates.beta, c.beta)
	if copy(p.values, c.values); c.curved() {
		c.tangent.toPlane(p.values, s.start)
	}
	if len(p.spread) > 0 {
		s.errorsOf(w.errors, p.values, c.beta, w.cells)
		s.solveMoves(p.spread, w.errors)
		floats.Scale(1/p.sigma, p.spread)
		clear(w.moves)
		s.factor.Walk(w.moves, func(i int, mean, precision float64) float64 {
			c.deviates.moves[i] = (p.spread[i] - mean) * math.Sqrt(precision)
			return p.spread[i]
		})
	}
	c.place(p)
}

// colour finds a point's spread from the deviates.
func (c *noncentredChain) colour(p *point) {
	if clear(p.spread); len(p.spread) > 0 {
		p.solver.factor.Draw(p.spread, c.deviates.moves)
	}
}

// evaluate fills in a point whose solver, spread and σ are set.
func (c *noncentredChain) evaluate(p *point) {
	c.marginalise(p)
	c.place(p)
}

// marginalise finds T and the log-marginal. The ratio of G effects has the density
// 1/(1 + ratio²), and their own density has the factor 1/ratioᴳ.
func (c *noncentredChain) marginalise(p *point) {
	s, k := p.solver, len(p.beta)
	c.tangent.addBetaPrior(p.r, s.r, p.sigma, c.work.stack)
	rho, logRatio := s.rho(s.at), p.at[ratioAxis]
	density := s.logScale + math.Log(1-rho*rho) - (s.freedom()+float64(k))*math.Log(p.sigma) -
		(s.prior.delta/(p.sigma*p.sigma)+p.r.squares())/2
	for j := range k {
		density -= math.Log(p.r.column(j)[j])
	}
	if c.effects() > 0 {
		density += float64(1-c.effects())*logRatio - math.Log1p(kernel.Exp(2*logRatio))
	}
	p.logMarginal = finiteOrMinusInf(density)
}

// place finds β, the values and their weight.
func (c *noncentredChain) place(p *point) {
	s, w, k := p.solver, &c.work, len(p.beta)
	p.r.solve(blas.Trans, floats.AddTo(p.beta, p.r.column(k)[:k], c.deviates.beta))
	copy(p.values, s.start)
	if len(p.spread) > 0 {
		floats.Sub(floats.ScaleTo(s.z, p.sigma, p.spread), s.shifts[k])
		for j, b := range p.beta {
			floats.AddScaled(s.z, b, s.shifts[j])
		}
		s.shift(p.values, s.z)
	}
	if p.logWeight = 0; !c.curved() {
		return
	}
	s.errorsOf(w.errors, p.values, p.beta, w.cells)
	c.tangent.toSurface(w.change, p.values)
	floats.Add(p.values, w.change)
	s.f.Multiply(w.cells, s.fValues, w.change)
	growth := 2*floats.Dot(w.cells, w.errors) + floats.Dot(w.cells, w.cells) // of the sum of squares
	p.logWeight = finiteOrMinusInf(-growth / (2 * p.sigma * p.sigma))
}
