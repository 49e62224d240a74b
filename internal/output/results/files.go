package results

import (
	"maps"
	"math"
	"path/filepath"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/arealmc/arealmc/estimators"
	"github.com/arealmc/arealmc/internal/analysis/convergence"
	"github.com/arealmc/arealmc/internal/draws"
	"github.com/arealmc/arealmc/internal/output/table"
)

// maxWriters bounds the chains that are written at once, and so the memory used.
const maxWriters = 4

func (a *analysis) writeDraws(dir string) error {
	var group errgroup.Group
	group.SetLimit(min(maxWriters, runtime.GOMAXPROCS(0)))
	for _, c := range a.where(func(c *candidateResult) bool { return c.full() != nil && !c.exact }) {
		for chain := range c.full().Draws.Chains() {
			group.Go(func() error { return c.writeChain(dir, chain) })
		}
	}
	return group.Wait()
}

func (a *analysis) writeTables(dir string) error {
	header := summaryTable(new(convergence.Assessment), "") // even if every candidate failed
	files := map[string][]estimators.Table{
		"summary.csv": {a.withSeries(header, 1, func(int) []string { return nil })}, "scores.csv": {a.scoresTable()},
	}
	keys, repeated := append([]string{"candidate"}, a.Job.SweptKeys...), table.Repeater{}
	for _, c := range a.where(func(c *candidateResult) bool { return c.report != nil }) {
		name := a.tableName(c)
		add := func(file string, t estimators.Table, leading int) {
			cells := func(k int) []string { return repeated.Column("", a.valuesOf(c)[k], table.Rows(t)).Text }
			files[file] = append(files[file], a.withSeries(t, leading, cells))
		}
		if !c.exact {
			add("summary.csv", summaryTable(c.full(), name), 1)
		}
		add("summary.csv", c.estimatesTable(name, repeated), 1)
		for _, t := range c.tables() {
			add(filepath.Join("tables", t.Name+".csv"), repeated.Keyed(t, keys, append([]string{name}, c.Swept...)), len(keys))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := table.Write(filepath.Join(dir, name), files[name]...); err != nil {
			return err
		}
	}
	return nil
}

// estimatesTable returns the rows of summary.csv that have no draws behind them.
func (c *candidateResult) estimatesTable(name string, repeated table.Repeater) estimators.Table {
	status := "derived"
	if c.exact {
		status = "exact"
	}
	rows, t := c.report.Estimates, summaryTable(new(convergence.Assessment), "")
	filled := []estimators.TableColumn{
		repeated.Column("candidate", name, len(rows)),
		table.Text("variable", rows, func(e estimators.Estimate) string { return e.Name }),
		table.Numbers("mean", rows, func(e estimators.Estimate) float64 { return e.Mean }),
		table.Numbers("sd", rows, func(e estimators.Estimate) float64 { return e.SD }),
		table.Numbers("q5", rows, func(e estimators.Estimate) float64 { return e.Q5 }),
		table.Numbers("q50", rows, func(e estimators.Estimate) float64 { return e.Q50 }),
		table.Numbers("q95", rows, func(e estimators.Estimate) float64 { return e.Q95 }),
		repeated.Column("status", status, len(rows)),
	}
	blank := undefined(len(rows))
	for i, column := range t.Columns {
		t.Columns[i].Numbers = blank
		if k := slices.IndexFunc(filled, func(f estimators.TableColumn) bool { return f.Name == column.Name }); k >= 0 {
			t.Columns[i] = filled[k]
		}
	}
	return t
}

// tables returns the model's tables, and that of the folds if there are any.
func (c *candidateResult) tables() []estimators.Table {
	if len(c.folds) == 0 {
		return c.report.Tables
	}
	return append(slices.Clip(c.report.Tables), c.foldsTable())
}

func (a *analysis) scoresTable() estimators.Table {
	rows := a.candidates
	columns := []estimators.TableColumn{table.Text("candidate", rows, a.tableName)}
	for i, key := range a.Job.SweptKeys {
		columns = append(columns, table.Text(key, rows, func(c *candidateResult) string { return c.Swept[i] }))
	}
	if a.crossValidated() {
		columns = append(columns,
			table.Numbers("score", rows, func(c *candidateResult) float64 { return c.Score }),
			table.Numbers("score_mcse", rows, func(c *candidateResult) float64 { return c.MCSE }),
			table.Numbers("diff", rows, func(c *candidateResult) float64 { return c.Diff }),
			table.Numbers("diff_se", rows, func(c *candidateResult) float64 { return c.DiffSE }),
			table.Numbers("paper_score", rows, func(c *candidateResult) float64 { return c.Paper }),
		)
	}
	if a.criterion != "" {
		value := func(c *candidateResult) float64 { return c.byCriterion.Value }
		columns = append(columns, table.Numbers(string(a.criterion), rows, value))
	}
	if a.criterion == estimators.LogMarginal {
		diff := func(c *candidateResult) float64 { return c.byCriterion.Diff }
		columns = append(columns, table.Numbers("log_bayes_factor", rows, diff))
	}
	columns = append(columns,
		table.Numbers("rank", rows, func(c *candidateResult) float64 { return ordinal(c.Rank) }),
		table.Numbers("chosen", rows, func(c *candidateResult) float64 { return flag(c.Chosen) }),
		table.Numbers("converged", rows, func(c *candidateResult) float64 { return flag(c.converged()) }),
	)
	if a.groups > 1 {
		columns = append(columns, table.Numbers("group", rows, func(c *candidateResult) float64 { return ordinal(c.Group) }))
	}
	t := estimators.Table{Name: "scores", Columns: columns}
	return a.withSeries(t, 1+len(a.Job.SweptKeys), seriesCells(rows, a.valuesOf))
}

func (a *analysis) crossValidated() bool { return a.candidates[0].Input.Folds > 0 }

func (c *candidateResult) foldsTable() estimators.Table {
	rows, folds, fits := draws.Span(0, len(c.folds)), c.folds, c.fits[1:]
	return estimators.Table{Name: "folds", Title: "The score by fold", Columns: []estimators.TableColumn{
		table.Numbers("fold", rows, func(f int) float64 { return float64(f + 1) }),
		table.Numbers("held_out", rows, func(f int) float64 { return float64(len(folds[f].Units)) }),
		table.Text("first", rows, func(f int) string { first, _ := ends(folds[f].Units); return first }),
		table.Text("last", rows, func(f int) string { _, last := ends(folds[f].Units); return last }),
		table.Numbers("score", rows, func(f int) float64 { return folds[f].Score }),
		table.Numbers("score_mcse", rows, func(f int) float64 { return folds[f].MCSE }),
		table.Numbers("paper_score", rows, func(f int) float64 { return folds[f].Paper }),
		table.Numbers("rhat", rows, func(f int) float64 { return fits[f].RHat }),
		table.Numbers("ess", rows, func(f int) float64 { return fits[f].ESS }),
		table.Numbers("converged", rows, func(f int) float64 { return flag(fits[f].Converged) }),
	}}
}

func ends(units []string) (first, last string) {
	if len(units) == 0 {
		return "", ""
	}
	return units[0], units[len(units)-1]
}

func flag(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// ordinal leaves a cell empty where a count from 1 does not apply.
func ordinal(n int) float64 {
	if n == 0 {
		return math.NaN()
	}
	return float64(n)
}
