package sdsem

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/internal/numeric/sparse"
)

// regressionLags is the order of the autoregression of the benchmark's errors.
const regressionLags = 2

// A regression is the paper's benchmark M4, which has no factors. For each series,
//
//	Δyₜ = β′(1, Δxₜ) + uₜ,   uₜ = φ₁uₜ₋₁ + φ₂uₜ₋₂ + eₜ,
//
// where x holds the region's own predictors. Each element of β and φ is a field over the
// regions. The shocks eₜ/σ of one outcome are a conditional autoregression with precision
// I − ρA, in which two neighbours with nᵢ and nⱼ neighbours have Aᵢⱼ = 1/√(nᵢnⱼ). The
// likelihood is conditional on the first two changes, and ρ is uniform from −1 to 1.
type regression struct {
	*side // h holds β and then φ, and the precisions are 1/σ²
	data  *changes
	rho   []float64 // for each outcome

	errors, shocks *matrix // u and e/σ, with a row for each series
	design         *matrix // the regressors of one update
	pull, miss     []float64
	links          *sparse.Cholesky // of I − ρA
	values         []float64
}

func (f *fit) newRegression() *regression {
	data, p := f.changes, f.panels[0]
	priors := make([]wishartPrior, data.slopes+regressionLags)
	for j := range priors {
		priors[j] = vagueWishart(p.terms, f.regressionVariance)
	}
	n := data.length - regressionLags
	m := &regression{
		side: f.newFields(p, priors), data: data, rho: make([]float64, p.terms),
		errors: newMatrix(p.series, data.length), shocks: newMatrix(p.series, n),
		design: newMatrix(max(data.slopes, regressionLags), n), pull: make([]float64, n), miss: make([]float64, n),
		links: data.pattern.NewCholesky(), values: make([]float64, f.regions+len(f.graph.edges)),
	}
	floats.AddConst(1, m.precision)
	for _, field := range m.fields {
		field.reset()
	}
	return m
}

// parts lists the vectors of its state.
func (m *regression) parts() [][]float64 { return append(m.fieldParts(), m.rho) }

// filter writes a series' lag polynomial, applied to a path of the fit's changes.
func (m *regression) filter(dst, path []float64, series int) {
	copy(dst, path[regressionLags:])
	for lag := 1; lag <= regressionLags; lag++ {
		floats.AddScaled(dst, -m.h.at(m.data.slopes+lag-1, series), path[regressionLags-lag:][:len(dst)])
	}
}

// updateErrors works out a series' errors and standardised shocks.
func (m *regression) updateErrors(series int) {
	u := m.errors.row(series)
	copy(u, m.data.outcomes.row(series))
	for j := range m.data.slopes {
		floats.AddScaled(u, -m.h.at(j, series), m.data.regressors[series/m.terms].row(j)[:len(u)])
	}
	m.filter(m.shocks.row(series), u, series)
	floats.Scale(math.Sqrt(m.precision[series]), m.shocks.row(series))
}

// drawRegression updates all of the benchmark's parameters.
func (s *sampler) drawRegression(m *regression, number int) {
	for j, f := range m.fields {
		f.derive()
		f.centre(s.graph, m.h.row(j))
	}
	for series := range m.series {
		m.updateErrors(series)
	}
	for series := range m.series {
		s.drawRegressionSeries(m, series)
	}
	for j := range m.fields {
		s.drawField(m.side, j, (number+j)%spatialEvery == 0)
	}
	for term := 0; term < m.terms && len(s.graph.edges) > 0; term++ {
		s.drawShockLink(m, term)
	}
}

