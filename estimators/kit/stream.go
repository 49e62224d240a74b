package kit

import (
	"math/rand/v2"

	"github.com/arealmc/arealmc/internal/numeric/kernel"
	"github.com/arealmc/arealmc/internal/numeric/random"
)

// A Stream is a chain's random generator, whose state [Marshal] saves. It is also a
// [rand.Source], for libraries that take one.
type Stream struct {
	*rand.Rand
	stream *random.Stream
}

// NewStream returns the stream for a task's seed.
func NewStream(seed [32]byte) *Stream {
	stream := random.New(seed)
	return &Stream{stream.Rand, stream}
}

// Gamma draws a gamma variate with a positive shape and rate 1. So b/Gamma(a) is
// inverse gamma with shape a and scale b.
func (s *Stream) Gamma(shape float64) float64 { return s.stream.Gamma(shape) }

// Exp returns eˣ, with x first clamped to ±280. Unlike [math.Exp], it has the same
// last bits on every processor of one architecture, so a chain that uses it does not
// depend on which worker runs it.
func Exp(x float64) float64 { return kernel.Exp(x) }
