package hp

import (
	"math"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/prose"
)

func (d *design) checkShape(in *estimators.Input) error {
	seen := d.n - len(gapsOf(in.Outcome.Values))
	switch {
	case len(in.Regions) > 0 && len(in.Periods) > 0 || len(d.ids) != d.n:
		return setting.Blame("outcome", "hp smooths one series or one cross-section; choose one region or one period")
	case len(in.Regions) == 0 && in.Weights != nil:
		return setting.Blame("weights", "a series has no neighbours; leave the weights out")
	case seen <= d.order:
		return setting.Blame("outcome", "%s has %s, and order %d needs at least %d; add data or lower the order",
			in.Outcome.Name, prose.Count(seen, "value"), d.order, d.order+1)
	case len(in.Regions) > 0 && in.Nearest == nil && d.form != byGraph:
		return setting.Blame("regions", "smoothing in space needs to know each region's nearest neighbours; "+
			"give `lonlat`, `xy`, `shapes` or `nearest_by` under `regions`, or use `penalty: graph` with `weights`")
	case len(in.Regions) > 0 && d.form == byNearest && len(in.Nearest[0]) < d.order:
		return setting.Blame(orderPath, "order %d needs as many nearest neighbours, "+
			"and some region has distances to only %d; add distances, or lower the order", d.order, len(in.Nearest[0]))
	case in.Folds > seen:
		return setting.Blame("folds", "%d folds need as many values, and %s has %d; use fewer folds",
			in.Folds, in.Outcome.Name, seen)
	}
	return setting.CheckSize(in, "outcome", in.Outcome)
}

// checkRegressors also measures their sizes.
func (d *design) checkRegressors(in *estimators.Input) error {
	y := in.Outcome.Values
	if err := setting.CheckSize(in, regressorsPath, d.regressors...); err != nil {
		return err
	}
	for _, x := range d.regressors {
		switch lagged := x.Name == "W("+in.Outcome.Name+")"; {
		case lagged && d.lag == nil:
			return setting.Blame(regressorsPath, "%s holds the neighbours' noise, so it cannot be a regressor; "+
				"leave it out, or for a spatial lag use `penalty: nearest`", x.Name)
		case lagged:
			return setting.Blame(regressorsPath, "with weights the model already has %s, and its coefficient is ρ; leave it out",
				x.Name)
		}
		squares := 0.0
		for i, v := range x.Values {
			switch {
			case math.IsNaN(v) && d.lag != nil:
				return setting.BlameCell(in, regressorsPath, x.Name, i,
					"%s is missing, and with weights every region needs its regressors; fill it in or leave the region out", x.Name)
			case math.IsNaN(y[i]):
			case math.IsNaN(v):
				return setting.BlameCell(in, regressorsPath, x.Name, i,
					"%s is missing where the outcome is not; fill it in, or empty the outcome too to make a gap", x.Name)
			default:
				squares += v * v
			}
		}
		if squares == 0 {
			return setting.Blame(regressorsPath,
				"%s is zero wherever the outcome is known, so it has no effect to estimate; leave it out", x.Name)
		}
		d.sizes = append(d.sizes, math.Sqrt(squares))
	}
	if null := d.collinear(y); len(null) > 0 {
		names := d.names(d.involved(null[0].beta))
		last := len(names) - 1
		return setting.Blame(regressorsPath, "the regressors are collinear: %s follows from %s; leave one of them out",
			names[last], shortList(names[:last]))
	}
	return nil
}

func (d *design) names(regressors []int) (names []string) {
	for _, j := range regressors {
		names = append(names, d.regressors[j].Name)
	}
	return names
}

// shortList lists names, or the first few of many.
func shortList(names []string) string { return prose.ShortList(names, 6) }

// mostCoupledTerms keeps a fit within about half a gigabyte.
const mostCoupledTerms = 10_000_000

// checkCouplings refuses weights that tie so many gaps together that Q is dense.
func (d *design) checkCouplings(outcome []float64, folds [][]int) error {
	if d.lag == nil {
		return nil
	}
	for _, held := range append([][]int{nil}, folds...) {
		y, terms := hide(outcome, held), 0
		for i := range y {
			neighbours, _ := d.lag.Row(i)
			unknown := 0
			for _, j := range neighbours {
				if math.IsNaN(y[j]) {
					unknown++
				}
			}
			terms += unknown * (unknown + 3) / 2
		}
		if terms > mostCoupledTerms {
			return setting.Blame("weights", "the regions have too many neighbours among the gaps and the held-out regions; "+
				"use weights with fewer links, such as `knn`, or more folds")
		}
	}
	return nil
}

// checkFit makes sure that the posterior exists, for the folds too.
func (p *problem) checkFit() error {
	largest := 0
	for _, held := range p.folds {
		largest = max(largest, len(held))
	}
	switch used := int(math.Round(float64(p.observations()) + p.nu - p.freedom())); {
	case len(p.pseudoObserved) > 0 && p.weights != nil:
		return setting.Blame("outcome", "the gaps at %s leave the trend there undetermined, and then ρ has no posterior; "+
			"fill one in, leave those regions out, or set `priors.ridge`", shortList(p.undeterminedIDs()))
	case p.freedom() < 1:
		return setting.Blame("outcome", "the trend and the regressors can fit any %s, "+
			"so the %d here say nothing of the noise; add data, drop regressors or change the order",
			prose.Count(used, "value"), p.observations())
	case p.freedom()-float64(largest) < 1:
		return setting.Blame("folds",
			"a fold leaves %s, and the trend and the regressors can fit any %d; use more folds or fewer regressors",
			prose.Count(p.observations()-largest, "value"), used)
	case (p.estimated() > 0 || p.method == mcmcMethod || len(p.folds) > 0 || p.betaPrior != nil) && p.noiseless():
		return setting.Blame("outcome", "a perfectly smooth trend and the regressors give %s exactly, "+
			"so there is no noise to estimate; check the outcome and the regressors", p.in.Outcome.Name)
	}
	return nil
}

func (f *fit) undeterminedIDs() (ids []string) {
	for _, i := range f.gaps {
		if f.isUndetermined(i) {
			ids = append(ids, f.ids[i])
		}
	}
	return ids
}

// noiseless reports whether σ²'s posterior is all at zero, but for rounding.
func (f *fit) noiseless() bool {
	s := f.newSmoother()
	s.set(1, 0)
	return f.onlyRounding(s.squares)
}

// onlyRounding reports whether a sum of squared residuals is nothing beside the outcome's.
func (f *fit) onlyRounding(residual float64) bool {
	squares := 0.0
	for i, v := range f.y {
		if f.seen(i) {
			squares += v * v
		}
	}
	return residual <= max(1e-26*squares, 10*minSumOfSquares)
}
