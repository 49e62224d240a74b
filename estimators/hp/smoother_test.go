package hp

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/arealmc/arealmc/estimators"
)

// randomWorld covers every form of the model, on few enough units that gaps often hide
// whole pieces.
func randomWorld(rng *rand.Rand) world {
	w := world{
		n: 14 + rng.IntN(12), space: rng.IntN(4) > 0, seed: rng.Uint64(),
		numbers: map[string]float64{orderPath: float64(1 + rng.IntN(5)%3)},
	}
	w.weights = w.space && rng.IntN(3) == 0
	if w.space {
		w.penalty = []string{byNearest, byNearest, byGraph, byPowers}[rng.IntN(4)]
		w.weights = w.weights && w.penalty != byGraph
	}
	for _, kind := range []string{
		"noise", "noise", "one", "single", map[bool]string{true: "piece", false: "time"}[w.space],
	} {
		if rng.IntN(3) == 0 {
			w.regressors = append(w.regressors, kind)
		}
	}
	w.gaps = rng.Perm(w.n)[:rng.IntN(3)*w.n/5]
	switch rng.IntN(5) {
	case 0:
		return w.with(properPriors)
	case 1:
		return w.with(map[string]float64{"priors.beta_precision": 0.4})
	case 2:
		return w.with(map[string]float64{ridgePath: 0.2, "priors.beta_precision": 0})
	}
	return w
}

// prepareRandom returns nil for an input that is rightly refused, such as one with
// collinear regressors.
func prepareRandom(t *testing.T, in *estimators.Input) *problem {
	p, err := New().Prepare(in)
	if _, refused := errors.AsType[*estimators.SettingError](err); refused {
		return nil
	} else if err != nil {
		t.Fatal(err)
	}
	return p.(*problem)
}

func TestTheSmootherMatchesDenseKriging(t *testing.T) {
	rng, met := rand.New(rand.NewPCG(1, 2)), map[string]int{}
	for range 700 {
		w := randomWorld(rng)
		in := w.input()
		p := prepareRandom(t, in)
		if p == nil {
			continue
		}
		d, s := newDense(in), p.newSmoother()
		var offsets []float64
		for _, at := range [][2]float64{{0.3, -0.6}, {20, -0.6}, {20, 0.4}} {
			if !w.weights {
				at[1] = 0
			}
			want := d.solve(p.y, at[0], at[1])
			offsets = append(offsets, s.logDensity(at[0], at[1])-want.logDensity)
			centres, scales := make([]float64, p.offsets().end), make([]float64, p.offsets().end)
			s.marginals(centres, scales, 0)
			if s.freedom() != want.freedom || !near(s.squares, want.squares, 1e-6) {
				t.Fatalf("%+v: %v squares on %v degrees of freedom, want %v on %v",
					w, s.squares, s.freedom(), want.squares, want.freedom)
			}
			places, shown := d.places(p.fit), map[int]bool{}
			p.outputs(func(o output) { shown[o.quantity] = true })
			for i, place := range places {
				if shown[i] == math.IsNaN(want.centres[place]) {
					t.Fatalf("%+v: quantity %d is %v, and shown is %v", w, i, want.centres[place], shown[i])
				}
				if shown[i] && (!near(centres[i], want.centres[place], 1e-5) ||
					!near(scales[i]*scales[i], want.scales[place]*want.scales[place], 1e-5)) {
					t.Fatalf("%+v: quantity %d is %v ± %v, want %v ± %v",
						w, i, centres[i], scales[i], want.centres[place], want.scales[place])
				}
			}
		}
		if p.proper() {
			offsets = append(offsets, 0)
		}
		if slices.Max(offsets)-slices.Min(offsets) > 1e-5 {
			t.Fatalf("%+v: the log-density is off by %v", w, offsets)
		}
		for form, is := range map[string]bool{
			"pins": len(p.pseudoObserved) > 0, "pins and constraints": len(p.pseudoObserved) > 0 && len(p.constraints) > 0,
			"a graph of order 3": w.penalty == byGraph && p.order == 3, "powers with a lag": w.penalty == byPowers && w.weights,
			"two constraints":           len(p.constraints) > 1,
			"couplings and constraints": p.couplings != nil && len(p.constraints) > 0,
			"proper with couplings":     p.proper() && p.couplings != nil,
		} {
			met[form] += 0
			if is {
				met[form]++
			}
		}
	}
	for form, count := range met {
		if count == 0 {
			t.Errorf("no trial had %s", form)
		}
	}
}

// A piece of the neighbour graph can have several free directions, and the smallest
// true eigenvalue can be near rounding, so neither counting nor a tolerance would do.
func TestTheRankInSpaceIsExact(t *testing.T) {
	for order := range 4 {
		in := world{n: 150, space: true, numbers: map[string]float64{orderPath: float64(order + 1)}}.input()
		if got, want := prepare(t, in).nullity, newDense(in).nullity; got != want {
			t.Errorf("order %d: %d free directions, want %d", order+1, got, want)
		}
	}
}

