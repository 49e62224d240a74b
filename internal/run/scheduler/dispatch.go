package scheduler

import (
	"slices"

	"github.com/arealmc/arealmc/internal/run/plan"
)

// dispatch fills free slots: with copies of late segments, then with segments that
// a check waits for, and only then with those ahead of a check.
func (s *Scheduler) dispatch() {
	if len(s.free) == 0 {
		return
	}
	s.late = slices.DeleteFunc(s.late, s.copyLate)
	s.placeBlocked()
	for r := s.neediest(plan.Now); r != nil && len(s.free) > 0; r = s.neediest(plan.Now) {
		t := r.queues[plan.Now][0]
		r.queues[plan.Now] = r.queues[plan.Now][1:]
		if !s.place(t) {
			s.blocked = append(s.blocked, t)
		}
	}
	for r := s.neediest(plan.Ahead); r != nil; r = s.neediest(plan.Ahead) {
		t := r.queues[plan.Ahead][0]
		// A slot whose segment is being stored is kept for the segment that follows it.
		if !s.assignToFirst(t, func(w *worker) bool { return len(w.held) < w.Slots }) {
			break
		}
	}
	s.free = slices.Insert(s.free, 0, s.draining...)
	s.draining = s.draining[:0]
}

// copyLate gives a late segment to a further worker. It returns false if that must wait.
func (s *Scheduler) copyLate(t *task) bool {
	lacksCopy := func(w *worker) bool {
		return !slices.ContainsFunc(t.copies, func(a *assignment) bool { return a.worker == w })
	}
	return !s.isLate(t) || s.assignToFirst(t, lacksCopy)
}

// placeBlocked tries again the tasks for which no worker had room.
func (s *Scheduler) placeBlocked() {
	if len(s.blocked) == 0 {
		return
	}
	largest := largestMemory(slices.Values(s.free))
	s.blocked = slices.DeleteFunc(s.blocked, func(t *task) bool {
		if t.queued != plan.Now {
			return true
		}
		if len(s.free) == 0 || t.leastMemory() > largest {
			return false
		}
		placed := s.place(t)
		largest = largestMemory(slices.Values(s.free))
		return placed
	})
}

// place assigns a task that a check waits for. If no worker has room for it, the least
// busy of those that could hold it gets no other work, so that small tasks cannot keep
// a large one waiting for ever.
func (s *Scheduler) place(t *task) bool {
	if s.assignToFirst(t, func(*worker) bool { return true }) {
		return true
	}
	var best *worker
	for _, w := range s.free {
		if w.Memory >= t.leastMemory() && w.canRun(t.fit.run) && (best == nil || w.computing() < best.computing()) {
			best = w
		}
	}
	if best != nil {
		s.free = without(s.free, best)
		s.draining = append(s.draining, best)
	}
	return false
}

// assignToFirst gives a task to the first free worker that suits and has room, if any does.
func (s *Scheduler) assignToFirst(t *task, suits func(*worker) bool) bool {
	i := slices.IndexFunc(s.free, func(w *worker) bool { return suits(w) && w.hasRoomFor(t) })
	if i >= 0 {
		s.assign(t, s.free[i])
	}
	return i >= 0
}

// neediest returns, of the runs with a task waiting and a free worker that has their model,
// the one with the fewest slots, and among those the one that was served longest ago.
func (s *Scheduler) neediest(need plan.Need) (best *run) {
	for _, r := range s.runs {
		queue := r.queues[need]
		for len(queue) > 0 && queue[0].queued != need {
			queue = queue[1:]
		}
		r.queues[need] = queue
		if len(queue) > 0 && (best == nil || r.isNeedierThan(best)) && hasAble(r, slices.Values(s.free)) {
			best = r
		}
	}
	return best
}

func (r *run) isNeedierThan(other *run) bool {
	if r.slots != other.slots {
		return r.slots < other.slots
	}
	return r.served < other.served
}

func (s *Scheduler) assign(t *task, w *worker) {
	t.resize()
	s.lastID++
	order := Assignment{ID: s.lastID, Worker: w.id, Task: t.id, Step: t.step, Copy: len(t.copies) > 0}
	order.Alone = t.mustRunAlone(w)
	order.Isolate = order.Alone || t.fit.candidate.isSuspect(w)
	a := &assignment{Assignment: order, worker: w, task: t, since: s.now}
	s.assignments[a.ID] = a
	s.orders.Assign = append(s.orders.Assign, order)

	t.queued = plan.None
	t.copies = append(t.copies, a)
	t.fit.run.slots++
	t.fit.run.served = a.ID
	w.held = append(w.held, a)
	w.charge(a)
	s.free = without(s.free, w)
	w.listed = false
	s.listIfFree(w)
}

// listIfFree adds a worker to the free ones, if it has a free slot and is not too far
// ahead of the disk.
func (s *Scheduler) listIfFree(w *worker) {
	if !w.listed && !w.exclusive && w.computing() < w.Slots && len(w.held) < 2*w.Slots {
		s.free = append(s.free, w)
		w.listed = true
	}
}
