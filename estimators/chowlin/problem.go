package chowlin

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/exact"
	"github.com/arealmc/arealmc/estimators/internal/setting"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/numeric/random"
	"github.com/arealmc/arealmc/internal/prose"
)

// mostPairs bounds the multiplications in A′A, and with them the size of K.
const mostPairs = 2e10

// A problem is one candidate: its data, and a fit for all of them and for each fold.
type problem struct {
	*settings
	in *estimators.Input
	// The cells are in's regions, or its periods from first up to end.
	first, end int
	ids        []string
	truth      []float64 // the outcome, where it is known; for scoring only
	terms      []string  // the names of X's columns
	fits       []*fit
	groups     groups
	betaPrior  *setting.Normal // nil unless priors.beta says something
	// reference is where the log scale's tangents touch it, and nil on the linear scale.
	reference        []float64
	tangents         []*tangent // one for each fit, if the model needs a noncentredChain
	cautions         []string
	signUnidentified bool // the totals cannot tell ρ from −ρ, so it is kept positive
}

func (model) Prepare(in *estimators.Input) (estimators.Problem, error) {
	s, err := readSettings(in)
	if err != nil {
		return nil, err
	}
	p := &problem{settings: s, in: in}
	if err := p.checkSizes(); err != nil {
		return nil, err
	}
	if err := p.findCells(); err != nil {
		return nil, err
	}
	totals, divisor, err := p.readTotals()
	if err != nil {
		return nil, err
	}
	if p.method == denton {
		r, err := p.readDenton(totals)
		if err != nil {
			return nil, err
		}
		p.fits = []*fit{newFit(r, totals, nil, divisor)}
		return p, p.addFolds()
	}
	if p.signUnidentified = p.cannotIdentifySign(totals); p.signUnidentified {
		p.rhos.low = 0
	}
	r, err := p.readRegression()
	if err != nil {
		return nil, err
	}
	p.fits = []*fit{newFit(r, totals, nil, divisor)}
	if err := p.readExtensions(); err != nil {
		return nil, err
	}
	if err := p.checkFirstStep(); err != nil {
		return nil, err
	}
	if err := p.addFolds(); err != nil {
		return nil, err
	}
	if p.logs() || p.groups.ids != nil || p.betaPrior != nil {
		for _, f := range p.fits {
			p.tangents = append(p.tangents, p.newTangent(f, p.reference, 1))
		}
	}
	return p, nil
}

// readExtensions reads the random effect and β's prior, and checks the design on the model's scale.
func (p *problem) readExtensions() (err error) {
	if p.groups, err = p.readGroups(p.full().totals); err != nil {
		return err
	}
	if p.method == bayes {
		if p.betaPrior, err = p.beta.Resolve(p.terms); err != nil {
			return err
		}
	}
	if p.logs() {
		if err := p.checkPositiveTotals(); err != nil {
			return err
		}
		p.reference = p.full().sharedOut()
		if err := p.checkDesign(); err != nil { // the search needs a sound design, and may then find an exact fit
			return err
		}
		p.reference = p.findReference()
	}
	return p.checkDesign()
}

// linear returns a fit as a linear model.
func (p *problem) linear(f *fit) *fit {
	if p.reference == nil {
		return f
	}
	return p.newTangent(f, p.reference, 1).fit
}

// cannotIdentifySign reports whether the totals fit ρ and −ρ equally well, and the spec leaves
// the choice open. Under ar1 that is so if they are single periods at even distances.
// Half of the posterior would then be a zigzag between them.
func (p *problem) cannotIdentifySign(totals []total) bool {
	if !isSeries(p.in) || p.errors != ar1 || setting.Given(p.in, "priors.rho.lower") || p.rhos.high <= 0 {
		return false
	}
	showsSign := func(t total) bool { return len(t.cells) > 1 || (t.cells[0]-totals[0].cells[0])%2 != 0 }
	return !slices.ContainsFunc(totals, showsSign)
}

func (p *problem) full() *fit { return p.fits[0] }

// cellNoun and totalNoun are what the user calls a cell and a total.
func (p *problem) cellNoun() string {
	if isSeries(p.in) {
		return "period"
	}
	return "region"
}

func (p *problem) totalNoun() string {
	if isSeries(p.in) {
		return "total"
	}
	return "parent"
}

// totalsKey returns the key to blame for the totals: their file's, or else the given one.
func (p *problem) totalsKey(otherwise string) string {
	if p.in.Totals != nil {
		return "totals"
	}
	return otherwise
}

func (p *problem) readRegression() (r regression, err error) {
	n := len(p.ids)
	r = regression{rhos: p.rhos, tails: p.tails.Number, prior: p.prior, testsExtremes: p.in.Revision >= 1}
	switch w := p.in.Weights; {
	case isSeries(p.in):
		r.filter = temporalFilter(n, p.errors)
		if p.errors == fernandez {
			r.rhos = interval{}
		}
	case w == nil || w.Links() == 0:
		r.filter, r.rhos = spatialFilter(n, nil), interval{}
		if w != nil {
			p.cautions = append(p.cautions,
				"No region has a neighbour under these weights, so ρ is 0. Widen the band or the cut-off.")
		}
	default:
		r.filter = spatialFilter(n, w)
	}
	if r.a.pairs() > mostPairs {
		return r, setting.Blame("weights", "%s among %s are too dense for this model; keep the nearest with knn or within",
			prose.Count(r.weights.Links(), "link"), prose.Count(n, "region"))
	}
	if r.x, err = p.readIndicators(); err != nil {
		return r, err
	}
	r.scale = ones(n)
	if len(p.per.Columns) > 0 {
		r.scale, err = p.positive("options.per", p.per.Columns,
			"correct it, or choose a measure of size that is positive everywhere")
		if err != nil {
			return r, err
		}
	}
	r.powers, r.logSize, err = p.readSize()
	return r, err
}

