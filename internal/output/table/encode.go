package table

import (
	"io"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/arealmc/arealmc/estimators"
)

// pieceCells is about how many cells one core writes at a time.
const pieceCells = 1 << 15

// A stretch is some rows of a table.
type stretch struct {
	columns  []estimators.TableColumn
	from, to int
}

// encode writes the tables' header and rows, quoted as encoding/csv would. Nearly all the
// time goes on the digits of numbers, so the cores share the rows.
func encode(w io.Writer, parts []estimators.Table) error {
	if len(parts) == 0 {
		return nil
	}
	var line []byte
	for j, c := range parts[0].Columns {
		if j > 0 {
			line = append(line, ',')
		}
		line = appendText(line, c.Name)
	}
	if _, err := w.Write(append(line, '\n')); err != nil {
		return err
	}
	buffers := make([][]byte, runtime.GOMAXPROCS(0))
	for round := range slices.Chunk(pieces(parts), len(buffers)) {
		var group sync.WaitGroup
		for i, piece := range round {
			group.Go(func() {
				text := buffers[i][:0]
				for _, s := range piece {
					text = s.appendTo(text)
				}
				buffers[i] = text
			})
		}
		group.Wait()
		for _, text := range buffers[:len(round)] {
			if _, err := w.Write(text); err != nil {
				return err
			}
		}
	}
	return nil
}

// pieces divides the rows of the tables into lots of one size.
func pieces(parts []estimators.Table) (all [][]stretch) {
	size, room := max(1, pieceCells/max(1, len(parts[0].Columns))), 0
	for _, t := range parts {
		for from, rows := 0, Rows(t); from < rows; {
			if room == 0 {
				all, room = append(all, nil), size
			}
			to := min(rows, from+room)
			all[len(all)-1] = append(all[len(all)-1], stretch{t.Columns, from, to})
			room, from = room-(to-from), to
		}
	}
	return all
}

// A spelt number is one that the current row has already, with the place of its text.
type spelt struct {
	bits     uint64
	from, to int
}

// appendTo appends the rows. It copies the text of a number that a row has twice, as
// where a mean is also the median.
func (s stretch) appendTo(text []byte) []byte {
	const remembered = 16
	numbers := make([]spelt, 0, remembered)
	for row := s.from; row < s.to; row++ {
		numbers = numbers[:0]
		for j := range s.columns {
			if j > 0 {
				text = append(text, ',')
			}
			c := &s.columns[j]
			if len(c.Text) > 0 {
				text = appendText(text, c.Text[row])
				continue
			}
			x, from := c.Numbers[row], len(text)
			if math.IsNaN(x) {
				continue
			}
			bits := math.Float64bits(x)
			if i := slices.IndexFunc(numbers, func(n spelt) bool { return n.bits == bits }); i >= 0 {
				text = append(text, text[numbers[i].from:numbers[i].to]...)
			} else if text = AppendNumber(text, x); len(numbers) < remembered {
				numbers = append(numbers, spelt{bits, from, len(text)})
			}
		}
		text = append(text, '\n')
	}
	return text
}

// appendText appends a cell that is [Inert], in quotes if it needs them.
func appendText(dst []byte, cell string) []byte {
	if cell = Inert(cell); !needsQuotes(cell) {
		return append(dst, cell...)
	}
	dst = append(dst, '"')
	dst = append(dst, strings.ReplaceAll(cell, `"`, `""`)...)
	return append(dst, '"')
}

func needsQuotes(cell string) bool {
	for i := range len(cell) {
		if b := cell[i]; b == ',' || b == '"' || b == '\n' || b == '\r' {
			return true
		}
	}
	first, _ := utf8.DecodeRuneInString(cell)
	return unicode.IsSpace(first) || cell == `\.` // which would end the data for PostgreSQL
}
