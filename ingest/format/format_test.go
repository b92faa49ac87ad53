package format

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/testing/eegfile"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

var (
	cued = eegfile.Recording{Events: []eegfile.Event{
		{Sample: 50, Code: 769, Marker: "Stimulus,S  1"}, {Sample: 150, Code: 770, Marker: `Comment,a\1 b`},
	}}
	vision = folder(cued.BrainVision("a"))
	biosig = folder{"a.gdf": cued.GDF()}
)

const (
	visionOutline = "0-4 Stimulus/S  1@1 Comment/a, b@3"
	biosigOutline = "0-4 769@1 770@3"
	smallOutline  = "0-4 left@1 right@3"
)

// table writes the sines in steps, a row for each sample or for each signal.
func table(vectorized bool, cell func(steps float64) string, between, after string) string {
	var text strings.Builder
	rows, columns := 200, 3
	if vectorized {
		rows, columns = columns, rows
	}
	for row := range rows {
		var cells []string
		for column := range columns {
			value := eegfile.Sines(column, row)
			if vectorized {
				value = eegfile.Sines(row, column)
			}
			cells = append(cells, cell(value/eegfile.Step))
		}
		text.WriteString(strings.Join(cells, between) + after)
	}
	return text.String()
}

func binaryCell[T int16 | int32 | float32](order binary.ByteOrder) func(float64) string {
	return func(steps float64) string {
		return string(testutil.Must(binary.Append(nil, order, T(math.Round(steps)))))
	}
}

func textCell(format string) func(float64) string {
	return func(steps float64) string { return fmt.Sprintf(format, steps) }
}

func asText(settings, data string) folder {
	return vision.with("a.vhdr", "=BINARY", "=ASCII", "[Binary Infos]", "[ASCII Infos]\n"+settings).set("a.eeg", data)
}

func sinesAsEDF(format edf.Format) string {
	h := edf.Header{Format: format, Records: 1, RecordSeconds: 4}
	record := make([][]float32, 3)
	for i, label := range []string{"C3", "Cz", "C4"} {
		h.Signals = append(h.Signals, edf.Signal{
			Label: label, Unit: "uV", PhysicalMin: -50, PhysicalMax: 50, DigitalMin: -30000, DigitalMax: 30000, SamplesPerRecord: 200,
		})
		for n := range 200 {
			record[i] = append(record[i], float32(eegfile.Sines(i, n)))
		}
	}
	var file bytes.Buffer
	w := testutil.Must(edf.NewWriter(&file, h, []edf.Annotation{{Onset: 1, Text: "left"}, {Onset: 3, Text: "right"}}))
	testutil.Must(0, w.WriteRecord(record))
	testutil.Must(0, w.Close())
	return file.String()
}

type sample struct {
	what, main string
	files      folder
	want       string // the outline, or a part of the error
}

