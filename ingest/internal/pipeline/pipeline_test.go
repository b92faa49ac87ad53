package pipeline

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

var lehmannFilters = []string{"bandpass=[0.1, 75]", "notch=60", "rate=256"}

func TestRowsDoNotDependOnTheChunk(t *testing.T) {
	data := file{seconds: 400, signals: scalp()}.bytes(t)
	for _, overrides := range [][]string{
		append([]string{"montage=tcp22"}, lehmannFilters...),
		{"reference=average", "rate=100", "bandpass=[1, 40]", "window.stride=2", "scale={method: zscore, scope: recording}"},
		{"rate=256", "resample.method=nearest", "outliers={policy: clip, deviations: 1}", "crop={start: 33.3, end: 7}"},
	} {
		want, wantReport := mustRun(t, newPipeline(t, overrides...), input(t, data))
		for _, bytes := range []int{100_000, 1 << 20} {
			p := newPipeline(t, overrides...)
			p.chunkBytes = bytes
			got, report := mustRun(t, p, input(t, data))
			requireSameSignals(t, got, want, 2e-4)
			if report.Fingerprint != wantReport.Fingerprint {
				t.Errorf("%v: the fingerprint depends on the chunk", overrides)
			}
		}
	}
}

func TestAPipelineForgetsTheRecordingBefore(t *testing.T) {
	short := file{seconds: 20, signals: scalp()[4:]}.bytes(t)
	want, _ := mustRun(t, newPipeline(t, lehmannFilters...), input(t, short))
	p := newPipeline(t, lehmannFilters...)
	mustRun(t, p, input(t, file{seconds: 60, signals: scalp()}.bytes(t)))
	got, report := mustRun(t, p, input(t, short))
	requireSameSignals(t, got, want, 0)
	if !slices.Equal(report.Missing, []string{"FP1", "FP2", "F3", "F4"}) || got[0].ChannelMask[3] || !got[0].ChannelMask[4] {
		t.Errorf("missing %v, mask %v", report.Missing, got[0].ChannelMask)
	}
	requireWave(t, got[0], 3, 256, constant(0), 0)
}

func TestAnUnselectedSignalChangesNothing(t *testing.T) {
	options := append([]string{"reference=average", "bad_channels=interpolate"}, lehmannFilters...)
	want, _ := mustRun(t, newPipeline(t, options...), input(t, file{seconds: 30, signals: scalp()}.bytes(t)))
	more := append([]signal{{"EKG1", 1000, hiss(1, 500)}, {"OZ", 250, constant(900)}}, scalp()...)
	got, _ := mustRun(t, newPipeline(t, options...), input(t, file{seconds: 30, signals: more}.bytes(t)))
	requireSameSignals(t, got, want, 0)
}

func TestMixedRatesLineUp(t *testing.T) {
	for _, format := range []edf.Format{edf.EDF, edf.BDF} {
		f := file{format: format, seconds: 60, recordSeconds: 2, signals: []signal{
			{"C3", 500, sine(7, 50)}, {"C4", 128, sine(11, 20)}, {"EMG chin", 10, sine(0.5, 30)},
		}}
		rows, _ := mustRun(t, newPipeline(t, "montage=[C3-C4, EMG]", "rate=200"), input(t, f.bytes(t)))
		requireWave(t, rows[5], 0, 200, sine(7, 50).plus(sine(11, -20)), 0.15)
		requireWave(t, rows[5], 1, 200, sine(0.5, 30), 0.15)
	}
}

