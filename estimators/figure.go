package estimators

// A Figure describes a plot. The model says what to show, and the report's
// renderer decides how. All text is plain, and an undefined number is NaN.
type Figure struct {
	Name    string // the file's name, without directory or extension
	Title   string
	Caption string // how to read the figure
	Form    Form
	Scale   Scale
	Unit    string // what the values measure, for the axis or the legend
	// Keys name the places of each series' values. The Form says what they are.
	Keys   []string
	Series []Series

	// Above holds Bands figures with the same keys, whose panels are drawn above those
	// of this Bands figure. Each keeps its own scale and unit.
	Above []Figure
	// Trim lets a few extreme values of a Bands figure lie beyond its axis, so that
	// they do not flatten the rest.
	Trim bool
	// Classes, if set, name the values 0, 1, … of a Maps figure, from the weakest to
	// the strongest. There may be up to five.
	Classes []string
}

// A Series is a named value for each of a figure's keys. Low and High, where a
// form shows them, may bound each value.
type Series struct {
	Name              string
	Values, Low, High []float64
	// InnerLow and InnerHigh may give Bands a second, narrower band.
	InnerLow, InnerHigh []float64
	// Observed may hold the data that Values estimate, for Bands and Scatter.
	Observed []float64
	// Steps may give Bands a level for each period, such as the mean of its year. Each
	// is drawn across the period's whole width.
	Steps []float64
}

// Form is the kind of a figure.
type Form uint8

const (
	// Bands plots each series through time, with a band from Low to High. Keys are
	// consecutive periods.
	Bands Form = iota
	// Maps colours the regions by each series, on one scale. Keys are Input.Regions.
	Maps
	// Densities smooths each series, whose Values are draws. There are no keys.
	Densities
	// Intervals has a row for each key and a panel for each series, with a bar
	// from Low to High.
	Intervals
	// Matrix prints the values, with a row for each series and a column for each key.
	Matrix
	// Scatter has a panel for each series, with each key's value against the
	// observed one, and the line on which they are equal.
	Scatter
	// Heat colours a grid with a row for each series, in their order, and a column for
	// each key. Keys are consecutive periods.
	Heat
)

// Scale says what kind of number a figure shows.
type Scale uint8

const (
	// Linear values fill the axis or the range of colours.
	Linear Scale = iota
	// Signed values are read against zero.
	Signed
	// Probability values lie between 0 and 1.
	Probability
)
