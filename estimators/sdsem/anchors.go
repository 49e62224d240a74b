package sdsem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/internal/numeric/dense"
)

// shapeOf returns what shows a panel's factors best: its values or, if the noise
// persists, their changes, and either less each season's mean. Gaps are 0.
func (f *fit) shapeOf(p *panel) *matrix {
	if f.noiseLags == 0 && f.seasons == 0 {
		return p.z
	}
	shape, cycle := newMatrix(f.length, p.series), max(1, f.seasons)
	for _, series := range p.seen() {
		for season := range cycle {
			var periods []int
			sum := 0.0
			for t := season; t < f.length; t += cycle {
				x := p.standard(series, p.raw(t, series))
				if f.noiseLags > 0 && t > 0 {
					x -= p.standard(series, p.raw(t-1, series))
				}
				if isKnown(x) && (f.noiseLags == 0 || t > 0) {
					*shape.ref(t, series), periods, sum = x, append(periods, t), sum+x
				}
			}
			for _, t := range periods {
				*shape.ref(t, series) -= sum / float64(len(periods))
			}
		}
	}
	if floats.Norm(shape.data, 1) == 0 { // no two values are consecutive, or the seasons explain all
		return p.z
	}
	return shape
}

// shapeVariance returns the variance of the shape of a series that has values. It is never quite 0.
func (p *panel) shapeVariance(series int) float64 {
	squares := 0.0
	for t := range p.shape.rows {
		squares += p.shape.at(t, series) * p.shape.at(t, series)
	}
	return squares/float64(p.count[series]) + 1e-6
}

// components returns the first q principal components of a panel's series, each
// multiplied by its weight. They are orthonormal, and there is a row for each.
func (p *panel) components(weights []float64) *matrix {
	length := p.z.rows
	weighted, gram := newMatrix(p.series, length), newMatrix(length, length)
	weighted.setTranspose(p.shape)
	for s, w := range weights {
		floats.Scale(w, weighted.row(s))
	}
	gram.setProduct(weighted.transposed(), weighted)

	// Subspace iteration, from a fixed start that no series is orthogonal to. The anchors
	// and the preliminary run follow from its result, and they are part of the model. An
	// exact decomposition could choose others, and so change a stored run's posterior.
	const rounds = 30
	basis, next := newMatrix(p.q, length), newMatrix(p.q, length)
	for i := range p.q * length {
		_, *basis.ref(i/length, i%length) = math.Modf(math.Sqrt(float64(2 + 3*i*i)))
	}
	ridge := 1e-9 * gram.dense().Trace()
	for range rounds {
		next.setProduct(basis.plain(), gram)
		floats.AddScaled(next.data, ridge, basis.data)
		rows := next.vectors()
		for j, row := range rows {
			dense.Orthonormalise(row, rows[:j], 0, nil)
		}
		basis, next = next, basis
	}
	return basis
}

// chooseAnchors takes an anchor from each region that the user lists. For any further
// factors it clusters the series by k-means on their principal components, with a cluster
// for each factor, and takes one from each cluster that has none, the largest first.
// From a region or a cluster, it takes the series that says most that the earlier anchors do not.
func (f *fit) chooseAnchors(p *panel) (anchors []int, _ error) {
	seen, scores := p.seen(), newMatrix(p.q, p.series)
	weights := slices.Repeat([]float64{1}, p.series)
	for i := 0; i < len(seen) && f.noiseLags > 0; i++ { // or the noisiest series' changes would make the components
		weights[seen[i]] = 1 / math.Sqrt(p.shapeVariance(seen[i]))
	}
	scores.setProduct(p.components(weights).plain(), p.shape)
	points := make([][]float64, len(seen))
	for i, s := range seen {
		for j := range p.q {
			points[i] = append(points[i], weights[s]*scores.at(j, s))
		}
	}
	clusters := kMeans(points, p.q)
	slices.SortStableFunc(clusters, func(a, b []int) int { return len(b) - len(a) })
	take := func(members []int) {
		anchors = append(anchors, seen[takeLongest(points, members)])
	}
	isAnchor := func(i int) bool { return slices.Contains(anchors, seen[i]) }
	listed := f.chosenAnchors[p.side].Regions
	for j, id := range listed[:min(len(listed), p.q)] {
		var members []int
		for i, series := range seen {
			if f.in.Regions[series/p.terms] == id && !isAnchor(i) {
				members = append(members, i)
			}
		}
		switch {
		case members != nil:
			take(members)
		case slices.Contains(listed[:j], id):
			return nil, setting.Blame(anchorPaths[p.side],
				"%s is listed more often than it has series with values%s; a series anchors one factor, so name another region",
				id, f.window())
		default:
			return nil, setting.Blame(anchorPaths[p.side],
				"%s has no values%s, so it cannot anchor a factor; name another region", id, f.window())
		}
	}
	for _, members := range clusters {
		if len(anchors) < p.q && !slices.ContainsFunc(members, isAnchor) {
			take(members)
		}
	}
	return anchors, nil
}

// takeLongest returns the longest of some points, and takes its direction out of all of them.
func takeLongest(points [][]float64, members []int) int {
	best := members[0]
	for _, i := range members {
		if dense.Norm(points[i]) > dense.Norm(points[best]) {
			best = i
		}
	}
	taken := slices.Clone(points[best])
	for _, point := range points {
		if size := floats.Dot(taken, taken); size > 0 {
			floats.AddScaled(point, -floats.Dot(point, taken)/size, taken)
		}
	}
	return best
}

// kMeans divides points into k clusters, none empty, by Lloyd's method. The first
// centres are each as far as can be from the origin and those before.
func kMeans(points [][]float64, k int) (clusters [][]int) {
	const rounds = 50
	centres, home := make([][]float64, 0, k), make([]int, len(points))
	nearest := func(point []float64) (centre int, distance float64) {
		distance = math.Inf(1)
		for c := range centres {
			if d := floats.Distance(point, centres[c], 2); d < distance {
				centre, distance = c, d
			}
		}
		return centre, distance
	}
	var seeds []int
	for len(seeds) < k {
		best, furthest := 0, -1.0
		for i, point := range points {
			if _, d := nearest(point); min(d, dense.Norm(point)) > furthest && !slices.Contains(seeds, i) {
				best, furthest = i, min(d, dense.Norm(point))
			}
		}
		seeds, centres = append(seeds, best), append(centres, slices.Clone(points[best]))
	}
	for i, point := range points {
		if home[i] = slices.Index(seeds, i); home[i] < 0 {
			home[i], _ = nearest(point)
		}
	}
	for range rounds {
		clusters = make([][]int, k)
		for i, c := range home {
			clusters[c] = append(clusters[c], i)
		}
		sizes := make([]int, k)
		for c, members := range clusters {
			sizes[c] = len(members)
			clear(centres[c])
			for _, i := range members {
				floats.AddScaled(centres[c], 1/float64(len(members)), points[i])
			}
		}
		for i, point := range points {
			if c, _ := nearest(point); sizes[home[i]] > 1 {
				sizes[home[i]]--
				sizes[c]++
				home[i] = c
			}
		}
	}
	return clusters
}
