package chowlin

import (
	"slices"

	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/prose"
)

const effectKey = "options.random_effect"

// groups are the levels of a random effect, such as countries. The zero value is no effect.
type groups struct {
	column string
	ids    []string
	of     []int // each cell's place among the ids
}

func (p *problem) readGroups(totals []total) (g groups, err error) {
	switch given := p.randomEffect.Groups; len(given) {
	case 0:
		return g, nil
	case 1:
		g.column, g.ids = given[0].Name, slices.Compact(slices.Sorted(slices.Values(given[0].IDs)))
	default:
		return g, setting.Blame(effectKey, "it has %d columns; name one, as in random_effect: country", len(given))
	}
	for i, id := range p.randomEffect.Groups[0].IDs {
		if id == "" {
			return g, setting.BlameCell(p.in, effectKey, g.column, i,
				"the region is in no group; fill in its %s, or leave the region out", g.column)
		}
		place, _ := slices.BinarySearch(g.ids, id)
		g.of = append(g.of, place)
	}
	switch {
	case len(g.ids) == 1:
		return g, setting.Blame(effectKey, "every region has the same %s, so its effect is the intercept; remove it",
			g.column)
	case len(totals) < len(g.ids)+spareTotals:
		return g, setting.Blame(effectKey, "%s has %s for %s, so the totals cannot tell its effects from the regions' own "+
			"errors; name a higher level, with at least %d more parents than groups",
			g.column, prose.Count(len(g.ids), "group"), prose.Count(len(totals), "parent"), spareTotals)
	}
	return g, nil
}

// withEffects returns the regression with one more cell for each group's effect γ, whose
// standard deviation is ratio × σ:
//
//	(Au)ᵢ − γ[group of i] = (Xβ)ᵢ + εᵢ,   γ/ratio = ε.
//
// No total counts the new cells, so the solver integrates them out with the rest of y.
func (r regression) withEffects(g groups, ratio float64) regression {
	if g.ids == nil {
		return r
	}
	n, old, zeros := r.cells(), r.a, make([]float64, len(g.ids))
	r.a = newPencil()
	for i, group := range g.of {
		for e := old.Start[i]; e < old.Start[i+1]; e++ {
			r.a.add(old.Columns[e], old.base[e], old.slope[e])
		}
		r.a.add(n+group, -1, 0)
		r.a.endRow()
	}
	for group := range g.ids {
		r.a.add(n+group, 1/ratio, 0)
		r.a.endRow()
	}
	r.x, r.scale = slices.Clone(r.x), slices.Concat(r.scale, ones(len(g.ids)))
	for j, column := range r.x {
		r.x[j] = slices.Concat(column, zeros)
	}
	if r.logSize != nil {
		r.logSize = slices.Concat(r.logSize, zeros)
	}
	return r
}
