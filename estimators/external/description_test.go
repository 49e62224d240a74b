package external

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/arealmc/arealmc/estimators"
)

func TestAWrongDescriptionIsRefused(t *testing.T) {
	keys := func(list string) string { return `{"keys": [` + list + `]}` }
	for changes, want := range map[string]string{
		`{"protocol": 2}`:        "it speaks version 2 of the protocol",
		`{"version": 2}`:         `field "version" cannot be a JSON number`,
		`{"data": ["grid"]}`:     `data cannot be "grid"`,
		`{"sources": ["gone"]}`:  "a source that cannot be read",
		`{"error": "no module"}`: "raised an error: no module",

		keys(`{"path": "scale", "type": "number"}`):                                            "not a key's path",
		keys(`{"path": "sampler.Seed", "type": "count"}`):                                      "clashes with sampler.seed",
		keys(`{"path": "priors.a", "type": "count"}, {"path": "priors.a.b", "type": "count"}`): "clashes with priors.a",
		keys(`{"path": "options.a", "type": "file"}`):                                          `cannot be "file"`,
		keys(`{"path": "options.a", "type": "choice"}`):                                        "must have choices",
		keys(`{"path": "options.a", "type": "count", "default": 1.5}`):                         "cannot have the default 1.5",
	} {
		_, err := tryGuest(t, changes)
		wantError(t, err, want)
	}
}

func TestInputThatTheModelDoesNotTakeIsRefused(t *testing.T) {
	with := func(in *estimators.Input, change func(*estimators.Input)) *estimators.Input {
		change(in)
		return in
	}
	folds := func(n int) func(*estimators.Input) { return func(in *estimators.Input) { in.Folds = n } }
	gap := func(in *estimators.Input) { in.Outcome.Values[3] = math.NaN() }
	for _, c := range []struct {
		d    description
		in   *estimators.Input
		want string
	}{
		{description{Data: []string{panelData}}, data(3, 0), "these data are a cross-section, and the model m takes a panel"},
		{description{NeedsWeights: true}, data(3, 0), "set `weights`"},
		{description{}, with(data(3, 2), gap), "y has no value"},
		{description{Keys: []key{{Path: "options.k", Type: "count", Required: true}}}, data(3, 0), "options.k: "},
		{description{}, with(data(3, 0), folds(2)), "no densities of held-out data"},
		{description{Folds: []string{byPeriod}}, with(data(3, 0), folds(2)), "which a cross-section does not have"},
		{description{Folds: foldUnits}, with(data(3, 0, "hold_out", byPeriod), folds(2)), "has no periods; write region"},
		{description{Folds: foldUnits}, with(data(3, 0), folds(4)), "only 3 regions"},
	} {
		_, err := c.d.accept("m", c.in)
		wantError(t, err, c.want)
	}
	if _, err := (description{Missing: true}).accept("m", with(data(3, 2), gap)); err != nil {
		t.Errorf("a model that takes missing values was refused them: %v", err)
	}
}

func TestTheIdentityFollowsContentsAndNotPlaces(t *testing.T) {
	identity := func(script, helper, version string, args ...string) Identity {
		dir := tempDir(t)
		t.Chdir(dir)
		must(t, os.WriteFile("model.R", []byte(script), 0o777))
		must(t, os.WriteFile("helper.R", []byte(helper), 0o666))
		id, err := identify(args, description{Version: version, Sources: []string{filepath.Join(dir, "helper.R")}})
		must(t, err)
		return id
	}
	first := identity("a", "b", "1", "Rscript", "model.R")
	if moved := identity("a", "b", "1", "R", "--no-echo", "--file=./model.R"); moved.Digest != first.Digest {
		t.Error("the same files, started in another way, have another digest")
	}
	for want, edited := range map[string]Identity{
		"the file model.R of the model m changed":               identity("A", "b", "1", "Rscript", "model.R"),
		"the files helper.R and model.R of the model m changed": identity("A", "B", "1", "Rscript", "model.R"),
		"the version (from 1 to 2) of the model m changed":      identity("a", "b", "2", "Rscript", "model.R"),
	} {
		if got := edited.Changes(first, "m"); got != want || edited.Digest == first.Digest {
			t.Errorf("got %q and the digest %s, want %q and another than %s", got, edited.Digest, want, first.Digest)
		}
	}
	if identity("#!/bin/sh", "b", "1", "./model.R").Sources["model.R"] == "" {
		t.Error("a script that is itself the command is not among the sources")
	}
}
