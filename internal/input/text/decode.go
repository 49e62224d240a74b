// Package text decodes the text that users supply, compares the names in it,
// and words what the readers have to say about it.
package text

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

var tidy = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\x1a", "")

// Decode returns a file's text, made [Tidy].
// The file's own marks decide its encoding, then the declared name, which may
// be empty. Failing both, bytes that are not UTF-8 are taken as Windows-1252.
func Decode(file string, data []byte, declared string, log *Log) (string, error) {
	enc, name := marked(data)
	if enc == nil && declared != "" {
		if enc, name = Encoding(declared), declared; enc == nil {
			return "", Errorf(file, 0, "unknown encoding %q; save the file as UTF-8", declared)
		}
	}
	switch {
	case enc != nil:
		var err error
		if data, err = enc.NewDecoder().Bytes(data); err != nil {
			return "", Errorf(file, 0, "the text is not %s (%v); save the file as UTF-8", name, err)
		}
		if at := bytes.IndexRune(data, utf8.RuneError); at >= 0 && name == declared {
			return "", Errorf(file, LineAt(data, at), "the text is not %s; correct `encoding`, or save the file as UTF-8", name)
		}
		log.Notef("%s: decoded as %s", file, name)
	case !utf8.Valid(data):
		var line int
		data, line = repair(data)
		log.Warnf("%s:%d: the text is not UTF-8 and was read as Windows-1252; if names look wrong, set `encoding`", file,
			line)
	}
	return Tidy(string(data)), nil
}

// FieldDecoder returns what turns the fields of a binary file into trimmed, [Tidy] text.
// Without a declared encoding that is known, a field that is not UTF-8 is taken as
// Windows-1252, and the remedy says how to declare another.
func FieldDecoder(file, declared, remedy string, log *Log) func([]byte) string {
	known, said := Encoding(declared), false
	return func(field []byte) string {
		enc := known
		if enc == nil && !utf8.Valid(field) {
			if enc = charmap.Windows1252; !said {
				log.Guessf("%s: the text is not UTF-8 and was read as Windows-1252; if names look wrong, %s", file, remedy)
				said = true
			}
		}
		if enc != nil {
			if decoded, err := enc.NewDecoder().Bytes(field); err == nil {
				field = decoded
			}
		}
		return strings.TrimSpace(Tidy(string(field)))
	}
}

// Tidy puts text in normal form C, makes every line end a line feed, and drops
// what cannot be seen: byte-order marks, zero-width spaces and DOS's end-of-file mark.
func Tidy(s string) string {
	for i := range len(s) {
		if c := s[i]; c >= utf8.RuneSelf || c == '\r' || c == '\x1a' {
			return norm.NFC.String(tidy.Replace(s))
		}
	}
	return s
}

var codePages = map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5"}

// Encoding returns the encoding with a name such as "windows-1251", "cp932" or
// "latin1", or nil.
func Encoding(name string) encoding.Encoding {
	name = strings.ToLower(name)
	if usual, ok := codePages[name]; ok {
		name = usual
	}
	if enc, err := htmlindex.Get(name); err == nil {
		return enc
	}
	enc, _ := ianaindex.IANA.Encoding(name)
	return enc
}

// marked recognises the wide encodings by their byte-order mark, or by the zero
// bytes in their first two letters.
func marked(data []byte) (encoding.Encoding, string) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	zeros := func(i int) bool { return len(data) >= 4 && data[i] == 0 && data[i+2] == 0 && data[1-i] != 0 }
	switch {
	case starts("\xef\xbb\xbf") && utf8.Valid(data):
		return unicode.UTF8, "UTF-8 with a byte-order mark"
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case starts("\xff\xfe"), zeros(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"
	case starts("\xfe\xff"), zeros(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "UTF-16"
	}
	return nil, ""
}

// repair keeps what is UTF-8 and reads every other byte as Windows-1252. It
// also returns the line of the first such byte.
func repair(data []byte) (repaired []byte, line int) {
	repaired = make([]byte, 0, len(data))
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[at])
			if line == 0 {
				line = LineAt(data, at)
			}
		}
		repaired = utf8.AppendRune(repaired, r)
		at += size
	}
	return repaired, line
}

// LineAt returns the line, counted from 1, that holds a byte offset.
func LineAt(data []byte, offset int) int {
	return 1 + bytes.Count(data[:min(offset, len(data))], []byte("\n"))
}
