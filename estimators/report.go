package estimators

// A Posterior gives a model the draws of its full fit, with labels aligned.
type Posterior struct {
	Chains    int
	Draws     int // in each chain
	Converged bool
	// Means holds each variable's posterior mean, in the order of the layout.
	Means []float64
	// Read returns the draws of the given variables: result[i][c*Draws+d] is
	// draw d of chain c for variables[i]. Memory stays bounded if the caller asks
	// for a few hundred variables at a time.
	Read func(variables []int) ([][]float64, error)
}

// A Report is what a model has to say about one candidate.
type Report struct {
	// Findings give the answer in a few plain sentences.
	Findings []string
	// Disagreement says, where chains sit in different modes, which chains are
	// in which, how the modes differ and what to change. It is empty otherwise.
	Disagreement []string
	Tables       []Table
	Figures      []Figure // the most telling first
}

// A Table is a tidy result. Tables of one name from all candidates are stacked
// into one file, so its columns must not depend on the candidate.
type Table struct {
	Name    string // the file's name, without directory or extension
	Title   string
	Columns []TableColumn
}

// A TableColumn holds either Text or Numbers. An undefined number is NaN.
type TableColumn struct {
	Name    string
	Text    []string
	Numbers []float64
}
