package table

// Subset returns a table of some of t's rows, which keep their lines.
func (t *Table) Subset(rows []int32) *Table {
	part := *t
	part.rows = make([]row, len(rows))
	for i, r := range rows {
		part.rows[i] = t.rows[r]
	}
	return &part
}
