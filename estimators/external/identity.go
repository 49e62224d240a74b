package external

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/arealmc/arealmc/internal/prose"
)

// An Identity is what decides a model's draws, besides its input and the seed. It does
// not depend on where the model's files lie.
type Identity struct {
	// Digest covers the version, the keys and their defaults, and the sources' contents.
	Digest  string `json:"digest"`
	Version string `json:"version,omitempty"`
	// Sources holds the SHA-256 of each source file, by its name without the directory.
	Sources map[string]string `json:"sources"`
	// PartialState says that a chain resumes validly, but not bit for bit.
	PartialState bool `json:"partial_state"`
}

// identify hashes the files that a command's arguments name, and those that the model
// lists. The program counts too if there are none, or if it is a script such as ./model.py.
func identify(args []string, d description) (Identity, error) {
	var paths []string
	for _, arg := range args[1:] {
		if _, value, found := strings.Cut(arg, "="); found && !isFile(arg) {
			arg = value // as in --file=model.R
		}
		if isFile(arg) {
			paths = append(paths, arg)
		}
	}
	paths = append(paths, d.Sources...)
	// A script that was found on the PATH may be a wrapper of the interpreter, which differs among machines.
	program, err := exec.LookPath(args[0])
	if err == nil && (len(paths) == 0 || filepath.Base(args[0]) != args[0] && isScript(program)) {
		paths = append(paths, program)
	}
	id := Identity{Version: d.Version, Sources: map[string]string{}, PartialState: d.PartialState}
	var sums []string
	for _, path := range paths {
		sum, err := hashFile(path)
		if err != nil {
			return id, err
		}
		if slices.Contains(sums, sum) {
			continue
		}
		name := filepath.Base(path)
		for n := 2; id.Sources[name] != ""; n++ {
			name = fmt.Sprintf("%s (%d)", filepath.Base(path), n)
		}
		id.Sources[name], sums = sum, append(sums, sum)
	}
	slices.Sort(sums)
	content := fmt.Appendf(nil, "%q %s", d.Version, sums)
	for _, k := range d.Keys {
		content = fmt.Appendf(content, " %s %s", k.Path, k.Type)
		if preset, _ := k.preset(); preset != nil {
			content = fmt.Appendf(content, " %v %q", preset.Number, preset.Text)
		}
	}
	digest := sha256.Sum256(content)
	id.Digest = hex.EncodeToString(digest[:8])
	return id, nil
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func isScript(program string) bool {
	file, err := os.Open(program)
	if err != nil {
		return false
	}
	defer closeAll(file)
	start := make([]byte, 2)
	_, _ = io.ReadFull(file, start) // a shorter file is no script
	return string(start) == "#!"
}

func hashFile(path string) (string, error) {
	if _, err := os.Stat(path); err == nil && !isFile(path) {
		return "", fmt.Errorf("%s is not a file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer closeAll(file)
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hex.EncodeToString(hash.Sum(nil)), err
}

// Changes says in a clause how the named model differs from an earlier version of it.
func (id Identity) Changes(earlier Identity, model string) string {
	var edited []string
	for name, sum := range earlier.Sources {
		if id.Sources[name] != sum {
			edited = append(edited, name)
		}
	}
	for name := range id.Sources {
		if earlier.Sources[name] == "" {
			edited = append(edited, name)
		}
	}
	slices.Sort(edited)
	var changes []string
	if len(edited) > 0 {
		changes = append(changes, prose.Noun(len(edited), "file")+" "+prose.List(edited))
	}
	if id.Version != earlier.Version {
		changes = append(changes,
			fmt.Sprintf("version (from %s to %s)", cmp.Or(earlier.Version, "none"), cmp.Or(id.Version, "none")))
	}
	return fmt.Sprintf("the %s of the model %s changed", cmp.Or(strings.Join(changes, " and the "), "keys"), model)
}
