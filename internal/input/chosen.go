package input

import (
	"slices"

	"github.com/arealmc/arealmc/internal/input/ids"
	"github.com/arealmc/arealmc/internal/input/text"
)

// mostShocked is the most regions whose shocks a report follows.
const mostShocked = 12

// chosenRegions returns the data's ids of some regions that the spec lists under a key.
func (l *loader) chosenRegions(written []string, path string, line int) (chosen []string, _ error) {
	known := l.panel.regions.IDs
	for _, id := range written {
		matches := []string{id}
		if !slices.Contains(known, id) {
			loose := ids.Loose(id)
			matches = slices.DeleteFunc(slices.Clone(known), func(other string) bool { return ids.Loose(other) != loose })
		}
		if len(matches) != 1 {
			return nil, l.errorf(line, "`%s` has %q, which is no region of %s; write one of its ids: %s",
				path, text.Clip(id), l.panel.regions.File, text.List(known))
		}
		chosen = append(chosen, matches[0])
	}
	return chosen, nil
}

// readShocked returns the regions under `report.shocked`, each once.
func (l *loader) readShocked() (shocked []string, _ error) {
	written, line := l.spec.Report.Shocked, l.spec.Report.ShockedLine
	switch {
	case len(written) == 0:
		return nil, nil
	case !l.model.ShocksRegions:
		return nil, l.errorf(line, "the %s model follows no shock to a region; remove `report.shocked`", l.model.Name)
	case len(written) > mostShocked:
		return nil, l.errorf(line, "`report.shocked` lists %d regions; keep at most %d", len(written), mostShocked)
	}
	chosen, err := l.chosenRegions(written, "report.shocked", line)
	for _, id := range chosen {
		if !slices.Contains(shocked, id) {
			shocked = append(shocked, id)
		}
	}
	return shocked, err
}
