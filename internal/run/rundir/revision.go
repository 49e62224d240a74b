package rundir

import (
	"fmt"
	"os"
	"slices"

	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/run/plan"
)

// revision returns how many of its model's revisions a job follows in the directory, whose
// manifest m may be nil. A new run follows all.
func (d Dir) revision(m *Manifest, j *job.Job) (int, error) {
	latest := len(j.Description.Revisions)
	switch {
	case m == nil:
		return d.revisionOfSegments(j), nil
	case m.Model != j.Model:
		return latest, nil // and the run is refused for that
	case m.Revision > latest:
		return 0, &job.InputError{Err: fmt.Errorf("this run began under revision %d of the %s model, "+
			"which is from a later release; use that release or a newer one", m.Revision, m.Model)}
	}
	return max(0, m.Revision), nil
}

// revisionOfSegments finds the model of a run that has lost its manifest, by the fits that it stored.
func (d Dir) revisionOfSegments(j *job.Job) int {
	latest := len(j.Description.Revisions)
	if entries, _ := os.ReadDir(d.StatePath(fitsDir)); len(entries) == 0 || latest == 0 {
		return latest
	}
	best, most := latest, 0
	for n := latest; n >= 0; n-- {
		if stored := d.countStoredFits(j, n); stored > most {
			best, most = n, stored
		}
	}
	return best
}

// countStoredFits counts the fits of a job, at a revision, that the directory holds.
func (d Dir) countStoredFits(j *job.Job, revision int) int {
	j, err := j.AtRevision(revision)
	if err != nil {
		return 0
	}
	p, err := plan.New(j, nil)
	if err != nil {
		return 0
	}
	return len(slices.DeleteFunc(p.Fits, func(fit *plan.Fit) bool {
		_, err := os.Stat(d.fitPath(fit, ""))
		return err != nil
	}))
}
