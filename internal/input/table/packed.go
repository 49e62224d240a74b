package table

// The cells of a block are short enough that 16 bits reach the end of the last.
const (
	blockRows     = 64
	maxPackedCell = 1<<16/blockRows - 1
)

// A packedColumn holds a cell in its text and two bytes more, where a string of its own
// would take 16 to 31 more. A small Parquet file can hold very many cells.
type packedColumn struct {
	blocks  []string       // the text of each blockRows cells
	ends    []uint16       // of each cell within its block
	pending []byte         // the text of the block that is being filled
	long    map[int]string // the cells that are too long for a block, by row
	recodes []map[string]string
}

// packedColumns are those of one table. A column to which nothing was added has empty cells.
type packedColumns struct{ columns []packedColumn }

func (c *packedColumn) add(cell string) {
	switch {
	case len(cell) <= maxPackedCell:
		c.pending = append(c.pending, cell...)
	case c.long == nil:
		c.long = map[int]string{len(c.ends): cell}
	default:
		c.long[len(c.ends)] = cell
	}
	if c.ends = append(c.ends, uint16(len(c.pending))); len(c.ends)%blockRows == 0 {
		c.endBlock()
	}
}

// endBlock must also be called after the last cell.
func (c *packedColumn) endBlock() {
	c.blocks, c.pending = append(c.blocks, string(c.pending)), c.pending[:0]
}

func (c *packedColumn) cell(row int) string {
	var cell string
	if row < len(c.ends) {
		var start uint16
		if row%blockRows > 0 {
			start = c.ends[row-1]
		}
		if cell = c.blocks[row/blockRows][start:c.ends[row]]; cell == "" {
			cell = c.long[row]
		}
	}
	for _, replacements := range c.recodes {
		if to, ok := replacements[cell]; ok {
			cell = to
		}
	}
	return cell
}
