package scheduler

import (
	"maps"
	"slices"

	"github.com/arealmc/arealmc/internal/run/plan"
)

// A StoredFit is a fit as the run directory records it.
type StoredFit struct {
	Schedule  *plan.Schedule
	Candidate int // fits of one candidate fail together
	Stage     int // the first check that it has not failed
	Trails    []plan.Trail
	Memory    Memory // an estimate
	// Model is what a worker must have installed, if anything. It is the same for all fits of a run.
	Model string
	// Failure, if set, fails the candidate from the start.
	Failure string

	// Interrupted says that the run's last coordinator died. One of its own slots may have
	// killed it, so on such slots each chain's next segment is a suspect.
	Interrupted bool
	// FailedBefore makes that segment a suspect on every worker.
	FailedBefore bool
}

// An Ending says how a fit stopped: at a check, or with a failure.
type Ending struct {
	Check
	Failure string
}

type run struct {
	id         RunID
	model      string // see [StoredFit.Model]
	fits       []*fitState
	unfinished int // fits
	// queues holds the tasks that wait for a slot, by need. An entry counts only while
	// the task's queued field agrees with it, so no task is ever searched for and removed.
	queues [plan.Ahead + 1][]*task
	// slots and served share the workers among runs.
	slots  int          // that compute a wanted segment of it
	served AssignmentID // its latest
	// largest is the largest memory budget of any worker while the run was here. It never
	// falls, so that a task waits for a preempted large worker and does not fail on a small one.
	largest int64
	// crashed says that a child process of the run has died. Its other candidates may do
	// the same, so none is trusted with a coordinator's process.
	crashed bool
}

// A candidate is the fits that share a prepared problem, and fail together.
type candidate struct {
	index        int
	fits         []*fitState
	unfinished   int // fits
	memory       Memory
	failedBefore bool
	stepNanos    float64 // as last timed; 0 if it has not been
	// deaths counts the needed segments, of any of its chains, whose child died alone since
	// one that had died last succeeded. So its chains need not each use up their attempts.
	deaths  int
	failure string // why it failed, if it has
}

// A fitState samples until all its chains hold the draws of its stage's check, and is
// then judged. It finishes if it passes, and otherwise goes on to the next stage.
type fitState struct {
	id        FitID
	run       *run
	candidate *candidate
	schedule  *plan.Schedule
	tasks     []*task // by chain
	stage     int     // indexes schedule.Checks
	judging   bool    // the stage's check has been ordered, and has no verdict yet
	finished  bool    // it has stopped or failed, or its run was removed
	lastTicks int     // the time that its latest segment took
}

// A task is one chain. Its step and need follow from its trail and its fit's stage,
// and [Scheduler.review] keeps them so.
type task struct {
	id      TaskID
	fit     *fitState
	trail   plan.Trail    // its segments on disk
	step    plan.Step     // the segment to compute next
	need    plan.Need     // how much step is wanted
	queued  plan.Need     // the queue that it waits in, or None; Now if it is blocked
	copies  []*assignment // of step, not revoked; several if the first was late
	faults  faults        // of step
	untried bool          // it resumes after a death or a failure, and has stored nothing since
	// stepNanos sizes step in place of the schedule's, unless it is 0.
	stepNanos float64
}

// AddRun starts or resumes a run. The scheduler keeps the trails.
func (s *Scheduler) AddRun(id RunID, fits []StoredFit) {
	r := &run{id: id, unfinished: len(fits)}
	candidates := map[int]*candidate{}
	for i, stored := range fits {
		c := candidates[stored.Candidate]
		if c == nil {
			c = &candidate{index: stored.Candidate, memory: stored.Memory, failedBefore: stored.FailedBefore}
			candidates[stored.Candidate] = c
		}
		f := &fitState{id: FitID{id, i}, run: r, candidate: c, schedule: stored.Schedule, stage: stored.Stage}
		untried := stored.Interrupted || stored.FailedBefore
		for chain, trail := range stored.Trails {
			f.tasks = append(f.tasks, &task{id: TaskID{f.id, chain}, fit: f, trail: trail, untried: untried})
		}
		r.fits = append(r.fits, f)
		r.model = stored.Model
		c.fits = append(c.fits, f)
		c.unfinished++
		c.memory.Own = max(c.memory.Own, stored.Memory.Own)
	}
	s.runs = append(s.runs, r)
	r.largest = largestMemory(ableToRun(r, maps.Values(s.workers)))
	for i, f := range r.fits {
		if failure := fits[i].Failure; failure != "" {
			s.fail(f.candidate, failure)
		}
		s.review(f, f.tasks...)
	}
}

