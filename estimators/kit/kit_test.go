package kit_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/kit"
)

func TestSettingsTakeDefaultsAndBlameTheirKey(t *testing.T) {
	var (
		scale float64
		lags  int
		link  string
		terms estimators.Value
	)
	settings := []kit.Setting{
		kit.Number(&scale, "priors.scale", "the prior's scale", 2, 0, 10),
		kit.Count(&lags, "options.lags", "the lags", 1, 0, 4),
		kit.Choice(&link, "options.link", "the link", "logit", "probit"),
		kit.Raw(&terms, estimators.Key{Path: "options.terms", Type: estimators.Terms}),
	}
	if keys := kit.Keys(settings); len(keys) != 4 || !slices.Equal(keys[2].Choices, []string{"logit", "probit"}) {
		t.Errorf("the keys are %v", keys)
	}
	in := &estimators.Input{Settings: map[string]estimators.Value{
		"options.lags": {Number: 3}, "options.terms": {Columns: []estimators.Column{{Name: "x"}}},
	}}
	if err := kit.Read(settings, in); err != nil || scale != 2 || lags != 3 || link != "logit" || len(terms.Columns) != 1 {
		t.Errorf("read %v, %v, %v and %v (%v)", scale, lags, link, terms, err)
	}
	in.Settings["priors.scale"] = estimators.Value{Number: 11}
	blamed, ok := errors.AsType[*estimators.SettingError](kit.Read(settings, in))
	if !ok || blamed.Path != "priors.scale" {
		t.Errorf("a scale that is out of range gave %v", blamed)
	}
}

type state struct {
	level  float64
	steps  int
	vector [2]float64
}

func (s *state) visit(f *kit.Fields) {
	f.Float(&s.level)
	f.Count(&s.steps, 0, 9)
	f.Floats(s.vector[:])
}

func TestACheckpointRestoresFieldsAndStream(t *testing.T) {
	want, stream := state{1.5, 7, [2]float64{-1, 2}}, kit.NewStream([32]byte{1})
	stream.Gamma(0.5)
	saved, err := kit.Marshal(1, stream, want.visit)
	if err != nil {
		t.Fatal(err)
	}
	got, restored := state{}, kit.NewStream([32]byte{2})
	if err := kit.Unmarshal(saved, 1, restored, got.visit); err != nil || got != want {
		t.Errorf("restored %v (%v), want %v", got, err, want)
	}
	if restored.NormFloat64() != stream.NormFloat64() || restored.Gamma(3) != stream.Gamma(3) {
		t.Error("the restored stream goes another way")
	}
	if kit.Unmarshal(saved, 2, restored, got.visit) == nil {
		t.Error("a state of another version was accepted")
	}
}

func TestExpIsClampedWhereItSays(t *testing.T) {
	for x, want := range map[float64]float64{1: math.E, 279: math.Exp(279), 1e9: math.Exp(280), -1e9: math.Exp(-280)} {
		if got := kit.Exp(x); !(math.Abs(got/want-1) < 1e-12) {
			t.Errorf("Exp(%v) = %v, want %v", x, got, want)
		}
	}
}
