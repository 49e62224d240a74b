package spec

import (
	"maps"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input/text"
)

// pickModel returns the model that a value names. A spec can only choose among those installed.
func pickModel(v value, named map[string]estimators.Model) estimators.Model {
	if names := slices.Sorted(maps.Keys(named)); !slices.ContainsFunc(names, v.is) {
		v.want("one of " + strings.Join(names, ", ") + ", or the name of a model that --model installs")
	}
	return pick(v, named)
}

// ModelOf returns the name that a spec gives as its model, or "" if it gives none.
func ModelOf(data []byte) string {
	node, err := parseDocument("", data, &text.Log{})
	if err != nil {
		return ""
	}
	for key, name := range (value{node, "", &fault{}}).entries() {
		if key.is("model") {
			return name.word()
		}
	}
	return ""
}
