// Package explore describes a job's outcome and weights without sampling.
package explore

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/output/table"
	"github.com/arealmc/arealmc/internal/prose"
)

// A part is one section of the exploration. Its keys and their values tell it
// from the other parts of its kind, if there are any.
type part struct {
	*estimators.Report
	topic        string // the heading, if there are no keys
	folder       string // of its figures
	keys, values []string
}

func (p part) label() string {
	var pairs []string
	for i, key := range p.keys {
		pairs = append(pairs, key+": "+p.values[i])
	}
	return strings.Join(pairs, ", ")
}

// Write stores the tables and the report in dir, and returns the findings for the terminal.
func Write(dir string, j *job.Job) (string, error) {
	if j.Each != nil {
		return "", &job.InputError{Err: errors.New("explore describes one series or one cross-section; " +
			"remove `each` from the spec, and choose one with `where`, or with `from` and `to`")}
	}
	own, err := modelParts(j)
	if err != nil {
		return "", err
	}
	parts := append(dataParts(j), own...)
	var terminal strings.Builder
	stacks := map[string][]estimators.Table{}
	for _, p := range parts {
		for _, t := range p.Tables {
			stacks[t.Name] = append(stacks[t.Name], table.Keyed(t, p.keys, p.values))
		}
		if p.folder != "" {
			terminal.WriteString(prose.Printable(p.label()) + "\n")
		}
		for _, finding := range p.Findings {
			terminal.WriteString(prose.Printable(finding) + "\n")
		}
		for _, caution := range p.Cautions {
			terminal.WriteString("Take care: " + prose.Printable(caution) + "\n")
		}
		terminal.WriteString("\n")
	}
	for name, stack := range stacks {
		if err := table.Write(filepath.Join(dir, "tables", name+".csv"), stack...); err != nil {
			return "", err
		}
	}
	return terminal.String(), writePage(dir, j, parts)
}

// dataParts describes each distinct outcome under each distinct set of weights.
func dataParts(j *job.Job) (parts []part) {
	keys, views := distinctViews(j)
	for i, v := range views {
		described := &estimators.Report{Findings: v.findings(), Tables: v.tables(), Figures: v.figures()}
		p := part{Report: described, topic: "The outcome", keys: keys, values: v.swept}
		if v.Weights != nil {
			p.topic += " and its neighbours"
		}
		if len(views) > 1 {
			p.folder = fmt.Sprint("view-", i+1)
		}
		parts = append(parts, p)
	}
	return parts
}

// distinctViews returns the keys that change the outcome or the weights, and a
// view for each combination of their values.
func distinctViews(j *job.Job) (keys []string, views []*view) {
	matters := func(key string) bool { return key == "weights" || key == "window" }
	keys = slices.DeleteFunc(slices.Clone(j.SweptKeys), func(key string) bool { return !matters(key) })
	several := len(j.Candidates[0].Input.Others) > 0
	if several {
		keys = append(keys, "outcome")
	}
	for _, c := range j.Candidates {
		for _, outcome := range append([]estimators.Column{c.Input.Outcome}, c.Input.Others...) {
			var swept []string
			for i, key := range j.SweptKeys {
				if matters(key) {
					swept = append(swept, c.Swept[i])
				}
			}
			if several {
				swept = append(swept, outcome.Name)
			}
			if !slices.ContainsFunc(views, func(v *view) bool { return slices.Equal(v.swept, swept) }) {
				views = append(views, newView(c.Input, outcome, swept))
			}
		}
	}
	return keys, views
}
