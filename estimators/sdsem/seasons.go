package sdsem

import (
	"math"
	"regexp"

	"gonum.org/v1/gonum/floats"
)

// Seasonal terms are factors whose paths are known: the S − 1 sines and cosines of a
// cycle of S periods. Each series loads on them as it does on the others, and each
// wave's loadings are a field.

// newWaves returns a row for each wave, and a column for each season. The rows are
// orthogonal, and each has mean 0 and mean square 1.
func newWaves(seasons int) *matrix {
	waves := newMatrix(max(0, seasons-1), seasons)
	for c, row := range waves.vectors() {
		harmonic := 1 + c/2
		for t := range row {
			sin, cos := math.Sincos(2 * math.Pi * float64(harmonic*t) / float64(seasons))
			switch {
			case 2*harmonic == seasons:
				row[t] = cos
			case c%2 == 0:
				row[t] = math.Sqrt2 * cos
			default:
				row[t] = math.Sqrt2 * sin
			}
		}
	}
	return waves
}

// wave returns wave c in period t.
func (p *panel) wave(c, t int) float64 { return p.waves.at(c, t%p.waves.columns) }

// seasonal returns a series' seasonal effect in period t, standardised.
func (b *side) seasonal(t, series int) (sum float64) {
	for c := range b.waves.rows {
		sum += b.wave(c, t) * b.h.at(1+b.q+c, series)
	}
	return sum
}

var withinYear = regexp.MustCompile(`[QM]\d+$`)

// seasonNames names each season, from that of the first period: by its quarter or month if
// the cycle is a year, and otherwise by the first period that falls in it.
func (f *fit) seasonNames() (names []string) {
	perYear := map[byte]int{'Q': 4, 'M': 12}
	for _, period := range f.periods[:f.seasons] {
		if name := withinYear.FindString(period); name != "" && perYear[name[0]] == f.seasons {
			period = name
		}
		names = append(names, period)
	}
	return names
}

// shiftWave adds a multiple of a wave to each factor, and takes its effect from the
// series' loadings on that wave. As in shiftLevels, the multiples are jointly normal.
func (s *sampler) shiftWave(c int) {
	k, p, wave, step := s.k, s.lags, s.sides[0].waves.row(c), s.resetNormal(s.small, s.k)
	for i := range k {
		for t, x := range s.d.row(i)[:p] {
			step[i] -= wave[t%s.seasons] * x / s.firstVariance
			s.small.row(i)[0] += wave[t%s.seasons] * wave[t%s.seasons] / s.firstVariance
		}
	}
	// add takes in a sum of one whitened shock over some periods, and each multiple's effect on that shock.
	add := func(sum float64, effect []float64, linear, square float64) {
		for i, x := range effect {
			step[i] -= linear * x * sum
			floats.AddScaled(s.small.row(i), square*x, effect[i:])
		}
	}
	s.sumWindows()
	effect, overall := s.effects.row(0), s.effects.row(1)
	for shock := range k {
		clear(overall)
		weights, total := s.states.whitened.row(shock), 0.0
		for season := range s.seasons { // of a window's first period
			clear(effect)
			for place := range p + 1 {
				floats.AddScaled(effect, wave[(season+place)%s.seasons], weights[place*k:][:k])
			}
			sum, count := floats.Dot(weights, s.windows.row(season)), float64((s.length-p-season+s.seasons-1)/s.seasons)
			add(sum, effect, 1, count)
			floats.AddScaled(overall, count, effect)
			total += sum
		}
		add(total, overall, -s.driftShare(), -s.driftShare()) // a drift takes up that much
	}
	s.shiftAgainst(step, func(b *side) int { return 1 + b.q + c })
	for i, shift := range step {
		for t := range s.length {
			*s.d.ref(i, t) += shift * wave[t%s.seasons]
		}
	}
}

// sumWindows adds up the windows (dₜ₋ₚ, …, dₜ) by the season of their first period.
func (s *sampler) sumWindows() {
	clear(s.windows.data)
	for column := range s.windows.columns {
		for t, x := range s.d.row(column % s.k)[column/s.k:][:s.length-s.lags] {
			*s.windows.ref(t%s.seasons, column) += x
		}
	}
}

// moveWaveField moves a term's loadings on a wave together with their field's mean, and
// then with its scale. Where regions' seasons are much alike, neither could move far
// while the loadings stood still. It reads the sums that drawMeasurement left.
func (s *sampler) moveWaveField(b *side, c, term int) {
	j := 1 + b.q + c
	f, loadings := b.fields[j], b.h.row(j)
	// along gives the log-likelihood as slope·x − curvature·x²/2, when x times a direction is added.
	along := func(direction func(series int) float64) (slope, curvature float64) {
		for series := term; series < b.series; series += b.terms {
			gram, weight := b.gramOf(series), b.precision[series]*direction(series)
			slope += weight * (b.work.cross.at(j, series) - floats.Dot(gram.row(j), b.coefficients(s.step, series)))
			curvature += weight * direction(series) * gram.at(j, j)
		}
		return slope, curvature
	}
	slope, curvature := along(func(int) float64 { return 1 })
	slope, curvature = slope-f.beta.at(term, 0)/s.betaVariance, curvature+1/s.betaVariance
	shift := slope/curvature + s.rng.NormFloat64()/math.Sqrt(curvature)
	*f.beta.ref(term, 0) += shift
	for series := term; series < b.series; series += b.terms {
		loadings[series] += shift
	}

	slope, curvature = along(func(series int) float64 { return f.deviation[series] })
	squares := 0.0
	for a := range term + 1 {
		squares += f.rate * f.u.at(a, term) * f.u.at(a, term)
	}
	by := s.drawScale(1, func(logBy, by float64) float64 {
		return (slope-curvature*(by-1)/2)*(by-1) - f.nu*logBy - squares/(2*by*by)
	})
	for a := range term + 1 {
		*f.u.ref(a, term) /= by
	}
	for series := term; series < b.series; series += b.terms {
		loadings[series] += (by - 1) * f.deviation[series]
		f.deviation[series] *= by
	}
	f.derive()
}
