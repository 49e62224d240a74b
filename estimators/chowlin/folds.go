package chowlin

import (
	"cmp"
	"slices"

	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/prose"
)

// addFolds deals the pairs of neighbouring totals among the folds. A fold sees only
// the sum of each of its pairs, and predicts how that is split.
func (p *problem) addFolds() error {
	folds, full := p.in.Folds, p.full()
	if folds == 0 {
		return nil
	}
	pairs := p.pairs()
	if len(pairs) < folds {
		return setting.Blame("folds",
			"each fold merges neighbouring totals in pairs, and the %d totals make only %s; use no more folds than that",
			len(full.totals), prose.Count(len(pairs), "pair"))
	}
	for fold := range folds {
		var merged []pair
		for i := fold; i < len(pairs); i += folds {
			merged = append(merged, pairs[i])
		}
		f := newFit(full.regression, full.totals, merged, full.divisor)
		if f.prior.precision == 0 && !p.identifies(p.linear(f)) {
			var names []string
			for _, t := range f.seen[:len(merged)] {
				names = append(names, t.name)
			}
			if p.method == denton {
				return setting.Blame("folds", "fold %d leaves %s, which cannot measure the error that its score needs; "+
					"remove folds", fold+1, prose.Count(f.observations(), "total"))
			}
			return setting.Blame("folds", "fold %d merges %s, and its %d totals cannot then estimate %s; "+
				"use more folds or fewer indicators, or method bayes with priors.beta_precision",
				fold+1, prose.ShortList(names, 5), f.observations(), prose.Count(len(f.x), "coefficient"))
		}
		p.fits = append(p.fits, f)
	}
	return nil
}

// unitName names a held-out pair. Candidates are compared only on units of one name,
// so it tells apart totals that were made from the outcome in different ways.
func (p *problem) unitName(t total) string {
	if p.in.Totals == nil && p.conversion != bySum {
		return p.conversion + ":" + t.name
	}
	return t.name
}

// pairs matches each total with at most one neighbour. Unless the user asks for it,
// the weights play no part, so that candidates with different weights can be compared.
func (p *problem) pairs() (pairs []pair) {
	totals := p.full().totals
	if p.merge == inOrder {
		for i := 1; i < len(totals); i += 2 {
			pairs = append(pairs, pair{i - 1, i})
		}
		return pairs
	}
	w := p.in.Weights
	if p.merge == nearest {
		w = nearestWeights(p.in.Nearest)
	}
	links := linksBetween(totals, w)
	slices.SortStableFunc(links, func(a, b spatial.Link) int { return cmp.Compare(b.Weight, a.Weight) })
	taken := make([]bool, len(totals))
	for _, l := range links {
		if !taken[l.From] && !taken[l.To] {
			taken[l.From], taken[l.To] = true, true
			pairs = append(pairs, pair{min(l.From, l.To), max(l.From, l.To)})
		}
	}
	slices.SortFunc(pairs, func(a, b pair) int { return a[0] - b[0] })
	return pairs
}
