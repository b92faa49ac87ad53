package dsp

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

func noise(seed, n int) []float32 {
	rng := rand.New(rand.NewPCG(uint64(seed), 0))
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(rng.NormFloat64())
	}
	return x
}

func widen(x []float32) []float64 {
	wide := make([]float64, len(x))
	for i, v := range x {
		wide[i] = float64(v)
	}
	return wide
}

// symmetric returns taps that read the same backwards, and keep the size of noise.
func symmetric(x []float32) []float32 {
	taps := slices.Clone(x)
	slices.Reverse(taps)
	gain := float32(1 / math.Sqrt(float64(2*len(x))))
	Mix(taps, [][]float32{taps, x}, []float32{gain, gain}, 0)
	return taps
}

// filtered returns n outputs for the first inputs of src. The rest of the filter's room holds NaN.
func filtered(f *FIR, src []float32, n int) []float32 {
	start, length := f.Room(n)
	x := slices.Repeat([]float32{float32(math.NaN())}, length)
	copy(x[start-f.Reach():], src[:n+2*f.Reach()])
	f.Apply(x, n)
	return x[start : start+n]
}

func requireClose(t *testing.T, name string, got, want []float32, tolerance float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(float64(got[i]-want[i])) <= tolerance) {
			t.Fatalf("%s: element %d of %d is %g, want %g", name, i, len(want), got[i], want[i])
		}
	}
}

// inPlainGo runs f without the assembly.
func inPlainGo(f func()) {
	defer func(was bool) { useSIMD = was }(useSIMD)
	useSIMD = false
	f()
}

// guarded runs f on n elements between guard values, and returns them all.
func guarded(n int, f func(dst []float32)) []float32 {
	const guard = 2 * lanes
	buffer := slices.Repeat([]float32{12345}, n+2*guard)
	f(buffer[guard : guard+n : guard+n])
	return buffer
}

