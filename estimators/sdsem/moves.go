package sdsem

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The data see loadings and factors only through their product, so Gibbs steps
// creep along the directions that keep it. Each move here draws a member of a group
// of such transformations from its conditional distribution (Liu and Sabatti 2000).

// A stretch multiplies some values by a number and divides others by it. With x
// the number's logarithm, its log-density is power·x − (up·e²ˣ + down·e⁻²ˣ)/2.
type scaleMove struct {
	power, up, down     float64
	multiplied, divided []*float64
}

func (s *sampler) newScaleMove() *scaleMove {
	x := &s.scaling
	*x = scaleMove{multiplied: x.multiplied[:0], divided: x.divided[:0]}
	return x
}

// multiply and divide add a value, whose prior has a factor exp(−precision·value²/2).
func (x *scaleMove) multiply(value *float64, precision float64) {
	x.power, x.up, x.multiplied = x.power+1, x.up+precision**value**value, append(x.multiplied, value)
}

func (x *scaleMove) divide(value *float64, precision float64) {
	x.power, x.down, x.divided = x.power-1, x.down+precision**value**value, append(x.divided, value)
}

// applyScaleMove draws the number, applies it and returns it.
func (s *sampler) applyScaleMove(x *scaleMove) float64 {
	// The curvature at the mode does not depend on where along the move we are.
	curvature := 2 * math.Sqrt(x.power*x.power+4*x.up*x.down)
	by := s.drawScale(3/math.Sqrt(1+curvature), func(logBy, by float64) float64 {
		return x.power*logBy - (x.up*by*by+x.down/(by*by))/2
	})
	for _, value := range x.multiplied {
		*value *= by
	}
	for _, value := range x.divided {
		*value /= by
	}
	return by
}

// rescale multiplies a side's loadings on its factor j by a number, and divides the
// factor by it. The field and the law of motion follow, so only priors change.
func (s *sampler) rescale(b *side, j int) {
	x, f, i := s.newScaleMove(), b.fields[1+j], b.first+j
	for a := range b.terms {
		for c := range f.beta.columns {
			x.multiply(f.beta.ref(a, c), 1/s.betaVariance)
		}
		for c := a; c < b.terms; c++ {
			x.divide(f.u.ref(a, c), f.rate)
		}
		x.power -= float64(s.regions-a-1) + f.nu
	}
	// The free loadings, and the first periods' factors. The later periods' Jacobian
	// cancels with their shocks' density.
	first := s.d.row(i)[:s.lags]
	x.power, x.down = x.power+float64(b.series-j-s.lags), x.down+floats.Dot(first, first)/s.firstVariance
	s.motion.addToScaleMove(x, i, s.shock)

	by := s.applyScaleMove(x)
	floats.Scale(by, b.h.row(1+j))
	floats.Scale(by, f.deviation)
	floats.Scale(1/by, s.d.row(i))
	f.derive()
}

// addToScaleMove adds what changes when factor i is divided by the scale move's number. It
// leaves the scratch's Ω and Σεε′ out of date.
func (y *dynamics) addToScaleMove(x *scaleMove, i int, shock gammaPrior) {
	c, priorPrecision := y.coefficients, y.work.priorPrecision
	for _, j := range y.free(i) {
		if y.factorOf(j) != i {
			x.divide(c.ref(i, j), priorPrecision.at(i, j))
		}
	}
	_, end := y.block(i)
	for j := y.firstFactorColumn() + i; j < c.columns; j += y.k {
		for row := range end {
			if row != i {
				x.multiply(c.ref(row, j), priorPrecision.at(row, j))
			}
		}
	}
	for a := 0; a < y.r && y.reduced; a++ {
		if i >= y.firstIn(a) {
			x.multiply(y.b.ref(i, a), 1/y.bVariance[i])
		}
	}
	x.multiply(y.v.ref(i, i), shock.delta)
	x.power += shock.nu - 1
	for j := i + 1; j < end && y.correlated; j++ {
		x.multiply(y.v.ref(i, j), y.work.vPriorPrecision.at(i, j))
	}
}

// firstFactorColumn returns the first coefficient that multiplies one factor, and not a relation.
func (y *dynamics) firstFactorColumn() int {
	if y.reduced {
		return y.r
	}
	return 0
}

// factorOf returns the factor that a coefficient multiplies, or −1.
func (y *dynamics) factorOf(j int) int {
	if j < y.firstFactorColumn() {
		return -1
	}
	return (j - y.firstFactorColumn()) % y.k
}

