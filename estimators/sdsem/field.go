package sdsem

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// A field is the Gaussian Markov random field of one column h of a panel's
// coefficients. With eᵢ = hᵢ − βcᵢ the deviations of region i's terms,
//
//	log p(h) = N log|U| + ½ log|I − W_U⊗F − W_L⊗F′| − ½ Σᵢ |Ueᵢ|² + Σ (Ueᵢ)′F(Ueᵤ),
//
// where the last sum is over neighbours i < u. U is upper triangular, and U′U is
// the conditional precision T⁻¹. The prior of F is spherical, so this is the same
// model as with the paper's symmetric root of T.
type field struct {
	beta, u, f *matrix
	logDet     float64 // of I − W_U⊗F − W_L⊗F′
	wishartPrior

	own, linked *matrix   // U′U and U′FU
	deviation   []float64 // e
}

// A wishartPrior is Wishart(nu, I/rate), for a field's T⁻¹.
type wishartPrior struct{ nu, rate float64 }

// vagueWishart has few degrees of freedom, so that T may be far above the given variance.
func vagueWishart(terms int, variance float64) wishartPrior {
	return wishartPrior{float64(terms + 1), float64(terms+1) * variance}
}

func (f *fit) newField(p *panel, prior wishartPrior) *field {
	n := p.terms
	return &field{
		beta: newMatrix(n, len(f.graph.names)), u: newMatrix(n, n), f: newMatrix(n, n), wishartPrior: prior,
		own: newMatrix(n, n), linked: newMatrix(n, n), deviation: make([]float64, p.series),
	}
}

// reset starts the field with no mean, no links and unit variances.
func (f *field) reset() {
	clear(f.beta.data)
	clear(f.u.data)
	clear(f.f.data)
	for a := range f.u.rows {
		*f.u.ref(a, a) = 1
	}
	f.logDet = 0
}

// derive brings own and linked up to date.
func (f *field) derive() {
	n := f.u.rows
	for a := range n {
		for b := range n {
			own, linked := 0.0, 0.0
			for c := range a + 1 {
				own += f.u.at(c, a) * f.u.at(c, b)
				for d := range b + 1 {
					linked += f.u.at(c, a) * f.f.at(c, d) * f.u.at(d, b)
				}
			}
			*f.own.ref(a, b), *f.linked.ref(a, b) = own, linked
		}
	}
}

// centre sets the deviations of the column h.
func (f *field) centre(g *graph, h []float64) {
	copy(f.deviation, h)
	n := f.u.rows
	for a := range n {
		for c, beta := range f.beta.row(a) {
			for i, x := range g.design.row(c) {
				f.deviation[i*n+a] -= beta * x
			}
		}
	}
}

// precisionTimes returns the element of Qx for term a of region i, where Q is the field's precision.
func (f *field) precisionTimes(g *graph, x []float64, i, a int) (sum float64) {
	n := f.u.rows
	for b, own := range f.own.row(a) {
		after, before := 0.0, 0.0
		for _, u := range g.later[i] {
			after += x[u*n+b]
		}
		for _, u := range g.earlier[i] {
			before += x[u*n+b]
		}
		sum += own*x[i*n+b] - f.linked.at(a, b)*after - f.linked.at(b, a)*before
	}
	return sum
}

// apply writes Qx to dst.
func (f *field) apply(g *graph, dst, x []float64) {
	n := f.u.rows
	for i := range g.later {
		for a := range n {
			dst[i*n+a] = f.precisionTimes(g, x, i, a)
		}
	}
}

// drawField draws a field's parameters given its column, and leaves the
// deviations up to date. F, which costs a factorisation, is drawn only if asked.
func (s *sampler) drawField(b *side, j int, withSpatial bool) {
	f := b.fields[j]
	s.drawFieldMean(b, f)
	f.centre(s.graph, b.h.row(j))

	n, e, own, linked := b.terms, f.deviation, b.work.own, b.work.linked
	for a := range n {
		for c := range n {
			same, across := 0.0, 0.0
			for i := 0; i < len(e); i += n {
				same += e[i+a] * e[i+c]
			}
			for _, edge := range s.graph.edges {
				across += e[edge[0]*n+a] * e[edge[1]*n+c]
			}
			*own.ref(a, c), *linked.ref(a, c) = same, across
		}
	}
	s.drawFieldRoot(f, own, linked)
	if withSpatial && len(s.graph.edges) > 0 {
		s.drawSpatial(b, f, linked)
	}
	f.derive()
}

