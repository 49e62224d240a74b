package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/arealmc/arealmc/internal/input/text"
)

// The types of Stata's variables, as formats 117 and later number them. Smaller
// numbers are the widths of strings. The layout is that of Stata's "help dta".
const (
	stataLongString = 32768
	stataDouble     = 65526
	stataFloat      = 65527
	stataLong       = 65528
	stataInt        = 65529
	stataByte       = 65530
	stataWidest     = 2045
)

var stataSizes = map[int64]int64{
	stataLongString: 8, stataDouble: 8, stataFloat: 4, stataLong: 4, stataInt: 2, stataByte: 1,
}

// A stataFile is a .dta file of format 110 (Stata 7) to 119 (Stata 15 and later).
type stataFile struct {
	cursor
	format    int
	rows      int64
	variables []stataVariable
	data      []byte
	strings   map[[2]int64]string         // long ones, by variable and row
	labels    map[string]map[int64]string // sets of value labels, by name
	decode    func([]byte) string
}

type stataVariable struct {
	name, format, labels string
	kind, size           int64
}

var (
	errLargeStata error = refusal(fmt.Sprintf("a Stata file may have %d rows, %d cells and %d GiB of text; "+
		"keep only the variables that you need", MaxRows, maxStataCells, maxStataText>>30))
	errManyLabels error = refusal(fmt.Sprintf("it has more than %d value labels; in Stata, run: label drop _all",
		maxValueLabels))
)

func isStata(data []byte) bool {
	old := len(data) > 4 && data[0] >= 102 && data[0] <= 115 && (data[1] == 1 || data[1] == 2) && data[2] == 1
	return old || bytes.HasPrefix(data, []byte("<stata_dta>"))
}

func (t *Table) readStata(data []byte) error {
	f := &stataFile{cursor: cursor{data, binary.LittleEndian}}
	decode, budget := text.FieldDecoder(t.File, t.options.Encoding, "set `encoding`", t.log), maxStataText
	f.decode = func(field []byte) string {
		decoded := decode(field)
		if budget -= len(decoded); budget < 0 {
			panic(errLargeStata)
		}
		return decoded
	}
	f.readHeader()
	if f.rows < 0 || f.rows > MaxRows || f.rows*int64(len(f.variables)) > maxStataCells {
		return errLargeStata
	}
	f.readVariables()
	f.readData()
	f.readLabels()

	t.Header = []string{}
	for _, v := range f.variables {
		t.Header = append(t.Header, v.name)
		t.numeric = append(t.numeric, v.kind > stataLongString)
	}
	if err := t.grow(f.rows); err != nil {
		return err
	}
	cells := cursor{f.data, f.order}
	for _, r := range t.rows {
		for column, v := range f.variables {
			r.cells[column] = f.spell(&cells, v)
		}
	}
	shown := 0
	for column, v := range f.variables {
		if labels := f.labels[v.labels]; labels != nil && t.numeric[column] && !t.options.Codes {
			t.applyValueLabels(column, labels)
		}
		if shown += len(t.codes[column]); shown > maxValueLabels {
			return errManyLabels
		}
	}
	return nil
}

// tag passes over the markup of formats 117 and later.
func (f *stataFile) tag(markup string) {
	if f.format >= 117 {
		f.expect(markup)
	}
}

// from returns the size that a field has from some format on, or else its earlier size.
func (f *stataFile) from(format int, size, earlier int64) int64 {
	if f.format >= format {
		return size
	}
	return earlier
}

func (f *stataFile) text(size int64) string { return f.terminated(f.take(size)) }

func (f *stataFile) terminated(field []byte) string {
	field, _, _ = bytes.Cut(field, []byte{0})
	return f.decode(field)
}

