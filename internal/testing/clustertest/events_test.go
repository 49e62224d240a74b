//go:build (cluster || slurm || platforms || release || scripts) && linux

package clustertest

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var (
	coordinator = FromRoot("bin/coordinator")
	chainworker = FromRoot("bin/chainworker")
)

// brief are the keys of a run that takes a moment.
const brief = "sampler: {chains: 2, starts: 2, warmup: 100, draws: 100}"

func freeAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Must(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// awaitJoinFile waits for a coordinator to write the join file in a directory, and returns its path.
func (p *Process) awaitJoinFile(t *testing.T, dir string) string {
	t.Helper()
	path := filepath.Join(dir, "join.json")
	p.Await(t, "writing the join file", func() bool {
		_, err := os.Stat(path)
		return err == nil
	})
	return path
}

// fails waits for the process to exit with status 1, having printed a message.
func (p *Process) fails(t *testing.T, message string) {
	t.Helper()
	if output := p.Expect(t, 1).Output(); !strings.Contains(output, message) {
		t.Errorf("%s did not say %q:\n%s", p.args, message, output)
	}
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
func (p *Process) events(since time.Time, messages ...string) (events []event) {
	for line := range strings.Lines(p.Output()) {
		for _, message := range messages {
			var e event
			if strings.Contains(line, `"msg":"`+message+`"`) && json.Unmarshal([]byte(line), &e) == nil {
				e.At, _ = time.Parse("2006-01-02T15:04:05.000Z0700", e.TS)
				if !e.At.Before(since.Truncate(time.Millisecond)) {
					events = append(events, e)
				}
			}
		}
	}
	return events
}

// first waits for an event with one of the messages, from a time on.
func (p *Process) first(t *testing.T, since time.Time, messages ...string) event {
	t.Helper()
	Await(t, fmt.Sprint(messages), func() bool { return len(p.events(since, messages...)) > 0 })
	return p.events(since, messages...)[0]
}
