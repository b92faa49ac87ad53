package synth

import (
	"bytes"
	"io"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"

	"github.com/eeglake/eeglake/edf"
)

func generate(t *testing.T, r Recording) []byte {
	t.Helper()
	var file bytes.Buffer
	if err := Write(&file, r); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func signal(t *testing.T, file []byte, label string) []float64 {
	t.Helper()
	r, err := edf.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		t.Fatal(err)
	}
	samples, err := r.ReadSignal(slices.Index(TenTwenty, label))
	if err != nil {
		t.Fatal(err)
	}
	wide := make([]float64, len(samples))
	for i, v := range samples {
		wide[i] = float64(v)
	}
	return wide
}

// density returns the mean power density of a 250 Hz signal between two frequencies.
func density(samples []float64, from, to float64) float64 {
	var powers []float64
	fft := fourier.NewFFT(len(samples))
	for i, c := range fft.Coefficients(nil, samples) {
		if hz := 250 * fft.Freq(i); hz >= from && hz < to {
			powers = append(powers, math.Pow(cmplx.Abs(c), 2))
		}
	}
	return stat.Mean(powers, nil)
}

func TestSeedFixesTheFile(t *testing.T) {
	r := Recording{Seconds: 3, Seed: 7, Alpha: 10}
	first := generate(t, r)
	if !bytes.Equal(first, generate(t, r)) {
		t.Error("one seed gave two files")
	}
	r.Seed++
	if bytes.Equal(first, generate(t, r)) {
		t.Error("two seeds gave one file")
	}
}

func TestLooksLikeEEG(t *testing.T) {
	plain := generate(t, Recording{Seconds: 120})
	full := generate(t, Recording{Seconds: 120, Alpha: 20, Hum: 5, MainsHz: 50, BlinksPerMinute: 15})
	cz := signal(t, plain, "Cz")
	o1 := signal(t, full, "O1")
	for _, c := range []struct {
		name           string
		got, low, high float64
	}{
		{"RMS", stat.StdDev(cz, nil), 10, 35},
		{"exponent of 1/f", math.Log10(density(cz, 1.5, 3) / density(cz, 15, 30)), 0.8, 1.3},
		{"correlation of neighbours", stat.Correlation(cz, signal(t, plain, "C3"), nil), 0.7, 0.99},
		{"correlation of front and back", stat.Correlation(signal(t, plain, "Fp1"), signal(t, plain, "O2"), nil), -0.2, 0.5},
		{"alpha peak", density(o1, 9, 11) / density(o1, 5, 7), 8, 100},
		{"mains peak", density(o1, 49.9, 50.1) / density(o1, 45, 49), 10, 1e4},
		{"blinks, front over back", slices.Max(signal(t, full, "Fp1")) / slices.Max(signal(t, plain, "Fp1")), 2, 5},
	} {
		if c.got < c.low || c.got > c.high {
			t.Errorf("%s is %.3g, want %g to %g", c.name, c.got, c.low, c.high)
		}
	}
}

func TestDemoPlantsAlpha(t *testing.T) {
	dir := t.TempDir()
	if err := Demo(dir, DemoOptions{Subjects: 3, Seconds: 20}); err != nil {
		t.Fatal(err)
	}
	alpha := func(pattern string) (powers []float64) {
		paths, _ := filepath.Glob(filepath.Join(dir, pattern))
		for _, path := range paths {
			file, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			powers = append(powers, density(signal(t, file, "O1"), 8, 12))
		}
		return powers
	}
	open := alpha("*/eyes_open.edf")
	closed := alpha("*/eyes_closed.edf")
	if len(open) != 3 || len(closed) != 3 || slices.Min(closed) < 2*slices.Max(open) {
		t.Errorf("alpha power is %.3g with open eyes and %.3g with closed ones", open, closed)
	}
}

func TestMemoryDoesNotGrowWithLength(t *testing.T) {
	allocations := func(seconds int) float64 {
		return testing.AllocsPerRun(1, func() {
			if err := Write(io.Discard, Recording{Seconds: seconds}); err != nil {
				t.Fatal(err)
			}
		})
	}
	if short, long := allocations(1), allocations(99); long > short+10 {
		t.Errorf("%g allocations for 1 s, but %g for 99 s", short, long)
	}
}

func BenchmarkTUEGMinute(b *testing.B) {
	for b.Loop() {
		if err := Write(io.Discard, Recording{Seconds: 60, Channels: TempleChannels("REF"), Alpha: 10, Hum: 5}); err != nil {
			b.Fatal(err)
		}
	}
}
