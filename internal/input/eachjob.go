package input

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/job/panics"
	"github.com/arealmc/arealmc/internal/prose"
)

// This file makes a job of the series that each.go has read.

// readEach returns the job's series and candidates, which are prepared.
func (l *loader) readEach() (*job.Each, []job.Candidate, error) {
	s, err := l.split()
	if err != nil {
		return nil, nil, err
	}
	s.prepareAll()
	if err := s.checkFitted(); err != nil {
		return nil, nil, err
	}
	s.shareLogs()
	each := s.describe()
	var candidates []job.Candidate
	for k := range each.Combinations {
		candidates = append(candidates, s.candidatesOf(each, k)...)
	}
	return each, candidates, nil
}

// prepareAll has the model check every input, on all cores.
func (s *splitter) prepareAll() {
	var group errgroup.Group
	cores := runtime.GOMAXPROCS(0)
	for core := range cores {
		group.Go(func() error {
			for i := core; i < len(s.series); i += cores {
				for k := range s.series[i].trials {
					s.series[i].trials[k].prepare(s.spec.Model)
				}
			}
			return nil
		})
	}
	_ = group.Wait() // each trial has its own error
	for _, series := range s.series {
		for k := range series.trials {
			if t := &series.trials[k]; t.err != nil && t.input != nil {
				t.err = series.loader.blame(t.err, &s.groupSpec.Candidates[k], t.kept, t.input)
			}
		}
	}
}

func (t *trial) prepare(model estimators.Model) {
	if t.err != nil {
		return
	}
	t.err = panics.Catch(func() (err error) {
		t.problem, err = model.Prepare(t.input)
		return err
	})
}

// checkFitted refuses a combination that suits no series, since the fault then lies in the spec.
func (s *splitter) checkFitted() error {
	for k, c := range s.groupSpec.Candidates {
		if slices.ContainsFunc(s.series, func(series *seriesInputs) bool { return series.trials[k].err == nil }) {
			continue
		}
		first, subject := s.series[0], "no series can be fitted"
		if len(s.spec.SweptKeys) > 0 {
			subject += " by the candidate " + c.Name
		}
		return fmt.Errorf("%w\n  %s; this is the cause for the first, %s", first.trials[k].err, subject, s.label(first))
	}
	return nil
}

func (s *splitter) label(series *seriesInputs) string {
	parts := make([]string, len(s.keys))
	for i, key := range s.keys {
		parts[i] = key.name + " " + series.Values[i]
	}
	return strings.Join(parts, ", ")
}

func (series *seriesInputs) isFitted() bool {
	return slices.ContainsFunc(series.trials, func(t trial) bool { return t.err == nil })
}

// shareLogs gives the job what holds for every series, and the first one's notes as an example.
func (s *splitter) shareLogs() {
	fitted := slices.DeleteFunc(slices.Clone(s.series), func(series *seriesInputs) bool { return !series.isFitted() })
	first := fitted[0]
	s.log.Notef("each %s: %s series, from %s to %s", strings.Join(s.spec.Each.Columns, " and "),
		prose.Fixed(float64(len(s.series)), 0), strings.Join(s.series[0].Values, ", "),
		strings.Join(s.series[len(s.series)-1].Values, ", "))
	for _, note := range first.log.Notes {
		switch {
		case slices.Contains(s.log.Notes, note):
		case slices.Contains(first.log.Guesses, note):
			s.log.Guessf("%s", note)
		default:
			s.log.Notef("for %s, %s", s.label(first), note)
		}
	}
	for _, warning := range first.log.Warnings {
		lacks := func(series *seriesInputs) bool { return !slices.Contains(series.log.Warnings, warning) }
		if !slices.ContainsFunc(fitted, lacks) {
			s.log.Warnf("%s", warning)
		}
	}
	isShared := func(warning string) bool { return slices.Contains(s.log.Warnings, warning) }
	var warned, refused []*seriesInputs
	for _, series := range s.series {
		if !series.isFitted() {
			refused = append(refused, series)
		} else if series.Warnings = slices.DeleteFunc(slices.Clone(series.log.Warnings), isShared); len(series.Warnings) > 0 {
			warned = append(warned, series)
		}
	}
	if warned != nil {
		s.log.Warnf("the data of %s series gave warnings, which a run lists in tables/cautions.csv; that of %s is: %s",
			prose.Fixed(float64(len(warned)), 0), s.label(warned[0]), warned[0].Warnings[0])
	}
	if refused != nil {
		// The results list these, so they need no warning there too.
		s.log.Guessf("%s of the %s series cannot be fitted, and will be left out; the first is %s: %v",
			prose.Fixed(float64(len(refused)), 0), prose.Fixed(float64(len(s.series)), 0), s.label(refused[0]),
			refused[0].trials[0].err)
	}
}

