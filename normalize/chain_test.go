package normalize

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// eegLike is a drifting signal with an offset, a rhythm, mains and white noise.
func eegLike(n int, rate, offset float64) []float32 {
	rng := rand.New(rand.NewPCG(uint64(n), 1))
	x := make([]float32, n)
	drift := 0.0
	for i := range x {
		drift = 0.999*drift + 2*rng.NormFloat64()
		turn := 2 * math.Pi * float64(i) / rate
		x[i] = float32(offset + drift + 20*math.Sin(10*turn) + 10*math.Sin(60*turn) + 5*rng.NormFloat64())
	}
	return x
}

func mustChain(t *testing.T, opts ChainOptions) *Chain {
	t.Helper()
	c, err := NewChain(opts)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// worstError returns the largest difference as a share of the RMS of want.
func worstError(t *testing.T, got, want []float32) float64 {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d samples, want %d", len(got), len(want))
	}
	var worst, squares float64
	for i, w := range want {
		worst = max(worst, math.Abs(float64(got[i]-w)))
		squares = squares + float64(w*w)
	}
	return worst / math.Sqrt(squares/float64(len(want)))
}

func TestChainEqualsMNE(t *testing.T) {
	const tolerance = 1e-4 // of the RMS, at the worst sample
	cases := []struct {
		ChainOptions
		n      int
		offset float64
	}{
		{ChainOptions{Rate: 250, Low: 0.1, High: 75, Notch: 60}, 120000, 50},
		{ChainOptions{Rate: 250, Low: 0.1, High: 75, Notch: 60, NewRate: 256}, 120000, 50},
		{ChainOptions{Rate: 160, Low: 0.1, High: 75, Notch: 60, NewRate: 256}, 9760, 0},
		{ChainOptions{Rate: 250, Low: 0.1, High: 75, Notch: 60}, 4951, 50}, // too short to fuse the filters
		{ChainOptions{Rate: 250, Low: 0.1, High: 75, Notch: 60}, 4952, 50},
		{ChainOptions{Rate: 250, Low: 0.1, High: 75, Notch: 60, NewRate: 256}, 500, 50},
		{ChainOptions{Rate: 512, Low: 0.1, High: 75, Notch: 50}, 60000, 20000},
		{ChainOptions{Rate: 250, Low: 1, High: 40, NewRate: 100, ResampleFirst: true}, 50000, 50},
		{ChainOptions{Rate: 256, Low: 0.3, High: 75, Notch: 60, NewRate: 200, ResampleFirst: true}, 51200, 50},
		{ChainOptions{Rate: 100, Low: 0.3}, 9000, 50},
		{ChainOptions{Rate: 2048, High: 120, NewRate: 256}, 40960, 50},
		{ChainOptions{Rate: 200, Notch: 50}, 9000, 50},
		{ChainOptions{Rate: 400, NewRate: 256}, 8000, 50},
	}
	dir := t.TempDir()
	for i, c := range cases {
		raw, _ := binary.Append(nil, binary.LittleEndian, eegLike(c.n, c.Rate, c.offset))
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprint(i, ".in")), raw, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	list, _ := json.Marshal(cases)
	testutil.Oracle(t, nil, "testdata/mne_chain.py", dir, string(list))
	for i, c := range cases {
		raw, err := os.ReadFile(filepath.Join(dir, fmt.Sprint(i, ".out")))
		if err != nil {
			t.Fatal(err)
		}
		want := make([]float32, len(raw)/4)
		_, _ = binary.Decode(raw, binary.LittleEndian, want)
		worst := worstError(t, mustChain(t, c.ChainOptions).Apply(eegLike(c.n, c.Rate, c.offset)), want)
		t.Logf("%+v: %.1e", c, worst)
		if !(worst <= tolerance) {
			t.Errorf("%+v: off by %.1e of the RMS", c, worst)
		}
	}
}

