package tidy

import (
	lru "github.com/hashicorp/golang-lru/v2"
	"gonum.org/v1/gonum/stat/distuv"
)

// A standardQuantile names a quantile of Student's t, or else of χ².
type standardQuantile struct {
	student    bool
	freedom, p float64
}

// These quantiles take longer to find than a short series takes to fit, and the many
// series of one run mostly have the same degrees of freedom.
var standardQuantiles, _ = lru.New[standardQuantile, float64](1024) // it fails only for a size below 1

func (q standardQuantile) value() float64 {
	x, known := standardQuantiles.Get(q)
	if known {
		return x
	}
	if q.student {
		x = distuv.StudentsT{Sigma: 1, Nu: q.freedom}.Quantile(q.p)
	} else {
		x = distuv.ChiSquared{K: q.freedom}.Quantile(q.p)
	}
	standardQuantiles.Add(q, x)
	return x
}

// ChiSquaredQuantile returns the p quantile of χ².
func ChiSquaredQuantile(freedom, p float64) float64 {
	return standardQuantile{freedom: freedom, p: p}.value()
}
