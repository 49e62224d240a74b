package table

import (
	"encoding/binary"
	"errors"
)

// Arrow's readers allocate whatever the counts in a file's metadata ask for, and
// running out of memory cannot be recovered from. checkArrow first checks those
// counts against the file's size. Field numbers are those of Arrow's Schema.fbs,
// Message.fbs and File.fbs. Like the readers, it panics on damage.

var errBadLength = errors.New("a length is out of range")

func checkArrow(data []byte) {
	file := flatbuffer{data: data, budget: len(data)}
	if data[0] == 'A' {
		const schema, dictionaries, batches, blockBytes, trailer = 1, 2, 3, 24, 10
		end := int64(len(data)) - trailer
		footer := file.follow(end - file.uint32(end))
		file.checkSchema(file.follow(file.field(footer, schema)))
		for _, field := range []int64{dictionaries, batches} {
			first, n := file.vector(footer, field, blockBytes)
			for block := first; block < first+n*blockBytes; block += blockBytes {
				file.fits(file.uint32(block + 8))
				file.fits(file.int64(block + 16))
			}
		}
		return
	}
	// A stream is messages, each with a marker, a length, metadata and a body.
	const headerType, header, bodyLength, isSchema = 1, 2, 3, 1
	for at := int64(0); at < int64(len(data)); {
		if file.uint32(at) != 1<<32-1 {
			panic(errBadLength)
		}
		length := file.fits(file.uint32(at + 4))
		if length == 0 {
			return
		}
		message := file.follow(at + 8)
		if data[file.field(message, headerType)] == isSchema {
			file.checkSchema(file.follow(file.field(message, header)))
		}
		if at += 8 + length; file.field(message, bodyLength) > 0 {
			at += file.fits(file.int64(file.field(message, bodyLength)))
		}
	}
}

// A flatbuffer reads tables at positions in a file.
type flatbuffer struct {
	data   []byte
	budget int // tables still to be visited, as damage can make them repeat
}

func (f *flatbuffer) uint32(at int64) int64 { return int64(binary.LittleEndian.Uint32(f.data[at:])) }
func (f *flatbuffer) int64(at int64) int64  { return int64(binary.LittleEndian.Uint64(f.data[at:])) }
func (f *flatbuffer) follow(at int64) int64 { return at + f.uint32(at) }

func (f *flatbuffer) fits(length int64) int64 {
	if length < 0 || length > int64(len(f.data)) {
		panic(errBadLength)
	}
	return length
}

// field returns the position of a table's field, or 0 if it is absent.
func (f *flatbuffer) field(table, number int64) int64 {
	directory := f.data[table-int64(int32(f.uint32(table))):]
	if slot := 4 + 2*number; slot < int64(binary.LittleEndian.Uint16(directory)) {
		if offset := binary.LittleEndian.Uint16(directory[slot:]); offset > 0 {
			return table + int64(offset)
		}
	}
	return 0
}

// vector returns the start and the length of a field whose items have the given size.
func (f *flatbuffer) vector(table, number, size int64) (first, n int64) {
	at := f.field(table, number)
	if at == 0 {
		return 0, 0
	}
	at = f.follow(at)
	f.fits(at + f.uint32(at)*size)
	return at + 4, f.uint32(at)
}

func (f *flatbuffer) checkSchema(schema int64) {
	const fields, metadata = 1, 2
	f.checkFields(schema, fields, metadata, 0)
}

// checkFields checks a schema or a field, given the numbers of its children and its metadata.
func (f *flatbuffer) checkFields(table, children, metadata int64, depth int) {
	const fieldChildren, fieldMetadata, deepest = 5, 6, 64
	if f.budget--; f.budget < 0 || depth > deepest {
		panic(errBadLength)
	}
	f.vector(table, metadata, 4)
	first, n := f.vector(table, children, 4)
	for i := range n {
		f.checkFields(f.follow(first+4*i), fieldChildren, fieldMetadata, depth+1)
	}
}
