package edf

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// reading is what a caller gets out of a file. It follows the first signal.
type reading struct {
	Label       string
	Rate        float64
	Microvolts  []float64 // nil if the signal is unusable
	Start       string
	Segments    []Segment
	Annotations []Annotation
	Repairs     []string
}

func read(t *testing.T, data []byte) reading {
	r := open(t, data)
	got := reading{Label: r.Signals[0].Label, Rate: r.Rate(0), Annotations: annotations(t, r)}
	got.Segments, _ = r.Segments()
	if !r.Start.IsZero() {
		got.Start = r.Start.Format("2006-01-02 15:04:05.999")
	}
	if gain, offset, err := r.Microvolts(0); err == nil {
		ownGain, ownOffset, _ := r.Signals[0].Calibration()
		for _, v := range readSignal(t, r, 0) {
			got.Microvolts = append(got.Microvolts, (float64(v)-ownOffset)/ownGain*gain+offset)
		}
	}
	if c4 := readSignal(t, r, 1); c4[1] != -1 {
		t.Errorf("the other signal suffered: %v", c4)
	}
	for _, repair := range r.Repairs() {
		got.Repairs = append(got.Repairs, repair.Kind)
	}
	return got
}

func (r *reading) scale(factor float64) {
	for i := range r.Microvolts {
		r.Microvolts[i] *= factor
	}
}

func (r *reading) keepRecords(n int) {
	r.Microvolts = r.Microvolts[:2*n]
	r.Segments[0].Records = n
}

// A deviation changes the plain file, and the reading that is expected of it.
type deviation struct {
	name, repair string
	change       func(f *rawFile, want *reading)
}

const keep = "\x14\x14\x00" // ends a time-keeping TAL

var headerDeviations = []deviation{
	{"none", "", func(*rawFile, *reading) {}},
	{"record count -1", "record_count", func(f *rawFile, _ *reading) { f.records = "-1" }},
	{"record count 0", "record_count", func(f *rawFile, _ *reading) { f.records = "0" }},
	{"record count too high", "truncated", func(f *rawFile, _ *reading) { f.records = "99999999" }},
	{"last record cut short", "truncated", func(f *rawFile, w *reading) { f.data[2] = f.data[2][:5]; w.keepRecords(2) }},
	{"more records than declared", "surplus_records", func(f *rawFile, _ *reading) { f.records = "2" }},
	{"surplus bytes", "surplus_bytes", func(f *rawFile, _ *reading) { f.data = append(f.data, []byte("end")) }},
	{"wrong header size", "header_size", func(f *rawFile, _ *reading) { f.size = "256" }},
	{"comma in a range", "decimal_comma", func(f *rawFile, w *reading) {
		f.signals[0].physicalMin = "-0,5"
		f.signals[0].physicalMax = "0,5"
		w.scale(0.005)
	}},
	{"comma in the duration", "decimal_comma", func(f *rawFile, w *reading) {
		f.seconds = "0,5"
		w.Rate = 4
	}},
	{"long records", "", func(f *rawFile, w *reading) {
		f.seconds = "2.5"
		w.Rate = 0.8
	}},
	{"integers with decimals", "", func(f *rawFile, _ *reading) {
		f.signals[0].digitalMax = "1000.0"
		f.records = " 3"
	}},
	{"Latin-1 label", "latin1", func(f *rawFile, w *reading) {
		f.signals[0].label = "Sch\xe4del"
		w.Label = "Schädel"
	}},
	{"UTF-8 label", "", func(f *rawFile, w *reading) {
		f.signals[0].label = "Schädel"
		w.Label = "Schädel"
	}},
	{"NUL padding", "nul_padding", func(f *rawFile, _ *reading) {
		f.version = "0\x00"
		f.records = "3\x00\x00"
		f.signals[0].label = "C3 \x00junk"
		f.signals[0].unit = "uV\x00"
	}},
	{"duplicate labels", "duplicate_label", func(f *rawFile, _ *reading) { f.signals[1].label = "C3" }},
	{"inverted gain", "", func(f *rawFile, w *reading) {
		f.signals[0].physicalMin = "100"
		f.signals[0].physicalMax = "-100"
		w.scale(-1)
	}},
	{"empty digital range", "uncalibrated", func(f *rawFile, w *reading) {
		f.signals[0].digitalMin = "1000"
		w.Microvolts = nil
	}},
	{"empty physical range", "uncalibrated", func(f *rawFile, w *reading) {
		f.signals[0].physicalMin = "100"
		w.Microvolts = nil
	}},
	{"unreadable range", "uncalibrated", func(f *rawFile, w *reading) {
		f.signals[0].physicalMin = "nan"
		w.Microvolts = nil
	}},
	{"range beyond float32", "uncalibrated", func(f *rawFile, w *reading) {
		f.signals[0].physicalMax = "1e300"
		w.Microvolts = nil
	}},
	{"samples outside the digital range", "", func(f *rawFile, _ *reading) {
		f.signals[0] = rawSignal{"C3", "uV", "-1", "1", "-10", "10", "2"}
	}},
	{"mixed rates", "", func(f *rawFile, w *reading) {
		f.signals[0].samples = "1"
		w.Rate = 1
		w.Microvolts = []float64{1, 3, 5}
		for i := range f.data {
			f.data[i] = f.data[i][2:]
		}
	}},
	{"signal without samples", "empty_signal", func(f *rawFile, w *reading) {
		f.signals[0].samples = "0"
		w.Rate = 0
		w.Microvolts = nil
		for i := range f.data {
			f.data[i] = f.data[i][4:]
		}
	}},
	{"status signal", "", func(f *rawFile, w *reading) {
		f.signals[0].label = "STATUS"
		w.Label = "STATUS"
		w.Microvolts = nil
	}},
	{"millivolts", "", func(f *rawFile, w *reading) { f.signals[0].unit = "mV"; w.scale(1e3) }},
	{"volts", "", func(f *rawFile, w *reading) { f.signals[0].unit = "V"; w.scale(1e6) }},
	{"nanovolts", "", func(f *rawFile, w *reading) { f.signals[0].unit = "nV"; w.scale(1e-3) }},
	{"blank unit", "", func(f *rawFile, w *reading) {
		f.signals[0].unit = ""
		w.Microvolts = nil
	}},
	{"unknown unit", "", func(f *rawFile, w *reading) {
		f.signals[0].unit = "?V"
		w.Microvolts = nil
	}},
	{"invalid date", "start_time", func(f *rawFile, w *reading) {
		f.date = "31.02.01"
		w.Start = ""
	}},
	{"invalid time", "start_time", func(f *rawFile, w *reading) {
		f.time = "24.49.06"
		w.Start = ""
	}},
	{"colons in the time", "", func(f *rawFile, _ *reading) { f.time = "16:13:00" }},
	{"year 84", "", func(f *rawFile, w *reading) {
		f.date = "24.04.84"
		w.Start = "2084-04-24 16:13:00"
	}},
	{"year in the recording field", "", func(f *rawFile, w *reading) {
		f.date = "24.04.yy"
		f.recording = "Startdate 24-APR-2091 X X X"
		w.Start = "2091-04-24 16:13:00"
	}},
}

