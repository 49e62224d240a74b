package estimators

import "github.com/arealmc/arealmc/estimators/spatial"

// A Description tells the reader of specs what a model takes.
type Description struct {
	Name  string // the value of the spec's "model" key
	Title string // the model's name in words
	Shape Shape
	Keys  []Key

	// Ragged lets the outcome be constant, or missing for whole regions and for
	// last periods in which a Terms setting has values. The model checks it.
	Ragged bool
	// Outcomes lets the spec list several outcomes.
	Outcomes bool
	// Totals lets the spec give Input.Totals in place of the outcome. A
	// cross-section's are those of the model's first Groups key.
	Totals bool
	// Nearest asks for this many of each region's nearest neighbours, in
	// Input.Nearest, if the data are a cross-section.
	Nearest int
	// Apart refuses such regions if two have the same coordinates.
	Apart bool
	// MapsPeriods lets the spec choose Posterior.MappedPeriods.
	MapsPeriods bool
	// ShocksRegions lets the spec choose Posterior.Shocked.
	ShocksRegions bool
	// Explore, if not nil, describes an input without fitting it.
	Explore func(in *Input) (*Report, error)
	// Revisions are the changes to the model since its first release, the oldest first.
	Revisions []Revision
}

// Shape is the form of data that a model needs.
type Shape uint8

const (
	// Panel data have both regions and periods.
	Panel Shape = iota
	// Vector data are a cross-section, which has no periods, or a series, which
	// has no regions.
	Vector
	// AnyShape data are a panel, a cross-section, a series, or a plain table, which
	// has neither regions nor periods.
	AnyShape
	// PlainTable data are read row by row, whatever their columns are called.
	PlainTable
)

// A Key is one setting of a model.
type Key struct {
	// Path is the setting's place in the spec, such as "options.clusters",
	// "priors.sigma.nu" or "sampler.rungs".
	Path    string
	Type    KeyType
	Choices []string // the words that a Choice may be, or that may stand for a Number
	Help    string   // one line, with the default
	Of      string   // the path of the Terms key that Scenarios give values to
}

// KeyType says how a setting is read, and which field of its [Value] is filled.
type KeyType uint8

const (
	// Number is a finite number, in Value.Number, or one of Key.Choices, in Value.Text.
	Number KeyType = iota
	// Count is a whole number from 0 to 2³¹−1, in Value.Number.
	Count
	// Choice is one of Key.Choices, in Value.Text.
	Choice
	// RegionTerms is a list of terms that are evaluated once for each region, in
	// Value.Columns. A factor gives a column for each level but the first.
	RegionTerms
	// Terms is a list of terms that are evaluated like the outcome, in
	// Value.Columns. A missing cell is NaN.
	Terms
	// Groups is a list of columns that put each region in a group, in Value.Groups.
	Groups
	// Scenarios is a list of tables of future data, in Value.Scenarios.
	Scenarios
	// Regions is a list of some of Input.Regions, in Value.Regions. It may repeat one.
	Regions
	// Numbers is a number, a list of numbers or a list of such lists. Value.Columns has
	// one for each list, without a name.
	Numbers
)

// A Value is a setting that the user gave.
type Value struct {
	Number    float64
	Text      string
	Columns   []Column
	Groups    []Grouping
	Scenarios []Scenario
	Regions   []string
}

// A Grouping gives each region the id of its group, or "" if it has none.
type Grouping struct {
	Name string
	IDs  []string
}

// A Scenario gives each column of a Terms setting some values for the first
// periods of Input.Horizon, laid out like the outcome. NaN leaves a cell open.
type Scenario struct {
	Name    string
	Columns []Column
}

// A Column is a named vector.
type Column struct {
	Name   string
	Values []float64
}

// An Input is everything that defines one candidate's posterior.
type Input struct {
	Regions []string // ids, in ascending order; none in a series
	Periods []string // consecutive, such as "1990", "1990Q1" or "1990M01"; none in a cross-section
	// Horizon names the periods that follow the last, as far as forecasts may go.
	Horizon []string
	// Outcome holds region n in period t at Values[t*len(Regions)+n], and a
	// vector's values in order. A missing cell is NaN.
	Outcome Column
	// Weights are row-standardised and in the order of Regions; nil means none.
	Weights *spatial.Weights
	// Settings holds the keys that the user set, by Key.Path.
	Settings map[string]Value
	// Folds is the number of cross-validation folds, or 0.
	Folds int

	// Others are the outcomes after the first, laid out like it.
	Others []Column
	// PerYear is the number of a series' periods in a year. It is 0 if they are
	// only numbered, and for other data.
	PerYear int
	// Totals are nil unless the spec gives them. The outcome may then be all NaN.
	Totals *Totals
	// Nearest lists each region's nearest neighbours, the nearest first: as many
	// as Description.Nearest, or as all regions have. It is nil if no distances are known.
	Nearest [][]int
	// Revision is the number of Description.Revisions that the model must follow. Zero is
	// the model as first released, and [Description.Revision] gives the value for a new run.
	Revision int
}

// Totals are the outcome's values for groups of regions, or for longer periods.
type Totals struct {
	// Keys are the ids of groups that have a region, in ascending order. For a
	// series they are consecutive periods.
	Keys   []string
	Values []float64 // NaN where missing
	// In a series, total k covers the Length periods from Periods[First+k*Length].
	First, Length int
}

// A SettingError blames one key of the spec, so that the message can give its line.
type SettingError struct {
	Path    string // a Key.Path, or "outcome", "totals", "regions", "weights" or "folds"
	Message string // the cause and the remedy
	// Region and Period, where one cell of the data is at fault, let the message
	// give that cell's line. Column is the name of the cell's Column or Grouping.
	Region, Period, Column string
}

func (e *SettingError) Error() string { return e.Path + ": " + e.Message }
