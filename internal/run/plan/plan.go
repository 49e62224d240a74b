// Package plan expands a job into fits and tasks, and says which segments each
// chain must compute. It is arithmetic only: no file, clock or network.
package plan

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/rpc/wire"
)

// Limits on one run, besides job.MaxTasks.
const (
	MaxVariables = 5_000_000  // in one fit
	MaxDraws     = 50_000_000 // kept by one fit
	MaxDiskBytes = 4 << 40
)

// A Plan is all the sampling that a job needs.
type Plan struct {
	Job *job.Job
	// Candidates are in the order of Job.Candidates.
	Candidates []CandidatePlan
	// Fits lists each fit once, even if candidates have the same content.
	Fits []*Fit
	// Parts holds the candidates' encoded inputs.
	Parts map[wire.Hash][]byte
}

// A CandidatePlan is one posterior, known by its content.
type CandidatePlan struct {
	Name string
	Key  string // a hash of the model, its version if it is external, and its input
	Fits []int  // in Plan.Fits: the full fit, then each fold
}

// A Fit is a candidate on all of the data, or on one fold. Each of its chains is
// a task.
type Fit struct {
	Schedule
	// ID changes with anything that changes the fit's draws.
	ID        string
	Name      string // for people
	Candidate int    // the first in Plan.Candidates with this content
	Fold      int
	Problem   estimators.Problem
	Parts     []wire.Hash
	Lengths   Lengths
	Chains    int
	// BufferBytes is [BufferBytes] for one of its longer segments, without the state.
	BufferBytes int64

	stream   string // keys the chains' random streams
	rowBytes int    // of one draw
}

// Lengths are the numbers of steps for which a model has defaults.
type Lengths struct {
	Search    int `json:"search"`
	Warmup    int `json:"warmup"`
	MaxSweeps int `json:"max_sweeps"`
}

// New plans a job. Fits that were begun earlier keep the lengths that pinned gives
// by candidate key, so that a release with other defaults still resumes them.
func New(j *job.Job, pinned map[string][]Lengths) (*Plan, error) {
	if err := checkTasks(j); err != nil {
		return nil, err
	}
	prepared := func(c job.Candidate) bool { return c.Failure() == "" }
	if len(j.Candidates) > 0 && !slices.ContainsFunc(j.Candidates, prepared) {
		return nil, errors.New(j.Candidates[0].Failure())
	}
	p := &Plan{Job: j, Parts: map[wire.Hash][]byte{}}
	fitsByKey := map[string][]int{}
	for i, c := range j.Candidates {
		parts, key, err := p.addInput(c)
		if err != nil {
			return nil, fmt.Errorf("candidate %s: %w", c.Name, err)
		}
		content := key
		if model := j.External(); model != nil {
			key = shortHash([]byte(content + " version " + model.Identity().Digest))
		}
		if fitsByKey[key] == nil {
			for fold := range c.Input.Folds + 1 {
				fit := &Fit{Name: c.Name, Candidate: i, Fold: fold, Problem: c.Problem, Parts: parts}
				if err := fit.resolve(j.Sampler, content, key, pinned[key]); err != nil {
					return nil, err
				}
				fitsByKey[key] = append(fitsByKey[key], len(p.Fits))
				p.Fits = append(p.Fits, fit)
			}
		}
		p.Candidates = append(p.Candidates, CandidatePlan{Name: c.Name, Key: key, Fits: fitsByKey[key]})
	}
	if need := p.DiskBytes(); need > MaxDiskBytes {
		return nil, refuse("the run could need %.0f GiB of disk, and the limit is %d GiB; "+
			"lower sampler.draws or sampler.ess, or split the sweep", need/(1<<30), MaxDiskBytes>>30)
	}
	return p, nil
}

func checkTasks(j *job.Job) error {
	tasks := 0.0
	for _, c := range j.Candidates {
		tasks += float64(c.Input.Folds+1) * float64(j.Sampler.Chains)
	}
	if tasks > job.MaxTasks {
		return refuse("the run has %.0f tasks (candidates × fits × chains), and the limit is %d; "+
			"split the sweep, or the series of `each`, among several runs",
			tasks, job.MaxTasks)
	}
	return nil
}

func refuse(format string, args ...any) error {
	return &job.InputError{Err: fmt.Errorf(format, args...)}
}

// addInput stores an input's parts, and returns their hashes and the key of the whole.
func (p *Plan) addInput(c job.Candidate) (hashes []wire.Hash, key string, err error) {
	parts, err := encode(c)
	if err != nil {
		return nil, "", err
	}
	content := []byte(p.Job.Model)
	for _, part := range parts {
		hash := sha256.Sum256(part)
		p.Parts[hash] = part
		hashes = append(hashes, hash)
		content = append(content, hash[:]...)
	}
	return hashes, shortHash(content), nil
}

func encode(c job.Candidate) ([][]byte, error) {
	if c.Batch == nil {
		return wire.EncodeInput(c.Input)
	}
	inputs := make([]*estimators.Input, len(c.Batch))
	for i, member := range c.Batch {
		inputs[i] = member.Input
	}
	return wire.EncodeBatch(inputs)
}

func shortHash(data []byte) string {
	hash := sha256.Sum256(data)
	return hex.EncodeToString(hash[:12])
}

