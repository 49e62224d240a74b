package job

// MaxSeriesCandidates limits a job's series × the candidates of each.
const MaxSeriesCandidates = 200_000

// Each describes a job whose spec has the key `each`. Its data are split into series, which
// may also be cross-sections, and every combination of the swept values is fitted to every one.
type Each struct {
	Columns      []string // as the spec names them
	Series       []Series // in the order of their values
	Combinations []Combination
	// Regions are the ids of all the data's regions, in the order of Job.Geography.
	Regions []string
	Periods []string // all the data's, of which each series has a stretch
	// RegionColumn is the place among Columns of the one that holds the regions' ids, or −1.
	RegionColumn int
}

// A Combination is one value of each swept key, with the name that it has in a job of one series.
type Combination struct {
	Name  string
	Swept []string
}

// A Series is the part of the data that has one value in each of the columns.
type Series struct {
	Name   string   // unique in the job, and safe as a file name
	Values []string // in the order of Each.Columns
	// Refusals says, for each combination, why it cannot be fitted to the series, or nothing if it can.
	Refusals []string
	// Warnings are those on this series alone. Job.Warnings has those that all share.
	Warnings  []string
	Geography Geography // of its own regions
}

// Members returns the candidates that c stands for: those of its batch, or else itself.
func (c Candidate) Members() []Candidate {
	if c.Batch != nil {
		return c.Batch
	}
	return []Candidate{c}
}
