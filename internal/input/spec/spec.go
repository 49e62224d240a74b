// Package spec reads the YAML spec. It opens no other file, and learns a
// model's own keys from the model's description.
package spec

import (
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input/period"
	"github.com/arealmc/arealmc/internal/input/table"
	"github.com/arealmc/arealmc/internal/input/term"
	"github.com/arealmc/arealmc/internal/job"
)

// A Spec is a spec whose keys and values are valid. Lines count from 1, and are
// 0 for what was left out.
type Spec struct {
	File       string
	Model      estimators.Model
	Data       []Data // the main file, then those joined to it
	Plain      bool   // the main file has neither regions nor periods, whatever its columns are called
	Regions    Regions
	Totals     *Data  // nil if there are none
	Outcomes   []Term // at least one
	Each       Each
	Folds      int
	Sampler    job.Sampler
	Report     Report
	SweptKeys  []string
	Candidates []Combination
	JSON       []byte // the spec with the sampler's defaults, its keys sorted

	lines map[string]int // of the top-level keys
}

// A Table is a file of rows, and how to read it.
type Table struct {
	File    string
	Line    int
	Options table.Options
}

// Data is a table of observations.
type Data struct {
	Table
	Region    string   // a column; empty to look for the usual name
	Period    []string // a column, or a year and its part; nil to look for the usual names
	Across    string   // "periods" or "regions" if the table is wide; empty to infer it
	Value     string   // the name of a wide table's cells
	Periods   period.Options
	Aggregate *Aggregate // nil to keep the table's own periods
}

// An Aggregate says how to combine a table's periods into longer ones.
type Aggregate struct {
	To period.Frequency
	By string // "sum", "mean", "first" or "last"
}

// Regions says what is known of each region. File is empty if there is no table.
type Regions struct {
	Table
	Region      string
	Coordinates []string // two columns, or nil
	LonLat      bool     // they hold longitude and latitude
	Shapes      string
	ShapeLayer  string // of a GeoPackage; empty if it has only one
	ShapeID     string // the shapes' property that holds ids; empty to infer it
	ShapeUnits  string // "degrees" or "planar"; empty to infer it

	// NearestBy is a file of distances that ranks nearest neighbours, or nil for the coordinates.
	NearestBy *Weights
}

// A Term is a term and its line.
type Term struct {
	*term.Term
	Line int
}

// A Window limits the periods. An empty end is open.
type Window struct {
	From, To string
	Line     int
}

// A Setting is the value of one of the model's keys.
type Setting struct {
	Key   estimators.Key
	Value estimators.Value // its number or its text
	Line  int

	// The key's type decides which of these it has.
	Terms  []Term
	Groups []string
	Tables []Data
}

// A Combination is one combination of the swept values. Candidates with the same
// weights or setting share the pointer.
type Combination struct {
	Name     string
	Swept    []string
	Weights  *Weights // nil for none
	Window   Window
	Settings map[string]*Setting // by the key's path
}

// Columns returns the columns that the outcomes or any candidate's terms read.
func (s *Spec) Columns() (names []string) {
	seen := map[*Setting]bool{}
	terms := slices.Clone(s.Outcomes)
	for _, c := range s.Candidates {
		for _, setting := range c.Settings {
			if !seen[setting] {
				seen[setting], terms = true, append(terms, setting.Terms...)
			}
		}
	}
	for _, t := range terms {
		names = append(names, t.Columns()...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Line returns the line that gives a candidate the key with this path, or else
// that of the section in which the key belongs, or 0.
func (s *Spec) Line(c *Combination, path string) int {
	if setting := c.Settings[path]; setting != nil {
		return setting.Line
	}
	if path == "weights" && c.Weights != nil {
		return c.Weights.Line
	}
	section, _, _ := strings.Cut(path, ".")
	return s.lines[section]
}
