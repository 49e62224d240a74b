package chowlin

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/arealmc/arealmc/diagnostics"
	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/modeltest"
)

func numbers(rows ...[]float64) (v estimators.Value) {
	for _, row := range rows {
		v.Columns = append(v.Columns, estimators.Column{Values: row})
	}
	return v
}

// logged puts a world on the log scale, with an outcome to match.
func logged(w world) world {
	w = w.with("options.scale", word(logScale))
	return w.generated(rand.New(rand.NewPCG(21, 21)), unknowns{
		parameters: parameters{rho: 0.3, sigma2: 0.1, beta: []float64{0.5, 0.3}}, effects: []float64{0.4, -0.3, 0},
	})
}

// grouped puts the regions in three groups, of which one cuts across a parent.
func grouped(w world) world {
	g := estimators.Grouping{Name: "country"}
	for i := range w.y {
		g.IDs = append(g.IDs, fmt.Sprint("C", 3*i/len(w.y)))
	}
	return w.with(effectKey, estimators.Value{Groups: []estimators.Grouping{g}})
}

var priorMean, priorPrecision = []float64{0.5, -0.4}, []float64{4, 1.5, 1.5, 9}

// informed gives β the paper's prior, and σ a proper one.
func informed(w world) world {
	w = w.with("priors.sigma.nu", number(6)).with("priors.sigma.delta", number(1))
	return w.with("priors.beta.mean", numbers(priorMean)).
		with("priors.beta.precision", numbers(priorPrecision[:2], priorPrecision[2:]))
}

func (w world) has(path string) bool {
	_, given := w.settings[path]
	return given
}

// unknowns are the parameters and the random effects.
type unknowns struct {
	parameters
	ratio   float64
	effects []float64
}

// location returns the mean and L such that u = mean + σLξ, given the effects.
func (w world) location(p unknowns) (mean, l *mat.Dense) {
	w.per, p.beta = nil, slices.Clone(p.beta)
	if w.has(effectKey) {
		shared := make([]float64, len(w.x[0]))
		for i := range shared {
			shared[i] = p.effects[3*i/len(shared)]
		}
		w.x, p.beta = append(slices.Clone(w.x), shared), append(p.beta, 1)
	}
	m, l := w.reducedForm(p.parameters)
	return product(m, vector(p.beta)), l
}

func (w world) generated(rng *rand.Rand, p unknowns) world {
	u, l := w.location(p)
	u.Add(u, product(l, vector(draws(len(w.x[0]), func() float64 { return math.Sqrt(p.sigma2) * rng.NormFloat64() }))))
	if w.y = u.RawMatrix().Data; w.has("options.scale") {
		for i, v := range w.y {
			w.y[i] = math.Exp(v)
		}
	}
	floats.Mul(w.y, w.per)
	return w
}

func (w world) modelled(y []float64) []float64 {
	u := floats.DivTo(make([]float64, len(y)), y, w.per)
	for i, v := range u {
		if w.has("options.scale") {
			u[i] = math.Log(v)
		}
	}
	return u
}

// ratioLimit cuts the tests' half-Cauchy prior, whose tail would overflow the exponential.
const ratioLimit = 3

// fromPrior draws from the prior of a world that is informed, or else proper.
func (w world) fromPrior(rng *rand.Rand, rules *fit) (p unknowns) {
	uniform := func(i interval) float64 { return i.low + (i.high-i.low)*rng.Float64() }
	p.rho, p.power = uniform(rules.rhos), uniform(rules.powers)
	p.sigma2 = 1 / distuv.Gamma{Alpha: 3, Beta: rules.prior.delta / 2, Src: rng}.Rand()
	if p.beta = draws(2, rng.NormFloat64); w.has("priors.beta.mean") {
		q := priorPrecision
		p.beta[1] /= math.Sqrt(q[3] - q[1]*q[1]/q[0])
		p.beta[0] = p.beta[0]/math.Sqrt(q[0]) - q[1]/q[0]*p.beta[1]
		floats.Add(p.beta, priorMean)
	} else {
		floats.Scale(math.Sqrt(p.sigma2/rules.prior.precision), p.beta)
	}
	if p.ratio = 1; w.has(effectKey) {
		p.ratio = math.Tan(uniform(interval{math.Atan(math.Exp(logRatios.low)), math.Atan(ratioLimit)}))
		p.effects = draws(3, func() float64 { return p.ratio * math.Sqrt(p.sigma2) * rng.NormFloat64() })
	}
	if rules.tails > 0 {
		p.precisions = studentPrecisions(len(w.y), rng)
	}
	return p
}

