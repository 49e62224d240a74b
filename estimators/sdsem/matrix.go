package sdsem

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
)

// A matrix is stored by rows, each padded with zeros for the kernels.
type matrix struct {
	rows, columns, stride int
	data                  []float64
}

func newMatrix(rows, columns int) *matrix {
	return &matrix{rows, columns, kernel.Panels(columns), make([]float64, rows*kernel.Panels(columns))}
}

func identity(n int) *matrix {
	m := newMatrix(n, n)
	for i := range n {
		*m.ref(i, i) = 1
	}
	return m
}

func (m *matrix) row(i int) []float64   { return m.data[i*m.stride:][:m.columns] }
func (m *matrix) at(i, j int) float64   { return m.data[i*m.stride+j] }
func (m *matrix) ref(i, j int) *float64 { return &m.data[i*m.stride+j] }

// plain and transposed return m as the kernels see it.
func (m *matrix) plain() kernel.Strided {
	return kernel.Strided{Data: m.data, Row: m.stride, Column: 1}
}

func (m *matrix) transposed() kernel.Strided {
	return kernel.Strided{Data: m.data, Row: 1, Column: m.stride}
}

// setProduct sets m to ab.
func (m *matrix) setProduct(a kernel.Strided, b *matrix) {
	clear(m.data)
	kernel.Accumulate(m.plain(), a, b.plain(), m.rows, b.rows, m.stride)
}

// setTranspose sets m to the transpose of a.
func (m *matrix) setTranspose(a *matrix) {
	for i := range m.rows {
		row := m.row(i)
		for j := range row {
			row[j] = a.data[j*a.stride+i]
		}
	}
}

// addColumn adds a multiple of column from to column to.
func (m *matrix) addColumn(to int, multiple float64, from int) {
	for i := 0; i < len(m.data); i += m.stride {
		m.data[i+to] += multiple * m.data[i+from]
	}
}

// addRow adds a multiple of row from to row to.
func (m *matrix) addRow(to int, multiple float64, from int) {
	dst := m.row(to)
	for j, v := range m.row(from) {
		dst[j] += multiple * v
	}
}

// vectors returns the rows.
func (m *matrix) vectors() [][]float64 {
	rows := make([][]float64, m.rows)
	for i := range rows {
		rows[i] = m.row(i)
	}
	return rows
}

// dense returns m as gonum sees it. The two share their memory.
func (m *matrix) dense() *mat.Dense {
	var d mat.Dense
	d.SetRawMatrix(blas64.General{Rows: m.rows, Cols: m.columns, Stride: m.stride, Data: m.data})
	return &d
}
