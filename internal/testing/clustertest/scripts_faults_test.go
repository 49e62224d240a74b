//go:build scripts && linux

package clustertest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// These serve the examples, but each process stalls after 1,500 sweeps while the test's gate
// exists. A sweep takes 8,400, so that it cannot end before four stalls, however slow the test is.
var (
	stallingPython = example{"spatial-error", python + " stall.py", "regressors: [[], [high_school]]"}
	stallingR      = example{"poisson-car", "Rscript arealmc.R stall.R", "regressors: [[], [unemployment]]"}
)

// undisturbed writes a sweep with folds, and returns the results of a local run.
func (o own) undisturbed(t *testing.T, e example) string {
	o.writeSpec(t, e, "sweep: {"+e.options+"}\nfolds: 2\nsampler: {chains: 2, warmup: 100, draws: 300, thin: 2}")
	Run(t, o.in(coordinator, "run", "spec.yaml", e.flag(), "--out", "local", "--workers", "1")...)
	return o.path("local")
}

// A gate is a folder in which each stalled process leaves a file named PID@HOST.
type gate string

func (o own) newGate(t *testing.T) gate {
	Must(t, os.Mkdir(o.path("gate"), 0o777))
	Must(t, os.Chmod(o.path("gate"), 0o777))
	return gate(o.path("gate"))
}

// await waits until so many processes have stalled, and returns their IDs.
func (g gate) await(t *testing.T, p *Process, n int) (pids []int) {
	t.Helper()
	var entries []os.DirEntry
	p.Await(t, fmt.Sprint(n, " stalled models"), func() bool {
		entries, _ = os.ReadDir(string(g)) // newGate made it
		return len(entries) >= n
	})
	for _, entry := range entries {
		id, _, _ := strings.Cut(entry.Name(), "@")
		pid, err := strconv.Atoi(id)
		Must(t, err)
		pids = append(pids, pid)
	}
	return pids
}

func (g gate) open(t *testing.T) { Must(t, os.Rename(string(g), string(g)+"-open")) }

func awaitEnd(t *testing.T, pids ...int) {
	t.Helper()
	for _, pid := range pids {
		Await(t, fmt.Sprint("the end of process ", pid), func() bool {
			stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
			return err != nil || strings.Contains(string(stat), ") Z ")
		})
	}
}

// resumed checks that the segment that was stored first was not computed again after a restart.
func resumed(t *testing.T, p *Process, restart time.Time) {
	t.Helper()
	first := p.events(time.Time{}, "segment received")[0]
	later := p.events(restart, "segment received")
	again := func(e event) bool { return e.Task == first.Task && e.From == first.From }
	if len(later) == 0 || slices.ContainsFunc(later, again) {
		t.Error("the run did not resume midway")
	}
}

func TestSweepsGiveTheSameBytesAfterKills(t *testing.T) {
	for _, e := range []example{stallingPython, stallingR} {
		t.Run(e.name, func(t *testing.T) {
			o := newOwn(t)
			want, g := o.undisturbed(t, e), o.newGate(t)
			p := Launch(t, o.in(coordinator, "run", "spec.yaml", e.flag(), "--out", "remote", "--workers", "0",
				"--listen", freeAddress(t), "--log-format", "json", "--log-level", "debug")...)
			p.awaitJoinFile(t, o.path("remote"))
			o.write(t, "join.json", o.read(t, "remote/join.json"))
			worker := o.in("STALL="+string(g), chainworker, "--join", "join.json", "--slots", "1", e.flag())

			first := Launch(t, worker...)
			ofFirst := g.await(t, p, 1)[0]
			second := Launch(t, worker...)
			ofSecond := slices.DeleteFunc(g.await(t, p, 2), func(pid int) bool { return pid == ofFirst })[0]

			t.Log("killing a worker, whose model must end with it")
			first.kill()
			awaitEnd(t, ofFirst)
			first.start(t)
			t.Log("killing the other worker's model")
			Must(t, syscall.Kill(ofSecond, syscall.SIGKILL))
			models := g.await(t, p, 4)
			t.Log("killing the coordinator")
			Await(t, "a stored segment", func() bool { return HasSegment(o.path("remote")) })
			p.kill()
			g.open(t)
			restart := time.Now()
			p.start(t)

			p.Expect(t, 0)
			SameResults(t, want, o.path("remote"))
			resumed(t, p, restart)
			// A worker that had not come back before the end would wait for the next run.
			first.signal(syscall.SIGTERM)
			second.signal(syscall.SIGTERM)
			awaitEnd(t, models...)
		})
	}
}

func TestASweepGivesTheSameBytesAfterARequeue(t *testing.T) {
	o, e := newOwn(t), stallingPython
	want, g, s := o.undisturbed(t, e), o.newGate(t), startSlurm(t)
	Run(t, "chmod", "-R", "a+rwX", filepath.Dir(string(o)))
	// This Slurm starts from an empty environment. A user's job would inherit the choice of numpy's kernels.
	export := "--export=ALL,STALL=" + string(g)
	for _, variable := range os.Environ() {
		if strings.HasPrefix(variable, "OPENBLAS_") {
			export += "," + variable
		}
	}
	job := s.job(t, s.submit(t, export, "--chdir", string(o),
		"--output", filepath.Join(s.home, "slurm-%j.out"),
		"run.sbatch", "spec.yaml", "slurm", "--model", e.name+"="+e.command, "--log-format=json", "--log-level=debug"))

	g.await(t, job.Process, 2)
	Await(t, "a stored segment", func() bool { return HasSegment(o.path("slurm")) })
	s.run(t, "scontrol", "requeue", job.id)
	restart := job.started(t, 1)
	g.open(t)

	job.ends(t, "COMPLETED", 1, 0)
	SameResults(t, want, o.path("slurm"))
	resumed(t, job.Process, restart)
}
