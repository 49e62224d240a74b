package results

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/output/table"
	"github.com/arealmc/arealmc/internal/prose"
)

// A study is the analysis of a run with `each`. Its own candidates are those of all the series.
type study struct {
	*analysis
	each   *job.Each
	series []*seriesResult
	units  [][]*candidateResult // the members of each of the job's candidates

	partial bool        // it has only some of the run's candidates, and so makes no choice
	figures []gathering // once they are needed
	swings  *deviations // likewise; it has no series if there are none
}

// A seriesResult is one series with the analysis of its candidates, which are ranked among themselves.
type seriesResult struct {
	job.Series
	*analysis
	label string
	// shown is the candidate that stands for the series: the chosen one, or else the first
	// with a result. It is nil if there is none.
	shown *candidateResult
}

// newStudy analyses a run. A partial one has only the series of its own candidates.
func newStudy(run *Run, partial bool) (*study, error) {
	each := run.Job.Each
	s := &study{analysis: &analysis{Run: run}, each: each, partial: partial}
	own := map[int][]*candidateResult{}
	for i := range run.Candidates {
		members, err := run.analysed(i)
		if err != nil {
			return nil, err
		}
		s.units = append(s.units, members)
		for _, c := range members {
			own[c.Series] = append(own[c.Series], c)
		}
	}
	label := labeller(each, run.Job.Display)
	for i, series := range each.Series {
		if partial && own[i] == nil {
			continue
		}
		r := &seriesResult{Series: series, analysis: &analysis{Run: run, candidates: own[i]}, label: label(series)}
		if s.series = append(s.series, r); own[i] == nil {
			continue
		}
		r.rank()
		if answering := r.answering(); len(answering) > 0 {
			r.shown = answering[0]
		}
		s.candidates = append(s.candidates, r.candidates...)
		s.groups, s.criterion = max(s.groups, r.groups), cmp.Or(s.criterion, r.criterion)
	}
	return s, nil
}

// labeller returns what sentences and figures call a series. If some regions share a
// name, as counties do, every name is followed by its id.
func labeller(each *job.Each, display job.Display) func(job.Series) string {
	distinct := make(map[string]bool, len(display.Names))
	for _, name := range display.Names {
		distinct[name] = true
	}
	return func(series job.Series) string {
		words := slices.Clone(series.Values)
		for k, value := range words {
			if name := display.Names[value]; k == each.RegionColumn && name != "" {
				if words[k] = name; len(distinct) < len(display.Names) {
					words[k] += " (" + value + ")"
				}
			}
			words[k] = cmp.Or(display.Labels[value], words[k])
		}
		return strings.Join(words, ", ")
	}
}

// those returns the series that pass a test.
func (s *study) those(test func(*seriesResult) bool) []*seriesResult {
	return slices.DeleteFunc(slices.Clone(s.series), func(r *seriesResult) bool { return !test(r) })
}

func (r *seriesResult) isFitted() bool { return r.shown != nil }

// isWaiting reports whether the series has no result only because the run is unfinished.
func (r *seriesResult) isWaiting() bool {
	return r.shown == nil && slices.ContainsFunc(r.candidates, func(c *candidateResult) bool { return c.failure == "" })
}

func (r *seriesResult) isLeftOut() bool { return !r.isFitted() && !r.isWaiting() }

func (r *seriesResult) isUnconverged() bool {
	return r.isFitted() &&
		slices.ContainsFunc(r.candidates, func(c *candidateResult) bool { return c.failure == "" && !c.converged() })
}

func (r *seriesResult) status() string {
	switch {
	case r.isWaiting():
		return "waiting"
	case r.isLeftOut():
		return "not fitted"
	case r.isUnconverged():
		return "unconverged"
	}
	return "fitted"
}

// cause says what kept any of the series' candidates from a result, or from converging.
// It names them, unless they all share one cause.
func (r *seriesResult) cause() string {
	causes := slices.Clone(r.Refusals)
	for _, c := range r.candidates {
		causes[c.Combination] = c.trouble()
	}
	if !slices.ContainsFunc(causes, func(cause string) bool { return cause != causes[0] }) {
		return causes[0]
	}
	var named []string
	for k, cause := range causes {
		if cause != "" {
			named = append(named, r.Job.Each.Combinations[k].Name+": "+cause)
		}
	}
	return strings.Join(named, ". ")
}

func (s *study) write(dir string) (*Outcome, error) {
	if err := s.writeTables(dir); err != nil {
		return nil, err
	}
	for _, t := range []estimators.Table{s.seriesTable(), s.cautionsTable()} {
		if err := table.Write(filepath.Join(dir, "tables", t.Name+".csv"), t); err != nil {
			return nil, err
		}
	}
	if err := s.writeDraws(dir); err != nil {
		return nil, fmt.Errorf("writing the draws: %w", err)
	}
	if err := s.writeReport(dir, nil); err != nil {
		return nil, fmt.Errorf("writing the report: %w", err)
	}
	return s.outcome(), nil
}

