package estimators

import "github.com/arealmc/arealmc/estimators/spatial"

// A Description tells the reader of specs what a model takes.
type Description struct {
	Name  string // the value of the spec's "model" key
	Title string // the model's name in words
	Shape Shape
	Keys  []Key
}

// Shape is the form of data that a model needs.
type Shape uint8

// Panel data have both regions and periods.
const Panel Shape = iota

// A Key is one setting of a model.
type Key struct {
	// Path is the setting's place in the spec, such as "options.clusters",
	// "priors.sigma.nu" or "sampler.rungs".
	Path    string
	Type    KeyType
	Choices []string // the words that a Choice may be
	Help    string   // one line, with the default
}

// KeyType says how a setting is read, and which field of its [Value] is filled.
type KeyType uint8

const (
	// Number is a finite number, in Value.Number.
	Number KeyType = iota
	// Count is a whole number from 0 to 2³¹−1, in Value.Number.
	Count
	// Choice is one of Key.Choices, in Value.Text.
	Choice
	// RegionTerms is a list of terms that are evaluated once for each region, in
	// Value.Columns. A factor gives a column for each level but the first.
	RegionTerms
)

// A Value is a setting that the user gave.
type Value struct {
	Number  float64
	Text    string
	Columns []Column
}

// A Column is a named vector.
type Column struct {
	Name   string
	Values []float64
}

// An Input is everything that defines one candidate's posterior.
type Input struct {
	Regions []string // ids, in ascending order
	Periods []string // consecutive, such as "1990", "1990Q1" or "1990M01"
	// Horizon names the periods that follow the last, as far as forecasts may go.
	Horizon []string
	// Outcome holds region n in period t at Values[t*len(Regions)+n]. A missing
	// cell is NaN.
	Outcome Column
	// Weights are row-standardised and in the order of Regions; nil means none.
	Weights *spatial.Weights
	// Settings holds the keys that the user set, by Key.Path.
	Settings map[string]Value
	// Folds is the number of cross-validation folds, or 0.
	Folds int
}

// A SettingError blames one key of the spec, so that the message can give its line.
type SettingError struct {
	Path    string // a Key.Path, or "outcome", "weights" or "folds"
	Message string // the cause and the remedy
}

func (e *SettingError) Error() string { return e.Path + ": " + e.Message }
