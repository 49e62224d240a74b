package job

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
)

// doubling is a model whose exact fits give twice the outcome, plus the fold and the
// revision. It fails in a fold of an outcome of −1, and panics at one of −2.
type doubling struct{ estimators.Model }

func (doubling) Prepare(in *estimators.Input) (estimators.Problem, error) {
	return doubled{in: in}, nil
}

type doubled struct {
	estimators.Problem
	estimators.Chain
	in   *estimators.Input
	fold int
}

func (d doubled) Layout(int) estimators.Layout {
	return estimators.Layout{Exact: true, Variables: make([]estimators.Variable, len(d.in.Outcome.Values))}
}

func (d doubled) NewChain(task estimators.Task) (estimators.Chain, error) {
	return doubled{in: d.in, fold: task.Fold}, nil
}

func (d doubled) Advance(int) error {
	switch y := d.in.Outcome.Values[0]; {
	case y == -1 && d.fold > 0:
		return errors.New("no optimum")
	case y == -2:
		panic("broken")
	}
	return nil
}

func (d doubled) Draw(dst []float64) {
	for i, y := range d.in.Outcome.Values {
		dst[i] = 2*y + float64(d.fold+100*d.in.Revision)
	}
}

func batchOf(revision int, outcomes ...[]float64) Candidate {
	var members []Candidate
	for _, y := range outcomes {
		in := &estimators.Input{Outcome: estimators.Column{Values: y}, Folds: 1, Revision: revision}
		members = append(members, Candidate{Input: in, Problem: doubled{in: in}})
	}
	return NewBatch("batch", members)
}

// solveBatch takes the batch's draw from a chain that was restored from another's state.
func solveBatch(t *testing.T, batch Candidate) []MemberDraw {
	t.Helper()
	first, _ := batch.Problem.NewChain(estimators.Task{})
	second, _ := batch.Problem.NewChain(estimators.Task{})
	if err := first.Advance(1); err != nil {
		t.Fatal(err)
	}
	state, _ := first.MarshalBinary()
	if second.UnmarshalBinary(state[:len(state)-1]) == nil {
		t.Error("a state that was cut short was taken")
	}
	if err := second.UnmarshalBinary(state); err != nil {
		t.Fatal(err)
	}
	draw := make([]float64, len(batch.Problem.Layout(0).Variables))
	second.Draw(draw)
	return batch.SplitDraw(draw)
}

func TestAMemberThatFailsLeavesTheOthersTheirDraws(t *testing.T) {
	got := solveBatch(t, batchOf(0, []float64{1, 2}, []float64{-1}, []float64{-2, 0}, []float64{5}))
	for i, want := range map[int][][]float64{0: {{2, 4}, {3, 5}}, 3: {{10}, {11}}} {
		if got[i].Failure != nil || !reflect.DeepEqual(got[i].Fits, want) {
			t.Errorf("member %d has %+v, want %v", i, got[i], want)
		}
	}
	for i, cause := range map[int]string{1: "no optimum", 2: "broken"} {
		if got[i].Fits != nil || got[i].Failure == nil || !strings.Contains(got[i].Failure.Error(), cause) {
			t.Errorf("member %d has %+v, want the failure %q", i, got[i], cause)
		}
	}
}

func TestABatchGoesBackToAnEarlierRevision(t *testing.T) {
	j := &Job{Estimator: doubling{}, Candidates: []Candidate{batchOf(1, []float64{1}, []float64{2})}}
	j.Description.Revisions = []estimators.Revision{{Affects: func(*estimators.Input) bool { return true }}}
	earlier, err := j.AtRevision(0)
	if err != nil {
		t.Fatal(err)
	}
	then, now := solveBatch(t, earlier.Candidates[0])[1].Fits[0][0], solveBatch(t, j.Candidates[0])[1].Fits[0][0]
	if then != 4 || now != 104 || len(earlier.Outdated) != 1 || j.Outdated != nil {
		t.Errorf("the draws are %g and %g, with the advice %q and %q", then, now, earlier.Outdated, j.Outdated)
	}
}
