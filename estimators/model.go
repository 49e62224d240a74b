// Package estimators defines what the cluster needs from a statistical model.
//
// A [Model] turns one candidate's [Input] into a [Problem], and a Problem
// starts any number of independent [Chain]s. Nothing here knows of files or
// networks: inputs and results are plain data, and a chain's whole state is a
// byte string. The interfaces never gain methods; new abilities arrive as
// fields of the structs that they exchange.
package estimators

import "encoding"

// A Model is a family of posteriors, such as the regimes model.
type Model interface {
	// Describe returns the model's name and the settings it takes.
	Describe() Description
	// Prepare checks an input and does the work that all of its chains share.
	// An error means that the input is at fault; a [*SettingError] says where.
	// Prepare does not change in, and gives the same Problem on any machine.
	Prepare(in *Input) (Problem, error)
}

// A Problem is one posterior. It is safe for concurrent use.
type Problem interface {
	// Layout describes the draws of the full fit (fold 0) or of one fold,
	// counted from 1.
	Layout(fold int) Layout
	// NewChain returns a chain that has taken no step. It is cheap: to resume a
	// chain, call NewChain with the same task and then UnmarshalBinary.
	NewChain(task Task) (Chain, error)
	// Report turns the full fit's draws into tables and words.
	Report(posterior *Posterior) (*Report, error)
}

// A Task names one chain of a Problem.
type Task struct {
	Seed   [32]byte // keys the chain's random stream
	Fold   int      // 0 for the full fit, else 1 to Input.Folds
	Warmup int      // sweeps, after the search, during which the chain may tune itself
}

// A Chain is a Markov chain. Its first Layout.Search steps look for a starting
// point, the next Task.Warmup tune it, and every later step leaves the
// posterior invariant.
//
// The marshalled state holds all that the next step reads. The draws therefore
// depend only on the task and the number of steps taken: not on how the steps
// were split among calls, on calls to Draw, or on checkpoints in between.
type Chain interface {
	// Advance takes the given number of steps. An error is a numerical failure,
	// after which the chain must not be used.
	Advance(steps int) error
	// Draw writes the current value of each of the layout's variables to dst.
	// It may be called once the search is over.
	Draw(dst []float64)
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// A Layout describes a fit's draws and what they cost.
type Layout struct {
	Variables []Variable
	Labels    Labels

	Search    int // steps before warm-up, which the user's warm-up does not include
	Warmup    int // default warm-up, in sweeps
	MaxSweeps int // default limit on sweeps after warm-up, for each chain
	// Draws, if not 0, replaces the 1,000 draws that each chain keeps at the least when it
	// runs until it converges. Fewer take less disk.
	Draws int
	// StepNanos is a rough cost of one step, computed from the problem's size and
	// never from a clock. It sets the length of segments.
	StepNanos float64
	// Complexity orders candidates from simple to complex: a count of parameters.
	Complexity int
	// Exact marks a fit that needs no sampling. It has one chain, which takes one
	// step and gives one draw: a fold's HeldOut densities or, for the full fit, at
	// least one Fixed variable that Report needs, such as the result of a search.
	// That draw is not shown; Report.Estimates are.
	Exact bool
}

// A Variable is one column of the draws.
type Variable struct {
	Name string // such as "rho" or "h[CA,1]"
	Kind Kind
	// Unit, if set, adds up the scores of the consecutive HeldOut variables that
	// share it, such as the cells of one period, which are not independent.
	Unit string
}

// Kind says how a variable is stored, summarised and judged.
type Kind uint8

const (
	// Continuous variables must reach the R-hat and ESS targets.
	Continuous Kind = iota
	// Indicator variables are 0 or 1. Chains must agree on their probabilities
	// within Monte Carlo error.
	Indicator
	// Fixed variables are constant by construction.
	Fixed
	// HeldOut variables, in a fold, are the log predictive density of one
	// held-out unit given the draw. The variable's name is the unit's: candidates
	// are compared unit by unit.
	HeldOut
	// PaperScore variables, in a fold, are a term of the source paper's own
	// score, which is the sum of their posterior means.
	PaperScore
	// Unjudged variables are summarised, but do not hold up the stopping rule,
	// because the data identify them only weakly.
	Unjudged
)

// Labels describes exchangeable components, such as clusters, whose numbering
// is arbitrary from draw to draw. Each group lists the indices of one quantity's
// variables, one for each component; relabelling a draw permutes every group in
// the same way. The zero value means that there is nothing to align.
type Labels struct {
	// Members are groups of indicators that identify a component. The component
	// with the largest expected sum of them comes first.
	Members [][]int
	// Marks are further groups of indicators that identify a component.
	Marks [][]int
	// Others are the remaining groups, which only follow.
	Others [][]int
}
