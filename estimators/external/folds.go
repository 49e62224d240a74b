package external

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"math"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/prose"
)

// holdOutKey chooses what a fold holds out.
const holdOutKey = "options.hold_out"

const (
	byPeriod = "period"
	byRegion = "region"
	byRow    = "row"
)

var foldUnits = []string{byPeriod, byRegion, byRow}

// A fold holds out some units: periods, regions or single rows.
type fold []unit

type unit struct {
	name string
	rows []int // those whose outcome was observed
}

// split divides the observed outcomes among the folds. Periods go in consecutive blocks.
// Regions and rows are dealt in the order of their names' hashes, which is as good as
// random, and depends on nothing that differs among candidates.
func (d *dataset) split(model string, offered []string) ([]fold, error) {
	if d.Folds == 0 {
		return nil, nil
	}
	by, err := d.chooseUnit(model, offered)
	if err != nil {
		return nil, err
	}
	units := d.units(by)
	if len(units) < d.Folds {
		return nil, setting.Blame("folds", "the outcome has values in only %s; use no more folds than that",
			prose.Count(len(units), by))
	}
	folds := make([]fold, d.Folds)
	if by == byPeriod {
		for k := range folds {
			folds[k] = units[k*len(units)/d.Folds : (k+1)*len(units)/d.Folds]
		}
		return folds, nil
	}
	hashes, order := make([][sha256.Size]byte, len(units)), make([]int, len(units))
	for i, u := range units {
		hashes[i], order[i] = sha256.Sum256([]byte(u.name)), i
	}
	slices.SortStableFunc(order, func(i, j int) int { return bytes.Compare(hashes[i][:], hashes[j][:]) })
	for place, i := range order {
		folds[place%d.Folds] = append(folds[place%d.Folds], units[i])
	}
	return folds, nil
}

func (d *dataset) chooseUnit(model string, offered []string) (string, error) {
	has := func(by string) bool {
		return by == byRow || by == byPeriod && len(d.Periods) > 0 || by == byRegion && len(d.Regions) > 0
	}
	asked, first := d.Settings[holdOutKey].Text, slices.IndexFunc(offered, has)
	switch {
	case len(offered) == 0:
		return "", setting.Blame("folds", "the model %s gives no densities of held-out data; remove `folds`", model)
	case first < 0:
		return "", setting.Blame("folds", "the model %s holds out by %s, which a %s does not have; remove `folds`",
			model, strings.Join(offered, " or "), d.kind)
	case asked != "" && !has(asked):
		return "", setting.Blame(holdOutKey, "a %s has no %ss; write %s", d.kind, asked, offered[first])
	}
	return cmp.Or(asked, offered[first]), nil
}

// units lists those that have an observed outcome, in the order of the data.
func (d *dataset) units(by string) []unit {
	regions := max(1, len(d.Regions))
	count, of, name := d.rows(), func(row int) int { return row }, d.rowName
	switch by {
	case byPeriod:
		count = len(d.Periods)
		of, name = func(row int) int { return row / regions }, func(t int) string { return d.Periods[t] }
	case byRegion:
		count = regions
		of, name = func(row int) int { return row % regions }, func(n int) string { return d.Regions[n] }
	}
	units := make([]unit, count)
	for i := range units {
		units[i].name = by + " " + name(i)
	}
	for row, y := range d.Outcome.Values {
		if u := &units[of(row)]; !math.IsNaN(y) {
			u.rows = append(u.rows, row)
		}
	}
	return slices.DeleteFunc(units, func(u unit) bool { return u.rows == nil })
}

// heldOut returns the rows that a fit does not see, unit by unit. Fold 0 has none.
func (d *dataset) heldOut(fold int) (rows []int) {
	if fold > 0 {
		for _, u := range d.folds[fold-1] {
			rows = append(rows, u.rows...)
		}
	}
	return rows
}

// densities returns a variable for each of a fold's rows, in the order of heldOut.
func (d *dataset) densities(fold int) (variables []estimators.Variable) {
	for _, u := range d.folds[fold-1] {
		for _, row := range u.rows {
			variables = append(variables,
				estimators.Variable{Name: "held out[" + d.rowName(row) + "]", Kind: estimators.HeldOut, Unit: u.name})
		}
	}
	return variables
}
