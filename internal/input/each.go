package input

import (
	"cmp"
	"errors"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/prose"
)

// A sharedError is a fault of the spec or of a whole file, though it was met in one
// series. It ends the reading, where any other error only sets that series aside.
type sharedError struct{ error }

func (e sharedError) Unwrap() error { return e.error }

// A splitter reads the series of a spec that has `each`. Every group gets a loader of its
// own, whose tables are parts of the whole loader's, and so is read as its own spec would be.
type splitter struct {
	*loader
	keys       []splitKey
	data       []*cut
	attributes *cut // nil without a regions file
	totalsCuts cache[string, *cut]
	// groupSpec is the spec, but its files of links may have regions that a group lacks.
	groupSpec *spec.Spec

	series []*seriesInputs
}

// seriesInputs is what was read of one series.
type seriesInputs struct {
	job.Series
	loader *loader // nil if its tables could not be joined
	log    text.Log
	trials []trial // by combination
}

// A trial is one combination's input for one series, or why there is none.
type trial struct {
	input   *estimators.Input
	kept    extent
	problem estimators.Problem
	err     error
}

// split reads the inputs of every series.
func (l *loader) split() (s *splitter, err error) {
	s = &splitter{loader: l}
	l.periodNames = cache[extent, []string]{}
	if s.keys, err = l.splitKeys(); err != nil {
		return nil, err
	}
	for _, f := range l.panel.frames {
		s.data = append(s.data, l.newCut(f, s.keys, true))
	}
	if f := l.regionData.attributes; f != nil {
		s.attributes = l.newCut(f, s.keys, true)
	}
	if err := s.loosenLinks(); err != nil {
		return nil, err
	}
	periods, err := s.periods()
	if err != nil {
		return nil, err
	}
	all := groups(s.data[0], len(l.panel.regions.IDs))
	if count := len(all) * max(1, len(periods)); count*len(s.groupSpec.Candidates) > job.MaxSeriesCandidates {
		return nil, l.errorf(l.spec.Each.Line, "%s series with %s each are more than the limit of %s in all; "+
			"check `each`, keep part of the data with `where`, or sweep fewer values", prose.Fixed(float64(count), 0),
			prose.Count(len(s.groupSpec.Candidates), "candidate"), prose.Fixed(job.MaxSeriesCandidates, 0))
	}
	for _, g := range all {
		if err := s.readGroup(g, periods); err != nil {
			return nil, err
		}
	}
	if len(s.series) == 0 {
		return nil, l.errorf(l.spec.Each.Line, "no period in the window has data; correct `from` and `to`")
	}
	return s, nil
}

// loosenLinks checks each file of weights or distances against all the regions, and then lets
// a group take just the links among its own.
func (s *splitter) loosenLinks() (err error) {
	s.groupSpec = new(*s.spec)
	if placeOf(s.keys, byRow) < 0 && placeOf(s.keys, byAttribute) < 0 {
		return nil
	}
	var loosened cache[*spec.Weights, *spec.Weights]
	loosen := func(w *spec.Weights) (*spec.Weights, error) {
		if w == nil || w.File == "" || !s.panel.hasRegions() {
			return w, nil
		}
		loose := *w
		loose.Subset, loose.Match = true, cmp.Or(w.Match, "id")
		_, _, err := s.readLinks(w)
		return &loose, err
	}
	s.groupSpec.Candidates = slices.Clone(s.spec.Candidates)
	for i, c := range s.spec.Candidates {
		if s.groupSpec.Candidates[i].Weights, err = loosened.get(c.Weights, loosen); err != nil {
			return err
		}
	}
	s.groupSpec.Regions.NearestBy, err = loosen(s.spec.Regions.NearestBy)
	return err
}

// periods returns those that each get a cross-section, as the calendar numbers them, or
// nil unless the data are split by period.
func (s *splitter) periods() (periods []int, _ error) {
	if placeOf(s.keys, byPeriod) < 0 {
		return nil, nil
	}
	if slices.Contains(s.spec.SweptKeys, "window") {
		return nil, s.errorf(s.spec.Each.Line, "`each` fits every period on its own, so `window` cannot be swept; "+
			"choose the periods with `from` and `to` under `data`")
	}
	all := extent{s.panel.length, 0}
	for i := range s.groupSpec.Candidates {
		window, err := s.window(&s.groupSpec.Candidates[i])
		if err != nil {
			return nil, err
		}
		all = extent{min(all.from, window.from), max(all.to, window.to)}
	}
	for t := all.from; t < all.to; t++ {
		periods = append(periods, s.panel.first+t)
	}
	return periods, nil
}

