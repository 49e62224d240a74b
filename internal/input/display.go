package input

import (
	"maps"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/input/term"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/prose"
)

// readDisplay resolves the spec's `report` key. Every other file has been read by now.
func (l *loader) readDisplay(candidates []job.Candidate) (d job.Display, err error) {
	if d.Names, err = l.readNames(); err != nil {
		return d, err
	}
	if d.MappedPeriods, err = l.readMappedPeriods(candidates); err != nil {
		return d, err
	}
	if d.Shocked, err = l.readShocked(); err != nil {
		return d, err
	}
	d.Labels = l.readLabels(candidates)
	protectIDs(&d, candidates)

	sampledFrom := len(l.files.list)
	if err = l.readReference(&d); err != nil {
		return d, err
	}
	d.Files = slices.Clone(l.files.list[sampledFrom:])
	l.files.list = l.files.list[:sampledFrom]
	return d, nil
}

// readNames returns the regions' display names by id. A region without one keeps its id.
func (l *loader) readNames() (map[string]string, error) {
	column, line := strings.Trim(l.spec.Report.Names, "`"), l.spec.Report.NamesLine
	if column == "" {
		return nil, nil
	}
	if !l.panel.hasRegions() {
		return nil, l.errorf(line, "%s is a series, with no regions to name; remove `report.names`",
			l.panel.regions.File)
	}
	cells, err := l.regionView(l.regionData.attributes, line).Labels(column)
	if err != nil {
		return nil, err
	}
	names := map[string]string{}
	var unnamed []string
	for n, id := range l.panel.regions.IDs {
		if cells[n] == "" {
			unnamed = append(unnamed, id)
		} else {
			names[id] = prose.Printable(cells[n])
		}
	}
	if unnamed != nil {
		l.log.Notef("column %q has no name for %s, so figures show the id", column, text.List(unnamed))
	}
	return names, nil
}

// mostMapped is the most periods that a figure has room to map.
const mostMapped = 12

// readMappedPeriods returns the periods under `report.maps`, by the names that the candidates give them.
func (l *loader) readMappedPeriods(candidates []job.Candidate) (names []string, _ error) {
	written, line, p := l.spec.Report.Maps, l.spec.Report.MapsLine, l.panel
	switch {
	case written == nil:
		return names, nil
	case !l.model.MapsPeriods || !p.hasPeriods():
		return nil, l.errorf(line, "the %s model has no maps of chosen periods; remove `report.maps`", l.model.Name)
	case len(written) > mostMapped:
		return nil, l.errorf(line, "`report.maps` lists %d periods; keep at most %d", len(written), mostMapped)
	}
	for _, label := range written {
		first, last, err := p.span(label)
		if err != nil {
			return nil, l.errorf(line, "`report.maps`: %w", err)
		}
		name := p.frequency.Names(first, 1)[0]
		if last != first {
			return nil, l.errorf(line, "`report.maps` has %s, which is several periods; name one, such as %s", label, name)
		}
		if !slices.ContainsFunc(candidates, func(c job.Candidate) bool { return slices.Contains(c.Input.Periods, name) }) {
			fitted := candidates[0].Input.Periods
			return nil, l.errorf(line, "`report.maps` has %s, which is not fitted; choose periods from %s to %s",
				label, fitted[0], fitted[len(fitted)-1])
		}
		names = append(names, name)
	}
	return names, nil
}

// readLabels returns the labels by the text that they replace, spelt as figures
// spell it. It warns of a label that seems meant for a term which the spec lacks.
func (l *loader) readLabels(candidates []job.Candidate) map[string]string {
	if l.spec.Report.Labels == nil {
		return nil
	}
	known := labelled(candidates)
	labels := map[string]string{}
	for _, label := range l.spec.Report.Labels {
		key := label.For
		parsed, err := term.Parse(key)
		if err == nil && !slices.Contains(known, key) {
			key = parsed.String()
			folded := text.Fold(key)
			if i := slices.IndexFunc(known, func(name string) bool { return text.Fold(name) == folded }); i >= 0 {
				key = known[i]
			} else if !slices.ContainsFunc(known, func(name string) bool { return hasPart(name, key) }) {
				l.log.Warnf("%s: `report.labels` has %q, which is no term or region of this spec; did you mean %q?",
					text.Place(l.specPath, label.Line), text.Clip(label.For), text.Nearest(key, known))
			}
		}
		labels[key] = prose.Printable(label.Text)
	}
	return labels
}

// protectIDs labels with itself each id that has another's label as one of its words, so
// that a label for "South" does not reach into "South Atlantic".
func protectIDs(d *job.Display, candidates []job.Candidate) {
	if d.Labels == nil {
		return
	}
	keys := slices.Collect(maps.Keys(d.Labels))
	for _, id := range regionAndGroupIDs(candidates) {
		within := func(key string) bool { return strings.Contains(" "+id+" ", " "+key+" ") }
		if d.Labels[id] == "" && d.Names[id] == "" && slices.ContainsFunc(keys, within) {
			d.Labels[id] = id
		}
	}
}

func regionAndGroupIDs(candidates []job.Candidate) []string {
	ids := slices.Clone(candidates[0].Input.Regions)
	for _, c := range candidates {
		for _, setting := range c.Input.Settings {
			for _, grouping := range setting.Groups {
				ids = append(ids, grouping.IDs...)
			}
		}
		slices.Sort(ids)
		ids = slices.Compact(ids)
	}
	return ids
}

// hasPart reports whether a column or a smaller term is written within a term.
func hasPart(name, part string) bool {
	if strings.ContainsAny(part, "()*/") {
		return strings.Contains(name, part)
	}
	parsed, err := term.Parse(name)
	return err == nil && slices.Contains(parsed.Columns(), part)
}

// labelled returns the names of the terms, groups and regions that figures may show.
func labelled(candidates []job.Candidate) (names []string) {
	addColumns := func(columns ...estimators.Column) {
		for _, column := range columns {
			names = append(names, column.Name)
		}
	}
	for _, c := range candidates {
		addColumns(c.Input.Outcome)
		addColumns(c.Input.Others...)
		for _, setting := range c.Input.Settings {
			addColumns(setting.Columns...)
			for _, grouping := range setting.Groups {
				names = append(names, grouping.Name)
			}
		}
		slices.Sort(names)
		names = slices.Compact(names)
	}
	return append(names, regionAndGroupIDs(candidates)...)
}
