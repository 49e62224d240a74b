// Package explore describes a job's outcome and weights without sampling.
package explore

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/prose"
	"github.com/arealmc/arealmc/internal/table"
)

// Write stores the tables and the report in dir, and returns the findings for the terminal.
func Write(dir string, j *job.Job) (string, error) {
	keys, views := distinctViews(j)
	var terminal strings.Builder
	stacks := map[string][]estimators.Table{}
	for _, v := range views {
		for _, t := range v.tables() {
			stacks[t.Name] = append(stacks[t.Name], table.Keyed(t, keys, v.swept))
		}
		if len(views) > 1 {
			terminal.WriteString(prose.Printable(v.title) + "\n")
		}
		terminal.WriteString(strings.Join(v.findings(), "\n") + "\n\n")
	}
	for name, parts := range stacks {
		if err := table.Write(filepath.Join(dir, "tables", name+".csv"), parts...); err != nil {
			return "", err
		}
	}
	return terminal.String(), writePage(dir, j, views)
}

// distinctViews returns the swept keys that change the outcome or the weights,
// and a view for each combination of their values.
func distinctViews(j *job.Job) (keys []string, views []*view) {
	matters := func(key string) bool { return key == "weights" || key == "window" }
	keys = slices.DeleteFunc(slices.Clone(j.SweptKeys), func(key string) bool { return !matters(key) })
	for _, c := range j.Candidates {
		var swept, title []string
		for i, key := range j.SweptKeys {
			if matters(key) {
				swept, title = append(swept, c.Swept[i]), append(title, key+": "+c.Swept[i])
			}
		}
		if !slices.ContainsFunc(views, func(v *view) bool { return slices.Equal(v.swept, swept) }) {
			views = append(views, newView(c.Input, swept, strings.Join(title, ", ")))
		}
	}
	return keys, views
}