// A quartic is minus twice a log-density, as a polynomial in a move's size a.
type quartic struct {
	terms [5]float64 // by power
	// constantCurvature is the part of terms[2] that is the same all along the move.
	constantCurvature float64
}

// add adds precision·(value + slope·a)².
func (q *quartic) add(value, slope, precision float64) {
	q.addQuadratic(precision*value*slope, precision*slope*slope)
}

// addQuadratic adds 2·linear·a + square·a².
func (q *quartic) addQuadratic(linear, square float64) {
	q.terms[1], q.terms[2], q.constantCurvature = q.terms[1]+2*linear, q.terms[2]+square, q.constantCurvature+square
}

// addCurved adds precision·(value + slope·a + curve·a²)².
func (q *quartic) addCurved(value, slope, curve, precision float64) {
	for power, x := range [5]float64{0, 2 * value * slope, slope*slope + 2*value*curve, 2 * slope * curve, curve * curve} {
		q.terms[power] += precision * x
	}
}

func (q *quartic) logDensity(a float64) float64 {
	return -a * (q.terms[1] + a*(q.terms[2]+a*(q.terms[3]+a*q.terms[4]))) / 2
}

// shearAll makes the shears whose turn it is. Together they rotate the factors.
func (s *sampler) shearAll(b *side, number int) {
	const every = 2
	for r, series := range b.anchors {
		s.innovations(b, b.work.residuals.row(r), series)
	}
	for j := range b.q {
		for c := range b.q {
			if c != j && (j+c+number)%every == 0 {
				s.shear(b, j, c)
			}
		}
	}
}

// innovations writes the independent errors of a series that has values. They are 0 in
// the gaps that are integrated out.
func (s *sampler) innovations(b *side, dst []float64, series int) {
	if b.persistence != nil {
		u := b.persistence.work.path
		for t := range u {
			u[t] = b.completed(t, series) - b.fitted(s.d, t, series)
		}
		b.filterOf(series).whiten(dst, u)
		return
	}
	for t := range dst {
		dst[t] = b.z.at(t, series) + b.offset[series] - b.fitted(s.d, t, series)
	}
	for _, t := range b.gaps[series] {
		dst[t] = 0
	}
}

// whitened returns a path as it enters a series' innovations, and the periods that those leave out.
func (b *side) whitened(path []float64, series int) (white []float64, gaps []int) {
	if b.persistence == nil {
		return path, b.gaps[series]
	}
	b.filterOf(series).whiten(b.persistence.work.path, path)
	return b.persistence.work.path, nil
}

// shear adds a multiple of the loadings on factor c to those on factor j, and takes
// that multiple of factor j from factor c. The coefficients follow, and V does not.
// Anchors that may not load on j keep their zero, and so their fit changes.
func (s *sampler) shear(b *side, j, c int) {
	var q quartic
	w, to, from := &b.work, b.fields[1+j], b.fields[1+c]
	copy(w.direction, from.deviation)
	source, target := s.d.row(b.first+j), s.d.row(b.first+c)
	for r := c; r < j; r++ {
		series := b.anchors[r]
		white, gaps := b.whitened(source, series)
		loading, squares := b.h.at(1+c, series), floats.Dot(white, white)
		for _, t := range gaps {
			squares -= white[t] * white[t]
		}
		w.direction[series] -= loading
		weight := b.precision[series] * loading
		q.addQuadratic(weight*floats.Dot(w.residuals.row(r), white), weight*loading*squares)
	}
	to.apply(s.graph, w.product, w.direction)
	q.addQuadratic(floats.Dot(w.product, to.deviation), floats.Dot(w.product, w.direction))
	beta := from.beta.data
	q.addQuadratic(floats.Dot(to.beta.data, beta)/s.betaVariance, floats.Dot(beta, beta)/s.betaVariance)
	for t := range s.lags {
		q.add(target[t], -source[t], 1/s.firstVariance)
	}
	s.motion.shearDensity(&q, b.first+j, b.first+c)

	a, _ := s.rng.Slice(0, 0, 6/math.Sqrt(q.constantCurvature), 0, q.logDensity)
	b.h.addRow(1+j, a, 1+c)
	for r := c; r < j; r++ {
		series := b.anchors[r]
		*b.h.ref(1+j, series) = 0
		white, gaps := b.whitened(source, series)
		floats.AddScaled(w.residuals.row(r), a*b.h.at(1+c, series), white)
		for _, t := range gaps {
			*w.residuals.ref(r, t) = 0
		}
	}
	floats.AddScaled(to.deviation, a, w.direction)
	floats.AddScaled(to.beta.data, a, from.beta.data)
	floats.AddScaled(target, -a, source)
	s.motion.shear(a, b.first+j, b.first+c)
}

