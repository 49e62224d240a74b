//go:build browser

package report_test

import (
	"context"
	_ "embed"
	"flag"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/arealmc/arealmc/app/coordinator"
)

var screenshots = flag.String("screenshots", "", "save a picture of each page in this directory")

//go:embed testdata/inspect.js
var inspect string

const (
	shortRun = "\nsampler: {warmup: 100, draws: 100, thin: 1, starts: 1, rungs: 1}\n"
	// This spec's regions are the states, with awkward names for four of them.
	awkwardRun = "model: regimes\ndata: {file: awkward-income.csv}\nweights: none\noutcome: growth(income/cpi)" + shortRun
)

var awkward = strings.NewReplacer(
	"\nAL,", "\n<script>,", "\nCA,", "\n=1+1,", "\nNY,", "\n\"a,b\",", "\nTX,", "\nEspírito Santo,")

// makeReports runs the real commands, each with its own output directory.
func makeReports(t *testing.T) {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("../../../testdata")))
	t.Chdir(dir)
	read := func(name string) string {
		data, err := os.ReadFile(name)
		check(t, err)
		return string(data)
	}
	for name, text := range map[string]string{
		"robust.yaml": "model: regimes\ndata: us-income.csv\nregions: {file: us-states.csv, shapes: us-states.geojson}\n" +
			"weights: us-states.gal\noutcome: growth(income/cpi)\noptions: {variant: robust, clusters: 2}\n" +
			"report: {reference: nber, names: name, labels: {growth(income/cpi): Real income growth}}" + shortRun,
		"states.yaml": "model: regimes\ndata: us-income.csv\nregions: {file: us-states.csv, shapes: us-states.geojson}\n" +
			"outcome: growth(income/cpi)\noptions: {covariates: [high_school, log(density)]}\nfolds: 2\n" +
			"sweep: {clusters: [2, 6], weights: [{file: us-states.gal}, none]}" + shortRun,
		"dots.yaml":          awkwardRun,
		"points.yaml":        awkwardRun + "regions: {file: awkward-states.csv, lonlat: [lon, lat]}\n",
		"awkward-income.csv": awkward.Replace(read("us-income.csv")),
		"awkward-states.csv": awkward.Replace(read("us-states.csv")),
	} {
		check(t, os.WriteFile(name, []byte(text), 0o666))
	}
	for _, command := range []string{
		"run states.yaml --out states --log-level warn",
		"run robust.yaml --out robust --log-level warn",
		"run dots.yaml --out dots --log-level warn",
		"run points.yaml --out points --log-level warn",
		"explore us-income.yaml --out explore",
		"diagnose dots/draws/main/chain-1.arrow dots/draws/main/chain-2.arrow --out diagnose",
	} {
		if status := coordinator.Main(strings.Fields(command)); status != 0 {
			t.Fatalf("%s: exit status %d", command, status)
		}
	}
	candidates, _ := filepath.Glob("states/draws/*")
	first, second := filepath.Base(candidates[0]), filepath.Base(candidates[3])
	if status := coordinator.Main([]string{"report", "states", "--candidate", first, "--candidate", second}); status != 0 {
		t.Fatalf("report: exit status %d", status)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A browser is a tab, and what it has logged or requested.
type browser struct {
	ctx    context.Context
	mu     sync.Mutex
	events []string
}

func startBrowser(t *testing.T) *browser {
	ctx, stop := context.WithTimeout(t.Context(), 5*time.Minute)
	t.Cleanup(stop)
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.WSURLReadTimeout(time.Minute))
	ctx, closeBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(closeBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	b := &browser{ctx: ctx}
	check(t, chromedp.Listen(ctx, func(event any) {
		b.mu.Lock()
		defer b.mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if e.Type != network.ResourceTypeDocument && !strings.HasPrefix(e.Request.URL, "data:") {
				b.events = append(b.events, "request for "+e.Request.URL)
			}
		case *log.EventEntryAdded:
			b.events = append(b.events, "console: "+e.Entry.Text)
		case *runtime.EventConsoleAPICalled, *runtime.EventExceptionThrown:
			b.events = append(b.events, fmt.Sprintf("script: %+v", e))
		}
	}))
	return b
}