func TestKernelsEqualTheirTwins(t *testing.T) {
	a := noise(1, 20000)
	b := noise(2, 20000)
	c := noise(3, 20000)
	raw := make([]byte, 20000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(raw)
	fir := NewFIR(widen(symmetric(c[:37])))
	resampler := NewResampler(128, 125)
	// The reductions put their results in dst, scaled so that one tolerance fits.
	report := func(dst []float32, results ...float32) {
		for i := range min(len(dst), len(results)) {
			dst[i] = results[i] / float32(math.Sqrt(float64(len(dst))))
		}
	}
	kernels := map[string]func(dst []float32){
		"DecodeInt16": func(dst []float32) { DecodeInt16(dst, raw[1:], 0.5, 0.1) },
		"Rescale":     func(dst []float32) { Rescale(dst, a[1:], 0.5, 3) },
		"Mix":         func(dst []float32) { Mix(dst, [][]float32{a, b, c}, []float32{1, -1, 0.3}, 5) },
		"Dot":         func(dst []float32) { report(dst, Dot(a[:len(dst)], b)) },
		"FIR":         func(dst []float32) { copy(dst, filtered(fir, a, len(dst))) },
		"Resampler":   func(dst []float32) { resampler.Apply(dst, a, 77, nil) },
		"MinMax": func(dst []float32) {
			lo, hi := MinMax(a[:len(dst)])
			report(dst, lo, hi)
		},
		"extremes of DecodeInt16": func(dst []float32) {
			lo, hi := DecodeInt16(dst, raw[1:], 0.5, -0.1)
			report(dst, lo, hi)
		},
		"MixAndRescale": func(dst []float32) {
			lo, hi := MixAndRescale(dst, [][]float32{a, b}, []float32{1, -1}, 3, 0.5, 0.25)
			report(dst, lo, hi)
		},
		"Mix of one row": func(dst []float32) {
			lo, hi := MixAndRescale(dst, [][]float32{a}, []float32{-2}, 1, 0.5, 0.25)
			report(dst[len(dst)/2:], lo, hi)
		},
		"Matrix": func(dst []float32) {
			weights := slices.Collect(slices.Chunk(c[:7*3], 3))
			rows := append(slices.Collect(slices.Chunk(make([]float32, 6*5000), 5000)), dst)
			NewMatrix(weights).Apply(rows, [][]float32{a, b, c}, len(dst))
			Mix(dst, rows, []float32{0.1, -0.2, 0.3, -0.4, 0.5, -0.6, 0.7}, 0)
		},
		"Partition": func(dst []float32) {
			below := Partition(dst, a[:len(dst)], 0.3)
			slices.Sort(dst[:below])
			slices.Sort(dst[below:])
			if !slices.Equal(dst, slices.Sorted(slices.Values(a[:len(dst)]))) {
				t.Errorf("Partition of %d lost or misplaced a value", len(dst))
			}
			report(dst, float32(below))
		},
		"Mix in place": func(dst []float32) {
			copy(dst, a)
			Mix(dst, [][]float32{dst, b}, []float32{1, -1}, 0)
		},
		"Moments": func(dst []float32) {
			sum, squares := Moments(a[:len(dst)], 0.25)
			report(dst, float32(sum), float32(squares)/50)
		},
		"Tone": func(dst []float32) {
			sum, squares, re, im := Tone(a[:len(dst)], b, c, 0.25)
			report(dst, sum/20, squares/50, re, im)
		},
	}
	for name, kernel := range kernels {
		for _, n := range []int{0, 1, 7, 8, 9, 16, 24, 31, 32, 33, 63, 64, 73, 250, 1281, 4099} {
			var want []float32
			inPlainGo(func() { want = guarded(n, kernel) })
			requireClose(t, fmt.Sprint(name, " of ", n), guarded(n, kernel), want, 2e-5)
		}
	}
}

func TestPassesOfTheTransformEqualTheirTwins(t *testing.T) {
	c := newConvolution(widen(symmetric(noise(2, 9))), 1024)
	for _, quarter := range []int{lanes, 3 * lanes, 4 * lanes} {
		for _, blocks := range []int{1, 2, 5} {
			n := blocks * 4 * quarter
			for name, pass := range map[string]func(b block){
				"split":        func(b block) { split(b, c.twiddles, quarter) },
				"join":         func(b block) { join(b, c.twiddles, quarter) },
				"halve":        halve,
				"filterLeaves": func(b block) { filterLeaves(b, c.leaves[3:][:n/leafPoints]) },
			} {
				kernel := func(x []float32) {
					copy(x, noise(1, 2*n))
					pass(block{x[:n], x[n:]})
				}
				var want []float32
				inPlainGo(func() { want = guarded(2*n, kernel) })
				requireClose(t, name, guarded(2*n, kernel), want, 5e-6)
			}
		}
	}
}

func TestDecodeExtendsTheSign(t *testing.T) {
	got := make([]float32, 2)
	DecodeInt16(got, []byte{0xff, 0xff, 0x00, 0x80}, 1, 2)
	requireClose(t, "16 bits", got, []float32{-4, -65538}, 0)
	DecodeInt24(got, []byte{0xff, 0xff, 0x7f, 0x00, 0x00, 0x80}, 0, 1)
	requireClose(t, "24 bits", got, []float32{8388607, -8388608}, 0)
}

func TestFIREqualsTheDirectSum(t *testing.T) {
	for _, size := range [][2]int{{1, 5}, {45, 9000}, {1001, 13001}, {2049, 1}, {3521, 0}, {9901, 0}, {331, 50001}} {
		taps := symmetric(noise(1, size[0]))
		f := NewFIR(widen(taps))
		n := cmp.Or(size[1], f.Step()) // which leaves no room to spare
		src := noise(2, len(taps)+n-1)
		got := filtered(f, src, n)
		inPlainGo(func() { requireClose(t, fmt.Sprint(size, " in Go"), filtered(f, src, n), got, 1e-5) })
		want := slices.Clone(got)
		for i := range n {
			if i%13 == 0 || i < 2*lanes || i >= n-2*lanes { // all would take seconds under emulation
				want[i] = Dot(taps, src[i:])
			}
		}
		requireClose(t, fmt.Sprint(size), got, want, 2e-5)
	}
}

func TestFIRLosesNoDigitsToAnOffset(t *testing.T) {
	const n, offset = 5000, 1 << 15
	src := noise(1, n+2)
	Rescale(src, src, -offset, 1)
	want := make([]float32, n)
	for i := range want {
		want[i] = (src[i] - src[i+1]) + (src[i+2] - src[i+1])
	}
	requireClose(t, "a high-pass", filtered(NewFIR([]float64{1, -2, 1}), src, n), want, 2e-5)
}

func TestPeriodogramEqualsGonum(t *testing.T) {
	for _, size := range [][2]int{{2, 1}, {3, 17}, {100, 16}, {250, 37}, {512, 5}} {
		taper, pieces := noise(1, size[0]), size[1]
		check := func() {
			p := NewPeriodogram(taper)
			want := make([]float32, p.Points()/2+1)
			for x := range slices.Chunk(noise(2, pieces*len(taper)), len(taper)) {
				p.Add(x)
				padded := make([]float64, p.Points())
				for i, v := range x {
					padded[i] = float64(taper[i] * (v - Mean(x)))
				}
				for k, c := range fourier.NewFFT(len(padded)).Coefficients(nil, padded) {
					want[k] += float32(real(c)*real(c) + imag(c)*imag(c))
				}
			}
			var got []float32
			for _, power := range p.Power() {
				got = append(got, float32(power))
			}
			requireClose(t, fmt.Sprint(size), got, want, 1e-5*float64(pieces*len(taper)))
		}
		check()
		inPlainGo(check)
	}
}

// The generator takes the registers of AVX-512 when it runs out of the others, and a processor that
// has them would not notice.
func TestAVX2KernelsKeepToTheirRegisters(t *testing.T) {
	assembly, err := os.ReadFile("kernels_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	if register := regexp.MustCompile(`\b[XY](1[6-9]|[23]\d)\b`).Find(assembly); register != nil {
		t.Errorf("a kernel uses %s", register)
	}
}

func TestResamplerKeepsASineInPlace(t *testing.T) {
	const cyclesPerInput, from = 0.02, 1_000_003
	for _, ratio := range [][2]int{{128, 125}, {8, 5}, {2, 5}, {25, 32}, {1, 8}, {1280, 999}, {10000, 9973}} {
		r := NewResampler(ratio[0], ratio[1])
		got := make([]float32, 3000)
		want := make([]float32, 3000)
		first, end := r.Inputs(from, from+len(got))
		src := make([]float32, end-first)
		for i := range src {
			src[i] = float32(math.Sin(2 * math.Pi * cyclesPerInput * float64(first+i)))
		}
		for j := range want {
			want[j] = float32(math.Sin(2 * math.Pi * cyclesPerInput * float64((from+j)*ratio[1]) / float64(ratio[0])))
		}
		r.Apply(got, src, from, nil)
		requireClose(t, fmt.Sprint(ratio), got, want, 2e-3) // the ripple of the Kaiser window
	}
}

func TestResamplerEqualsItsTwinAndReadsOnlyItsInputs(t *testing.T) {
	nans := slices.Repeat([]float32{float32(math.NaN())}, lanes)
	for _, ratio := range [][2]int{
		{128, 125}, {8, 5}, {2, 5}, {25, 32}, {1, 8}, {1, 3}, {2, 1}, {7, 1}, {64, 1}, {100, 3}, {3, 7},
		{255, 256}, {4096, 1}, {1, 512},
	} {
		r := NewResampler(ratio[0], ratio[1])
		n := 3 * tilePeriods * r.tiling.outputs // the middle tile reads src itself
		first, end := r.Inputs(0, n)
		src := slices.Concat(nans, noise(1, end-first), nans)[lanes:][:end-first]
		kernel := func(dst []float32) { r.Apply(dst, src, 0, nil) }
		var want []float32
		inPlainGo(func() { want = guarded(n, kernel) })
		requireClose(t, fmt.Sprint(ratio), guarded(n, kernel), want, 1e-5)
	}
}

func BenchmarkFIR(b *testing.B) {
	for _, taps := range []int{331, 3521, 9901} {
		f := NewFIR(widen(symmetric(noise(1, taps))))
		_, length := f.Room(f.Step())
		src := noise(2, length)
		benchmarkBothWays(b, fmt.Sprint(taps), f.Step(), func(scratch []float32) []float32 {
			x := Aligned(&scratch, length)
			copy(x, src)
			f.Apply(x, f.Step())
			return scratch
		})
	}
}

func BenchmarkResampler(b *testing.B) {
	for _, ratio := range [][2]int{{128, 125}, {2, 5}} {
		r := NewResampler(ratio[0], ratio[1])
		dst := make([]float32, 20480)
		src := noise(1, 60000)
		benchmarkBothWays(b, fmt.Sprint(ratio), len(dst), func(scratch []float32) []float32 { return r.Apply(dst, src, 0, scratch) })
	}
}

func benchmarkBothWays(b *testing.B, name string, outputs int, f func(scratch []float32) []float32) {
	run := func(b *testing.B) {
		scratch := f(nil)
		for b.Loop() {
			f(scratch)
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*outputs), "ns/sample")
	}
	b.Run(name+"/native", run)
	inPlainGo(func() { b.Run(name+"/go", run) })
}
