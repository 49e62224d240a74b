package sparse

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestFactorsMatchDenseAlgebra(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		n := 1 + rng.IntN(30)
		var positions []Position
		for i := range n {
			positions = append(positions, Position{i, i})
		}
		for range rng.IntN(n * (1 + rng.IntN(n))) {
			positions = append(positions, Position{rng.IntN(n), rng.IntN(n)})
		}
		lu := Analyse(n, positions).NewLU()
		for range 2 { // the second matrix reuses the pattern and the storage
			dense, values := mat.NewDense(n, n, nil), make([]float64, len(positions))
			for i, at := range positions {
				values[i] = rng.NormFloat64()
				values[at.Row] += math.Abs(values[i]) + 1
			}
			for i, at := range positions {
				dense.Set(at.Row, at.Column, dense.At(at.Row, at.Column)+values[i])
			}
			want, _ := mat.LogDet(dense)
			if got := lu.Factorise(values); !(math.Abs(got-want) < 1e-10) {
				t.Fatalf("log-determinant %v, want %v", got, want)
			}
			var b mat.VecDense
			b.MulVec(dense, mat.NewVecDense(n, values[:n]))
			if lu.Solve(b.RawVector().Data); !floats.EqualApprox(b.RawVector().Data, values[:n], 1e-10) {
				t.Fatalf("solution %v, want %v", b.RawVector().Data, values[:n])
			}
		}
	}
}

func TestCholeskyWalksTheNormalDensity(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		n := 1 + rng.IntN(30)
		var positions []Position
		var values, b, x []float64
		dense := mat.NewSymDense(n, nil)
		add := func(i, j int, v float64) {
			positions, values = append(positions, Position{i, j}), append(values, v)
			dense.SetSym(i, j, dense.At(i, j)+v)
		}
		for i := range n {
			add(i, i, 1)
			b, x = append(b, rng.NormFloat64()), append(x, rng.NormFloat64())
		}
		for range rng.IntN(4 * n) {
			i, j, v := rng.IntN(n), rng.IntN(n), rng.NormFloat64()
			add(i, j, v)
			add(i, i, math.Abs(v))
			add(j, j, math.Abs(v))
		}
		f := Analyse(n, positions).NewCholesky()
		got := f.Factorise(values) / 2
		f.Walk(b, func(i int, mean, precision float64) float64 {
			got -= (x[i] - mean) * (x[i] - mean) * precision / 2
			return x[i]
		})
		var gap mat.VecDense
		if err := gap.SolveVec(dense, mat.NewVecDense(n, b)); err != nil {
			t.Fatal(err)
		}
		gap.SubVec(&gap, mat.NewVecDense(n, x))
		if want := (math.Log(mat.Det(dense)) - mat.Inner(&gap, dense, &gap)) / 2; !(math.Abs(got-want) < 1e-9) {
			t.Fatalf("log-density %v, want %v", got, want)
		}
	}
}

func TestTheOrderKeepsAGridSparse(t *testing.T) {
	const side = 60
	var positions []Position
	for i := range side * (side - 1) {
		positions = append(positions, Position{i, i + side}, Position{i%side*side + i/side, i%side*side + i/side + 1})
	}
	if fill, banded := len(Analyse(side*side, positions).later), side*side*side; fill > banded/3 {
		t.Errorf("the factor has %d entries, where the natural order has %d", fill, banded)
	}
}

func TestANegativePivotShows(t *testing.T) {
	lu := Analyse(2, []Position{{0, 0}, {0, 1}, {1, 0}, {1, 1}}).NewLU()
	if got := lu.Factorise([]float64{1, 2, 2, 1}); !math.IsNaN(got) {
		t.Errorf("log-determinant %v of an indefinite matrix", got)
	}
}
