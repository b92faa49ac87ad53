package pipeline

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/format"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// A wave gives µV at a time in seconds.
type wave func(t float64) float64

func sine(hz, microvolts float64) wave {
	return func(t float64) float64 { return microvolts * math.Sin(2*math.Pi*hz*t) }
}

func constant(microvolts float64) wave { return func(float64) float64 { return microvolts } }

func (w wave) plus(other wave) wave { return func(t float64) float64 { return w(t) + other(t) } }

// during replaces the wave for a while.
func (w wave) during(from, to float64, other wave) wave {
	return func(t float64) float64 {
		if from <= t && t < to {
			return other(t)
		}
		return w(t)
	}
}

func hiss(seed int, microvolts float64) wave {
	rng := rand.New(rand.NewPCG(uint64(seed), 0))
	return func(float64) float64 { return microvolts * rng.NormFloat64() }
}

type signal struct {
	label string
	rate  float64
	wave  wave
}

// scalp returns the 19 sites, which share two rhythms and each have a little noise of their own.
func scalp() (signals []signal) {
	for i, label := range strings.Fields("FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 FZ CZ PZ") {
		signals = append(signals, signal{label, 250, sine(10, 20+float64(i)).plus(sine(3.3, 30-float64(i)/2)).plus(hiss(i, 2))})
	}
	return signals
}

// file is a recording to write. Its signals range over ±1000 µV.
type file struct {
	format        edf.Format
	seconds       float64
	recordSeconds float64
	gapAt, gap    float64
	signals       []signal
	edit          func(*edf.Header)
}

func (f file) bytes(t *testing.T) []byte {
	t.Helper()
	h := edf.Header{Format: f.format, RecordSeconds: max(1, f.recordSeconds)}
	if h.Format == "" {
		h.Format = edf.EDF
	}
	h.Records = int(f.seconds / h.RecordSeconds)
	largest := 1<<(8*h.Format.SampleBytes()-1) - 1
	for _, s := range f.signals {
		h.Signals = append(h.Signals, edf.Signal{
			Label: s.label, Unit: "uV", PhysicalMin: -1000, PhysicalMax: 1000,
			DigitalMin: -largest, DigitalMax: largest, SamplesPerRecord: int(s.rate * h.RecordSeconds),
		})
	}
	if f.edit != nil {
		f.edit(&h)
	}
	var out bytes.Buffer
	w, err := edf.NewWriter(&out, h, nil)
	testutil.OK(t, err)
	for r, now := 0, 0.0; r < h.Records; r, now = r+1, now+h.RecordSeconds {
		if f.gap > 0 && now == f.gapAt {
			testutil.OK(t, w.Skip(f.gap))
			now += f.gap
		}
		record := make([][]float32, len(f.signals))
		for i, s := range f.signals {
			for n := range h.Signals[i].SamplesPerRecord {
				record[i] = append(record[i], float32(s.wave(now+float64(n)/s.rate)))
			}
		}
		testutil.OK(t, w.WriteRecord(record))
	}
	testutil.OK(t, w.Close())
	return out.Bytes()
}

// newPipeline starts from a recipe that only cuts 5 s windows at 250 Hz.
func newPipeline(t *testing.T, overrides ...string) *Pipeline {
	t.Helper()
	plain := []string{"montage=10-20", "bandpass=null", "notch=null", "rate=250", "scale={method: none}"}
	r, err := recipe.Load("lehmann", append(plain, overrides...)...)
	testutil.OK(t, err)
	p, err := New(r)
	testutil.OK(t, err)
	return p
}

func input(t testing.TB, data []byte) Input {
	t.Helper()
	f, err := edf.NewReader(bytes.NewReader(data), int64(len(data)))
	testutil.OK(t, err)
	return Input{Recording: format.FromEDF(f), Identity: shardfile.Identity{RecordingID: "test/one"}}
}

type result struct {
	shardfile.Row
	channels [][]float32
}

func tryRun(t *testing.T, p *Pipeline, in Input) (rows []result, report *Report, err error) {
	report, err = p.Run(t.Context(), in, func(b *shardfile.Buffer) error {
		for i := range b.Len() {
			row := *b.Row(i)
			q := &row.Quality
			for _, list := range []*[]float32{&row.Offset, &row.Scale, &q.PeakToPeak, &q.MaxAbs, &q.Saturated, &q.LineNoise} {
				*list = slices.Clone(*list)
			}
			for _, list := range []*[]bool{&row.ChannelMask, &q.Flat, &q.BadChannel} {
				*list = slices.Clone(*list)
			}
			rows = append(rows, result{row, slices.Collect(slices.Chunk(slices.Clone(b.Signal(i)), p.layout.Samples))})
		}
		return nil
	})
	return rows, report, err
}

func mustRun(t *testing.T, p *Pipeline, in Input) ([]result, *Report) {
	t.Helper()
	rows, report, err := tryRun(t, p, in)
	testutil.OK(t, err)
	accounted := report.SecondsKept
	for _, seconds := range report.SecondsDropped {
		accounted += seconds
	}
	if math.Abs(accounted-report.SecondsRead) > 1e-6 || report.WindowsKept != int64(len(rows)) {
		t.Fatalf("%d rows, but the account is %+v", len(rows), report.Account)
	}
	return rows, report
}

// requireWave checks one channel of a row, in µV, against the wave at the row's true times.
func requireWave(t *testing.T, row result, channel int, rate float64, want wave, tolerance float64) {
	t.Helper()
	for i, v := range row.channels[channel] {
		now := row.StartSeconds + float64(i)/rate
		got := float64(v*row.Scale[channel] + row.Offset[channel])
		if !(math.Abs(got-want(now)) <= tolerance) {
			t.Fatalf("%s, channel %d at %.3f s: got %.3f µV, want %.3f", row.WindowID, channel, now, got, want(now))
		}
	}
}

func requireSameSignals(t *testing.T, got, want []result, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(got) == 0 {
		t.Fatalf("got %d rows, want %d", len(got), len(want))
	}
	for i, row := range want {
		other := slices.Concat(got[i].channels...)
		for j, v := range slices.Concat(row.channels...) {
			if got[i].WindowID != row.WindowID || !(math.Abs(float64(other[j]-v)) <= tolerance) {
				t.Fatalf("value %d of %s is %g; that of %s is %g", j, got[i].WindowID, other[j], row.WindowID, v)
			}
		}
	}
}
