package hp

import (
	"fmt"
	"slices"
	"sync"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/exact"
	"github.com/arealmc/arealmc/internal/numeric/jacobian"
)

// A design is what the full fit and the folds share. Its units are periods or regions.
type design struct {
	settings
	n         int
	ids       []string
	penalty   penalty
	nullity   int             // of τ's prior precision
	sizes     []float64       // each regressor's root sum of squares, where y is seen
	uncoupled *structure      // of a fit without couplings; nil in time
	jacobian  *jacobian.Table // nil without weights
}

func (d *design) inTime() bool { return d.penalty.matrix == nil }

// unit returns the word for one unit.
func (d *design) unit() string {
	if d.inTime() {
		return "period"
	}
	return "region"
}

type problem struct {
	*fit  // the full one
	in    *estimators.Input
	folds [][]int // the units that each holds out
	// posterior returns the full fit's posterior of λ and ρ.
	posterior func() (*grid, error)
}

func (model) Prepare(in *estimators.Input) (estimators.Problem, error) {
	s, err := readSettings(in)
	if err != nil {
		return nil, err
	}
	y := in.Outcome.Values
	d := &design{settings: s, n: len(y), ids: in.Periods}
	if len(in.Regions) > 0 {
		d.ids = in.Regions
	}
	if err := d.checkShape(in); err != nil {
		return nil, err
	}
	if err := d.setPenalty(in); err != nil {
		return nil, err
	}
	if err := d.checkRegressors(in); err != nil {
		return nil, err
	}
	p := &problem{in: in, folds: d.split(in)}
	if err := d.checkCouplings(y, p.folds); err != nil {
		return nil, err
	}
	if d.lag != nil {
		d.jacobian = jacobian.New(d.lag)
	}
	p.fit = d.newFit(y, d.lag, d.identify(y))
	p.posterior = sync.OnceValues(func() (*grid, error) { return p.newSmoother().integrate() })
	if err := p.checkFit(); err != nil {
		return nil, err
	}
	return p, nil
}

func (d *design) setPenalty(in *estimators.Input) (err error) {
	switch {
	case len(in.Regions) == 0:
		d.penalty = seriesPenalty(d.n, d.order)
	case d.form == byNearest:
		d.penalty = nearestPenalty(in.Nearest, d.order)
	case d.form == byPowers:
		d.penalty = powersPenalty(in.Nearest, d.order)
	default:
		if d.penalty, err = d.graph.penalty(d.order); err != nil {
			return err
		}
	}
	if !d.inTime() {
		d.uncoupled = newStructure(&d.penalty, d.n, nil)
	}
	switch {
	case d.ridge > 0:
	case d.inTime():
		d.nullity = d.order
	default:
		free, _ := d.uncoupled.nullSpace(func(int) bool { return false })
		d.nullity = len(free)
	}
	return nil
}

// mostStored is the most units whose draws a chain stores.
const mostStored = 5000

func (p *problem) Layout(fold int) estimators.Layout {
	layout := estimators.Layout{Complexity: len(p.regressors) + p.estimated(), Exact: fold > 0 || p.method == exactMethod}
	add := func(name string, kind estimators.Kind) {
		layout.Variables = append(layout.Variables, estimators.Variable{Name: name, Kind: kind})
	}
	switch {
	case fold > 0:
		for _, i := range p.folds[fold-1] {
			add(p.ids[i], estimators.HeldOut)
		}
	case layout.Exact:
		add("log_density", estimators.Fixed)
	default:
		layout.Warmup, layout.MaxSweeps = 20, 100_000
		for _, name := range p.scalars() {
			add(name, estimators.Continuous)
		}
		if p.lambda.known() {
			layout.Variables[lambdaScalar].Kind = estimators.Fixed
		}
		for _, o := range p.stored() {
			add(o.name, estimators.Continuous)
		}
	}
	layout.StepNanos = p.stepNanos(layout.Exact)
	return layout
}

// The places of the scalars among a chain's variables.
const (
	sigma2Scalar = iota
	lambdaScalar
	rhoScalar
)

// scalars names the parameters that are not among the quantities.
func (p *problem) scalars() []string {
	if p.rho.known() {
		return []string{"sigma2", "lambda"}
	}
	return []string{"sigma2", "lambda", "rho"}
}

// stored returns the outputs whose draws a chain stores: all, or else β.
func (p *problem) stored() (outputs []output) {
	p.outputs(func(o output) {
		if p.n <= mostStored || len(outputs) < len(p.regressors) {
			outputs = append(outputs, o)
		}
	})
	return outputs
}

// estimated counts the unknowns among λ and ρ.
func (s *settings) estimated() int {
	return len(slices.DeleteFunc([]interval{s.lambda, s.rho}, interval.known))
}

// stepNanos guesses the cost of an exact fit or of a sweep.
func (p *problem) stepNanos(exact bool) float64 {
	n, columns := float64(p.n), float64(len(p.regressors)+1)
	entries, work := n*float64(p.order+1), 5*n*float64((p.order+1)*(p.order+1))
	if p.structure != nil {
		entries, work = float64(p.structure.pattern.Entries()), p.structure.pattern.Work()/8+2*float64(p.structure.positions)
	}
	solution := 2*entries + n*(20+columns)
	evaluation := work + columns*solution
	if p.betaPrior != nil {
		evaluation += columns * columns * (3*n + 20*columns)
	}
	if exact {
		return evaluation * []float64{3, 100, 1500}[p.estimated()]
	}
	return 2*solution + 8*float64(p.estimated())*evaluation
}

func (p *problem) NewChain(task estimators.Task) (estimators.Chain, error) {
	switch {
	case task.Fold < 0 || task.Fold > len(p.folds):
		return nil, fmt.Errorf("hp: there is no fold %d", task.Fold)
	case task.Fold > 0:
		held := p.folds[task.Fold-1]
		return exact.NewChain(len(held), func(draw []float64) error { return p.score(draw, held) }), nil
	case p.method == mcmcMethod:
		return p.newChain(task.Seed), nil
	}
	// The nodes are too many for a draw, so this one only shows that the posterior exists.
	return exact.NewChain(1, func(draw []float64) error {
		l, err := p.posterior()
		if err == nil {
			draw[0] = l.logIntegral
		}
		return err
	}), nil
}
