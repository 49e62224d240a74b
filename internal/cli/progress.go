package cli

import (
	"fmt"
	"strings"

	"github.com/arealmc/arealmc/internal/analysis/convergence"
	"github.com/arealmc/arealmc/internal/prose"
	"github.com/arealmc/arealmc/internal/run/memory"
	pb "github.com/arealmc/arealmc/proto"
)

// This file words a run's progress, for the terminal and for the status command. There is
// no percentage, since nobody knows how long a fit will take to converge.

// maxModesShown is the most fits whose modes are described.
const maxModesShown = 2

// describeProgress returns one line. The progress may be nil.
func describeProgress(p *pb.Progress) string {
	done := fmt.Sprintf("%d of %s done", p.GetFitsFinished(), prose.Count(int(p.GetFits()), "fit"))
	switch {
	case p.GetFits() == 0:
		return "waiting to start"
	case p.GetFitsFinished() == p.GetFits():
		return done + ", writing the results"
	case p.GetAwaitedModel() != "":
		return done + ", waiting for a worker with the model " + prose.Printable(p.GetAwaitedModel())
	case p.GetAwaitedMemory() > 0:
		return done + ", waiting for a worker with " + memory.Format(p.GetAwaitedMemory()) + " of memory"
	case p.GetSlots() == 0 && p.GetFraction() < 1:
		return done + ", waiting for workers"
	case p.GetSlots() == 0:
		return done + ", checking convergence"
	}
	return done + ", " + prose.Count(int(p.GetSlots()), "chain") + " at work"
}

// describeFits returns a table of up to limit running fits, and notes on their modes.
// The lines fit the given width unless the names are very long.
func describeFits(p *pb.Progress, limit, width int) (lines []string) {
	fits := p.GetRunning()[:min(len(p.GetRunning()), limit)]
	if len(fits) == 0 {
		return nil
	}
	rows := []byte("fit\tsweeps\tR-hat\tESS\tat the last check\n")
	var notes []string
	for _, fit := range fits {
		check := fit.GetLastCheck()
		rhat, ess := describeExtremes(check)
		name, finding := prose.Printable(fit.GetName()), prose.Printable(check.GetReason())
		if modes := check.GetModes(); modes != "" {
			finding = "chains in different modes"
			notes = append(notes, "In "+name+", "+prose.Printable(modes)+".")
		}
		rows = fmt.Appendf(rows, "%s\t%s\t%s\t%s\t%s\n", name, describeSweeps(fit), rhat, ess, finding)
	}
	for line := range strings.Lines(string(alignColumns(rows))) {
		lines = append(lines, "  "+strings.TrimRight(line, " \n"))
	}
	if more := int(p.GetFitsRunning()) - len(fits); more > 0 {
		lines = append(lines, fmt.Sprintf("  and %d more", more))
	}
	if len(notes) > 0 {
		notes = append(notes[:min(len(notes), maxModesShown)],
			"Such chains can take very long to agree. 'coordinator report DIR' describes their modes.")
	}
	for _, note := range notes {
		lines = append(lines, wrap(note, width)...)
	}
	return lines
}

func describeSweeps(fit *pb.FitProgress) string {
	if sweeps := fit.GetSweeps(); sweeps < 0 {
		return fmt.Sprintf("warm-up %d%%", 100*(fit.GetWarmup()+sweeps)/max(1, fit.GetWarmup()))
	}
	return prose.Fixed(float64(fit.GetSweeps()), 0) + " of " + prose.Fixed(float64(fit.GetNextCheck()), 0)
}

// describeExtremes returns the worst R-hat and ESS, as bounds if the check stopped early.
func describeExtremes(check *pb.FitCheck) (rhat, ess string) {
	var atLeast, atMost string
	if check.GetPartial() {
		atLeast, atMost = ">=", "<="
	}
	rhat, ess = "-", "-"
	if check != nil && check.Rhat != nil {
		rhat = atLeast + convergence.FormatRHat(check.GetRhat())
	}
	if check != nil && check.Ess != nil {
		ess = atMost + convergence.FormatESS(check.GetEss())
	}
	return rhat, ess
}

// wrap breaks text between words.
func wrap(text string, width int) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
