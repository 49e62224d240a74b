//go:build unix

package external

import (
	"errors"
	"os"
	"os/exec"
	"syscall"
)

// guardScript kills its process group when its input ends, as it does when this process
// dies in any way. Signals that a scheduler sends to a whole job must not end it first.
const guardScript = `trap '' HUP INT QUIT TERM USR1 USR2; read -r line; kill -s KILL 0`

// A group is a model's process and all that it starts. Its leader is a shell that runs
// guardScript. A system without a shell has no guard, and there a model whose worker was
// killed goes on until it next reads a request or writes a reply.
type group struct {
	id       int
	guard    *exec.Cmd
	lifeline *os.File // the guard's input
}

func startInGroup(cmd *exec.Cmd) (*group, error) {
	input, lifeline, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer closeAll(input)
	g := &group{guard: exec.Command("/bin/sh", "-c", guardScript), lifeline: lifeline}
	g.guard.Stdin, g.guard.SysProcAttr = input, &syscall.SysProcAttr{Setpgid: true}
	if err = g.guard.Start(); err == nil {
		g.id = g.guard.Process.Pid
	}
	if err == nil || errors.Is(err, os.ErrNotExist) {
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: g.id}
		err = cmd.Start()
	}
	if err != nil {
		g.release()
		return nil, err
	}
	if g.id == 0 {
		g.id = cmd.Process.Pid
	}
	return g, nil
}

func (g *group) kill() { _ = syscall.Kill(-g.id, syscall.SIGKILL) } // it may be empty

// release waits for the guard. It also reaps the group's orphans, which fall to this
// process if it is the first of a container.
func (g *group) release() {
	closeAll(g.lifeline)
	_ = g.guard.Wait() // it was killed, or never started
	for err := error(nil); g.id != 0 && (err == nil || errors.Is(err, syscall.EINTR)); {
		_, err = syscall.Wait4(-g.id, nil, 0, nil)
	}
}
