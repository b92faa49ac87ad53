package frameio

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func encode(t testing.TB, format string, rows frame.Frame) []byte {
	t.Helper()
	var out bytes.Buffer
	w, err := NewWriter(&out, format, rows.Fields())
	for from := 0; from < rows.Len() && err == nil; from += 256 {
		err = w.Write(rows.Slice(from, min(from+256, rows.Len())))
	}
	if err != nil || w.Close() != nil {
		t.Fatal("cannot write", format, err)
	}
	return out.Bytes()
}

func decode(data []byte, options ReadOptions) (rows frame.Frame, warnings []string, err error) {
	options.Warn = func(message string) { warnings = append(warnings, message) }
	source, err := read(bytes.NewReader(data), options)
	if err == nil {
		rows, err = frame.Collect(source.Fields, source.Batches)
	}
	return rows, warnings, err
}

func TestPyarrowsFilesSurviveEachOfOurFormats(t *testing.T) {
	dir := t.TempDir()
	testutil.Oracle(t, nil, "testdata/pyarrow_files.py", "write", dir)
	paths, _ := filepath.Glob(filepath.Join(dir, "*"))
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		rows, warnings, err := decode(data, ReadOptions{})
		if err != nil || len(warnings) != 2 || !strings.Contains(warnings[0], `"record" is left out`) ||
			!strings.Contains(warnings[1], "float64") {
			t.Fatalf("%s: %v, with the warnings %q", path, err, warnings)
		}
		for _, format := range []string{FormatParquet, FormatArrow, FormatArrowStream} {
			if err := os.WriteFile(path+".copy."+format, encode(t, format, rows), 0o644); err != nil {
				t.Fatal(err)
			}
		}
	}
	var checked int
	testutil.Oracle(t, &checked, "testdata/pyarrow_files.py", "check", dir)
	if checked != 15 {
		t.Fatalf("pyarrow checked %d files, want 15", checked)
	}
}

func sample() frame.Frame {
	return frame.Frame{
		frame.NewStrings("id", []string{"</script>\u2028\"", "b"}),
		frame.NewFloats("x", []float64{math.NaN(), 1e21}),
		frame.NewTimes("t", []time.Time{{}, time.Unix(1, 5000)}),
		frame.NewVectors("v", 2, []float32{0.1, float32(math.Copysign(0, -1)), 1e-45, 3}),
	}
}

func TestJSON(t *testing.T) {
	var got bytes.Buffer
	err := json.Compact(&got, encode(t, FormatJSON, sample()))
	want := `[{"id":"\u003c/script\u003e\u2028\"","x":null,"t":null,"v":[0.1,-0.0]},` +
		`{"id":"b","x":1e+21,"t":"1970-01-01T00:00:01.000005Z","v":[1e-45,3]}]`
	if err != nil || got.String() != want {
		t.Fatalf("got %s, %v", &got, err)
	}
}

func TestAFileThatIsCutShortIsNeverTakenForWhole(t *testing.T) {
	for _, format := range []string{FormatParquet, FormatArrow, FormatArrowStream} {
		data := encode(t, format, sample())
		for size := 8; size < len(data); size++ {
			if _, _, err := decode(data[:size], ReadOptions{}); err == nil {
				t.Fatalf("%s: the first %d of %d bytes read without an error", format, size, len(data))
			}
		}
	}
}

func TestCSV(t *testing.T) {
	options := ReadOptions{Known: []frame.Field{{Name: "id", Type: frame.String}, {Name: "t", Type: frame.Time}}, Required: 1,
		Features: true}
	for text, want := range map[string]string{
		"id,n,x,b,code\n1,2,2.5,TRUE,007\n02,,NA,false,8": `[{"id":"1","n":2,"x":2.5,"b":true,"code":"007"},` +
			`{"id":"02","n":null,"x":null,"b":false,"code":"8"}]`,
		"\ufeffTitle\r\n\r\nID;x\r\na;1.234,5\r\nb;2.000": `[{"id":"a","x":1234.5},{"id":"b","x":2000}]`,
		"id\tv\na\t[1. -2.5e-01]\nb\t":                    `[{"id":"a","v":[1,-0.25]},{"id":"b","v":null}]`,
		"id,t\na,2024/3/1 " +
			"9:05\nb,2024-03-01T10:00:00+0130": `[{"id":"a","t":"2024-03-01T09:05:00Z"},{"id":"b","t":"2024-03-01T08:30:00Z"}]`,
		"id,x\na,1\nb,2\nc,l.5":            `line 4: x "l.5" is not a number`,
		"id,x\na,\"1,234\"":                `line 2: x "1,234" could have decimals or thousands`,
		"id,t\na,03/04/2024":               `line 2: t is "03/04/2024": the column does not tell`,
		"id,t\na,13/04/2024\nb,04/13/2024": `line 2: t is "13/04/2024": the column does not tell`,
		"id,t\na,03/04/2024\nb,13/04/2024 " +
			"9:05": `[{"id":"a","t":"2024-04-03T00:00:00Z"},{"id":"b","t":"2024-04-13T09:05:00Z"}]`,
		"id,t\na,3/4/2024 12:05 AM\nb,4/13/2024 1:05 " +
			"PM": `[{"id":"a","t":"2024-03-04T00:05:00Z"},{"id":"b","t":"2024-04-13T13:05:00Z"}]`,
		"id,t\na,03.04.2024\nb,1 Mar 2024 " +
			"10:00:00": `[{"id":"a","t":"2024-04-03T00:00:00Z"},{"id":"b","t":"2024-03-01T10:00:00Z"}]`,
		"id,t\na,2024-02-30":  `there is no such time`,
		"id,v\na,[1 2 ... 9]": `in full, and not "..."`,
		"id,x,x\na,1,2":       `two columns are named "x"`,
		"key,x\na,1":          `it has no header`,
	} {
		var got bytes.Buffer
		if rows, _, err := decode([]byte(text), options); err != nil {
			fmt.Fprint(&got, err)
		} else if err := json.Compact(&got, encode(t, FormatJSON, rows)); err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(got.String(), want) {
			t.Errorf("%q:\ngot  %s\nwant %s", text, &got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, format := range []string{FormatCSV, FormatParquet} {
		f.Add(encode(f, format, sample()))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		rows, _, err := decode(data, ReadOptions{Known: []frame.Field{{Name: "id", Type: frame.String}}})
		if err == nil && rows.Validate() != nil {
			t.Fatal(rows.Validate())
		}
	})
}

func TestARowOfSumsIsKeptWithAWarning(t *testing.T) {
	rows, warnings, err := decode([]byte("id,x\na,1\nb,2\nTotal,3"),
		ReadOptions{Known: []frame.Field{{Name: "id", Type: frame.String}}})
	if err != nil || rows.Len() != 3 || !strings.Contains(fmt.Sprint(warnings), `the last row, "Total"`) {
		t.Fatalf("got %v, %q, %v", rows, warnings, err)
	}
}