// drawFieldMean draws β, as a step from its current value.
func (s *sampler) drawFieldMean(b *side, f *field) {
	g, product, q := s.graph, b.work.product, len(s.graph.names)
	f.apply(g, product, f.deviation)
	n := b.terms * q
	step := s.resetNormal(s.small, n)
	for x := range n {
		a, c := x/q, x%q
		row := s.small.row(x)
		for y := x; y < n; y++ {
			b, d := y/q, y%q
			row[y-x] = f.own.at(a, b)*g.own.at(c, d) - f.linked.at(a, b)*g.linked.at(c, d) - f.linked.at(b, a)*g.linked.at(d, c)
		}
		row[0] += 1 / s.betaVariance
		step[x] = -f.beta.at(a, c) / s.betaVariance
		for i, covariate := range g.design.row(c) {
			step[x] += covariate * product[i*b.terms+a]
		}
	}
	s.drawNormal(s.small, step)
	for a := range b.terms {
		floats.Add(f.beta.row(a), step[a*q:][:q])
	}
}

// drawFieldRoot draws each element of U, given the sums of eᵢeᵢ′ and of eᵢeᵤ′. By
// Bartlett's decomposition the elements are independent in the prior.
func (s *sampler) drawFieldRoot(f *field, own, linked *matrix) {
	n := f.u.rows
	for a := range n {
		for b := a; b < n; b++ {
			x := f.u.ref(a, b)
			last := *x
			*x = 0
			// The log-density in x is −curvature·x²/2 − slope·x.
			curvature, slope := f.rate+own.at(b, b)-2*f.f.at(a, a)*linked.at(b, b), floats.Dot(f.u.row(a), own.row(b))
			for c := range n {
				for d := c; d < n; d++ {
					slope -= f.u.at(c, d) * (f.f.at(a, c)*linked.at(b, d) + f.f.at(c, a)*linked.at(d, b))
				}
			}
			if b > a {
				*x = s.rng.NormFloat64()/math.Sqrt(curvature) - slope/curvature
				continue
			}
			power := float64(s.regions-a) + f.nu
			*x = last * s.drawScale(3/math.Sqrt(power), func(logBy, by float64) float64 {
				return power*logBy - (curvature*last*by/2+slope)*last*by
			})
		}
	}
}

// drawScale slice samples the logarithm of a scale, from 0. The density
// is that of the logarithm, and is given the scale too.
func (s *sampler) drawScale(width float64, logDensity func(logBy, by float64) float64) float64 {
	const steps = 16
	ofLogarithm := func(x float64) float64 { return logDensity(x, kernel.Exp(x)) }
	logBy, _ := s.rng.Slice(0, logDensity(0, 1), width, steps, ofLogarithm)
	return kernel.Exp(logBy)
}

// drawSpatial takes a Metropolis step for F. Its size varies at random, since the
// posterior narrows where the precision is about to stop being positive definite.
func (s *sampler) drawSpatial(b *side, f *field, linked *matrix) {
	n, proposal, priorPrecision := b.terms, b.work.proposal, 2/(s.spatialScale*s.spatialScale)
	size := 3 * kernel.Exp(-1.5*s.rng.Float64()) / (float64(n) * math.Sqrt(float64(len(s.graph.edges))+priorPrecision))
	logRatio := 0.0
	for a := range n {
		for c := range n {
			old := f.f.at(a, c)
			next, whitened := old+size*s.rng.NormFloat64(), 0.0
			for x := a; x < n; x++ {
				whitened += f.u.at(a, x) * floats.Dot(linked.row(x), f.u.row(c))
			}
			*proposal.ref(a, c) = next
			logRatio += (next - old) * (whitened - priorPrecision*(next+old)/2)
		}
	}
	if logDet := s.spatialLogDet(b, proposal); logRatio+(logDet-f.logDet)/2 > -s.rng.ExpFloat64() {
		f.logDet = logDet
		copy(f.f.data, proposal.data)
	}
}

// spatialLogDet returns log|I − W_U⊗F − W_L⊗F′|, or NaN or −∞ unless that matrix is
// positive definite.
func (s *sampler) spatialLogDet(b *side, f *matrix) float64 {
	w, n := &b.work, b.terms
	if len(s.graph.edges) == 0 {
		return 0
	}
	if w.precision == nil {
		w.precision, w.values = s.graph.patterns[b.side]().NewCholesky(), make([]float64, b.series+len(s.graph.edges)*n*n)
		floats.AddConst(1, w.values[:b.series])
	}
	blocks := w.values[b.series:]
	for i := range n * n {
		blocks[i] = -f.at(i/n, i%n)
	}
	for done := n * n; done < len(blocks); done *= 2 {
		copy(blocks[done:], blocks[:done])
	}
	return w.precision.Factorise(w.values)
}