func cutRatios(t *testing.T) {
	whole := logRatios
	logRatios.high = math.Log(ratioLimit)
	t.Cleanup(func() { logRatios = whole })
}

// noncentredDrift is drift for the sampler whose state includes y.
func noncentredDrift(t *testing.T, w world, sabotage func(*noncentredChain)) (string, float64) {
	w = bounded(w, -0.9, 0.92)
	rng, rules := rand.New(rand.NewPCG(22, 22)), w.prepare(t).full()
	features := func(p unknowns, y []float64) (f modeltest.Features) {
		mean, l := w.location(p)
		u, sigma := w.modelled(y), math.Sqrt(p.sigma2)
		shocks := product(inverse(l), difference(vector(u), mean)).RawMatrix().Data
		for i, e := range shocks {
			f.Add("shock", i, e/sigma)
			f.Add("shock's size", i, math.Abs(e/sigma))
			f.Add("u", i, math.Asinh(u[i]))
		}
		f.Add("all shocks", 0, math.Log(floats.Norm(shocks, 2)/sigma))
		f.Add("the shocks' sum", 0, floats.Sum(shocks)/sigma)
		for g, effect := range p.effects {
			f.Add("effect", g, math.Asinh(effect))
			f.Add("effect's size", g, math.Abs(effect/sigma/p.ratio))
		}
		logs := 0.0
		for _, precision := range p.precisions {
			logs += math.Log(precision)
		}
		for i, v := range []float64{p.rho, p.power, math.Log(sigma), p.beta[0], p.beta[1], math.Log(p.ratio), logs} {
			f.Add("parameter", i, v)
			f.Add("parameter's size", i, math.Abs(v))
			f.Add("parameter times ρ", i, v*p.rho)
		}
		return f
	}
	return modeltest.WorstDrift(replicates, func() (before, after modeltest.Features) {
		p := w.fromPrior(rng, rules)
		w := w.generated(rng, p)
		before = features(p, w.y)

		problem := w.prepare(t)
		seed := [32]byte{byte(rng.Uint32()), byte(rng.Uint32()), byte(rng.Uint32())}
		c := modeltest.Run(t, problem, estimators.Task{Seed: seed}, 0).(*noncentredChain)
		c.steps, c.at, c.sigma2, c.beta = 1, theta{math.Atanh(p.rho), p.power}, p.sigma2, slices.Clone(p.beta)
		c.logRatio, c.precisions, c.stepSizes = math.Log(p.ratio), p.precisions, [3]float64{0.5, 1, 1.5}
		floats.MulTo(c.values, slices.Concat(w.modelled(w.y), p.effects), c.tangent.scale)
		if c.curved() { // any offsets must do
			c.offsets = draws(len(c.offsets), func() float64 { return 0.05 * rng.NormFloat64() })
		}
		if sabotage != nil {
			sabotage(c)
		}
		if err := c.Advance(5); err != nil {
			t.Fatal(err)
		}
		draw := make([]float64, len(problem.Layout(0).Variables))
		c.Draw(draw)
		cells := len(draw) - len(w.y)
		p.rho, p.power, p.sigma2, p.beta = draw[rhoPlace], c.at[powerAxis], draw[sigma2Place], draw[betaPlace:betaPlace+2]
		if p.effects != nil {
			p.ratio, p.effects = draw[cells-4]/math.Sqrt(p.sigma2), draw[cells-3:cells]
		}
		return before, features(p, draw[cells:])
	})
}

// conjugate gives a world the proper prior in which β scales with σ.
func conjugate(w world) world { return proper(w).with("priors.sigma.delta", number(1)) }

func TestTheNoncentredSamplerKeepsTheJointDistribution(t *testing.T) {
	cutRatios(t)
	for name, w := range map[string]world{
		"β's prior":                    informed(spatialWorld()),
		"effects, tails, power":        conjugate(heavy(unequal(grouped(spatialWorld())))),
		"logs":                         conjugate(logged(spatialWorld())),
		"logs, effects, tails, prior":  informed(heavy(logged(grouped(spatialWorld())))),
		"logs, ar1, tails":             informed(heavy(logged(temporalWorld(ar1, byMean)))),
		"logs, fernandez, last values": informed(logged(temporalWorld(fernandez, byLast))),
	} {
		t.Run(name, func(t *testing.T) {
			if feature, z := noncentredDrift(t, w, nil); !(z < modeltest.Critical) {
				t.Errorf("%s drifts by %.1f standard errors", feature, z)
			}
		})
	}
}