// readGroup adds a group's series: one, or one for each of the periods in which it has rows.
func (s *splitter) readGroup(g group, periods []int) error {
	main, err := s.data[0].take(g)
	if err != nil {
		return err
	}
	own, fault := s.groupLoader(g, main)
	if periods == nil {
		return s.readSeries(g, "", own, fault, own.window)
	}
	if fault == nil {
		own.readShared()
	}
	shared := own.log
	for _, period := range periods {
		if !slices.Contains(main.calendar.Periods, period) {
			continue
		}
		own.log = text.Log{
			Notes: slices.Clip(shared.Notes), Guesses: slices.Clip(shared.Guesses), Warnings: slices.Clip(shared.Warnings),
		}
		err := s.readSeries(g, s.panel.frequency.Name(period), own, fault, func(c *spec.Combination) (extent, error) {
			t := period - own.panel.first
			if term := own.furthestBack(c); t < term.Lags() {
				return extent{}, s.errorf(term.Line, "%s needs %s before %s, which the data lack", term,
					prose.Count(term.Lags(), "period"), own.panel.name(t))
			}
			return extent{t, t + 1}, nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// readShared reads what all the periods of a group share, so that the log of each has what
// there is to say of it. Every period meets any error again.
func (l *loader) readShared() {
	for _, c := range l.spec.Candidates {
		_, _ = l.weights.get(c.Weights, l.buildWeights)
	}
	if l.model.Nearest > 0 && len(l.panel.regions.IDs) > 1 {
		_, _ = l.nearest.get(l.model.Nearest, l.findNearest)
	}
}

// groupLoader joins a group's parts of the tables. It returns a loader even with an error.
func (s *splitter) groupLoader(g group, main *frame) (own *loader, err error) {
	own = &loader{specName: s.specName, specPath: s.specPath, files: s.files, spec: s.groupSpec, model: s.model}
	own.periodNames = s.periodNames
	own.partOfTotals = func(d spec.Data, names []string) (*frame, error) { return s.takeTotals(g, d, names) }
	if own.panel, err = newPanel(main); err != nil {
		return own, err
	}
	for i, c := range s.data {
		f := main
		if i > 0 {
			if f, err = c.take(g); err != nil {
				return own, err
			}
		}
		if _, err := f.place(own.panel, &own.log); err != nil {
			return own, err
		}
		own.panel.frames = append(own.panel.frames, f)
	}
	own.regionData, err = s.regionData.part(s.attributes, g, own.panel, &own.log)
	return own, err
}

// readSeries adds a series with its inputs, unless a fault of its group leaves it without any.
func (s *splitter) readSeries(
	g group, period string, own *loader, fault error, window func(*spec.Combination) (extent, error),
) error {
	series := &seriesInputs{trials: make([]trial, len(s.groupSpec.Candidates))}
	for i, key := range s.keys {
		if key.kind == byPeriod {
			series.Values = append(series.Values, period)
		} else {
			series.Values = append(series.Values, key.values[g.values[i]])
		}
	}
	if fault == nil {
		series.loader, series.Geography = own, own.regionData.Geography
	}
	for i := range series.trials {
		t := &series.trials[i]
		if t.err = fault; fault == nil {
			t.input, t.kept, t.err = own.input(&s.groupSpec.Candidates[i], window)
		}
		if shared, ok := errors.AsType[sharedError](t.err); ok {
			return shared.error
		}
	}
	series.log, s.series = own.log, append(s.series, series)
	return nil
}

// takeTotals returns a group's part of the totals.
func (s *splitter) takeTotals(g group, d spec.Data, regionNames []string) (*frame, error) {
	c, err := s.totalsCuts.get(regionNames[0], func(string) (*cut, error) {
		f, err := s.readFrame(d, regionNames, otherTable)
		if err != nil {
			return nil, err
		}
		c := s.newCut(f, s.keys, placeOf(s.keys, byRegion) >= 0)
		return c, c.checkSplits()
	})
	if err != nil {
		return nil, sharedError{err}
	}
	return c.take(g)
}

// checkSplits refuses totals that several series would have to share.
func (c *cut) checkSplits() error {
	const cause = "`each` splits the totals as it splits the data, but "
	for i, key := range c.keys {
		switch t := c.table; {
		case key.kind == byRegion && c.regions == nil:
			return text.Errorf(t.File, t.HeaderLine, cause+"they have no regions; "+
				"name their column with `region` under `totals`, or set `across: regions` there")
		case key.kind == byPeriod && c.periods == nil:
			return text.Errorf(t.File, t.HeaderLine, cause+"they have no periods; "+
				"name their column with `period` under `totals`")
		case key.kind <= byAttribute && !c.has[i]:
			return text.Errorf(t.File, t.HeaderLine, cause+"they have no column %q; their columns are %s; "+
				"add it, or give one that name with `rename` under `totals`", key.name, text.List(t.Header))
		}
	}
	return nil
}
