package spec

import (
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input/text"
)

// Each names the columns by which the data are split into series. It has none if they are fitted whole.
type Each struct {
	Columns []string
	Line    int
}

func (p *parser) readEach(v value) {
	if v.is("none") {
		return
	}
	if p.model.Shape != estimators.Vector {
		v.failf("the %s model fits all of its data together, so it takes no `each`, which is for models of one series "+
			"or one cross-section, such as hp and chowlin; remove it, and choose part of the data with `where`", p.model.Name)
	}
	p.Each.Line = v.Line
	for _, word := range v.words() {
		name := strings.Trim(word, "`")
		if slices.ContainsFunc(p.Each.Columns, func(other string) bool { return text.Fold(other) == text.Fold(name) }) {
			v.failf("`each` lists %s twice; remove one", name)
		}
		p.Each.Columns = append(p.Each.Columns, name)
	}
}

// SeriesNames names each series by its values in the columns, as in region-CA. The names are safe
// for files, and differ even where case is ignored.
func (e Each) SeriesNames(values [][]string) []string {
	columns := make([]string, len(e.Columns))
	for i, column := range e.Columns {
		columns[i] = slug(column)
	}
	names, counts := make([]string, len(values)), map[string]int{}
	for i, own := range values {
		names[i] = candidateName(columns, own)
		counts[strings.ToLower(names[i])]++
	}
	for i, name := range names {
		if counts[strings.ToLower(name)] > 1 {
			names[i] += "-" + digest(strings.Join(values[i], "\x00"))
		}
	}
	return names
}