func TestTheNoncentredJointTestNoticesAMissingTerm(t *testing.T) {
	cutRatios(t)
	w := informed(grouped(spatialWorld()))
	for name, c := range map[string]struct {
		world    world
		sabotage func(*noncentredChain)
	}{
		"log|A|":     {informed(spatialWorld()), func(c *noncentredChain) { c.fit.weights = nil }},
		"β's prior":  {w, func(c *noncentredChain) { c.tangent.betaPrior = nil }},
		"β's mean":   {w, func(c *noncentredChain) { clear(c.tangent.betaPrior.Mean) }},
		"σ²'s prior": {w, func(c *noncentredChain) { c.fit.prior.delta = 0 }},
		"the tails":  {heavy(logged(w)), func(c *noncentredChain) { c.fit.tails = 2 }},
		"the effects' scale": {w, func(c *noncentredChain) {
			floats.Scale(2, c.fit.a.base[len(c.fit.a.base)-3:])
			*c.fit.system() = *newSystem(c.fit)
		}},
		// Without a surface to move to, the chain samples the tangent, which is only an approximation.
		"the weight": {logged(w), func(c *noncentredChain) {
			flat := *c.tangent.source
			c.tangent.source, flat.seen = &flat, nil
		}},
	} {
		t.Run(name, func(t *testing.T) {
			if feature, z := noncentredDrift(t, c.world, c.sabotage); z < modeltest.Critical {
				t.Errorf("the worst drift is only %.1f, of %s", z, feature)
			}
		})
	}
}

// agrees compares the means of a fit's variables, and of their squares, with exact ones.
func agrees(t *testing.T, p *problem, length int, want map[string]float64) {
	t.Helper()
	posterior, compared := modeltest.Sample(t, p, 0, 2, length), 0
	for i, v := range p.Layout(0).Variables {
		for _, name := range []string{v.Name, v.Name + "²"} {
			if _, worked := want[name]; !worked || v.Kind == estimators.Fixed {
				continue
			}
			read, _ := posterior.Read([]int{i})
			if name != v.Name {
				floats.Mul(read[0], read[0])
			}
			s := diagnostics.Summarize(slices.Collect(slices.Chunk(read[0], length)))
			near(t, name, s.Mean, want[name], modeltest.Critical*s.MCSE)
			compared++
		}
	}
	if compared < 6 {
		t.Errorf("only %d moments were compared", compared)
	}
}

// A quadrature adds up weighted moments.
type quadrature map[string]float64

func (q quadrature) add(weight float64, name string, mean, variance float64) {
	q[name] += weight * mean
	q[name+"²"] += weight * (mean*mean + variance)
}

func (q quadrature) normalised() quadrature {
	mass := q["mass"]
	for name := range q {
		q[name] /= mass
	}
	return q
}

// Given ρ, σ and the ratio, β, the effects and y are jointly normal with the totals.
func TestEffectsAndThePapersPriorGiveTheExactPosterior(t *testing.T) {
	w, sums := bounded(informed(grouped(spatialWorld())), -0.5, 0.8), quadrature{}
	wide, c, n := w, w.aggregator(), len(w.y)
	for g := range 3 {
		wide.x = append(slices.Clone(wide.x), make([]float64, n))
		for i := range n {
			if 3*i/n == g {
				wide.x[2+g][i] = 1
			}
		}
	}
	mean := vector(append(slices.Clone(priorMean), 0, 0, 0))
	for _, rho := range midpoints(-0.5, 0.8, 24) {
		m, l := wide.reducedForm(parameters{rho: rho})
		design, noise := product(c, m), product(l, l.T(), c.T())
		misses := difference(product(c, vector(w.y)), product(design, mean))
		for _, logSigma := range midpoints(-2, 1.5, 20) {
			for _, logRatio := range midpoints(-7, 4, 22) {
				sigma2, ratio := math.Exp(2*logSigma), math.Exp(logRatio)
				prior := mat.NewDense(5, 5, nil)
				prior.Copy(inverse(mat.NewDense(2, 2, priorPrecision)))
				for g := range 3 {
					prior.Set(2+g, 2+g, sigma2*ratio*ratio)
				}
				withCoefficients := product(prior, design.T())
				withCells := product(m, withCoefficients)
				floats.AddScaled(withCells.RawMatrix().Data, sigma2, noise.RawMatrix().Data)
				precision := inverse(product(c, withCells))
				logDet, _ := mat.LogDet(precision)
				pull := product(precision, misses)
				weight := math.Exp(logDet/2-product(misses.T(), pull).At(0, 0)/2-6*logSigma-1/(2*sigma2)) *
					ratio / (1 + ratio*ratio)
				sums["mass"] += weight
				sums.add(weight, "rho", rho, 0)
				sums["sigma2"] += weight * sigma2
				sums["effect_sd"] += weight * ratio * math.Sqrt(sigma2)
				shift := product(withCoefficients, pull)
				left := difference(prior, product(withCoefficients, precision, withCoefficients.T()))
				for j, name := range []string{"beta[intercept]", "beta[x1]", "effect[C0]", "effect[C1]", "effect[C2]"} {
					sums.add(weight, name, mean.At(j, 0)+shift.At(j, 0), left.At(j, j))
				}
				y := product(m, mean)
				y.Add(y, product(withCells, pull))
				for i := range n {
					sums[fmt.Sprintf("y[R%05d]", i)] += weight * y.At(i, 0)
				}
			}
		}
	}
	agrees(t, w.prepare(t), 4000, sums.normalised())
}