// drawRegressionSeries draws a series' β, φ and σ. Given the other regions, its
// standardised shocks are normal with variance 1, around the pull of its neighbours'.
func (s *sampler) drawRegressionSeries(m *regression, series int) {
	region, term := series/m.terms, series%m.terms
	clear(m.pull)
	for _, neighbours := range [2][]int{s.graph.earlier[region], s.graph.later[region]} {
		for _, other := range neighbours {
			floats.AddScaled(m.pull, m.rho[term]*s.graph.closeness(region, other), m.shocks.row(other*m.terms+term))
		}
	}
	for j := range m.data.slopes {
		m.filter(m.design.row(j), m.data.regressors[region].row(j), series)
	}
	s.drawRegressionRows(m, series, 0, m.data.slopes)
	for lag := 1; lag <= regressionLags; lag++ {
		copy(m.design.row(lag-1), m.errors.row(series)[regressionLags-lag:])
	}
	s.drawRegressionRows(m, series, m.data.slopes, regressionLags)

	shocks := m.shocks.row(series)
	power, slope := s.noise.nu+float64(len(shocks)), floats.Dot(shocks, m.pull)
	curvature := s.noise.delta*m.precision[series] + floats.Dot(shocks, shocks)
	by := s.drawScale(3/math.Sqrt(power), func(logBy, by float64) float64 {
		return power*logBy + (slope-curvature*by/2)*by
	})
	m.precision[series] *= by * by
	floats.Scale(by, shocks)
}

// drawRegressionRows draws n of a series' coefficients from the first, whose regressors
// are in the design, as a step from their current values.
func (s *sampler) drawRegressionRows(m *regression, series, first, n int) {
	region, term, precision := series/m.terms, series%m.terms, m.precision[series]
	floats.SubTo(m.miss, m.shocks.row(series), m.pull)
	step := s.resetNormal(s.small, n)
	for x, f := range m.fields[first:][:n] {
		row := s.small.row(x)
		for y := range row {
			row[y] = precision * floats.Dot(m.design.row(x), m.design.row(x+y))
		}
		row[0] += f.own.at(term, term)
		step[x] = math.Sqrt(precision)*floats.Dot(m.design.row(x), m.miss) -
			f.precisionTimes(s.graph, f.deviation, region, term)
	}
	s.drawNormal(s.small, step)
	for x, change := range step {
		*m.h.ref(first+x, series) += change
		m.fields[first+x].deviation[series] += change
	}
	m.updateErrors(series)
}

// drawShockLink slice samples an outcome's ρ.
func (s *sampler) drawShockLink(m *regression, term int) {
	const steps = 16
	linked, periods := 0.0, float64(m.shocks.columns)
	for _, e := range s.graph.edges {
		linked += s.graph.closeness(e[0], e[1]) * floats.Dot(m.shocks.row(e[0]*m.terms+term), m.shocks.row(e[1]*m.terms+term))
	}
	logDensity := func(rho float64) float64 {
		if math.Abs(rho) >= 1 {
			return math.Inf(-1)
		}
		return periods*m.factoriseLinks(s.graph, rho)/2 + rho*linked
	}
	width := 8 / math.Sqrt(periods*float64(s.regions))
	m.rho[term], _ = s.rng.Slice(m.rho[term], logDensity(m.rho[term]), width, steps, logDensity)
}

// factoriseLinks factorises I − ρA, and returns its log-determinant.
func (m *regression) factoriseLinks(g *graph, rho float64) float64 {
	regions := len(g.later)
	for i := range regions {
		m.values[i] = 1
	}
	for i, e := range g.edges {
		m.values[regions+i] = -rho * g.closeness(e[0], e[1])
	}
	return m.links.Factorise(m.values)
}

// forecastRegression writes the benchmark's forecasts given the predictors, by region, period and outcome.
func (x *forecaster) forecastRegression(dst []float64) {
	m, data := x.regression, x.changes
	shocks, normals := newMatrix(data.ahead, x.regions), make([]float64, x.regions)
	for term := range m.terms {
		m.factoriseLinks(x.graph, m.rho[term])
		for _, row := range shocks.vectors() {
			for i := range normals {
				row[i], normals[i] = 0, x.rng.NormFloat64()
			}
			m.links.Draw(row, normals)
		}
		for region := range x.regions {
			series := region*m.terms + term
			m.updateErrors(series)
			u, level := append([]float64(nil), m.errors.row(series)[data.length-regressionLags:]...), m.raw(x.length-1, series)
			for step := range data.ahead {
				next := shocks.at(step, region) / math.Sqrt(m.precision[series])
				for lag := 1; lag <= regressionLags; lag++ {
					next += m.h.at(data.slopes+lag-1, series) * u[len(u)-lag]
				}
				u = append(u, next)
				for j := range data.slopes {
					next += m.h.at(j, series) * data.regressors[region].at(j, data.length+step)
				}
				level += data.scale[0][term] * next
				dst[m.index(series, step, data.ahead)] = level
			}
		}
	}
}
