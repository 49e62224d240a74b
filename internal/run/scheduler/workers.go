package scheduler

import (
	"maps"
	"slices"

	"github.com/arealmc/arealmc/internal/run/plan"
)

const (
	// LeaseTicks is how long a worker may be silent.
	LeaseTicks = 6
	// LateTicks is the least time after which a segment is late. It must also have
	// taken lateFactor times as long as its fit's last one. The wait doubles with each copy.
	LateTicks  = 8
	lateFactor = 3
)

// Capacity is what a worker offers.
type Capacity struct {
	Slots  int
	Memory int64 // its budget in bytes; 0 for no limit
	// InCoordinator says that the slots are in a coordinator's process, and can kill it.
	InCoordinator bool
	Models        []string // the external ones that it has
}

type worker struct {
	Capacity
	id      WorkerID
	held    []*assignment // being computed, revoked and not yet answered, or being stored
	storing int           // of held, those that have been received
	listed  bool          // it is in the scheduler's free or draining list
	heard   int           // the tick of its last message

	// These describe the assignments that it computes.
	used      int64              // of its memory budget
	problems  map[*candidate]int // how many are of each candidate
	exclusive bool               // its only one must run alone
}

// computing returns the number of slots in use.
func (w *worker) computing() int { return len(w.held) - w.storing }

type assignment struct {
	Assignment
	worker   *worker
	task     *task
	since    int   // the tick at which it was given
	charged  int64 // to its worker's budget, besides the shared problem
	received bool  // it has been answered, and is on its way to the disk
	revoked  bool  // it is no longer wanted, but holds its slot until it is answered
}

// Joined adds a worker, with a lease.
func (s *Scheduler) Joined(id WorkerID, capacity Capacity) {
	if s.workers[id] != nil || capacity.Slots < 1 {
		return
	}
	if capacity.Memory <= 0 || capacity.Memory > unlimited {
		capacity.Memory = unlimited
	}
	s.workers[id] = &worker{Capacity: capacity, id: id, heard: s.now, problems: map[*candidate]int{}}
	s.listIfFree(s.workers[id])
	for _, r := range s.runs {
		if s.workers[id].canRun(r) {
			r.largest = max(r.largest, capacity.Memory)
		}
	}
}

// Heard renews a worker's lease.
func (s *Scheduler) Heard(id WorkerID) {
	if w := s.workers[id]; w != nil {
		w.heard = s.now
	}
}

// Left forgets a worker, and puts its segments back in the queue. They become suspects,
// but use up no attempt.
func (s *Scheduler) Left(id WorkerID) {
	w := s.workers[id]
	if w == nil {
		return
	}
	for len(w.held) > 0 {
		a := w.held[0]
		s.release(a)
		if !a.received && !a.revoked {
			a.task.faults.lostWorkers++
		}
		s.review(a.task.fit, a.task)
	}
	delete(s.workers, id)
	s.free = without(s.free, w)
}

// Wanted returns an assignment if its result would still be of use.
func (s *Scheduler) Wanted(id AssignmentID) (Assignment, bool) {
	if a := s.assignments[id]; a != nil && !a.revoked {
		return a.Assignment, true
	}
	return Assignment{}, false
}

// Received records that a worker has sent a wanted assignment's segment. Its slot may
// take one more segment before that one is stored.
func (s *Scheduler) Received(id AssignmentID) {
	if a := s.assignments[id]; a != nil && !a.revoked && !a.received {
		a.received = true
		a.task.fit.run.slots--
		a.worker.storing++
		a.worker.refund(a)
		s.listIfFree(a.worker)
	}
}

// Stored records that an assignment's segment is safely on disk. It counts even if
// its worker has left meanwhile.
func (s *Scheduler) Stored(done Assignment) {
	r := s.run(done.Task.Run)
	a := s.assignments[done.ID]
	if a != nil {
		s.release(a)
		if !a.revoked {
			a.task.fit.lastTicks = s.now - a.since
		}
	}
	if r != nil {
		t := r.fits[done.Task.Fit].tasks[done.Task.Chain]
		t.trail = t.trail.Add(plan.Segment{Span: done.Step.Span, State: true})
		t.untried = false
		if t.faults.crashed {
			t.fit.candidate.deaths = 0
		}
		s.review(t.fit, t)
	}
}

// Tick lets one unit of time pass.
func (s *Scheduler) Tick() {
	s.now++
	s.late = s.late[:0]
	for _, id := range slices.Sorted(maps.Keys(s.workers)) {
		w := s.workers[id]
		if s.now-w.heard >= LeaseTicks {
			s.Left(id)
			s.orders.Expire = append(s.orders.Expire, id)
			continue
		}
		for _, a := range w.held {
			if s.isLate(a.task) {
				s.late = append(s.late, a.task)
			}
		}
	}
}

func (s *Scheduler) isLate(t *task) bool {
	n := len(t.copies)
	received := func(a *assignment) bool { return a.received }
	if n == 0 || t.need != plan.Now || slices.ContainsFunc(t.copies, received) {
		return false
	}
	return s.now-t.copies[n-1].since >= max(LateTicks, lateFactor*t.fit.lastTicks)<<(n-1)
}

// revoke withdraws every copy of a task's segment.
func (s *Scheduler) revoke(t *task) {
	for _, a := range slices.Clone(t.copies) {
		if a.received {
			s.release(a)
			continue
		}
		a.revoked = true
		t.fit.run.slots--
		s.orders.Revoke = append(s.orders.Revoke, a.Assignment)
	}
	t.copies = nil
}

// release forgets an assignment and frees its slot.
func (s *Scheduler) release(a *assignment) {
	delete(s.assignments, a.ID)
	a.task.copies = without(a.task.copies, a)
	a.worker.held = without(a.worker.held, a)
	if a.received {
		a.worker.storing--
	} else {
		a.worker.refund(a)
	}
	if !a.received && !a.revoked {
		a.task.fit.run.slots--
	}
	s.listIfFree(a.worker)
}
