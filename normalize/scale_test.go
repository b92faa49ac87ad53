package normalize

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

var everyRule = []Rule{
	{Percentile, []float64{2, 98}}, {AbsPercentile, []float64{95}}, {Method: ZScore}, {Method: IQR}, {Method: MinMax},
}

func TestFitGivesNumPysValues(t *testing.T) {
	want := []Scaler{{-7.2, 16.84}, {0, 9.55}, {3.7, 4.980964}, {4.5, 4.5}, {0.5, 9.5}}
	for i, rule := range everyRule {
		got, _ := rule.Fit(nil, []float32{10, 1, 8, 2, 7}, []float32{3, 6, 4, 5, -9})
		if math.Abs(float64(got.Offset-want[i].Offset))+math.Abs(float64(got.Scale-want[i].Scale)) > 1e-5 {
			t.Errorf("%s: got %v, want %v", rule.Method, got, want[i])
		}
	}
}

func TestMergedSummariesAgreeWithTheExactFit(t *testing.T) {
	for _, offset := range []float64{0, 120, 20000} {
		x := eegLike(200000, 250, offset)
		for _, rule := range everyRule {
			merged := rule.NewSummary()
			for part := range slices.Chunk(x, 30000) {
				s := rule.NewSummary()
				s.Add(part)
				merged.Merge(s)
			}
			got := merged.Scaler()
			want, _ := rule.Fit(nil, x)
			tolerance := 0.004 * float64(want.Scale)
			if math.Abs(float64(got.Offset-want.Offset)) > tolerance || math.Abs(float64(got.Scale-want.Scale)) > tolerance {
				t.Errorf("%s around %g: got %v, want %v", rule.Method, offset, got, want)
			}
		}
	}
}

func TestAFlatSignalScalesToSomethingFinite(t *testing.T) {
	for _, rule := range everyRule {
		x := make([]float32, 100)
		scaler, _ := rule.Fit(nil, x)
		scaler.Apply(x)
		if empty := rule.NewSummary().Scaler(); x[0] != 0 || scaler.Scale != 1 || empty != (Scaler{0, 1}) {
			t.Errorf("%s: got %g by %v, and %v without samples", rule.Method, x[0], scaler, empty)
		}
	}
}

func TestSelectionEqualsSorting(t *testing.T) {
	values := rapid.SliceOfN(rapid.Map(rapid.IntRange(-9, 9), func(v int) float32 { return float32(v) }), 1, 60)
	for seed := range 300 {
		x := values.Example(seed)
		for k, want := range slices.Sorted(slices.Values(x)) {
			if got := valueAtRank(x, make([]float32, 2*len(x)), float64(k)); got != float64(want) {
				t.Fatalf("rank %d of %v: got %g", k, x, got)
			}
		}
	}
}

func TestLineMeter(t *testing.T) {
	x := make([]float32, 1250)
	for i := range x {
		turn := 2 * math.Pi * float64(i) / 250
		x[i] = float32(5000 + 10*math.Sin(10*turn) + 20*math.Sin(60*turn+1))
	}
	for mains, want := range map[float64]float64{60: 4, 50: 0, 130: 0} {
		if got := NewLineMeter(250, mains).Measure(x); math.Abs(float64(got)-want) > 1e-3 {
			t.Errorf("at %g Hz: got %g, want %g", mains, got, want)
		}
	}
}