// pairsWorld has six parents of two regions each, on the log scale and without weights.
func pairsWorld() world {
	w := world{}
	for parent := range 6 {
		w.parents = append(w.parents, fmt.Sprint("P", parent), fmt.Sprint("P", parent))
	}
	w = w.filled(12, rand.New(rand.NewPCG(23, 23)))
	w.x = w.x[1:]
	w = w.with("options.scale", word(logScale)).with("options.intercept", word(no))
	w = w.generated(rand.New(rand.NewPCG(24, 24)), unknowns{parameters: parameters{sigma2: 0.4, beta: []float64{0.7}}})
	w.x = [][]float64{ones(12), w.x[0]}
	return w.with("priors.sigma.nu", number(6)).with("priors.sigma.delta", number(2))
}

// Given β and σ the parents are independent, and each has one unknown: its first region's share.
// The density here is that of y itself, with the lognormal's own Jacobian.
func TestTheLogScaleGivesTheExactPosterior(t *testing.T) {
	for name, kernel := range map[string]func(e float64) float64{
		"normal": func(e float64) float64 { return math.Exp(-e * e / 2) },
		"t":      func(e float64) float64 { return math.Pow(1+e*e/4, -2.5) },
	} {
		w, sums := pairsWorld(), quadrature{}
		if name == "t" {
			w = heavy(w)
		}
		for _, beta := range midpoints(-2, 3.5, 45) {
			for _, logSigma := range midpoints(-1.8, 1.2, 24) {
				sigma := math.Exp(logSigma)
				weight, parents := math.Exp(-6*logSigma-1/(sigma*sigma)), make([]quadrature, 6)
				density := func(i int, y float64) float64 {
					return kernel((math.Log(y/w.per[i])-beta*w.x[1][i])/sigma) / (sigma * y)
				}
				for k := range parents {
					total, mass, first, second := w.y[2*k]+w.y[2*k+1], 0.0, 0.0, 0.0
					for _, logit := range midpoints(-14, 14, 140) {
						share := 1 / (1 + math.Exp(-logit))
						y := total * share
						d := density(2*k, y) * density(2*k+1, total-y) * share * (1 - share)
						mass, first, second = mass+d, first+d*y, second+d*y*y
					}
					name := fmt.Sprintf("y[R%05d]", 2*k)
					weight, parents[k] = weight*mass, quadrature{name: first / mass, name + "²": second / mass}
				}
				if weight == 0 {
					continue
				}
				sums["mass"] += weight
				sums["sigma2"] += weight * sigma * sigma
				sums.add(weight, "beta[x1]", beta, 0)
				for _, moments := range parents {
					for name, value := range moments {
						sums[name] += weight * value
					}
				}
			}
		}
		t.Run(name, func(t *testing.T) { agrees(t, w.prepare(t), 10000, sums.normalised()) })
	}
}

func extendedWorlds() []world {
	return []world{
		heavy(unequal(logged(grouped(spatialWorld())))), informed(grouped(spatialWorld())),
		logged(spatialWorld()).with("options.within", number(0.5)), logged(temporalWorld(litterman, bySum)),
		heavy(logged(temporalWorld(ar1, byFirst))), informed(temporalWorld(fernandez, byMean)),
	}
}

