package scheduler

import "testing"

func needing(model string, fit StoredFit) StoredFit {
	fit.Model = model
	return fit
}

func TestARunWaitsForAWorkerWithItsModelAndHoldsUpNoOther(t *testing.T) {
	s := New()
	s.AddRun(1, []StoredFit{needing("mine@2", newFit(0, 2))})
	s.AddRun(2, []StoredFit{newFit(0, 1)})
	s.Joined(1, Capacity{Slots: 2, Models: []string{"mine@1"}})
	if a := only(t, s.Orders().Assign); a.Task.Run != 2 || s.Progress(1).AwaitedModel != "mine@2" {
		t.Fatalf("with another version: assigned %+v, and the progress is %+v", a, s.Progress(1))
	}
	s.Joined(2, Capacity{Slots: 1, Models: []string{"mine@2"}})
	if a := only(t, s.Orders().Assign); a.Task.Run != 1 || a.Worker != 2 || s.Progress(1).AwaitedModel != "" {
		t.Fatalf("with this version: assigned %+v, and the progress is %+v", a, s.Progress(1))
	}
	for range 2 * LateTicks {
		s.Heard(1)
		s.Heard(2)
		s.Tick()
		for _, a := range s.Orders().Assign {
			if a.Task.Run == 1 {
				t.Fatalf("a late segment was copied to a worker without its model: %+v", a)
			}
		}
	}
}

func TestATaskDoesNotWaitForALargeWorkerThatLacksItsModel(t *testing.T) {
	s := New()
	s.Joined(1, Capacity{Slots: 1, Memory: 1000})
	s.AddRun(1, []StoredFit{needing("mine@1", sized(0, 1, Memory{Own: 500}))})
	s.Joined(2, Capacity{Slots: 1, Memory: 100, Models: []string{"mine@1"}})
	if a := only(t, s.Orders().Assign); a.Worker != 2 {
		t.Errorf("got %+v", a)
	}
}

func TestATimingSizesLaterSegmentsAndDisturbsNoneUnderWay(t *testing.T) {
	s := New()
	s.AddRun(1, []StoredFit{newFit(0, 3)})
	s.Joined(1, Capacity{Slots: 2})
	first := s.Orders().Assign
	s.Timed(first[0].ID, 2e9/25)
	s.Stored(first[0])
	orders := s.Orders()
	if a := only(t, orders.Assign); a.Task.Chain != 2 || a.Step.To != 25 || len(orders.Revoke) > 0 {
		t.Fatalf("after the timing: %+v", orders)
	}
	s.Failed(first[1].ID, "fault")
	if a := only(t, s.Orders().Assign); a.Task.Chain != 0 || a.Step.From != 100 || a.Step.To != 125 {
		t.Fatalf("the timed chain goes on with %+v", a)
	}
	s.Joined(2, Capacity{Slots: 1})
	if a := only(t, s.Orders().Assign); a.Step != first[1].Step {
		t.Errorf("a segment that failed is tried again as %+v, which loses its count of attempts", a.Step)
	}
}

func TestALastingFailureOrOneFromTheStartEndsOnlyItsCandidate(t *testing.T) {
	s, unprepared := New(), newFit(0, 1)
	unprepared.Failure = "no starting point"
	s.AddRun(1, []StoredFit{unprepared, newFit(1, 1), newFit(2, 1)})
	s.Joined(1, Capacity{Slots: 1})
	s.FailedForGood(only(t, s.Orders().Assign).ID, "hung")
	if a := only(t, s.Orders().Assign); a.Task.Fit != 2 {
		t.Errorf("got %+v", a)
	}
	if e := s.RemoveRun(1); e[0].Failure != "no starting point" || e[1].Failure != "hung" || e[2].Failure != "" {
		t.Errorf("got the endings %+v", e)
	}
}