// samples are one recording, saved in many ways.
func samples() []sample {
	little := binary.LittleEndian
	commas := strings.ReplaceAll(table(false, textCell("%.3f"), ";", "\n"), ".", ",")
	renamed := folder{"b.vhdr": vision["a.vhdr"], "b.vmrk": vision["a.vmrk"], "b.eeg": vision["a.eeg"]}
	pair := small("pair.set", "pair.fdt")
	return []sample{
		{"EDF+", "a.edf", folder{"a.edf": sinesAsEDF(edf.EDFPlusC)}, smallOutline},
		{"BDF+", "a.bdf", folder{"a.bdf": sinesAsEDF(edf.BDFPlusC)}, smallOutline},

		{"BrainVision", "a.vhdr", vision, visionOutline},
		{"vectorized", "a.vhdr", vision.with("a.vhdr", "MULTIPLEXED", "VECTORIZED", "IEEE_FLOAT_32", "INT_32").
			set("a.eeg", table(true, binaryCell[int32](little), "", "")), visionOutline},
		{"big-endian, after other bytes", "a.vhdr",
			vision.with("a.vhdr", "IEEE_FLOAT_32", "INT_16\nUseBigEndianOrder=YES\nDataOffset=3").
				set("a.eeg", "abc"+table(false, binaryCell[int16](binary.BigEndian), "", "")), visionOutline},
		{"ASCII", "a.vhdr", asText("SkipLines=1", "C3 Cz C4\r\n"+table(false, textCell("%e"), "\t", "\r\n")), visionOutline},
		{"ASCII with decimal commas", "a.vhdr", asText("DecimalSymbol=,", strings.TrimSpace(commas)), visionOutline},
		{"ASCII with a name before each signal", "a.vhdr",
			asText("SkipColumns=1", strings.TrimSuffix("x "+table(true, textCell("%.2f"), " ", "\nx "), "x ")).
				with("a.vhdr", "MULTIPLEXED", "VECTORIZED"), visionOutline},
		{"other units", "a.vhdr",
			vision.with("a.vhdr", "C3,,0.1,µV", "C3,,100,nV", "Cz,,0.1,µV", "Cz,,1e-4,mV", "C4,,0.1,µV", "C4,,0.1"),
			visionOutline},
		{"ANSI", "a.vhdr", vision.with("a.vhdr", "UTF-8", "ANSI", "µ", "\xb5", "\n", "\r\n").with("a.vmrk", "S  1", "\x80"),
			"0-4 Stimulus/€@1 Comment/a, b@3"},
		{"a Cyrillic code page", "a.vhdr",
			vision.with("a.vmrk", "[Marker", "[Common Infos]\nCodepage=cp1251\n[Marker", "S  1", "\xe4\xe0"),
			"0-4 Stimulus/да@1 Comment/a, b@3"},
		{"names from another machine", "a.vhdr",
			vision.with("a.vhdr", "=a.eeg", `=C:\raw\a.eeg`, "=a.vmrk", "=$b.vmrk"), visionOutline},
		{"renamed files", "b.vhdr", renamed, visionOutline + " !renamed_file"},
		{"no marker file", "a.vhdr", vision.without("a.vmrk"), "0-4 !markers_missing"},
		{"a pause, and a marker on one channel", "a.vhdr", vision.with("a.vmrk", "Stimulus,S  1", "New Segment,", "151,0,0", "151,0,2"),
			"0-1 1-4 New Segment/@1 Comment/a, b@3:Cz"},
		{"segments of one length", "a.vhdr",
			vision.with("a.vhdr", "NumberOf", "SegmentationType=FIXTIME\nSegmentDataPoints=100\nNumberOf"),
			"0-2 2-4 Stimulus/S  1@1 Comment/a, b@3"},
		{"cut short", "a.vhdr", vision.with("a.vhdr", "NumberOf", "DataPoints=300\nNumberOf"), visionOutline + " !truncated"},

		{"GDF", "a.gdf", biosig, biosigOutline},
		{"GDF by BioSig, with named events and mixed rates", "biosig.gdf", small("biosig.gdf"), smallOutline},
		{"GDF named otherwise", "a.edf", folder{"a.edf": biosig["a.gdf"]}, biosigOutline},
		{"GDF without events", "a.gdf", folder{"a.gdf": biosig["a.gdf"][:1024+1200]}, "0-4"},

		{"FIF", "a_raw.fif", small("a_raw.fif"), smallOutline},
		{"gzipped FIF", "b_raw.fif.gz", small("b_raw.fif.gz"), smallOutline},

		{"EEGLAB", "v5.set", small("v5.set"), smallOutline},
		{"compressed", "zlib.set", small("zlib.set"), smallOutline},
		{"HDF5", "v73.set", small("v73.set"), smallOutline},
		{"with a data file", "pair.set", pair, smallOutline},
		{"with a renamed data file", "b.set",
			folder{"b.set": pair["pair.set"], "b.fdt": pair["pair.fdt"]}, smallOutline + " !renamed_file"},
		{"with a transposed data file", "pair.set", pair.with("pair.set", "pair.fdt", "pair.dat").
			set("pair.dat", table(true, func(steps float64) string {
				return string(testutil.Must(binary.Append(nil, little, float32(steps*eegfile.Step))))
			}, "", "")), smallOutline},
		{"with a boundary", "v5.set", small("v5.set").with("v5.set", "left", "-99\x00"), "0-1 1-4 -99@1 right@3"},
	}
}

func TestEveryFormatConforms(t *testing.T) {
	for _, c := range samples() {
		t.Run(c.what, func(t *testing.T) {
			r := mustOpen(t, c.files.open, c.main)
			testutil.OK(t, conforms(t, r))
			if got := outline(r); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			for i, label := range []string{"C3", "Cz", "C4"} {
				s := r.Header().Signals[i]
				microvolts, _ := edf.MicrovoltsPer(s.Unit)
				got := values(t, r, i)
				if s.Label != label || s.Rate != 50 || len(got) != 200 {
					t.Fatalf("%d samples of %+v", len(got), s)
				}
				for n, v := range got {
					if want := eegfile.Sines(i, n); !(math.Abs(v*microvolts-want) <= eegfile.Step/2) {
						t.Fatalf("sample %d of %s is %g µV, want %g", n, label, v*microvolts, want)
					}
				}
			}
		})
	}
}

// What Open reads and Companions does not name would change without ingest's noticing.
func TestCompanionsAreWhatOpenReads(t *testing.T) {
	for _, c := range samples() {
		found, _, err := Companions(c.files.open, c.main, maps.Keys(c.files))
		testutil.OK(t, err)
		for name := range c.files {
			r, err := Open(c.files.without(name).open, c.main)
			needed := err != nil || outline(r) != c.want
			if listed := name == c.main || slices.Contains(found, name); listed != needed {
				t.Errorf("%s: %s is listed: %v, but needed: %v", c.what, name, listed, needed)
			}
		}
	}
}

