package results

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators/external"
	"github.com/arealmc/arealmc/internal/output/report"
)

func (a *analysis) addReproduction(page *report.Page) {
	page.Section("Reproducing this run")
	used := fmt.Sprintf("This run used seed %d and arealmc %s. ", a.Job.Sampler.Seed, a.Build)
	command := "coordinator run " + shellWord(a.Job.Files[0].Path) + " --out DIR"
	if model := a.Job.External(); model != nil {
		a.addExternalModel(page, used, command, model.Identity())
	} else {
		page.Paragraphs(used + "With that build, this command gives the same draws, bit for bit, on any number of workers:")
		page.Code(command)
	}
	page.Paragraphs("It read these files, given with their SHA-256 hashes:")
	var inputs []string
	for _, f := range slices.Concat(a.Job.Files, a.Job.Display.Files) {
		inputs = append(inputs, f.Path+"\n  "+f.SHA256)
	}
	page.Code(strings.Join(inputs, "\n"))
	if len(a.Job.Account) > 0 {
		page.Subsection("How the input was read")
		page.List(a.Job.Account...)
	}
	page.Subsection("The spec, with the sampler's defaults")
	page.Code(keyByKey(a.Job.Spec))
	if !a.Unfinished {
		page.Subsection("Files beside this report")
		page.TextTable(a.fileRows())
	}
}

// addExternalModel says how to repeat a run whose model another program served.
func (a *analysis) addExternalModel(page *report.Page, used, command string, id external.Identity) {
	promise := "With that build, and the same interpreter and libraries on one kind of processor, " +
		"this command gives the same draws, bit for bit, on any number of workers:"
	if id.PartialState {
		promise = "Its model cannot save a chain's whole state, so this command gives draws from the same posterior, " +
			"but perhaps not the same ones:"
	}
	page.Paragraphs(used + promise)
	page.Code(command + " --model " + shellWord(a.Job.Model+"=COMMAND"))
	var sources []string
	for _, name := range slices.Sorted(maps.Keys(id.Sources)) {
		sources = append(sources, name+"\n  "+id.Sources[name])
	}
	model := "the model"
	if id.Version != "" {
		model = "version " + id.Version + " of the model"
	}
	page.Paragraphs("COMMAND starts " + model + ", whose source files have these SHA-256 hashes:")
	page.Code(strings.Join(sources, "\n"))
}

// keyByKey writes a JSON object with one key on each line, which is also YAML.
func keyByKey(object []byte) string {
	var fields map[string]json.RawMessage
	if json.Unmarshal(object, &fields) != nil {
		return string(object)
	}
	var lines []string
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		var spaced bytes.Buffer
		_ = json.Indent(&spaced, fields[key], "", "") // it has just been parsed
		lines = append(lines, key+": "+strings.NewReplacer(",\n", ", ", "\n", "").Replace(spaced.String()))
	}
	return strings.Join(lines, "\n")
}

func (a *analysis) fileRows() [][]string {
	summary := "Each variable's posterior summary and diagnostics"
	if a.allExact() {
		summary = "Each variable's estimate"
	}
	rows := [][]string{
		{"file", "content"},
		{"summary.csv", summary},
		{"scores.csv", "Each candidate's score, and whether it converged"},
	}
	if a.Job.Each != nil {
		rows = append(rows, []string{"tables/series.csv", "What became of each series"},
			[]string{"tables/cautions.csv", "The warnings and cautions about each series"})
	}
	if fitted := a.where(func(c *candidateResult) bool { return c.report != nil }); len(fitted) > 0 {
		for _, t := range fitted[0].tables() {
			rows = append(rows, []string{"tables/" + t.Name + ".csv", t.Title})
		}
	}
	if rows = append(rows, []string{"figures/", "This report's figures, as SVG"}); a.allExact() {
		return rows
	}
	return append(rows, []string{
		"draws/", "Each chain's draws, as Arrow files; coordinator export converts them to CSV, Parquet or CmdStan CSV",
	})
}

var plainWord = regexp.MustCompile(`^[\w./:,+=@%-]+$`)

// shellWord quotes text so that a POSIX shell passes it on as one argument.
func shellWord(text string) string {
	if strings.HasPrefix(text, "-") {
		text = "./" + text
	}
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
