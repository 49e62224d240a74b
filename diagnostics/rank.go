package diagnostics

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// A ranker sorts a variable once, and from that order gives the normal scores
// of the draws and of their distances from the median.
type ranker struct {
	sorted []float64
	// places holds each sorted draw's index in the split chains. Splitting leaves
	// out the middle draw of an odd chain, and those have indices past the end.
	places []uint32

	values       []float64
	keys, spare  []uint64
	folded       []float64
	foldedPlaces []uint32
	table        []float64 // the normal score of rank 1 + i/2
}

const (
	digitBits = 11
	digitMask = 1<<digitBits - 1
)

// sort reports false, and does not sort, if a draw is not finite.
//
// Two radix passes order the draws by their position, to 22 bits, between the
// least and the greatest. The few that share a position are then compared.
func (r *ranker) sort(chains [][]float64) bool {
	r.values = r.values[:0]
	n := len(chains[0])
	for _, chain := range chains {
		r.values = append(append(r.values, chain[:n/2]...), chain[n-n/2:]...)
	}
	for _, chain := range chains {
		r.values = append(r.values, chain[n/2:n-n/2]...)
	}
	values := r.values
	low, high, finite := bounds(values)
	if !finite {
		return false
	}
	scale := (1<<(2*digitBits) - 1) / (high - low)
	if scale == 0 || math.IsInf(scale, 0) {
		low, scale = 0, 0
	}
	r.keys, r.spare = resize(r.keys, len(values)), resize(r.spare, len(values))
	keys, spare := r.keys, r.spare
	var lower, upper [1 << digitBits]uint32
	for i, v := range values {
		key := uint64(int64((v - low) * scale))
		lower[key&digitMask]++
		upper[key>>digitBits&digitMask]++
		keys[i] = key<<32 | uint64(i)
	}
	scatter(spare, keys, &lower, 32)
	scatter(keys, spare, &upper, 32+digitBits)

	r.sorted, r.places = resize(r.sorted, len(values)), resize(r.places, len(values))
	sorted, places := r.sorted, r.places
	for i := 0; i < len(keys); i++ {
		sorted[i], places[i] = values[uint32(keys[i])], uint32(keys[i])
		if i == 0 || sorted[i] >= sorted[i-1] {
			continue
		}
		from, to := i-1, i+1
		for from > 0 && keys[from-1]>>32 == keys[i]>>32 {
			from--
		}
		for to < len(keys) && keys[to]>>32 == keys[i]>>32 {
			to++
		}
		slices.SortFunc(keys[from:to], func(a, b uint64) int { return cmp.Compare(values[uint32(a)], values[uint32(b)]) })
		i = from - 1
	}
	return true
}

func bounds(x []float64) (low, high float64, finite bool) {
	low, high = x[0], x[0]
	for _, v := range x {
		if v >= low && v <= high {
			continue
		}
		low, high = min(low, v), max(high, v)
	}
	return low, high, low >= -math.MaxFloat64 && high <= math.MaxFloat64
}

// scatter is one stable radix pass, given the count of each digit.
func scatter(dst, src []uint64, counts *[1 << digitBits]uint32, shift uint) {
	var start uint32
	for digit, count := range counts {
		counts[digit], start = start, start+count
	}
	for _, key := range src {
		next := &counts[key>>(shift%64)&digitMask]
		dst[*next] = key
		*next++
	}
}

// scores writes the normal score of each draw of the split chains to dst. It
// drops the draws that splitting leaves out from r.sorted.
func (r *ranker) scores(dst []float64) {
	if len(r.sorted) > len(dst) {
		kept := 0
		for i, place := range r.places {
			if int(place) < len(dst) {
				r.sorted[kept], r.places[kept] = r.sorted[i], place
				kept++
			}
		}
		r.sorted, r.places = r.sorted[:kept], r.places[:kept]
	}
	r.assign(dst, r.sorted, r.places)
}

// foldedScores, after scores, does the same for |x − median|. Those are put in
// order by merging the two sides of the median, from the ends inwards.
func (r *ranker) foldedScores(dst []float64, median float64) {
	r.folded, r.foldedPlaces = resize(r.folded, len(dst)), resize(r.foldedPlaces, len(dst))
	sorted, places, folded, foldedPlaces := r.sorted, r.places, r.folded, r.foldedPlaces
	left, right := 0, len(sorted)-1
	for k := len(folded) - 1; k >= 0; k-- {
		// Which side is further is a coin toss, so this is written not to branch.
		var isLeft int
		if median-sorted[left] > sorted[right]-median {
			isLeft = 1
		}
		i := right + (left-right)&-isLeft
		folded[k], foldedPlaces[k] = math.Abs(sorted[i]-median), places[i]
		left, right = left+isLeft, right-1+isLeft
	}
	r.assign(dst, folded, foldedPlaces)
}

// assign gives the S sorted values the scores Φ⁻¹((rank − 3/8)/(S + 1/4)). Ties
// share their mean rank.
func (r *ranker) assign(dst, sorted []float64, places []uint32) {
	if s := len(sorted); len(r.table) != 2*s-1 {
		r.table = resize(r.table, 2*s-1)
		for i := range r.table {
			r.table[i] = mathext.NormalQuantile((float64(i)/2 + 0.625) / (float64(s) + 0.25))
		}
	}
	table := r.table
	for first := 0; first < len(sorted); {
		last := first
		for last+1 < len(sorted) && sorted[last+1] == sorted[first] {
			last++
		}
		for score := table[first+last]; first <= last; first++ {
			dst[places[first]] = score
		}
	}
}
