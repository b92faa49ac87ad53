package pipeline

import (
	"math"
	"testing"

	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recording"
)

// Signals of 250 and 100 Hz both have a sample only every 20 ms.
func TestAJoinBetweenTheSamplesOfMixedRates(t *testing.T) {
	const join = 6.012
	stepped := sine(5, 50).during(join, 20, sine(5, 50).plus(constant(700)))
	in := input(t, file{seconds: 12, signals: []signal{{"C3", 250, stepped}, {"C4", 100, stepped}}}.bytes(t))
	in.Joins = []recording.Event{{Start: join}}
	rows, report := mustRun(t, newPipeline(t, "montage=[C3, C4]", "bandpass=[1, 40]", "window.seconds=2"), in)
	if len(rows) != 5 || math.Abs(rows[3].StartSeconds-6.02) > 1e-9 || math.Abs(report.SecondsDropped[windows.AtJoins]-0.02) > 1e-9 {
		t.Fatalf("%d rows, and the account %+v", len(rows), report.Account)
	}
	for _, row := range rows {
		if row.Quality.Amplitude > 90 {
			t.Errorf("the window at %g s has %g µV", row.StartSeconds, row.Quality.Amplitude)
		}
	}
	requireWave(t, rows[4], 0, 250, sine(5, 50), 1)
	requireWave(t, rows[4], 1, 250, sine(5, 50), 1)
}
