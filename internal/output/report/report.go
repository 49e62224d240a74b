// Package report writes report.html: one page that needs no network and runs no
// script. It knows nothing of models; callers add plain text, tables and drawings.
package report

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/output/plot"
)

// File is the page's name in its directory.
const File = "report.html"

// figureBudget bounds the bytes of the drawings in a page, so that it can be
// mailed. A drawing that would exceed it is only saved, and the page links to it.
const figureBudget = 8_000_000

var (
	//go:embed page.html
	pageText string
	//go:embed style.css
	styleText string

	pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{"prose": withCode}).Parse(pageText))
)

// A Tone says how far a result can be trusted.
type Tone string

// The tones, by the label that the page gives them.
const (
	Converged   Tone = "Converged"
	Exact       Tone = "No sampling"
	Partly      Tone = "Partly converged"
	Unconverged Tone = "Not converged"
	Provisional Tone = "Provisional"
	Warning     Tone = "Check the data"
	Caution     Tone = "Take care"
	LeftOut     Tone = "Not fitted"
)

// A Page is a report that is being put together, from the top down.
type Page struct {
	title, subtitle string
	blocks          []block
	sections        int
	figureBytes     int
	files           []file
}

// A block is one element of the page. The template has a case for each Kind.
type block struct {
	Kind  string
	Text  string
	Items []string
	ID    string // a section's anchor, or the address that a figure links to
	Tone  Tone
	Rows  [][]string

	Caption        string
	Panels, Narrow []panel
	Half           bool          // the figure can stand beside another
	Markup         template.HTML // of folded panels
}

type panel struct {
	plot.Panel
	Markup template.HTML
}

type file struct {
	path string
	data []byte
}

// New returns an empty page.
func New(title, subtitle string) *Page { return &Page{title: title, subtitle: subtitle} }

func (p *Page) add(b block) { p.blocks = append(p.blocks, b) }

// Section starts a part of the page that the contents list.
func (p *Page) Section(heading string) {
	p.sections++
	p.add(block{Kind: "section", Text: heading, ID: fmt.Sprint("section-", p.sections)})
}

// Subsection starts a part of a section.
func (p *Page) Subsection(heading string) { p.add(block{Kind: "subsection", Text: heading}) }

// Paragraphs adds each text that is not empty.
func (p *Page) Paragraphs(texts ...string) {
	for _, text := range texts {
		if text != "" {
			p.add(block{Kind: "paragraph", Text: text})
		}
	}
}

// List adds the items, if there are any.
func (p *Page) List(items ...string) {
	if len(items) > 0 {
		p.add(block{Kind: "list", Items: items})
	}
}

// Details adds a list that stays folded under its summary until the reader opens it.
func (p *Page) Details(summary string, items ...string) {
	p.add(block{Kind: "details", Text: summary, Items: items})
}

// Verdict adds a box that stands out, with a sentence and the lines that back it.
func (p *Page) Verdict(tone Tone, sentence string, lines ...string) {
	p.add(block{Kind: "verdict", Tone: tone, Text: sentence, Items: lines})
}

// Table adds a header and rows of numbers, each named by its first cell.
func (p *Page) Table(rows [][]string) { p.add(block{Kind: "numbers", Rows: rows}) }

// TextTable adds a header and rows of words.
func (p *Page) TextTable(rows [][]string) { p.add(block{Kind: "words", Rows: rows}) }

// Code adds text whose spacing matters.
func (p *Page) Code(text string) { p.add(block{Kind: "code", Text: text}) }

// Figure adds a drawing, and saves it as figures/FOLDER/NAME.svg. The folder may
// be empty. A drawing without panels is left out.
func (p *Page) Figure(folder string, d *plot.Drawing) {
	if len(d.Panels) == 0 {
		return
	}
	saved := file{path.Join("figures", folder, d.Name+".svg"), d.SVG()}
	p.files = append(p.files, saved)
	b := block{Kind: "figure", Text: d.Title, Caption: d.Caption, ID: (&url.URL{Path: saved.path}).String()}
	size := 0
	for _, panel := range slices.Concat(d.Panels, d.Narrow) {
		size += len(panel.Markup)
	}
	// A large drawing must leave some of the budget for the small ones after it.
	if p.figureBytes+size+min(size, figureBudget/16) <= figureBudget {
		p.figureBytes += size
		b.Panels, b.Narrow = trusted(d.Panels), trusted(d.Narrow)
		content := slices.DeleteFunc(slices.Clone(d.Panels), func(p plot.Panel) bool { return p.Alone })
		b.Half = len(content) == 1 && content[0].Width <= plot.Half
	}
	p.add(b)
}

// Folded adds a drawing that stays folded under its summary until the reader opens it, and
// has no file. It reports whether the page had room, with some to spare for what follows.
func (p *Page) Folded(summary string, d *plot.Drawing) bool {
	const frame = 64 // bytes around a panel, at most
	size := 0
	for _, panel := range d.Panels {
		size += frame + len(panel.Markup)
	}
	if p.figureBytes+size > figureBudget-figureBudget/8 {
		return false
	}
	p.figureBytes += size
	var markup strings.Builder
	markup.Grow(size)
	for _, panel := range d.Panels { // as the template would, which is too slow for thousands
		fmt.Fprintf(&markup, `<svg style="--width: %d" viewBox="0 0 %[1]d %d">%s</svg>`,
			panel.Width, panel.Height, panel.Markup)
	}
	p.add(block{Kind: "folded", Text: summary, Markup: template.HTML(markup.String())})
	return true
}

// inBackticks matches a piece of a spec, as sentences write it.
var inBackticks = regexp.MustCompile("`([^`]+)`")

// withCode escapes a sentence, and then sets what it has in backticks as code.
func withCode(text string) template.HTML {
	return template.HTML(inBackticks.ReplaceAllString(template.HTMLEscapeString(text), "<code>$1</code>"))
}

// trusted marks markup as safe, which it is because plot escapes all text.
func trusted(panels []plot.Panel) []panel {
	marked := make([]panel, len(panels))
	for i, p := range panels {
		marked[i] = panel{p, template.HTML(p.Markup)}
	}
	return marked
}

// Write stores the figures and then the page in dir.
func (p *Page) Write(dir string) error {
	page := bytes.NewBuffer(make([]byte, 0, p.figureBytes+p.figureBytes/8))
	err := pageTemplate.Execute(page, struct {
		Title, Subtitle string
		Style           template.CSS
		Contents        bool
		Blocks          []block
	}{p.title, p.subtitle, template.CSS(styleText), p.sections > 2, p.blocks})
	if err != nil {
		return err
	}
	for _, f := range append(p.files, file{File, page.Bytes()}) {
		if err := replace(filepath.Join(dir, filepath.FromSlash(f.path)), f.data); err != nil {
			return err
		}
	}
	return nil
}

// replace never shows half a file to a browser that is reloading it.
func replace(name string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return err
	}
	partial := fmt.Sprintf("%s.%d.partial", name, os.Getpid())
	if err := os.WriteFile(partial, data, 0o666); err != nil {
		return errors.Join(err, os.RemoveAll(partial))
	}
	return os.Rename(partial, name)
}
