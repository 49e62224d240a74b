// Package trial tries a model briefly for what the cluster relies on: that a chain's draws
// follow from its seed alone, and are what its layout declares. It says nothing of whether
// they come from the right posterior.
package trial

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/arealmc/arealmc/estimators"
)

// A Finding is the outcome of one check.
type Finding struct {
	Claim   string // what should hold
	Fault   error  // how it fails to, if it does
	Skipped string // why it was not tried, if it was not
}

// A Trial tries one fit of a model.
type Trial struct {
	// Prepare returns a problem that shares as little as it can with the earlier ones.
	Prepare func() (estimators.Problem, error)
	Fold    int
	// Sweeps is the length of each chain after its warm-up, and the most that that may take.
	Sweeps int
	// PartialState excuses a model whose draws depend on where its segments end.
	PartialState bool
}

// Run makes the checks. It stops after the first if no chain could be run.
func (t Trial) Run(ctx context.Context) []Finding {
	declared := Finding{Claim: "it returns what it declared"}
	problem, err := t.Prepare()
	if declared.Fault = err; err != nil {
		return []Finding{declared}
	}
	r := &runner{Trial: t, problem: problem, layout: problem.Layout(t.Fold)}
	if r.layout.Exact {
		declared.Skipped = "this fit needs no sampling"
		return []Finding{declared}
	}
	whole := course{seed: 1, thin: 1}
	if r.reference, declared.Fault = r.follow(ctx, whole); declared.Fault != nil {
		return []Finding{declared}
	}
	declared.Fault = r.checkKinds()
	findings := []Finding{declared, {Claim: "another seed gives other draws", Fault: r.checkSeeds(ctx)}}

	repeats := Finding{Claim: "the same seed gives the same draws", Fault: r.compare(ctx, whole,
		"take every random number from the chain's generator, and change nothing that chains share, such as the data")}
	splits := Finding{Claim: "splitting a chain among segments does not change its draws"}
	thins := Finding{Claim: "recording a draw does not change the chain"}
	if repeats.Fault != nil {
		splits.Skipped = "its draws do not repeat"
		thins.Skipped = splits.Skipped
		return append(findings, repeats, splits, thins)
	}
	thins.Fault = r.compare(ctx, course{seed: 1, thin: 3},
		"what records a draw must not change the state, nor use the chain's generator")
	if t.PartialState {
		splits = Finding{Claim: "a chain resumes, though not bit for bit, as the model declares"}
		_, splits.Fault = r.follow(ctx, course{seed: 1, thin: 1, ends: r.breaks()})
	} else {
		splits.Fault = r.compare(ctx, course{seed: 1, thin: 1, ends: r.breaks()},
			"keep all that a step reads in the state, tuning and counters included")
	}
	return append(findings, repeats, splits, thins)
}

type runner struct {
	Trial
	problem   estimators.Problem
	layout    estimators.Layout
	reference [][]float64 // every draw of the first seed, from one segment
}

// A course is a way to run a chain.
type course struct {
	seed byte
	thin int
	ends []int // the sweeps at which it moves to a fresh problem, counted from the end of warm-up
}

func (r *runner) warmup() int { return min(r.layout.Warmup, r.Sweeps) }

// breaks returns sweeps in the warm-up, at its end and after it. They are not round
// numbers, at which a counter that the state lacks might be zero anyway.
func (r *runner) breaks() []int {
	lead := r.layout.Search + r.warmup()
	ends := slices.Compact([]int{-(lead*3/7 | 1), 0, r.Sweeps*3/7 | 1})
	return slices.DeleteFunc(ends, func(end int) bool { return end <= -lead || end >= r.Sweeps })
}

