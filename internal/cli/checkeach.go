package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/prose"
	"github.com/arealmc/arealmc/internal/run/plan"
)

// seriesRows returns the check command's table for a job with `each`, which has a row for
// each combination of the swept values. It also reports whether any fit is sampled.
func seriesRows(p *plan.Plan) (rows []byte, sampled bool) {
	type tally struct{ series, fits, tasks, sweeps int }
	tallies := make([]tally, len(p.Job.Each.Combinations))
	for i, c := range p.Job.Candidates {
		members := c.Members()
		t := &tallies[members[0].Combination]
		t.series, t.fits = t.series+len(members), t.fits+len(members)*(members[0].Input.Folds+1)
		for _, fit := range p.Candidates[i].Fits {
			t.tasks += p.Fits[fit].Chains
		}
		if full := p.Fits[p.Candidates[i].Fits[0]]; c.Batch == nil {
			t.sweeps = max(t.sweeps, full.Lengths.MaxSweeps)
		}
	}
	rows = []byte("\ncandidate\tseries\tfits\ttasks\tsweeps\n")
	for k, t := range tallies {
		sweeps := "none: exact, and a task takes a batch of series"
		if t.sweeps > 0 {
			sweeps, sampled = fmt.Sprint("up to ", t.sweeps), true
		}
		rows = fmt.Appendf(rows, "%s\t%d\t%d\t%d\t%s\n", p.Job.Each.Combinations[k].Name, t.series, t.fits, t.tasks, sweeps)
	}
	return rows, sampled
}

// describeRefusals lists the series, if there are any, that some candidate cannot be fitted to.
func describeRefusals(each *job.Each) string {
	const shown = 50
	if each == nil {
		return ""
	}
	var lines []string
	for _, s := range each.Series {
		name := strings.Join(s.Values, ", ")
		for k, cause := range s.Refusals {
			if cause == "" {
				continue
			}
			if !slices.ContainsFunc(s.Refusals, func(other string) bool { return other != cause }) {
				lines = append(lines, name+": "+cause)
				break
			}
			lines = append(lines, name+", by "+each.Combinations[k].Name+": "+cause)
		}
	}
	if lines == nil {
		return ""
	}
	if len(lines) > shown {
		lines = append(lines[:shown], fmt.Sprintf("and %d more, which a run lists in tables/series.csv", len(lines)-shown))
	}
	var t prose.Terminal
	t.Paragraph("These cannot be fitted, and a run goes on without them:")
	t.Items(lines...)
	return "\n" + t.String()
}
