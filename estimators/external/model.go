// Package external is a model that another program serves, such as a user's own sampler
// in Python or R. The two talk over that program's standard streams, as docs/protocol.md
// describes. Folds, the names of variables and the report are made here.
package external

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/arealmc/arealmc/estimators"
)

// A Command says how to start a model's processes.
type Command struct {
	Name string   // the value of the spec's "model" key
	Args []string // the program and its arguments
	// Timeout is the longest that a process may take over one request.
	Timeout time.Duration
	// Print is given the lines that the processes print, up to a few for each request.
	Print func(line string)
}

// A ProcessError is a failure of a model's process, as opposed to one of the spec or the data.
type ProcessError struct {
	Message string
	// Lasting says that another attempt would be slow to fail, or sure to.
	Lasting bool
	// Killed says that something else killed the process, perhaps for lack of memory.
	Killed bool
}

func (e *ProcessError) Error() string { return e.Message }

// A Model starts a process for each of its concurrent requests, and keeps them for later ones.
type Model struct {
	name        string
	description description
	identity    Identity
	// recorded holds the layouts of a model that has no processes, by their input's fingerprint.
	recorded map[string]prepareReply

	command Command
	closed  context.Context
	close   context.CancelFunc
	mu      sync.Mutex
	idle    []*process
}

// Start asks a command to describe its model. The model's processes, and any that they
// start, end when ctx does, when the model is closed, or when this process dies.
func Start(ctx context.Context, command Command) (*Model, error) {
	m := &Model{name: command.Name}
	m.Attach(ctx, command)
	p, err := startProcess(m.closed, command)
	if err != nil {
		m.Close()
		return nil, err
	}
	if m.description, m.identity, err = p.describe(m.closed); err != nil {
		defer m.Close()
		return nil, p.abandon(err)
	}
	m.idle = append(m.idle, p)
	return m, nil
}

// Attach lets a model that was made from a record start processes, as if [Start] had made it.
// They must have the recorded identity.
func (m *Model) Attach(ctx context.Context, command Command) {
	m.command, m.recorded = command, nil
	m.closed, m.close = context.WithCancel(ctx)
}

// Command returns the command that starts the model's processes.
func (m *Model) Command() Command { return m.command }

// Close ends the model's processes.
func (m *Model) Close() {
	if m.close != nil {
		m.close()
		m.stopIdle()
	}
}

func (m *Model) stopIdle() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range m.idle {
		p.stop()
	}
	m.idle = nil
}

// Identity tells this model from its other versions.
func (m *Model) Identity() Identity { return m.identity }

// Describe implements [estimators.Model].
func (m *Model) Describe() estimators.Description { return m.description.forSpecs(m.name) }

// Prepare implements [estimators.Model]. If the input is not to blame, the error is a [*ProcessError].
func (m *Model) Prepare(in *estimators.Input) (estimators.Problem, error) {
	return m.PrepareContext(m.closed, in)
}

// PrepareContext is Prepare that kills the model's process if ctx ends.
func (m *Model) PrepareContext(ctx context.Context, in *estimators.Input) (estimators.Problem, error) {
	d, err := m.description.accept(m.name, in)
	if err != nil {
		return nil, err
	}
	reply, known := m.recorded[d.fingerprint]
	switch {
	case m.recorded == nil:
		err = m.withProcess(ctx, fitKey{d.fingerprint, 0}, func(p *process) error {
			fit, err := p.prepare(ctx, d, 0)
			reply = fit.reply
			return err
		})
	case !known:
		err = m.errNotInstalled()
	}
	if err != nil {
		return nil, err
	}
	return m.newProblem(d, reply)
}

func (m *Model) errNotInstalled() error {
	return &ProcessError{Message: fmt.Sprintf("the model %s is not installed here; add --model", m.name), Lasting: true}
}

// withProcess lends work a process, if possible one that has prepared the given fit. A
// process whose work fails is ended, since nothing is known of its state.
func (m *Model) withProcess(ctx context.Context, fit fitKey, work func(*process) error) error {
	if m.recorded != nil {
		return m.errNotInstalled()
	}
	p, err := m.takeIdle(fit), error(nil)
	if p == nil {
		if p, err = startProcess(m.closed, m.command); err != nil {
			return err
		}
		err = m.checkUnchanged(ctx, p)
	}
	if err == nil {
		err = work(p)
	}
	if err != nil {
		return p.abandon(err)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.idle = append(m.idle, p)
	return nil
}

func (m *Model) takeIdle(fit fitKey) *process {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.idle = slices.DeleteFunc(m.idle, func(p *process) bool {
		if !p.hasExited() {
			return false
		}
		p.stop()
		return true
	})
	if len(m.idle) == 0 {
		return nil
	}
	i := max(0, slices.IndexFunc(m.idle, func(p *process) bool { return p.holds(fit) }))
	p := m.idle[i]
	m.idle = slices.Delete(m.idle, i, i+1)
	return p
}

// checkUnchanged refuses a new process whose source was edited after the model was started.
func (m *Model) checkUnchanged(ctx context.Context, p *process) error {
	_, now, err := p.describe(ctx)
	if err != nil || now.Digest == m.identity.Digest {
		return err
	}
	return &ProcessError{Lasting: true, Message: fmt.Sprintf("%s while the run was under way; "+
		"undo that and repeat the command, or start a new run elsewhere", now.Changes(m.identity, m.name))}
}
