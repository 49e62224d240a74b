package tidy

import (
	"math"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/order"
)

// Summarise returns the moments and quantiles of some draws, and sorts them.
func Summarise(name string, draws []float64) estimators.Estimate {
	order.Sort(draws)
	mean, squares := kernel.Mean(draws), 0.0
	for _, x := range draws {
		squares += (x - mean) * (x - mean)
	}
	sd := math.Sqrt(squares / float64(len(draws)-1))
	return estimators.Estimate{
		Name: name, Mean: mean, SD: sd,
		Q5: order.Quantile(draws, 0.05), Q50: order.Quantile(draws, 0.5), Q95: order.Quantile(draws, 0.95),
	}
}

// Exactly is the estimate of a quantity that is known.
func Exactly(name string, value float64) estimators.Estimate {
	return estimators.Estimate{Name: name, Mean: value, Q5: value, Q50: value, Q95: value}
}

// Undefined is an estimate of which nothing is known.
func Undefined(name string) estimators.Estimate {
	nan := math.NaN()
	return estimators.Estimate{Name: name, Mean: nan, SD: nan, Q5: nan, Q50: nan, Q95: nan}
}

// SolveQuantile finds the p quantile of a distribution, which lies between low and
// high, to 10⁻⁶ in probability. It takes Newton's steps from x, and bisects where one
// would leave the bracket.
func SolveQuantile(p, x, low, high float64, distribution func(x float64) (probability, density float64)) float64 {
	if low == high {
		return low
	}
	for range 200 {
		if !(x > low && x < high) {
			x = (low + high) / 2
		}
		probability, density := distribution(x)
		if math.Abs(probability-p) < 1e-6 || low == high {
			break
		}
		if probability > p {
			high = x
		} else {
			low = x
		}
		x -= (probability - p) / density
	}
	return min(max(x, low), high)
}
