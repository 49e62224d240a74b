package engine

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/run/rundir"
	"github.com/arealmc/arealmc/internal/run/worker"
	"github.com/arealmc/arealmc/internal/testing/toy"
)

// A revisedToy has some revisions, each of which adds a variable to candidates with memory.
type revisedToy struct {
	estimators.Model
	revisions int
}

func revisedToys(revisions int) []estimators.Model {
	return []estimators.Model{revisedToy{toy.Models()[0], revisions}}
}

func (m revisedToy) Describe() estimators.Description {
	d := m.Model.Describe()
	d.Revisions = slices.Repeat([]estimators.Revision{{
		Affects: func(in *estimators.Input) bool { return in.Settings["options.memory"].Number > 0 },
		Advice:  "It lacks a variable.",
	}}, m.revisions)
	return d
}

func (m revisedToy) Prepare(in *estimators.Input) (estimators.Problem, error) {
	revised := *in
	revised.Settings = maps.Clone(in.Settings)
	revised.Settings["options.variables"] = estimators.Value{Number: float64(in.Revision)}
	return m.Model.Prepare(&revised)
}

// runRevised runs a spec, and returns each candidate's revision as its stored draws show it.
func runRevised(t *testing.T, revisions int, dir, keys string) (*rig, *rundir.Manifest, []int) {
	t.Helper()
	r, models := newRig(t, 0), revisedToys(revisions)
	go func() { _ = worker.New(worker.Options{Slots: 1}, models, zap.NewNop()).Run(t.Context(), r.local) }()
	bundle := toy.Bundle(keys, 2)
	j, err := LoadJob(bundle, models)
	must(t, err)
	run, err := Open("test", rundir.Dir(dir), j, bundle, nil)
	must(t, err)
	manifest, err := r.Execute(t.Context(), run)
	must(t, errors.Join(err, run.Close()))
	loaded, err := Load(dir, models)
	must(t, err)
	var followed []int
	for _, c := range loaded.Candidates {
		followed = append(followed, len(c.Fits[0].Source.Variables())-2)
	}
	return r, manifest, followed
}

func TestARunKeepsTheModelThatItBeganWith(t *testing.T) {
	const first = "sweep: {memory: [0, 0.5]}\nsampler: {chains: 1, draws: 50}"
	const extended = "sweep: {memory: [0, 0.5, 0.6]}\nsampler: {chains: 1, draws: 80}"
	_, fresh, followed := runRevised(t, 2, t.TempDir(), first)
	if !slices.Equal(followed, []int{0, 2}) || strings.Contains(fresh.Result, "fresh run") {
		t.Errorf("a new run follows the revisions %v, and says %s", followed, fresh.Result)
	}
	for began := range 2 {
		dir := t.TempDir()
		_, old, _ := runRevised(t, began, dir, first)
		if old.Candidates[0].Key != fresh.Candidates[0].Key || old.Candidates[1].Key == fresh.Candidates[1].Key {
			t.Error("revisions must change the keys of the candidates that they affect, and no others")
		}
		_, next, followed := runRevised(t, 2, dir, extended)
		if !slices.Equal(followed, []int{0, began, began}) {
			t.Errorf("a run that began at revision %d goes on with %v", began, followed)
		}
		for i, c := range next.Candidates {
			said := strings.Join(c.Cautions, " ")
			if strings.Count(said, "It lacks a variable.") != min(i, 1)*(2-began) {
				t.Errorf("after beginning at revision %d, %s has the cautions %q", began, c.Name, said)
			}
		}

		must(t, os.Remove(filepath.Join(dir, rundir.ManifestName)))
		r, _, followed := runRevised(t, 2, dir, extended)
		if sampled := r.count("segment received"); sampled > 0 || followed[1] != began {
			t.Errorf("without its manifest the run computed %d segments, and follows %v", sampled, followed)
		}
	}
}

func TestARunOfALaterRevisionIsRefused(t *testing.T) {
	dir := t.TempDir()
	runRevised(t, 2, dir, "options: {memory: 0.5}\nsampler: {chains: 1, draws: 50}")
	if _, err := Load(dir, revisedToys(1)); err == nil || !strings.Contains(err.Error(), "from a later release") {
		t.Errorf("the error is %v", err)
	}
}
