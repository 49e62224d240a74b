package hp

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/internal/numeric/sparse"
)

// A penalty is the matrix K, whose entries are whole numbers. In time each row is a difference of
// some order among consecutive periods. In space it depends on options.penalty.
type penalty struct {
	rows         int
	coefficients []float64 // of a difference: 1, −2, 1 for the second order
	matrix       *matrix   // nil in time
	square       *matrix   // K′K, where that is far smaller than the products of K's rows; else nil
}

func seriesPenalty(n, order int) penalty {
	k := penalty{rows: n - order, coefficients: []float64{1}}
	for j := range order {
		k.coefficients = append(k.coefficients, -k.coefficients[j]*float64(order-j)/float64(j+1))
	}
	return k
}

// nearestPenalty takes the difference among each region and its nearest neighbours in turn.
func nearestPenalty(nearest [][]int, order int) penalty {
	coefficients, m := seriesPenalty(0, order).coefficients, newMatrix()
	for i, neighbours := range nearest {
		m.addRow(slices.Concat([]int{i}, neighbours[:order]), coefficients)
	}
	return penalty{rows: m.Len(), matrix: m}
}

// powersPenalty is a power of the first-order K. So each difference runs from a region to its
// nearest neighbour, then to that one's nearest, and so on.
func powersPenalty(nearest [][]int, order int) penalty {
	first := nearestPenalty(nearest, 1).matrix
	return penalty{rows: first.Len(), matrix: first.timesPower(first, order-1)}
}

// apply writes scale·Kτ to dst.
func (k *penalty) apply(dst, tau []float64, scale float64) {
	if k.matrix != nil {
		k.matrix.Multiply(dst, k.matrix.values, tau)
		floats.Scale(scale, dst[:k.rows])
		return
	}
	for row := range k.rows {
		sum := 0.0
		for j, c := range k.coefficients {
			sum += c * tau[row+j]
		}
		dst[row] = scale * sum
	}
}

// eachTerm visits terms that add up to one triangle of K′K, in space.
func (k *penalty) eachTerm(visit func(at sparse.Position, value float64)) {
	if k.square != nil {
		for i := range k.square.Len() {
			columns, values := k.square.row(i)
			for e, j := range columns {
				if j <= i {
					visit(sparse.Position{Row: i, Column: j}, values[e])
				}
			}
		}
		return
	}
	for row := range k.rows {
		columns, values := k.matrix.row(row)
		for a, first := range values {
			for b, second := range values[:a+1] {
				visit(sparse.Position{Row: columns[a], Column: columns[b]}, first*second)
			}
		}
	}
}

// A matrix is sparse, and no row has a column twice.
type matrix struct {
	sparse.Rows
	values []float64
}

func newMatrix() *matrix { return &matrix{Rows: sparse.Rows{Start: []int{0}}} }

func (m *matrix) addRow(columns []int, values []float64) {
	m.Columns, m.values = append(m.Columns, columns...), append(m.values, values...)
	m.Start = append(m.Start, len(m.Columns))
}

func (m *matrix) row(i int) (columns []int, values []float64) {
	return m.Columns[m.Start[i]:m.Start[i+1]], m.values[m.Start[i]:m.Start[i+1]]
}

// mostProducts bounds the work, and so the memory, of one product of matrices, unless its rows are
// as short as those of the first-order K's powers.
const mostProducts = 50_000_000

// timesPower returns the product with a power of a square matrix, or nil if that is too large.
func (m *matrix) timesPower(right *matrix, power int) *matrix {
	for range power {
		products := 0
		for _, j := range m.Columns {
			products += right.Start[j+1] - right.Start[j]
		}
		if products > max(mostProducts, 2*maxOrder*m.Len()) {
			return nil
		}
		m = m.times(right)
	}
	return m
}

// times returns the product with a square matrix.
func (m *matrix) times(right *matrix) *matrix {
	product, places := newMatrix(), slices.Repeat([]int{-1}, right.Len())
	for i := range m.Len() {
		columns, values := m.row(i)
		for e, k := range columns {
			ends, factors := right.row(k)
			for f, j := range ends {
				if places[j] < product.Start[i] {
					places[j] = len(product.Columns)
					product.Columns, product.values = append(product.Columns, j), append(product.values, 0)
				}
				product.values[places[j]] += values[e] * factors[f]
			}
		}
		product.Start = append(product.Start, len(product.Columns))
	}
	return product
}
