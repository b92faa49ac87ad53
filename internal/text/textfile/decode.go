// Package textfile reads text and tables as people and spreadsheets save them. Whatever a file
// marks or makes plain is accepted; what is ambiguous is an error that names the line.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

const byteOrderMark = "\ufeff"

// notText are the formats that get mistaken for text, by their first bytes.
var notText = []struct{ prefix, what string }{
	{"PK\x03\x04", "a workbook or ZIP archive; save it as CSV or plain text"},
	{"\xd0\xcf\x11\xe0", "an Excel or Word file; save it as CSV or plain text"},
	{`{\rtf`, "rich text; save it as plain text"},
	{"\x1f\x8b", "compressed with gzip; unpack it"},
	{"version https://git-lfs", "a Git LFS pointer; run `git lfs pull`"},
}

// Decode returns a file's text in Unicode's composed form, with "\n" between lines. It knows UTF-8,
// UTF-16 and UTF-32. Anything else is read as Windows-1252, of which warn is told, unless it is nil.
func Decode(data []byte, warn func(string)) (string, error) { return decode(data, warn, false) }

// DecodeStrict is Decode for text that will be stored. It refuses a line that would make no sense
// as Windows-1252, where Decode only warns.
func DecodeStrict(data []byte, warn func(string)) (string, error) { return decode(data, warn, true) }

func decode(data []byte, warn func(string), strict bool) (string, error) {
	for _, format := range notText {
		if bytes.HasPrefix(data, []byte(format.prefix)) {
			return "", fmt.Errorf("it is %s", format.what)
		}
	}
	if wide := wideEncoding(data); wide != nil {
		decoded, err := wide.NewDecoder().Bytes(data)
		if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) {
			return "", errors.New("it is damaged UTF-16 or UTF-32; save it as UTF-8")
		}
		data = decoded
	}
	// Old tools end a file with Ctrl-Z, and an interrupted one may pad it with NULs.
	text := strings.TrimRight(string(data), "\x00\x1a")
	if strings.Contains(text, "\x00") {
		return "", errors.New("it holds NUL bytes, so it is not text; save it as UTF-8 text")
	}
	// Marks also turn up inside files that were joined together.
	text = strings.NewReplacer(byteOrderMark, "", "\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	if !utf8.ValidString(text) {
		var err error
		if text, err = decodeLegacyLines(text, warn, strict); err != nil {
			return "", err
		}
	}
	return norm.NFC.String(text), nil
}

func wideEncoding(data []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	// Without a mark, UTF-16 shows in the zero bytes of its first, ASCII, characters.
	zeroAt := func(i int) bool { return len(data) >= 4 && data[i] == 0 && data[i+2] == 0 && data[1-i] != 0 }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), zeroAt(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), zeroAt(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// decodeLegacyLines goes line by line, so that one pasted line does not spoil the UTF-8 of the rest.
func decodeLegacyLines(text string, warn func(string), strict bool) (string, error) {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if utf8.ValidString(line) {
			continue
		}
		if strict && !looksWestern(line) {
			return "", fmt.Errorf("line %d is neither UTF-8 nor Western European text, and its encoding cannot be told; "+
				"save the file as UTF-8", i+1)
		}
		lines[i], _ = charmap.Windows1252.NewDecoder().String(line) // every byte has a meaning
		if warn != nil {
			warn(fmt.Sprintf("line %d is not UTF-8, and was read as Windows-1252: %s; if that looks wrong, save the file as UTF-8",
				i+1, Excerpt(lines[i])))
			warn = nil
		}
	}
	return strings.Join(lines, "\n"), nil
}

// looksWestern tells accents, which are scattered among ASCII letters, from other scripts and from
// damaged UTF-8.
func looksWestern(line string) bool {
	const longestRun = 2
	var run, stray, whole int
	for rest := line; rest != "" && run <= longestRun; {
		r, size := utf8.DecodeRuneInString(rest)
		switch run += size; {
		case r < utf8.RuneSelf:
			run = 0
		case size == 1:
			stray++
		default:
			whole++
		}
		rest = rest[size:]
	}
	return run <= longestRun && whole < stray
}

// Excerpt quotes the start of a text, for a message.
func Excerpt(text string) string {
	const longest = 60
	if utf8.RuneCountInString(text) > longest {
		return fmt.Sprintf("%.*q…", longest, text)
	}
	return fmt.Sprintf("%q", text)
}