func (s *splitter) describe() *job.Each {
	each := &job.Each{Columns: s.spec.Each.Columns, RegionColumn: placeOf(s.keys, byRegion)}
	if s.panel.hasRegions() {
		each.Regions = s.panel.regions.IDs
	}
	if s.panel.hasPeriods() {
		each.Periods = s.namesOf(extent{0, s.panel.length})
	}
	for _, c := range s.groupSpec.Candidates {
		each.Combinations = append(each.Combinations, job.Combination{Name: c.Name, Swept: c.Swept})
	}
	values := make([][]string, len(s.series))
	for i, series := range s.series {
		values[i] = series.Values
	}
	for i, name := range s.spec.Each.SeriesNames(values) {
		series := s.series[i].Series
		series.Name, series.Refusals = name, make([]string, len(s.groupSpec.Candidates))
		for k, t := range s.series[i].trials {
			if t.err != nil {
				series.Refusals[k] = prose.Printable(t.err.Error())
			}
		}
		each.Series = append(each.Series, series)
	}
	return each
}

// These decide which series share a batch. A batch is known by its content, so a run
// could not be resumed if they changed.
const (
	leastBatches   = 16      // if there are as many series, so that several workers can share them
	maxBatchSeries = 256     // in one batch
	maxBatchValues = 100_000 // of the outcome, in all the fits of one batch
)

// candidatesOf returns one combination's candidates. Those that need no sampling are in batches.
func (s *splitter) candidatesOf(each *job.Each, k int) (candidates []job.Candidate) {
	suffix := ""
	if len(s.spec.SweptKeys) > 0 {
		suffix = "_" + each.Combinations[k].Name
	}
	var exact []job.Candidate
	largest := 1
	for i, series := range s.series {
		t := series.trials[k]
		if t.err != nil {
			continue
		}
		c := job.Candidate{
			Name: each.Series[i].Name + suffix, Swept: each.Combinations[k].Swept, Input: t.input, Problem: t.problem,
			Series: i, Combination: k,
		}
		if c.IsExact() {
			exact, largest = append(exact, c), max(largest, len(t.input.Outcome.Values)*(t.input.Folds+1))
		} else {
			candidates = append(candidates, c)
		}
	}
	size := max(1, min((len(exact)+leastBatches-1)/leastBatches, maxBatchSeries, maxBatchValues/largest))
	for members := range slices.Chunk(exact, size) {
		name := members[0].Name
		if len(members) > 1 {
			name = fmt.Sprintf("%s-and-%d-more%s", each.Series[members[0].Series].Name, len(members)-1, suffix)
		}
		candidates = append(candidates, job.NewBatch(name, members))
	}
	return candidates
}

// shownIn returns candidates that have, between them, every term and id that the job's figures may show.
func shownIn(each *job.Each, candidates []job.Candidate) (shown []job.Candidate) {
	if each == nil {
		return candidates
	}
	ids, seen := slices.Clone(each.Regions), map[int]bool{}
	for _, series := range each.Series {
		ids = append(ids, series.Values...)
	}
	for _, c := range candidates {
		if first := c.Members()[0]; !seen[first.Combination] {
			seen[first.Combination], shown = true, append(shown, first)
		}
	}
	all := *shown[0].Input
	all.Regions = slices.Compact(slices.Sorted(slices.Values(ids)))
	return slices.Insert(shown, 0, job.Candidate{Input: &all})
}
