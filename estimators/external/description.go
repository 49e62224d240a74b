package external

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
)

// The kinds of data.
const (
	panelData    = "panel"
	crossSection = "cross-section"
	seriesData   = "series"
	plainTable   = "table"
)

var dataKinds = []string{panelData, crossSection, seriesData, plainTable}

var keyTypes = map[string]estimators.KeyType{
	"number": estimators.Number, "count": estimators.Count, "choice": estimators.Choice,
	"terms": estimators.Terms, "region_terms": estimators.RegionTerms, "groups": estimators.Groups,
}

type describeRequest struct {
	envelope
	Protocol int `json:"protocol"`
}

// A description is the reply to a describeRequest.
type description struct {
	Protocol     int      `json:"protocol"`
	Title        string   `json:"title,omitempty"`
	Version      string   `json:"version,omitempty"`
	Sources      []string `json:"sources,omitempty"`
	Data         []string `json:"data,omitempty"`
	NeedsWeights bool     `json:"needs_weights,omitempty"`
	Missing      bool     `json:"missing,omitempty"`
	Folds        []string `json:"folds,omitempty"`
	PartialState bool     `json:"partial_state,omitempty"`
	Keys         []key    `json:"keys,omitempty"`
}

type key struct {
	Path     string          `json:"path"`
	Type     string          `json:"type"`
	Choices  []string        `json:"choices,omitempty"`
	Help     string          `json:"help,omitempty"`
	Required bool            `json:"required,omitempty"`
	Default  json.RawMessage `json:"default,omitempty"` // a number, or one of the choices
}

func (p *process) describe(ctx context.Context) (description, Identity, error) {
	request := describeRequest{envelope{Request: "describe"}, protocolVersion}
	d, _, err := call[describeRequest, description](ctx, p, request, payload{}, 0, nil)
	if err != nil {
		return d, Identity{}, err
	}
	if err := d.check(); err != nil {
		return d, Identity{}, p.faultf("describes itself wrongly: %v", err)
	}
	identity, err := identify(p.Args, d)
	if err != nil {
		return d, identity, p.faultf("has a source that cannot be read: %v", err)
	}
	d.Sources = nil // paths differ among machines, and belong in no record
	return d, identity, nil
}

var keyPath = regexp.MustCompile(`^(options|priors|sampler)(\.\pL[\pL\d_]*)+$`)

// reservedPaths already have a meaning in a spec, or in its sweep.
var reservedPaths = []string{
	holdOutKey, "options.weights", "options.window", "sampler.chains", "sampler.seed", "sampler.rhat", "sampler.ess",
	"sampler.max_sweeps", "sampler.warmup", "sampler.draws", "sampler.thin",
}

func (d description) check() error {
	if d.Protocol != protocolVersion {
		return fmt.Errorf("it speaks version %d of the protocol, and this program speaks version %d",
			d.Protocol, protocolVersion)
	}
	if err := cmp.Or(checkWords("data", dataKinds, d.Data...), checkWords("folds", foldUnits, d.Folds...)); err != nil {
		return err
	}
	taken := slices.Clone(reservedPaths)
	for _, k := range d.Keys {
		if !keyPath.MatchString(k.Path) {
			return fmt.Errorf("%q is not a key's path; write one like options.regressors or priors.sigma.shape", k.Path)
		}
		path := strings.ToLower(k.Path) // as specs ignore case
		clashes := func(other string) bool {
			return strings.HasPrefix(path+".", other+".") || strings.HasPrefix(other, path+".")
		}
		if i := slices.IndexFunc(taken, clashes); i >= 0 {
			return fmt.Errorf("its key %s clashes with %s; give it another name", k.Path, taken[i])
		}
		taken = append(taken, path)
		if err := checkWords("the type of "+k.Path, slices.Sorted(maps.Keys(keyTypes)), k.Type); err != nil {
			return err
		}
		if isChoice := keyTypes[k.Type] == estimators.Choice; isChoice != (len(k.Choices) > 0) {
			return fmt.Errorf("its key %s must have choices if its type is choice, and only then", k.Path)
		}
		if _, err := k.preset(); err != nil {
			return err
		}
	}
	return nil
}

func checkWords(field string, valid []string, words ...string) error {
	for _, word := range words {
		if !slices.Contains(valid, word) {
			return fmt.Errorf("%s cannot be %q; choose from %s", field, word, strings.Join(valid, ", "))
		}
	}
	return nil
}

// preset returns the key's default, or nil if it has none.
func (k key) preset() (*estimators.Value, error) {
	if k.Default == nil || string(k.Default) == "null" {
		return nil, nil
	}
	var v estimators.Value
	valid := false
	switch kind := keyTypes[k.Type]; kind {
	case estimators.Number, estimators.Count:
		valid = json.Unmarshal(k.Default, &v.Number) == nil &&
			(kind == estimators.Number || v.Number >= 0 && v.Number == math.Floor(v.Number))
	case estimators.Choice:
		valid = json.Unmarshal(k.Default, &v.Text) == nil && slices.Contains(k.Choices, v.Text)
	}
	if !valid {
		return nil, fmt.Errorf("its key %s, of type %s, cannot have the default %.40s", k.Path, k.Type, k.Default)
	}
	return &v, nil
}

// forSpecs returns what the reader of specs needs to know.
func (d description) forSpecs(name string) estimators.Description {
	described := estimators.Description{Name: name, Title: cmp.Or(d.Title, name), Shape: estimators.AnyShape}
	if slices.Equal(d.Data, []string{plainTable}) {
		described.Shape = estimators.PlainTable
	}
	for _, k := range d.Keys {
		key := estimators.Key{Path: k.Path, Type: keyTypes[k.Type], Help: k.Help}
		if key.Type == estimators.Choice {
			key.Choices = k.Choices
		}
		described.Keys = append(described.Keys, key)
	}
	if len(d.Folds) > 0 {
		described.Keys = append(described.Keys, estimators.Key{
			Path: holdOutKey, Type: estimators.Choice, Choices: d.Folds,
			Help: "what a fold holds out (the first that the data have)",
		})
	}
	return described
}