func (f *stataFile) readHeader() {
	var bigEndian bool
	if f.skip("<stata_dta><header><release>") {
		f.format, _ = strconv.Atoi(string(f.take(3)))
		f.expect("</release><byteorder>")
		bigEndian = string(f.take(3)) == "MSF"
	} else {
		start := f.take(4)
		f.format, bigEndian = int(start[0]), start[1] == 1
	}
	if f.format < 110 || f.format > 119 {
		panic(refusal(fmt.Sprintf("this Stata file has format %d, and only 110 to 119 can be read; "+
			"in Stata, write it again with: saveold FILE, version(14)", f.format)))
	}
	if bigEndian {
		f.order = binary.BigEndian
	}
	f.tag("</byteorder><K>")
	count := f.unsigned(f.from(119, 4, 2))
	if count > int64(len(f.rest))/128 { // each has a longer description than that
		panic(errCutShort)
	}
	f.variables = make([]stataVariable, count)
	f.tag("</K><N>")
	f.rows = f.unsigned(f.from(118, 8, 4))
	if f.format < 117 {
		f.take(81 + 18) // a label and a time
		return
	}
	f.expect("</N><label>")
	f.take(f.unsigned(f.from(118, 2, 1)))
	f.expect("</label><timestamp>")
	f.take(f.unsigned(1))
	f.expect("</timestamp></header><map>")
	f.take(14 * 8)
	f.expect("</map>")
}

func (f *stataFile) readVariables() {
	section := func(name string, read func(v *stataVariable)) {
		f.tag("<" + name + ">")
		for i := range f.variables {
			read(&f.variables[i])
		}
		f.tag("</" + name + ">")
	}
	nameSize := f.from(118, 129, 33)
	section("variable_types", f.readKind)
	section("varnames", func(v *stataVariable) { v.name = f.text(nameSize) })
	f.tag("<sortlist>")
	f.take(int64(len(f.variables)+1) * f.from(119, 4, 2))
	f.tag("</sortlist>")
	section("formats", func(v *stataVariable) { v.format = f.text(f.from(118, 57, f.from(114, 49, 12))) })
	section("value_label_names", func(v *stataVariable) { v.labels = f.text(nameSize) })
	section("variable_labels", func(*stataVariable) { f.take(f.from(118, 321, 81)) })

	f.tag("<characteristics>")
	for f.format >= 117 && f.skip("<ch>") {
		f.take(f.unsigned(4))
		f.expect("</ch>")
	}
	f.tag("</characteristics>")
	for more := f.format < 117; more; {
		more = f.unsigned(1) != 0
		f.take(f.unsigned(4))
	}
}

func (f *stataFile) readKind(v *stataVariable) {
	v.kind = f.unsigned(f.from(117, 2, 1))
	switch letter := strings.IndexByte("bilfd", byte(v.kind)); {
	case f.format == 110 && letter >= 0:
		v.kind = stataByte - int64(letter)
	case f.format == 110:
		v.kind -= 0x7f
	case f.format < 117 && v.kind >= 251:
		v.kind = stataByte - (v.kind - 251)
	}
	if v.size = stataSizes[v.kind]; v.kind > 0 && v.kind <= stataWidest {
		v.size = v.kind
	}
	if v.size == 0 {
		panic(fmt.Errorf("a variable has the unknown type %d", v.kind))
	}
}

func (f *stataFile) readData() {
	const longestString = 1 << 20 // bytes of a long string that are kept
	var width int64
	for _, v := range f.variables {
		width += v.size
	}
	f.tag("<data>")
	f.data = f.take(f.rows * width)
	f.tag("</data><strls>")
	f.strings = map[[2]int64]string{}
	for f.format >= 117 && f.skip("GSO") {
		key := [2]int64{f.unsigned(4), f.unsigned(f.from(118, 8, 4))}
		f.take(1) // text or binary
		value := f.take(f.unsigned(4))
		if f.strings[key] = f.terminated(value[:min(len(value), longestString)]); len(f.strings) > MaxRows {
			panic(errLargeStata)
		}
	}
	f.tag("</strls><value_labels>")
}