// neighbours returns what says which regions adjoin: the weights, or else the
// coordinates. It is nil if there are neither.
func (p *problem) neighbours() *spatial.Weights {
	if w := p.full().weights; w != nil {
		return w
	}
	return nearestWeights(p.in.Nearest)
}

// The places of the parameters in a draw. An estimated power and the effects' standard deviation follow β.
const rhoPlace, sigma2Place, betaPlace = 0, 1, 2

func (p *problem) parameterNames() []string {
	names := []string{"rho", "sigma2"}
	for _, term := range p.terms {
		names = append(names, "beta["+term+"]")
	}
	if p.full().powers.varies() {
		names = append(names, "power")
	}
	if p.groups.ids != nil {
		names = append(names, "effect_sd")
	}
	return names
}

func (p *problem) effectNames() (names []string) {
	for _, id := range p.groups.ids {
		names = append(names, "effect["+id+"]")
	}
	return names
}

func (p *problem) cellName(i int) string { return "y[" + p.ids[i] + "]" }

// storesCells reports whether the full fit's draws include y.
func (p *problem) storesCells() bool {
	return p.method == bayes && p.full().observations() < len(p.ids)
}

func (p *problem) needsGibbs() bool { return p.full().tails > 0 || p.full().powers.varies() }

func (p *problem) Layout(fold int) estimators.Layout {
	f := p.fits[fold]
	l := estimators.Layout{Exact: p.method != bayes, Warmup: 20, MaxSweeps: 100_000, Complexity: len(f.x) + 1}
	for _, more := range []bool{f.rhos.varies(), f.powers.varies(), f.tails > 0, p.groups.ids != nil} {
		if more {
			l.Complexity++
		}
	}
	add := func(name string, fixed bool) {
		v := estimators.Variable{Name: name}
		if fixed {
			v.Kind = estimators.Fixed
		}
		l.Variables = append(l.Variables, v)
	}
	switch {
	case !l.Exact:
		for i, name := range p.parameterNames() {
			add(name, i == rhoPlace && !f.rhos.varies())
		}
	case fold == 0:
		for _, name := range optimumNames {
			add(name, true)
		}
	}
	if fold == 0 {
		for _, name := range p.effectNames() {
			add(name, false)
		}
	}
	if fold == 0 && p.storesCells() {
		for i, known := range f.known() {
			add(p.cellName(i), known)
		}
	}
	for _, t := range f.seen[:len(f.merged)] {
		l.Variables = append(l.Variables, estimators.Variable{Name: p.unitName(t), Kind: estimators.HeldOut})
	}

	n, k := float64(f.cells()), float64(len(f.x))
	regressing := 2000 + 6*f.a.pairs() + n*k*(k+100)
	if f.weights != nil {
		regressing += 10 * n * math.Sqrt(n)
	}
	switch {
	case l.Exact:
		l.StepNanos = 50 * regressing
	case p.tangents != nil:
		l.Warmup, l.StepNanos = 300, 3*regressing+1500*n
		if p.logs() {
			l.StepNanos += float64(len(f.merged)) * (regressing/(k+10) + 100*n)
		}
	case p.needsGibbs():
		l.Warmup, l.StepNanos = 300, 2*regressing
	default:
		l.StepNanos = 1000 + 15*k*k + 40*float64(len(f.merged))
		if fold == 0 && p.storesCells() {
			l.StepNanos += min(regressing, 60*float64(len(f.a.Columns))+240*n)
		}
	}
	return l
}

func (p *problem) NewChain(task estimators.Task) (estimators.Chain, error) {
	if task.Fold < 0 || task.Fold >= len(p.fits) {
		return nil, fmt.Errorf("chowlin: there is no fold %d", task.Fold)
	}
	f := p.fits[task.Fold]
	if p.method != bayes {
		variables := cmp.Or(len(f.merged), len(optimumNames))
		return exact.NewChain(variables, func(draw []float64) error { return p.solve(f, draw) }), nil
	}
	c := chain{fit: f, within: p.within, rng: random.New(task.Seed), at: f.nullTheta(), beta: make([]float64, len(f.x))}
	if p.tangents != nil {
		return newNoncentredChain(c, p.tangents[task.Fold], task.Warmup), nil
	}
	if !p.needsGibbs() {
		return &independenceChain{chain: c, row: make([]float64, f.table.rowLength())}, nil
	}
	g := &gibbsChain{chain: c, warmup: task.Warmup, stepSizes: theta{firstStepSize, firstStepSize}}
	if f.tails > 0 {
		g.precisions = ones(f.cells())
	}
	return g, nil
}

// solve fills in an exact fit's one draw.
func (p *problem) solve(f *fit, draw []float64) error {
	o, err := p.optimise(f)
	if err != nil {
		return err
	}
	if len(f.merged) == 0 {
		copy(draw, slices.Concat(o.at[:], o.axes[0][:], o.axes[1][:]))
		return nil
	}
	s := f.newSolver()
	s.regress(o.at, nil)
	s.heldOut(draw)
	return nil
}