// resolve fills in what follows from the fit's layout and the sampler's settings. The
// candidate's content is its key less an external model's version, so that editing a comment
// in a script does not give it other random numbers.
func (f *Fit) resolve(sampler job.Sampler, content, key string, pinned []Lengths) error {
	if f.Fold > 0 {
		f.Name += "/fold-" + strconv.Itoa(f.Fold)
	}
	layout := f.Layout()
	if n := len(layout.Variables); n > MaxVariables {
		return refuse("%s has %d variables, and the limit is %d; use fewer regions or periods",
			f.Name, n, MaxVariables)
	}
	if layout.Exact {
		sampler, layout.Search = job.Sampler{Chains: 1, Draws: 1}, 0
	}
	f.Chains, f.Lengths = sampler.Chains, Lengths{Search: layout.Search, Warmup: layout.Warmup}
	if f.Fold < len(pinned) {
		f.Lengths = pinned[f.Fold]
	}
	fixedSweeps := sampler.Draws * max(1, sampler.Thin)
	f.Lengths.MaxSweeps = cmp.Or(fixedSweeps, sampler.MaxSweeps, max(layout.MaxSweeps, f.Lengths.MaxSweeps))
	if sampler.Warmup >= 0 {
		f.Lengths.Warmup = sampler.Warmup
	}

	f.stream = fmt.Sprintf("%s seed %d fold %d", content, sampler.Seed, f.Fold)
	identity := fmt.Appendf(nil, "%s seed %d fold %d search %d warmup %d",
		key, sampler.Seed, f.Fold, f.Lengths.Search, f.Lengths.Warmup)
	for _, v := range layout.Variables {
		identity = append(identity, 0)
		identity = append(identity, v.Name...)
	}
	f.ID = shortHash(identity)
	f.rowBytes = rowBytes(layout.Variables)

	f.Schedule = Schedule{
		Lead:         layout.Search + f.Lengths.Warmup,
		Checks:       checks(sampler, f.Lengths.MaxSweeps, cmp.Or(layout.Draws, minDraws)),
		StepNanos:    max(1, layout.StepNanos),
		SegmentDraws: max(1, segmentBytes/f.rowBytes),
	}
	if n := float64(f.Checks[0].Draws()) * float64(sampler.Chains); n > MaxDraws {
		return refuse("%s would keep %.0f draws, and the limit is %d; "+
			"raise sampler.thin, and lower sampler.draws or sampler.ess", f.Name, n, MaxDraws)
	}
	if first := f.Checks[0]; first.Draws() == 0 {
		return refuse("sampler.thin is %d, which keeps none of %d sweeps; lower it, or raise sampler.max_sweeps",
			first.Thin, first.To)
	}
	f.BufferBytes = BufferBytes(layout.Variables, min(f.SegmentDraws, f.Checks[0].Draws()), 0)
	return nil
}

// rowBytes returns the size of one stored draw.
func rowBytes(variables []estimators.Variable) int {
	size := 8 // the iteration
	for _, v := range variables {
		if v.Kind == estimators.Indicator {
			size++
		} else {
			size += 8
		}
	}
	return size
}

// BufferBytes estimates the memory in which a worker collects, encodes and sends a segment.
func BufferBytes(variables []estimators.Variable, draws, stateBytes int) int64 {
	const (
		copies        = 3    // in memory, encoded, and on the way
		variableBytes = 1000 // its name, its column and Arrow's description of it
	)
	payload := int64(draws)*int64(rowBytes(variables)) + int64(stateBytes)
	return copies*payload + variableBytes*int64(len(variables))
}

// Resumable returns the stored segments that this build can go on from. If its model
// searches for longer or shorter than the one that began the fit, those that end
// within the warm-up are out of step.
func (f *Fit) Resumable(t Trail) Trail {
	if f.Lead == f.Lengths.Search+f.Lengths.Warmup {
		return t
	}
	return slices.DeleteFunc(t, func(s Segment) bool { return s.To < 0 })
}

// Layout describes the fit's draws.
func (f *Fit) Layout() estimators.Layout { return f.Problem.Layout(f.Fold) }

// Task returns what starts one of the fit's chains, counted from 0.
func (f *Fit) Task(chain int) estimators.Task {
	seed := sha256.Sum256(fmt.Appendf(nil, "%s chain %d", f.stream, chain))
	return estimators.Task{Seed: seed, Fold: f.Fold, Warmup: f.Lengths.Warmup}
}

// TaskName names one of the fit's chains for people.
func (f *Fit) TaskName(chain int) string { return f.Name + "/chain-" + strconv.Itoa(chain+1) }

// Tasks returns the number of chains in all fits.
func (p *Plan) Tasks() (tasks int) {
	for _, f := range p.Fits {
		tasks += f.Chains
	}
	return tasks
}

// DiskBytes returns the most space that the run's draws can take, in segments
// and in the final files.
func (p *Plan) DiskBytes() float64 {
	total := 0.0
	for _, f := range p.Fits {
		most := 0
		for stage, check := range f.Checks {
			rows := f.storedDraws(stage)
			if f.Fold == 0 {
				rows += check.Draws()
			}
			most = max(most, rows)
		}
		total += float64(most) * float64(f.rowBytes) * float64(f.Chains)
	}
	return total
}
