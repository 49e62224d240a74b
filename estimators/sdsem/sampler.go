package sdsem

import (
	"slices"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/random"
	"github.com/arealmc/arealmc/internal/numeric/sparse"
)

// A sampler is one point of a fit's parameter space, with the room to move it.
type sampler struct {
	*fit
	rng    *random.Stream
	failed bool // a matrix was not positive definite

	sides  []*side
	d      *matrix // the factors, with a row for each
	motion *dynamics

	regression *regression // the benchmark, which shares nothing with the rest; or nil

	whiteDrift []float64 // V′μ, drawn afresh before it is read

	states           *states
	windows, effects *matrix // for shiftWave
	small, large     *band
	step, normals    []float64
	scaling          scaleMove
}

// A side is the measurement equation of the outcomes, or of the predictors.
type side struct {
	*panel
	// h has a row for the series' means, and then for the loadings on each factor and each wave.
	h         *matrix
	precision []float64 // of each series' noise; 0 if it has no values
	fields    []*field  // for each row of h

	persistence *persistence // nil if the noise is independent over time

	work sideWork
}

// sideWork is scratch, which each update writes before it reads.
type sideWork struct {
	regressors, byPeriod  *matrix // 1, the factors and the waves, and the transpose
	gram, partial, cross  *matrix // their products with each other, less a series' gaps, and with the series
	weighted, information *matrix // Σ⁻¹H and H′Σ⁻¹H
	scores                *matrix // H′Σ⁻¹z in each period
	residuals             *matrix // of the anchors
	own, linked, proposal *matrix
	product, direction    []float64
	levels                []float64 // see weighedLevels
	precision             *sparse.Cholesky
	values                []float64
}

func (f *fit) newSampler(rng *random.Stream) *sampler {
	s := &sampler{fit: f, rng: rng, d: newMatrix(f.k, f.length), whiteDrift: make([]float64, f.k)}
	s.states, s.windows = newStates(f.k, f.lags, max(f.lags, f.noiseLags), f.length), newMatrix(f.seasons, f.k*(f.lags+1))
	s.effects = newMatrix(2, f.k)
	small := f.k
	for _, p := range f.panels {
		s.sides, small = append(s.sides, f.newSide(p)), max(small, p.regressors(), p.terms*len(f.graph.names))
	}
	if f.changes != nil {
		s.regression, small = f.newRegression(), max(small, f.changes.slopes)
	}
	large := max(f.k*f.lags, f.k*f.factors+f.predictorFactors*f.predictorFactors)
	s.small, s.large, s.step = newDense(small), newDense(large), make([]float64, max(small, large))
	return s
}

func (f *fit) newSide(p *panel) *side {
	// Regions' levels may differ by any amount, and so may their seasons.
	b := f.newFields(p, slices.Concat(
		[]wishartPrior{vagueWishart(p.terms, 1)},
		slices.Repeat([]wishartPrior{{f.wishart, f.wishart * f.wishartScale}}, p.q),
		slices.Repeat([]wishartPrior{vagueWishart(p.terms, f.seasonVariance)}, p.waves.rows)))
	w, n, q := &b.work, p.regressors(), p.q
	w.regressors, w.byPeriod = newMatrix(n, f.length), newMatrix(f.length, n)
	w.gram, w.partial, w.cross = newMatrix(n, n), newMatrix(n, n), newMatrix(n, p.series)
	w.weighted, w.information, w.levels = newMatrix(p.series, q), newMatrix(n, q), make([]float64, q)
	w.scores, w.residuals = newMatrix(f.length, q), newMatrix(q, f.length)
	if f.noiseLags > 0 {
		b.persistence = f.newPersistence(p)
	}
	return b
}

// newFields returns a side with a row of coefficients for each prior, and the room to draw their fields.
func (f *fit) newFields(p *panel, priors []wishartPrior) *side {
	n := p.terms
	b := &side{panel: p, h: newMatrix(len(priors), p.series), precision: make([]float64, p.series)}
	for _, prior := range priors {
		b.fields = append(b.fields, f.newField(p, prior))
	}
	b.work = sideWork{
		own: newMatrix(n, n), linked: newMatrix(n, n), proposal: newMatrix(n, n),
		product: make([]float64, p.series), direction: make([]float64, p.series),
	}
	return b
}

// spatialEvery is the number of sweeps between two draws of a field's F.
const spatialEvery = 4

// sweep updates everything once. Its number says whose turn it is among the
// updates that are too costly to make every time.
func (s *sampler) sweep(number int) {
	s.drawFactors()
	for _, b := range s.sides {
		s.drawMeasurement(b)
		for j := range b.fields {
			s.drawField(b, j, (number+j)%spatialEvery == 0)
		}
		for i := range b.waves.rows * b.terms {
			s.moveWaveField(b, i/b.terms, i%b.terms)
		}
		if b.persistence != nil {
			s.drawPersistence(b)
		}
	}
	s.drawDynamics()
	for _, b := range s.sides {
		s.shearAll(b, number)
		for j := range b.q {
			s.rescale(b, j)
		}
	}
	s.shiftLevels()
	for c := range s.sides[0].waves.rows {
		s.shiftWave(c)
	}
}

// resetNormal clears a precision matrix of n rows, and returns its linear term.
func (s *sampler) resetNormal(precision *band, n int) []float64 {
	precision.reset(n)
	clear(s.step[:n])
	return s.step[:n]
}

// drawNormal replaces x by a draw from N(Q⁻¹x, Q⁻¹).
func (s *sampler) drawNormal(precision *band, x []float64) {
	if !precision.factorise() {
		s.failed = true
		clear(x)
		return
	}
	n := kernel.Pad(len(x))
	if len(s.normals) < n {
		s.normals = make([]float64, n)
	}
	s.rng.Normals(s.normals[:n])
	precision.draw(x, s.normals)
}
