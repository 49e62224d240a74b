package draws

import (
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/arealmc/arealmc/estimators"
)

// Stored locates an encoded block within a file.
type Stored struct {
	Path         string
	Offset, Size int64
}

// visit opens the segment for the length of one call, so that a run of any
// length needs few open files.
func (st Stored) visit(use func(*segment) error) (err error) {
	f, err := os.Open(st.Path)
	if err != nil {
		return err
	}
	defer func() {
		_ = f.Close() // only read
		if err != nil {
			err = fmt.Errorf("%s: %w", st.Path, err)
		}
	}()
	defer catch(&err)
	s, err := openSegment(io.NewSectionReader(f, st.Offset, st.Size))
	if err != nil {
		return err
	}
	defer s.close()
	return use(s)
}

// Stitch returns the source that takes the given iterations, which ascend, from
// each chain's segments, which are in order. Other stored draws are passed
// over, and so a fit is thinned. A missing iteration is an error.
func Stitch(variables []estimators.Variable, iterations []int64, chains [][]Stored) (Source, error) {
	s := &stitched{variables: variables, iterations: iterations, chains: make([][]piece, len(chains))}
	for chain, segments := range chains {
		found := 0
		for _, stored := range segments {
			err := stored.visit(func(seg *segment) error {
				held, err := seg.iterations()
				for row, iteration := range held {
					if found < len(iterations) && iteration == iterations[found] {
						s.chains[chain] = extend(s.chains[chain], stored, found, row)
						found++
					}
				}
				return err
			})
			if err != nil {
				return nil, err
			}
		}
		if found < len(iterations) {
			return nil, fmt.Errorf("chain %d has no stored draw of iteration %d", chain+1, iterations[found])
		}
	}
	return s, nil
}

type stitched struct {
	variables  []estimators.Variable
	iterations []int64
	chains     [][]piece
}

// A piece is count draws of a chain that are evenly spaced in one segment: draw
// first+i is its row row+i×stride.
type piece struct {
	Stored
	first, count int
	row, stride  int
}

// extend adds a chain's next draw to its last piece, or starts a new piece.
func extend(pieces []piece, stored Stored, draw, row int) []piece {
	if len(pieces) > 0 {
		p := &pieces[len(pieces)-1]
		if p.Stored == stored && (p.count == 1 || row == p.row+p.count*p.stride) {
			p.stride = (row - p.row) / p.count
			p.count++
			return pieces
		}
	}
	return append(pieces, piece{Stored: stored, first: draw, count: 1, row: row})
}

func (s *stitched) Variables() []estimators.Variable { return s.variables }
func (s *stitched) Chains() int                      { return len(s.chains) }
func (s *stitched) Iterations() []int64              { return s.iterations }

func (s *stitched) Read(chain, first int, variables []int, dst []Column) error {
	if len(dst) == 0 {
		return nil
	}
	// In ascending order, each record batch is loaded once.
	order := Span(0, len(variables))
	slices.SortFunc(order, func(a, b int) int { return variables[a] - variables[b] })
	for _, p := range s.chains[chain] {
		from, to := max(first, p.first), min(first+dst[0].Len(), p.first+p.count)
		if from >= to {
			continue
		}
		row := p.row + (from-p.first)*p.stride
		err := p.visit(func(seg *segment) error {
			for _, i := range order {
				c, err := seg.column(variables[i])
				if err != nil {
					return err
				}
				if out := dst[i].Slice(from-first, to-first); out.Flags != nil {
					gather(out.Flags, c.Flags[row:], p.stride)
				} else {
					gather(out.Reals, c.Reals[row:], p.stride)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// gather fills dst with evenly spaced elements of src.
func gather[T uint8 | float64](dst, src []T, stride int) {
	if stride == 1 {
		copy(dst, src[:len(dst)])
		return
	}
	for i := range dst {
		dst[i] = src[i*stride]
	}
}
