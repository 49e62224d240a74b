package input

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/external"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/job"
)

// A cache holds what candidates share.
type cache[K comparable, V any] map[K]V

// get returns the value for a key, and builds it on the first call.
func (c *cache[K, V]) get(key K, build func(K) (V, error)) (V, error) {
	if value, ok := (*c)[key]; ok {
		return value, nil
	}
	value, err := build(key)
	if *c == nil {
		*c = cache[K, V]{}
	}
	if err == nil {
		(*c)[key] = value
	}
	return value, err
}

func (l *loader) candidates() (*job.Each, []job.Candidate, error) {
	if l.spec.Each.Columns != nil {
		return l.readEach()
	}
	candidates := make([]job.Candidate, len(l.spec.Candidates))
	for i := range candidates {
		c := &l.spec.Candidates[i]
		in, kept, err := l.input(c, l.window)
		if err != nil {
			return nil, nil, err
		}
		candidates[i], l.kept = job.Candidate{Name: c.Name, Swept: c.Swept, Input: in}, append(l.kept, kept)
	}
	return nil, candidates, nil
}

// usedBy returns the weights if a term needs them. Terms that do not are shared
// across weights.
func usedBy(terms []spec.Term, weights *spatial.Weights) *spatial.Weights {
	if slices.ContainsFunc(terms, func(t spec.Term) bool { return t.IsSpatial() }) {
		return weights
	}
	return nil
}

// input returns a candidate's input, and the periods of the panel that it covers.
func (l *loader) input(
	c *spec.Combination, windowOf func(*spec.Combination) (extent, error),
) (_ *estimators.Input, kept extent, err error) {
	weights, err := l.weights.get(c.Weights, l.buildWeights)
	if err != nil {
		return nil, kept, err
	}
	window, err := windowOf(c)
	if err != nil {
		return nil, kept, err
	}
	key := outcomeKey{window, usedBy(l.spec.Outcomes, weights)}
	outcomes, err := l.outcomes.get(key, l.outcomeColumns)
	if err != nil {
		return nil, kept, err
	}
	settings, paths := map[string]estimators.Value{}, slices.Sorted(maps.Keys(c.Settings))
	var terms []estimators.Column
	for _, path := range paths {
		s := c.Settings[path]
		key := settingKey{setting: s, weights: usedBy(s.Terms, weights)}
		if s.Key.Type == estimators.Terms {
			key.window = window
		}
		if settings[path], err = l.values.get(key, l.settingValue); err != nil {
			return nil, kept, err
		}
		if s.Key.Type == estimators.Terms {
			terms = append(terms, settings[path].Columns...)
		}
	}
	if kept, err = l.observed(window, outcomes, terms); err != nil {
		return nil, kept, err
	}
	shape, err := l.shapes.get(shapeKey{key, kept}, l.shape)
	if err != nil {
		return nil, kept, err
	}
	for _, path := range paths {
		value := settings[path]
		switch s := c.Settings[path]; s.Key.Type {
		case estimators.Terms:
			value.Columns = window.cut(value.Columns, kept)
		case estimators.Scenarios:
			if value.Scenarios, err = l.scenarios(s, c.Settings[s.Key.Of], kept, weights); err != nil {
				return nil, kept, err
			}
		}
		settings[path] = value
	}
	in := *shape
	in.Weights, in.Folds, in.Settings = weights, l.spec.Folds, settings
	if err := l.complete(c, &in, kept); err != nil {
		return nil, kept, err
	}
	in.Revision = l.model.Revision(&in)
	return &in, kept, nil
}

// complete adds the totals and the nearest neighbours, where they apply.
func (l *loader) complete(c *spec.Combination, in *estimators.Input, kept extent) (err error) {
	switch {
	case in.Periods != nil && in.Folds > len(in.Periods):
		return l.errorf(l.spec.Line(c, "folds"), "there are more folds (%d) than periods (%d, %s to %s); lower `folds`",
			in.Folds, len(in.Periods), in.Periods[0], in.Periods[len(in.Periods)-1])
	case in.Periods == nil && l.model.Nearest > 0:
		if in.Nearest, err = l.nearest.get(l.model.Nearest, l.findNearest); err != nil {
			return err
		}
	}
	if l.spec.Totals != nil {
		in.Totals, err = l.totals(in, kept)
	}
	return err
}

// prepare has the model check each candidate.
func (l *loader) prepare(j *job.Job) error {
	for i := range j.Candidates {
		c := &j.Candidates[i]
		var err error
		if c.Problem, err = l.spec.Model.Prepare(c.Input); err == nil {
			continue
		}
		if _, ok := errors.AsType[*external.ProcessError](err); ok {
			c.Problem = job.Unprepared(err.Error())
			continue
		}
		if len(j.SweptKeys) > 0 {
			err = fmt.Errorf("%w (candidate %s)", err, c.Name)
		}
		return l.blame(err, &l.spec.Candidates[i], l.kept[i], c.Input)
	}
	return nil
}

// blame gives a model's error the place of the cell, or else of the key, that is at fault.
func (l *loader) blame(err error, c *spec.Combination, kept extent, in *estimators.Input) error {
	fault, ok := errors.AsType[*estimators.SettingError](err)
	if !ok {
		fault = &estimators.SettingError{Path: "model"}
	}
	if fault.Region != "" || fault.Period != "" {
		return fmt.Errorf("%s: %w", l.locate(fault, c, kept, in), err)
	}
	return l.errorf(l.spec.Line(c, fault.Path), "%w", err)
}

// locate returns the file, line, region and period of the cell that a model blames.
func (l *loader) locate(fault *estimators.SettingError, c *spec.Combination, kept extent, in *estimators.Input) string {
	line := l.spec.Line(c, fault.Path)
	v, terms, column := l.cellView(kept, line), l.spec.Outcomes, fault.Column
	cell := max(0, slices.Index(l.panel.regions.IDs, fault.Region))
	s := c.Settings[fault.Path]
	if s != nil {
		terms = s.Terms
	}
	if fault.Path == "totals" && in.Regions != nil || s != nil && s.Key.Type != estimators.Terms {
		v = l.regionView(l.regionData.attributes, line)
	} else {
		cell += max(0, slices.Index(in.Periods, fault.Period)) * len(l.panel.regions.IDs)
	}
	for _, t := range terms {
		for _, name := range t.Columns() {
			if v.lacks(column) && strings.Contains(fault.Column, name) {
				column = name
			}
		}
	}
	if v.lacks(column) {
		return v.locateIn(l.panel.frames[0], cell)
	}
	return v.Locate(column, cell)
}
