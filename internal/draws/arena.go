package draws

import "sync"

// An arena is an Arrow allocator for one record batch at a time. Reusing its
// memory spares the zeroing and page faults that would be most of a read's cost.
type arena struct {
	memory []byte
	used   int
}

var arenas = sync.Pool{New: func() any { return new(arena) }}

// reset takes back everything that was allocated.
func (a *arena) reset() { a.used = 0 }

func (a *arena) Allocate(size int) []byte {
	const alignment = 64
	start := (a.used + alignment - 1) / alignment * alignment
	if a.used = start + size; a.used > len(a.memory) {
		a.memory = make([]byte, 2*a.used) // earlier allocations keep the old memory
	}
	return a.memory[start:a.used:a.used]
}

func (a *arena) Reallocate(size int, old []byte) []byte {
	b := a.Allocate(size)
	copy(b, old)
	return b
}

// Free does nothing: memory returns at the next reset.
func (*arena) Free([]byte) {}
