// Package job holds a spec once it has been read and joined with its data: the
// plain data that planning, scheduling and results work from.
package job

import "github.com/arealmc/arealmc/estimators"

// MaxTasks limits a job's candidates × (folds + 1) × chains.
const MaxTasks = 100_000

// A Job is a resolved spec.
type Job struct {
	Model       string
	Description estimators.Description
	Candidates  []Candidate
	SweptKeys   []string // in the spec's order
	Sampler     Sampler
	Spec        []byte   // the resolved spec, as JSON
	Files       []File   // every file that was read, the spec first
	Account     []string // how the input was understood, a line each
	Guesses     []string // the lines of Account on choices that could change a result
	Warnings    []string
	Geography   Geography
	Display     Display
	Each        *Each // nil unless the spec has `each`

	// Estimator is the model that prepared the candidates.
	Estimator estimators.Model
	// Outdated is the advice of the model's revisions that the job does not follow.
	Outdated []string
}

// Display holds what the spec's `report` key says. It never bears on the draws.
type Display struct {
	Names     map[string]string // of regions, by id
	Labels    map[string]string // by the term or other text that they replace
	Reference estimators.Reference
	// RecessionMonths says, by a period's name, which of its months the reference has
	// in recession. Figures shade these, so a short recession shows at any frequency.
	RecessionMonths map[string][]bool
	// MappedPeriods are the periods to show on maps.
	MappedPeriods []string
	// Shocked lists the regions whose effects on the others are shown.
	Shocked []string
	// Files were read for display alone. They are not among Job.Files, so they may
	// change between runs of one directory.
	Files []File
}

// A Candidate is one combination of the swept values.
type Candidate struct {
	// Name is unique in the job, safe as a file name on every system, and depends
	// only on the candidate's own swept values.
	Name  string
	Swept []string // the values as written, in the order of Job.SweptKeys
	Input *estimators.Input
	// Problem is the model's preparation of Input.
	Problem estimators.Problem

	// Under `each`, these are the candidate's places in Job.Each, and its Name has its series too.
	Series, Combination int
	// Batch, if not nil, lists the candidates that this one stands for. See [NewBatch].
	Batch []Candidate
}

// Sampler holds the sampling settings that all models share, with the defaults
// that do not depend on the model filled in.
type Sampler struct {
	Chains int
	Seed   uint64
	RHat   float64
	ESS    float64
	// MaxSweeps limits each chain's sweeps after warm-up; 0 leaves it to the model.
	MaxSweeps int
	Warmup    int // negative leaves it to the model
	// Draws, if positive, fixes a chain's length at Draws×Thin sweeps after warm-up.
	Draws int
	Thin  int // 0 is automatic
}

// A File is one input.
type File struct {
	Path   string // as the spec names it
	SHA256 string // in hexadecimal
}

// Geography places the regions for maps, in the order of Input.Regions.
type Geography struct {
	LonLat bool         // coordinates are degrees of longitude and latitude
	Points [][2]float64 // nil if unknown
	// Outlines holds each region's closed rings, holes included; nil if unknown.
	Outlines [][][][2]float64
}
