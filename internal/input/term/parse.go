// Package term parses and evaluates terms such as growth(income/cpi).
package term

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/arealmc/arealmc/internal/input/text"
)

// The operations of a term. Functions go by their names.
const (
	opColumn   = "column"
	opConstant = "constant"
	opLog      = "log"
	opGrowth   = "growth"
	opLag      = "W"
	opFactor   = "factor"
	opTimes    = "*"
	opOver     = "/"
)

const longest = 1000 // bytes in a term, which also bounds its depth

var functions = []string{opLog, opGrowth, opLag, opFactor}

// A Term is a parsed expression over columns.
type Term struct {
	op       string
	word     string // a column's name or a constant's digits
	operands []*Term
}

// Parse reads a term:
//
//	term    = operand {("*" | "/") operand}
//	operand = name | "`" any text "`" | number | function "(" term ")" | "(" term ")"
func Parse(source string) (*Term, error) {
	if len(source) > longest {
		return nil, fmt.Errorf("the term is longer than %d characters; compute it in the data file", longest)
	}
	p := &parser{rest: source}
	t, err := p.term()
	if err == nil && strings.TrimSpace(p.rest) != "" {
		err = p.unexpected()
	}
	if err == nil && len(t.Columns()) == 0 {
		err = errors.New("it names no column; put a column's name in backquotes if it is a number")
	}
	if err != nil {
		return nil, fmt.Errorf("term %q: %w", source, err)
	}
	return t, nil
}

type parser struct{ rest string }

func (p *parser) take(token string) (taken bool) {
	p.rest, taken = strings.CutPrefix(strings.TrimSpace(p.rest), token)
	return taken
}

func (p *parser) unexpected() error {
	if p.rest == "" {
		return errors.New("it ends too early; add the missing column or bracket")
	}
	return fmt.Errorf("unexpected %q; terms are made with * / log() growth() W() and factor(), and a column's name goes in backquotes if it has spaces or signs", p.rest)
}

func (p *parser) term() (*Term, error) {
	left, err := p.operand()
	for err == nil {
		op := opTimes
		if !p.take(op) {
			if op = opOver; !p.take(op) {
				break
			}
		}
		var right *Term
		right, err = p.operand()
		left = &Term{op: op, operands: []*Term{left, right}}
	}
	return left, err
}

func (p *parser) operand() (*Term, error) {
	if p.take("(") {
		return p.bracketed()
	}
	if p.take("`") {
		name, rest, closed := strings.Cut(p.rest, "`")
		if !closed || strings.TrimSpace(name) == "" {
			return nil, errors.New("backquotes must enclose a column's name")
		}
		p.rest = rest
		return &Term{op: opColumn, word: name}, nil
	}
	rest := strings.TrimLeftFunc(p.rest, inName)
	word := p.rest[:len(p.rest)-len(rest)]
	p.rest = rest
	switch {
	case word == "":
		return nil, p.unexpected()
	case p.take("("):
		return p.call(word)
	case isConstant(word):
		return &Term{op: opConstant, word: word}, nil
	}
	return &Term{op: opColumn, word: word}, nil
}

func (p *parser) bracketed() (*Term, error) {
	t, err := p.term()
	if err == nil && !p.take(")") {
		err = p.unexpected()
	}
	return t, err
}

func (p *parser) call(name string) (*Term, error) {
	function := text.Nearest(name, functions)
	if !strings.EqualFold(function, name) {
		return nil, fmt.Errorf("there is no function %s; the functions are %s", name, text.List(functions))
	}
	operand, err := p.bracketed()
	if err == nil && function == opFactor && operand.op != opColumn {
		err = errors.New("factor() takes one column")
	}
	return &Term{op: function, operands: []*Term{operand}}, err
}

func inName(r rune) bool {
	return r == '_' || r == '.' || unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark)
}

func isConstant(word string) bool {
	_, err := strconv.ParseFloat(word, 64)
	return err == nil && text.IsDigits(strings.Replace(word, ".", "", 1))
}

// String returns the term in a standard spelling that [Parse] reads back.
func (t *Term) String() string {
	switch t.op {
	case opConstant:
		return t.word
	case opColumn:
		if strings.TrimFunc(t.word, inName) != "" || isConstant(t.word) {
			return "`" + t.word + "`"
		}
		return t.word
	case opTimes, opOver:
		return t.operands[0].String() + t.op + t.operands[1].enclose(t.operands[1].String())
	}
	return t.op + "(" + t.operands[0].String() + ")"
}

// enclose brackets the name of a right operand that needs it.
func (t *Term) enclose(name string) string {
	if len(t.operands) == 2 {
		return "(" + name + ")"
	}
	return name
}

// Columns returns the columns that the term reads, from left to right.
func (t *Term) Columns() []string {
	if t.op == opColumn {
		return []string{t.word}
	}
	var names []string
	for _, operand := range t.operands {
		names = append(names, operand.Columns()...)
	}
	return names
}

// Lags returns how many earlier periods the term reads.
func (t *Term) Lags() int {
	lags := 0
	for _, operand := range t.operands {
		lags = max(lags, operand.Lags())
	}
	if t.op == opGrowth {
		lags++
	}
	return lags
}

// IsSpatial reports whether the term depends on the weights.
func (t *Term) IsSpatial() bool {
	return t.op == opLag || slices.ContainsFunc(t.operands, (*Term).IsSpatial)
}
