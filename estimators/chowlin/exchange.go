package chowlin

import (
	"math"
	"slices"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

// A sharedRow is an error that depends on either of two cells, with its slope in each one's u.
type sharedRow struct {
	row    int
	slopes [2]float64
}

// exchange lets each cell trade y with a random other cell of its total. Unlike the moves
// under the tangent, these stay long however many totals there are. They integrate λ out, so
// that an outlying total can pass from one of its cells to another, and λ must be drawn next.
func (c *noncentredChain) exchange() {
	for _, t := range c.fit.seen {
		sizes, sum := c.work.cells[:len(t.cells)], 0.0
		for k, i := range t.cells {
			sum += c.fit.scale[i]
			sizes[k] = sum
		}
		for k, i := range t.cells[:len(t.cells)-1] {
			c.trade(i, t.cells[choosePartner(k, sizes, c.rng)])
		}
	}
}

// choosePartner draws a place other than k, given the running sums of the cells' sizes. It
// favours large cells, since a trade with a small one can hardly move a large one.
func choosePartner(k int, sizes []float64, rng *random.Stream) int {
	if other, _ := slices.BinarySearch(sizes, rng.Float64()*sizes[len(sizes)-1]); other != k {
		return other
	}
	return (k + 1 + rng.IntN(len(sizes)-1)) % len(sizes)
}

func (c *noncentredChain) trade(i, j int) {
	t := c.tangent
	d := trade{rows: c.sharedRows(i, j), errors: c.work.errors, tails: t.tails, curved: c.curved()}
	if d.odds = t.scale[i] / t.scale[j]; d.curved {
		d.odds *= kernel.Exp(t.logGrowth(c.values, i) - t.logGrowth(c.values, j))
	}
	var change [2]float64
	if d.tails > 0 && c.rng.IntN(2) == 0 {
		change = d.jump(c.rng)
	} else {
		change = d.slice(c.rng)
	}
	c.values[i] += change[0] * t.scale[i]
	c.values[j] += change[1] * t.scale[j]
	for _, r := range d.rows {
		d.errors[r.row] = d.errorAfter(r, change)
	}
}

// A trade changes two cells' u and keeps the sum of their y. Its coordinate δ is the first
// change less the second, in which the density is that of the errors, with no Jacobian.
type trade struct {
	rows   []sharedRow
	errors []float64
	tails  float64
	curved bool
	odds   float64 // the ratio of the cells' dy/du
}

func (d *trade) changes(delta float64) [2]float64 {
	second := -delta * d.odds / (1 + d.odds)
	if d.curved {
		second = math.Log((1 + d.odds) / (1 + d.odds*kernel.Exp(delta)))
	}
	return [2]float64{second + delta, second}
}

func (d *trade) errorAfter(r sharedRow, change [2]float64) float64 {
	return d.errors[r.row] + r.slopes[0]*change[0] + r.slopes[1]*change[1]
}

func (d *trade) logDensity(change [2]float64) (density float64) {
	product := 1.0 // of the Student-t kernels, which spares most logarithms
	for _, r := range d.rows {
		if e := d.errorAfter(r, change); d.tails == 0 {
			density -= e * e / 2
		} else if product *= 1 + e*e/d.tails; product > 1e100 {
			density, product = density-(d.tails+1)/2*math.Log(product), 1
		}
	}
	if product > 1 {
		density -= (d.tails + 1) / 2 * math.Log(product)
	}
	return density
}

// leastSquares returns the changes that would minimise the squared errors if the cells were
// free, and each one's standard deviation given the other. They lead to the same place from any δ.
func (d *trade) leastSquares() (centre, sd [2]float64) {
	var squares, pull [2]float64
	cross := 0.0
	for _, r := range d.rows {
		cross += r.slopes[0] * r.slopes[1]
		for a, slope := range r.slopes {
			squares[a], pull[a] = squares[a]+slope*slope, pull[a]-slope*d.errors[r.row]
		}
	}
	for a := range centre {
		centre[a] = (squares[1-a]*pull[a] - cross*pull[1-a]) / (squares[0]*squares[1] - cross*cross)
		sd[a] = 1 / math.Sqrt(squares[a])
	}
	return centre, sd
}

// slice takes a slice step in δ.
func (d *trade) slice(rng *random.Stream) (change [2]float64) {
	const width = 5 // in standard deviations
	_, sd := d.leastSquares()
	bracket := width * math.Sqrt(sd[0]*sd[0]+sd[1]*sd[1])
	if d.curved {
		bracket = min(bracket, kernel.ExpLimit)
	}
	rng.Slice(0, d.logDensity(change), bracket, 0, func(delta float64) float64 {
		change = d.changes(delta)
		return d.logDensity(change)
	})
	return change
}

// jump is an independence Metropolis-Hastings step between the modes that heavy tails
// give. It puts one cell, with a t₂ error, where it would be if free, and the other takes the rest.
func (d *trade) jump(rng *random.Stream) (change [2]float64) {
	centre, sd := d.leastSquares()
	logWeight := func(change [2]float64) float64 {
		odds, proposal := d.odds, 0.0
		if d.curved {
			odds *= kernel.Exp(change[0] - change[1])
		}
		for a, slope := range [2]float64{1 / (1 + odds), odds / (1 + odds)} { // of each change in δ
			z := (change[a] - centre[a]) / sd[a]
			proposal += slope / sd[a] / ((2 + z*z) * math.Sqrt(2+z*z))
		}
		return d.logDensity(change) - math.Log(proposal)
	}
	var next [2]float64
	a := rng.IntN(2)
	next[a] = centre[a] + sd[a]*rng.NormFloat64()/math.Sqrt(rng.ExpFloat64())
	if ratio := [2]float64{d.odds, 1 / d.odds}[a]; d.curved {
		next[1-a] = math.Log1p(ratio * (1 - kernel.Exp(next[a]))) // NaN if nothing is left
	} else {
		next[1-a] = -ratio * next[a]
	}
	if logWeight(next)-logWeight(change) > -rng.ExpFloat64() {
		return next
	}
	return change
}

// sharedRows merges two columns of F, in units of σ for each unit of u.
func (c *noncentredChain) sharedRows(i, j int) []sharedRow {
	columns, f, sigma := c.tangent.columns(), c.spare.solver.fValues, math.Sqrt(c.sigma2)
	a, b, rows := columns[i], columns[j], c.work.rows[:0]
	for len(a)+len(b) > 0 {
		r := sharedRow{row: math.MaxInt}
		if len(a) > 0 {
			r.row = a[0].row
		}
		if len(b) > 0 {
			r.row = min(r.row, b[0].row)
		}
		for ; len(a) > 0 && a[0].row == r.row; a = a[1:] {
			r.slopes[0] += f[a[0].entry] * c.fit.scale[i] / sigma
		}
		for ; len(b) > 0 && b[0].row == r.row; b = b[1:] {
			r.slopes[1] += f[b[0].entry] * c.fit.scale[j] / sigma
		}
		rows = append(rows, r)
	}
	c.work.rows = rows
	return rows
}