// RemoveRun forgets a run. If it has finished, the result says how each fit ended.
func (s *Scheduler) RemoveRun(id RunID) []Ending {
	r := s.run(id)
	if r == nil {
		return nil
	}
	s.runs = without(s.runs, r)
	endings := make([]Ending, len(r.fits))
	for i, f := range r.fits {
		endings[i] = Ending{Check: f.check(), Failure: f.candidate.failure}
		s.halt(f)
	}
	return endings
}

// Judged records the verdict on a check.
func (s *Scheduler) Judged(id FitID, stage int, passed bool) {
	r := s.run(id.Run)
	if r == nil {
		return
	}
	f := r.fits[id.Fit]
	if !f.judging || f.stage != stage {
		return
	}
	if passed || stage == len(f.schedule.Checks)-1 {
		s.finish(f)
		return
	}
	f.judging = false
	f.stage++
	s.review(f, f.tasks...)
}

func (s *Scheduler) run(id RunID) *run {
	if i := slices.IndexFunc(s.runs, func(r *run) bool { return r.id == id }); i >= 0 {
		return s.runs[i]
	}
	return nil
}

// review works out what follows from a change to some of a fit's tasks.
func (s *Scheduler) review(f *fitState, changed ...*task) {
	for _, t := range changed {
		if f.finished {
			return
		}
		s.prune(t)
		step, need := t.next()
		if step.Span != t.step.Span {
			s.revoke(t)
			t.faults = faults{}
		}
		t.step, t.need = step, need
		switch exhausted := t.faults.attempts >= MaxAttempts; {
		case exhausted && need == plan.Now:
			s.fail(f.candidate, t.faults.cause)
		case exhausted, need == plan.None, len(t.copies) > 0:
			// A failure ahead of the check counts only once the segment is needed, so
			// that the result does not depend on how many slots were spare.
			t.queued = plan.None
		case t.queued != need:
			t.queued = need
			f.run.queues[need] = append(f.run.queues[need], t)
		}
	}
	awaited := func(t *task) bool { return t.need == plan.Now }
	if !f.finished && !f.judging && !slices.ContainsFunc(f.tasks, awaited) {
		f.judging = true
		s.orders.Judge = append(s.orders.Judge, f.check())
	}
}

func (s *Scheduler) prune(t *task) {
	order := Prune{Task: t.id}
	t.trail, order.Remove, order.Strip = t.fit.schedule.Prune(t.trail, t.fit.stage)
	if len(order.Remove)+len(order.Strip) > 0 {
		s.orders.Prune = append(s.orders.Prune, order)
	}
}

func (f *fitState) check() Check {
	check := Check{FitID: f.id, Stage: f.stage, Segments: make([][]plan.Span, len(f.tasks))}
	for chain, t := range f.tasks {
		check.Segments[chain], _ = t.trail.Cover(f.schedule.Checks[f.stage])
	}
	return check
}

func (s *Scheduler) finish(f *fitState) {
	if f.finished {
		return
	}
	s.halt(f)
	c := f.candidate
	c.unfinished--
	if c.unfinished == 0 && c.failure == "" {
		done := Completion{Run: f.run.id, Candidate: c.index}
		for _, sibling := range c.fits {
			done.Fits = append(done.Fits, sibling.check())
		}
		s.orders.Complete = append(s.orders.Complete, done)
	}
	f.run.unfinished--
	if f.run.unfinished == 0 {
		s.orders.Finish = append(s.orders.Finish, f.run.id)
	}
}

// halt stops all work on a fit.
func (s *Scheduler) halt(f *fitState) {
	f.finished, f.judging = true, false
	for _, t := range f.tasks {
		s.revoke(t)
		t.need, t.queued = plan.None, plan.None
	}
}