// shearDensity adds what changes when a times factor j is taken from factor c.
func (y *dynamics) shearDensity(q *quartic, j, c int) {
	w, k := &y.work, y.coefficients
	q.addQuadratic(-floats.Dot(w.omega.row(c), w.shocks.row(j)), w.omega.at(c, c)*w.shocks.at(j, j))
	_, end := y.block(c)
	for _, x := range y.free(c) {
		if y.factorOf(x) != j {
			q.add(k.at(c, x), -k.at(j, x), w.priorPrecision.at(c, x))
			continue
		}
		partner := x - j + c
		q.addCurved(k.at(c, x), k.at(c, partner)-k.at(j, x), -k.at(j, partner), w.priorPrecision.at(c, x))
		for row := range end {
			if row != c {
				q.add(k.at(row, x), k.at(row, partner), w.priorPrecision.at(row, x))
			}
		}
	}
	if y.reduced {
		q.addQuadratic(floats.Dot(y.b.row(j), y.b.row(c))/y.bVariance[j], floats.Dot(y.b.row(c), y.b.row(c))/y.bVariance[j])
	}
}

func (y *dynamics) shear(a float64, j, c int) {
	y.coefficients.addRow(c, -a, j)
	for first := y.firstFactorColumn(); first < y.coefficients.columns; first += y.k {
		y.coefficients.addColumn(first+j, a, first+c)
	}
	if y.reduced {
		y.b.addRow(j, a, c)
	}
	y.work.shocks.addRow(c, -a, j)
	y.work.shocks.addColumn(c, -a, j)
}

// shiftLevels adds a constant to each factor, and takes its effect from the series'
// means. The shocks change by −Π times the constants, which are jointly normal.
func (s *sampler) shiftLevels() {
	k, p, step := s.k, s.lags, s.resetNormal(s.small, s.k)
	for i := range k {
		for _, x := range s.d.row(i)[:p] {
			step[i] -= x / s.firstVariance
		}
		s.small.row(i)[0] = float64(p) / s.firstVariance
	}
	var totals [2 * maxFactors]float64
	s.sumShocks(totals[:k])
	periods := float64(s.length - p)
	retained := 1 / (1 + s.driftVariance*periods) // a drift takes up the rest
	for shock, total := range totals[:k] {
		var effect [2 * maxFactors]float64 // of each constant on this whitened shock
		for x, weight := range s.states.whitened.row(shock) {
			effect[x%k] += weight
		}
		for i := range k {
			step[i] -= retained * effect[i] * total
			for j, other := range effect[i:k] {
				s.small.row(i)[j] += retained * periods * effect[i] * other
			}
		}
	}
	s.shiftAgainst(step, func(*side) int { return 0 })
	for i, shift := range step {
		floats.AddConst(shift, s.d.row(i))
	}
}

// shiftAgainst ends a move that takes a multiple of the loadings on each factor from one
// row of h. It adds that row's prior to the normal in s.small and step, draws the
// multiples into step, and changes the row.
func (s *sampler) shiftAgainst(step []float64, rowOf func(*side) int) {
	for _, b := range s.sides {
		means, loadings := b.fields[rowOf(b)], b.fields[1:1+b.q]
		for j, f := range loadings {
			means.apply(s.graph, b.work.product, f.deviation)
			against := func(other *field) float64 {
				return floats.Dot(b.work.product, other.deviation) + floats.Dot(f.beta.data, other.beta.data)/s.betaVariance
			}
			step[b.first+j] += against(means)
			for c, other := range loadings[j:] {
				s.small.row(b.first + j)[c] += against(other)
			}
		}
	}
	s.drawNormal(s.small, step)
	for _, b := range s.sides {
		for j, shift := range step[b.first:][:b.q] {
			b.h.addRow(rowOf(b), -shift, 1+j)
			floats.AddScaled(b.fields[rowOf(b)].beta.data, -shift, b.fields[1+j].beta.data)
		}
	}
}
