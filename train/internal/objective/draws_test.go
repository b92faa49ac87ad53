package objective

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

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
	widen(wide, signal)
	for _, coefficient := range fourier.NewFFT(len(wide)).Coefficients(nil, wide) {
		amplitudes = append(amplitudes, float32(cmplx.Abs(coefficient)))
	}
	return amplitudes
}

func TestFrequencyAugmentation(t *testing.T) {
	alter := func(c ContrastFrequency, batch *nn.Batch) []float32 {
		altered := make([]float32, len(batch.Signal))
		c.alter(twoChannels)(altered, &nn.Step{Batch: batch, Rand: engine.Rand(5)})
		return altered
	}
	batch := Noise(twoChannels, 1, 0)
	copy(batch.Signal[1280:], batch.Signal)
	Close(t, "without any change", alter(ContrastFrequency{}, batch), batch.Signal, 1e-5)

	scrambled := alter(ContrastFrequency{PhaseLimit: 100}, batch)
	Close(t, "the amplitudes under new phases", amplitudes(scrambled[:1280]), amplitudes(batch.Signal[:1280]), 1e-5)
	Close(t, "a second channel with the same signal", scrambled[1280:], scrambled[:1280], 0)
	if math.Abs(float64(scrambled[0]-batch.Signal[0])) < 1e-3 {
		t.Error("the phases did not change")
	}

	shift := 3 * (2*engine.Rand(5).Float64() - 1)
	want := make([]float32, 1280)
	for i := range want {
		batch.Signal[i] = float32(math.Cos(2 * math.Pi * 10 * float64(i) / 256))
		want[i] = float32(math.Cos(2 * math.Pi * (10 + shift) * float64(i) / 256))
	}
	Close(t, "a shifted 10 Hz wave", alter(ContrastFrequency{Shift: 3}, batch)[:1280], want, 1e-4)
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
	r := engine.Rand(0)
	channel := slices.Repeat([]float32{1, 3}, 500)
	dst := make([]float32, 1000)
	jitter(dst, channel, r)
	if slices.Equal(dst, channel) {
		t.Error("jitter added nothing")
	}
	Close(t, "the jittered channel", dst, channel, 2*0.05*2/3) // two noises of a twentieth of the range, at a scale of 3

	zeroRuns(dst, 500, r)
	for frame := range slices.Chunk(dst, 500) {
		if zeros := 500 - len(slices.DeleteFunc(frame, func(v float32) bool { return v == 0 })); zeros < 10 || zeros > 30 {
			t.Errorf("a frame has %d zeros", zeros)
		}
	}
	amplify(dst, channel, r)
	if gain := mean(dst) / 2; gain < 1.25 || gain > 3.4 {
		t.Errorf("the mean gain is %v", gain)
	}
}
