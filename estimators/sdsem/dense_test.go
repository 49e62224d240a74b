package sdsem

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
)

// This file writes the model with seasons and persistent noise as one dense normal
// distribution, of all factors and all values.

// noiseCovariance returns that of a series' noise over some periods, from the Yule-Walker equations.
func (w world) noiseCovariance(b *side, series, periods int) *mat.SymDense {
	var phi []float64
	for lag := range w.noiseLags {
		partial := b.persistence.partial.at(series%b.terms, lag)
		next := make([]float64, lag, lag+1)
		for j := range next {
			next[j] = phi[j] - partial*phi[lag-1-j]
		}
		phi = append(next, partial) //nolint:gocritic // next has replaced phi
	}
	n := max(periods, len(phi)+1)
	equations, innovation := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	innovation.SetVec(0, 1/b.precision[series])
	for lag := range n {
		equations.Set(lag, lag, 1)
		for j, x := range phi {
			at := max(lag-j-1, j+1-lag)
			equations.Set(lag, at, equations.At(lag, at)-x)
		}
	}
	var gamma mat.VecDense
	_ = gamma.SolveVec(equations, innovation) // the tests' comparisons would show a poor condition
	covariance := mat.NewSymDense(periods, nil)
	for t := range periods {
		for u := range t + 1 {
			covariance.SetSym(u, t, gamma.AtVec(t-u))
		}
	}
	return covariance
}

// seasonalMean returns a series' mean in period t.
func (w world) seasonalMean(b *side, t, series int) float64 {
	mean := b.h.at(0, series)
	for c := range w.seasons - 1 {
		angle, size := 2*math.Pi*float64((1+c/2)*t)/float64(w.seasons), math.Sqrt2
		if c == w.seasons-2 && w.seasons%2 == 0 {
			size = 1
		}
		mean += b.h.at(1+b.q+c, series) * size * math.Cos(angle-float64(c%2)*math.Pi/2)
	}
	return mean
}

// A denseModel is the joint distribution of the factors, period by period, and then of
// each series that has values.
type denseModel struct {
	*distmv.Normal
	first  map[[2]int]int // the place of a side's series
	known  []int
	values []float64
}

func (w world) denseModel(periods int, value func(b *side, t, series int) float64) denseModel {
	k, phi, m := w.k, w.phi(), denseModel{first: map[[2]int]int{}}
	n := k * periods
	for _, b := range w.sides {
		for _, series := range b.seen() {
			m.first[[2]int{b.side, series}], n = n, n+periods
		}
	}
	// Each row is a variable's mean, after its weights on independent standard normals.
	rows := mat.NewDense(n, n+1, nil)
	var root mat.Dense
	_ = root.Inverse(w.motion.v.dense().T()) // triangular, with a positive diagonal
	for t := range periods {
		now := rows.Slice(t*k, (t+1)*k, 0, n+1).(*mat.Dense)
		for i := 0; i < k && t < w.lags; i++ {
			now.Set(i, t*k+i, math.Sqrt(w.firstVariance))
		}
		if t >= w.lags {
			now.Slice(0, k, t*k, (t+1)*k).(*mat.Dense).Copy(&root)
			now.SetCol(n, w.mu().RawVector().Data)
			for lag, matrix := range phi {
				now.Add(now, product(matrix, rows.Slice((t-1-lag)*k, (t-lag)*k, 0, n+1)))
			}
		}
	}
	for _, b := range w.sides {
		for _, series := range b.seen() {
			at, loadings := m.first[[2]int{b.side, series}], b.h.dense().Slice(1, 1+b.q, series, series+1).T()
			for t := range periods {
				rows.SetRow(at+t, product(loadings, rows.Slice(t*k+b.first, t*k+b.first+b.q, 0, n+1)).RawRowView(0))
				rows.Set(at+t, n, rows.At(at+t, n)+w.seasonalMean(b, t, series))
				if x := value(b, t, series); isKnown(x) {
					m.known, m.values = append(m.known, at+t), append(m.values, x)
				}
			}
			var lower mat.TriDense
			cholesky(w.noiseCovariance(b, series, periods)).LTo(&lower)
			rows.Slice(at, at+periods, at, at+periods).(*mat.Dense).Copy(&lower)
		}
	}
	var covariance mat.SymDense
	covariance.SymOuterK(1, rows.Slice(0, n, 0, n))
	m.Normal, _ = distmv.NewNormal(mat.Col(nil, n, rows), &covariance, nil)
	return m
}

// logDensity returns that of the known values.
func (m denseModel) logDensity() float64 {
	marginal, _ := m.MarginalNormal(m.known, nil)
	return marginal.LogProb(m.values)
}

// given returns the mean and covariance of some variables, given the known ones.
func (m denseModel) given(variables ...int) ([]float64, *mat.Dense) {
	var covariance mat.SymDense
	m.CovarianceMatrix(&covariance)
	block := func(rows, columns []int) *mat.Dense {
		part := mat.NewDense(len(rows), len(columns), nil)
		part.Apply(func(i, j int, _ float64) float64 { return covariance.At(rows[i], columns[j]) }, part)
		return part
	}
	means, miss := m.Mean(nil), mat.NewDense(len(m.known), 1, nil)
	for i, at := range m.known {
		miss.Set(i, 0, m.values[i]-means[at])
	}
	gain := solve(cholesky(block(m.known, m.known)), block(m.known, variables)).T()
	mean := mat.Col(nil, 0, product(gain, miss))
	for i, at := range variables {
		mean[i] += means[at]
	}
	return mean, sum(block(variables, variables), -1, product(gain, block(m.known, variables)))
}
