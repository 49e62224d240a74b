package input

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/input/ids"
	"github.com/arealmc/arealmc/internal/input/neighbours"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// readLinks returns a file's content, and its links among the panel's regions with the numbers that it gives them.
func (l *loader) readLinks(w *spec.Weights) (*neighbours.Graph, []spatial.Link, error) {
	data, err := l.read(w.File, w.Line)
	if err != nil {
		return nil, nil, err
	}
	options := neighbours.Options{Table: w.Options, Edges: w.Edges, Values: w.Values}
	options.Table.Beside = l.files.read
	g, err := neighbours.Read(w.File, data, options, &l.log)
	if err != nil {
		return nil, nil, err
	}
	if err := l.settleDirection(w, g); err != nil {
		return nil, nil, err
	}
	regionOf, err := l.matchGraph(w, g)
	if err != nil {
		return nil, nil, err
	}
	var links []spatial.Link
	for _, link := range g.Links {
		if link.From, link.To = regionOf[link.From], regionOf[link.To]; link.From >= 0 && link.To >= 0 {
			links = append(links, link)
		}
	}
	return g, links, nil
}

// linksFromFile returns the weighted links among the panel's regions.
func (l *loader) linksFromFile(w *spec.Weights) ([]spatial.Link, error) {
	g, links, err := l.readLinks(w)
	if err != nil {
		return nil, err
	}
	note := func(meaning string) {
		l.log.Notef("%s: %s, %s, %s; %s", w.File, g.Form, prose.Count(max(g.Regions, len(g.IDs)), "region"),
			prose.Count(len(g.Links), "link"), meaning)
	}
	switch n := len(l.panel.regions.IDs); {
	case g.Values == neighbours.Flows && w.Rule.Nearest > 0:
		note("its numbers are flows, and the largest make the neighbours")
		return neighbours.List(n, links).Largest(w.Rule.Nearest), nil
	case g.Values == neighbours.Flows:
		note("its numbers are flows, taken as weights")
	case g.Values == neighbours.Distances && w.Rule != neighbours.Rule{}:
		note("its numbers are taken as distances")
		return l.applyRule(w, neighbours.List(n, links))
	case g.Values == neighbours.Distances:
		note("its numbers are taken as distances, and all listed neighbours count equally")
		return l.applyRule(w, neighbours.List(n, links))
	case g.Values == neighbours.Weights:
		isUnequal := func(link spatial.Link) bool { return link.Weight != g.Links[0].Weight }
		if w.Values == neighbours.Unstated && slices.ContainsFunc(g.Links, isUnequal) {
			l.log.Guessf("%s: its numbers were taken as weights, not distances; `values` says which", w.File)
		}
		note("its numbers are taken as weights")
	default:
		note("all neighbours count equally")
	}
	return links, nil
}

// settleDirection deals with a table that lists each pair once. A distance
// holds both ways and a flow one way, but for neighbours the user must say.
func (l *loader) settleDirection(w *spec.Weights, g *neighbours.Graph) error {
	if w.Symmetric != nil && !*w.Symmetric || !g.IsTable || g.Values == neighbours.Flows {
		return nil
	}
	reverses := neighbours.Unreturned(g.Links)
	switch {
	case len(reverses) == 0 || len(reverses) < len(g.Links):
	case g.Values == neighbours.Distances:
		g.Links = append(g.Links, reverses...)
		l.log.Guessf("%s: each pair is listed once, so its distance was used in both directions", w.File)
	case w.Symmetric == nil:
		return l.errorf(w.Line, "%s lists each pair in one direction only; "+
			"set `symmetric: true` if neighbours are mutual, or `symmetric: false`", w.File)
	}
	return nil
}

