package spec

// Report holds the keys that change how results are shown, and never the draws.
type Report struct {
	Reference   *Reference // nil for none
	Names       string     // the regions' column of display names, or empty
	NamesLine   int
	Labels      []Label
	Maps        []string // periods, as written
	MapsLine    int
	Shocked     []string // regions, as written
	ShockedLine int
}

// A Reference names a chronology of recessions. File is empty for the NBER's.
type Reference struct {
	Table
	Name         string // for captions; empty for the default
	Peak, Trough string // columns
	Dates        string // "dmy" or "mdy"; empty to infer it
	Covers       Window // an empty end is the chronology's own
}

// A Label is the text that figures show in place of a term, an id or a name.
type Label struct {
	For, Text string
	Line      int
}

func (p *parser) readReport(v value) {
	r := &p.Report
	v.read(fields{
		"reference": func(v value) { r.Reference = readReference(v) },
		"names":     func(v value) { r.Names, r.NamesLine = v.word(), v.Line },
		"shocked":   func(v value) { r.Shocked, r.ShockedLine = v.words(), v.Line },
		"maps":      func(v value) { r.Maps, r.MapsLine = v.words(), v.Line },
		"labels": func(v value) {
			for key, label := range v.entries() {
				r.Labels = append(r.Labels, Label{For: key.word(), Text: label.word(), Line: key.Line})
			}
		},
	})
}

func readReference(v value) *Reference {
	r := &Reference{Table: Table{Line: v.Line}, Peak: "peak", Trough: "trough"}
	switch {
	case v.is("none"):
		return nil
	case v.is("nber"):
		return r
	}
	r.read(v, fields{
		"name":   func(v value) { r.Name = v.word() },
		"peak":   func(v value) { r.Peak = v.word() },
		"trough": func(v value) { r.Trough = v.word() },
		"dates":  func(v value) { r.Dates = v.choice("dmy", "mdy") },
		"from":   func(v value) { r.Covers.From, r.Covers.Line = v.word(), v.Line },
		"to":     func(v value) { r.Covers.To, r.Covers.Line = v.word(), v.Line },
	})
	if r.File == "" {
		v.failf("`%s` names no file; write `nber`, or give a table of peaks and troughs with `file`", v.path)
	}
	return r
}
