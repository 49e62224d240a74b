package drawfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// ErrScratch marks a failure to keep draws on disk, which is no fault of their files.
var ErrScratch = errors.New("cannot keep a working copy of the draws")

// A scratch holds bytes in memory up to a limit, and beyond that in a temporary file.
// Once flushed it is safe for concurrent reads.
type scratch struct {
	near  string // the file goes in this directory, or the nearest above it that exists
	limit int

	memory bytes.Buffer
	file   *os.File
	writer *bufio.Writer
	size   int64
}

func (s *scratch) append(data []byte) (err error) {
	s.size += int64(len(data))
	if s.file == nil && s.size <= int64(s.limit) {
		s.memory.Write(data)
		return nil
	}
	if s.file == nil {
		err = s.moveToDisk()
	}
	if err == nil {
		_, err = s.writer.Write(data)
	}
	return s.explain(err)
}

func (s *scratch) moveToDisk() (err error) {
	for s.near != filepath.Dir(s.near) {
		if _, err := os.Stat(s.near); err == nil {
			break
		}
		s.near = filepath.Dir(s.near)
	}
	if s.file, err = os.CreateTemp(s.near, ".draws-*"); err != nil {
		return err
	}
	// An open file outlives its name, so even a killed process leaves nothing. Windows
	// refuses, and close tries again.
	_ = os.Remove(s.file.Name())
	s.writer = bufio.NewWriterSize(s.file, 1<<20)
	_, err = s.memory.WriteTo(s.file) // unbuffered, since what was readable must stay so
	s.memory = bytes.Buffer{}
	return err
}

// flush makes all that was appended readable.
func (s *scratch) flush() error {
	if s.file == nil {
		return nil
	}
	return s.explain(s.writer.Flush())
}

func (s *scratch) read(dst []byte, offset int64) error {
	var source io.ReaderAt = s.file
	if s.file == nil {
		source = bytes.NewReader(s.memory.Bytes())
	}
	_, err := source.ReadAt(dst, offset)
	return s.explain(err)
}

func (s *scratch) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w in %s: %w; give an --out on a disk with room for them", ErrScratch, s.near, err)
}

func (s *scratch) close() {
	if s.file != nil {
		_ = s.file.Close() // its contents are no longer wanted
		_ = os.Remove(s.file.Name())
	}
}
