package edf

import (
	"bytes"
	"math"
	"testing"
	"unicode/utf8"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// FuzzReader checks what callers rely on in any file that is accepted.
func FuzzReader(f *testing.F) {
	testutil.SeedFuzz(f, 1500, newRawFile().bytes(), sampleFile(f, EDFPlusD), sampleFile(f, BDFPlusC))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := NewReader(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return
		}
		for i, s := range r.Signals {
			samples := readSignal(t, r, i)
			if len(samples) != r.Records*s.SamplesPerRecord || !utf8.ValidString(s.Label) || !(r.Rate(i) <= MaxRate) {
				t.Fatalf("%+v has %d samples in %d records", s, len(samples), r.Records)
			}
			for _, v := range samples {
				if microvolts := float64(v * 1e6); math.IsNaN(microvolts) || math.IsInf(microvolts, 0) {
					t.Fatalf("%+v has the sample %v", s, v)
				}
			}
		}
		segments, err := r.Segments()
		if err != nil {
			return
		}
		next := 0
		start := 0.0
		for _, s := range segments {
			if s.FirstRecord != next || s.Records < 1 || s.Start < start {
				t.Fatalf("segments out of order: %v", segments)
			}
			next = next + s.Records
			start = s.Start
		}
		if next != r.Records {
			t.Fatalf("the segments %v do not cover %d records", segments, r.Records)
		}
		for _, a := range annotations(t, r) {
			if !(math.Abs(a.Onset) < 1e10) || !(a.Duration >= 0) || a.Text == "" || !utf8.ValidString(a.Text) {
				t.Fatalf("annotation %+v", a)
			}
		}
	})
}