func TestEveryNoncentredDrawAddsUpAndIsPositiveInLogs(t *testing.T) {
	for i, w := range extendedWorlds() {
		p, c := w.prepare(t), w.aggregator()
		totals := product(c, vector(w.y)).RawMatrix().Data
		chain, draw := modeltest.Run(t, p, estimators.Task{Warmup: 10}, 0), make([]float64, len(p.Layout(0).Variables))
		for range 30 {
			if err := chain.Advance(1); err != nil {
				t.Fatal(err)
			}
			chain.Draw(draw)
			y := draw[len(draw)-len(w.y):]
			for k, sum := range product(c, vector(y)).RawMatrix().Data {
				near(t, fmt.Sprint("world ", i, ": a total"), sum/totals[k], 1, 1e-12)
			}
			if p.logs() && !(slices.Min(y) > 0) {
				t.Fatalf("world %d draws %v", i, y)
			}
		}
	}
}

func TestNoncentredChainsResume(t *testing.T) {
	for i, w := range extendedWorlds() {
		for fold := range 2 {
			t.Run(fmt.Sprint(i, "/", fold), func(t *testing.T) {
				modeltest.Resumes(t, New(), w.withFolds(2).input(), estimators.Task{Seed: [32]byte{9}, Fold: fold, Warmup: 50}, 100)
			})
		}
	}
}

// Either region of P0 may be the outlier, and the two modes are some 40σ apart.
func TestAnOutlierPassesBetweenSiblings(t *testing.T) {
	w := heavy(pairsWorld()).with("priors.sigma.nu", number(600)).with("priors.sigma.delta", number(6))
	w.per = ones(len(w.y))
	for i := range w.y {
		w.x[1][i] = float64(i / 2)
		w.y[i] = math.Exp(0.5 * w.x[1][i])
	}
	w.y[0] *= 8
	p := w.prepare(t)
	y, _ := modeltest.Sample(t, p, 0, 1, 1000).Read([]int{len(p.parameterNames())})
	passages := 0
	for i := 1; i < len(y[0]); i++ {
		if (y[0][i] > 4.5) != (y[0][i-1] > 4.5) {
			passages++
		}
	}
	if passages < 250 {
		t.Errorf("the outlier passed %d times in 1,000 sweeps", passages)
	}
}

// The density of a split is the marginal density with the pair apart, over its integral along
// the split.
func TestHeldOutDensitiesOnTheLogScaleAreExact(t *testing.T) {
	const sigma, beta = 0.4, 0.7
	w := pairsWorld().withFolds(3).with("priors.sigma.nu", number(1e6)).
		with("priors.sigma.delta", number(1e6*sigma*sigma)).
		with("priors.beta.mean", numbers([]float64{beta})).with("priors.beta.precision", numbers([]float64{1e10}))
	rng := rand.New(rand.NewPCG(25, 25))
	for i := range w.y {
		w.y[i] = w.per[i] * math.Exp(beta*w.x[1][i]+sigma*rng.NormFloat64())
	}
	// ofSum returns the density of the sum of two independent positive variables.
	ofSum := func(a, b func(float64) float64, sum float64) (density float64) {
		for _, logit := range midpoints(-8, 8, 400) {
			share := 1 / (1 + math.Exp(-logit))
			density += a(sum*share) * b(sum*(1-share)) * sum * share * (1 - share) * 16 / 400
		}
		return density
	}
	ofParent := func(k int) func(float64) float64 {
		ofRegion := func(i int) func(float64) float64 {
			return distuv.LogNormal{Mu: math.Log(w.per[i]) + beta*w.x[1][i], Sigma: sigma}.Prob
		}
		return func(sum float64) float64 { return ofSum(ofRegion(2*k), ofRegion(2*k+1), sum) }
	}
	p := w.prepare(t)
	for fold := range 3 {
		a, b := ofParent(2*fold), ofParent(2*fold+1)
		first, second := floats.Sum(w.y[4*fold:][:2]), floats.Sum(w.y[4*fold+2:][:2])
		hasMeanDensity(t, modeltest.Sample(t, p, fold+1, 1, 4000), betaPlace+1, a(first)*b(second)/ofSum(a, b, first+second))
	}
}

