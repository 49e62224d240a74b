package hp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/estimators/internal/tidy"
	"github.com/arealmc/arealmc/internal/prose"
)

func (r *result) findings() tidy.Sentences {
	lines := tidy.Sentences{r.smoothness()}
	if r.perfect {
		return lines
	}
	lines = append(lines, r.extremes())
	if r.inTime() {
		last := r.n - 1
		for !r.seen(last) {
			last--
		}
		lines.Addf("In %s, the last period with data, the cycle is %s.",
			r.ids[last], tidy.Ranged(r.cycle.mean[last], r.cycle.get(last)))
	}
	if !r.rho.known() {
		rho := r.parameters[rhoScalar]
		lines.Addf("Beyond the trend, the spatial dependence ρ is %s.", tidy.Ranged(rho.Mean, rho))
	}
	if len(r.constraints) > 0 {
		var confounded []int
		for j, is := range r.confounded {
			if is {
				confounded = append(confounded, j)
			}
		}
		lines.Addf("The data cannot tell the trend from the effect of %s in %s, such as a level that both can set. "+
			"That part is given to the regressors, so their coefficients include it and the trend does not.",
			shortList(r.names(confounded)), prose.Count(len(r.constraints), "direction"))
	}
	if filled := len(slices.DeleteFunc(slices.Clone(r.gaps), r.isUndetermined)); filled > 0 {
		lines.Addf("The trend is estimated for %s without data too.", prose.Count(filled, r.unit()))
	}
	if r.ridge > 0 && !r.proper() {
		lines.Addf("There is no marginal likelihood, and so no Bayes factor, because the prior of some coefficient is flat.")
	}
	if r.proper() && (r.nu == 0 || r.delta == 0) {
		lines.Addf("The prior of σ² is improper, so Bayes factors compare only candidates with the same `priors.sigma`.")
	}
	return lines
}

// smoothness says what λ is, and what it means.
func (r *result) smoothness() string {
	lambda := r.parameters[lambdaScalar]
	penalised := fmt.Sprintf("differences of order %d", r.order)
	group := "whose nearest neighbours all lie within the group"
	switch {
	case r.form == byGraph:
		penalised, group = penalised+" along the links of the weights", "with no link to the rest"
	case r.form == byPowers && !r.inTime():
		penalised += " along chains of nearest neighbours"
	}
	text := fmt.Sprintf("The trend penalises %s, with the smoothness λ = %s.", penalised, prose.Rounded(lambda.Q50))
	if !r.lambda.known() {
		text = fmt.Sprintf("The trend penalises %s, and its smoothness λ is estimated at %s.",
			penalised, tidy.Ranged(lambda.Q50, lambda))
	}
	if !r.inTime() {
		if r.nullity > 1 {
			text += fmt.Sprintf(" The penalty leaves the trend free in %s, such as the level of a group of regions %s.",
				prose.Count(r.nullity, "direction"), group)
		}
		return text
	}
	// The smoother's gain at a wavelength L is 1 / (1 + λ·(2 sin π/L)^(2·order)).
	wavelength := math.Pi / math.Asin(math.Pow(lambda.Q50, -0.5/float64(r.order))/2)
	switch {
	case math.IsNaN(wavelength):
		return text + " It keeps most of even the shortest swings."
	case r.in.PerYear > 0:
		return text + fmt.Sprintf(" Swings shorter than %s years go mostly to the cycle.",
			prose.Fixed(wavelength/float64(r.in.PerYear), 1))
	}
	return text + fmt.Sprintf(" Swings shorter than %s periods go mostly to the cycle.", prose.Fixed(wavelength, 1))
}

// extremes gives the cycle's size, and where it is furthest from zero.
func (r *result) extremes() string {
	cycle, squares := r.cycle.mean, 0.0
	for i, v := range cycle {
		if r.seen(i) {
			squares += v * v
		}
	}
	highest, lowest := floats.MaxIdx(cycle), floats.MinIdx(cycle)
	return fmt.Sprintf("The cycle, which is the data less the fitted values, has a root mean square of %s. "+
		"It is highest in %s, at %s, and lowest in %s, at %s.",
		prose.Rounded(math.Sqrt(squares/float64(r.observations()))),
		r.regionNames.Of(r.ids[highest]), prose.Rounded(cycle[highest]),
		r.regionNames.Of(r.ids[lowest]), prose.Rounded(cycle[lowest]))
}

func (r *result) cautions() []string {
	if r.perfect {
		return []string{
			fmt.Sprintf("A perfectly smooth trend and the regressors give %s exactly, "+
				"so the cycle and the intervals are only rounding. Check the outcome and the regressors.", r.in.Outcome.Name),
		}
	}
	cautions := []string{
		r.freedomCaution(), r.undeterminedCaution(), r.boundCaution(), r.priorCaution(), r.conflictCaution(),
		r.persistenceCaution(), r.unpredictableCaution(),
	}
	if r.lambda.known() {
		cautions = append(cautions, setting.Idle(r.in, "priors.lambda", "λ is fixed; write `lambda: estimate` to use it")...)
	}
	if len(r.regressors) == 0 {
		cautions = append(cautions, setting.Idle(r.in, betaPath, "there are no regressors")...)
	}
	if r.inTime() {
		cautions = append(cautions, setting.Idle(r.in, penaltyPath, "the data are a series")...)
	}
	if r.form == byGraph {
		cautions = append(cautions, setting.Idle(r.in, "priors.rho", "`penalty: graph` has no spatial lag")...)
	} else if r.weights == nil {
		cautions = append(cautions, setting.Idle(r.in, "priors.rho", "there are no weights")...)
	}
	return slices.DeleteFunc(cautions, func(caution string) bool { return caution == "" })
}

