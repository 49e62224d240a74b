package explore

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/arealmc/arealmc/internal/job"
)

// Cautions returns what the model finds doubtful in a job's input before any sampling.
// A caution that several candidates share is given once.
func Cautions(j *job.Job) (cautions []string, _ error) {
	parts, err := modelParts(j)
	for _, p := range parts {
		for _, caution := range p.Cautions {
			if !slices.Contains(cautions, caution) {
				cautions = append(cautions, caution)
			}
		}
	}
	return cautions, err
}

// modelParts returns what the model itself says of the input. Candidates of which
// it says the same are represented by the first of them.
func modelParts(j *job.Job) (parts []part, _ error) {
	if j.Description.Explore == nil || j.Each != nil {
		return nil, nil
	}
	seen := map[[sha256.Size]byte]bool{}
	for _, c := range j.Candidates {
		r, err := j.Description.Explore(c.Input)
		if err != nil {
			return nil, fmt.Errorf("exploring %s: %w", c.Name, err)
		}
		if content := sha256.Sum256(fmt.Append(nil, *r)); !seen[content] {
			seen[content] = true
			parts = append(parts, part{Report: r, folder: c.Name, keys: j.SweptKeys, values: c.Swept})
		}
	}
	if len(parts) == 1 {
		parts[0] = part{Report: parts[0].Report, topic: "What the model sees"}
	}
	return parts, nil
}
