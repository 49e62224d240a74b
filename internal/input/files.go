package input

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/arealmc/arealmc/internal/input/spec"
	"github.com/arealmc/arealmc/internal/input/table"
	"github.com/arealmc/arealmc/internal/job"
)

// mostBytes limits each file, before and after it is decompressed.
const mostBytes = 1 << 30

var errTooLarge = fmt.Errorf("it is larger than the limit of %d MiB", mostBytes>>20)

// files reads each file once, and remembers what it read.
type files struct {
	open    func(name string) ([]byte, error)
	content map[string][]byte
	list    []job.File
}

func inMemory(content map[string][]byte) *files {
	return &files{content: map[string][]byte{}, open: func(name string) ([]byte, error) {
		if data, ok := content[name]; ok {
			return data, nil
		}
		return nil, fs.ErrNotExist
	}}
}

func inDirectory(dir string) *files {
	return &files{content: map[string][]byte{}, open: func(name string) ([]byte, error) {
		// A spec written on Windows works everywhere.
		path := filepath.FromSlash(strings.ReplaceAll(name, `\`, "/"))
		if !filepath.IsAbs(path) {
			// Join would remove a leading "..", which is wrong if dir is a link.
			path = dir + string(filepath.Separator) + path
		}
		info, err := os.Stat(path)
		switch {
		case err != nil:
			return nil, errors.Unwrap(err)
		case !info.Mode().IsRegular():
			return nil, errors.New("it is not an ordinary file")
		case info.Size() > mostBytes:
			return nil, errTooLarge
		}
		return os.ReadFile(path)
	}}
}

// read returns a file's content, decompressed if it is gzipped.
func (f *files) read(name string) ([]byte, error) {
	data, seen := f.content[name]
	if !seen {
		var err error
		if data, err = f.open(name); err != nil {
			return nil, err
		}
		sum := sha256.Sum256(data)
		f.content[name], f.list = data, append(f.list, job.File{Path: name, SHA256: hex.EncodeToString(sum[:])})
	}
	if !bytes.HasPrefix(data, []byte("\x1f\x8b")) {
		return data, nil
	}
	compressed, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return readLimited(compressed)
}

func readLimited(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, mostBytes+1))
	if len(data) > mostBytes {
		return nil, errTooLarge
	}
	return data, err
}

// read returns a file that the spec names on the given line.
func (l *loader) read(name string, line int) ([]byte, error) {
	data, err := l.files.read(name)
	switch {
	case errors.Is(err, errTooLarge):
		return nil, l.errorf(line, "cannot read %s: %w; keep only the rows and columns that you need", name, err)
	case err != nil:
		return nil, l.errorf(line, "cannot read %s: %w; check the file and its path, which is relative to the spec", name, err)
	}
	return data, nil
}

// readTable reads a table whose header is likely to hold the expected names.
func (l *loader) readTable(t spec.Table, expect []string) (*table.Table, error) {
	data, err := l.read(t.File, t.Line)
	if err != nil {
		return nil, err
	}
	t.Options.Expect = expect
	return table.Read(t.File, data, t.Options, &l.log)
}
