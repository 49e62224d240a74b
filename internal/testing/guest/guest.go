// Package guest is an external model for tests. It is written from docs/protocol.md, and
// shares no code with the other side of the exchange.
//
// Its posterior is that of y = mu + Xβ + ε, with ε ~ N(0, 1) and coefficients that are
// N(0, scale²). It can be told to go wrong in many ways. Stored fixtures depend on its
// draws and its state, so neither may change.
package guest

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
)

// Main serves requests until its input ends. Its argument is a file of JSON, whose fields
// replace those of its description.
func Main() {
	register()
	if os.Args[1] == childArgument {
		hang()
	}
	in, problems := bufio.NewReader(os.Stdin), map[int]*problem{}
	for {
		r, err := readRequest(in)
		if err != nil {
			return
		}
		switch r.Request {
		case "describe":
			send(describe(os.Args[1]), nil, nil)
		case "prepare":
			problems[r.Problem] = prepare(r)
		case "sample":
			problems[r.Problem].sample(r)
		}
	}
}

type vector struct {
	Name       string
	At, Length int
}

type request struct {
	Request        string
	Doubles, Bytes int
	Problem        int

	Regions, Periods []string
	Outcome          vector
	Settings         map[string]struct {
		Number  float64
		Text    string
		Columns []vector
	}
	HeldOut struct{ Rows, Values vector } `json:"held_out"`

	Seed           [8]uint64
	Start          bool
	From, To, Thin int

	doubles []float64
	state   []byte
}

func (r *request) values(v vector) []float64 { return r.doubles[v.At:][:v.Length] }

func readRequest(in *bufio.Reader) (*request, error) {
	line, err := in.ReadBytes('\n')
	if err != nil {
		return nil, err
	}
	var r request
	must(json.Unmarshal(line, &r))
	r.doubles, r.state = make([]float64, r.Doubles), make([]byte, r.Bytes)
	must(binary.Read(in, binary.LittleEndian, r.doubles))
	_, err = io.ReadFull(in, r.state)
	return &r, err
}

// An object is JSON of any shape.
type object map[string]any

func send(reply object, doubles []float64, state []byte) {
	reply["doubles"], reply["bytes"] = len(doubles), len(state)
	line, err := json.Marshal(reply)
	must(err)
	message, err := binary.Append(fmt.Appendf(nil, "@arealmc %s\n", line), binary.LittleEndian, doubles)
	must(err)
	_, err = os.Stdout.Write(append(message, state...))
	must(err)
}

func describe(script string) object {
	d := object{"protocol": 1, "title": "Guest", "folds": []string{"period", "region", "row"}, "keys": []object{
		{"path": "options.regressors", "type": "terms"},
		{"path": "priors.scale", "type": "number", "default": 10},
		{"path": "options.extra", "type": "choice", "choices": []string{"none", "fitted", "clusters"}, "default": "none"},
		{"path": "options.pause", "type": "count", "help": "microseconds that each sweep sleeps"},
		{"path": "options.fault", "type": "choice", "choices": faults},
	}}
	text, err := os.ReadFile(script)
	must(err)
	var changes object
	must(json.Unmarshal(text, &changes))
	maps.Copy(d, changes)
	return d
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}
