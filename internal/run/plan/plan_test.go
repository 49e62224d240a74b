package plan

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/testing/toy"
)

var defaults = job.Sampler{Chains: 4, Seed: 1, RHat: 1.01, ESS: 400, Warmup: -1}

func toyJob(t *testing.T, sampler job.Sampler, folds int, memories ...float64) *job.Job {
	t.Helper()
	j := &job.Job{Model: "toy", Sampler: sampler}
	for i, memory := range memories {
		in := &estimators.Input{Folds: folds, Settings: map[string]estimators.Value{"options.memory": {Number: memory}}}
		problem, err := toy.Models()[0].Prepare(in)
		if err != nil {
			t.Fatal(err)
		}
		j.Candidates = append(j.Candidates, job.Candidate{Name: string(rune('a' + i)), Input: in, Problem: problem})
	}
	return j
}

func mustPlan(t *testing.T, j *job.Job) *Plan {
	t.Helper()
	p, err := New(j, nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestStreamsDependOnSeedContentFoldAndChain(t *testing.T) {
	reseeded := defaults
	reseeded.Seed = 2
	seen := map[[32]byte]bool{}
	for _, sampler := range []job.Sampler{defaults, reseeded} {
		for _, fit := range mustPlan(t, toyJob(t, sampler, 2, 0.1, 0.2)).Fits {
			for chain := range sampler.Chains {
				seen[fit.Task(chain).Seed] = true
			}
		}
	}
	if want := 2 * 2 * 3 * 4; len(seen) != want {
		t.Errorf("%d streams, want %d", len(seen), want)
	}
	alone := mustPlan(t, toyJob(t, defaults, 0, 0.2)).Fits[0]
	second := mustPlan(t, toyJob(t, defaults, 0, 0.1, 0.2)).Fits[1]
	if alone.Task(0) != second.Task(0) || alone.ID != second.ID {
		t.Error("a candidate's name or place changed its stream")
	}
}

func TestEqualCandidatesShareFitsAndParts(t *testing.T) {
	p := mustPlan(t, toyJob(t, defaults, 1, 0.1, 0.2, 0.1))
	if len(p.Fits) != 4 || !slices.Equal(p.Candidates[0].Fits, p.Candidates[2].Fits) {
		t.Errorf("%d fits for candidates %+v", len(p.Fits), p.Candidates)
	}
	if len(p.Parts) != 4 {
		t.Errorf("%d parts, want the data, the weights and two settings", len(p.Parts))
	}
}

func TestPinnedLengthsOutliveTheModelsDefaults(t *testing.T) {
	j := toyJob(t, defaults, 0, 0.1)
	pinned := Lengths{Search: 7, Warmup: 9, MaxSweeps: 80_000}
	p, err := New(j, map[string][]Lengths{mustPlan(t, j).Candidates[0].Key: {pinned}})
	if err != nil || p.Fits[0].Lengths != pinned || p.Fits[0].Lead != 100+9 {
		t.Fatalf("got %+v, %v", p.Fits[0], err)
	}
	trail := Trail{{Span{-16, -8, 0}, true}, {Span{-8, 0, 0}, true}}
	if got := p.Fits[0].Resumable(slices.Clone(trail)); !slices.Equal(got, trail[1:]) {
		t.Errorf("after the search changed, it would resume from %v", got)
	}
	if got := mustPlan(t, j).Fits[0].Resumable(slices.Clone(trail)); !slices.Equal(got, trail) {
		t.Errorf("it would resume from %v", got)
	}
}

func TestLimits(t *testing.T) {
	for want, sampler := range map[string]job.Sampler{
		"100001 tasks": {Chains: job.MaxTasks + 1},
		"would keep":   {Chains: 1000, Draws: 2e9},
		"keeps none":   {Chains: 4, Thin: 100, MaxSweeps: 50},
	} {
		_, err := New(toyJob(t, sampler, 0, 0), nil)
		if _, ok := errors.AsType[*job.InputError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error about %q", err, want)
		}
	}
}

func TestDiskLimit(t *testing.T) {
	_, err := New(toyJob(t, job.Sampler{Chains: 1, Draws: MaxDraws}, 5000, 0), nil)
	if err == nil || !strings.Contains(err.Error(), "GiB of disk") {
		t.Errorf("got %v", err)
	}
}

func TestDefaultChecks(t *testing.T) {
	want := []Span{{0, 1000, 1}, {500, 2000, 1}, {750, 3000, 2}, {1250, 5000, 2}, {2000, 8000, 4}, {2500, 10000, 4}}
	if got := checks(defaults, 10_000, minDraws); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	want = []Span{{0, 1000, 2}, {500, 2000, 4}, {750, 3000, 4}}
	if got := checks(defaults, 3000, 300); !slices.Equal(got, want) {
		t.Errorf("with fewer draws, got %v, want %v", got, want)
	}
}

func TestChecksBoundDrawsAndExtend(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		s := job.Sampler{Chains: 1 + random.IntN(8), ESS: float64(1 + random.IntN(20_000)), Thin: random.IntN(4)}
		budget := 3 + random.IntN(1<<(1+random.IntN(26)))
		short, long := checks(s, budget, minDraws), checks(s, budget+1+random.IntN(3*budget), minDraws)
		last := len(short) - 1
		if short[last].To != budget || !slices.Equal(short[:last], long[:last]) {
			t.Fatalf("%+v: %v does not begin %v", s, short, long)
		}
		if a, b := short[last], long[last]; b.From < a.From || b.Thin%a.Thin != 0 {
			t.Fatalf("%+v: the draws of %v cannot be extended to %v", s, a, b)
		}
		needed := max(1000, 2.5*s.ESS/float64(s.Chains))
		for k, c := range long {
			if draws := float64(c.Draws()); draws > 2*needed+2 || k < len(long)-1 && draws < needed-1 {
				t.Fatalf("%+v: check %v has %d draws", s, c, c.Draws())
			}
			if k > 0 && (c.From < long[k-1].From || c.Thin%long[k-1].Thin != 0 || c.To > 2*long[k-1].To) {
				t.Fatalf("%+v: check %v cannot follow %v", s, c, long[k-1])
			}
		}
	}
}

// walk completes a stage as the scheduler would, and returns the segments computed.
func walk(s *Schedule, trail Trail, stage int) (Trail, []Span) {
	var computed []Span
	for step, need := s.Next(trail, stage); need == Now; step, need = s.Next(trail, stage) {
		computed = append(computed, step.Span)
		trail, _, _ = s.Prune(trail.Add(Segment{step.Span, true}), stage)
	}
	return trail, computed
}

func TestALongChainRepeatsNothingAndStaysSmall(t *testing.T) {
	for _, stepNanos := range []float64{1e2, 1e5, 1e6} {
		s := &Schedule{Lead: 5000, Checks: checks(defaults, 5_000_000, minDraws), StepNanos: stepNanos, SegmentDraws: 600}
		var trail Trail
		at := -s.Lead
		for stage := range s.Checks {
			var computed []Span
			trail, computed = walk(s, trail, stage)
			for _, span := range computed {
				if span.From != at || float64(span.To-span.From)*stepNanos > segmentNanos || span.Draws() > s.SegmentDraws {
					t.Fatalf("segment %v follows sweep %d", span, at)
				}
				at = span.To
			}
			states, draws := 0, 0
			for _, segment := range trail {
				draws += segment.Draws()
				if segment.State {
					states++
				}
			}
			if states > 8 || draws > min(10_000, s.storedDraws(stage)) {
				t.Fatalf("stage %d keeps %d states and %d draws, against an estimate of %d",
					stage, states, draws, s.storedDraws(stage))
			}
		}
	}
}

func TestAGapIsFilledFromTheNearestState(t *testing.T) {
	s := &Schedule{Lead: 300, Checks: []Span{{0, 1000, 1}}, StepNanos: segmentNanos / 200, SegmentDraws: 1000}
	trail, _ := walk(s, nil, 0)
	trail = slices.DeleteFunc(trail, func(s Segment) bool { return s.From == 200 })
	_, computed := walk(s, trail, 0)
	if want := []Span{{0, 200, 1}, {200, 400, 1}}; !slices.Equal(computed, want) {
		t.Errorf("computed %v, want %v", computed, want)
	}
}
