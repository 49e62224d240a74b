package rundir

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/arealmc/arealmc/estimators/external"
	"github.com/arealmc/arealmc/internal/build"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/run/plan"
)

// ManifestName is the manifest's path in a run directory.
const ManifestName = "run.json"

const manifestFormat = 1

// The states of a run.
const (
	Running = "running" // or killed
	Stopped = "stopped" // by a signal or an error; Failure says which
	Done    = "done"
	Failed  = "failed" // results are written, but some candidate has none
)

// A Manifest is the content of run.json. It holds no time or host, so equal runs
// have equal manifests.
type Manifest struct {
	Format    int    `json:"format"`
	State     string `json:"state"`
	Converged bool   `json:"converged"`
	Failure   string `json:"failure,omitempty"`

	Build string `json:"build"`
	// EarlierBuilds computed some of the segments.
	EarlierBuilds []string `json:"earlier_builds,omitempty"`

	Model      string            `json:"model"`
	Revision   int               `json:"revision,omitempty"` // how many the model had when the run began
	Seed       uint64            `json:"seed"`
	Sampler    Sampler           `json:"sampler"`
	Spec       json.RawMessage   `json:"spec"`
	Inputs     []Input           `json:"inputs"`
	Candidates []CandidateRecord `json:"candidates"`

	// External identifies a model that another program serves.
	External *external.Identity `json:"external,omitempty"`

	Outputs []string `json:"outputs"`
	Result  string   `json:"result,omitempty"`
}

// Finished reports whether the run's results are written.
func (m *Manifest) Finished() bool { return m.State == Done || m.State == Failed }

// Sampler records a [job.Sampler].
type Sampler struct {
	Chains int     `json:"chains"`
	RHat   float64 `json:"rhat"`
	ESS    float64 `json:"ess"`
	Draws  int     `json:"draws,omitempty"`
	Thin   int     `json:"thin,omitempty"`
}

// An Input is a file that the run read. The spec comes first.
type Input struct {
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

// A CandidateRecord records a [plan.CandidatePlan] and how it ended.
type CandidateRecord struct {
	Name      string      `json:"name"`
	Key       string      `json:"key"`
	Converged bool        `json:"converged"`
	Chosen    bool        `json:"chosen"`
	Reason    string      `json:"reason,omitempty"`
	Cautions  []string    `json:"cautions,omitempty"` // about the fit, apart from convergence
	Failure   string      `json:"failure,omitempty"`  // of sampling
	Fits      []FitRecord `json:"fits"`
	// Unprepared says that its model failed before it had laid out the fits, which are stand-ins.
	Unprepared bool `json:"unprepared,omitempty"`
}

// A FitRecord records a [plan.Fit].
type FitRecord struct {
	ID string `json:"id"`
	plan.Lengths
	// Kept is the draws that the results are made from.
	Kept plan.Span `json:"kept,omitzero"`
}

// Manifest reads run.json. It returns nil if there is none.
func (d Dir) Manifest() (*Manifest, error) {
	path := filepath.Join(string(d), ManifestName)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, ignoreMissing(err)
	}
	var m Manifest
	err = json.Unmarshal(data, &m)
	if m.Format > manifestFormat {
		return nil, errNewerFormat(path, m.Format)
	}
	if err != nil || m.Format < 1 {
		return nil, &job.InputError{Err: fmt.Errorf(
			"%s is damaged, or is not a run's; move it away and run again, and any stored segments will be used", path)}
	}
	return &m, nil
}

func errNewerFormat(path string, format int) error {
	return fmt.Errorf("%s has format %d, which is from a later release; use that release or a newer one", path, format)
}

// SaveManifest writes run.json.
func (w *Writer) SaveManifest(m *Manifest) error {
	data, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return w.write(filepath.Join(string(w.Dir), ManifestName), data, []byte("\n"))
}

func newManifest(p *plan.Plan) *Manifest {
	s := p.Job.Sampler
	m := &Manifest{
		Format: manifestFormat, State: Running, Build: build.ID(), Model: p.Job.Model, Seed: s.Seed, Spec: p.Job.Spec,
		Sampler: Sampler{Chains: s.Chains, RHat: s.RHat, ESS: s.ESS, Draws: s.Draws, Thin: s.Thin},
	}
	for _, file := range p.Job.Files {
		m.Inputs = append(m.Inputs, Input(file))
	}
	if model := p.Job.External(); model != nil {
		m.External = new(model.Identity())
	}
	for i, c := range p.Candidates {
		failure := p.Job.Candidates[i].Failure()
		candidate := CandidateRecord{Name: c.Name, Key: c.Key, Failure: failure, Unprepared: failure != ""}
		for _, i := range c.Fits {
			candidate.Fits = append(candidate.Fits, FitRecord{ID: p.Fits[i].ID, Lengths: p.Fits[i].Lengths})
		}
		m.Candidates = append(m.Candidates, candidate)
	}
	return m
}

// Plan plans a job as the continuation of the run that the directory's manifest m records,
// or as a new run if m is nil, and returns the manifest that it starts with. A job that does
// more than extend the run is refused. The plan's job has the model that the run began with.
func (d Dir) Plan(m *Manifest, j *job.Job) (*plan.Plan, *Manifest, error) {
	revision, err := d.revision(m, j)
	if err != nil {
		return nil, nil, err
	}
	if j, err = j.AtRevision(revision); err != nil {
		return nil, nil, err
	}
	pinned := map[string][]plan.Lengths{}
	if m != nil {
		for _, c := range m.Candidates {
			if c.Unprepared {
				continue
			}
			pinned[c.Key] = make([]plan.Lengths, len(c.Fits))
			for fold, fit := range c.Fits {
				pinned[c.Key][fold] = fit.Lengths
			}
		}
	}
	p, err := plan.New(j, pinned)
	if err != nil {
		return nil, nil, err
	}
	next := newManifest(p)
	next.Revision = revision
	if m == nil {
		return p, next, nil
	}
	if err := next.CheckExtends(m); err != nil {
		return nil, nil, err
	}
	next.Outputs, next.EarlierBuilds = m.Outputs, m.EarlierBuilds
	if m.Build != next.Build && !slices.Contains(m.EarlierBuilds, m.Build) {
		next.EarlierBuilds = append(slices.Clone(m.EarlierBuilds), m.Build)
	}
	return p, next, nil
}
