package engine

import (
	"fmt"
	"slices"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/build"
	"github.com/arealmc/arealmc/internal/input"
	"github.com/arealmc/arealmc/internal/input/bundle"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/job/panics"
	"github.com/arealmc/arealmc/internal/output/results"
	"github.com/arealmc/arealmc/internal/run/plan"
	"github.com/arealmc/arealmc/internal/run/rundir"
	"github.com/arealmc/arealmc/internal/run/scheduler"
)

// LoadJob returns the job that an encoded bundle describes.
func LoadJob(encoded []byte, models []estimators.Model) (*job.Job, error) {
	return loadJob(encoded, models, (*input.Bundle).Load)
}

// A bundleReader makes a job of a bundle.
type bundleReader func(*input.Bundle, []estimators.Model) (*job.Job, error)

func loadJob(encoded []byte, models []estimators.Model, read bundleReader) (j *job.Job, err error) {
	b, err := bundle.Decode(encoded)
	if err != nil {
		return nil, &job.InputError{Err: fmt.Errorf("the spec and its data cannot be unpacked: %w", err)}
	}
	err = panics.Catch(func() error {
		j, err = read(b, models)
		return err
	})
	return j, err
}

// storedPlan plans the run in a directory again, from its own copy of the inputs. If
// they no longer give that run, it reads them as the first release did, and the job's
// warnings say what that misread.
func storedPlan(dir rundir.Dir, m *rundir.Manifest, models []estimators.Model) (*plan.Plan, error) {
	encoded, err := dir.Inputs()
	if err != nil {
		return nil, fmt.Errorf("%s lacks the run's stored inputs; "+
			"repeat the run command, or fetch it without --results-only: %w", dir, err)
	}
	if models, err = storedModels(dir, m, models); err != nil {
		return nil, err
	}
	var p *plan.Plan
	j, err := LoadJob(encoded, models)
	if err == nil {
		if p, _, err = dir.Plan(m, j); err == nil {
			return p, nil
		}
	}
	if misread, _ := loadJob(encoded, models, (*input.Bundle).LoadUncorrected); misread != nil {
		if p, _, _ = dir.Plan(m, misread); p != nil {
			return p, nil
		}
	}
	return nil, err
}

// StoredWarnings returns the warnings on a run that another build made, which may have
// misread its inputs or had an earlier model. For any other directory it returns none.
func StoredWarnings(path string, models []estimators.Model) []string {
	dir := rundir.Dir(path)
	m, _ := dir.Manifest()
	if m == nil || m.Build == build.ID() {
		return nil
	}
	if p, _ := storedPlan(dir, m, models); p != nil {
		return slices.Concat(p.Job.Warnings, p.Job.Outdated)
	}
	return nil
}

// Load reads the run in a directory as far as it has come. It takes no lock, and
// needs nothing from outside the directory.
func Load(path string, models []estimators.Model) (*results.Run, error) {
	dir := rundir.Dir(path)
	m, err := dir.Manifest()
	if err != nil {
		return nil, err
	}
	if m == nil {
		return nil, &job.InputError{Err: fmt.Errorf("%s has no %s; name the directory that a run was written to",
			dir, rundir.ManifestName)}
	}
	p, err := storedPlan(dir, m, models)
	if err != nil {
		return nil, err
	}
	stored, _, err := storedFits(dir, p)
	if err != nil {
		return nil, err
	}
	failures := map[string]string{}
	for _, c := range m.Candidates {
		failures[c.Key] = c.Failure
	}
	fits := make([]results.FitDraws, len(p.Fits))
	for i, fit := range p.Fits {
		want, segments := drawsSoFar(stored[i])
		if m.Finished() && failures[p.Candidates[fit.Candidate].Key] == "" && want != fit.Checks[stored[i].Stage] {
			return nil, fmt.Errorf("%s lacks some draws of %s; repeat the run command to compute them again", dir, fit.Name)
		}
		if want.Draws() > 0 {
			if fits[i], err = readFit(dir, fit, want, segments); err != nil {
				return nil, err
			}
		}
	}
	run := gather(p, fits, failures)
	run.Build, run.Unfinished = m.Build, !m.Finished()
	return run, nil
}

// storedFits returns how far each fit has come, and whether it passed over a torn segment.
func storedFits(dir rundir.Dir, p *plan.Plan) (fits []scheduler.StoredFit, anyTorn bool, err error) {
	for _, fit := range p.Fits {
		stage, err := dir.Stage(fit, p.Job.Sampler)
		if err != nil {
			return nil, false, err
		}
		trails, torn, err := dir.Trails(fit, fit.Chains)
		if err != nil {
			return nil, false, err
		}
		fits = append(fits, scheduler.StoredFit{Schedule: &fit.Schedule, Candidate: fit.Candidate, Stage: stage,
			Trails: trails})
		anyTorn = anyTorn || torn
	}
	return fits, anyTorn, nil
}

// drawsSoFar returns the part of a fit's current check that all its chains hold.
func drawsSoFar(fit scheduler.StoredFit) (want plan.Span, segments [][]plan.Span) {
	want = fit.Schedule.Checks[fit.Stage]
	for _, trail := range fit.Trails {
		if _, missing := trail.Cover(want); missing <= want.To {
			want.To = max(want.From, missing-want.Thin)
		}
	}
	for _, trail := range fit.Trails {
		spans, _ := trail.Cover(want)
		segments = append(segments, spans)
	}
	return want, segments
}

func readFit(dir rundir.Dir, fit *plan.Fit, want plan.Span, segments [][]plan.Span) (results.FitDraws, error) {
	source, err := dir.Source(fit, want, segments)
	return results.FitDraws{Source: source, Sweeps: want.To}, err
}

// gather arranges the plan's fits by candidate. Failures are by candidate key.
func gather(p *plan.Plan, fits []results.FitDraws, failures map[string]string) *results.Run {
	run := &results.Run{Job: p.Job}
	for i, c := range p.Candidates {
		candidate := results.CandidateDraws{Problem: p.Job.Candidates[i].Problem, Failure: failures[c.Key]}
		for _, index := range c.Fits {
			candidate.Fits = append(candidate.Fits, fits[index])
		}
		run.Candidates = append(run.Candidates, candidate)
	}
	return run
}
