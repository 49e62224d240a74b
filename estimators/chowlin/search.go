package chowlin

import (
	"math"
	"slices"
)

const (
	scanStep = 0.5 // in atanh ρ or the power
	// searchTolerance is how near a maximum is found. Rounding hides anything finer.
	searchTolerance = 1e-7
	// roundingNoise is how high a peak rounding can raise, where f levels off towards an end.
	roundingNoise = 1e-5
)

// scan evaluates f on an even grid that includes the interval's ends.
func scan(over interval, f func(float64) float64) (knots, values []float64) {
	steps := max(4, int(math.Ceil((over.high-over.low)/scanStep)))
	for i := range steps + 1 {
		x := over.clamp(over.low + (over.high-over.low)*float64(i)/float64(steps))
		knots, values = append(knots, x), append(values, f(x))
	}
	return knots, values
}

func isPeak(values []float64, i int) bool {
	return !math.IsInf(values[i], -1) && values[i] >= values[max(i-1, 0)] && values[i] >= values[min(i+1, len(values)-1)]
}

// A peak is a local maximum, which may be at an end of its range.
type peak struct{ at, height float64 }

// findPeaks refines every peak of a scan, from the right to the left.
func findPeaks(over interval, f func(float64) float64) (peaks []peak) {
	knots, values := scan(over, f)
	for i, knot := range slices.Backward(knots) {
		if !isPeak(values, i) {
			continue
		}
		around := interval{knots[max(i-1, 0)], knots[min(i+1, len(knots)-1)]}
		x, height := brent(around, knot, values[i], f)
		for _, end := range []int{0, len(knots) - 1} {
			if around.clamp(knots[end]) == knots[end] && values[end] > height-roundingNoise {
				x = knots[end]
			}
		}
		peaks = append(peaks, peak{x, height})
	}
	return peaks
}

// highest returns the highest peak, except that one below zero must beat those before
// it by a penalty. Its height is −∞ if there is none.
func highest(peaks []peak, penalty float64) peak {
	best := peak{0, math.Inf(-1)}
	for _, p := range peaks {
		if p.height > best.height+penalty || p.at >= 0 && p.height > best.height {
			best = p
		}
	}
	return best
}

// maximise returns the highest peak of f.
func maximise(over interval, penalty float64, f func(float64) float64) (best, value float64) {
	p := highest(findPeaks(over, f), penalty)
	return p.at, p.height
}

// brent finds a local maximum from x, whose value is given, by Brent's (1973)
// method: parabolas where they make progress, and golden sections elsewhere.
func brent(in interval, x, fx float64, f func(float64) float64) (best, value float64) {
	const golden = 0.3819660112501051
	second, third, fSecond, fThird := x, x, fx, fx
	var step, earlier float64
	for max(x-in.low, in.high-x) > 2*searchTolerance {
		wider := in.high - x
		if x-in.low > wider {
			wider = in.low - x
		}
		a, b := (x-second)*(fx-fThird), (x-third)*(fx-fSecond)
		vertex := ((x-third)*b - (x-second)*a) / (2 * (a - b))
		if math.Abs(vertex) < math.Abs(earlier)/2 && x+vertex > in.low && x+vertex < in.high {
			earlier, step = step, vertex
		} else {
			earlier, step = wider, golden*wider
		}
		if math.Abs(step) < searchTolerance {
			step = math.Copysign(searchTolerance, wider)
		}
		next := x + step
		fNext := f(next)
		if fNext > fx {
			x, fx, next, fNext = next, fNext, x, fx
		}
		if next < x {
			in.low = next
		} else {
			in.high = next
		}
		if fNext >= fSecond || second == x {
			third, fThird, second, fSecond = second, fSecond, next, fNext
		} else if fNext >= fThird || third == x || third == second {
			third, fThird = next, fNext
		}
	}
	return x, fx
}
