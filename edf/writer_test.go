package edf

import (
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

var sampleAnnotations = []Annotation{
	{0, 0, "start"}, {0.1, 1.25, "Anfall überstanden"}, {0.3, 0, "発作"}, {0.7, 0, "a"}, {1.9, 0.1, "end"},
}

func sampleHeader(format Format) Header {
	lowest, highest := format.digitalRange()
	h := Header{
		Format: format, Start: time.Date(2021, 3, 4, 5, 6, 7, 0, time.UTC), Records: 4, RecordSeconds: 0.5,
		Signals: []Signal{
			{
				Label: "C3", Unit: "µV", PhysicalMin: -123.456789, PhysicalMax: 200,
				DigitalMin: lowest, DigitalMax: highest, SamplesPerRecord: 50,
			},
			{Label: "ECG", Unit: "mV", PhysicalMin: 150, PhysicalMax: -150, DigitalMin: -2048, DigitalMax: 2047, SamplesPerRecord: 7},
		},
	}
	if format.plus() {
		h.Start = h.Start.Add(125 * time.Millisecond)
	}
	return h
}

func sampleValue(i int) float32 { return float32(100 * math.Sin(float64(i))) }

// sampleFile has annotations, a sub-second start and a gap, as far as its format allows.
func sampleFile(t testing.TB, format Format) []byte {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	h := sampleHeader(format)
	list := sampleAnnotations
	if !format.plus() {
		list = nil
	}
	var file bytes.Buffer
	w, err := NewWriter(&file, h, list)
	check(err)
	for record := range h.Records {
		samples := make([][]float32, len(h.Signals))
		for i, s := range h.Signals {
			for j := range s.SamplesPerRecord {
				samples[i] = append(samples[i], sampleValue(record*s.SamplesPerRecord+j))
			}
		}
		if record == 3 && format.allowsGaps() {
			check(w.Skip(10.2))
		}
		check(w.WriteRecord(samples))
	}
	check(w.Close())
	return file.Bytes()
}

func TestRoundTrip(t *testing.T) {
	for _, format := range []Format{EDF, EDFPlusC, EDFPlusD, BDF, BDFPlusC, BDFPlusD} {
		t.Run(string(format), func(t *testing.T) {
			r := open(t, sampleFile(t, format))
			for i, s := range r.Signals {
				step, _, _ := s.Calibration()
				for j, v := range readSignal(t, r, i) {
					if math.Abs(float64(v-sampleValue(j))) > math.Abs(step)/2+1e-5 {
						t.Fatalf("%s[%d] = %v, want %v to within half a step", s.Label, j, v, sampleValue(j))
					}
				}
			}
			if got := annotations(t, r); format.plus() && !slices.Equal(got, sampleAnnotations) {
				t.Errorf("annotations: %v", got)
			}
			want := []Segment{{0, 4, 0}}
			if format.allowsGaps() {
				want = []Segment{{0, 3, 0}, {3, 1, 11.7}}
			}
			if got, _ := r.Segments(); !slices.Equal(got, want) {
				t.Errorf("segments: %v", got)
			}
			if r.Format != format || !r.Start.Equal(sampleHeader(format).Start) || len(r.Repairs()) > 0 {
				t.Errorf("%s from %v, with the repairs %v", r.Format, r.Start, r.Repairs())
			}
		})
	}
}

func TestWriterClips(t *testing.T) {
	h := Header{Format: EDF, Records: 1, RecordSeconds: 1, Signals: []Signal{
		{PhysicalMin: -1, PhysicalMax: 1, DigitalMin: -8, DigitalMax: 8, SamplesPerRecord: 2},
	}}
	var file bytes.Buffer
	w, _ := NewWriter(&file, h, nil)
	if err := w.WriteRecord([][]float32{{-5, float32(math.Inf(1))}}); err != nil {
		t.Fatal(err)
	}
	if got := readSignal(t, open(t, file.Bytes()), 0); !slices.Equal(got, []float32{-1, 1}) {
		t.Errorf("got %v", got)
	}
}

func TestWriterRefusesHeaders(t *testing.T) {
	for want, change := range map[string]func(*Header, *Annotation){
		"unknown format":         func(h *Header, _ *Annotation) { h.Format = "" },
		"need EDF+C":             func(h *Header, _ *Annotation) { h.Format = EDF },
		"cannot write 0 records": func(h *Header, _ *Annotation) { h.Records = 0 },
		"eight characters":       func(h *Header, _ *Annotation) { h.RecordSeconds = 1.0 / 3 },
		"1985 to 2084":           func(h *Header, _ *Annotation) { h.Start = time.Unix(0, 0) },
		"printable ASCII":        func(h *Header, _ *Annotation) { h.Signals[0].Label = "a label that is too long" },
		"is reserved":            func(h *Header, _ *Annotation) { h.Signals[0].Label = "EDF Annotations" },
		"needs a physical range": func(h *Header, _ *Annotation) { h.Signals[0].PhysicalMax = 1e9 },
		"digital range within":   func(h *Header, _ *Annotation) { h.Signals[0].DigitalMax = 1 << 15 },
		"cannot have 0 samples":  func(h *Header, _ *Annotation) { h.Signals[0].SamplesPerRecord = 0 },
		"without the bytes":      func(_ *Header, a *Annotation) { a.Text = "a\x14b" },
		"needs a valid time":     func(_ *Header, a *Annotation) { a.Onset = math.NaN() },
	} {
		h := sampleHeader(EDFPlusC)
		a := Annotation{Text: "a"}
		change(&h, &a)
		if _, err := NewWriter(io.Discard, h, []Annotation{a}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWriterRefusesRecords(t *testing.T) {
	w, _ := NewWriter(io.Discard, sampleHeader(EDFPlusC), nil)
	for want, err := range map[string]error{
		"for 0 signals":    w.WriteRecord(nil),
		"instead of 50":    w.WriteRecord([][]float32{nil, nil}),
		"cannot store NaN": w.WriteRecord([][]float32{slices.Repeat([]float32{float32(math.NaN())}, 50), nil}),
		"a gap needs":      w.Skip(1),
		"only 0 of 4":      w.Close(),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
