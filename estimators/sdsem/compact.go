package sdsem

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/arealmc/arealmc/internal/numeric/random"
)

// A compact run stores the parameters and the forecasts. Of the fitted values and the
// multipliers it stores only the last period's, for the convergence check, and it stores no
// factors, nor the zeros and copies in Φ and Σ. The report draws the factors again given each
// draw of the parameters, which gives the same posterior, and works out the rest.

// compactDraws is the least number of draws that each of its chains keeps.
const compactDraws = 300

// compacted returns what a compact run stores of some groups.
func (f *fit) compacted(groups []variableGroup) (kept []variableGroup) {
	for _, y := range groups {
		switch y.name {
		case "factor":
		case "Phi", "Sigma":
			kept = append(kept, y.only(f.freeElements(y)))
		case "multiplier":
			whole, outcomes := y, len(f.outcomes)
			y.axes = slices.Clone(y.axes)
			y.axes[2] = []string{strconv.Itoa(f.multipliers)}
			y.fill = func(x *forecaster, dst []float64) {
				all := make([]float64, whole.size())
				whole.fill(x, all)
				for i := range dst {
					dst[i] = all[((i/outcomes+1)*f.multipliers-1)*outcomes+i%outcomes]
				}
			}
			fallthrough
		default:
			kept = append(kept, y)
		}
	}
	return kept
}

// freeElements lists the elements of Φ or Σ that are not zero by construction, and of Σ only the upper triangle's.
func (f *fit) freeElements(y variableGroup) (free []int) {
	for at := range y.size() {
		i, j := at/f.k%f.k, at%f.k
		inG, fromG := i < f.factors, j < f.factors
		if y.name == "Phi" && (inG || !fromG) || y.name == "Sigma" && inG == fromG && i <= j {
			free = append(free, at)
		}
	}
	return free
}

// only returns a group of some of y's variables, under the same names.
func (y *variableGroup) only(variables []int) variableGroup {
	var labels []string
	for _, i := range variables {
		labels = append(labels, strings.Join(y.labels(i), ","))
	}
	return variableGroup{y.name, y.kind, [][]string{labels}, func(x *forecaster, dst []float64) {
		all := make([]float64, y.size())
		y.fill(x, all)
		for at, i := range variables {
			dst[at] = all[i]
		}
	}}
}

// completeMatrix returns all of Φ or Σ, given where its free elements are stored.
func (r *result) completeMatrix(y variableGroup, first int) stored {
	free := r.freeElements(y)
	return stored{variableGroup: y, derive: func(visit func(int, []float64)) {
		zero := slices.Repeat([]bool{true}, y.size())
		r.Each(first, len(free), func(at int, draws []float64) {
			i := free[at]
			if mirror := i%r.k*r.k + i/r.k; y.name == "Sigma" && mirror != i {
				zero[mirror] = false
				visit(mirror, slices.Clone(draws))
			}
			zero[i] = false
			visit(i, draws)
		})
		for i, is := range zero {
			if is {
				visit(i, make([]float64, r.Chains*r.Draws))
			}
		}
	}}
}

// deriveGroups gives a compact run's result the groups that it did not store.
func (r *result) deriveGroups() error {
	for _, y := range r.dynamicsGroups()[:2] { // Φ and Σ
		i := slices.IndexFunc(r.stored, func(other stored) bool { return other.name == y.name })
		r.stored[i] = r.completeMatrix(y, r.stored[i].first)
	}
	factors, effects, err := r.redraw()
	r.stored = slices.DeleteFunc(r.stored, func(y stored) bool { return y.name == "multiplier" })
	for _, y := range r.allGroups() {
		switch y.name {
		case "factor":
			own := factors[:y.size()]
			factors = factors[y.size():]
			r.stored = append(r.stored, stored{variableGroup: y, derive: func(visit func(int, []float64)) {
				for i, draws := range own {
					visit(i, slices.Clone(draws))
				}
			}})
		case "multiplier":
			r.stored = append(r.stored, stored{variableGroup: y, derive: func(visit func(int, []float64)) {
				r.eachMultiplier(effects, visit)
			}})
		}
	}
	return err
}

// eachMultiplier multiplies each outcome's loadings by the draws of the effects on its factors.
func (r *result) eachMultiplier(effects [][]float64, visit func(i int, draws []float64)) {
	p, total := r.panels[0], r.Chains*r.Draws
	responses, product := r.panels[1].terms*r.multipliers, make([]float64, total)
	r.eachSeries(func(series int, c coefficients) {
		for response := range responses {
			draws := make([]float64, total)
			for j, loading := range c.loadings {
				floats.Add(draws, floats.MulTo(product, loading, effects[response*p.q+j]))
			}
			visit(p.index(series, response, responses), draws)
		}
	})
}