func TestPaddingAroundAGDFBreakIsLeftOut(t *testing.T) {
	breaks := []eegfile.Event{{Code: 32766}, {Sample: 100, Code: 32766}}
	r := eegfile.Recording{Events: breaks, Value: func(signal, sample int) float64 {
		if 90 <= sample && sample < 100 {
			return math.MinInt16 * eegfile.Step
		}
		return eegfile.Sines(signal, sample)
	}}
	if got, want := outline(mustOpen(t, folder{"a.gdf": r.GDF()}.open, "a.gdf")), "0-1.8 2-4 32766@0 32766@2"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func gzipped(pieces int, piece []byte) string {
	var member bytes.Buffer
	w := gzip.NewWriter(&member)
	testutil.Must(w.Write(piece))
	testutil.Must(0, w.Close())
	return strings.Repeat(member.String(), pieces)
}

// flipped returns a file with one byte changed, counted from its end.
func (f folder) flipped(name string, fromEnd int) folder {
	data := []byte(f[name])
	data[len(data)-fromEnd] ^= 0x55
	return f.set(name, string(data))
}

func TestWhatCannotBeReadIsRefusedWithTheCause(t *testing.T) {
	cut := func(f folder, name string, size int) folder { return f.set(name, f[name][:size]) }
	pair := small("pair.set", "pair.fdt")
	deep := fifMagic + strings.Repeat("\x00\x00\x00\x68\x00\x00\x00\x03\x00\x00\x00\x04\x00\x00\x00\x00\x00\x00\x00\x01", 40)
	for _, c := range []sample{
		{"no data file", "a.vhdr", vision.without("a.eeg"), `its data file "a.eeg" is missing`},
		{"a pointer", "a.vhdr", vision.set("a.eeg", "/annex/objects/MD5E-s2400--0123.eeg\n"), "datalad get"},
		{"a spectrum", "a.vhdr", vision.with("a.vhdr", "NumberOf", "DataType=FREQUENCYDOMAIN\nNumberOf"), "FREQUENCYDOMAIN"},
		{"too many signals", "a.vhdr", vision.with("a.vhdr", "Channels=3", "Channels=5000"), "1 to 4096"},
		{"too few signals", "a.vhdr", vision.with("a.vhdr", "Channels=3", "Channels=2"), "counts 2 channels and lists 3"},
		{"no rate", "a.vhdr", vision.with("a.vhdr", "=20000", "=0"), "sampling rate"},
		{"vectorized and cut", "a.vhdr", vision.with("a.vhdr", "MULTIPLEXED", "VECTORIZED\nDataPoints=300"), "counts 300 samples"},
		{"a ragged table", "a.vhdr", asText("", "1 2 3\n4 5\n"), "line 2: it has 2 numbers where 3"},
		{"a heading", "a.vhdr", asText("", "C3 Cz C4\n1 2 3\n"), "SkipLines"},
		{"no header", "a.vhdr", vision.set("a.vhdr", "<html>"), "not a BrainVision header"},
		{"GDF 3", "a.gdf", biosig.with("a.gdf", "GDF 1.99", "GDF 3.00"), "versions 1 and 2"},
		{"cut events", "a.gdf", cut(biosig, "a.gdf", 1024+1200+12), "table of 2 events is cut short"},
		{"no .fdt", "pair.set", pair.without("pair.fdt"), `its data file "pair.fdt" is missing`},
		{"a cut .fdt", "pair.set", cut(pair, "pair.fdt", 1200), "has 1200 bytes, but 3 channels of 200 samples take 2400"},
		{"a cut .set", "v5.set", cut(small("v5.set"), "v5.set", 2000), "cut short"},
		{"a cut HDF5", "v73.set", cut(small("v73.set"), "v73.set", 3000), "cut short"},
		{"newer HDF5", "v73.set", small("v73.set").with("v73.set", "\x1a\n\x00", "\x1a\n\x02"), "superblock of version 2"},
		{"a wrong checksum", "zlib.set", small("zlib.set").flipped("zlib.set", 1), "checksum"},
		{"settings", "a.set", folder{"a.set": "volume=3"}, "not a MATLAB file"},
		{"a wrong CRC", "b_raw.fif.gz", small("b_raw.fif.gz").flipped("b_raw.fif.gz", 6), "checksum"},
		{"deep blocks", "a.fif", folder{"a.fif": deep}, "more than 32 deep"},
	} {
		t.Run(c.what, func(t *testing.T) {
			_, err := Open(c.files.open, c.main)
			testutil.ErrorContains(t, err, c.want)
		})
	}
}

// fifMagic is a file's first tag, with an id of no bytes.
const fifMagic = "\x00\x00\x00\x64\x00\x00\x00\x1f\x00\x00\x00\x00\x00\x00\x00\x00"

func TestInflationIsLimited(t *testing.T) {
	testutil.Slow(t)
	_, err := Open(folder{"a.fif.gz": gzipped(300, make([]byte, 1<<20))}.open, "a.fif.gz")
	testutil.ErrorContains(t, err, "unpacks to more than 100 times")
}