func hasMeanDensity(t *testing.T, posterior *estimators.Posterior, variable int, want float64) {
	t.Helper()
	read, _ := posterior.Read([]int{variable})
	for d, logDensity := range read[0] {
		read[0][d] = math.Exp(logDensity)
	}
	s := diagnostics.Summarize(read)
	near(t, "a held-out density", s.Mean, want, modeltest.Critical*s.MCSE)
	near(t, "its relative error", s.MCSE/want, 0, 0.05)
}

// As the prior of β grows vague, a fold's mean density must be that of the closed form.
func TestHeldOutDensitiesOnTheLinearScaleAreExact(t *testing.T) {
	for _, w := range []world{spatialWorld(), temporalWorld(ar1, byMean)} {
		w = bounded(w, 0.4, 0.4).withFolds(2)
		exact := modeltest.Sample(t, w.prepare(t), 1, 1, 1).Means
		posterior := modeltest.Sample(t, w.with("priors.beta.precision", numbers([]float64{1e-12})).prepare(t), 1, 1, 4000)
		for i := betaPlace + 2; i < len(exact); i++ {
			hasMeanDensity(t, posterior, i, math.Exp(exact[i]))
		}
	}
}

func TestTheReportOfTheExtendedModels(t *testing.T) {
	for i, w := range extendedWorlds() {
		report, c := reportOf(t, w.prepare(t)), w.aggregator()
		totals := product(c, vector(w.y)).RawMatrix().Data
		for _, name := range []string{"gain", "naive", "share"} {
			sums := product(c, vector(tableColumn(report, "predictions", name).Numbers)).RawMatrix().Data
			near(t, fmt.Sprint("world ", i, ": the totals' error under ", name),
				floats.Distance(sums, totals, 2)/floats.Norm(totals, 2), 0, 1e-9)
		}
		if groups := tableColumn(report, "effects", "group").Text; w.has(effectKey) != (len(groups) == 3) {
			t.Errorf("world %d has the effects %q", i, groups)
		}
		if w.has("options.scale") {
			mentions(t, report.Findings, "The regression is for log(y / jobs)")
		}
	}
}

// The checks must judge the model on its own scale, and with its effects.
func TestATrueModelInLogsWithEffectsIsRecoveredWithoutCautions(t *testing.T) {
	w, _ := country(10, 4, 0, 11)
	rng, countries := rand.New(rand.NewPCG(26, 26)), estimators.Grouping{Name: "country"}
	effects := draws(10, rng.NormFloat64)
	w.weights, w.per = nil, draws(len(w.y), func() float64 { return math.Exp(rng.NormFloat64()) })
	for i := range w.y {
		countries.IDs = append(countries.IDs, fmt.Sprint("C", i/40))
		w.y[i] = w.per[i] * math.Exp(3+0.4*w.x[1][i]-0.2*w.x[2][i]+effects[i/40]+0.2*rng.NormFloat64())
	}
	w = w.with("options.scale", word(logScale)).with(effectKey, estimators.Value{Groups: []estimators.Grouping{countries}})
	report := reportOf(t, w.prepare(t))
	mean, sd := tableColumn(report, "coefficients", "mean").Numbers, tableColumn(report, "coefficients", "sd").Numbers
	truth := map[int]float64{sigma2Place: 0.04, betaPlace + 1: 0.4, betaPlace + 2: -0.2, betaPlace + 3: 1}
	for place, want := range truth {
		near(t, fmt.Sprint("parameter ", place), mean[place], want, 4*sd[place])
	}
	near(t, "a fine coefficient", tableColumn(report, "levels", "fine").Numbers[betaPlace+1], 0.4, 0.04)
	if len(report.Cautions) > 0 {
		t.Errorf("the cautions are %q", report.Cautions)
	}
}

func TestOnTheLogScaleTotalsAreSharedByAnIndicatorsLevel(t *testing.T) {
	w := logged(spatialWorld())
	jobs := w.per
	w.per = nil
	for i, v := range jobs {
		w.x[1][i] = math.Log(v)
	}
	in := w.input()
	in.Settings["options.indicators"].Columns[0].Name = "log(jobs)"
	report := reportOf(t, modeltest.Prepare(t, New(), in))
	near(t, "share", tableColumn(report, "predictions", "share").Numbers[1],
		floats.Sum(w.y[:3])*jobs[1]/floats.Sum(jobs[:3]), 1e-9)
	mentions(t, report.Findings, "in proportion to jobs")
}
