package input

import "github.com/arealmc/arealmc/internal/input/spec"

// ModelOf returns the name that a spec gives as its model, or "" if it cannot be read that far.
func ModelOf(specPath string) string {
	l := onDisk(specPath)
	data, _ := l.files.read(l.specName) // loading the spec says what is wrong
	return spec.ModelOf(data)
}