// report writes the page alone. A name may be a series', whose own figures are then added,
// or a combination's, which then stands for every series that it was fitted to.
func (s *study) report(dir string, names []string) (*Outcome, error) {
	var featured []*candidateResult
	for _, name := range names {
		isSeries := func(r *seriesResult) bool { return r.Name == name }
		combination := slices.IndexFunc(s.each.Combinations, func(c job.Combination) bool { return c.Name == name })
		switch i := slices.IndexFunc(s.series, isSeries); {
		case i >= 0 && s.series[i].isLeftOut():
			return nil, &job.InputError{Err: fmt.Errorf("%s was not fitted: %s", name, s.series[i].cause())}
		case i >= 0:
			featured = append(featured, s.series[i].featured()...)
		case combination >= 0:
			for _, c := range s.where(func(c *candidateResult) bool { return c.Combination == combination && c.report != nil }) {
				s.series[c.Series].shown = c
			}
		case slices.ContainsFunc(s.candidates, func(c *candidateResult) bool { return c.Name == name }):
			featured = append(featured, s.where(func(c *candidateResult) bool { return c.Name == name && c.report != nil })...)
		default:
			return nil, &job.InputError{Err: fmt.Errorf("the run has no series or candidate %q; name a series like %s, "+
				"as in the column series of tables/series.csv, or one of the candidates %s", name, s.series[0].Name,
				prose.ShortList(s.combinationNames(), maxTroubles))}
		}
	}
	return s.outcome(), s.writeReport(dir, featured)
}

func (s *study) combinationNames() (names []string) {
	for _, c := range s.each.Combinations {
		names = append(names, c.Name)
	}
	return names
}

func (s *study) outcome() *Outcome {
	o := &Outcome{Text: s.text(), Converged: len(s.troubled()) == 0}
	for i, members := range s.units {
		if unit := s.Job.Candidates[i]; unit.Batch != nil {
			o.Candidates = append(o.Candidates, statusOfBatch(unit.Name, members))
		} else {
			o.Candidates = append(o.Candidates, members[0].status())
		}
	}
	return o
}

// seriesTable says what became of each series.
func (s *study) seriesTable() estimators.Table {
	rows := s.series
	t := estimators.Table{Name: "series", Columns: []estimators.TableColumn{
		table.Text("series", rows, func(r *seriesResult) string { return r.Name }),
		table.Text("status", rows, (*seriesResult).status),
		table.Text("candidate", rows, func(r *seriesResult) string {
			if r.isFitted() && r.shown.Chosen {
				return s.tableName(r.shown)
			}
			return ""
		}),
		table.Text("cause", rows, (*seriesResult).cause),
	}}
	return s.withSeries(t, 0, seriesCells(rows, func(r *seriesResult) []string { return r.Values }))
}

// cautionsTable has the warnings on each series' data, and the cautions about each of its candidates.
func (s *study) cautionsTable() estimators.Table {
	type row struct {
		values                []string
		candidate, kind, text string
	}
	var rows []row
	for _, r := range s.series {
		for _, warning := range r.Warnings {
			rows = append(rows, row{r.Values, "", "warning", warning})
		}
		for _, c := range r.candidates {
			for _, caution := range c.cautions() {
				rows = append(rows, row{r.Values, s.tableName(c), "caution", caution})
			}
		}
	}
	t := estimators.Table{Name: "cautions", Columns: []estimators.TableColumn{
		table.Text("candidate", rows, func(r row) string { return r.candidate }),
		table.Text("kind", rows, func(r row) string { return r.kind }),
		table.Text("text", rows, func(r row) string { return r.text }),
	}}
	return s.withSeries(t, 1, seriesCells(rows, func(r row) []string { return r.values }))
}

// tableName returns what the column candidate calls c: its name without its series.
func (a *analysis) tableName(c *candidateResult) string {
	if a.Job.Each == nil {
		return c.Name
	}
	return a.Job.Each.Combinations[c.Combination].Name
}

// withSeries returns t with the columns of `each`, if there are any, before its column at.
// One whose name t has already gets the prefix "each_".
func (a *analysis) withSeries(t estimators.Table, at int, cells func(k int) []string) estimators.Table {
	if a.Job.Each == nil {
		return t
	}
	var columns []estimators.TableColumn
	for k, name := range a.Job.Each.Columns {
		if slices.ContainsFunc(t.Columns, func(c estimators.TableColumn) bool { return c.Name == name }) {
			name = "each_" + name
		}
		columns = append(columns, estimators.TableColumn{Name: name, Text: cells(k)})
	}
	t.Columns = slices.Concat(t.Columns[:at], columns, t.Columns[at:])
	return t
}

// seriesCells gives withSeries the cells of rows that each belong to a series.
func seriesCells[Row any](rows []Row, values func(Row) []string) func(k int) []string {
	return func(k int) []string { return table.Text("", rows, func(r Row) string { return values(r)[k] }).Text }
}

// valuesOf returns a candidate's value in each column of `each`.
func (a *analysis) valuesOf(c *candidateResult) []string { return a.Job.Each.Series[c.Series].Values }
