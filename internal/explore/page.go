package explore

import (
	"cmp"
	"fmt"

	"github.com/arealmc/arealmc/internal/job"
	"github.com/arealmc/arealmc/internal/plot"
	"github.com/arealmc/arealmc/internal/report"
)

func writePage(dir string, j *job.Job, views []*view) error {
	page := report.New("Exploring "+views[0].Outcome.Name, "The data and weights of "+j.Files[0].Path+", before any model is fitted")
	if j.Warnings != nil {
		page.Verdict(report.Warning, "Reading the files raised these points.", j.Warnings...)
	}
	renderer := plot.New(j.Geography)
	for i, v := range views {
		folder := ""
		if len(views) > 1 {
			folder = fmt.Sprint("view-", i+1)
		}
		page.Section(cmp.Or(v.title, "The outcome and its neighbours"))
		page.Paragraphs(v.findings()...)
		for _, figure := range v.figures() {
			page.Figure(folder, renderer.Draw(figure))
		}
	}
	page.Section("How the files were read")
	page.List(j.Account...)
	return page.Write(dir)
}
