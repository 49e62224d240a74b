// Package kit holds what a model in another module needs besides the interfaces of
// package estimators: settings, a random stream and checkpoints. The built-in models
// use the same code. Package kittest has the tests that such a model should pass.
package kit

import (
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/setting"
)

// A Setting is one key of the spec, with the place where its value goes. A model
// lists its settings once, and gives the list to both [Keys] and [Read].
type Setting struct{ key setting.Key }

// Number is a number from low to high, which is preset unless the spec gives it.
// Its path is its place in the spec, such as "priors.scale".
func Number(dst *float64, path, help string, preset, low, high float64) Setting {
	return Setting{setting.Number(dst, path, help, preset, low, high)}
}

// Count is a whole number from low to high.
func Count(dst *int, path, help string, preset, low, high int) Setting {
	return Setting{setting.Count(dst, path, help, preset, low, high)}
}

// Choice is a word: the preset one, or one of the others.
func Choice(dst *string, path, help, preset string, others ...string) Setting {
	return Setting{setting.Choice(dst, path, help, append([]string{preset}, others...)...)}
}

// Raw is any other key, such as a list of terms. The model checks its value, which is
// zero unless the spec gives it.
func Raw(dst *estimators.Value, key estimators.Key) Setting { return Setting{setting.Raw(dst, key)} }

// Keys returns the keys of a model's [estimators.Description].
func Keys(settings []Setting) []estimators.Key { return setting.Describe(unwrap(settings)) }

// Read stores the input's value of each setting, or else its default. A value that is
// out of range gives an [*estimators.SettingError], which Prepare should return.
func Read(settings []Setting, in *estimators.Input) error {
	return setting.Read(unwrap(settings), in.Settings)
}

func unwrap(settings []Setting) []setting.Key {
	keys := make([]setting.Key, len(settings))
	for i, s := range settings {
		keys[i] = s.key
	}
	return keys
}