func TestNothingCrossesAGap(t *testing.T) {
	// A filter that saw both levels would ring at the step.
	level := constant(100).during(0, 12, constant(-100))
	f := file{format: edf.EDFPlusD, seconds: 24, gapAt: 12, gap: 100.5, signals: []signal{{"C3", 250, level}}}
	in := input(t, f.bytes(t))
	in.Events = []recording.Event{{Start: 117, Duration: 6, Label: "late"}}
	rows, _ := mustRun(t, newPipeline(t, "montage=[C3]", "bandpass=[null, 10]", "rate=100"), in)
	var got []string
	for _, row := range rows {
		got = append(got, row.WindowID+row.Label)
		requireWave(t, row, 0, 100, level, 0.05)
	}
	if want := []string{"test/one@0", "test/one@5000", "test/one@112500", "test/one@117500late"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCroppingKeepsTheWindowsThatAreLeft(t *testing.T) {
	data := file{seconds: 100, signals: scalp()}.bytes(t)
	whole, _ := mustRun(t, newPipeline(t, lehmannFilters...), input(t, data))
	p := newPipeline(t, append([]string{"crop={start: 20, max_seconds: 30}"}, lehmannFilters...)...)
	cropped, _ := mustRun(t, p, input(t, data))
	requireSameSignals(t, cropped, whole[4:10], 2e-4)
}

func TestBaselineIsTakenFromEventWindows(t *testing.T) {
	ramp := wave(func(t float64) float64 { return 10 * t })
	in := input(t, file{seconds: 30, signals: []signal{{"CZ", 250, ramp}}}.bytes(t))
	in.Events = []recording.Event{{Start: 0.1, Label: "cue"}, {Start: 12, Label: "cue"}}
	p := newPipeline(t, "montage=[CZ]", "window={seconds: 1, events: [cue], offset: -0.2, baseline: [-0.2, 0]}")
	rows, _ := mustRun(t, p, in)
	if len(rows) != 1 || rows[0].WindowID != "test/one@11800" {
		t.Fatalf("got %d rows", len(rows))
	}
	requireWave(t, rows[0], 0, 250, ramp.plus(constant(-119)), 0.03)
}

func TestEveryScalerAtEveryScopeCanBeUndone(t *testing.T) {
	rhythm := sine(7, 40).plus(constant(15))
	data := file{seconds: 20, signals: []signal{{"C3", 250, rhythm}, {"C4", 250, constant(0)}}}.bytes(t)
	scales := map[string]float64{"percentile": 79.8, "abs-percentile": 54.5, "zscore": 28.28, "iqr": 56.6, "minmax": 40}
	for method, want := range scales {
		for _, scope := range []string{"corpus", "recording", "window"} {
			p := newPipeline(t, "montage=[C3, C4, CZ]", "scale={per_channel: true, method: "+method+", scope: "+scope+"}")
			if p.recipe.NeedsFit() {
				sample, err := p.Sample(t.Context(), input(t, data))
				testutil.OK(t, err)
				p.recipe = p.recipe.WithFitted(sample.Fitted())
			}
			rows, _ := mustRun(t, p, input(t, data))
			if got := float64(rows[1].Scale[0]); math.Abs(got/want-1) > 0.04 {
				t.Errorf("%s by %s: the scale is %g, want %g", method, scope, got, want)
			}
			requireWave(t, rows[1], 0, 250, rhythm, 0.03)
			requireWave(t, rows[1], 1, 250, constant(0), 0)
			requireWave(t, rows[1], 2, 250, constant(0), 0)
		}
	}
}

func TestFingerprintFollowsTheSamples(t *testing.T) {
	run := func(f file, overrides ...string) *Report {
		data := append(f.bytes(t), "surplus"...)
		_, report := mustRun(t, newPipeline(t, overrides...), input(t, data))
		return report
	}
	original := run(file{seconds: 200, signals: scalp()})
	reordered := scalp()
	slices.Reverse(reordered)
	twin := run(file{format: edf.EDFPlusC, seconds: 200, recordSeconds: 4, signals: reordered},
		"montage=[C3]", "crop={start: 50, end: 50}")
	changed := scalp()
	changed[18].wave = changed[18].wave.during(199.99, 200, constant(77))
	if twin.Fingerprint != original.Fingerprint || run(file{seconds: 200, signals: changed}).Fingerprint == original.Fingerprint {
		t.Error("the fingerprint does not follow the samples")
	}
}

func TestWhatIsLeftOutIsReported(t *testing.T) {
	f := file{seconds: 10, signals: []signal{{"C3", 100, sine(7, 40)}, {"C4", 100, sine(7, 40)}, {"CZ", 100, sine(7, 40)}}}
	f.edit = func(h *edf.Header) {
		h.Signals[1].Unit = "mmHg"
		h.Signals[2].Unit = "V"
		h.Signals[2].PhysicalMax = 99999999
	}
	data := f.bytes(t)
	rows, report := mustRun(t, newPipeline(t, append([]string{"montage=[C3, C4, CZ]"}, lehmannFilters...)...), input(t, data))
	var told string
	for _, repair := range report.Repairs {
		told += repair.Detail
	}
	for _, want := range []string{`"C4" was left out`, "mmHg", "no amplifier", "75 Hz low-pass", "60 Hz notch"} {
		if !strings.Contains(told, want) {
			t.Errorf("the repairs do not mention %s: %s", want, told)
		}
	}
	if !slices.Equal(rows[0].ChannelMask, []bool{true, false, false}) {
		t.Errorf("mask %v", rows[0].ChannelMask)
	}
	for montage, want := range map[string]string{"[C4]": "mmHg", "[O1, O2]": `signals include ["C3" "C4" "CZ"]`} {
		_, _, err := tryRun(t, newPipeline(t, "montage="+montage), input(t, data))
		testutil.ErrorContains(t, err, want)
	}
}

func TestAnUnknownMainsFrequencyIsMeasured(t *testing.T) {
	f := file{seconds: 30, signals: []signal{{"C3", 250, sine(7, 40).plus(sine(50, 30))}}}
	rows, report := mustRun(t, newPipeline(t, "montage=[C3]", "notch=auto"), input(t, f.bytes(t)))
	requireWave(t, rows[2], 0, 250, sine(7, 40), 0.2)
	if len(report.Repairs) != 1 || !strings.Contains(report.Repairs[0].Detail, "50 Hz") {
		t.Errorf("repairs: %v", report.Repairs)
	}
	power := 0.0
	for _, density := range report.Spectrum {
		power += float64(density)
	}
	if want := (40*40 + 30*30) / 2.0; math.Abs(power/want-1) > 0.05 || slices.Max(report.Spectrum) != report.Spectrum[7] {
		t.Errorf("the spectrum holds %g µV², want %g with the peak at 7 Hz", power, want)
	}
}
