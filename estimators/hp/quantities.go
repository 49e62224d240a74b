package hp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/internal/numeric/random"
)

// offsets lay out the quantities that are normal given λ, ρ and σ²: β, τ, the fitted
// values y − ε, and y at the gaps. Without regressors or weights the fitted values
// are τ, and the two share their place.
type offsets struct{ tau, fitted, gaps, end int }

func (f *fit) offsets() offsets {
	at := offsets{tau: len(f.regressors), fitted: len(f.regressors)}
	if len(f.regressors) > 0 || f.weights != nil {
		at.fitted += f.n
	}
	at.gaps = at.fitted + f.n
	at.end = at.gaps + len(f.gaps)
	return at
}

// expand writes the part of the quantities that is linear in u and β. A nil β is zero.
func (s *smoother) expand(dst, u, beta []float64) {
	at := s.offsets()
	clear(dst)
	copy(dst, beta)
	copy(dst[at.tau:], u[:s.n])
	fitted := dst[at.fitted:at.gaps]
	if at.fitted != at.tau {
		s.addExplained(fitted, u, s.rho)
	}
	for j, b := range beta {
		floats.AddScaled(fitted, b, s.regressors[j].Values)
	}
	for gap, i := range s.gaps {
		dst[at.gaps+gap] = fitted[i]
		if s.couplings != nil {
			dst[at.gaps+gap] = u[s.n+gap]
		}
	}
}

// locate writes the quantities at u and β, with no noise at the gaps.
func (s *smoother) locate(dst, u, beta []float64) {
	s.expand(dst, u, beta)
	s.addLag(dst[s.offsets().fitted:], s.rho)
}

// marginals writes the centre and the scale of each quantity's Student t distribution, given
// λ and ρ. Under priors.beta they are those of a normal, given σ² too. Those that a missing
// regressor enters are NaN.
func (s *smoother) marginals(centres, scales []float64, sigma2 float64) {
	variances, mean := scales, s.mode
	if len(s.givenBeta) > 0 {
		copy(variances, s.givenBeta)
	} else {
		s.variancesGivenBeta(variances, centres)
	}
	if s.betaPrior == nil {
		sigma2 = s.squares / s.freedom()
	} else {
		s.givenBeta = append(s.givenBeta[:0], variances...)
		mean = point{u: slices.Clone(s.mode.u), beta: slices.Clone(s.mode.beta)}
	}
	for k, d := range s.betaDirections {
		shift, shrinkage := s.along(k, sigma2)
		s.addSquares(variances, centres, shrinkage, d.u, d.beta)
		if s.betaPrior != nil {
			floats.AddScaled(mean.u, shift, d.u)
			floats.AddScaled(mean.beta, shift, d.beta)
		}
	}
	for i, v := range variances {
		scales[i] = math.Sqrt(sigma2 * max(v, 0))
	}
	s.locate(centres, mean.u, mean.beta)
}

// addSquares adds the weighted squares of what a direction does to the quantities.
func (s *smoother) addSquares(variances, scratch []float64, weight float64, u, beta []float64) {
	s.expand(scratch, u, beta)
	for i, v := range scratch {
		variances[i] += weight * v * v
	}
}

// variancesGivenBeta writes the quantities' variances over σ², were β known.
func (s *smoother) variancesGivenBeta(variances, scratch []float64) {
	at := s.offsets()
	clear(variances)
	unknowns := scratch[:s.unknowns()]
	s.precision.variances(unknowns, variances[at.fitted:at.gaps], s.rho)
	copy(variances[at.tau:], unknowns[:s.n])
	if s.couplings != nil {
		copy(variances[at.gaps:], unknowns[s.n:])
	} else {
		copy(variances[at.fitted:], unknowns)
		for gap, i := range s.gaps {
			variances[at.gaps+gap] = unknowns[i] + 1
		}
	}
	for _, b := range s.excluded {
		s.addSquares(variances, scratch, -1, b.h, nil)
	}
}

// draw writes the quantities, drawn together given λ, ρ and σ². It uses x as scratch.
func (s *smoother) draw(dst []float64, sigma2 float64, rng *random.Stream, x point) {
	sigma, normals := math.Sqrt(sigma2), dst[:len(x.u)]
	for i := range normals {
		normals[i] = sigma * rng.NormFloat64()
	}
	clear(x.u)
	s.precision.Draw(x.u, normals)
	s.constrain(x.u)
	floats.Add(x.u, s.mode.u)
	copy(x.beta, s.mode.beta)
	for k, d := range s.betaDirections {
		shift, shrinkage := s.along(k, sigma2)
		step := shift + sigma*math.Sqrt(shrinkage)*rng.NormFloat64()
		floats.AddScaled(x.u, step, d.u)
		floats.AddScaled(x.beta, step, d.beta)
	}
	s.locate(dst, x.u, x.beta)
	if s.couplings == nil {
		for i := s.offsets().gaps; i < len(dst); i++ {
			dst[i] += sigma * rng.NormFloat64()
		}
	}
}

// An output is a variable of the summary that shows one quantity.
type output struct {
	name     string
	quantity int
	cycleOf  int // the unit, if the variable is its y less the quantity, else −1
}

// outputs visits the variables that show the quantities. What the data do not
// determine is left out.
func (f *fit) outputs(visit func(output)) {
	at := f.offsets()
	for j, x := range f.regressors {
		visit(output{"beta[" + x.Name + "]", j, -1})
	}
	for i, id := range f.ids {
		if !f.isUndetermined(i) {
			visit(output{"tau[" + id + "]", at.tau + i, -1})
		}
	}
	for i, id := range f.ids {
		if f.seen(i) {
			visit(output{"cycle[" + id + "]", at.fitted + i, i})
		}
	}
	for gap, i := range f.gaps {
		if !f.predictable(i) {
			continue
		}
		if at.fitted != at.tau {
			visit(output{"fitted[" + f.ids[i] + "]", at.fitted + i, -1})
		}
		visit(output{"y[" + f.ids[i] + "]", at.gaps + gap, -1})
	}
}

// predictable reports whether the model can fill in a gap.
func (f *fit) predictable(i int) bool {
	for _, x := range f.regressors {
		if math.IsNaN(x.Values[i]) {
			return false
		}
	}
	return !f.isUndetermined(i)
}