// follow returns the draws of a course.
func (r *runner) follow(ctx context.Context, c course) (draws [][]float64, err error) {
	task := estimators.Task{Fold: r.Fold, Warmup: r.warmup()}
	for i := range task.Seed {
		task.Seed[i] = byte(37*i) + 101*c.seed
	}
	keep := func(draw []float64) { draws = append(draws, slices.Clone(draw)) }
	from, state := -r.layout.Search-task.Warmup, []byte(nil)
	for i, to := range append(c.ends, r.Sweeps) {
		if i > 0 {
			if r.problem, err = r.Prepare(); err != nil {
				return nil, err
			}
		}
		chain, err := r.problem.NewChain(task)
		if err == nil && i > 0 {
			err = chain.UnmarshalBinary(state)
		}
		if err == nil {
			err = r.advance(ctx, chain, from, to, c.thin, keep)
		}
		if err == nil {
			state, err = chain.MarshalBinary()
		}
		if err != nil {
			return nil, err
		}
		from = to
	}
	return draws, nil
}

// A segmenter is a chain of an external model, which takes many sweeps in one request.
type segmenter interface {
	Segment(ctx context.Context, steps, thin int, keep func(draw []float64)) (stepNanos float64, err error)
}

func (r *runner) advance(ctx context.Context, chain estimators.Chain, from, to, thin int, keep func([]float64)) error {
	if whole, ok := chain.(segmenter); ok {
		_, err := whole.Segment(ctx, to-from, thin, keep)
		return err
	}
	draw := make([]float64, len(r.layout.Variables))
	for sweep := from + 1; sweep <= to && ctx.Err() == nil; sweep++ {
		if err := chain.Advance(1); err != nil {
			return err
		}
		if sweep > 0 && sweep%thin == 0 {
			chain.Draw(draw)
			keep(draw)
		}
	}
	return ctx.Err()
}

// compare requires a course to give the reference's draws, bit for bit.
func (r *runner) compare(ctx context.Context, c course, remedy string) error {
	draws, err := r.follow(ctx, c)
	for d, draw := range draws {
		sweep := (d + 1) * c.thin
		for i, want := range r.reference[sweep-1] {
			if math.Float64bits(draw[i]) != math.Float64bits(want) {
				return fmt.Errorf("%s at sweep %d was %v, and is now %v; %s",
					r.layout.Variables[i].Name, sweep, want, draw[i], remedy)
			}
		}
	}
	return err
}

func (r *runner) checkSeeds(ctx context.Context) error {
	draws, err := r.follow(ctx, course{seed: 2, thin: 1})
	if err != nil {
		return err
	}
	// Chains that start apart and then share their random numbers soon meet.
	last, moved := len(draws)-1, false
	for i, v := range r.layout.Variables {
		mine, theirs := draws[last][i], r.reference[last][i]
		if math.Abs(mine-theirs) > 1e-9*math.Abs(mine-draws[last/2][i]) {
			return nil
		}
		moved = moved || v.Kind == estimators.Continuous && mine != draws[0][i]
	}
	if !moved && !slices.EqualFunc(draws, r.reference, slices.Equal) {
		return nil // discrete chains may end in one place by chance
	}
	return errors.New("two chains end in the same draw, so they would seem to agree whatever the posterior; " +
		"take every random number from the chain's generator, and set no seed of your own")
}

func (r *runner) checkKinds() error {
	for d, draw := range r.reference {
		for i, v := range r.layout.Variables {
			rule := Breach(v.Kind, draw[i])
			if v.Kind == estimators.Fixed && rule == "" && draw[i] != r.reference[0][i] {
				rule = fmt.Sprint("fixed at ", r.reference[0][i])
			}
			if rule != "" {
				return fmt.Errorf("%s is %v at sweep %d, and it must be %s", v.Name, draw[i], d+1, rule)
			}
		}
	}
	return nil
}

// Breach returns what a value of this kind must be, or "" if x is that.
func Breach(kind estimators.Kind, x float64) string {
	switch finite := math.Abs(x) <= math.MaxFloat64; {
	case kind == estimators.Indicator && x != 0 && x != 1:
		return "0 or 1"
	case kind == estimators.HeldOut && !finite && !math.IsInf(x, -1):
		return "a log density"
	case kind != estimators.HeldOut && !finite:
		return "finite"
	}
	return ""
}
