// Package input reads a spec and the files that it names, and joins them into a job.
package input

import (
	"errors"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
)

// A Bundle is a spec with every file that it names.
type Bundle struct {
	Spec  string            // the spec's key in Files
	Files map[string][]byte // by the path that the spec uses
}

// Load reads and checks a spec, its files and each candidate's settings. Every
// error is a [*job.InputError].
func Load(specPath string, models []estimators.Model) (*job.Job, error) {
	return nil, errors.ErrUnsupported
}

// Pack checks a spec as [Load] does, and returns all the files that were read.
func Pack(specPath string, models []estimators.Model) (*Bundle, error) {
	return nil, errors.ErrUnsupported
}

// Load gives the job that the bundle was packed from. It never touches the disk.
func (b *Bundle) Load(models []estimators.Model) (*job.Job, error) {
	return nil, errors.ErrUnsupported
}
