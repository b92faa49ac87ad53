package objective

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/gomlx/gomlx/core/graph"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/nn"
)

var twoChannels = encoder.Input{Channels: []string{"C3", "C4"}, Rate: 256, Samples: 1280}

func mean(values []float32) (sum float32) {
	for _, value := range values {
		sum += value
	}
	return sum / float32(len(values))
}

func TestMasksHideHalfOfEachChannelInWholeCells(t *testing.T) {
	for _, cluster := range []int{1, 4} {
		hidden := RunOnce(t, Session(t, backend.Go, 1), nn.Mode{}, Noise(twoChannels, 1, 0), func(s nn.Scope) engine.Outputs {
			return engine.Outputs{"hidden": newMask(cluster).draw(s, encoder.Feed(s, twoChannels, 1), nil)}
		})["hidden"].Values
		first := hidden[:1280]
		second := hidden[1280:]
		if mean(first) != 0.5 || mean(second) != 0.5 || slices.Equal(first, second) {
			t.Errorf("cluster %d: the channels have %v and %v hidden, and should differ", cluster, mean(first), mean(second))
		}
		for cell := range slices.Chunk(hidden, 16*cluster) {
			if slices.Min(cell) != slices.Max(cell) {
				t.Fatalf("cluster %d: a cell is partly hidden", cluster)
			}
		}
	}
}

func TestTheCurriculumNeverFalls(t *testing.T) {
	c := newCurriculum().(*Curriculum)
	c.TargetLoss = 0.3
	losses := []float64{0.7, 0.5, 0.6, 0.4, 0.2}
	var got []float32
	for n := range len(losses) + 1 {
		got = append(got, float32(c.ratio(losses[:n])))
	}
	Close(t, "the ratios", got, []float32{0.1, 0.1, 0.3, 0.3, 0.4, 0.5}, 1e-6)
}

func TestBENDRsSpans(t *testing.T) {
	b := newBENDR().(*BENDR)
	long := make([]float32, 100_000)
	even := make([]float32, 160)
	b.randomSpans(long, engine.Rand(0))
	b.evenSpans(even)
	Close(t, "the share masked in training", []float32{mean(long)}, []float32{float32(1 - math.Pow(1-0.065, 10))}, 0.02)
	for i, hidden := range even {
		if (hidden == 1) != (i%32 < 10) {
			t.Fatalf("the evaluation mask is %v", even)
		}
	}
}

func TestEEGPTsMaskHasThePapersCounts(t *testing.T) {
	m := newEEGPT().(*EEGPT).plan(16, 58)
	if want := (eegptMask{steps: 16, channels: 58, visible: 8, shown: 12, extra: 9}); m != want {
		t.Fatalf("got %+v, want %+v", m, want)
	}
	drawn := make([]float32, m.steps+m.shownCells()+m.targetCells())
	m.draw(drawn, engine.Rand(0))
	if cells := slices.Sorted(slices.Values(drawn[m.steps:])); len(slices.Compact(cells)) != 8*(12+9+58) {
		t.Error("a cell is both shown and a target")
	}
}

func amplitudes(signal []float32) (amplitudes []float32) {
	wide := make([]float64, len(signal))
	for i, value := range signal {
		wide[i] = float64(value)
	}
	for _, coefficient := range fourier.NewFFT(len(wide)).Coefficients(nil, wide) {
		amplitudes = append(amplitudes, float32(cmplx.Abs(coefficient)))
	}
	return amplitudes
}

// augmented runs an augmentation on a batch.
func augmented(t *testing.T, in encoder.Input, batch *nn.Batch, augment func(nn.Scope, encoder.Windows) *graph.Node) []float32 {
	t.Helper()
	return RunOnce(t, Session(t, backend.Go, 1), nn.Mode{}, batch, func(s nn.Scope) engine.Outputs {
		return engine.Outputs{"view": augment(s, encoder.Feed(s, in, batch.Size))}
	})["view"].Values
}

func TestFrequencyAugmentation(t *testing.T) {
	alter := func(c ContrastFrequency, batch *nn.Batch) []float32 { return augmented(t, twoChannels, batch, c.alter) }
	batch := Noise(twoChannels, 1, 0)
	copy(batch.Signal[1280:], batch.Signal)
	Close(t, "without any change", alter(ContrastFrequency{}, batch), batch.Signal, 1e-5)

	scrambled := alter(ContrastFrequency{PhaseLimit: 100}, batch)
	Close(t, "the amplitudes under new phases", amplitudes(scrambled[:1280]), amplitudes(batch.Signal[:1280]), 1e-5)
	Close(t, "a second channel with the same signal", scrambled[1280:], scrambled[:1280], 1e-6)
	if math.Abs(float64(scrambled[0]-batch.Signal[0])) < 1e-3 {
		t.Error("the phases did not change")
	}

	// A wave of 10 Hz on a large offset becomes another wave on the same offset.
	const offset = 5
	for i := range 1280 {
		batch.Signal[i] = float32(offset + math.Cos(2*math.Pi*10*float64(i)/256))
	}
	got := alter(ContrastFrequency{Shift: 3}, batch)[:1280]
	hertz := math.Acos(float64(got[5]-offset)) * 256 / (2 * math.Pi * 5)
	want := make([]float32, 1280)
	for i := range want {
		want[i] = float32(offset + math.Cos(2*math.Pi*hertz*float64(i)/256))
	}
	Close(t, "the shifted wave", got, want, 1e-3)
	if shift := math.Abs(hertz - 10); !(shift > 0.01 && shift <= 3) {
		t.Errorf("the wave has %v Hz", hertz)
	}
}