func (f *stataFile) readLabels() {
	const longest = 1000 // bytes of a label that are kept, as labels may overlap
	f.labels = map[string]map[int64]string{}
	for total := int64(0); f.format < 117 && len(f.rest) > 0 || f.skip("<lbl>"); {
		f.take(4) // the length
		name := f.text(f.from(118, 129, 33))
		f.take(3)
		count, size := f.unsigned(4), f.unsigned(4)
		if total += count; total > maxValueLabels {
			panic(errManyLabels)
		}
		starts, values := cursor{f.take(4 * count), f.order}, cursor{f.take(4 * count), f.order}
		words := f.take(size)
		f.labels[name] = map[int64]string{}
		for range count {
			start := min(starts.unsigned(4), size)
			f.labels[name][int64(int32(values.unsigned(4)))] = f.terminated(words[start:min(start+longest, size)])
		}
		f.tag("</lbl>")
	}
	f.tag("</value_labels>")
}

// spell reads the next cell. The largest values of each type are Stata's ., .a, .b and so on.
func (f *stataFile) spell(cells *cursor, v stataVariable) string {
	var x, missing float64
	bits, codes := 64, float64(f.from(113, 26, 0))
	switch v.kind {
	case stataLongString:
		size := f.from(119, 3, f.from(118, 2, 4))
		return f.strings[[2]int64{cells.unsigned(size), cells.unsigned(8 - size)}]
	case stataDouble:
		x, missing = math.Float64frombits(uint64(cells.unsigned(8))), 0x1p1023
	case stataFloat:
		x, missing, bits = float64(math.Float32frombits(uint32(cells.unsigned(4)))), 0x1p127, 32
	case stataLong:
		x, missing = float64(int32(cells.unsigned(4))), math.MaxInt32-codes
	case stataInt:
		x, missing = float64(int16(cells.unsigned(2))), math.MaxInt16-codes
	case stataByte:
		x, missing = float64(int8(cells.unsigned(1))), math.MaxInt8-codes
	default:
		return f.terminated(cells.take(v.size))
	}
	if x >= missing || math.IsNaN(x) {
		return ""
	}
	if date, ok := spellStataDate(x, v.format); ok {
		return date
	}
	return spellFloat(x, bits)
}

// spellStataDate writes a count of days, quarters or other units since 1960, if the format names a unit.
func spellStataDate(x float64, format string) (string, bool) {
	format = strings.TrimLeft(format, "%-")
	if strings.HasPrefix(format, "d") {
		format = "td"
	}
	if len(format) < 2 || format[0] != 't' || math.Abs(x) > 1e15 {
		return "", false
	}
	n := int(math.Floor(x))
	part := func(perYear int, letter string) string {
		n += 1960 * perYear
		return fmt.Sprintf("%d%s%d", n/perYear, letter, n%perYear+1)
	}
	epoch := time.Date(1960, 1, 1, 0, 0, 0, 0, time.UTC)
	switch format[1] {
	case 'c', 'C':
		return spellTime(time.UnixMilli(epoch.UnixMilli()+int64(x)).UTC(), false), true
	case 'd':
		return epoch.AddDate(0, 0, n).Format(time.DateOnly), true
	case 'w':
		return part(52, "w"), true
	case 'm':
		return part(12, "M"), true
	case 'q':
		return part(4, "Q"), true
	case 'h':
		return part(2, "H"), true
	}
	return "", false
}

// applyValueLabels shows a column's labels, as Stata does, and keeps their codes for
// arithmetic. Labels that do not tell the codes apart are left unused.
func (t *Table) applyValueLabels(column int, labels map[int64]string) {
	codes, shown := map[string]string{}, map[string]string{}
	for _, r := range t.rows {
		code := r.cells[column]
		n, err := strconv.ParseInt(code, 10, 64)
		if err != nil || labels[n] == "" || labels[n] == code {
			continue
		}
		if other, taken := codes[labels[n]]; taken && other != code {
			return
		}
		codes[labels[n]], shown[code] = code, labels[n]
	}
	isTakenForLabel := func(r row) bool { return shown[r.cells[column]] == "" && codes[r.cells[column]] != "" }
	if len(shown) == 0 || slices.ContainsFunc(t.rows, isTakenForLabel) {
		return
	}
	if t.codes == nil {
		t.codes = map[int]map[string]string{}
	}
	t.codes[column] = codes
	t.replace(column, shown)
	t.log.Notef("%s: column %q shows its value labels; `value_labels: false` shows the codes", t.File, t.Header[column])
}
