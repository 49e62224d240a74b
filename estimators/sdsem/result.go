package sdsem

import (
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/numeric/order"
)

// A result holds the summaries that the report's tables, figures and sentences share.
type result struct {
	*fit
	*tidy.Reader
	stored []stored

	fitted, noise           []summary        // of the outcomes
	filters                 [][]*noiseFilter // the draws of each outcome's
	forecasts               []forecast
	regression              []summary   // the benchmark's forecasts
	loading, factor, fields [][]summary // by side
	multiplier, spillover   []summary
	sources                 []int     // the regions that have spillovers
	scores                  [][]score // of each outcome's forecasts
	ranks                   []rank    // for each of rankNames
}

// A stored is a group and the place of its first variable.
type stored struct {
	variableGroup
	first int
	// derive, if the group was not stored after all, works out its draws in any order.
	derive func(visit func(i int, draws []float64))
}

// A summary has the ends of the 68% and 95% intervals too.
type summary struct {
	estimators.Estimate
	labels               []string
	q025, q16, q84, q975 float64
}

func summarise(name string, labels []string, draws []float64) summary {
	e := tidy.Summarise(name, draws)
	at := func(p float64) float64 { return order.Quantile(draws, p) }
	return summary{e, labels, at(0.025), at(0.16), at(0.84), at(0.975)}
}

func newResult(f *fit, posterior *estimators.Posterior) (_ *result, err error) {
	r, end := &result{fit: f}, 0
	for _, y := range f.variableGroups() {
		r.stored, end = append(r.stored, stored{variableGroup: y, first: end}), end+y.size()
	}
	if r.Reader, err = tidy.NewReader(posterior, end); err == nil && f.store == compactStore {
		err = r.deriveGroups()
	}
	return r, err
}

// named returns the groups of a name: one for each side or scenario, if it has them.
func (r *result) named(name string) []stored {
	return slices.DeleteFunc(slices.Clone(r.stored), func(y stored) bool { return y.name != name })
}

// each visits the draws of a group's variables.
func (r *result) each(y stored, visit func(i int, draws []float64)) {
	if y.derive != nil {
		y.derive(visit)
		return
	}
	r.Each(y.first, y.size(), visit)
}

func (r *result) summaries(groups ...stored) (all []summary) {
	for _, y := range groups {
		from := len(all)
		all = append(all, make([]summary, y.size())...)
		r.each(y, func(i int, draws []float64) { all[from+i] = summarise(y.variable(i), y.labels(i), draws) })
	}
	return all
}