func TestFrequencyAugmentationTakesAPrimeLength(t *testing.T) {
	in := encoder.Input{Channels: []string{"Cz"}, Rate: 256, Samples: 2053}
	batch := Noise(in, 1, 0)
	Close(t, "the unchanged signal", augmented(t, in, batch, new(ContrastFrequency).alter), batch.Signal, 1e-5)
}

func TestNeighbours(t *testing.T) {
	tcp22, err := montage.Parse("tcp22")
	Must(t, err)
	near, err := neighbours(tcp22.Channels())
	if err != nil || !slices.Equal(near[5], []int{4, 12, 13}) {
		t.Errorf("F8-T4 has the neighbours %v, %v", near[5], err)
	}
	near, err = neighbours([]string{"Cz", "O1", "C1", "Fp1", "C2", "FCz-Fz"})
	if err != nil || !slices.Equal(slices.Sorted(slices.Values(near[0])), []int{2, 4, 5}) {
		t.Errorf("Cz has the neighbours %v, %v", near[0], err)
	}
	if _, err := neighbours([]string{"Cz", "ECG"}); err == nil {
		t.Error("ECG has a place on the head")
	}
}

func TestHojjatisAugmentations(t *testing.T) {
	in := encoder.Input{Channels: []string{"Cz"}, Rate: 100, Samples: 10_000}
	batch := Noise(in, 1, 0)
	batch.Signal = slices.Repeat([]float32{1, 3}, 5000)
	apply := func(augment func(nn.Scope, *graph.Node) *graph.Node) []float32 {
		return augmented(t, in, batch, func(s nn.Scope, x encoder.Windows) *graph.Node {
			return augment(s, nn.Patches(x.Signal, 1, 500))
		})
	}
	jittered := apply(jitter)
	if slices.Equal(jittered, batch.Signal) {
		t.Error("jitter added nothing")
	}
	Close(t, "the jittered channel", jittered, batch.Signal, 2*0.05*2/3) // two noises of a twentieth of the range, at a scale of 3

	for frame := range slices.Chunk(apply(zeroRuns), 500) {
		start := slices.Index(frame, 0)
		zeros := 500 - len(slices.DeleteFunc(slices.Clone(frame), func(v float32) bool { return v == 0 }))
		if zeros < 10 || zeros > 30 || slices.Max(frame[start:start+zeros]) != 0 {
			t.Errorf("a frame has %d zeros, from sample %d on", zeros, start)
		}
	}
	var gains []float32
	for frame := range slices.Chunk(apply(amplify), 500) {
		gains = append(gains, mean(frame)/2)
	}
	if slices.Min(gains) < 1.25 || slices.Max(gains) > 3.4 || slices.Max(gains)-slices.Min(gains) < 1 {
		t.Errorf("the frames' gains are %v", gains)
	}
}

func TestFlippingReversesTheOrderOfHalfTheWindowsFrames(t *testing.T) {
	in := encoder.Input{Channels: []string{"Cz"}, Rate: 100, Samples: 4}
	batch := Noise(in, 400, 0)
	batch.Signal = slices.Repeat([]float32{1, 0, -1, 0}, 400)
	views := augmented(t, in, batch, func(s nn.Scope, x encoder.Windows) *graph.Node {
		return graph.Sign((&Multiview{Flip: 0.5}).augment(s, nn.Patches(x.Signal, 1, 2))[1])
	})
	flipped := 0
	for view := range slices.Chunk(views, 4) {
		if slices.Equal(view, []float32{-1, 0, 1, 0}) {
			flipped++
		}
	}
	if flipped < 160 || flipped > 240 {
		t.Errorf("%d of 400 windows were flipped", flipped)
	}
}

func TestHojjatisFramesOverlap(t *testing.T) {
	in := encoder.Input{Channels: []string{"Cz"}, Rate: 100, Samples: 9}
	batch := Noise(in, 1, 0)
	batch.Signal = []float32{0, 1, 2, 3, 4, 5, 6, 7, 8}
	frames := augmented(t, in, batch, func(_ nn.Scope, x encoder.Windows) *graph.Node {
		return (&encoder.Hojjati{Frame: 4, Hop: 2}).Frames(x)
	})
	Close(t, "the frames", frames, []float32{0, 1, 2, 3, 2, 3, 4, 5, 4, 5, 6, 7}, 0)
}
