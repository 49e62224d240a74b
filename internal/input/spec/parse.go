package spec

import (
	"cmp"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/job"
)

const (
	maxChains = 1024
	maxFolds  = 10_000
)

var defaultSampler = job.Sampler{Chains: 4, Seed: 1, RHat: 1.01, ESS: 400, Warmup: -1}

// A parser fills in a spec.
type parser struct {
	Spec
	model estimators.Description
	base  Combination // what the spec says outside the sweep
	axes  []axis
}

// Parse reads a spec for one of the models. File names it in messages.
func Parse(file string, data []byte, models []estimators.Model, log *text.Log) (*Spec, error) {
	node, err := parseDocument(file, data, log)
	if err != nil {
		return nil, err
	}
	root := value{node, "", &fault{file: file}}
	if !root.has("model") && !root.has("data") {
		return nil, text.Errorf(file, node.Line, "this is not a spec; "+
			"give a YAML file with the keys `model`, `data` and `outcome`")
	}
	p := &parser{
		Spec: Spec{File: file, Sampler: defaultSampler, lines: map[string]int{}},
		base: Combination{Settings: map[string]*Setting{}},
	}
	if p.readRoot(root, models); root.fault.err != nil {
		return nil, root.fault.err
	}
	if err := p.combine(); err != nil {
		return nil, err
	}
	if tasks := len(p.Candidates) * (p.Folds + 1) * p.Sampler.Chains; tasks > job.MaxTasks {
		return nil, text.Errorf(file, cmp.Or(p.lines["sweep"], p.lines["folds"]),
			"candidates × (folds + 1) × chains is %d tasks, and the limit is %d; "+
				"sweep fewer values, or lower `folds` or `chains`", tasks, job.MaxTasks)
	}
	number := func(x float64) json.RawMessage { return strconv.AppendFloat(nil, x, 'f', -1, 64) }
	p.JSON = resolved(node, object{
		"chains": number(float64(defaultSampler.Chains)), "seed": number(float64(defaultSampler.Seed)),
		"rhat": number(defaultSampler.RHat), "ess": number(defaultSampler.ESS),
	})
	return &p.Spec, nil
}

func (p *parser) readRoot(root value, models []estimators.Model) {
	named := map[string]estimators.Model{}
	for _, model := range models {
		named[model.Describe().Name] = model
	}
	// The model decides what the other keys may hold, so they are read after it.
	sections := fields{
		"data":    p.readData,
		"regions": p.readRegions,
		"weights": func(v value) { p.base.Weights = readWeights(v) },
		"outcome": p.readOutcomes,
		"totals":  p.readTotals,
		"options": func(v value) { p.readSection(v, "options.", fields{}) },
		"priors":  func(v value) { p.readSection(v, "priors.", fields{}) },
		"sampler": p.readSampler,
		"sweep":   p.readSweep,
		"each":    p.readEach,
		"folds":   p.readFolds,
		"report":  p.readReport,
		"model":   func(value) {},
	}
	first := fields{}
	for key := range sections {
		first[key] = func(v value) { p.lines[key] = v.Line }
	}
	first["model"] = func(v value) { p.Model = pickModel(v, named) }
	root.read(first)
	for _, key := range [][2]string{
		{
			"model", strings.Join(slices.Sorted(maps.Keys(named)), " | ")}, {"data", "{file: panel.csv}"}, {"outcome",
			"growth(income)",
		},
	} {
		if !root.has(key[0]) {
			root.failf("`%s` is missing; add a line like `%[1]s: %s`", key[0], key[1])
		}
	}
	if root.fault.err == nil {
		p.model = p.Model.Describe()
		root.read(sections)
	}
}

