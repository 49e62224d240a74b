package table

import (
	"bytes"
	"encoding/csv"
	"math"
	"testing"

	"github.com/arealmc/arealmc/estimators"
)

func TestRowsOfManyPiecesAreWrittenAsEncodingCSVWould(t *testing.T) {
	texts := []string{"", "plain", " lead", "\u00a0lead", "a,b", `say "x"`, "two\nlines", "cr\r", `\.`, "=1+1", "-3", "é"}
	numbers := []float64{0, math.Copysign(0, -1), 0.1, math.NaN(), 1e300, math.Inf(-1), 1.0 / 3}
	var want bytes.Buffer
	reference := csv.NewWriter(&want)
	records, parts, at := [][]string{{"a,", "x", "y"}}, []estimators.Table{}, 0
	for _, rows := range []int{3, 0, pieceCells, 1, pieceCells / 2} {
		part := estimators.Table{Columns: []estimators.TableColumn{{Name: "a,"}, {Name: "x"}, {Name: "y"}}}
		for range rows {
			text, x, y := texts[at%len(texts)], numbers[at%len(numbers)], numbers[at/5%len(numbers)]
			c := part.Columns
			c[0].Text, c[1].Numbers, c[2].Numbers = append(c[0].Text, text), append(c[1].Numbers, x), append(c[2].Numbers, y)
			records = append(records, []string{Inert(text), string(AppendNumber(nil, x)), string(AppendNumber(nil, y))})
			at++
		}
		parts = append(parts, part)
	}
	var got bytes.Buffer
	if err := reference.WriteAll(records); err != nil {
		t.Fatal(err)
	}
	if err := encode(&got, parts); err != nil || !bytes.Equal(got.Bytes(), want.Bytes()) {
		t.Errorf("got %v and\n%.300s\nwant\n%.300s", err, &got, &want)
	}
}
