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

	// Names gives some regions' display names, by id, for use in sentences. Tables
	// and figures keep the ids; the report's renderer puts the names in figures.
	Names map[string]string
	// Reference holds the recessions that the user asked to compare with, if any.
	Reference Reference
	// MappedPeriods are those that the user asked to see on maps. In a sweep over windows,
	// a candidate may lack some.
	MappedPeriods []string
	// Shocked lists the regions whose effects on the others the user asked to see, by id.
	Shocked []string
}

// A Reference is a chronology of recessions that was dated without the model.
// The zero value is none.
type Reference struct {
	Name string // such as "NBER"
	// Recession says, by a period's name, whether it was in recession. Periods that
	// the chronology does not cover are absent.
	Recession map[string]bool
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

	// Cautions give reasons to doubt the answer, each with what to do about it.
	Cautions []string
	// Estimates join the variables in the summary.
	Estimates []Estimate
	// Criterion ranks candidates that are not cross-validated.
	Criterion Criterion
}

// An Estimate summarises a quantity that has no stored draws. What is undefined is NaN.
type Estimate struct {
	Name                   string
	Mean, SD, Q5, Q50, Q95 float64
}

// A Criterion scores a full fit. The zero value is no score.
type Criterion struct {
	Kind  CriterionKind
	Value float64
	// Observations counts the values that were scored. Candidates are compared
	// only if they agree in this and in their periods.
	Observations int
}

// CriterionKind names a criterion as scores.csv does.
type CriterionKind string

const (
	// LogMarginal is the log of the data's marginal density. Higher is better.
	LogMarginal CriterionKind = "log_marginal"
	// PMCC is the predictive loss of Gelfand and Ghosh (1998). Lower is better.
	PMCC CriterionKind = "pmcc"
)

// A Table is a tidy result. Tables of one name from all candidates are stacked
// into one file, so its columns must not depend on the candidate.
type Table struct {
	Name    string // the file's name, without directory or extension
	Title   string
	Columns []TableColumn
	Show    bool   // it is short, and belongs on the terminal and in the report too
	Note    string // how to read it, if it is shown
}

// A TableColumn holds either Text or Numbers. An undefined number is NaN.
type TableColumn struct {
	Name    string
	Text    []string
	Numbers []float64
}
