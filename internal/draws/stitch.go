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
			p := piece{Stored: stored, first: found}
			err := stored.visit(func(seg *segment) error {
				held, err := seg.iterations()
				for row, iteration := range held {
					if found < len(iterations) && iteration == iterations[found] {
						p.rows = append(p.rows, row)
						found++
					}
				}
				return err
			})
			if err != nil {
				return nil, err
			}
			s.chains[chain] = append(s.chains[chain], p)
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

// A piece is a segment's share of a chain: draw first+i is its row rows[i].
type piece struct {
	Stored
	first int
	rows  []int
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
		from, to := max(first, p.first), min(first+dst[0].Len(), p.first+len(p.rows))
		if from >= to {
			continue
		}
		rows := p.rows[from-p.first : to-p.first]
		err := p.visit(func(seg *segment) error {
			for _, i := range order {
				c, err := seg.column(variables[i])
				if err != nil {
					return err
				}
				if out := dst[i].Slice(from-first, to-first); out.Flags != nil {
					gather(out.Flags, c.Flags, rows)
				} else {
					gather(out.Reals, c.Reals, rows)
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

// gather copies the given rows of src, which ascend, to dst.
func gather[T uint8 | float64](dst, src []T, rows []int) {
	if first, last := rows[0], rows[len(rows)-1]; last-first == len(rows)-1 {
		copy(dst, src[first:last+1])
		return
	}
	for i, row := range rows {
		dst[i] = src[row]
	}
}
