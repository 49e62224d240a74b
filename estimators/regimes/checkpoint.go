package regimes

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/arealmc/arealmc/internal/kernel"
)

// A checkpoint is a version byte and then the fields that transcribe visits, in
// little-endian order. Lengths that follow from the problem are not stored.
const checkpointVersion = 1

func (c *chain) MarshalBinary() ([]byte, error) {
	stream, err := c.rng.MarshalBinary()
	if err != nil {
		return nil, err
	}
	w := &codec{data: []byte{checkpointVersion}}
	c.transcribe(w, stream)
	return w.data, nil
}

func (c *chain) UnmarshalBinary(data []byte) error {
	if len(data) == 0 || data[0] != checkpointVersion {
		return errors.New("regimes: the checkpoint is empty or from a later release")
	}
	stream, err := c.rng.MarshalBinary() // for its length
	if err != nil {
		return err
	}
	r := &codec{data: data[1:], reading: true}
	if c.transcribe(r, stream); r.failed || len(r.data) > 0 {
		return errors.New("regimes: the checkpoint is damaged or belongs to another problem")
	}
	return c.rng.UnmarshalBinary(stream)
}

// transcribe writes or reads the chain's state.
func (c *chain) transcribe(x *codec, stream []byte) {
	s := &c.scout
	x.bytes(stream)
	for _, v := range []*int{&c.step, &c.nextLoan, &s.starts} {
		x.count(v, 0, math.MaxInt)
	}
	rungs, sketches := len(c.replicas), len(s.atlas.sketches)
	x.count(&rungs, 1, maxRungs)
	x.count(&sketches, min(s.starts, 1), maxSketches)
	x.count(&s.sweep, 0, startSweeps-1)
	x.float(&s.heat)
	if x.reading {
		for len(c.replicas) < rungs {
			c.replicas = append(c.replicas, c.newReplica())
		}
		c.replicas, c.ladder, s.atlas.sketches = c.replicas[:rungs], newLadder(make([]float64, rungs)), make([]*sketch, sketches)
	}
	x.floats(c.ladder.powers, c.ladder.offered, c.ladder.rejected)
	for _, r := range append(slices.Clip(c.replicas), s.replica) {
		c.transcribeReplica(x, r)
	}
	s.tally.transcribe(x)
	for i, m := range s.atlas.sketches {
		if x.reading {
			sum := c.newTally()
			sum.transcribe(x)
			s.atlas.sketches[i] = c.newSketch(sum)
		} else {
			m.transcribe(x)
		}
	}
	if x.reading {
		s.atlas.reweigh()
	}
}

func (s *sampler) transcribeReplica(x *codec, r *replica) {
	x.floats(r.numbers)
	if x.bytes(r.z); int(slices.Max(r.z)) >= s.k {
		x.failed = true
		return
	}
	for _, c := range s.cells {
		value := r.panel.y[c.period][c.region]
		if x.float(&value); x.reading {
			s.setCell(r, c, value)
		}
	}
	x.quads(r.raw)
	for b := range r.groups {
		x.floats(r.groups[b].Count[:])
		x.quads(r.groups[b].Sum)
		x.quads(r.groups[b].LagSum)
	}
	if x.reading && !x.failed {
		s.derive(r)
	}
}

func (sum *tally) transcribe(x *codec) {
	x.bytes(sum.moves)
	x.bytes(sum.members)
	x.floats(sum.tau, sum.rho, sum.rhoSquared, sum.level, sum.cells)
	x.float(&sum.logLikelihood)
	x.float(&sum.score)
}

// A codec appends values to data or, when reading, fills them from it.
type codec struct {
	data            []byte
	reading, failed bool
}

func (x *codec) bytes(b []byte) {
	switch {
	case !x.reading:
		x.data = append(x.data, b...)
	case len(x.data) < len(b):
		x.failed = true
	default:
		x.data = x.data[copy(b, x.data):]
	}
}

func (x *codec) word(v uint64) uint64 {
	var b [8]byte
	binary.LittleEndian.PutUint64(b[:], v)
	x.bytes(b[:])
	return binary.LittleEndian.Uint64(b[:])
}

func (x *codec) count(v *int, low, high int) {
	if *v = int(x.word(uint64(*v))); *v < low || *v > high {
		*v, x.failed = low, true
	}
}

func (x *codec) float(v *float64) { *v = math.Float64frombits(x.word(math.Float64bits(*v))) }

func (x *codec) floats(vectors ...[]float64) {
	for _, v := range vectors {
		for i := range v {
			x.float(&v[i])
		}
	}
}

func (x *codec) quads(q []kernel.Quad) {
	for i := range q {
		x.floats(q[i][:])
	}
}
