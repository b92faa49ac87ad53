package pipeline

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/ingest/internal/windows"
)

func TestQualityFigures(t *testing.T) {
	troubled := sine(10, 20).
		during(5, 10, constant(3)).
		during(10, 10.5, constant(5000)).
		during(15, 20, sine(10, 20).plus(sine(60, 40)))
	in := input(t, file{seconds: 20, signals: []signal{{"C3", 250, troubled}, {"C4", 250, sine(6, 30)}}}.bytes(t))
	in.Mains = 60
	rows, _ := mustRun(t, newPipeline(t, "montage=[C3, C4]", "notch=60", "reference=average"), in)
	clean := rows[0].Quality
	flat := rows[1].Quality
	saturated := rows[2].Quality
	hum := rows[3].Quality
	if !clean.OK || math.Abs(float64(clean.PeakToPeak[1])-60) > 0.1 ||
		clean.LineNoise[0] > 1e-3 || clean.Amplitude != slices.Max(clean.MaxAbs) {
		t.Errorf("clean: %+v", clean)
	}
	if flat.OK || !slices.Equal(flat.Flat, []bool{true, false}) {
		t.Errorf("flat: %+v", flat)
	}
	if saturated.OK || !slices.Equal(saturated.Saturated, []float32{0.1, 0}) {
		t.Errorf("saturated: %+v", saturated)
	}
	if math.Abs(float64(hum.LineNoise[0])-4) > 0.01 {
		t.Errorf("hum: %+v", hum)
	}
}

func TestOutlierPolicies(t *testing.T) {
	spiky := sine(10, 20).during(7, 7.02, constant(500))
	data := file{seconds: 20, signals: []signal{{"C3", 250, spiky}}}.bytes(t)
	// A sine's robust deviation is 0.7413 × √2 of its amplitude.
	for limit, reach := range map[string]float64{"uv: 100": 100, "deviations: 5": 5 * 0.7413 * math.Sqrt2 * 20} {
		run := func(policy string) ([]result, *Report) {
			return mustRun(t, newPipeline(t, "montage=[C3]", "outliers={policy: "+policy+", "+limit+"}"), input(t, data))
		}
		kept, _ := run("keep")
		requireWave(t, kept[1], 0, 250, spiky, 0.03)
		if kept[0].Quality.Outlier || !kept[1].Quality.Outlier || kept[1].Quality.OK {
			t.Errorf("keep, %s: %+v", limit, kept[1].Quality)
		}
		clipped, _ := run("clip")
		if top := float64(slices.Max(clipped[1].channels[0])); math.Abs(top/reach-1) > 0.05 || clipped[1].Quality.Clipped != 5 {
			t.Errorf("clip, %s: %d samples clipped at %g", limit, clipped[1].Quality.Clipped, top)
		}
		left, report := run("drop")
		if len(left) != 3 || left[1].StartSeconds != 10 || report.SecondsDropped[windows.Outlier] != 5 {
			t.Errorf("drop, %s: %+v", limit, report.Account)
		}
	}
}

func TestALimitInMicrovoltsHoldsBeforeTheLaplacian(t *testing.T) {
	withPulse := func(microvolts float64) Input {
		signals := scalp()
		signals[17].wave = signals[17].wave.during(7, 7.02, constant(microvolts))
		return input(t, file{seconds: 10, signals: signals}.bytes(t))
	}
	want, _ := mustRun(t, newPipeline(t, "reference=laplacian"), withPulse(200))
	got, _ := mustRun(t, newPipeline(t, "reference=laplacian", "outliers={policy: clip, uv: 200}"), withPulse(900))
	requireSameSignals(t, got, want, 0.3)
	if got[0].Quality.Outlier || got[1].Quality.Clipped != 5 {
		t.Errorf("%+v", got[1].Quality)
	}
}

func TestBadChannelPolicies(t *testing.T) {
	const c3, c4 = 4, 5
	signals := scalp()
	signals[c3].wave = hiss(99, 200)
	data := file{seconds: 30, signals: signals}.bytes(t)
	for policy, check := range map[string]func(row result) bool{
		"keep":        func(row result) bool { return row.ChannelMask[c3] && row.Quality.MaxAbs[c3] > 400 },
		"mask":        func(row result) bool { return !row.ChannelMask[c3] && slices.Max(row.channels[c3]) == 0 },
		"interpolate": func(row result) bool { return row.ChannelMask[c3] && math.Abs(float64(row.Quality.MaxAbs[c3])-60) < 20 },
	} {
		in := input(t, data)
		in.BadChannels = []string{"C4"}
		rows, report := mustRun(t, newPipeline(t, "bad_channels="+policy), in)
		found := strings.Join(report.BadChannels, " ")
		if bad := rows[0].Quality.BadChannel; !check(rows[0]) || !bad[c3] || !bad[c4] || bad[0] {
			t.Errorf("%s: %+v", policy, rows[0].Row)
		}
		if len(report.BadChannels) != 2 || !strings.Contains(found, "C4 (marked) C3 (deviant") {
			t.Errorf("%s: found %s", policy, found)
		}
	}
}

func TestATouchOfTheRangeIsNoSaturation(t *testing.T) {
	wave := sine(10, 20).
		during(1, 1.011, constant(5000)).
		during(6, 6.019, constant(5000)).
		during(10, 15, sine(50, 1100))
	rows, _ := mustRun(t, newPipeline(t, "montage=[C3]"), input(t, file{seconds: 15, signals: []signal{{"C3", 250, wave}}}.bytes(t)))
	for i, want := range []float32{0, 5.0 / 1250, 0.4} {
		if got := rows[i].Quality.Saturated[0]; got != want {
			t.Errorf("window %d is saturated by %g, want %g", i, got, want)
		}
	}
}
