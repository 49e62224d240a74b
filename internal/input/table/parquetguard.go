package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// Parquet's library allocates whatever a file's counts ask for, and running out of
// memory cannot be recovered from. So the counts are checked before it sees them.

var (
	errBadCount        = errors.New("a count is out of range")
	errLargePage error = refusal(fmt.Sprintf("a page of it unpacks to more than %d MiB; "+
		"export it again, with smaller row groups", maxPageBytes>>20))
)

// A boundedReader refuses lists that are longer than the bytes left for them, or too long together.
type boundedReader struct {
	thriftReader
	size, items int
}

// thriftReader has a method called Reader, so it cannot be embedded by that name.
type thriftReader = thrift.Reader

func (r *boundedReader) ReadList() (thrift.List, error) {
	const longest, maxItems = 1 << 18, 1 << 22 // an item can take 400 bytes of memory
	list, err := r.thriftReader.ReadList()
	if int(list.Size) > min(r.size-r.BytesRead(), longest) {
		return thrift.List{}, errBadCount
	}
	if r.items += int(list.Size); r.items > maxItems {
		panic(refusal("it has too many row groups for its columns; export it again, with larger row groups"))
	}
	return list, err
}

func decodeThrift[T format.FileMetaData | format.PageHeader](c *cursor) (value T, err error) {
	reader := &boundedReader{thriftReader: new(thrift.CompactProtocol).NewReaderFromBytes(c.rest), size: len(c.rest)}
	if err = thrift.NewDecoder(reader).Decode(&value); err == nil {
		c.take(int64(reader.BytesRead()))
	}
	return value, err
}

func checkParquetFooter(data []byte) error {
	const trailer = 8 // the footer's length, and PAR1
	if len(data) < 4+trailer || !bytes.HasSuffix(data, []byte("PAR1")) {
		return errCutShort
	}
	c := &cursor{data[:len(data)-trailer], binary.LittleEndian}
	c.take(int64(len(c.rest)) - int64(c.order.Uint32(data[len(c.rest):])))
	footer, err := decodeThrift[format.FileMetaData](c)
	for _, element := range footer.Schema {
		if int(element.NumChildren.V) > len(footer.Schema) || element.TypeLength.V > maxPageBytes {
			return errBadCount
		}
	}
	return err
}

// checkParquetColumn checks each page of a column that is not nested.
func checkParquetColumn(data []byte, file *parquet.File, column *parquet.Column) error {
	for _, group := range file.Metadata().RowGroups {
		chunk := &group.Columns[column.Index()].MetaData
		c := &cursor{data, binary.LittleEndian}
		if chunk.DictionaryPageOffset != 0 {
			c.take(chunk.DictionaryPageOffset)
		} else {
			c.take(chunk.DataPageOffset)
		}
		for c.rest = c.take(chunk.TotalCompressedSize); len(c.rest) > 0; {
			header, err := decodeThrift[format.PageHeader](c)
			if err != nil {
				return err
			}
			p := page{cursor{c.take(int64(header.CompressedPageSize)), c.order}, chunk.Codec, column.Optional()}
			if err := p.check(&header, file.NumRows()); err != nil {
				return err
			}
		}
	}
	return nil
}

type page struct {
	cursor
	codec    format.CompressionCodec
	optional bool
}

func (p *page) check(header *format.PageHeader, rows int64) error {
	size := int64(header.UncompressedPageSize)
	if size < 0 || size > maxPageBytes {
		return errLargePage
	}
	v1, v2 := header.DataPageHeader.V, header.DataPageHeaderV2.V
	count, encoding := int64(v1.NumValues), v1.Encoding
	if header.Type == format.DataPageV2 {
		count, encoding = int64(v2.NumValues), v2.Encoding
		p.take(int64(v2.RepetitionLevelsByteLength))
		checkRuns(p.take(int64(v2.DefinitionLevelsByteLength)), 1, rows)
		if v2.IsCompressed.Valid && !v2.IsCompressed.V {
			p.codec = format.Uncompressed
		}
	}
	if count < 0 || count > rows || int64(header.DictionaryPageHeader.V.NumValues) > 8*size {
		return errBadCount
	}
	if err := p.unpack(size); err != nil || header.Type != format.DataPage && header.Type != format.DataPageV2 {
		return err
	}
	switch {
	case header.Type == format.DataPageV2 || !p.optional:
	case v1.DefinitionLevelEncoding == format.BitPacked:
		p.take((count + 7) / 8)
	default:
		checkRuns(p.take(p.unsigned(4)), 1, count)
	}
	p.checkValues(encoding, count)
	return nil
}

