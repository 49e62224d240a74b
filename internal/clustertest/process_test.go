//go:build cluster && linux

package clustertest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// patience bounds every wait. It is far above what is needed: times are reported, not tested.
const patience = 3 * time.Minute

var (
	coordinator = fromRoot("bin/coordinator")
	chainworker = fromRoot("bin/chainworker")
)

func fromRoot(path string) string {
	path, err := filepath.Abs(filepath.Join("../..", path))
	if err != nil {
		panic(err)
	}
	return path
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for ", what)
		}
	}
}

// A process can be started again and again. All its output goes to one file.
type process struct {
	args   []string
	log    string
	cmd    *exec.Cmd
	exited chan struct{}
}

// launch starts a process that is killed when the test ends.
func launch(t *testing.T, args ...string) *process {
	p := &process{args: args, log: filepath.Join(t.TempDir(), "log")}
	p.start(t)
	t.Cleanup(func() {
		p.kill()
		if t.Failed() {
			lines := strings.SplitAfter(p.output(), "\n")
			t.Logf("%s ended with:\n%s", args, strings.Join(lines[max(0, len(lines)-25):], ""))
		}
	})
	return p
}

func (p *process) start(t *testing.T) {
	log, err := os.OpenFile(p.log, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	must(t, err)
	defer log.Close()
	cmd, exited := exec.Command(p.args[0], p.args[1:]...), make(chan struct{})
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = log, log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	must(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // ProcessState has the outcome
		close(exited)
	}()
	p.cmd, p.exited = cmd, exited
}

func (p *process) signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) } // it may have ended

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

// expect waits for the process to exit with a status.
func (p *process) expect(t *testing.T, status int) *process {
	t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		t.Fatalf("%s did not end", p.args)
	}
	if p.cmd.ProcessState.ExitCode() != status {
		t.Fatalf("%s: %v, want status %d", p.args, p.cmd.ProcessState, status)
	}
	return p
}

func run(t *testing.T, args ...string) *process {
	t.Helper()
	return launch(t, args...).expect(t, 0)
}

func (p *process) output() string {
	data, _ := os.ReadFile(p.log) // start made it
	return string(data)
}

// An event is a line of a JSON log.
type event struct {
	At                time.Time `json:"-"`
	TS, Msg           string
	Run, Task, Worker string
	From              int
	Seconds           float64
}

// events returns the process's events with one of the messages, from a time on.
func (p *process) events(since time.Time, messages ...string) (events []event) {
	for line := range strings.Lines(p.output()) {
		for _, message := range messages {
			var e event
			if strings.Contains(line, `"msg":"`+message+`"`) && json.Unmarshal([]byte(line), &e) == nil {
				if e.At, _ = time.Parse("2006-01-02T15:04:05.000Z0700", e.TS); !e.At.Before(since.Truncate(time.Millisecond)) {
					events = append(events, e)
				}
			}
		}
	}
	return events
}

// first waits for an event with one of the messages, from a time on.
func (p *process) first(t *testing.T, since time.Time, messages ...string) event {
	t.Helper()
	await(t, fmt.Sprint(messages), func() bool { return len(p.events(since, messages...)) > 0 })
	return p.events(since, messages...)[0]
}

// writeSpec writes a spec of the state incomes, with further keys.
func writeSpec(t *testing.T, keys string) string {
	path := filepath.Join(t.TempDir(), "spec.yaml")
	must(t, os.WriteFile(path, fmt.Appendf(nil, "model: regimes\ndata: {file: %q}\nweights: {file: %q}\noutcome: growth(income/cpi)\n%s\n",
		fromRoot("testdata/us-income.csv"), fromRoot("testdata/us-states.gal"), keys), 0o666))
	return path
}

// sameResults checks that run.json and every output that it lists are byte for byte the same.
func sameResults(t *testing.T, want, got string) {
	t.Helper()
	var manifest struct{ Outputs []string }
	data, err := os.ReadFile(filepath.Join(want, "run.json"))
	must(t, err)
	must(t, json.Unmarshal(data, &manifest))
	if len(manifest.Outputs) == 0 {
		t.Fatal("the undisturbed run has no results")
	}
	for _, name := range append(manifest.Outputs, "run.json") {
		a, err := os.ReadFile(filepath.Join(want, name))
		must(t, err)
		if b, err := os.ReadFile(filepath.Join(got, name)); !bytes.Equal(a, b) {
			t.Errorf("%s differs from the undisturbed run's (%v)", name, err)
		}
	}
}