var annotationDeviations = []deviation{
	{"sub-second start", "", func(f *rawFile, w *reading) {
		f.annotate("EDF+C", "+0.25"+keep, "+1.25"+keep+"+2.5\x150.5\x14a\x14b\x14\x00", "+2.25"+keep)
		w.Start = w.Start + ".25"
		w.Annotations = []Annotation{{2.25, 0.5, "a"}, {2.25, 0.5, "b"}}
	}},
	{"Latin-1 text", "latin1", func(f *rawFile, w *reading) {
		f.annotate("EDF+C", "+0"+keep+"+1\x14r\xe9veil\x14\x00", "+1"+keep, "+2"+keep)
		w.Annotations = []Annotation{{1, 0, "réveil"}}
	}},
	{"comma in an onset", "decimal_comma", func(f *rawFile, w *reading) {
		f.annotate("EDF+C", "+0"+keep+"+1,5\x150,5\x14a\x14\x00", "+1"+keep, "+2"+keep)
		w.Annotations = []Annotation{{1.5, 0.5, "a"}}
	}},
	{"texts in the time-keeping TAL", "", func(f *rawFile, w *reading) {
		f.annotate("EDF+C", "+0"+keep, "+1\x14\x14a\x14+2\x14\x00", "+2"+keep)
		w.Annotations = []Annotation{{1, 0, "a"}, {1, 0, "+2"}}
	}},
	{"no NUL after the time-keeping TAL", "joined_annotations", func(f *rawFile, w *reading) {
		f.annotate("EDF+C", "+0\x14\x14+1.5\x151\x14a\x14\x00", "+1"+keep, "+2"+keep)
		w.Annotations = []Annotation{{1.5, 1, "a"}}
	}},
	{"overlapping, unordered and past the end", "", func(f *rawFile, w *reading) {
		f.annotate("EDF+C", "+0"+keep+"+2\x159\x14b\x14\x00", "+1"+keep+"-1\x154\x14a\x14\x00", "+2"+keep)
		w.Annotations = []Annotation{{-1, 4, "a"}, {2, 9, "b"}}
	}},
	{"unreadable onset", "bad_annotation", func(f *rawFile, w *reading) {
		f.annotate("EDF+C", "+0"+keep+"soon\x14a\x14\x00+1\x14b\x14\x00", "+1"+keep, "+2"+keep)
		w.Annotations = []Annotation{{1, 0, "b"}}
	}},
	{"two annotation signals", "", func(f *rawFile, w *reading) {
		f.annotate("EDF+C", "+0"+keep, "+1"+keep, "+2"+keep)
		f.annotate("EDF+C", "+1\x14a\x14\x00", "", "")
		w.Annotations = []Annotation{{1, 0, "a"}}
	}},
	{"EDF+D", "", func(f *rawFile, w *reading) {
		f.annotate("EDF+D", "+0.5"+keep, "+10.5"+keep+"+11\x14a\x14\x00", "+11.5"+keep)
		w.Start = w.Start + ".5"
		w.Segments = []Segment{{0, 1, 0}, {1, 2, 10}}
		w.Annotations = []Annotation{{10.5, 0, "a"}}
	}},
	{"EDF+D with jitter below half a sample", "", func(f *rawFile, _ *reading) {
		f.annotate("EDF+D", "+0"+keep, "+1.1"+keep, "+1.9"+keep)
	}},
	{"EDF+C with a gap", "undeclared_gaps", func(f *rawFile, w *reading) {
		f.data = append(f.data, samples16(60, 70, 0, 0))
		f.records = "4"
		f.annotate("EDF+C", "+0"+keep, "+1"+keep, "+7"+keep, "+8"+keep)
		w.Microvolts = append(w.Microvolts, 6, 7)
		w.Segments = []Segment{{0, 2, 0}, {2, 2, 7}}
	}},
	{"EDF+C with a stuck clock", "record_times", func(f *rawFile, _ *reading) { f.annotate("EDF+C", "+0"+keep, "+0"+keep, "") }},
	{"EDF+C with a fast clock", "record_times", func(f *rawFile, _ *reading) {
		f.annotate("EDF+C", "+0"+keep, "+2"+keep, "+4"+keep)
	}},
	{"EDF+D of single samples without duration", "", func(f *rawFile, w *reading) {
		f.seconds = "0"
		f.signals[0].samples = "1"
		f.signals[1].samples = "1"
		f.data = [][]byte{samples16(0, 0), samples16(10, -10), samples16(20, -20)}
		f.annotate("EDF+D", "+0"+keep, "+3"+keep, "+4"+keep)
		w.Rate = 0
		w.Microvolts = nil
		w.Segments = []Segment{{0, 1, 0}, {1, 1, 3}, {2, 1, 4}}
	}},
}