// redraw returns the draws of the factors, by factor and period, and those of the response of
// the outcomes' factors to a rise in all regions, by predictor, period and factor.
func (r *result) redraw() (factors, effects [][]float64, _ error) {
	const valuesInMemory = 1 << 23
	total, m, predictors := r.Chains*r.Draws, r.factors, len(r.predictors.Columns)
	factors, effects = newMatrix(r.k*r.length, total).vectors(), newMatrix(predictors*r.multipliers*m, total).vectors()
	s := r.newSampler(random.New([32]byte{}))
	s.motion = r.newDynamics(false, true)
	batch := max(1, valuesInMemory/len(r.Means))
	for from := 0; from < total; from += batch {
		for i, values := range r.parameterDraws(from, min(batch, total-from)) {
			s.restore(values)
			s.condition(s.states)
			s.drawNormal(s.states.precision, s.states.linear)
			for at, x := range s.states.linear {
				factors[at%r.k*r.length+at/r.k][from+i] = x
			}
			if len(effects) == 0 {
				continue
			}
			for step, effect := range s.commonResponses(s.states.filter, identity(m)) {
				for at := range predictors * m {
					effects[(at/m*r.multipliers+step)*m+at%m][from+i] = effect.at(at%m, at/m)
				}
			}
		}
	}
	if s.failed && r.Err() == nil {
		return factors, effects, errors.New("the stored parameters give the factors no distribution; use `store: all`")
	}
	return factors, effects, nil
}

// parameters are one draw's values of some groups, by name and then side.
type parameters map[string][][]float64

// parameterDraws reads count draws from the first, of what the factors depend on.
func (r *result) parameterDraws(first, count int) []parameters {
	all := make([]parameters, count)
	for d := range all {
		all[d] = parameters{}
	}
	names := []string{"mean", "loading", "season", "sigma2", "noise_pacf", "missing", "Phi", "Sigma", "drift"}
	for _, name := range names {
		for side, y := range r.named(name) {
			for _, values := range all {
				values[name] = append(values[name], make([]float64, y.size()))
			}
			r.each(y, func(i int, draws []float64) {
				for d, values := range all {
					values[name][side][i] = draws[first+d]
				}
			})
		}
	}
	return all
}

// restore is the inverse of the groups' fill, for an unrestricted autoregression.
func (s *sampler) restore(values parameters) {
	for i, b := range s.sides {
		b.restore(func(name string) []float64 { return values[name][i] })
	}
	k, y := s.k, s.motion
	clear(y.coefficients.data)
	for at, phi := range values["Phi"][0] {
		lag, i, j := at/(k*k), at/k%k, at%k
		*y.coefficients.ref(i, j) += phi
		for earlier := 1; earlier <= lag; earlier++ {
			*y.coefficients.ref(i, earlier*k+j) -= phi
		}
	}
	var cholesky mat.Cholesky
	var root mat.TriDense
	if !cholesky.Factorize(mat.NewSymDense(k, values["Sigma"][0])) {
		s.failed = true
		return
	}
	_ = root.InverseTri(cholesky.RawU()) // an error only warns of its condition
	y.v.dense().Copy(&root)
	clear(s.whiteDrift)
	for i := range k {
		*y.coefficients.ref(i, i)--
		if s.driftVariance > 0 {
			floats.AddScaled(s.whiteDrift, values["drift"][0][i], y.v.row(i))
		}
	}
}

func (b *side) restore(values func(name string) []float64) {
	seasons := b.waves.columns
	for series := range b.series {
		scale := b.scale[series%b.terms]
		*b.h.ref(0, series) = b.standard(series, values("mean")[series])
		for j := range b.q {
			*b.h.ref(1+j, series) = values("loading")[j*b.series+series] / scale
		}
		for c := range b.waves.rows {
			projection := floats.Dot(b.waves.row(c), values("season")[series*seasons:][:seasons])
			*b.h.ref(1+b.q+c, series) = projection / (scale * float64(seasons))
		}
		if b.count[series] > 0 {
			b.precision[series] = scale * scale / values("sigma2")[series]
		}
	}
	x := b.persistence
	if x == nil {
		return
	}
	for a, partial := range x.partial.vectors() {
		copy(partial, values("noise_pacf")[a*len(partial):])
	}
	missing := values("missing")
	for series, filled := range x.filled {
		for i := range filled {
			filled[i], missing = b.standard(series, missing[0])-b.offset[series], missing[1:]
		}
	}
	b.refreshPersistence()
}
