package external

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"math"
	"strings"

	"github.com/arealmc/arealmc/internal/prose"
)

const (
	protocolVersion = 1
	// marker begins a reply, and tells it from anything else that the process prints.
	marker = "@arealmc "

	maxLineBytes  = 64 << 20
	maxStateBytes = 1<<30 - stateHeaderBytes
)

// An envelope holds the fields that all messages have.
type envelope struct {
	Request string  `json:"request,omitempty"`
	Error   *string `json:"error,omitempty"`
	// Doubles and Bytes give the sizes of what follows the line.
	Doubles int `json:"doubles"`
	Bytes   int `json:"bytes"`
}

// A payload is what follows a message's line.
type payload struct {
	doubles []float64
	bytes   []byte
}

// call sends a request, and returns the reply, which must have the given number of doubles.
// If it has another, wrongLength says what is amiss.
func call[Request, Reply any](
	ctx context.Context, p *process, request Request, sent payload, doubles int, wrongLength func(got int) error,
) (reply Reply, received payload, err error) {
	line, err := json.Marshal(request)
	if err != nil {
		return reply, received, err
	}
	err = p.exchange(ctx, func() error {
		// The reply is read meanwhile, or a process that prints before it reads could block.
		written := make(chan error, 1)
		go func() { written <- writeMessage(p.stdin, line, sent) }()
		line, err := p.readLine()
		if err != nil {
			return err
		}
		var e envelope
		if err := json.Unmarshal(line, &e); err != nil {
			return p.malformed(err)
		}
		switch {
		case e.Error != nil:
			return p.faultf("raised an error: %s", strings.TrimSpace(prose.Printable(*e.Error)))
		case e.Doubles != doubles && wrongLength != nil:
			return wrongLength(e.Doubles)
		case e.Doubles != doubles:
			return p.faultf("sent %s where the protocol has none", prose.Count(e.Doubles, "double"))
		case e.Bytes < 0 || e.Bytes > maxStateBytes:
			return p.faultf("announced a state of %d bytes, and the limit is %d", e.Bytes, maxStateBytes)
		}
		if err := json.Unmarshal(line, &reply); err != nil {
			return p.malformed(err)
		}
		if received, err = readPayload(p.replies, e); err != nil {
			return err
		}
		return <-written
	})
	return reply, received, err
}

func (p *process) malformed(err error) error {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return p.faultf("sent a reply whose field %q cannot be a JSON %s; see docs/protocol.md", wrong.Field, wrong.Value)
	}
	return p.faultf("sent a reply that is not JSON: %v", err)
}

func writeMessage(pipe io.Writer, line []byte, body payload) error {
	w := bufio.NewWriterSize(pipe, 64<<10) // it keeps its first error for Flush
	_, _ = w.Write(line)
	_ = w.WriteByte('\n')
	writeDoubles(w, body.doubles)
	_, _ = w.Write(body.bytes)
	return w.Flush()
}

func writeDoubles(w *bufio.Writer, values []float64) {
	for _, x := range values {
		_, _ = w.Write(binary.LittleEndian.AppendUint64(w.AvailableBuffer(), math.Float64bits(x)))
	}
}

// readLine returns the JSON of the next reply. What precedes it is the process's printing.
func (p *process) readLine() ([]byte, error) {
	for {
		text, err := p.replies.ReadSlice(marker[0])
		if err != nil {
			_, _ = p.output.Write(text)
			if errors.Is(err, bufio.ErrBufferFull) {
				continue
			}
			return nil, err
		}
		_, _ = p.output.Write(text[:len(text)-1])
		if next, _ := p.replies.Peek(len(marker)); string(next) == marker[1:]+"{" {
			break
		}
		_, _ = p.output.Write([]byte(marker[:1]))
	}
	_, _ = p.replies.Discard(len(marker) - 1) // they are in the buffer
	var line []byte
	for len(line) <= maxLineBytes {
		part, err := p.replies.ReadSlice('\n')
		if line = append(line, part...); !errors.Is(err, bufio.ErrBufferFull) {
			return line, err
		}
	}
	return nil, p.faultf("sent a reply whose line is longer than %d MiB", maxLineBytes>>20)
}

func readPayload(r io.Reader, e envelope) (payload, error) {
	body := payload{doubles: make([]float64, e.Doubles)}
	if err := binary.Read(r, binary.LittleEndian, body.doubles); err != nil {
		return body, err
	}
	var err error
	if body.bytes, err = io.ReadAll(io.LimitReader(r, int64(e.Bytes))); err == nil && len(body.bytes) < e.Bytes {
		err = io.ErrUnexpectedEOF
	}
	return body, err
}