// open shows a file at a width, and returns its text and all that is wrong.
func (b *browser) open(t *testing.T, path string, width int64) (text string, faults []string) {
	t.Helper()
	path, err := filepath.Abs(path)
	check(t, err)
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(path)}
	check(t, chromedp.Do(b.ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate(address.String())))
	faults, err = chromedp.Run(b.ctx, chromedp.Evaluate[[]string](inspect))
	check(t, err)
	text, err = chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.documentElement.textContent"))
	check(t, err)
	b.mu.Lock()
	defer b.mu.Unlock()
	faults, b.events = append(faults, b.events...), nil
	return text, faults
}

func TestReportsInChromium(t *testing.T) {
	makeReports(t)
	b := startBrowser(t)
	for _, name := range []string{"states", "robust", "dots", "points", "explore", "diagnose"} {
		for _, width := range []int64{1000, 360} {
			text, faults := b.open(t, filepath.Join(name, "report.html"), width)
			for _, region := range []string{"<script>", "=1+1", "a,b", "Espírito Santo"} {
				if (name == "dots" || name == "points") && !strings.Contains(text, region) {
					faults = append(faults, region+" is not in the text")
				}
			}
			if len(faults) > 0 {
				t.Errorf("%s at %d pixels:\n%s", name, width, strings.Join(faults, "\n"))
			}
			if *screenshots != "" {
				png, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
				check(t, err)
				check(t, os.WriteFile(filepath.Join(*screenshots, fmt.Sprintf("%s-%d.png", name, width)), png, 0o666))
			}
		}
	}
	figures, _ := filepath.Glob("*/figures/*/*.svg")
	if len(figures) < 20 {
		t.Errorf("only %d figures were saved", len(figures))
	}
	for _, path := range figures {
		if _, faults := b.open(t, path, 1000); len(faults) > 0 {
			t.Errorf("%s:\n%s", path, strings.Join(faults, "\n"))
		}
	}
}

// The second run has enough series to fold them away, and its sheets are opened for the inspection.
func TestReportsOfManySeriesInChromium(t *testing.T) {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("../../../testdata")))
	t.Chdir(dir)
	jobs, err := os.ReadFile("us-jobs.csv")
	check(t, err)
	rows := strings.Split(strings.TrimSpace(awkward.Replace(string(jobs))), "\n")
	stacked := []string{rows[0] + ",copy"}
	for _, row := range rows[1:] {
		stacked = append(stacked, row+",first", row+",second")
	}
	check(t, os.WriteFile("stacked.csv", []byte(strings.Join(stacked, "\n")), 0o666))
	check(t, os.WriteFile("folded.yaml", []byte("model: chowlin\ndata: {file: stacked.csv, from: 2015}\n"+
		"each: [region, copy]\noutcome: employment\noptions: {method: denton, indicators: [labour_force]}\n"), 0o666))
	b := startBrowser(t)
	for name, want := range map[string]string{"us-jobs-hp": "South Dakota", "folded": "<script>, second"} {
		if status := coordinator.Main([]string{"run", name + ".yaml", "--out", name, "--log-level", "warn"}); status != 0 {
			t.Fatalf("%s: exit status %d", name, status)
		}
		page, err := os.ReadFile(filepath.Join(name, "report.html"))
		check(t, err)
		opened := filepath.Join(name, "opened.html")
		check(t, os.WriteFile(opened, []byte(strings.ReplaceAll(string(page), "<details>", "<details open>")), 0o666))
		for _, width := range []int64{1000, 360} {
			if text, faults := b.open(t, opened, width); len(faults) > 0 || !strings.Contains(text, want) {
				t.Errorf("%s at %d pixels lacks %q, or has the faults:\n%s", name, width, want, strings.Join(faults, "\n"))
			}
		}
	}
}

func TestTheBrowserSeesFaults(t *testing.T) {
	path := filepath.Join(t.TempDir(), "faulty.html")
	check(t, os.WriteFile(path, []byte(`<img src="absent.png"><script>throw 1</script><div style="width:2000px">wide</div>
<svg width="50" height="50"><text x="40" y="20">clipped</text><text x="40" y="22">crowded</text></svg>`), 0o666))
	_, faults := startBrowser(t).open(t, path, 360)
	for _, want := range []string{"request for", "script:", "has a script", "scrolls sideways", "is clipped", "overlaps"} {
		if !strings.Contains(strings.Join(faults, "\n"), want) {
			t.Errorf("%q is not among %q", want, faults)
		}
	}
}
