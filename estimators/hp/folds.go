package hp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

// split deals the seen units into folds, so that a held-out unit's closest neighbours
// stay in. It looks at nothing that differs between candidates on the same data.
func (d *design) split(in *estimators.Input) [][]int {
	y, count := in.Outcome.Values, in.Folds
	switch {
	case count == 0:
		return nil
	case !d.inTime() && in.Nearest != nil:
		return splitInSpace(y, count, in.Nearest)
	}
	units := make([]int, len(y))
	for i := range units {
		units[i] = i
	}
	if !d.inTime() { // nothing but the weights, which may be swept, says where the regions are
		random.New([32]byte{}).Shuffle(len(units), func(i, j int) { units[i], units[j] = units[j], units[i] })
	}
	folds, next := make([][]int, count), 0
	for _, i := range units {
		if !math.IsNaN(y[i]) {
			folds[next], next = append(folds[next], i), (next+1)%count
		}
	}
	for _, members := range folds {
		slices.Sort(members)
	}
	return folds
}

// splitInSpace gives each region the smallest fold that holds none of its closest
// neighbours. It deals a region's nearest neighbour first, so the two always part.
func splitInSpace(y []float64, count int, nearest [][]int) [][]int {
	folds, foldOf, visited := make([][]int, count), slices.Repeat([]int{-1}, len(y)), make([]bool, len(y))
	for start := range y {
		var path []int
		for i := start; !visited[i]; i = nearest[i][0] {
			visited[i], path = true, append(path, i)
		}
		for _, i := range slices.Backward(path) {
			if math.IsNaN(y[i]) {
				continue
			}
			closest := nearest[i][:min(count/2, len(nearest[i]))]
			for fold, members := range folds {
				taken := slices.ContainsFunc(closest, func(j int) bool { return foldOf[j] == fold })
				if !taken && (foldOf[i] < 0 || len(members) < len(folds[foldOf[i]])) {
					foldOf[i] = fold
				}
			}
			folds[foldOf[i]] = append(folds[foldOf[i]], i)
		}
	}
	for _, members := range folds {
		slices.Sort(members)
	}
	return folds
}

// hide returns y with gaps at the given units.
func hide(y []float64, units []int) []float64 {
	y = slices.Clone(y)
	for _, i := range units {
		y[i] = math.NaN()
	}
	return y
}

// predictableUnits returns the held-out units that the other data can predict. The rest
// depend on a flat direction that only held-out units inform, as does the only region
// of a country under factor(country).
func (f *fit) predictableUnits(held []int) []int {
	y := hide(f.y, held)
	undetermined := f.findUndetermined(y)
	predictable := slices.DeleteFunc(slices.Clone(held), undetermined.isUndetermined)
	if f.betaPrecision > 0 {
		return predictable
	}
	for _, direction := range f.confoundedDirections(y, undetermined) {
		tolerance := noticeable * slices.Max(f.parts(direction.beta))
		predictable = slices.DeleteFunc(predictable, func(i int) bool {
			change := direction.u[i]
			for j, b := range direction.beta {
				change += b * f.regressors[j].Values[i]
			}
			return math.Abs(change) > tolerance
		})
	}
	return predictable
}

// score writes each held-out unit's log predictive density. An unpredictable unit stays
// in the fit, which then has the same unidentified directions as the full one. So that candidates are
// still scored on the same units, it is predicted as if by a model of a mean alone.
func (f *fit) score(dst []float64, held []int) error {
	predictable := f.predictableUnits(held)
	s := f.newFit(hide(f.y, predictable), f.weights, f.unidentified).newSmoother()
	l, err := s.integrate()
	if err != nil {
		return err
	}
	rest := slices.DeleteFunc(hide(f.y, held), math.IsNaN)
	size, level := float64(len(rest)), tidy.Summarise("", rest)
	for k, i := range held {
		dst[k] = math.Inf(-1)
		if s.seen(i) {
			dst[k] = distuv.StudentsT{Mu: level.Mean, Sigma: level.SD * math.Sqrt(1+1/size), Nu: size - 1}.LogProb(f.y[i])
		}
	}
	at := s.offsets()
	centres, scales := make([]float64, at.end), make([]float64, at.end)
	for _, node := range s.components(l) {
		s.set(node.lambda, node.rho)
		s.marginals(centres, scales, node.sigma2)
		for k, i := range held {
			if gap, hidden := slices.BinarySearch(s.gaps, i); hidden {
				density := logT(f.y[i], centres[at.gaps+gap], scales[at.gaps+gap], s.componentFreedom())
				dst[k] = logSum(dst[k], math.Log(node.weight)+density)
			}
		}
	}
	return nil
}

// logT is the log-density of a t distribution, whose degrees of freedom may be infinite.
func logT(x, centre, scale, freedom float64) float64 {
	if math.IsInf(freedom, 1) {
		return distuv.Normal{Mu: centre, Sigma: scale}.LogProb(x)
	}
	return distuv.StudentsT{Mu: centre, Sigma: scale, Nu: freedom}.LogProb(x)
}

// logSum returns log(eᵃ + eᵇ).
func logSum(a, b float64) float64 { return max(a, b) + math.Log1p(kernel.Exp(-math.Abs(a-b))) }
