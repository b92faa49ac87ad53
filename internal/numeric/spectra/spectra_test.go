package spectra

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/montage"
)

const siteNames = "Fp1 Fp2 F7 F8 T7 T8 P7 P8 O1 O2 F3 F4 C3 C4 P3 P4"

// noise returns a window of the named channels, each with its own size and level.
func noise(channels string, samples int) Window {
	random := rand.New(rand.NewPCG(1, 1))
	var w Window
	for c, name := range strings.Fields(channels) {
		xyz, _ := montage.StandardPosition(name)
		w.Positions = append(w.Positions, float32(xyz[0]), float32(xyz[1]), float32(xyz[2]))
		w.Present = append(w.Present, true)
		w.Scale = append(w.Scale, float32(5+10*c))
		for range samples {
			w.Signal = append(w.Signal, float32(c)+float32(random.NormFloat64()))
		}
	}
	return w
}

func measure(rate float64, w Window) []float32 {
	values := make([]float32, Dim)
	NewMeter(rate, len(w.Signal)/len(w.Present)).Measure(values, w)
	return values
}

func TestAgreesWithSciPy(t *testing.T) {
	var given []any
	var got [][]float32
	for rate, samples := range map[float64]int{256: 1280, 100: 3000, 160: 200, 64: 256} {
		w := noise("Fp1-F7 T3 Cz O2 C4-P4", samples)
		given = append(given, map[string]any{"rate": rate, "signal": w.Signal, "scale": w.Scale, "positions": w.Positions})
		got = append(got, measure(rate, w))
	}
	var want [][]float32
	testutil.Oracle(t, &want, "testdata/scipy_spectra.py", testutil.JSONFile(t, given))
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-3)); diff != "" { // float32 sums, under a logarithm
		t.Error(diff)
	}
}

func TestEachSiteListensToItsOwnElectrode(t *testing.T) {
	for site, weights := range siteWeights(noise(siteNames, 0).Positions) {
		if weights[site] < 0.6 {
			t.Errorf("%s has only the weight %.2f at its site", strings.Fields(siteNames)[site], weights[site])
		}
	}
}

func TestAbsentAndUnplacedChannelsDoNotCount(t *testing.T) {
	want := measure(128, noise("F3 O2", 512))
	w := noise("F3 O2 Cz T7", 512)
	w.Present[2] = false
	w.Positions[9] = float32(math.NaN())
	if got := measure(128, w); !slices.Equal(got, want) {
		t.Error("the other channels changed the description")
	}
	clear(w.Present[:2])
	if NewMeter(128, 512).Measure(make([]float32, Dim), w) {
		t.Error("a window without a usable channel was described")
	}
}

func TestAWaveAddedToTheTransformEqualsOneAddedToTheSignal(t *testing.T) {
	const samples = 700
	w := noise("F3 Cz O2", samples)
	w.Present[1] = false
	signal := noise("Fp1 Fp2", samples).Signal[samples:]
	gains := []float32{3, 1, -0.5}
	meter := NewMeter(100, samples)
	wave := meter.NewWave(signal)
	meter.Load(w)
	got := make([]float32, Dim)
	meter.MeasureSum(got, wave, []float32{9, 9, 9}) // which must leave no trace
	meter.MeasureSum(got, wave, gains)
	for i := range w.Signal {
		w.Signal[i] += gains[i/samples] * signal[i%samples]
	}
	if diff := cmp.Diff(measure(100, w), got, cmpopts.EquateApprox(0, 1e-4)); diff != "" {
		t.Error(diff)
	}
}

func BenchmarkMeasure(b *testing.B) {
	w := noise(siteNames+" Fz Cz Pz Oz", 1280)
	meter := NewMeter(256, 1280)
	values := make([]float32, Dim)
	for b.Loop() {
		meter.Measure(values, w)
	}
}
