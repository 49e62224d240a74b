// Package draws holds posterior draws in memory and in Arrow files.
//
// A worker fills a [Block] and encodes it as a segment. [Stitch] presents a
// fit's stored segments as a [Source], from which results are read a few
// columns at a time and the final files are written.
package draws

import "github.com/arealmc/arealmc/estimators"

// A Column holds consecutive draws of one variable: an indicator's in Flags,
// any other's in Reals. The other field is nil.
type Column struct {
	Reals []float64
	Flags []uint8
}

// NewColumn returns a column of n zeros.
func NewColumn(kind estimators.Kind, n int) Column {
	if kind == estimators.Indicator {
		return Column{Flags: make([]uint8, n)}
	}
	return Column{Reals: make([]float64, n)}
}

// Len returns the number of draws.
func (c Column) Len() int { return len(c.Reals) + len(c.Flags) }

// Slice returns draws from:to, sharing c's memory.
func (c Column) Slice(from, to int) Column {
	if c.Flags != nil {
		return Column{Flags: c.Flags[from:to]}
	}
	return Column{Reals: c.Reals[from:to]}
}

// At returns draw i as a number.
func (c Column) At(i int) float64 {
	if c.Flags != nil {
		return float64(c.Flags[i])
	}
	return c.Reals[i]
}

// Floats returns the draws as numbers. It copies only an indicator's.
func (c Column) Floats() []float64 {
	if c.Flags == nil {
		return c.Reals
	}
	x := make([]float64, len(c.Flags))
	for i, f := range c.Flags {
		x[i] = float64(f)
	}
	return x
}

// A Block holds consecutive draws of one chain, column by column.
type Block struct {
	Iterations []int64 // ascending; one for each draw
	Columns    []Column
}

// NewBlock returns an empty block with room for the given number of draws.
func NewBlock(variables []estimators.Variable, capacity int) *Block {
	b := &Block{Iterations: make([]int64, 0, capacity), Columns: make([]Column, len(variables))}
	for i, v := range variables {
		b.Columns[i] = NewColumn(v.Kind, capacity).Slice(0, 0)
	}
	return b
}

// Append adds one draw, as [estimators.Chain.Draw] wrote it.
func (b *Block) Append(iteration int64, draw []float64) {
	b.Iterations = append(b.Iterations, iteration)
	for i := range b.Columns {
		c := &b.Columns[i]
		if c.Flags == nil {
			c.Reals = append(c.Reals, draw[i])
			continue
		}
		var flag uint8
		if draw[i] != 0 {
			flag = 1
		}
		c.Flags = append(c.Flags, flag)
	}
}
