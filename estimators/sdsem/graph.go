package sdsem

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/numeric/sparse"
)

// A graph is what the loadings' fields know of the regions.
type graph struct {
	edges          [][2]int // each pair of neighbours once, the earlier region first
	earlier, later [][]int  // each region's neighbours before it and after it
	// design has a row for the intercept and for each standardised covariate.
	design *matrix
	names  []string
	// own sums cᵢcᵢ′ over the regions' covariates, and linked sums cᵢcᵤ′ over the edges.
	own, linked *matrix
	patterns    [2]func() *sparse.Pattern // of each side's precision
}

func (p *problem) buildGraph() error {
	g := &graph{earlier: make([][]int, p.regions), later: make([][]int, p.regions)}
	p.graph = g
	if p.loadings == spatialField {
		if err := p.link(); err != nil {
			return err
		}
	}
	for side, terms := range []int{len(p.outcomes), len(p.predictors.Columns)} {
		g.patterns[side] = sync.OnceValue(func() *sparse.Pattern { return g.pattern(terms) })
	}
	return p.buildDesign()
}

func (p *problem) link() error {
	w, g := p.in.Weights, p.graph
	switch {
	case w == nil || w.Links() == 0:
		return setting.Blame("options.loadings",
			"spatial loadings need neighbours; set `weights`, or write `loadings: independent`")
	case w.Len() != p.regions:
		return setting.Blame("weights", "they cover %d regions, and the data %d", w.Len(), p.regions)
	}
	for i, id := range p.in.Regions {
		neighbours, _ := w.Row(i)
		for _, u := range neighbours {
			if back, _ := w.Row(u); !slices.Contains(back, i) {
				return setting.Blame("weights", "they are asymmetric: %s is a neighbour of %s, but not the reverse, "+
					"and the loadings' random field needs mutual neighbours; "+
					"add `symmetric: true` to the weights, use contiguity, or write `loadings: independent`", p.in.Regions[u], id)
			}
			if u > i {
				g.edges, g.later[i], g.earlier[u] = append(g.edges, [2]int{i, u}), append(g.later[i], u), append(g.earlier[u], i)
			}
		}
	}
	return nil
}

// closeness returns 1/√(nᵢnᵤ) for two neighbours, where n counts a region's neighbours.
func (g *graph) closeness(i, u int) float64 {
	return 1 / math.Sqrt(float64((len(g.earlier[i])+len(g.later[i]))*(len(g.earlier[u])+len(g.later[u]))))
}

// pattern lists the diagonal, and then a block for each edge.
func (g *graph) pattern(terms int) *sparse.Pattern {
	n := len(g.later) * terms
	var positions []sparse.Position
	for s := range n {
		positions = append(positions, sparse.Position{Row: s, Column: s})
	}
	for _, e := range g.edges {
		for i := range terms * terms {
			positions = append(positions, sparse.Position{Row: e[0]*terms + i/terms, Column: e[1]*terms + i%terms})
		}
	}
	return sparse.Analyse(n, positions)
}

func (p *problem) buildDesign() error {
	g, columns := p.graph, p.covariates.Columns
	if len(columns) > maxCovariates {
		return setting.Blame("options.covariates", "%d columns are too many; keep at most %d", len(columns), maxCovariates)
	}
	names, rows, err := setting.Standardise("options.covariates", p.regions, columns)
	if err != nil {
		return err
	}
	g.design, g.names = newMatrix(len(rows), p.regions), names
	for i, row := range rows {
		copy(g.design.row(i), row)
	}
	n := len(g.names)
	g.own, g.linked = newMatrix(n, n), newMatrix(n, n)
	for i := range n * n {
		a, b := g.design.row(i/n), g.design.row(i%n)
		*g.own.ref(i/n, i%n) = floats.Dot(a, b)
		for _, e := range g.edges {
			*g.linked.ref(i/n, i%n) += a[e[0]] * b[e[1]]
		}
	}
	return nil
}
