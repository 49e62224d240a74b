package table

func (t *Table) readRows(data []byte) error { return t.readDelimited(data) }
