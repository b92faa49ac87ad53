package explorer

import (
	"math"
	"testing"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/handles"
	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
)

func TestDisplayFiltersLeaveOnlyTheirBand(t *testing.T) {
	const rate, tolMicrovolts = 64, 0.5
	alpha := func(t float64) float64 { return 20 * math.Sin(2*math.Pi*10*t) }
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "d", datasettest.Options{Recipe: plainRecipe, Subjects: 1, Windows: 30,
		Edit: func(row *shardfile.Row, signal []float32) bool {
			row.Offset[0] = 0
			row.Scale[0] = 1
			for i := range rate {
				t := row.StartSeconds + float64(i)/rate
				signal[i] = float32(alpha(t) + 5*t + 30*math.Sin(2*math.Pi*25*t))
			}
			return true
		}})
	e := &explorer{lake: lk, handles: handles.New(lk, 0)}
	d, err := e.openDataset(t.Context(), "d")
	if err != nil {
		t.Fatal(err)
	}
	r, _, err := e.locate(t.Context(), d, &address{})
	if err != nil {
		t.Fatal(err)
	}
	traces, err := r.filteredTraces(t.Context(), figure.Period{From: 10, To: 20}, band{lowestEdge, 15})
	if err != nil || len(traces.Pieces[0].Samples) != 10*rate {
		t.Fatal(traces, err)
	}
	for i, x := range traces.Pieces[0].Samples {
		if at := traces.Pieces[0].Start + float64(i)/rate; math.Abs(float64(x)-alpha(at)) > tolMicrovolts {
			t.Fatalf("at %g s the page has %g µV, and the 10 Hz wave %g", at, x, alpha(at))
		}
	}

	h := New(lk, Options{})
	expectPage(t, h, "/datasets/d/read?lowpass=15", 200, `value="15" selected>15 Hz`, "lowpass=15&recording=")
	expectPage(t, h, "/datasets/d/read?lowpass=35", 400, "below 32 Hz")
	expectPage(t, h, "/datasets/d/read?highpass=20&lowpass=15", 400, "no pass band")
}
