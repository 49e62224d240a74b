package kit

import "github.com/arealmc/arealmc/estimators/internal/checkpoint"

// Marshal returns a chain's state: a version, its stream, and the fields that visit
// lists. Give [Unmarshal] the same function, so that the two cannot drift apart, and
// raise the version when its list changes.
func Marshal(version byte, stream *Stream, visit func(*Fields)) ([]byte, error) {
	return checkpoint.Marshal(version, stream.stream, func(x *checkpoint.Codec) { visit(&Fields{x}) })
}

// Unmarshal is the inverse of [Marshal]. It refuses a state of another version or
// length. The version is the state's first byte, by which a model can pick the visit
// function of an older one.
func Unmarshal(state []byte, version byte, stream *Stream, visit func(*Fields)) error {
	return checkpoint.Unmarshal(state, version, stream.stream, func(x *checkpoint.Codec) { visit(&Fields{x}) })
}

// Fields writes each value that it is given to a state, or fills it from one.
type Fields struct{ codec *checkpoint.Codec }

// Float visits one number.
func (f *Fields) Float(v *float64) { f.codec.Float(v) }

// Floats visits a vector. Its length is not stored, and must follow from the problem
// or from an earlier Count.
func (f *Fields) Floats(v []float64) { f.codec.Floats(v) }

// Count visits a whole number. A state is refused unless it lies from low to high.
func (f *Fields) Count(v *int, low, high int) { f.codec.Count(v, low, high) }
