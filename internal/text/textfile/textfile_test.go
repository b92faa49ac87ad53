package textfile

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

const clean = "name,start\nréveil,1.5\nb,1250\n"

var columns = []Column{{Name: "name", Required: true}, {Name: "start", Aliases: []string{"start_s"}, Numeric: true}}

// summarise reads a table the way that callers do.
func summarise(data string, warn func(string)) (string, error) {
	text, err := DecodeStrict([]byte(data), warn)
	if err != nil {
		return "", err
	}
	table, err := ParseTable(text, columns...)
	if err != nil {
		return "", err
	}
	var rows []string
	for _, row := range table.Rows {
		start, _, err := row.Number("start")
		if err != nil {
			return "", err
		}
		if math.IsNaN(start) || math.IsInf(start, 0) {
			panic("a number is not finite")
		}
		rows = append(rows, fmt.Sprint(row.Text("name"), "@", start))
	}
	return strings.Join(rows, " "), nil
}

func encoded(e encoding.Encoding) string {
	text, _ := e.NewEncoder().String(clean)
	return text
}

var savedForms = map[string]string{
	"clean":                clean,
	"UTF-8 with a mark":    encoded(unicode.UTF8BOM),
	"UTF-16":               encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16 big-endian":    encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"UTF-16 unmarked":      encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
	"UTF-32":               encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
	"Windows-1252":         encoded(charmap.Windows1252),
	"accents apart":        "name,start\nre\u0301veil,1.5\nb,1250",
	"CRLF and Ctrl-Z":      "name,start\r\nréveil,1.5\r\nb,1250\r\n\x1a",
	"CR":                   "name,start\rréveil,1.5\rb,1250\r",
	"tabs":                 "note\tname\tstart\n\tréveil\t1.5\n5\" disk\tb\t1250\n",
	"German":               "sep=;\nname;start\nréveil;1,5\nb;1.250\n",
	"French":               "name;start\nréveil;1,500\nb;1\u202f250,0\n",
	"English thousands":    "name,start\nréveil,1.5\nb,\"1,250\"\n",
	"headings":             "\"Start (s)\", NAME \n1.5, \"réveil\"\n1.25e3,b\u00a0\n",
	"title and blank rows": "Labels, final name\n\n,,\nname,start,,\n\nréveil,1.5,,\n , \n# checked, twice\nb,1250\n\n",
	"two files joined":     "name,start\nréveil,1.5\n\ufeffname,start\nb,1250\n",
	"note over two lines":  "name,start,note\nréveil,1.5,\"x\ny\"\nb,1250\n",
}

func TestSavedFormsGiveTheCleanResult(t *testing.T) {
	for name, data := range savedForms {
		var warning string
		got, err := summarise(data, func(message string) { warning = message })
		if got != "réveil@1.5 b@1250" || strings.Contains(warning, "line 2") != (name == "Windows-1252") {
			t.Errorf("%s: got %q, %v, and the warning %q", name, got, err, warning)
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	for data, want := range map[string]string{
		" \n":                                 "it is empty",
		"PK\x03\x04…":                         "save it as CSV",
		"name\x00\x00\x00\x00x":               "not text",
		"name\n\xf1\xee\xed\n":                "line 2 is neither UTF-8 nor Western",
		"name\nm\xfcde, früh\n":               "line 2 is neither UTF-8 nor Western",
		"a,1.5\n":                             "no header",
		"\nwho,start\n":                       `line 2: the header has no column "name"`,
		"name,start,Start\n":                  `"Start" twice`,
		"name,start\na,1,5\n":                 "line 2: it has 3 cells",
		"name,start\na;1\n":                   `line 2: "a;1" is not a row`,
		"name,start\na,1\n\"b,2\nc,3\n":       "line 3: extraneous or missing",
		"name,start\na\",1\n\"b,2\nc,3":       "line 3",
		"name,start\na,00:01:30\n":            `line 2: start "00:01:30" is not a number`,
		"name,start\na,1e999\n":               "is not a number",
		"name\tstart\na\t1,250\n":             "could have decimals or thousands",
		"name;start\na;1,5\nb;2.5\nc;1.250\n": "line 4: start \"1.250\" could have",
	} {
		if got, err := summarise(data, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %q, %v; want %q", data, got, err, want)
		}
	}
}

func FuzzTable(f *testing.F) {
	testutil.SeedFuzz(f, 400, []byte(clean), []byte(savedForms["German"]), []byte(savedForms["UTF-16"]),
		[]byte(savedForms["headings"]))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, _ := summarise(string(data), nil); !utf8.ValidString(got) {
			t.Errorf("%q is not valid text", got)
		}
	})
}
