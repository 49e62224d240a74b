package spec

import (
	"maps"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/arealmc/arealmc/internal/input/neighbours"
)

// Weights says where spatial weights come from: a file, the shapes, or a rule
// applied to coordinates or to a file of distances or flows.
type Weights struct {
	Table   // File is empty if there is none
	Written string

	Values neighbours.Meaning // of the numbers in the file; Unstated to infer it
	Edges  neighbours.Columns
	Match  string // "id" or "order"; empty if unstated
	IDs    string // the column of the regions file that holds the file's ids
	Subset bool   // the file may have regions that the data lack

	Contiguity string // "queen" or "rook"
	Snap       float64
	Rule       neighbours.Rule
	Symmetric  *bool // whether to add each link's reverse; nil if unstated
}

func readWeights(v value) *Weights {
	if v.is("none") {
		return nil
	}
	if v.Kind == yaml.SequenceNode || v.Kind == yaml.ScalarNode && !strings.Contains(v.Value, ".") {
		v.want("none, or a mapping like {file: states.gal}, {knn: 4} or {contiguity: queen}; " +
			"to compare several, list them under `sweep`")
	}
	w := &Weights{Written: written(v.Node)}
	radius := func(v value) { w.Rule.Radius = v.above(0) }
	w.read(v, w.withFileKeys(fields{
		"distances": func(v value) { w.File, w.Values = v.word(), neighbours.Distances },
		"flows":     func(v value) { w.File, w.Values = v.word(), neighbours.Flows },
		"values": func(v value) {
			w.Values = pick(v, map[string]neighbours.Meaning{"weights": neighbours.Weights, "distances": neighbours.Distances})
		},
		"symmetric":        func(v value) { w.Symmetric = new(v.boolean()) },
		"contiguity":       func(v value) { w.Contiguity = v.choice("queen", "rook") },
		"snap":             func(v value) { w.Snap = v.above(0) },
		"knn":              func(v value) { w.Rule.Nearest = v.count(1, math.MaxInt32) },
		"inverse_distance": func(v value) { w.Rule.Power = v.above(0) },
		"kernel":           func(v value) { w.Rule.Kernel = v.choice(slices.Sorted(maps.Keys(neighbours.Kernels))...) },
		"band":             radius,
		"within":           radius,
		"bandwidth":        radius,
	}))
	checkCombination(v, w)
	return w
}

// readDistances reads the keys of a file of distances to which no rule is applied.
func readDistances(v value) *Weights {
	w := &Weights{Values: neighbours.Distances}
	w.read(v, w.withFileKeys(fields{}))
	if w.File == "" {
		v.failf("`%s` names no file; give a table of travel times or distances with `file`", v.path)
	}
	checkCombination(v, w)
	return w
}

// withFileKeys adds the keys that say how to find a file's links and match its ids.
func (w *Weights) withFileKeys(keys fields) fields {
	maps.Copy(keys, fields{
		"from":   func(v value) { w.Edges.From = v.word() },
		"to":     func(v value) { w.Edges.To = v.word() },
		"value":  func(v value) { w.Edges.Value = v.word() },
		"match":  func(v value) { w.Match = v.choice("id", "order") },
		"ids":    func(v value) { w.IDs = v.word() },
		"subset": func(v value) { w.Subset = v.boolean() },
	})
	return keys
}

// exclusive lists the sets of keys of which only one may be given.
var exclusive = []string{
	"file distances flows contiguity",
	"values distances flows",
	"contiguity flows band inverse_distance kernel",
	"contiguity knn band bandwidth",
	"flows band within bandwidth",
}

// companions lists keys, and those of which each needs one.
var companions = [][2]string{
	{"within", "inverse_distance knn"},
	{"kernel", "bandwidth knn"},
	{"bandwidth", "kernel"},
	{"snap", "contiguity"},
	{"values from to value match ids subset", "file distances flows"},
	{"sheet layer header footer columns separator decimal encoding value_labels", "file distances flows"},
	{"missing not_missing trailing_sign where except rename recode", "file distances flows"},
}

// checkCombination refuses keys that contradict each other or would have no effect.
func checkCombination(v value, w *Weights) {
	given := func(keys string) []string {
		return slices.DeleteFunc(strings.Fields(keys), func(key string) bool { return !v.has(key) })
	}
	for _, set := range exclusive {
		if keys := given(set); len(keys) > 1 {
			v.failf("`%s` and `%s` cannot be used together; keep one, or compare them under `sweep`", keys[0], keys[1])
		}
	}
	for _, pair := range companions {
		if keys := given(pair[0]); len(keys) > 0 && len(given(pair[1])) == 0 {
			v.failf("`%s` needs `%s` beside it", keys[0], strings.ReplaceAll(pair[1], " ", "` or `"))
		}
	}
	hasRule := w.Rule != neighbours.Rule{}
	switch {
	case w.File == "" && w.Contiguity == "" && !hasRule:
		v.failf("`%s` does not say who is a neighbour; "+
			"give `file`, `contiguity`, `knn`, `band`, `inverse_distance`, `kernel` or `flows`", v.path)
	case v.has("distances") && !hasRule:
		v.failf("`distances` needs a rule beside it: `knn`, `band`, `inverse_distance` or `kernel`")
	case v.has("file") && hasRule && w.Values != neighbours.Distances:
		v.failf("a rule needs to know what the file's numbers are; " +
			"name the file with `distances` or `flows` in place of `file`")
	case w.Match == "order" && w.IDs != "":
		v.failf("`match: order` and `ids` cannot be used together; keep one")
	}
}
