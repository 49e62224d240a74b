package manual

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/arealmc/arealmc/internal/cli/builtin"
	"github.com/arealmc/arealmc/internal/input"
)

const root = "../../.."

// A page is one file of the manual, by its path from the root.
type page struct{ path, text string }

// A block is fenced code.
type block struct{ language, code string }

var (
	fenced  = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	link    = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)$`)
	isSpec  = regexp.MustCompile(`(?m)^model:`)
	notSlug = regexp.MustCompile(`[^\pL\d -]`)
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pages(t *testing.T) (all []page) {
	t.Helper()
	entries, err := os.ReadDir(filepath.Join(root, "docs"))
	must(t, err)
	paths := []string{"README.md", "DEVELOPERS.md"}
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), ".md") {
			paths = append(paths, "docs/"+entry.Name())
		}
	}
	for _, path := range paths {
		text, err := os.ReadFile(filepath.Join(root, path))
		must(t, err)
		all = append(all, page{path, string(text)})
	}
	return all
}

func (p page) blocks() (all []block) {
	for _, match := range fenced.FindAllStringSubmatch(p.text, -1) {
		all = append(all, block{match[1], match[2]})
	}
	return all
}

func (b block) isSpec() bool {
	return b.language == "yaml" && isSpec.MatchString(b.code) && !b.isListing()
}

// isListing reports whether a block shows a user's own sampler, or a spec that needs one.
func (b block) isListing() bool { return strings.HasPrefix(b.code, "# testdata/own/") }

func (p page) anchors() (all []string) {
	for _, match := range heading.FindAllStringSubmatch(fenced.ReplaceAllString(p.text, ""), -1) {
		all = append(all, strings.ReplaceAll(notSlug.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return all
}

func TestLinksLeadSomewhere(t *testing.T) {
	all := pages(t)
	for _, p := range all {
		if strings.HasPrefix(p.path, "docs/") && !strings.Contains(all[0].text, "("+p.path+")") {
			t.Errorf("the README does not link to %s", p.path)
		}
		for _, match := range link.FindAllStringSubmatch(fenced.ReplaceAllString(p.text, ""), -1) {
			target := p.path
			if match[1] != "" {
				target = filepath.ToSlash(filepath.Join(filepath.Dir(p.path), match[1]))
			}
			_, err := os.Stat(filepath.Join(root, target))
			i := slices.IndexFunc(all, func(other page) bool { return other.path == target })
			if err != nil || match[2] != "" && (i < 0 || !slices.Contains(all[i].anchors(), match[2])) {
				t.Errorf("%s: the link %s leads nowhere", p.path, match[0])
			}
		}
	}
}

func TestSpecsAreAccepted(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(filepath.Join(root, "testdata"))))
	path := filepath.Join(dir, "spec.yaml")
	for _, p := range pages(t) {
		for _, b := range slices.DeleteFunc(p.blocks(), func(b block) bool { return !b.isSpec() }) {
			must(t, os.WriteFile(path, []byte(b.code), 0o644))
			if _, err := input.Load(path, builtin.Models()); err != nil {
				t.Errorf("%s: %v", p.path, err)
			}
		}
	}
}

func TestListingsAreTheShippedFiles(t *testing.T) {
	for _, p := range pages(t) {
		for _, b := range slices.DeleteFunc(p.blocks(), func(b block) bool { return !b.isListing() }) {
			name, code, _ := strings.Cut(strings.TrimPrefix(b.code, "# "), "\n")
			shipped, err := os.ReadFile(filepath.Join(root, name))
			must(t, err)
			if !strings.HasSuffix(string(shipped), code) {
				t.Errorf("%s is not as %s shows it", name, p.path)
			}
		}
	}
}

func TestEveryKeyIsOnItsModelsPage(t *testing.T) {
	all := pages(t)
	for _, m := range builtin.Models() {
		d := m.Describe()
		text := all[slices.IndexFunc(all, func(p page) bool { return p.path == "docs/"+d.Name+".md" })].text
		for _, key := range d.Keys {
			for _, word := range slices.Concat(strings.Split(key.Path, ".")[1:], key.Choices) {
				if !strings.Contains(text, word) {
					t.Errorf("docs/%s.md does not mention %s of %s", d.Name, word, key.Path)
				}
			}
		}
	}
}