// unpack decompresses the rest of the page, to no more than the size that it claims.
func (p *page) unpack(size int64) (err error) {
	if len(p.rest) == 0 {
		return nil
	}
	var stream io.Reader
	switch p.codec {
	case format.Uncompressed:
		return nil
	case format.Snappy:
		if n, _ := snappy.DecodedLen(p.rest); int64(n) > size {
			return errBadCount
		}
		p.rest, err = snappy.Decode(nil, p.rest)
		return err
	case format.Lz4Raw:
		content := make([]byte, size)
		n, err := lz4.UncompressBlock(p.rest, content)
		p.rest = content[:max(n, 0)]
		return err
	case format.Zstd:
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxPageBytes))
		defer decoder.Close()
		p.rest, err = decoder.DecodeAll(p.rest, nil)
		return err
	case format.Gzip:
		if stream, err = gzip.NewReader(bytes.NewReader(p.rest)); err != nil {
			return err
		}
	case format.Brotli:
		stream = brotli.NewReader(bytes.NewReader(p.rest))
	default:
		return refusal(fmt.Sprintf("it is compressed with %s; export it again with snappy or zstd", p.codec))
	}
	if p.rest, err = io.ReadAll(io.LimitReader(stream, size+1)); int64(len(p.rest)) > size {
		return errBadCount
	}
	return err
}

func (p *page) checkValues(encoding format.Encoding, count int64) {
	if len(p.rest) == 0 {
		return
	}
	switch encoding {
	case format.PlainDictionary, format.RLEDictionary: //nolint:staticcheck // older files use the first
		width := p.unsigned(1)
		checkRuns(p.rest, width, count)
	case format.RLE:
		checkRuns(p.take(p.unsigned(4)), 1, count)
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray:
		p.skipDeltas(count)
	case format.DeltaByteArray:
		prefixes := p.rest
		p.skipDeltas(count)
		p.skipDeltas(count)
		checkPrefixes(prefixes)
	}
}

// checkPrefixes refuses a page whose strings repeat too much of the ones before them.
func checkPrefixes(encoded []byte) {
	lengths, err := parquet.DeltaBinaryPacked.DecodeInt32(nil, encoded)
	if err != nil {
		panic(err)
	}
	var total int64
	for _, length := range lengths {
		if total += int64(uint32(length)); total > maxPageBytes {
			panic(errLargePage)
		}
	}
}

func (c *cursor) varint() int64 {
	x, size := binary.Uvarint(c.rest)
	if size <= 0 {
		panic(errCutShort)
	}
	c.take(int64(size))
	return int64(x)
}

// upTo passes over n bytes, or what there is: writers may leave a last run unpadded.
func (c *cursor) upTo(n int64) { c.take(min(n, int64(len(c.rest)))) }

// checkRuns refuses runs of repeated or packed values, of some width in bits, that
// hold far more than count.
func checkRuns(runs []byte, width, count int64) {
	const padding = 1 << 16
	for c := (cursor{rest: runs}); len(c.rest) > 0; {
		header := c.varint()
		length, size := header>>1, (width+7)/8
		if length < 0 || length > count+padding {
			panic(errBadCount)
		}
		if header&1 == 1 {
			length, size = 8*length, length*width
		}
		if count -= length; count < -padding {
			panic(errBadCount)
		}
		c.upTo(size)
	}
}

// skipDeltas passes over up to count integers that are stored as differences.
func (c *cursor) skipDeltas(count int64) {
	blockSize, miniBlocks, total := c.varint(), c.varint(), c.varint()
	if total < 0 || total > count || miniBlocks < 1 || blockSize < miniBlocks || blockSize > 1<<16 {
		panic(errBadCount)
	}
	c.varint() // the first value
	for left := total - 1; left > 0; {
		c.varint() // the least difference
		for _, width := range c.take(miniBlocks) {
			if left > 0 {
				c.upTo(blockSize / miniBlocks * int64(width) / 8)
				left -= blockSize / miniBlocks
			}
		}
	}
}
