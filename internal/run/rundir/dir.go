// Package rundir keeps a run's progress and results in a directory.
//
// Every file is written in the writer's own scratch directory, synced, and renamed
// into place, so that a crash leaves either the old file or the new. A new writer
// takes away the scratch directories of those before it, and so one that wakes
// after it was replaced can no longer put anything in place.
package rundir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

	"github.com/arealmc/arealmc/internal/durable"
)

const (
	stateDir      = "state"
	fitsDir       = "fits"
	inputsName    = "inputs.pb"
	modelName     = "model.json"
	scratchPrefix = "scratch-"
)

// A Dir is a run directory. Anyone may read it; only a [Writer] changes it.
type Dir string

// StatePath returns the place of a file that is not a result.
func (d Dir) StatePath(elements ...string) string {
	return filepath.Join(append([]string{string(d), stateDir}, elements...)...)
}

// Inputs returns the encoded bundle of the run's spec and data.
func (d Dir) Inputs() ([]byte, error) { return os.ReadFile(d.StatePath(inputsName)) }

// Model returns the record of the run's model, if that is external.
func (d Dir) Model() ([]byte, error) { return os.ReadFile(d.StatePath(modelName)) }

// StateFiles lists the inputs and segments, from which the run can be read or
// extended, by their paths in the directory.
func (d Dir) StateFiles() ([]string, error) {
	segments, err := fs.Glob(os.DirFS(string(d)), stateDir+"/"+fitsDir+"/*/*")
	if _, err := os.Stat(d.StatePath(modelName)); err == nil {
		segments = append(segments, stateDir+"/"+modelName)
	}
	return append(segments, stateDir+"/"+inputsName), err
}

// A Fence returns an error unless its holder is still the elected writer.
type Fence func() error

// A Writer holds a run directory. It is safe for concurrent use.
type Writer struct {
	Dir
	lock    *flock.Flock
	fence   Fence
	scratch string
}

// Lock opens a directory for writing, making it if need be.
//
// Without a fence, it excludes every other writer. Writers with fences share the
// lock, because a frozen process would hold it for ever, and must see to it that
// only one fence holds at a time.
func (d Dir) Lock(fence Fence) (*Writer, error) {
	if err := durable.MkdirAll(d.StatePath()); err != nil {
		return nil, err
	}
	w := &Writer{Dir: d, lock: flock.New(d.StatePath("lock")), fence: fence}
	try := w.lock.TryRLock
	if fence == nil {
		try, w.fence = w.lock.TryLock, func() error { return nil }
	}
	locked, err := try()
	if err != nil {
		return nil, fmt.Errorf("locking %s: %w", d, err)
	}
	if !locked {
		return nil, fmt.Errorf("%s is in use by another coordinator; wait for it, or choose another directory", d)
	}
	if err := w.takeOver(); err != nil {
		return nil, errors.Join(err, w.Close())
	}
	return w, nil
}

// takeOver makes the writer's scratch directory and removes the others. It tests
// the fence after it has listed them and made its own, so those it removes are of
// earlier writers, and any later writer will see its own.
func (w *Writer) takeOver() error {
	entries, err := os.ReadDir(w.StatePath())
	if err != nil {
		return err
	}
	if w.scratch, err = os.MkdirTemp(w.StatePath(), scratchPrefix); err != nil {
		return err
	}
	if err := w.fence(); err != nil {
		return err
	}
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), scratchPrefix) {
			continue
		}
		// A rename is one step, where a removal could race with the directory's owner.
		evicted := filepath.Join(w.scratch, entry.Name())
		if err := ignoreMissing(os.Rename(w.StatePath(entry.Name()), evicted)); err != nil {
			return err
		}
		_ = durable.RemoveAll(evicted) // Close tries again
	}
	return nil
}

// Close releases the directory.
func (w *Writer) Close() error {
	return errors.Join(durable.RemoveAll(w.scratch), w.lock.Close())
}

// SaveInputs stores the encoded bundle of the run's spec and data.
func (w *Writer) SaveInputs(bundle []byte) error { return w.write(w.StatePath(inputsName), bundle) }

// SaveModel stores the record of an external model.
func (w *Writer) SaveModel(record []byte) error { return w.write(w.StatePath(modelName), record) }

func (w *Writer) write(path string, contents ...[]byte) error {
	return durable.WriteVia(w.scratch, path, durable.Public, contents...)
}

// Publish has results written to an empty directory, and moves them into the run's.
// It removes the stale files that are not among them, and returns their paths.
func (w *Writer) Publish(stale []string, write func(dir string) error) ([]string, error) {
	staging, err := os.MkdirTemp(w.scratch, "results-")
	if err != nil {
		return nil, err
	}
	if err := write(staging); err != nil {
		return nil, err
	}
	// write may have made the scratch directory anew, after a successor removed it.
	if err := w.fence(); err != nil {
		return nil, err
	}
	var published []string
	fresh := map[string]bool{}
	err = fs.WalkDir(os.DirFS(staging), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		published, fresh[path] = append(published, path), true
		return durable.Move(filepath.Join(staging, path), filepath.Join(string(w.Dir), path))
	})
	if err != nil {
		return nil, err
	}
	for _, path := range stale {
		if !fresh[path] && filepath.IsLocal(path) {
			path = filepath.Join(string(w.Dir), path)
			if err := ignoreMissing(durable.Remove(path)); err != nil {
				return nil, err
			}
			_ = os.Remove(filepath.Dir(path)) // if that emptied it
		}
	}
	return published, nil
}

func ignoreMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
