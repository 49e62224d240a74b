package chowlin

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

// dentonWorld has one positive indicator.
func dentonWorld(conversion, criterion string, differences int) world {
	w := by(denton, temporalWorld(ar1, conversion))
	w.x[1], w.per = w.per, nil
	w.name = fmt.Sprint(conversion, "/", criterion, "/", differences)
	return w.with("options.criterion", word(criterion)).with("options.differences", number(float64(differences)))
}

func (w world) dentonInput() *estimators.Input {
	in := w.input()
	delete(in.Settings, "options.errors")
	return in
}

func gainOf(t *testing.T, in *estimators.Input) []float64 {
	t.Helper()
	return tableColumn(reportOf(t, modeltest.Prepare(t, New(), in)), "predictions", "gain").Numbers
}

// lagrange minimises ‖Δʰ((y − offset)/scale)‖² subject to Cy = totals, by the first-order conditions.
func lagrange(c *mat.Dense, totals, offset, scale []float64, differences int) []float64 {
	m, n := c.Dims()
	d := mat.NewDense(n, n, nil)
	for i, s := range scale {
		d.Set(i, i, 1/s)
	}
	for rows := n; rows > n-differences; rows-- {
		d = difference(d.Slice(1, rows, 0, n), d.Slice(0, rows-1, 0, n))
	}
	conditions, curvature := mat.NewDense(n+m, n+m, nil), product(d.T(), d)
	conditions.Slice(0, n, 0, n).(*mat.Dense).Copy(curvature)
	conditions.Slice(n, n+m, 0, n).(*mat.Dense).Copy(c)
	conditions.Slice(0, n, n, n+m).(*mat.Dense).Copy(c.T())
	right := slices.Concat(product(curvature, vector(offset)).RawMatrix().Data, totals)
	return product(inverse(conditions), vector(right)).RawMatrix().Data[:n]
}

func TestDentonSolvesItsLeastSquaresProblem(t *testing.T) {
	for _, conversion := range []string{bySum, byMean, byFirst, byLast} {
		for _, criterion := range []string{proportional, additive} {
			for _, differences := range []int{1, 2} {
				w := dentonWorld(conversion, criterion, differences)
				n := len(w.y)
				for _, count := range []int{1, 2, 3, 8} { // of the totals, the last time with one missing among them
					for _, indicator := range []bool{true, false} {
						in, offset, scale := w.dentonInput(), make([]float64, n), ones(n)
						switch {
						case !indicator:
							delete(in.Settings, "options.indicators")
						case criterion == additive:
							offset = w.x[1]
						default:
							scale = w.x[1]
						}
						if count < w.gap {
							in.Totals.Keys, in.Totals.Values = in.Totals.Keys[:count], in.Totals.Values[:count]
						}
						c := mat.DenseCopyOf(w.aggregator().Slice(0, count, 0, n))
						want := lagrange(c, product(c, vector(w.y)).RawMatrix().Data, offset, scale, min(differences, count))
						near(t, fmt.Sprint(w.name, " with ", count, " totals: the error"),
							floats.Distance(gainOf(t, in), want, 2)/floats.Norm(want, 2), 0, 1e-8)
					}
				}
			}
		}
	}
}

// A ratio that is a straight line has no second differences, so it must be recovered.
func TestDentonStaysAccurateOverLongTotals(t *testing.T) {
	const span, n = 365, 4*365 + 200
	rng := rand.New(rand.NewPCG(20, 20))
	in, x := dentonWorld(bySum, proportional, 2).with("options.span", number(span)).dentonInput(), make([]float64, n)
	in.Totals, in.PerYear, in.Periods, in.Outcome.Values = nil, 0, nil, nil
	for i := range x {
		x[i] = 1e6 * (1 + rng.Float64())
		in.Periods, in.Outcome.Values = append(in.Periods, fmt.Sprint(i)), append(in.Outcome.Values, x[i]*(1+float64(i)/n))
	}
	in.Settings["options.indicators"] = column("x", x)
	for i, y := range gainOf(t, in) {
		if math.Abs(y/in.Outcome.Values[i]-1) > 1e-7 {
			t.Fatalf("period %d is %v, want %v", i, y, in.Outcome.Values[i])
		}
	}
}

func TestDentonHasTheIntervalsOfARandomWalkInTheRatio(t *testing.T) {
	w := dentonWorld(byMean, proportional, 1)
	walk := by(maximumLikelihood, temporalWorld(fernandez, byMean))
	walk.y, walk.x = w.y, walk.x[:1]
	got, want := reportOf(t, modeltest.Prepare(t, New(), w.dentonInput())), reportOf(t, walk.prepare(t))
	for _, name := range []string{"gain", "sd", "q5", "q95", "share"} {
		near(t, name, floats.Distance(
			tableColumn(got, "predictions", name).Numbers, tableColumn(want, "predictions", name).Numbers, 2), 0, 1e-8)
	}
	mentions(t, got.Findings, "These are Denton-Cholette estimates: the ratio of y to x1")

	scored := modeltest.Sample(t, modeltest.Prepare(t, New(), w.withFolds(2).dentonInput()), 1, 1, 1).Means
	near(t, "the held-out densities",
		floats.Distance(scored, modeltest.Sample(t, walk.withFolds(2).prepare(t), 1, 1, 1).Means, 2), 0, 1e-8)
}

func TestDentonSaysWhatOneTotalCannotGive(t *testing.T) {
	in := dentonWorld(bySum, proportional, 2).input()
	in.Totals.Keys, in.Totals.Values = in.Totals.Keys[:1], in.Totals.Values[:1]
	report := reportOf(t, modeltest.Prepare(t, New(), in))
	mentions(t, report.Findings, "The one total of y is broken down", "no intervals")
	mentions(t, report.Cautions, "first differences are used", "options.errors has no effect")
	if slices.ContainsFunc(tableColumn(report, "predictions", "q5").Numbers, isKnown) ||
		isKnown(tableColumn(report, "accuracy", "coverage").Numbers[0]) {
		t.Error("there is an interval, or a coverage")
	}
}

func TestAdditiveDentonWarnsOfUnlikeUnits(t *testing.T) {
	for ratio, warnings := range map[float64]int{1.2: 0, 1000: 1} {
		w := dentonWorld(bySum, additive, 1)
		floats.AddConst(20, w.x[1])
		floats.ScaleTo(w.y, ratio, w.x[1])
		in := w.dentonInput()
		in.Outcome.Values = undefined(len(w.y))
		if got := reportOf(t, modeltest.Prepare(t, New(), in)).Cautions; len(got) != warnings {
			t.Errorf("at %v times the indicator, the cautions are %q", ratio, got)
		}
	}
}

func TestTheChartInTimeShowsTheTotalsAndTheIndicator(t *testing.T) {
	for _, method := range []string{denton, maximumLikelihood} {
		w := by(method, dentonWorld(bySum, proportional, 1))
		figure := reportOf(t, w.prepare(t)).Figures[0]
		if len(figure.Above) != 1 || !slices.Equal(figure.Above[0].Series[0].Values, w.x[1]) {
			t.Errorf("the panels above are %+v", figure.Above)
		}
		steps := figure.Series[0].Steps
		near(t, "the first total's step", steps[firstCovered+1], floats.Sum(w.y[firstCovered:][:covered])/covered, 1e-12)
		if isKnown(steps[0]) || isKnown(steps[firstCovered+w.gap*covered]) {
			t.Error("a period without a total has a step")
		}
	}
}
