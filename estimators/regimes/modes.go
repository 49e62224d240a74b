package regimes

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/prose"
)

// apart is the difference between two chains' probabilities, of a regime or a
// membership, that puts them in different modes.
const apart = 0.5

// A mode is a set of chains that agree, with their mean of each variable.
type mode struct {
	chains []string
	loglik float64
	means  []float64 // from the first membership to the last regime indicator
}

// disagreement explains chains that sit in different modes, if any do.
func (r *reading) disagreement() []string {
	modes := r.modes()
	if len(modes) < 2 {
		return nil
	}
	best := modes[0]
	lines := []string{fmt.Sprintf("The chains sit in %d different modes, that is, they tell different histories. "+
		"The summaries mix these in arbitrary shares.", len(modes))}
	for i, m := range modes {
		who := "Chain " + m.chains[0] + " has"
		if len(m.chains) > 1 {
			who = "Chains " + prose.ShortList(m.chains, 20) + " have"
		}
		line := fmt.Sprintf("%s a mean log-likelihood of %.1f", who, m.loglik)
		if i > 0 {
			line += fmt.Sprintf(", which is %.1f lower", best.loglik-m.loglik)
		}
		lines = append(lines, line+"."+r.contrast(m, modes[max(1-i, 0)]))
	}
	remedy := "A longer run gives each chain more time to find the other modes and to move between them."
	switch {
	case r.starts == 1:
		remedy = "Remove sampler.starts from the spec, so that each chain looks for other modes."
	case r.rungs == 1 && !r.jumps():
		remedy = "Remove sampler.rungs from the spec: chains of this size cross between modes only by tempering."
	case best.loglik-modes[len(modes)-1].loglik > 5*math.Sqrt(float64(r.n)):
		remedy = fmt.Sprintf("A chain so far below the best has missed the main mode: "+
			"set sampler.starts to %d in a new run.", 4*r.starts)
	}
	return append(lines, remedy+" Fewer clusters also mean fewer modes.")
}

// chainMeans returns each chain's mean of the variables from the first membership to the
// last regime indicator.
func (r *reading) chainMeans() [][]float64 {
	means := grid(r.Chains, r.at.imputed-r.at.member)
	r.Each(r.at.member, len(means[0]), func(i int, draws []float64) {
		for c := range means {
			means[c][i] = kernel.Mean(draws[c*r.Draws:][:r.Draws])
		}
	})
	return means
}

// modes groups the chains, best first.
func (r *reading) modes() []mode {
	loglik := r.Select(r.at.loglik)[0]
	var modes []mode
	for c, own := range r.chainMeans() {
		i := slices.IndexFunc(modes, func(m mode) bool {
			return slices.EqualFunc(m.means, own, func(a, b float64) bool { return math.Abs(a-b) < apart })
		})
		if i < 0 {
			i, modes = len(modes), append(modes, mode{means: own})
		}
		m := &modes[i]
		m.chains = append(m.chains, strconv.Itoa(c+1))
		m.loglik += (kernel.Mean(loglik[c*r.Draws:][:r.Draws]) - m.loglik) / float64(len(m.chains))
	}
	slices.SortStableFunc(modes, func(a, b mode) int { return cmp.Compare(b.loglik, a.loglik) })
	return modes
}

// contrast says what one mode finds much more likely than another does.
func (r *reading) contrast(m, other mode) string {
	more := func(variable int) bool {
		return m.means[variable-r.at.member]-other.means[variable-r.at.member] >= apart
	}
	var parts []string
	for k := range r.k {
		if when := spells(r.in.Periods, func(t int) bool { return more(r.at.z + t*r.k + k) }); when != "" {
			parts = append(parts, regimeName(k)+" in "+when)
		}
	}
	for k := range r.clusters {
		var members []string
		for i := range r.n {
			if more(r.at.member + i*r.clusters + k) {
				members = append(members, r.regionName(i))
			}
		}
		if len(members) > 0 {
			parts = append(parts, fmt.Sprintf("%s in cluster %d", prose.ShortList(members, 10), k+1))
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return " Unlike chain " + other.chains[0] + ", this mode has " + strings.Join(parts, "; ") + "."
}
