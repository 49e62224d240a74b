package table

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/xuri/excelize/v2"

	"github.com/arealmc/arealmc/internal/input/text"
)

// readWorkbook reads the stored values, not what a cell's format shows: numbers
// keep every digit, and dates are counts of days.
func (t *Table) readWorkbook(data []byte) error {
	// With equal limits, no part of the workbook is unpacked to disk.
	const limit = mostBytes - 1
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: limit, UnzipXMLSizeLimit: limit})
	if err != nil {
		return err
	}
	defer book.Close()
	sheet, err := t.chooseSheet(book)
	if err != nil {
		return err
	}
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return err
	}
	t.Epoch1904 = properties.Date1904 != nil && *properties.Date1904
	t.form += fmt.Sprintf(", sheet %q", sheet)
	return t.readSheet(book, sheet, mostRows)
}

// chooseSheet returns the sheet that the spec names, or else the one with the
// most expected names in a row.
func (t *Table) chooseSheet(book *excelize.File) (string, error) {
	sheets := book.GetSheetList()
	if len(sheets) == 0 {
		return "", refusal("this zip archive is not an xlsx workbook; unpack it, or save the table as xlsx or CSV")
	}
	if name := t.options.Sheet; name != "" {
		if i := slices.IndexFunc(sheets, func(sheet string) bool { return text.Fold(sheet) == text.Fold(name) }); i >= 0 {
			return sheets[i], nil
		}
		return "", refusal(fmt.Sprintf("there is no sheet %q; set `sheet` to one of %s", name, text.List(sheets)))
	}
	best, most := sheets[:1:1], -1
	for _, sheet := range sheets {
		var sample Table
		// A chart sheet has no rows to read.
		if len(sheets) == 1 || sample.readSheet(book, sheet, searchedRows) != nil || sample.Len() == 0 {
			continue
		}
		if _, names := findExpected(sample.rows, t.options.Expect); names > most {
			best, most = []string{sheet}, names
		} else if names == most {
			best = append(best, sheet)
		}
	}
	if len(best) > 1 {
		return "", refusal("several sheets could hold the table; set `sheet` to one of " + text.List(best))
	}
	return best[0], nil
}

func (t *Table) readSheet(book *excelize.File, sheet string, most int) error {
	rows, err := book.Rows(sheet)
	if err != nil {
		return err
	}
	defer rows.Close()
	var total int64
	for line := 1; t.Len() < most && rows.Next(); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return err
		}
		if total += int64(len(cells)); total > mostCells {
			return errTooLarge
		}
		for i, cell := range cells {
			cells[i] = text.Tidy(cell)
		}
		t.add(line, cells)
	}
	return rows.Error()
}
