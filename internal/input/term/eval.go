package term

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/input/ids"
)

// mostColumns limits the dummies that one term may expand into.
const mostColumns = 1000

// Data supplies columns, with region n of period t in cell t*Regions+n.
type Data interface {
	// Numbers returns a column, with NaN where it is missing.
	Numbers(column string) ([]float64, error)
	// Labels returns a column as text, empty where it is missing.
	Labels(column string) ([]string, error)
	// Locate returns the file, line, region and period of a cell, for a message.
	Locate(column string, cell int) string
}

// A Scope is what terms are evaluated in.
type Scope struct {
	Data    Data
	Place   string // where the spec gives the term, for messages
	Regions int
	Periods int
	PerYear int              // periods in a year; 0 if the cells are regions alone
	Weights *spatial.Weights // nil if there are none
}

// Eval returns a term's values: one column, or several if it holds a factor.
// What is computed from a missing value is missing.
func (s Scope) Eval(t *Term) ([]estimators.Column, error) {
	switch t.op {
	case opColumn:
		values, err := s.Data.Numbers(t.word)
		return []estimators.Column{{Name: t.word, Values: values}}, err
	case opConstant:
		value, err := strconv.ParseFloat(t.word, 64)
		return []estimators.Column{{Name: t.word, Values: slices.Repeat([]float64{value}, s.Regions*s.Periods)}}, err
	case opFactor:
		return s.dummies(t)
	case opTimes, opOver:
		return s.combine(t)
	}
	columns, err := s.Eval(t.operands[0])
	for i := 0; err == nil && i < len(columns); i++ {
		columns[i].Name = t.op + "(" + columns[i].Name + ")"
		columns[i].Values, err = s.apply(t, columns[i].Values)
	}
	return columns, err
}

// apply computes a function of x, where
//
//	growth(x)_t = 100 × periods a year × (log x_t − log x_{t−1}).
func (s Scope) apply(t *Term, x []float64) ([]float64, error) {
	y := make([]float64, len(x))
	if t.op == opLag {
		if s.Weights == nil {
			return nil, fmt.Errorf("%s: %s needs spatial weights; set `weights`", s.Place, t)
		}
		for at := 0; at < len(x); at += s.Regions {
			s.Weights.Lag(y[at:at+s.Regions], x[at:at+s.Regions])
		}
		return y, nil
	}
	if t.op == opGrowth && s.PerYear == 0 {
		return nil, fmt.Errorf("%s: %s changes over time, but one value for each region is needed here; put that value in the regions file", s.Place, t)
	}
	for cell, v := range x {
		if v <= 0 {
			return nil, fmt.Errorf("%s: %s is %g, and %s needs the log of a positive value; correct the cell, leave it empty if it is missing, or use the series without a log",
				s.blame(t.operands[0], cell), t.operands[0], v, t)
		}
		y[cell] = math.Log(v)
	}
	if t.op == opGrowth {
		for cell := len(y) - 1; cell >= 0; cell-- {
			if cell < s.Regions {
				y[cell] = math.NaN()
			} else {
				y[cell] = 100 * float64(s.PerYear) * (y[cell] - y[cell-s.Regions])
			}
		}
	}
	return y, nil
}

// combine multiplies or divides each column on the left by each on the right.
func (s Scope) combine(t *Term) ([]estimators.Column, error) {
	left, err := s.Eval(t.operands[0])
	if err != nil {
		return nil, err
	}
	right, err := s.Eval(t.operands[1])
	if err != nil {
		return nil, err
	}
	if err := s.checkWidth(t, len(left)*len(right)); err != nil {
		return nil, err
	}
	var columns []estimators.Column
	for _, a := range left {
		for _, b := range right {
			values := make([]float64, len(a.Values))
			for cell, x := range a.Values {
				y := b.Values[cell]
				if values[cell] = x * y; t.op == opOver {
					values[cell] = x / y
				}
				if t.op == opOver && y == 0 && !math.IsNaN(x) {
					return nil, fmt.Errorf("%s: %s divides by zero; correct the cell, or leave it empty if it is missing", s.blame(t.operands[1], cell), t)
				}
				if math.IsInf(values[cell], 0) {
					return nil, fmt.Errorf("%s: %s is too large to compute; rescale the columns", s.blame(t, cell), t)
				}
			}
			columns = append(columns, estimators.Column{Name: a.Name + t.op + t.operands[1].enclose(b.Name), Values: values})
		}
	}
	return columns, nil
}

// dummies returns an indicator, named column=level, of each level but the first.
func (s Scope) dummies(t *Term) ([]estimators.Column, error) {
	name := t.operands[0].word
	labels, err := s.Data.Labels(name)
	if err != nil {
		return nil, err
	}
	var levels ids.Set
	for _, label := range labels {
		if label != "" {
			levels.Add(label)
		}
	}
	if len(levels.Names) < 2 {
		return nil, fmt.Errorf("%s: %s has fewer than two levels; leave it out", s.Place, t)
	}
	if err := s.checkWidth(t, len(levels.Names)-1); err != nil {
		return nil, err
	}
	var columns []estimators.Column
	spellings := map[string]string{}
	for i, level := range ids.Sorted(levels.Names) {
		if other, seen := spellings[ids.Loose(level)]; seen {
			return nil, fmt.Errorf("%s: %s has both %q and %q; spell each level one way", s.Data.Locate(name, slices.Index(labels, level)), t, other, level)
		}
		if spellings[ids.Loose(level)] = level; i == 0 {
			continue
		}
		values := make([]float64, len(labels))
		for cell, label := range labels {
			switch label {
			case "":
				values[cell] = math.NaN()
			case level:
				values[cell] = 1
			}
		}
		columns = append(columns, estimators.Column{Name: name + "=" + level, Values: values})
	}
	return columns, nil
}

func (s Scope) checkWidth(t *Term, columns int) error {
	if columns > mostColumns {
		return fmt.Errorf("%s: %s gives %d columns, and the limit is %d; use a factor with fewer levels", s.Place, t, columns, mostColumns)
	}
	return nil
}

// blame locates the cell in the first of a term's columns that is not positive
// there, or else in its first column.
func (s Scope) blame(t *Term, cell int) string {
	columns := t.Columns()
	if len(columns) == 0 {
		return s.Place
	}
	i := slices.IndexFunc(columns, func(column string) bool {
		values, err := s.Data.Numbers(column)
		return err == nil && values[cell] <= 0
	})
	return s.Data.Locate(columns[max(i, 0)], cell)
}