func TestDeviations(t *testing.T) {
	for _, d := range slices.Concat(headerDeviations, annotationDeviations) {
		t.Run(d.name, func(t *testing.T) {
			f := newRawFile()
			want := reading{
				Label: "C3", Rate: 2, Microvolts: []float64{0, 1, 2, 3, 4, 5},
				Start: "1989-04-24 16:13:00", Segments: []Segment{{Records: 3}}, Repairs: strings.Fields(d.repair),
			}
			d.change(f, &want)
			if diff := cmp.Diff(want, read(t, f.bytes()), cmpopts.EquateEmpty(), cmpopts.EquateApprox(1e-6, 1e-9)); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

func TestSpellingsOfMicrovolts(t *testing.T) {
	for _, unit := range []string{
		"uV", "uv", "UV", "u V", "\xb5V", "\xc2\xb5V", "\xce\xbcV", "\x83\xcaV", "\xe6V", "ÂµV", "microV", "microvol", "uVolts",
	} {
		f := newRawFile()
		f.signals[0].unit = unit
		if gain, _, err := open(t, f.bytes()).Microvolts(0); gain != 0.1 {
			t.Errorf("%q gives the gain %g: %v", unit, gain, err)
		}
	}
}

func TestBDFIsKnownByItsFirstBytes(t *testing.T) {
	f := newRawFile()
	f.version = "\xffBIOSEMI"
	f.format = "24BIT"
	f.records = "1"
	f.signals[1].label = "Status"
	f.data = [][]byte{[]byte("\xf6\xff\xff\x00\x00\x80" + "\x07\x00\x10\x00\x00\x00")}
	r := open(t, f.bytes())
	if got := readSignal(t, r, 0); r.Format != BDF || !slices.Equal(got, []float32{-1, -838860.8}) {
		t.Errorf("%s with the samples %v", r.Format, got)
	}
	if got := readSignal(t, r, 1); !slices.Equal(got, []float32{0x100007, 0}) {
		t.Errorf("the status was scaled: %v", got)
	}
}

func TestAnnotationsOnly(t *testing.T) {
	f := newRawFile()
	f.signals = nil
	f.data = [][]byte{nil}
	f.records = "1"
	f.seconds = "0"
	f.annotate("EDF+C", "+0"+keep+"+30\x1560\x14Sleep stage 1\x14\x00")
	if got := annotations(t, open(t, f.bytes())); !slices.Equal(got, []Annotation{{30, 60, "Sleep stage 1"}}) {
		t.Errorf("got %v", got)
	}
}

func TestRefusals(t *testing.T) {
	for want, change := range map[string]func(*rawFile){
		`starts with "1       "`:      func(f *rawFile) { f.version = "1" },
		"a GDF file":                  func(f *rawFile) { f.version = "GDF 2.20" },
		"web page":                    func(f *rawFile) { f.version = "<html>" },
		`number of signals is "many"`: func(f *rawFile) { f.count = "many" },
		"header of 40 signals takes":  func(f *rawFile) { f.count = "40" },
		`samples of signal 2 ("C4")`:  func(f *rawFile) { f.signals[1].samples = "-2" },
		"no signal has any samples": func(f *rawFile) {
			f.signals[0].samples = "0"
			f.signals[1].samples = "0"
		},
		"no complete data record": func(f *rawFile) { f.data = nil },
		"does not show where the data": func(f *rawFile) {
			f.size = "771"
			f.data = append(f.data, []byte("end"))
		},
		"sampling rate is unknown":    func(f *rawFile) { f.seconds = "0" },
		"duration of a record is":     func(f *rawFile) { f.seconds = "-1" },
		"the limit is one year":       func(f *rawFile) { f.seconds = "99999999" },
		"Hz for signal":               func(f *rawFile) { f.seconds = "1e-300" },
		"lacks the annotation signal": func(f *rawFile) { f.format = "EDF+D" },
		"record 2 has no time stamp":  func(f *rawFile) { f.annotate("EDF+D", "+0"+keep, "", "+2"+keep) },
		"before the one before it":    func(f *rawFile) { f.annotate("EDF+D", "+0"+keep, "+5"+keep, "+2"+keep) },
		"past the limit of one year":  func(f *rawFile) { f.annotate("EDF+D", "+0"+keep, "+1"+keep, "+999999999"+keep) },
	} {
		f := newRawFile()
		change(f)
		if err := readAll(f.bytes()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for want, data := range map[string]string{
		"is empty": "", "ends inside its header": "0       X", "git lfs pull": "version https://git-lfs.github.com/spec/v1\n",
	} {
		if err := readAll([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func readAll(data []byte) error {
	r, err := NewReader(bytes.NewReader(data), int64(len(data)))
	if err == nil {
		_, err = r.Annotations()
	}
	return err
}

func TestLimitsAreCheckedBeforeAllocating(t *testing.T) {
	for want, change := range map[string]func(*rawFile){
		"claims 9999 signals": func(f *rawFile) { f.count = "9999" },
		"records of more than 256 MiB": func(f *rawFile) {
			f.signals[0].samples = "99999999"
			f.signals[1].samples = "99999999"
		},
	} {
		f := newRawFile()
		change(f)
		src := bytes.NewReader(f.bytes())
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := NewReader(src, 1<<40)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), want) || used > 100<<10 {
			t.Errorf("got %v after allocating %d bytes, want %q", err, used, want)
		}
	}
}

func TestTooManyAnnotations(t *testing.T) {
	tal := "+0" + keep + "+0\x14" + strings.Repeat("a\x14", MaxAnnotations+1) + "\x00\x00"
	f := newRawFile()
	f.signals = []rawSignal{{label: "EDF Annotations", samples: "1000006"}}
	f.data = [][]byte{[]byte(tal)}
	if err := readAll(f.bytes()); err == nil || !strings.Contains(err.Error(), "annotations pass the limit") {
		t.Errorf("got %v", err)
	}
}

func TestReadRecords(t *testing.T) {
	f := newRawFile()
	data := f.bytes()
	r := open(t, data)
	records := make([]byte, 2*r.RecordBytes())
	if err := r.ReadRecords(records, 1); err != nil ||
		!bytes.Equal(records, slices.Concat(f.data[1:]...)) || r.SignalOffset(1) != 4 {
		t.Errorf("got %v, %v", records, err)
	}
	if r.ReadRecords(records, 2) == nil || r.ReadRecords(records, -1) == nil || r.ReadRecords(records[1:], 0) == nil {
		t.Error("a range that is not whole records of the file was read")
	}
	shrunk, _ := NewReader(bytes.NewReader(data[:len(data)-1]), int64(len(data)))
	if _, err := shrunk.ReadSignal(0); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a file that shrank gave %v", err)
	}
}
