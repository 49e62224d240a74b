package external

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/arealmc/arealmc/internal/prose"
)

// These limit what is made of a process's printing during one request.
const (
	maxPrinted = 64 << 20 // bytes, beyond which it is killed
	maxLines   = 40       // that are passed on
	lineBytes  = 500      // of each of them
	tailBytes  = 500      // that go into a failure's message
)

// An output takes all that a process prints, on either stream, in bounded memory.
type output struct {
	print    func(line string)
	overflow func()

	mu           sync.Mutex
	bytes, lines int
	line, tail   []byte
	overflowed   bool
}

func (o *output) Write(text []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.bytes += len(text); o.bytes > maxPrinted {
		o.overflowed = true
		o.overflow()
	}
	o.tail = append(o.tail, text[max(0, len(text)-tailBytes):]...)
	o.tail = o.tail[max(0, len(o.tail)-tailBytes):]
	for rest := text; len(rest) > 0 && o.lines <= maxLines; {
		part, after, ended := bytes.Cut(rest, []byte("\n"))
		o.line, rest = append(o.line, part[:min(len(part), lineBytes-len(o.line))]...), after
		if ended {
			o.endLine()
		}
	}
	return len(text), nil
}

func (o *output) endLine() {
	line := strings.TrimRight(prose.Printable(string(o.line)), " ")
	if o.line = o.line[:0]; line == "" || o.print == nil {
		return
	}
	if o.lines++; o.lines > maxLines {
		line = fmt.Sprintf("(only the first %d lines of each request are shown)", maxLines)
	}
	o.print(line)
}

// reset begins a request.
func (o *output) reset() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.bytes, o.lines, o.tail = 0, 0, nil
}

// flush passes on a line that has no end.
func (o *output) flush() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.endLine()
}

func (o *output) hasOverflowed() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.overflowed
}

// lastWords returns a clause with the end of what was printed, or "" if nothing was.
func (o *output) lastWords() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	tail := string(o.tail)
	if _, whole, _ := strings.Cut(tail, "\n"); o.bytes > len(tail) && strings.TrimSpace(whole) != "" {
		tail = whole
	}
	tail = strings.Join(slices.Compact(strings.Split(tail, "\n")), " ")
	if words := strings.Fields(prose.Printable(tail)); len(words) > 0 {
		return " (it last printed: " + strings.Join(words, " ") + ")"
	}
	return ""
}
