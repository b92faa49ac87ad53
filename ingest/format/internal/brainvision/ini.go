package brainvision

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

// An ini is a header or marker file: lines of key=value, under [Section] headings. Sections and
// keys are in lower case.
type ini map[string][]entry

type entry struct{ key, value string }

func (f ini) get(section, key string) string {
	key = strings.ToLower(key)
	for _, e := range f[strings.ToLower(section)] {
		if e.key == key {
			return e.value
		}
	}
	return ""
}

func readINI(file recording.File) (ini, error) {
	if file.Size() > base.MaxTextBytes {
		return nil, fmt.Errorf("it has %d bytes; the limit is %d MiB", file.Size(), base.MaxTextBytes>>20)
	}
	data := make([]byte, file.Size())
	if err := stored.ReadFull(file, data, 0); err != nil {
		return nil, err
	}
	text, err := decode(data)
	if err != nil {
		return nil, err
	}
	f := make(ini)
	section := ""
	entries := 0
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = strings.TrimSpace(line)
		key, value, isEntry := strings.Cut(line, "=")
		switch {
		case strings.HasPrefix(line, ";"):
		case strings.HasPrefix(line, "[") && strings.HasSuffix(line, "]"):
			section = strings.ToLower(line[1 : len(line)-1])
		case isEntry && section != "comment": // which is free text
			f[section] = append(f[section], entry{strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value)})
			entries++
		}
		if entries > base.MaxEvents {
			return nil, fmt.Errorf("it has more than %d entries, which is the limit", base.MaxEvents)
		}
	}
	return f, nil
}

var codepageLine = regexp.MustCompile(`(?im)^\s*Codepage\s*=\s*(\S+)`)

// decode believes bytes that are valid UTF-8 over the stated code page, since editors convert a
// file and leave that line as it is. "ANSI", like no line at all, stands for Windows-1252.
func decode(data []byte) (string, error) {
	if bytes.IndexByte(data[:min(len(data), 8)], 0) >= 0 { // UTF-16 or UTF-32
		return textfile.Decode(data, func(string) {})
	}
	data = bytes.TrimPrefix(data, []byte("\uFEFF"))
	if utf8.Valid(data) {
		return string(data), nil
	}
	var codepage encoding.Encoding = charmap.Windows1252
	if match := codepageLine.FindSubmatch(data); match != nil {
		name := strings.ToLower(string(match[1]))
		if name != "ansi" && !strings.HasPrefix(name, "utf") {
			if codepage = findCodepage(name); codepage == nil {
				return "", fmt.Errorf("its code page %s is not known; save it as UTF-8", textfile.Excerpt(name))
			}
		}
	}
	text, err := codepage.NewDecoder().Bytes(data)
	return string(text), err
}

var codepageAliases = map[string]string{"latin-1": "latin1", "932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5"}

func findCodepage(name string) encoding.Encoding {
	number := strings.TrimPrefix(name, "cp")
	for _, name := range []string{name, codepageAliases[number], "windows-" + number, "cp" + number} {
		if found, err := htmlindex.Get(name); err == nil {
			return found
		}
		if found, _ := ianaindex.IANA.Encoding(name); found != nil {
			return found
		}
	}
	return nil
}

// fields splits a value at its commas, into at least n fields. A comma within one is written \1.
func fields(value string, n int) []string {
	parts := strings.SplitN(value, ",", n+1)
	for i, part := range parts {
		parts[i] = strings.ReplaceAll(part, `\1`, ",")
	}
	return append(parts, make([]string, max(0, n-len(parts)))...)
}
