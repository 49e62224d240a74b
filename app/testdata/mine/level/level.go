// Package level is a small model in a module of its own. Each value of the outcome is
// N(μ, σ²), with the priors μ ~ N(0, s²) and σ² ~ InvGamma(ν/2, ν/2).
package level

import (
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/kit"
)

// New returns the model.
func New() estimators.Model { return model{} }

type model struct{}

// A problem is the data and the priors.
type problem struct {
	y         []float64
	scale, nu float64
}

func (p *problem) settings() []kit.Setting {
	return []kit.Setting{
		kit.Number(&p.scale, "priors.scale", "the level's standard deviation", 1000, 1e-9, 1e9),
		kit.Number(&p.nu, "priors.nu", "the noise's degrees of freedom", 1, 1e-9, 1e9),
	}
}

func (model) Describe() estimators.Description {
	return estimators.Description{Name: "level", Title: "A common level", Keys: kit.Keys(new(problem).settings())}
}

func (model) Prepare(in *estimators.Input) (estimators.Problem, error) {
	if in.Folds > 0 {
		return nil, &estimators.SettingError{Path: "folds", Message: "this model has no folds; remove the key"}
	}
	p := &problem{y: slices.DeleteFunc(slices.Clone(in.Outcome.Values), math.IsNaN)}
	return p, kit.Read(p.settings(), in)
}

func (p *problem) Layout(int) estimators.Layout {
	return estimators.Layout{
		Variables: []estimators.Variable{{Name: "mu"}, {Name: "sigma"}},
		Warmup:    100, MaxSweeps: 10_000, StepNanos: float64(50 + 2*len(p.y)),
	}
}

func (p *problem) NewChain(task estimators.Task) (estimators.Chain, error) {
	return &chain{problem: p, stream: kit.NewStream(task.Seed), variance: 1}, nil
}

func (*problem) Report(posterior *estimators.Posterior) (*estimators.Report, error) {
	finding := fmt.Sprintf("The common level is %.1f.", posterior.Means[0])
	return &estimators.Report{Findings: []string{finding}}, nil
}

// A chain is a Gibbs sampler.
type chain struct {
	*problem
	stream       *kit.Stream
	mu, variance float64
}

func (c *chain) Advance(steps int) error {
	n := float64(len(c.y))
	for range steps {
		sum, squares := 0.0, 0.0
		for _, y := range c.y {
			sum += y
		}
		precision := n/c.variance + 1/(c.scale*c.scale)
		c.mu = sum/c.variance/precision + c.stream.NormFloat64()/math.Sqrt(precision)
		for _, y := range c.y {
			squares += (y - c.mu) * (y - c.mu)
		}
		c.variance = (c.nu + squares) / 2 / c.stream.Gamma((c.nu+n)/2)
	}
	return nil
}

func (c *chain) Draw(dst []float64) { dst[0], dst[1] = c.mu, math.Sqrt(c.variance) }

const stateVersion = 1

// fields lists all that the next step reads, besides the stream.
func (c *chain) fields(f *kit.Fields) {
	f.Float(&c.mu)
	f.Float(&c.variance)
}

func (c *chain) MarshalBinary() ([]byte, error) { return kit.Marshal(stateVersion, c.stream, c.fields) }

func (c *chain) UnmarshalBinary(state []byte) error {
	return kit.Unmarshal(state, stateVersion, c.stream, c.fields)
}
