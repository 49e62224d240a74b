package neighbours

import (
	"slices"

	"github.com/arealmc/arealmc/estimators/spatial"
)

// A Summary describes who is linked to whom.
type Summary struct {
	Counts  []int // each region's number of neighbours
	Islands []int // the regions that have none
	OneWay  int   // links with no reverse
	// Parts lists the groups of regions that links in either direction connect,
	// the largest first. A region with no link at all is a part of its own.
	Parts [][]int
}

// Summarise describes the weights in O(links × log links).
func Summarise(w *spatial.Weights) Summary {
	s := Summary{Counts: make([]int, w.Len())}
	parent := make([]int, w.Len())
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for ; parent[i] != i; i = parent[i] {
			parent[i] = parent[parent[i]]
		}
		return i
	}
	for i := range w.Len() {
		row, _ := w.Row(i)
		if s.Counts[i] = len(row); len(row) == 0 {
			s.Islands = append(s.Islands, i)
		}
		for _, j := range row {
			a, b := root(i), root(j)
			parent[max(a, b)] = min(a, b)
			back, _ := w.Row(j)
			if _, returned := slices.BinarySearch(back, i); !returned {
				s.OneWay++
			}
		}
	}
	members := make([][]int, w.Len())
	for i := range members {
		members[root(i)] = append(members[root(i)], i)
	}
	s.Parts = slices.DeleteFunc(members, func(part []int) bool { return part == nil })
	slices.SortStableFunc(s.Parts, func(a, b []int) int { return len(b) - len(a) })
	return s
}
