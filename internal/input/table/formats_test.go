package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/format"

	"github.com/arealmc/arealmc/internal/input/text"
)

func fixture(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	check(t, err)
	return data
}

const geoPackage = "../../geo/testdata/tiles.gpkg"

func TestFilesOfOtherPrograms(t *testing.T) {
	const pandas = "region|name|q|m|h|d|c|y|z|b|i|l " +
		"1:Zürich|a|1959Q4|1959M10|1959H2|1959-10-01|1959-10-01|1.234|0.1|-127|-300|100000 " +
		"2:Bern||1990Q2|1990M4|1990H1|1990-04-01|1990-04-01 12:30:00|||100|32740|-5 " +
		"3:Zürich|é|1990Q3|1990M7|1990H2||1990-07-01|-1e-07|10000000|0|0|0"
	excel := "|Region|Period|y|z|note 4:|01|32874|1234.567|-0.25|" + strings.Repeat("é", 9000) + "я " +
		"6:|Омск|32964|-7|12.34|1 7:|Bern|32964|#N/A||"
	for _, c := range []struct {
		name    string
		options Options
		want    string
	}{
		{"pandas-114.dta", Options{}, pandas},
		{"pandas-117.dta", Options{}, pandas},
		{"pandas-118.dta", Options{}, pandas},
		{"pandas-119.dta", Options{}, pandas},
		{"foreign-110.dta", Options{}, "region|name|y|n 1:b|x|1.5|127 2:a|yy|| 3:|z|3|-2"},
		{"haven-113.dta", Options{}, "fips|yy 1:Alabama|2.5 2:California|refused 3:California|"},
		{"haven-113.dta", Options{Codes: true}, "fips|yy 1:1|2.5 2:6|-9 3:6|"},
		{"haven-113.dta", Options{Where: []Filter{{"fips", []string{"1"}}}}, "fips|yy 1:Alabama|2.5"},
		{"xlwt.xls", Options{Expect: []string{"region"}}, excel},
		{"xlwt.xls", Options{Sheet: "data"}, excel},
		{"gdal.dbf", Options{}, "name|code|y|day|east 1:Zürich|100000|1.234|19900101|1 2:Bâle|2|||0 3:Bern|3|-2|19910101|"},
		{"gdal.geojson", Options{},
			"code|day|east|name|y 1:100000|1990-01-01|1|Zürich|1.234 2:2||0|Bâle| 3:3|1991-01-01||Bern|-2"},
		{geoPackage, Options{Sheet: "Tiles"},
			"fid|name|code|y|day|east 1:1|Zürich|100000|1.234|1990-01-01|1 2:2|Bâle|2|||0 3:3|Bern|3|-2|1991-01-01|"},
	} {
		if got, err := dumpFile(c.name, fixture(t, c.name), c.options); got != c.want {
			t.Errorf("%s: got %.300s, %v\nwant %.300s", c.name, got, err, c.want)
		}
	}
	if _, err := dump(fixture(t, geoPackage), Options{}); !strings.Contains(fmt.Sprint(err), "`layer` to one of tiles") {
		t.Errorf("two layers gave %v", err)
	}
}

func TestValueLabelsCountAsTheirCodes(t *testing.T) {
	for missing, want := range map[string]string{"": "[2.5 -9 NaN]", "refused": "[2.5 NaN NaN]", "-9": "[2.5 NaN NaN]"} {
		log := &text.Log{}
		table, err := Read("f", fixture(t, "haven-113.dta"), Options{Missing: []string{missing}}, log)
		check(t, err)
		values, err := table.Numbers(1)
		if fmt.Sprint(values) != want || !strings.Contains(fmt.Sprint(log.Guesses), "refused") {
			t.Errorf("missing %q: got %v, %v, %q", missing, values, err, log.Guesses)
		}
	}
}

func TestStoredNumbersHaveNoDecimalMarkToGuess(t *testing.T) {
	const content = `{"features": [{"properties": {"a": 1.234, "b": "0,5"}}]}`
	log := &text.Log{}
	table, err := Read("f", []byte(content), Options{}, log)
	check(t, err)
	if values, err := table.Numbers(0); err != nil || values[0] != 1.234 || log.Warnings != nil {
		t.Errorf("got %v, %v, %q", values, err, log.Warnings)
	}
}

func TestParquetFromDuckDB(t *testing.T) {
	got, err := dump(fixture(t, "duckdb.parquet"), Options{})
	if !strings.HasPrefix(got, "period|realgdp 1:1959-01-01|2710.349 2:1959-04-01|2778.801 ") {
		t.Errorf("got %.100s, %v", got, err)
	}
}

type encoded struct {
	Name    string   `parquet:"name,delta"`
	Kind    string   `parquet:"kind,dict"`
	N       int64    `parquet:"n,delta"`
	Y       *float64 `parquet:"y,optional,split"`
	Price   int64    `parquet:"price,decimal(2:18)"`
	Wide    [16]byte `parquet:"wide,decimal(1:38)"`
	Instant int64    `parquet:"at,timestamp(microsecond)"`
	East    bool     `parquet:"east"`
}

