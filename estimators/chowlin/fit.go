package chowlin

import (
	"math"
	"slices"
	"sync"
)

// A total is a known sum of some cells.
type total struct {
	name  string
	cells []int
	sum   float64
	// covers lists the cells that belong to it. They are more than those that it
	// counts where it is a first or last period's value.
	covers []int
}

// A pair is two totals, by their places, of which a fold sees only the sum.
type pair [2]int

// A fit is a regression and what is seen of it.
type fit struct {
	regression
	totals  []total
	merged  []pair
	seen    []total // the totals after merging
	divisor float64 // the user's totals are the sums divided by this
	// logUnits turns a density of the sums of u into one of the user's totals.
	logUnits float64
	system   func() *system
	table    *table
}

func newFit(r regression, totals []total, merged []pair, divisor float64) *fit {
	f := &fit{regression: r, totals: totals, merged: merged, divisor: divisor}
	single := slices.Repeat([]bool{true}, len(totals))
	for _, p := range merged {
		a, b := totals[p[0]], totals[p[1]]
		single[p[0]], single[p[1]] = false, false
		both := total{name: a.name + "+" + b.name, cells: slices.Concat(a.cells, b.cells), sum: a.sum + b.sum}
		f.seen = append(f.seen, both)
	}
	for i, t := range totals {
		if single[i] {
			f.seen = append(f.seen, t)
		}
	}
	f.logUnits = float64(len(f.seen)) * math.Log(divisor)
	for _, s := range r.scale {
		f.logUnits -= math.Log(s)
	}
	f.system = sync.OnceValue(func() *system { return newSystem(f) })
	f.table = newTable(f)
	return f
}

// observedFit returns the fit to y itself.
func observedFit(r regression, y []float64) *fit { return newFit(r, eachAlone(y), nil, 1) }

// eachAlone returns a total for each cell.
func eachAlone(y []float64) []total {
	totals := make([]total, len(y))
	for i, v := range y {
		totals[i] = total{cells: []int{i}, sum: v}
	}
	return totals
}

func (f *fit) observations() int { return len(f.seen) }

// freedom returns twice the shape of σ²'s posterior, with β integrated out.
func (f *fit) freedom() float64 {
	if f.prior.precision > 0 {
		return f.prior.nu + float64(f.observations())
	}
	return f.prior.nu + float64(f.observations()-len(f.x))
}

// known marks the cells that are all of a total.
func (f *fit) known() []bool {
	known := make([]bool, f.cells())
	for _, t := range f.seen {
		known[t.cells[0]] = len(t.cells) == 1
	}
	return known
}

// totalOfEachCell returns the place of the total that counts each cell, or outside.
func totalOfEachCell(cells int, totals []total) []int {
	owner := slices.Repeat([]int{outside}, cells)
	for k, t := range totals {
		for _, i := range t.cells {
			owner[i] = k
		}
	}
	return owner
}

func sumOver(x []float64, cells []int) (sum float64) {
	for _, i := range cells {
		sum += x[i]
	}
	return sum
}
