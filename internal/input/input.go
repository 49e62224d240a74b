// Package input reads a spec and the files that it names, and joins them into a job.
package input

import (
	"cmp"
	"path/filepath"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/estimators/spatial"
	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/job"
)

// A Bundle is a spec with every file that it names.
type Bundle struct {
	Spec  string            // the spec's key in Files
	Files map[string][]byte // by the path that the spec uses
}

// Load reads and checks a spec and its files, and prepares each candidate's
// problem. Every error is a [*job.InputError].
func Load(specPath string, models []estimators.Model) (*job.Job, error) {
	_, j, err := Pack(specPath, models)
	return j, err
}

// Pack is [Load] that also returns the files that were read.
func Pack(specPath string, models []estimators.Model) (*Bundle, *job.Job, error) {
	l := onDisk(specPath)
	j, err := l.load(models, true)
	if err != nil {
		return nil, nil, err
	}
	return &Bundle{filepath.Base(specPath), l.files.content}, j, nil
}

// Load gives the job that the bundle was packed from. It never touches the disk.
func (b *Bundle) Load(models []estimators.Model) (*job.Job, error) {
	l := &loader{specName: b.Spec, specPath: b.Spec, files: inMemory(b.Files)}
	return l.load(models, true)
}

// LoadUncorrected gives the job that the first release made of the bundle, where that
// misread a file. Its first warnings say how. It returns nil if nothing was misread.
func (b *Bundle) LoadUncorrected(models []estimators.Model) (*job.Job, error) {
	l := &loader{specName: b.Spec, specPath: b.Spec, files: inMemory(b.Files), log: text.Log{Uncorrected: true}}
	j, err := l.load(models, true)
	if err != nil || l.log.Misread == nil {
		return nil, err
	}
	for i, misreading := range l.log.Misread {
		j.Warnings[i] = "an earlier release misread " + misreading + "; these results rest on that, " +
			"so run the spec again into a new directory"
	}
	return j, nil
}

// Read is [Load] for data that will not be fitted: it prepares no problem, so
// the model's own limits do not apply.
func Read(specPath string, models []estimators.Model) (*job.Job, error) {
	return onDisk(specPath).load(models, false)
}

// A loader holds what has been read so far.
type loader struct {
	specName, specPath string // among the files, and in messages
	files              *files
	log                text.Log

	spec       *spec.Spec
	model      estimators.Description
	panel      *panel
	regionData *regionData
	kept       []extent // the periods of each candidate

	weights      cache[*spec.Weights, *spatial.Weights]
	outcomes     cache[outcomeKey, []estimators.Column]
	shapes       cache[shapeKey, *estimators.Input]
	values       cache[settingKey, estimators.Value]
	nearest      cache[int, [][]int]
	totalsTables cache[string, totalsTable]

	// Under `each`, the loaders of the series share their periods' names, and take their totals from one table.
	periodNames  cache[extent, []string]
	partOfTotals func(d spec.Data, regionNames []string) (*frame, error)
}

func onDisk(specPath string) *loader {
	return &loader{specName: filepath.Base(specPath), specPath: specPath, files: inDirectory(filepath.Dir(specPath))}
}

func (l *loader) load(models []estimators.Model, prepare bool) (*job.Job, error) {
	j, err := l.resolve(models)
	if err == nil && prepare && j.Each == nil { // or else it is prepared already
		err = l.prepare(j)
	}
	if err != nil {
		return nil, &job.InputError{Err: err}
	}
	return j, nil
}

func (l *loader) resolve(models []estimators.Model) (*job.Job, error) {
	data, err := l.files.read(l.specName)
	if err != nil {
		return nil, text.Errorf(l.specPath, 0, "cannot read the spec: %w; check the path", err)
	}
	if l.spec, err = spec.Parse(l.specPath, data, models, &l.log); err != nil {
		return nil, err
	}
	l.model = l.spec.Model.Describe()
	if l.panel, err = l.readPanel(); err != nil {
		return nil, err
	}
	if l.regionData, err = l.readRegionData(); err != nil {
		return nil, err
	}
	each, candidates, err := l.candidates()
	if err != nil {
		return nil, err
	}
	display, err := l.readDisplay(shownIn(each, candidates))
	if err != nil {
		return nil, err
	}
	return &job.Job{
		Model:       l.model.Name,
		Description: l.model,
		Estimator:   l.spec.Model,
		Candidates:  candidates,
		SweptKeys:   l.spec.SweptKeys,
		Sampler:     l.spec.Sampler,
		Spec:        l.spec.JSON,
		Files:       l.files.list,
		Account:     l.log.Notes,
		Guesses:     l.log.Guesses,
		Warnings:    slices.Concat(l.log.Misread, l.log.Warnings),
		Geography:   l.regionData.Geography,
		Each:        each,
		Display:     display,
	}, nil
}

// errorf blames a line of the spec, or its first if the key was left out.
func (l *loader) errorf(line int, format string, args ...any) error {
	return text.Errorf(l.specPath, cmp.Or(line, 1), format, args...)
}
