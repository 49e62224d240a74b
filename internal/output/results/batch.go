package results

import (
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/job"
)

// analyseBatch analyses each member of a batch, on all cores. A member's fault is its own failure.
func (r *Run) analyseBatch(batch job.Candidate, sampled CandidateDraws) ([]*candidateResult, error) {
	var parts []job.MemberDraw
	if sampled.Failure == "" && sampled.Fits[0].Source != nil {
		source := sampled.Fits[0].Source
		columns, err := draws.ReadChains(source, draws.Span(0, len(source.Variables())))
		if err != nil {
			return nil, err
		}
		draw := make([]float64, len(columns))
		for i, column := range columns {
			draw[i] = column.At(0)
		}
		parts = batch.SplitDraw(draw)
	}
	results := make([]*candidateResult, len(batch.Batch))
	var group errgroup.Group
	cores := runtime.GOMAXPROCS(0)
	for core := range cores {
		group.Go(func() error {
			for i := core; i < len(results); i += cores {
				member := batch.Batch[i]
				own := CandidateDraws{Problem: member.Problem, Failure: sampled.Failure}
				if parts != nil {
					own = drawsOf(member, parts[i])
				}
				analysed, err := r.analyseOne(member, own)
				if err != nil {
					return err
				}
				results[i] = analysed.results[0]
				results[i].exact = true // even if it failed
			}
			return nil
		})
	}
	return results, group.Wait()
}

func drawsOf(member job.Candidate, part job.MemberDraw) CandidateDraws {
	own := CandidateDraws{Problem: member.Problem}
	if part.Failure != nil {
		own.Failure = part.Failure.Error()
	}
	for fold, draw := range part.Fits {
		own.Fits = append(own.Fits, FitDraws{Source: oneDraw{member.Problem.Layout(fold).Variables, draw}, Sweeps: 1})
	}
	return own
}

// A oneDraw is the source of an exact fit's draw.
type oneDraw struct {
	variables []estimators.Variable
	values    []float64
}

func (s oneDraw) Variables() []estimators.Variable { return s.variables }
func (s oneDraw) Chains() int                      { return 1 }
func (s oneDraw) Iterations() []int64              { return []int64{1} }

func (s oneDraw) Read(_, _ int, variables []int, dst []draws.Column) error {
	for i, v := range variables {
		copy(dst[i].Reals, s.values[v:v+1])
		copy(dst[i].Flags, []uint8{uint8(flag(s.values[v] != 0))})
	}
	return nil
}

// statusOfBatch sums up the members, whose own causes and cautions are in the tables.
func statusOfBatch(name string, members []*candidateResult) Status {
	status := Status{Name: name, Converged: true}
	if i := slices.IndexFunc(members, func(c *candidateResult) bool { return !c.converged() }); i >= 0 {
		status.Converged, status.Reason = false, members[i].Name+": "+members[i].trouble()
	}
	return status
}
