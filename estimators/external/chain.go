package external

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/internal/trial"
	"github.com/arealmc/arealmc/internal/prose"
)

// A stored state is a version byte, the sweep that the chain has reached, and the model's own bytes.
const (
	stateVersion     = 1
	stateHeaderBytes = 9
)

type sampleRequest struct {
	envelope
	Problem int      `json:"problem"`
	Seed    [8]int32 `json:"seed"`
	Warmup  int      `json:"warmup"`
	Start   bool     `json:"start"`
	From    int      `json:"from"`
	To      int      `json:"to"`
	Thin    int      `json:"thin"`
	Draws   int      `json:"draws"`
}

type sampleReply struct {
	Seconds *float64 `json:"seconds"`
}

// A chain is a state that any of the model's processes can take further.
type chain struct {
	*problem
	task  estimators.Task
	sweep int // counted from the end of warm-up
	state []byte
	last  []float64 // the draw at which Advance ended
}

// Advance takes a request for each call, so [chain.Segment] is far quicker for many draws.
func (c *chain) Advance(steps int) error {
	if steps == 0 {
		return nil
	}
	c.last = nil
	_, err := c.Segment(context.Background(), steps, max(0, c.sweep+steps), func(draw []float64) {
		c.last = slices.Clone(draw)
	})
	return err
}

// Draw gives NaN unless the chain has advanced beyond its warm-up since it was restored.
func (c *chain) Draw(dst []float64) {
	for i := copy(dst, c.last); i < len(dst); i++ {
		dst[i] = math.NaN()
	}
}

func (c *chain) MarshalBinary() ([]byte, error) {
	return append(binary.LittleEndian.AppendUint64([]byte{stateVersion}, uint64(c.sweep)), c.state...), nil
}

func (c *chain) UnmarshalBinary(data []byte) error {
	if len(data) < stateHeaderBytes || data[0] != stateVersion {
		return errors.New("the checkpoint is damaged or from a later release")
	}
	c.sweep, c.state, c.last = int(binary.LittleEndian.Uint64(data[1:])), slices.Clone(data[stateHeaderBytes:]), nil
	return nil
}

// Segment takes some steps in one request, and gives keep the draw at each multiple of
// thin, unless that is 0. It returns the cost of a step by which later segments should
// be sized, or 0 if the model has stated one.
func (c *chain) Segment(ctx context.Context, steps, thin int, keep func(draw []float64)) (stepNanos float64, _ error) {
	r := sampleRequest{
		envelope: envelope{Request: "sample", Bytes: len(c.state)},
		Warmup:   c.task.Warmup, Start: c.sweep == -c.task.Warmup, From: c.sweep, To: c.sweep + steps, Thin: thin,
	}
	for i := range r.Seed {
		r.Seed[i] = int32(binary.LittleEndian.Uint32(c.task.Seed[4*i:]) >> 1)
	}
	if thin > 0 {
		r.Draws = max(0, r.To)/thin - max(0, r.From)/thin
	}
	err := c.withProcess(ctx, fitKey{c.fingerprint, c.task.Fold}, func(p *process) error {
		lap := stopwatch()
		fit, err := p.prepare(ctx, c.dataset, c.task.Fold)
		if err != nil {
			return err
		}
		if !slices.EqualFunc(fit.reply.Variables, c.reply.Variables, declared.equal) {
			return p.faultf("declares other variables for this fit than it did for all the data; " +
				"they must be the same in every fold and every process")
		}
		preparing := lap()
		r.Problem = fit.number
		reply, body, err := c.sample(ctx, p, r)
		if err != nil {
			return err
		}
		stepNanos = c.pace(steps, preparing, lap(), reply.Seconds)
		c.sweep, c.state = r.To, body.bytes
		return c.deliver(r, body.doubles, keep)
	})
	return stepNanos, err
}

func (c *chain) sample(ctx context.Context, p *process, r sampleRequest) (sampleReply, payload, error) {
	values, densities := len(c.layout.Variables), len(c.heldOut(c.task.Fold))
	wrongLength := func(got int) error {
		each := prose.Count(values, "value")
		if densities > 0 {
			each += " and the log densities of " + prose.Count(densities, "held-out row")
		}
		return p.faultf("returned %s for %s, each of which should have %s",
			prose.Count(got, "number"), prose.Count(r.Draws, "draw"), each)
	}
	return call[sampleRequest, sampleReply](ctx, p, r, payload{bytes: c.state}, r.Draws*(values+densities), wrongLength)
}

// deliver checks each draw, and passes it on with its densities in the order of the layout.
func (c *chain) deliver(r sampleRequest, doubles []float64, keep func(draw []float64)) error {
	variables, held := c.Layout(c.task.Fold).Variables, c.heldOut(c.task.Fold)
	own, ascending := len(variables)-len(held), slices.Sorted(slices.Values(held))
	places := make([]int, len(held))
	for i, row := range held {
		places[i], _ = slices.BinarySearch(ascending, row)
	}
	draw := make([]float64, len(variables))
	for d := range r.Draws {
		sent := doubles[d*len(draw):]
		copy(draw, sent[:own])
		for i, place := range places {
			draw[own+i] = sent[own+place]
		}
		for i, x := range draw {
			if rule := trial.Breach(variables[i].Kind, x); rule != "" {
				sweep := (max(0, r.From)/r.Thin + d + 1) * r.Thin
				return faultf(c.model, "gave %s the value %v at sweep %d, and it must be %s", variables[i].Name, x, sweep, rule)
			}
		}
		keep(draw)
	}
	return nil
}

// A segment is sized to take usualSegment, or longer if what it does besides its steps
// would otherwise be more than one part in overheadShare of it.
const (
	usualSegment   = 2 * time.Second
	longestSegment = time.Minute
	overheadShare  = 25
	// maxGrowth limits how much longer a segment is than the one that was timed.
	maxGrowth = 250
)

// pace returns the cost of a step for which usualSegment holds the right number of them.
func (p *problem) pace(steps int, preparing, sampling time.Duration, seconds *float64) (stepNanos float64) {
	if p.reply.StepSeconds > 0 {
		return 0
	}
	stepping := sampling
	if seconds != nil {
		stepping = time.Duration(1e9 * min(max(0, *seconds), sampling.Seconds()))
	}
	wanted := min(max(usualSegment, overheadShare*(preparing+sampling-stepping)), longestSegment, p.timeout/5)
	growth := min(maxGrowth, float64(wanted)/float64(max(1, stepping)))
	return float64(usualSegment) / (growth * float64(steps))
}

// stopwatch returns a function that gives the time since it was last called, or made.
//
//nolint:forbidigo // the clock sizes segments, which does not change a draw
func stopwatch() (lap func() time.Duration) {
	last := time.Now()
	return func() time.Duration {
		began := last
		last = time.Now()
		return last.Sub(began)
	}
}
