package input

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/job"
)

// A settingKey holds all that a setting's columns depend on.
type settingKey struct {
	setting *spec.Setting
	weights *spatial.Weights
}

func (l *loader) candidates() ([]job.Candidate, error) {
	l.weights = map[*spec.Weights]*spatial.Weights{}
	l.outcomes = map[outcomeKey]*estimators.Input{}
	l.columns = map[settingKey][]estimators.Column{}
	candidates := make([]job.Candidate, len(l.spec.Candidates))
	for i := range candidates {
		c := &l.spec.Candidates[i]
		in, err := l.input(c)
		if err != nil {
			return nil, err
		}
		candidates[i] = job.Candidate{Name: c.Name, Swept: c.Swept, Input: in}
	}
	return candidates, nil
}

// shared returns the cached value for a key, and builds it on the first call.
func shared[K comparable, V any](cache map[K]V, key K, build func(K) (V, error)) (V, error) {
	if value, ok := cache[key]; ok {
		return value, nil
	}
	value, err := build(key)
	if err == nil {
		cache[key] = value
	}
	return value, err
}

func (l *loader) input(c *spec.Candidate) (*estimators.Input, error) {
	weights, err := shared(l.weights, c.Weights, l.buildWeights)
	if err != nil {
		return nil, err
	}
	// Terms that ignore the weights are shared across them.
	usedBy := func(terms ...spec.Term) *spatial.Weights {
		if slices.ContainsFunc(terms, func(t spec.Term) bool { return t.IsSpatial() }) {
			return weights
		}
		return nil
	}
	outcome, err := shared(l.outcomes, outcomeKey{c.Window, usedBy(l.spec.Outcome)}, l.outcome)
	if err != nil {
		return nil, err
	}
	in := *outcome
	in.Weights, in.Folds, in.Settings = weights, l.spec.Folds, map[string]estimators.Value{}
	if in.Folds > len(in.Periods) {
		return nil, l.errorf(l.spec.Line(c, "folds"), "there are more folds (%d) than periods (%d, %s to %s); lower `folds`",
			in.Folds, len(in.Periods), in.Periods[0], in.Periods[len(in.Periods)-1])
	}
	for _, path := range slices.Sorted(maps.Keys(c.Settings)) {
		setting := c.Settings[path]
		value := setting.Value
		if value.Columns, err = shared(l.columns, settingKey{setting, usedBy(setting.Terms...)}, l.regionColumns); err != nil {
			return nil, err
		}
		in.Settings[path] = value
	}
	return &in, nil
}

// regionColumns evaluates a setting's terms once for each region.
func (l *loader) regionColumns(key settingKey) ([]estimators.Column, error) {
	var all []estimators.Column
	for _, t := range key.setting.Terms {
		v := l.regionView(l.atlas.attributes, t.Line)
		scope := v.scope()
		scope.Weights = key.weights
		columns, err := scope.Eval(t.Term)
		if err != nil {
			return nil, err
		}
		for _, column := range columns {
			if slices.ContainsFunc(column.Values, math.IsNaN) {
				return nil, v.firstMissing(t.Columns())
			}
			if slices.ContainsFunc(all, func(c estimators.Column) bool { return text.Fold(c.Name) == text.Fold(column.Name) }) {
				return nil, l.errorf(t.Line, "%s is listed twice; remove one", column.Name)
			}
			all = append(all, column)
		}
	}
	return all, nil
}

// prepare has the model check each candidate.
func (l *loader) prepare(j *job.Job) error {
	for i := range j.Candidates {
		c := &j.Candidates[i]
		var err error
		if c.Problem, err = l.spec.Model.Prepare(c.Input); err == nil {
			continue
		}
		path := "model"
		if fault, ok := errors.AsType[*estimators.SettingError](err); ok {
			path = fault.Path
		}
		if len(j.SweptKeys) > 0 {
			err = fmt.Errorf("%w (candidate %s)", err, c.Name)
		}
		return l.errorf(l.spec.Line(&l.spec.Candidates[i], path), "%w", err)
	}
	return nil
}
