package drawfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
)

type recordWriter interface {
	Write(arrow.Record) error
	Close() error
}

// columnarFiles writes the same draws, in batches of 1, 0 and 3 rows, in each format.
func columnarFiles(t testing.TB) (paths []string) {
	t.Helper()
	schema := arrow.NewSchema([]arrow.Field{
		{Name: ".chain", Type: arrow.PrimitiveTypes.Int32},
		{Name: "x", Type: arrow.PrimitiveTypes.Float64, Nullable: true},
		{Name: "y", Type: arrow.PrimitiveTypes.Float32},
		{Name: "k", Type: arrow.PrimitiveTypes.Uint16},
		{Name: "b", Type: arrow.FixedWidthTypes.Boolean},
	}, nil)
	file := func(options ...ipc.Option) func(*os.File) (recordWriter, error) {
		return func(f *os.File) (recordWriter, error) {
			return ipc.NewFileWriter(f, append(options, ipc.WithSchema(schema))...)
		}
	}
	for name, open := range map[string]func(*os.File) (recordWriter, error){
		"plain": file(), "lz4": file(ipc.WithLZ4()), "zstd": file(ipc.WithZstd()),
		"lz4 unused": file(ipc.WithLZ4(), ipc.WithMinSpaceSavings(0.5)),
		"stream":     func(f *os.File) (recordWriter, error) { return ipc.NewWriter(f, ipc.WithSchema(schema)), nil },
		"parquet": func(f *os.File) (recordWriter, error) {
			properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy))
			return pqarrow.NewFileWriter(schema, f, properties, pqarrow.DefaultWriterProps())
		},
	} {
		f, err := os.Create(filepath.Join(t.TempDir(), name))
		if err != nil {
			t.Fatal(err)
		}
		w, err := open(f)
		if err != nil {
			t.Fatal(err)
		}
		for _, rows := range []string{
			`[{".chain": 2, "x": 1.5, "y": 1, "k": 300, "b": true}]`,
			`[]`,
			`[{".chain": 1, "x": null, "y": 0.25, "k": 2, "b": false}, {".chain": 2, "x": 3, "y": 0, "k": 1, "b": true},
			  {".chain": 1, "x": -4, "y": 7, "k": 9, "b": true}]`,
		} {
			record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(rows))
			if err != nil {
				t.Fatal(err)
			}
			if err := w.Write(record); err != nil {
				t.Fatal(err)
			}
		}
		if err := errors.Join(w.Close(), f.Close()); err != nil && !errors.Is(err, os.ErrClosed) {
			t.Fatal(err)
		}
		paths = append(paths, f.Name())
	}
	return paths
}

func TestFormsOfArrowAndParquet(t *testing.T) {
	const want = "2 chains; x continuous [NaN -4 1.5 3]; y continuous [0.25 7 1 0]; k continuous [2 9 300 1]; " +
		"b indicator [0 1 1 1]"
	for _, path := range columnarFiles(t) {
		if got, err := describe(t, path); err != nil || got != want {
			t.Errorf("%s:\n got %s, %v\nwant %s", filepath.Base(path), got, err, want)
		}
	}
}

func TestADiskThatCannotBeWrittenIsNotBlamedOnTheFile(t *testing.T) {
	path := columnarFiles(t)[0]
	if _, err := read([]string{path}, &scratch{near: path, limit: 1}); !errors.Is(err, ErrScratch) {
		t.Errorf("got %v", err)
	}
}

// fuzzRead checks that any bytes are read alike in memory and on disk, or refused by name.
func fuzzRead(f *testing.F) {
	path := filepath.Join(f.TempDir(), "fuzzed")
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := os.WriteFile(path, data, 0o666); err != nil {
			t.Fatal(err)
		}
		// Most inputs are refused, and those are spared the disk.
		if _, err := describeWithin([]string{path}, &scratch{near: path, limit: memoryBytes}); err == nil {
			_, _ = describe(t, path) // it compares the errors too
		} else if !strings.Contains(err.Error(), path) {
			t.Errorf("the error does not name the file: %v", err)
		}
	})
}

func addColumnarSeeds(f *testing.F, parquet bool) {
	for _, path := range columnarFiles(f) {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		if strings.HasPrefix(string(data), parquetMagic) == parquet {
			f.Add(data)
		}
	}
}

func FuzzArrow(f *testing.F) {
	addColumnarSeeds(f, false)
	fuzzRead(f)
}

func FuzzParquet(f *testing.F) {
	addColumnarSeeds(f, true)
	fuzzRead(f)
}

func FuzzText(f *testing.F) {
	f.Add([]byte("\"\",CHAIN,ITER,x,.log_weight\n\"a\",2,2,0,1\n\"b\",1,1,1,2\n\"c\",2,1,2.5,3\n\"d\",1,2,NA,4\n"))
	f.Add([]byte("# save_warmup = 1\n# num_warmup = 1\nlp__,divergent__,b.1\n1,0,2\n# Adaptation terminated\n3,1,4\n"))
	f.Add([]byte("n,x\r\n1,5\r\n2,4\r\n3,6\r\n4,TRUE\r\n5,7\r\n6,inf"))
	fuzzRead(f)
}