// freedomCaution tells when the posterior's tails are too heavy for σ² to have a variance.
func (r *result) freedomCaution() string {
	if r.noiseFreedom() > 4 {
		return ""
	}
	return "The data leave so few degrees of freedom for the noise that some means and standard deviations do not " +
		"exist. Read the quantiles, add data, or set `priors.sigma`."
}

func (r *result) undeterminedCaution() string {
	if len(r.pseudoObserved) == 0 {
		return ""
	}
	remedy := "`penalty: graph`, with weights that connect the map, links them all."
	switch r.form {
	case byNearest:
		remedy = "A higher order links more regions, and " + remedy
	case byGraph:
		remedy = "Use weights that link those regions to some with data."
	}
	return fmt.Sprintf("The trend is left empty at %s, because the penalty does not link enough regions "+
		"with data to it. %s", shortList(r.undeterminedIDs()), remedy)
}

// boundCaution tells when an end of λ's prior, and not the data, ends its posterior.
func (r *result) boundCaution() string {
	if r.lambda.known() {
		return ""
	}
	lambda := r.parameters[lambdaScalar]
	margin := math.Pow(lambda.Q95/lambda.Q5, 0.15)
	switch low, high := lambda.Q5 < r.lambda.low*margin, lambda.Q95 > r.lambda.high/margin; {
	case low && high:
		return "The data say little about λ, so the result rests on its prior. Fix `lambda`, or narrow `priors.lambda`."
	case low:
		return fmt.Sprintf("λ reaches the lower end of its prior, %g: the data allow a trend that runs through every "+
			"point, with no noise. Fix `lambda` for a smoother trend.", r.lambda.low)
	case high:
		return fmt.Sprintf("λ reaches the upper end of its prior, %s: the data allow a trend as smooth as that or "+
			"smoother, so read λ as a lower bound. Raise `priors.lambda.upper` to see whether the trend changes.",
			prose.Rounded(r.lambda.high))
	}
	return ""
}

// priorCaution tells when the priors, which are centred on zero, conflict with the data.
func (r *result) priorCaution() string {
	const largestShare = 0.2
	beta := r.beta().mean
	priorSquares := r.betaPrecision * floats.Dot(beta, beta)
	if tau := r.tau().mean; r.ridge > 0 {
		priorSquares += r.ridge * floats.Dot(tau, tau)
	}
	share := priorSquares / (r.freedom() * r.parameters[sigma2Scalar].Q50)
	if !(share > largestShare) {
		return ""
	}
	return fmt.Sprintf("The priors expect the trend and the coefficients to be nearer zero than they are. "+
		"That accounts for about %.0f%% of σ², and widens every interval. Lower `priors.ridge` and `priors.beta_precision`.",
		100*min(share, 1))
}

// conflictCaution tells when the data alone put β where priors.beta does not. It compares them at the
// λ, ρ and σ² of a flat prior, since a prior that is far off makes the noise look large.
func (r *result) conflictCaution() string {
	if r.betaPrior == nil {
		return ""
	}
	s := r.newSmoother()
	l, err := newGrid(r.axes(), s.logFlatDensity)
	if err != nil {
		return ""
	}
	likeliest := slices.MaxFunc(l.nodes, func(a, b node) int { return cmp.Compare(a.weight, b.weight) })
	s.set(likeliest.lambda, likeliest.rho)
	rows := float64(len(r.betaPrior.Root))
	if (distuv.F{D1: rows, D2: r.freedom()}).Survival(s.conflict(s.squares/r.freedom())/rows) > 0.001 {
		return ""
	}
	return "The data put the coefficients far from where `priors.beta` expects them, so the result is a compromise " +
		"that neither supports. Check the prior's order and units, or lower its precision."
}

// persistenceCaution tells when the cycle of a series is far from the model's white noise.
func (r *result) persistenceCaution() string {
	if !r.inTime() {
		return ""
	}
	var products, squares, pairs float64
	for t := 1; t < r.n; t++ {
		if before, now := r.cycle.mean[t-1], r.cycle.mean[t]; r.seen(t-1) && r.seen(t) {
			products, squares, pairs = products+before*now, squares+(before*before+now*now)/2, pairs+1
		}
	}
	if lag1 := products / squares; lag1 > max(0.3, 2/math.Sqrt(pairs)) {
		return fmt.Sprintf("The cycle persists, with an autocorrelation of %.2f, but the model assumes independent noise. "+
			"So the intervals are too narrow. For the same reason, cross-validation and `lambda: estimate` "+
			"would favour a trend that follows the cycle.",
			lag1)
	}
	return ""
}

// unpredictableCaution names the units that cross-validation could not predict.
func (r *result) unpredictableCaution() string {
	var ids []string
	for _, held := range r.folds {
		predictable := r.predictableUnits(held)
		for _, i := range held {
			if _, ok := slices.BinarySearch(predictable, i); !ok {
				ids = append(ids, r.regionNames.Of(r.ids[i]))
			}
		}
	}
	if len(ids) == 0 {
		return ""
	}
	slices.Sort(ids)
	return fmt.Sprintf("Cross-validation could not predict %s from the other %ss, "+
		"and scored a prediction from the outcome's overall mean and variance instead. "+
		"That happens when one fold holds all the data on a level of a factor, or on a group of regions "+
		"that the penalty does not link to the rest. Merge rare levels, or set `priors.ridge`.", shortList(ids), r.unit())
}
