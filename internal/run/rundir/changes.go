package rundir

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/job"
)

// CheckExtends refuses a run that is not the old one with a larger budget or more
// candidates. It judges by what decides the draws, and not by the text of the spec,
// which another release may resolve differently.
func (m *Manifest) CheckExtends(old *Manifest) error {
	changes := slices.Concat(modelChanges(old, m), inputChanges(old, m), samplerChanges(old, m))
	changes = append(changes, candidateChanges(old, m, len(changes) > 0)...)
	if len(changes) == 0 {
		return nil
	}
	return &job.InputError{Err: fmt.Errorf("this is not the run that was begun here:\n  %s\n"+
		"A run may only gain candidates, chains, draws or max_sweeps, or stricter targets. "+
		"Undo the change, or start a new run elsewhere",
		strings.Join(changes, "\n  "))}
}

func modelChanges(old, next *Manifest) []string {
	if old.Model != next.Model || old.External == nil || next.External == nil ||
		old.External.Digest == next.External.Digest {
		return nil
	}
	return []string{next.External.Changes(*old.External, old.Model)}
}

func inputChanges(old, next *Manifest) (changes []string) {
	for i, was := range old.Inputs {
		edited := func(is Input) bool { return is.Path == was.Path && is.SHA256 != was.SHA256 }
		if i > 0 && slices.ContainsFunc(next.Inputs, edited) {
			changes = append(changes, "the file "+was.Path+" has changed")
		}
	}
	return changes
}

func samplerChanges(old, next *Manifest) (changes []string) {
	was, is := old.Sampler, next.Sampler
	adaptive := was.Draws == 0 && is.Draws == 0
	for _, rule := range []struct {
		refused bool
		key     string
		was, is string
	}{
		{old.Seed != next.Seed, "seed", fmt.Sprint(old.Seed), fmt.Sprint(next.Seed)},
		{is.Chains < was.Chains, "chains", count(was.Chains), count(is.Chains)},
		{max(1, is.Thin) != max(1, was.Thin), "thin", count(was.Thin), count(is.Thin)},
		{is.Draws < was.Draws || was.Draws == 0 && is.Draws > 0, "draws", count(was.Draws), count(is.Draws)},
		{adaptive && is.RHat > was.RHat, "rhat", fmt.Sprint(was.RHat), fmt.Sprint(is.RHat)},
		{adaptive && is.ESS < was.ESS, "ess", fmt.Sprint(was.ESS), fmt.Sprint(is.ESS)},
	} {
		if rule.refused {
			changes = append(changes, changed("sampler."+rule.key, rule.was, rule.is))
		}
	}
	return changes
}

func count(n int) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprint(n)
}

func changed(key, was, is string) string {
	return fmt.Sprintf("%s was %s, and is now %s", key, cmp.Or(was, "not set"), cmp.Or(is, "not set"))
}

// candidateChanges describes the first old candidate that is gone or altered. If
// there are other changes already, it leaves out what could follow from them.
func candidateChanges(old, next *Manifest, explained bool) []string {
	byKey := map[string]CandidateRecord{}
	for _, c := range next.Candidates {
		byKey[c.Key] = c
	}
	for _, c := range old.Candidates {
		now, kept := byKey[c.Key]
		if !kept {
			changes := specChanges(old.Spec, next.Spec)
			if len(changes) == 0 && !explained {
				return []string{"the candidate " + c.Name + " is no longer in the run"}
			}
			return changes
		}
		if c.Unprepared {
			continue
		} else if now.Unprepared {
			return []string{"a candidate that was begun cannot be prepared now: " + now.Failure}
		}
		for fold := range min(len(c.Fits), len(now.Fits)) {
			switch was, is := c.Fits[fold], now.Fits[fold]; {
			case was.Warmup != is.Warmup:
				return []string{changed("sampler.warmup", fmt.Sprint(was.Warmup), fmt.Sprint(is.Warmup))}
			case explained:
			case was.MaxSweeps > is.MaxSweeps:
				return []string{changed("sampler.max_sweeps", count(was.MaxSweeps), count(is.MaxSweeps))}
			case was.ID != is.ID:
				return []string{fmt.Sprintf("build %s gave %s other variables than this build does", old.Build, c.Name)}
			}
		}
	}
	return nil
}

// specChanges names the keys on which two resolved specs differ, but for those that
// samplerChanges and candidateChanges compare.
func specChanges(old, next json.RawMessage) (changes []string) {
	was, is := map[string]string{}, map[string]string{}
	flatten(was, "", old)
	flatten(is, "", next)
	keys := maps.Clone(was)
	maps.Copy(keys, is)
	compared := []string{"seed", "chains", "thin", "draws", "rhat", "ess", "max_sweeps"}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		name, inSampler := strings.CutPrefix(key, "sampler.")
		if was[key] != is[key] && (!inSampler || !slices.Contains(compared, name)) {
			changes = append(changes, changed(key, was[key], is[key]))
		}
	}
	return changes
}

// flatten stores each value of a JSON object under its dotted path.
func flatten(dst map[string]string, path string, value json.RawMessage) {
	var object map[string]json.RawMessage
	if json.Unmarshal(value, &object) != nil {
		var text bytes.Buffer
		if json.Compact(&text, value) == nil {
			dst[path] = text.String()
		}
		return
	}
	for key, inner := range object {
		flatten(dst, strings.TrimPrefix(path+"."+key, "."), inner)
	}
}
