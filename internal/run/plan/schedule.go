package plan

import (
	"math"

	"github.com/arealmc/arealmc/internal/job"
)

const (
	// A segment is sized to take about this long, and to hold at most this much.
	segmentNanos = 2e9
	segmentBytes = 16 << 20

	// A chain keeps between minDraws, or its model's number, and twice as many, and more if
	// all chains together would otherwise keep under drawsPerESS times the ESS target.
	minDraws    = 1000
	drawsPerESS = 2.5
)

// A Span is the sweeps after From, up to and including To, with a draw at each
// multiple of Thin unless that is 0. Sweeps count from the end of warm-up, so
// those of the search and warm-up are negative. They have no draws.
type Span struct {
	From int `json:"from"`
	To   int `json:"to"`
	Thin int `json:"thin"`
}

// Draws returns the number of draws in s.
func (s Span) Draws() int {
	if s.Thin == 0 {
		return 0
	}
	return s.To/s.Thin - s.From/s.Thin
}

// drawAfter returns the first multiple of s.Thin above the given sweep.
func (s Span) drawAfter(sweep int) int { return (sweep/s.Thin + 1) * s.Thin }

// Iterations returns the sweep of each draw in s.
func (s Span) Iterations() []int64 {
	iterations := make([]int64, s.Draws())
	for i := range iterations {
		iterations[i] = int64(s.drawAfter(s.From) + i*s.Thin)
	}
	return iterations
}

// A Schedule says how far the chains of one fit run.
type Schedule struct {
	// Lead is the steps of search and warm-up: a chain begins at sweep −Lead.
	Lead int
	// Checks gives the draws by which the fit is judged at each stage. It stops at
	// the first check that it passes, or else at the last.
	Checks       []Span
	StepNanos    float64
	SegmentDraws int // at most
}

// checks lays out a fit's stages. Their ends are Fibonacci thousands, which grow
// by about 1.6, and all but the first drop the first quarter of the sweeps. Only
// the last depends on the budget. Neither From nor Thin ever falls, and Thin only
// doubles, so each stage finds its earlier draws among those of the stage before.
func checks(s job.Sampler, budget, fewest int) []Span {
	thin := max(1, s.Thin)
	if s.Draws > 0 {
		return []Span{{To: budget, Thin: thin}}
	}
	wanted := max(fewest, int(math.Ceil(min(drawsPerESS*s.ESS/float64(s.Chains), math.MaxInt32))))

	var spans []Span
	for end, next := 1000, 2000; ; end, next = next, end+next {
		if end/thin < wanted && end < budget && spans == nil {
			continue
		}
		span := Span{To: min(end, budget), Thin: thin}
		if spans != nil {
			span.From = span.To / 4
		}
		for span.Draws() > 2*wanted {
			span.Thin *= 2
		}
		spans, thin = append(spans, span), span.Thin
		if end >= budget {
			return spans
		}
	}
}

// segmentAfter returns the segment that begins at a sweep, on the way to a check.
// Segments divide the warm-up and each stage evenly, and never span two of them.
func (s *Schedule) segmentAfter(from int, check Span) Span {
	end, longest := 0, max(1, int(segmentNanos/s.StepNanos))
	if from >= 0 {
		longest = min(longest, s.SegmentDraws*check.Thin)
		for _, c := range s.Checks {
			if end = c.To; end > from {
				break
			}
		}
	}
	segments := ceilDiv(end-from, longest)
	span := Span{From: from, To: from + ceilDiv(end-from, segments)}
	if span.To > check.From {
		span.Thin = check.Thin
	}
	return span
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// storedDraws bounds the draws that one chain has on disk during a stage: those
// of each stage that its check reaches into, one stage before for its checkpoint,
// and one stage ahead.
func (s *Schedule) storedDraws(stage int) int {
	total, from := 0, 0
	for k, c := range s.Checks[:min(stage+2, len(s.Checks))] {
		if k+1 == len(s.Checks) || s.Checks[k+1].To > s.Checks[stage].From {
			total += Span{From: from, To: c.To, Thin: c.Thin}.Draws()
		}
		from = c.To
	}
	return total
}