// exactly solves (diag(seen) + λK′K)x = b for a series, in 400 bits.
func exactly(f *fit, lambda float64, b []float64) []float64 {
	number := func(v float64) *big.Float { return new(big.Float).SetPrec(400).SetFloat64(v) }
	width, x := f.order+1, make([]*big.Float, f.n+f.order)
	rows := make([][]*big.Float, len(x)) // rows[i][k] is the element (i, i+k)
	for i := range rows {
		for range width {
			rows[i] = append(rows[i], number(0))
		}
		x[i] = number(0)
		if i < f.n {
			x[i] = number(b[i])
		}
		if i >= f.n || f.seen(i) {
			rows[i][0] = number(1)
		}
	}
	addProduct := func(dst, a, b *big.Float) { dst.Add(dst, number(0).Mul(a, b)) }
	for row := range f.penalty.rows {
		for j, first := range f.penalty.coefficients {
			for k, second := range f.penalty.coefficients[j:] {
				addProduct(rows[row+j][k], number(lambda), number(first*second))
			}
		}
	}
	for i := range f.n {
		for j := 1; j < width; j++ {
			ratio := number(0).Quo(rows[i][j], rows[i][0])
			addProduct(x[i+j], ratio.Neg(ratio), x[i])
			for k := j; k < width; k++ {
				addProduct(rows[i+j][k-j], ratio, rows[i][k])
			}
		}
	}
	solution := make([]float64, f.n)
	for i := f.n - 1; i >= 0; i-- {
		for j := 1; j < width; j++ {
			addProduct(x[i], rows[i][j], number(0).Neg(x[i+j]))
		}
		solution[i], _ = x[i].Quo(x[i], rows[i][0]).Float64()
	}
	return solution
}

func TestAStiffSeriesKeepsItsDigits(t *testing.T) {
	const n = 1500
	for _, c := range []struct {
		order, gap        int
		lambda, tolerance float64
	}{
		{2, 0, 1.1e11, 1e-8}, {2, 1000, 1600, 1e-8}, {4, 0, 1.7e10, 1e-8}, {4, 300, 1e6, 1e-5}, {2, 0, 6e20, 1e-5},
		{8, 10, 1e17, 1e-5},
	} {
		w := world{n: n, numbers: map[string]float64{orderPath: float64(c.order), lambdaPath: c.lambda}}
		for i := range c.gap {
			w.gaps = append(w.gaps, 200+i)
		}
		p := prepare(t, w.input())
		s, centres, scales, b := p.newSmoother(), make([]float64, n+c.gap), make([]float64, n+c.gap), make([]float64, n)
		s.set(c.lambda, 0)
		s.marginals(centres, scales, 0)
		p.target(b, 0)
		for i, want := range exactly(p.fit, c.lambda, b) {
			if !near(centres[i], want, c.tolerance) {
				t.Fatalf("%+v: τ[%d] = %v, want %v", c, i, centres[i], want)
			}
		}
		for _, i := range []int{0, 200 + c.gap/2} {
			clear(b)
			b[i] = 1
			want := math.Sqrt(exactly(p.fit, c.lambda, b)[i] * s.squares / s.freedom())
			if !near(scales[i]/want, 1, c.tolerance) {
				t.Errorf("%+v: τ[%d] has the scale %v, want %v", c, i, scales[i], want)
			}
		}
	}
}

// Kriging with covariances loses nothing as λ grows, so it can judge the limits on λ.
// It does lose digits at ridges smaller than these.
func TestAStiffMapKeepsItsDigitsUpToTheLimit(t *testing.T) {
	for k, c := range [][2]float64{{2, 0}, {4, 0}, {8, 0}, {2, 1e-3}, {2, 1e-5}, {2, 0}, {5, 0}, {3, 0}} {
		w := world{
			n: 80, space: true, regressors: []string{"noise"}, gaps: []int{4, 9},
			penalty: map[int]string{5: byGraph, 6: byGraph, 7: byPowers}[k],
			numbers: map[string]float64{orderPath: c[0], ridgePath: c[1], "priors.beta_precision": 1},
		}
		in := w.input()
		p, d := prepare(t, in), newDense(in)
		s, lambda := p.newSmoother(), p.largestLambda(false)
		want, centres, scales := d.solve(p.y, lambda, 0), make([]float64, p.offsets().end), make([]float64, p.offsets().end)
		change := s.logDensity(1, 0) - s.logDensity(lambda, 0)
		if wanted := d.solve(p.y, 1, 0).logDensity - want.logDensity; !near(change-wanted, 0, 0.01) {
			t.Errorf("order and ridge %v: the log-density changes by %v, want %v", c, change, wanted)
		}
		s.marginals(centres, scales, 0)
		for i, place := range d.places(p.fit) {
			if !near(centres[i], want.centres[place], 1e-4) || !near(scales[i]/want.scales[place], 1, 1e-4) {
				t.Fatalf("order and ridge %v: quantity %d is %v ± %v, want %v ± %v",
					c, i, centres[i], scales[i], want.centres[place], want.scales[place])
			}
		}
	}
}