// readSection reads a mapping of the given fields and the model's keys that start with prefix.
func (p *parser) readSection(v value, prefix string, valid fields) {
	for _, key := range p.model.Keys {
		rest, ok := strings.CutPrefix(key.Path, prefix)
		if !ok {
			continue
		}
		if name, _, nested := strings.Cut(rest, "."); nested {
			valid[text.Fold(name)] = func(v value) { p.readSection(v, prefix+name+".", fields{}) }
		} else {
			valid[text.Fold(name)] = func(v value) { p.base.Settings[key.Path] = readSetting(v, key) }
		}
	}
	if len(valid) == 0 && len(v.Content) > 0 {
		v.failf("this model has no `%s`; remove them", v.path)
	}
	v.read(valid)
}

func readSetting(v value, key estimators.Key) *Setting {
	s := &Setting{Key: key, Line: v.Line}
	_, isNumber := v.float()
	switch {
	case key.Type == estimators.Choice, slices.ContainsFunc(key.Choices, v.is):
		s.Value.Text = v.choice(key.Choices...)
	case key.Choices != nil && !isNumber:
		v.want("a number, or " + strings.Join(key.Choices, " or "))
	case key.Type == estimators.Number:
		s.Value.Number = v.number()
	case key.Type == estimators.Count:
		s.Value.Number = float64(v.count(0, math.MaxInt32))
	case key.Type == estimators.Numbers:
		s.Value.Columns = readNumbers(v)
	case !v.is("none"):
		for _, item := range v.items() {
			s.readItem(item)
		}
	}
	return s
}

// readNumbers reads a number, a list of numbers, or a list of such lists.
func readNumbers(v value) (lists []estimators.Column) {
	rows := v.items()
	if len(rows) == 0 || len(rows[0].Content) == 0 {
		rows = []value{v}
	}
	for _, row := range rows {
		var list estimators.Column
		for _, item := range row.items() {
			list.Values = append(list.Values, item.number())
		}
		lists = append(lists, list)
	}
	return lists
}

func (s *Setting) readItem(v value) {
	switch s.Key.Type {
	case estimators.Groups:
		s.Groups = append(s.Groups, strings.Trim(v.word(), "`"))
	case estimators.Regions:
		s.Value.Regions = append(s.Value.Regions, v.word())
	case estimators.Scenarios:
		s.Tables = append(s.Tables, readObservations(v, nil))
	default:
		s.Terms = append(s.Terms, v.term())
	}
}

func (p *parser) readOutcomes(v value) {
	items := []value{v}
	if p.model.Outcomes && len(v.Content) > 0 {
		items = v.items()
	}
	for _, item := range items {
		p.Outcomes = append(p.Outcomes, item.term())
	}
}

func (p *parser) readTotals(v value) {
	if !p.model.Totals {
		v.failf("the %s model takes no `totals`; remove them", p.model.Name)
	}
	p.Totals = new(readObservations(v, nil))
}

func (p *parser) readFolds(v value) {
	if !v.is("none") && !v.is("0") {
		p.Folds = v.count(2, maxFolds)
	}
}

func (p *parser) readSampler(v value) {
	s := &p.Sampler
	p.readSection(v, "sampler.", fields{
		"chains":     func(v value) { s.Chains = v.count(1, maxChains) },
		"rhat":       func(v value) { s.RHat = v.above(1) },
		"ess":        func(v value) { s.ESS = v.above(0) },
		"max_sweeps": func(v value) { s.MaxSweeps = v.count(1, math.MaxInt32) },
		"warmup":     func(v value) { s.Warmup = v.count(0, math.MaxInt32) },
		"draws":      func(v value) { s.Draws = v.count(1, math.MaxInt32) },
		"thin":       func(v value) { s.Thin = v.count(1, math.MaxInt32) },
		"seed": func(v value) {
			var err error
			if s.Seed, err = strconv.ParseUint(v.Value, 10, 64); err != nil {
				v.want("a whole number from 0 to 2⁶⁴−1")
			}
		},
	})
	switch {
	case s.Draws > 0 && s.MaxSweeps > 0:
		v.failf("`draws` fixes the length of the chains, so `max_sweeps` has no effect; remove one of them")
	case s.Draws > math.MaxInt32/max(s.Thin, 1):
		v.failf("`draws` times `thin` is more than %d sweeps; lower one of them", math.MaxInt32)
	}
}
