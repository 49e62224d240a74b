package results

import (
	"slices"
	"testing"

	"github.com/arealmc/arealmc/estimators"
)

func TestAMeanOutsideItsIntervalGivesWayToTheMedian(t *testing.T) {
	var f estimators.Figure
	for row, mean := range []float64{1.5, 2300, -40} {
		addScalars(&f, []estimators.Estimate{{Name: "lambda", Mean: mean, Q5: 0.5, Q50: 1, Q95: 2}}, row, 3)
	}
	if got, want := f.Series[0].Values, []float64{1.5, 1, 1}; !slices.Equal(got, want) {
		t.Errorf("the estimates shown are %v, and should be %v", got, want)
	}
}
