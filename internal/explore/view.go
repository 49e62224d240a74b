package explore

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/arealmc/arealmc/diagnostics"
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input/neighbours"
	"github.com/arealmc/arealmc/internal/prose"
)

// A view is one outcome under one set of weights.
type view struct {
	*estimators.Input
	swept []string
	title string

	regions []regionSummary
	// These are empty if there are no weights.
	moran []periodTest
	graph neighbours.Summary
}

type regionSummary struct {
	id                        string
	mean, sd                  float64
	missing, neighbours, part int
}

type periodTest struct {
	period string
	diagnostics.MoranTest
}

func newView(in *estimators.Input, swept []string, title string) *view {
	v := &view{Input: in, swept: swept, title: title}
	for n, id := range in.Regions {
		var series []float64
		for t := range in.Periods {
			series = append(series, v.period(t)[n])
		}
		series = slices.DeleteFunc(series, math.IsNaN)
		mean, sd := stat.MeanStdDev(series, nil)
		v.regions = append(v.regions, regionSummary{id: id, mean: mean, sd: sd, missing: len(in.Periods) - len(series), part: n + 1})
	}
	if in.Weights == nil {
		return v
	}
	v.graph = neighbours.Summarise(in.Weights)
	for p, part := range v.graph.Parts {
		for _, n := range part {
			v.regions[n].neighbours, v.regions[n].part = v.graph.Counts[n], p+1
		}
	}
	for t, period := range in.Periods {
		v.moran = append(v.moran, periodTest{period, diagnostics.Moran(v.period(t), in.Weights)})
	}
	return v
}

// period returns every region's outcome in period t.
func (v *view) period(t int) []float64 { return v.Outcome.Values[t*len(v.Regions):][:len(v.Regions)] }

func (v *view) findings() []string {
	values := slices.DeleteFunc(slices.Clone(v.Outcome.Values), math.IsNaN)
	mean, sd := stat.MeanStdDev(values, nil)
	findings := []string{fmt.Sprintf("%s has mean %s and standard deviation %s over %s and %s, %s to %s.",
		v.Outcome.Name, prose.Rounded(mean), prose.Rounded(sd), prose.Count(len(v.Regions), "region"),
		prose.Count(len(v.Periods), "period"), v.Periods[0], v.Periods[len(v.Periods)-1])}
	if v.Weights == nil {
		return append(findings, "There are no weights, so there is no Moran's I.")
	}
	findings = append(findings, fmt.Sprintf("The weights have %s, %.1f for each region on average, with %s and %s.",
		prose.Count(v.Weights.Links(), "link"), v.meanNeighbours(), prose.Count(len(v.graph.Islands), "island"), prose.Count(len(v.graph.Parts), "connected part")))

	tested := slices.DeleteFunc(slices.Clone(v.moran), func(t periodTest) bool { return math.IsNaN(t.P) })
	if len(tested) == 0 {
		return append(findings, "Moran's I cannot be tested: that needs a period in which four regions with neighbours have values that vary.")
	}
	var sum float64
	var alike, unlike int
	highest := tested[0]
	for _, t := range tested {
		if sum += t.I; t.I > highest.I {
			highest = t
		}
		if t.P < 0.05 && t.Z > 0 {
			alike++
		} else if t.P < 0.05 {
			unlike++
		}
	}
	return append(findings,
		fmt.Sprintf("Moran's I averages %.2f, and is highest in %s, at %.2f.", sum/float64(len(tested)), highest.period, highest.I),
		fmt.Sprintf("At the 5%% level, neighbours are more alike than chance in %d of %s, and less alike in %d.", alike, prose.Count(len(tested), "period"), unlike))
}

func (v *view) meanNeighbours() float64 { return float64(v.Weights.Links()) / float64(len(v.Regions)) }
