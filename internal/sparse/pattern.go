// Package sparse factorises sparse matrices that need no pivoting: diagonally
// dominant ones, such as I − ρW, and positive definite ones.
//
// [Analyse] does the symbolic work once for a pattern of non-zeros, and any
// number of [LU] or [Cholesky] factorisations reuse it.
package sparse

import (
	"slices"
)

// A Position is a row and a column.
type Position struct{ Row, Column int }

// A Pattern is a fill-reducing order and the structure of the factors under it.
// It is safe for concurrent use.
type Pattern struct {
	order []int // order[k] is the row and column that is eliminated kth
	// Column k of L, and row k of U, have their off-diagonal entries at the steps
	// later[start[k]:start[k+1]], in ascending order.
	start, later []int
	// earlier[k] lists the places in later that hold k, with the step of each.
	earlier [][]place
	slots   []int // for each analysed position, its place in LU.values
}

type place struct{ step, index int }

// Analyse orders an n×n matrix by minimum degree. Positions may repeat.
func Analyse(n int, positions []Position) *Pattern {
	neighbours := make([][]int, n)
	for _, at := range positions {
		if at.Row != at.Column {
			neighbours[at.Row] = append(neighbours[at.Row], at.Column)
			neighbours[at.Column] = append(neighbours[at.Column], at.Row)
		}
	}
	for i := range neighbours {
		slices.Sort(neighbours[i])
		neighbours[i] = slices.Compact(neighbours[i])
	}
	p := &Pattern{order: eliminate(neighbours), start: make([]int, n+1), earlier: make([][]place, n)}
	step := make([]int, n)
	for k, i := range p.order {
		step[i] = k
	}
	for k, i := range p.order {
		for _, j := range neighbours[i] {
			if step[j] > k {
				p.later = append(p.later, step[j])
			}
		}
		p.start[k+1] = len(p.later)
		slices.Sort(p.later[p.start[k]:])
		for index := p.start[k]; index < len(p.later); index++ {
			p.earlier[p.later[index]] = append(p.earlier[p.later[index]], place{k, index})
		}
	}
	for _, at := range positions {
		p.slots = append(p.slots, p.slot(step[at.Row], step[at.Column]))
	}
	return p
}

// Work returns about how many multiplications a Cholesky factorisation takes.
func (p *Pattern) Work() (work float64) {
	for k := range p.order {
		length := float64(p.start[k+1] - p.start[k])
		work += length * (length + 1) / 2
	}
	return work
}

// slot finds an element among the diagonal, then L's entries, then U's.
func (p *Pattern) slot(row, column int) int {
	if row == column {
		return row
	}
	first := min(row, column)
	offset, _ := slices.BinarySearch(p.later[p.start[first]:p.start[first+1]], max(row, column))
	if row < column {
		offset += len(p.later)
	}
	return len(p.order) + p.start[first] + offset
}

// eliminate removes the node of least degree again and again, joining its
// neighbours to each other, and returns the order. Each node is left with a list
// that holds the neighbours it had when it went.
func eliminate(neighbours [][]int) (order []int) {
	n := len(neighbours)
	queue, gone := make(degrees, n), make([]bool, n)
	for i := range queue {
		queue[i] = len(neighbours[i])*n + i
	}
	slices.Sort(queue)
	var merged []int
	for len(order) < n {
		key := queue.take()
		i := key % n
		if gone[i] || key/n != len(neighbours[i]) {
			continue // a stale degree
		}
		gone[i], order = true, append(order, i)
		if len(neighbours[i]) == n-len(order) { // the rest is already a clique
			return append(order, neighbours[i]...)
		}
		for _, j := range neighbours[i] {
			merged = union(merged[:0], neighbours[j], neighbours[i], i, j)
			neighbours[j] = append(neighbours[j][:0], merged...)
			queue.add(len(merged)*n + j)
		}
	}
	return order
}

// union appends to dst the elements of two sorted sets, less i and j.
func union(dst, a, b []int, i, j int) []int {
	for len(a)+len(b) > 0 {
		var next int
		switch {
		case len(b) == 0 || len(a) > 0 && a[0] < b[0]:
			next, a = a[0], a[1:]
		case len(a) == 0 || b[0] < a[0]:
			next, b = b[0], b[1:]
		default:
			next, a, b = a[0], a[1:], b[1:]
		}
		if next != i && next != j {
			dst = append(dst, next)
		}
	}
	return dst
}

// degrees is a binary heap of degree·n + node, so that ties go to the first node.
type degrees []int

func (d *degrees) add(key int) {
	h := append(*d, key)
	for i := len(h) - 1; i > 0 && h[i] < h[(i-1)/2]; i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
	*d = h
}

func (d *degrees) take() int {
	h, last := *d, len(*d)-1
	key := h[0]
	h[0], h = h[last], h[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && h[child+1] < h[child] {
			child++
		}
		if h[i] <= h[child] {
			break
		}
		h[i], h[child] = h[child], h[i]
	}
	*d = h
	return key
}
