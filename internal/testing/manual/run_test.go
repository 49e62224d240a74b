//go:build manual

package manual

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// TestPagesRunAsWritten runs every spec until it converges, and every command. The
// pages share one directory, so that a run that several of them make is made once.
func TestPagesRunAsWritten(t *testing.T) {
	dir := t.TempDir()
	must(t, os.Symlink("/usr/bin/python3", filepath.Join(dir, "python3"))) // Debian's, which has its numpy
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
	for _, name := range []string{"testdata", "bin"} {
		must(t, os.Mkdir(filepath.Join(dir, name), 0o777))
		entries, err := os.ReadDir(filepath.Join(root, name))
		must(t, err)
		for _, entry := range entries {
			source, err := filepath.Abs(filepath.Join(root, name, entry.Name()))
			must(t, err)
			must(t, os.Symlink(source, filepath.Join(dir, name, entry.Name())))
		}
	}
	for _, p := range pages(t) {
		t.Run(filepath.Base(p.path), func(t *testing.T) {
			for _, b := range p.blocks() {
				words := b.command(t, dir)
				if words == nil {
					continue
				}
				command, began := exec.CommandContext(t.Context(), words[0], words[1:]...), time.Now()
				command.Dir = dir
				output, err := command.CombinedOutput()
				if err != nil {
					t.Fatalf("%s\n%v\n%s", b.code, err, output)
				}
				t.Logf("%4.0f s: %.100q", time.Since(began).Seconds(), b.code)
			}
		})
	}
}

// command returns the words that run a block, or nil.
func (b block) command(t *testing.T, dir string) []string {
	t.Helper()
	switch {
	case b.isListing():
		return nil
	case b.isSpec():
		path := fmt.Sprintf("testdata/%.4x.yaml", sha256.Sum256([]byte(b.code)))
		out := "out/" + filepath.Base(path)
		first, _, _ := strings.Cut(b.code, "\n")
		name, named := strings.CutPrefix(first, "# ")
		if named {
			path = name
		}
		if shipped, err := os.ReadFile(filepath.Join(dir, path)); err != nil {
			must(t, os.WriteFile(filepath.Join(dir, path), []byte(b.code), 0o644))
		} else if named && !strings.HasSuffix(string(shipped), b.code[len(first)+1:]) {
			t.Errorf("%s is not as the page shows it", path)
		}
		if named { // the page's own commands run it
			return nil
		}
		return []string{"bin/coordinator", "run", path, "--out", out, "--strict"}
	case b.language == "sh" && strings.HasPrefix(b.code, "make "): // the README's, which this test is run beside
		return nil
	case b.language == "sh":
		return []string{"bash", "-euo", "pipefail", "-c", b.code}
	case b.language == "r":
		return []string{"Rscript", "-e", b.code}
	case b.language == "python":
		return []string{"/usr/bin/python3", "-c", b.code}
	}
	return nil
}
