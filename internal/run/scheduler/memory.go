package scheduler

import "iter"

// unlimited is the budget of a worker that has stated none.
const unlimited = 1 << 62

// Memory is what a task needs on a worker, in bytes.
type Memory struct {
	Shared int64 // the prepared problem, which its tasks on one worker share
	Own    int64 // the chain and the draws of one segment
}

// Total returns what the task needs on a worker that runs nothing else.
func (m Memory) Total() int64 { return m.Shared + m.Own }

// Measured raises the estimate of [Memory.Own] for an assignment's candidate.
func (s *Scheduler) Measured(id AssignmentID, own int64) {
	if a := s.assignments[id]; a != nil {
		memory := &a.task.fit.candidate.memory
		memory.Own = max(memory.Own, own)
	}
}

// nearLargest is the least budget that counts as equal to the largest that the run has
// met. Machines of one kind differ a little in the memory that they report.
func (r *run) nearLargest() int64 { return r.largest - r.largest/10 }

// leastMemory returns the smallest budget of a worker that may be given the task. An
// estimate may be wrong, so a task that seems too large for all is tried on the largest.
func (t *task) leastMemory() int64 {
	need := max(t.fit.candidate.memory.Total(), t.faults.outgrown+1)
	return min(need, t.fit.run.nearLargest())
}

func (w *worker) hasRoomFor(t *task) bool {
	switch {
	case w.Memory < t.leastMemory(), !w.canRun(t.fit.run):
		return false
	case t.mustRunAlone(w):
		return w.computing() == 0
	}
	c := t.fit.candidate
	if w.problems[c] > 0 {
		return w.used+c.memory.Own <= w.Memory
	}
	return w.used+c.memory.Total() <= w.Memory
}

// charge takes an assignment's memory from its worker's budget.
func (w *worker) charge(a *assignment) {
	c := a.task.fit.candidate
	if w.problems[c] == 0 {
		w.used += c.memory.Shared
	}
	w.problems[c]++
	a.charged = c.memory.Own
	w.used += a.charged
	w.exclusive = a.Alone
}

// refund undoes charge, once the worker no longer computes the assignment.
func (w *worker) refund(a *assignment) {
	c := a.task.fit.candidate
	w.problems[c]--
	if w.problems[c] == 0 {
		delete(w.problems, c)
		w.used -= c.memory.Shared
	}
	w.used -= a.charged
	w.exclusive = false
}

func largestMemory(workers iter.Seq[*worker]) (largest int64) {
	for w := range workers {
		largest = max(largest, w.Memory)
	}
	return largest
}