func TestChunksEqualTheWhole(t *testing.T) {
	for _, opts := range []ChainOptions{
		{Rate: 250, Low: 0.1, High: 75, Notch: 60, NewRate: 256},
		{Rate: 250, Low: 1, High: 40, NewRate: 100, ResampleFirst: true},
		{Rate: 199.8, High: 40, NewRate: 256},
		{Rate: 160, NewRate: 256, Nearest: true},
	} {
		c := mustChain(t, opts)
		x := eegLike(70001, opts.Rate, 900)
		whole := c.Apply(x)
		for _, size := range []int{701, 1280, len(whole) - 1} {
			var got []float32
			var buffers Buffers
			for from := 0; from < len(whole); from += size {
				chunk := make([]float32, min(size, len(whole)-from))
				first, end := c.Inputs(len(x), from, from+len(chunk))
				read := func(dst []float32, at int) { copy(dst, x[first:end:end][at-first:][:len(dst)]) }
				c.Read(chunk, from, Signal{len(x), x[0], read}, &buffers)
				got = append(got, chunk...)
			}
			if worst := worstError(t, got, whole); !(worst < 1e-5) {
				t.Errorf("%+v in chunks of %d: off by %.1e", opts, size, worst)
			}
		}
	}
}

func TestResamplingShiftsNoTimeAndKeepsAnOffsetClean(t *testing.T) {
	sine := func(n int, rate float64) []float32 {
		x := make([]float32, n)
		for i := range x {
			x[i] = float32(20000 + 20*math.Sin(2*math.Pi*10*float64(i)/rate))
		}
		return x
	}
	for _, rate := range []float64{160, 250, 512, 1228 / 9.6, 250 / 0.999975} {
		got := mustChain(t, ChainOptions{Rate: rate, NewRate: 256}).Apply(sine(300007, rate))
		want := sine(len(got), 256)
		for j := 256; j < len(got)-256; j++ {
			if math.Abs(float64(got[j]-want[j])) > 0.05 { // a hundredth of a sample late would be 0.05
				t.Fatalf("from %g Hz: sample %d is %g, want %g", rate, j, got[j], want[j])
			}
		}
	}
}

func TestNearestHoldsSamples(t *testing.T) {
	got := mustChain(t, ChainOptions{Rate: 160, NewRate: 256, Nearest: true}).Apply([]float32{0, 1, 2, 3, 4})
	if want := []float32{0, 0, 1, 1, 2, 3, 3, 4}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestADeadChannelStaysFlat(t *testing.T) {
	for _, n := range []int{1, 2, 30000} {
		got := mustChain(t, ChainOptions{Rate: 250, NewRate: 256}).Apply(slices.Repeat([]float32{200}, n))
		if slices.Min(got) != 200 || slices.Max(got) != 200 {
			t.Errorf("%d samples range from %g to %g", n, slices.Min(got), slices.Max(got))
		}
	}
}

func TestFiltersAboveNyquistAreSkipped(t *testing.T) {
	c := mustChain(t, ChainOptions{Rate: 100, Low: 0.1, High: 75, Notch: 60})
	x := eegLike(9000, 100, 0)
	if got := strings.Join(c.Skipped(), "; "); !strings.Contains(got, "75 Hz low-pass") || !strings.Contains(got, "60 Hz notch") {
		t.Errorf("skipped: %s", got)
	}
	if !slices.Equal(c.Apply(x), mustChain(t, ChainOptions{Rate: 100, Low: 0.1}).Apply(x)) {
		t.Error("the result is not that of the high-pass alone")
	}
}

func TestImpossibleChainsAreRefused(t *testing.T) {
	for want, opts := range map[string]ChainOptions{
		"must be positive": {},
		"lower edge first": {Rate: 250, Low: 40, High: 1},
		"raise the edge":   {Rate: 250, Low: 1e-6},
		"nearer rate":      {Rate: 1e6, NewRate: 1},
	} {
		if _, err := NewChain(opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", opts, err, want)
		}
	}
}
