package external

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"time"
)

const (
	// drainTime bounds the wait for what a dead process has left in its pipes.
	drainTime = time.Second
	// preemptionGrace delays the report of a death by a signal. A preemption that kills
	// one process after another then takes the worker before it blames the model.
	preemptionGrace = 500 * time.Millisecond
	// timeoutTicks divides the time for a reply. A ticker drops ticks, so a machine that
	// was suspended does not take its model for hung.
	timeoutTicks = 20
)

// presets keep a process to one core, and its results the same from one start to the
// next. The user's own values of these variables prevail.
var presets = []string{"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1", "PYTHONHASHSEED=0"}

// A process is one running copy of a model. It answers one request at a time.
type process struct {
	Command
	stdin, stdout, stderr *os.File
	replies               *bufio.Reader
	output                *output
	fits                  []preparedFit // the most recently used last

	closed  context.Context // it ends with the model
	kill    context.CancelFunc
	exited  chan struct{} // closed once it and all that it started have been killed
	state   *os.ProcessState
	drained chan struct{} // closed at the end of its standard error
}

func startProcess(closed context.Context, c Command) (*process, error) {
	p := &process{Command: c, closed: closed, exited: make(chan struct{}), drained: make(chan struct{})}
	cmd := exec.Command(c.Args[0], c.Args[1:]...)
	cmd.Env = slices.Concat(presets, os.Environ())
	group, err := p.launch(cmd)
	if err != nil {
		return nil, p.faultf("could not be started: %v", err)
	}
	// When memory runs out, Linux should take the model and leave the worker.
	_ = os.WriteFile(fmt.Sprintf("/proc/%d/oom_score_adj", cmd.Process.Pid), []byte("1000"), 0)

	var alive context.Context
	alive, p.kill = context.WithCancel(closed)
	p.replies, p.output = bufio.NewReaderSize(p.stdout, 64<<10), &output{print: c.Print, overflow: p.kill}
	killed := make(chan struct{})
	context.AfterFunc(alive, func() {
		group.kill()
		_ = cmd.Process.Kill() // in case it has left the group
		close(killed)
	})
	go func() {
		_ = cmd.Wait() // ProcessState has the outcome
		p.state = cmd.ProcessState
		p.kill()
		<-killed
		group.release()
		close(p.exited)
	}()
	go func() {
		_, _ = io.Copy(p.output, p.stderr) // it ends with the process
		close(p.drained)
	}()
	return p, nil
}

// launch starts a command in a group of its own, with pipes for its standard streams.
func (p *process) launch(cmd *exec.Cmd) (g *group, err error) {
	var theirs [3]*os.File
	var errs [3]error
	theirs[0], p.stdin, errs[0] = os.Pipe()
	p.stdout, theirs[1], errs[1] = os.Pipe()
	p.stderr, theirs[2], errs[2] = os.Pipe()
	defer closeAll(theirs[:]...)
	if err = errors.Join(errs[:]...); err == nil {
		cmd.Stdin, cmd.Stdout, cmd.Stderr = theirs[0], theirs[1], theirs[2]
		g, err = startInGroup(cmd)
	}
	if err != nil {
		closeAll(p.stdin, p.stdout, p.stderr)
	}
	return g, err
}

func closeAll(files ...*os.File) {
	for _, f := range files {
		_ = f.Close() // it may be nil, or closed already
	}
}

func (p *process) hasExited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// stop kills the process and all that it started, and waits for that.
func (p *process) stop() {
	p.kill()
	<-p.exited
	await(p.drained, drainTime)
	closeAll(p.stdin, p.stdout, p.stderr)
}

// abandon stops a process that has failed, and adds to a fault what it printed last.
func (p *process) abandon(err error) error {
	p.stop()
	if fault, ok := errors.AsType[*ProcessError](err); ok {
		fault.Message += p.output.lastWords()
	}
	return err
}

// await reports whether a channel is closed within the given time.
func await(done <-chan struct{}, limit time.Duration) bool {
	select {
	case <-done:
		return true
	case <-time.After(limit):
		return false
	}
}

func (p *process) faultf(predicate string, args ...any) *ProcessError {
	return faultf(p.Name, predicate, args...)
}

func faultf(model, predicate string, args ...any) *ProcessError {
	return &ProcessError{Message: "the model " + model + " " + fmt.Sprintf(predicate, args...)}
}

// exchange runs talk, which sends a request and reads the reply. It kills the process if
// that takes too long, or if ctx ends first.
func (p *process) exchange(ctx context.Context, talk func() error) error {
	p.output.reset()
	defer p.output.flush()
	var err error
	answered := make(chan struct{})
	go func() {
		defer close(answered)
		err = talk()
	}()
	hung := p.watch(ctx, answered)
	if hung || ctx.Err() != nil || p.hasExited() {
		p.kill()
		if !await(answered, drainTime) {
			closeAll(p.stdin, p.stdout) // something that it started has escaped, and holds them open
		}
	}
	<-answered

	_, explained := errors.AsType[*ProcessError](err)
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case p.closed.Err() != nil:
		return context.Cause(p.closed)
	case p.output.hasOverflowed():
		fault := p.faultf("printed more than %d MiB during one request; have it print less", maxPrinted>>20)
		fault.Lasting = true
		return fault
	case hung:
		fault := p.faultf("gave no answer in %v; if it needs longer, raise --model-timeout", p.Timeout)
		fault.Lasting = true
		return fault
	case err == nil || explained:
		return err
	}
	return p.explainEnd(ctx)
}

// watch waits for an answer, the end of the process or that of ctx, and reports whether
// the time ran out first.
func (p *process) watch(ctx context.Context, answered <-chan struct{}) (hung bool) {
	ticks := time.Tick(p.Timeout / timeoutTicks)
	for range timeoutTicks {
		select {
		case <-ticks:
			continue
		case <-answered:
		case <-p.exited:
		case <-ctx.Done():
		}
		return false
	}
	return true
}

// explainEnd says why a process's streams ended before its reply did.
func (p *process) explainEnd(ctx context.Context) error {
	if !await(p.exited, drainTime) {
		return p.faultf("closed its standard input or output before it had replied")
	}
	status, _ := p.state.Sys().(syscall.WaitStatus)
	if !status.Signaled() {
		return p.faultf("exited with status %d before it had replied", p.state.ExitCode())
	}
	if await(ctx.Done(), preemptionGrace) {
		return context.Cause(ctx)
	}
	if status.Signal() != syscall.SIGKILL {
		return p.faultf("was ended by a signal (%v)", status.Signal())
	}
	fault := p.faultf("was killed, perhaps for lack of memory")
	fault.Killed = true
	return fault
}
