package hp

import (
	"slices"

	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/estimators/spatial"
)

// A graph lists each region's neighbours, in order. Every link is mutual.
type graph [][]int

// newGraph joins two regions if either has the other as a neighbour.
func newGraph(w *spatial.Weights) graph {
	g := make(graph, w.Len())
	for i := range g {
		neighbours, _ := w.Row(i)
		for _, j := range neighbours {
			g[i], g[j] = append(g[i], j), append(g[j], i)
		}
	}
	for i := range g {
		slices.Sort(g[i])
		g[i] = slices.Compact(g[i])
	}
	return g
}

// norm bounds the Laplacian's eigenvalues, by the most links that the two ends of one have together.
func (g graph) norm() float64 {
	most := 1
	for _, neighbours := range g {
		for _, j := range neighbours {
			most = max(most, len(neighbours)+len(g[j]))
		}
	}
	return float64(most)
}

// laplacian returns L, which has each region's number of links on its diagonal, and −1 for each link.
func (g graph) laplacian() *matrix {
	m := newMatrix()
	for i, neighbours := range g {
		m.addRow(slices.Concat([]int{i}, neighbours),
			slices.Concat([]float64{float64(len(neighbours))}, slices.Repeat([]float64{-1}, len(neighbours))))
	}
	return m
}

// incidence returns B, which takes the difference along each link, so that B′B is L.
func (g graph) incidence() *matrix {
	m := newMatrix()
	for i, neighbours := range g {
		for _, j := range neighbours {
			if i < j {
				m.addRow([]int{i, j}, []float64{1, -1})
			}
		}
	}
	return m
}

// penalty returns a K for which K′K is L to the power of the order: L^(order/2), or for an
// odd order B·L^((order−1)/2).
func (g graph) penalty(order int) (penalty, error) {
	l := g.laplacian()
	first := l
	if order%2 == 1 {
		first = g.incidence()
	}
	k := penalty{rows: first.Len(), matrix: first.timesPower(l, (order-1)/2), square: l.timesPower(l, order-1)}
	if k.matrix == nil || k.square == nil {
		return k, setting.Blame("weights", "at order %d these links tie too many regions together; "+
			"use weights with fewer links, such as `knn: 4` or contiguity, or lower the order", order)
	}
	return k, nil
}