// matchGraph returns the panel's region for each of a file's ids, or -1 for one that is left out.
func (l *loader) matchGraph(w *spec.Weights, g *neighbours.Graph) ([]int, error) {
	ours, err := l.alternativeIDs(w)
	if err != nil {
		return nil, err
	}
	theirs := ids.List{File: w.File, IDs: g.IDs}
	order := l.regionData.order
	inOrder, positional := byPosition(g, order.IDs)
	const orderRemedy = "its ids look like positions: if they follow the order of the regions in "
	switch {
	case w.Match == "order" && !positional:
		return nil, l.errorf(w.Line, "`match: order` needs the ids in %s to count the %s of %s from 0 or from 1, "+
			"but it has %s: %s; match by id, or name the table that the weights were made from under `regions`",
			w.File, prose.Count(len(order.IDs), "region"), order.File, prose.Count(max(g.Regions, len(g.IDs)), "region"),
			text.List(ids.Sorted(g.IDs)))
	case w.Match == "order":
		theirs.IDs = inOrder
		l.log.Notef("%s: matched by position with the order of %s, so %s is %s", w.File, order.File, g.IDs[0], inOrder[0])
	case g.Unlabelled:
		return nil, l.errorf(w.Line, "%s has no ids; set `match: order` if its rows follow the order of the regions in %s",
			w.File, order.File)
	}
	match := ids.Join(ours, theirs, &l.log)
	// Only a list of links has no way to mention an island.
	unlisted := len(match.Missing)
	lacking := unlisted > 0 && g.Regions > 0 && unlisted > g.Regions-len(g.IDs)
	switch {
	case (lacking || match.Extra != nil) && positional && w.Match == "":
		return nil, match.Mismatch(orderRemedy + order.File + ", set `match: order`")
	case lacking, match.Extra != nil && unlisted > 0 && !w.Subset:
		return nil, match.Mismatch("correct the ids, " +
			"or name the column of the regions file that holds this file's ids with `ids`")
	case match.Extra != nil && !w.Subset:
		return nil, match.Mismatch("set `subset: true` to leave out the regions that the data lack, with their links")
	case match.Extra != nil:
		l.log.Notef("%s: left out %s that the data lack, with their links: %s", w.File,
			prose.Count(len(match.Extra), "region"), text.List(ids.Sorted(match.Extra)))
	case positional && !g.Named && w.Match == "" && w.IDs == "" &&
		!slices.Equal(match.Index, ids.Join(ours, ids.List{IDs: inOrder}, &text.Log{}).Index):
		l.log.Warnf("%s: it was matched by id, but "+orderRemedy+"%s, set `match: order`, and otherwise `match: id`", w.File,
			order.File)
	}
	return match.Index, nil
}

// byPosition reads a graph's ids as positions in a list, counted from 0 or from
// 1, if they can be that in just one way.
func byPosition(g *neighbours.Graph, list []string) ([]string, bool) {
	positions := make([]int, len(g.IDs))
	for i, id := range g.IDs {
		var err error
		if positions[i], err = strconv.Atoi(ids.Loose(id)); err != nil {
			return nil, false
		}
	}
	if len(positions) == 0 || cmp.Or(g.Regions, len(list)) != len(list) {
		return nil, false
	}
	low, high := slices.Min(positions), slices.Max(positions)
	fromZero, fromOne := low == 0 && high < len(list), low > 0 && high == len(list)
	if !fromZero && !fromOne || len(slices.Compact(slices.Sorted(slices.Values(positions)))) < len(positions) {
		return nil, false
	}
	named := make([]string, len(positions))
	for i, position := range positions {
		named[i] = list[position-min(low, 1)]
	}
	return named, true
}

// alternativeIDs returns the panel's regions under the ids that a weights file uses.
func (l *loader) alternativeIDs(w *spec.Weights) (ids.List, error) {
	if w.IDs == "" {
		return l.panel.regions, nil
	}
	v := l.regionView(l.regionData.attributes, w.Line)
	labels, err := v.Labels(w.IDs)
	if err != nil {
		return ids.List{}, err
	}
	if slices.Contains(labels, "") {
		return ids.List{}, v.firstMissing([]string{w.IDs})
	}
	var distinct ids.Set
	for n, label := range labels {
		if earlier, added := distinct.Add(label); !added {
			return ids.List{}, text.Errorf(v.Locate(w.IDs, n), 0, "column %q has %q for region %s too; "+
				"`ids` needs a different value for each region", w.IDs, label, l.panel.regions.IDs[earlier])
		}
	}
	return ids.List{File: "column " + strconv.Quote(w.IDs), IDs: labels}, nil
}
