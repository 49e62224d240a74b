//go:build slurm && linux

package clustertest

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// endless are the keys of a run that outlasts the test.
const endless = "sampler: {chains: 2, starts: 2, rungs: 1, warmup: 100, draws: 1000, thin: 100000}"

func TestSlurm(t *testing.T) {
	s := startSlurm(t)
	spec, undisturbed := WriteSpec(t, Lengthy), t.TempDir()
	short, long := WriteSpec(t, brief), WriteSpec(t, endless) // here, where the user can read them
	Run(t, coordinator, "run", spec, "--out", undisturbed)
	late := s.job(t, s.submit(t, "--array=1", "--mem=2G", "workers.sbatch", undisturbed)+"_1")

	t.Run("bad input", func(t *testing.T) { s.submitRun(t, "missing.yaml", "never").ends(t, "FAILED", 0, 2) })
	t.Run("either way of asking for memory", func(t *testing.T) {
		for _, option := range []string{"--mem=2G", "--mem-per-cpu=2G"} {
			s.submitRun(t, short, "small", option).ends(t, "COMPLETED", 0, 0)
		}
	})
	t.Run("workers that are cut off", func(t *testing.T) {
		// Only the first node can reach a coordinator that listens on loopback.
		job := s.job(t, s.submit(t, "--export=ALL,AREALMC_TIMEOUT=5s", "run.sbatch", long, "cut", "--listen=:0"))
		Await(t, "the worker to give up", func() bool {
			return strings.Contains(job.Output(), "the connection was refused; check") &&
				strings.Contains(job.Output(), "Exited with exit code 1")
		})
		s.run(t, "scancel", "--batch", "--signal=USR1", job.id) // as at the time limit
		job.ends(t, "FAILED", 0, 143)
		if !strings.Contains(job.Output(), "1 of 2 nodes could not reach the coordinator") {
			t.Error("the job does not say why it stopped")
		}
	})
	t.Run("workers that cannot start", func(t *testing.T) {
		path := filepath.Join(s.home, "chainworker")
		Must(t, os.Rename(path, path+".hidden"))
		defer func() { Must(t, os.Rename(path+".hidden", path)) }()
		s.submitRun(t, spec, "idle").ends(t, "FAILED", 0, 143)
	})
	t.Run("workers that are killed until it gives up", func(t *testing.T) {
		job := s.submitRun(t, spec, "doomed", "--export=ALL,AREALMC_MAX_RESTARTS=1")
		for restarts := range 2 {
			signalAll(t, syscall.SIGKILL, job.freezeWorkers(t, restarts)...)
		}
		job.ends(t, "FAILED", 1, 143)
	})
	t.Run("an array that comes too late", func(t *testing.T) { late.ends(t, "COMPLETED", 0, 0) })
	t.Run("requeues and an array", func(t *testing.T) {
		const dir = "my results"
		survive(t, s, spec, dir)
		SameResults(t, undisturbed, filepath.Join(s.home, dir))
	})
}

// survive takes one job through every interruption to its end.
func survive(t *testing.T, s *slurm, spec, dir string) {
	job := s.submitRun(t, spec, dir)
	asRoot := func(args ...string) { Run(t, s.on(0, append([]string{"scontrol", "update"}, args...)...)...) }

	t.Log("requeueing it, as a preemption does")
	Await(t, "a stored segment", func() bool { return HasSegment(filepath.Join(s.home, dir)) })
	job.freezeWorkers(t, 0)
	s.run(t, "scontrol", "requeue", job.id)

	t.Log("bringing its time limit near")
	job.freezeWorkers(t, 1)
	asRoot("JobId="+job.id, "TimeLimit=2")
	Await(t, "the script to requeue", func() bool { return strings.Contains(job.Output(), "requeueing") })
	asRoot("JobId="+job.id, "TimeLimit=60")

	t.Log("failing its second node, and adding an array of two")
	own := job.freezeWorkers(t, 2)
	asRoot("NodeName=node1", "State=DOWN", "Reason=test")
	array := s.submit(t, "--array=1-2", "workers.sbatch", dir, "--name=array")
	Await(t, "a segment from the array", func() bool {
		received := job.events(time.Time{}, "segment received")
		return slices.ContainsFunc(received, func(e event) bool { return e.Worker == "array" })
	})
	signalAll(t, syscall.SIGCONT, own[0])

	job.ends(t, "COMPLETED", 2, 0)
	s.job(t, array+"_1").ends(t, "COMPLETED", 0, 0)
	s.job(t, array+"_2").ends(t, "COMPLETED", 0, 0)
	first := job.events(time.Time{}, "segment received")[0]
	later := job.events(job.started(t, 1), "segment received")
	if slices.ContainsFunc(later, func(e event) bool { return e.Task == first.Task && e.From == first.From }) {
		t.Error("the run began again, and did not resume")
	}
}

func (s *slurm) submitRun(t *testing.T, spec, dir string, options ...string) slurmJob {
	return s.job(t, s.submit(t, append(options, "run.sbatch", spec, dir, "--log-format=json", "--log-level=debug")...))
}

// freezeWorkers holds the run midway, however long Slurm takes to act. It returns each
// node's worker.
func (j slurmJob) freezeWorkers(t *testing.T, restarts int) (pids []int) {
	t.Helper()
	since := j.started(t, restarts)
	Await(t, "two workers", func() bool { return len(j.events(since, "worker joined")) >= 2 })
	for node := range j.slurm.nodes {
		if pids = append(pids, j.slurm.workers(t, node)...); len(pids) != node+1 {
			t.Fatalf("node%d does not have one worker", node)
		}
	}
	signalAll(t, syscall.SIGSTOP, pids...)
	return pids
}

func signalAll(t *testing.T, signal syscall.Signal, pids ...int) {
	for _, pid := range pids {
		Must(t, syscall.Kill(pid, signal))
	}
}