// encodings returns a Parquet file with many encodings, in each compression and version of page.
func encodings(t testing.TB) (files [][]byte) {
	t.Helper()
	rows := make([]encoded, 300)
	for i := range rows {
		rows[i] = encoded{Name: fmt.Sprint("r", i), Kind: "k", N: int64(i * i), Price: 1250, Instant: 1262300400e6}
		copy(rows[i].Wide[:], bytes.Repeat([]byte{0xff}, 16))
	}
	rows[299].Y, rows[299].East = new(0.5), true
	codecs := []compress.Codec{
		&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Zstd, &parquet.Brotli, &parquet.Lz4Raw,
	}
	for _, codec := range codecs {
		for _, version := range []int{1, 2} {
			var file bytes.Buffer
			check(t, parquet.Write(&file, rows, parquet.Compression(codec), parquet.DataPageVersion(version),
				parquet.MaxRowsPerRowGroup(200)))
			files = append(files, file.Bytes())
		}
	}
	return files
}

func TestParquetEncodings(t *testing.T) {
	for i, data := range encodings(t) {
		got, err := dump(data, Options{Where: []Filter{{"at", []string{"2009-12-31"}}}})
		last := got[strings.LastIndex(got, " ")+1:]
		if !strings.HasPrefix(last, "300:r299|k|89401|0.5|12.5|-0.100000") || !strings.HasSuffix(last, "T23:00:00Z|1") {
			t.Errorf("file %d: got %s, %v", i, last, err)
		}
	}
}

func TestParquetCellsOfAnyLengthAreRecodedAndFiltered(t *testing.T) {
	type record struct {
		Key  string `parquet:"unit"`
		Note string `parquet:"note"`
	}
	var records []record
	want := "unit|note"
	for i := range 3*blockRows + 1 {
		// A whole block of the longest cells, and then cells that are too long or empty.
		note := strings.Repeat("n", []int{maxPackedCell, maxPackedCell + i%2, i % 2, 1}[i/blockRows])
		records = append(records, record{fmt.Sprint("k", i%3), note})
		if i%3 < 2 {
			want += fmt.Sprintf(" %d:k%d|%s", i+1, 1-i%3, note)
		}
	}
	var file bytes.Buffer
	check(t, parquet.Write(&file, records))
	got, err := dump(file.Bytes(), Options{
		Recode: []Recode{{"unit", []Rename{{"k0", "k1"}, {"k1", "k0"}}}}, Except: []Filter{{"unit", []string{"k2"}}},
	})
	if got != want {
		t.Errorf("got %.100s, %v", got, err)
	}
	_, err = dump(file.Bytes(), Options{Columns: []string{"unit"}})
	if !strings.Contains(fmt.Sprint(err), "the row has 2 cells") {
		t.Errorf("too few names gave %v", err)
	}
}

func TestAParquetPageOfSharedPrefixesIsBounded(t *testing.T) {
	lengths, err := parquet.DeltaBinaryPacked.EncodeInt32(nil, slices.Repeat([]int32{1 << 20}, 1000))
	check(t, err)
	err = new(Table).readBinary("Parquet file", func(data []byte) error {
		(&page{cursor: cursor{rest: data}}).checkValues(format.DeltaByteArray, 1000)
		return nil
	}, slices.Concat(lengths, lengths))
	if !errors.Is(err, errLargePage) {
		t.Errorf("got %v", err)
	}
}

// samples returns a small file of each binary format that has no limit from its own size.
func samples(t testing.TB) map[string][]byte {
	t.Helper()
	files := map[string][]byte{"plain.parquet": encodings(t)[0]}
	for _, name := range []string{"pandas-114.dta", "pandas-117.dta", "xlwt.xls", "duckdb.parquet", "gdal.dbf"} {
		files[name] = fixture(t, name)
	}
	return files
}

// A count of billions, as a word or as a varint, anywhere in a file must not be believed.
func TestDamageCostsLittleMemory(t *testing.T) {
	allocated := func() uint64 {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return stats.TotalAlloc
	}
	for name, data := range samples(t) {
		refused := 0
		for at := 4; at+5 < len(data); at += 1 + len(data)/150 {
			damaged, before := bytes.Clone(data), allocated()
			copy(damaged[at:], []string{"\xff\xff\xff\x7f", "\xfe\xff\xff\xff\x07"}[at%2])
			if _, err := dumpFile(name, damaged, Options{Expect: []string{"region"}}); err != nil {
				refused++
			}
			if used := allocated() - before; used > 2*maxPageBytes {
				t.Errorf("%s, damaged at %d: %d MB were allocated", name, at, used>>20)
			}
		}
		if _, err := dumpFile(name, data[:len(data)/2], Options{}); err == nil || refused == 0 {
			t.Errorf("%s: damage was not noticed", name)
		}
	}
}

func fuzzFormat(f *testing.F, name string, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) { readAll(t, name, data, Options{Expect: []string{"region"}}) })
}

func FuzzStata(f *testing.F) {
	fuzzFormat(f, "f", fixture(f, "foreign-110.dta"), fixture(f, "haven-113.dta"), fixture(f, "pandas-114.dta"),
		fixture(f, "pandas-117.dta"), fixture(f, "pandas-119.dta"))
}

func FuzzXLS(f *testing.F) { fuzzFormat(f, "f", fixture(f, "xlwt.xls")) }

func FuzzParquet(f *testing.F) {
	fuzzFormat(f, "f", append(encodings(f), fixture(f, "duckdb.parquet"), columnar(f)["Parquet"])...)
}

func FuzzColumnsOfMaps(f *testing.F) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for _, name := range []string{"m.shp", "m.dbf"} {
		member, err := w.CreateHeader(&zip.FileHeader{Name: name})
		check(f, err)
		_, err = member.Write(fixture(f, "gdal.dbf"))
		check(f, err)
	}
	check(f, w.Close())
	fuzzFormat(f, "f.dbf", fixture(f, "gdal.dbf"), fixture(f, "gdal.geojson"), archive.Bytes())
}
