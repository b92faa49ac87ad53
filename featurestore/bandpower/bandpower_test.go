package bandpower_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestAgreesWithSciPy(t *testing.T) {
	lk := datasettest.Lake(t)
	var given []map[string]any
	var got [][]float32
	// Among these are a short window, an odd segment, and a Nyquist frequency inside a band and below one.
	for i, layout := range []shardfile.Layout{
		{Rate: 256, Samples: 1280}, {Rate: 160, Samples: 640}, {Rate: 250, Samples: 175}, {Rate: 64, Samples: 300},
		{Rate: 50, Samples: 1500},
	} {
		name := fmt.Sprint("d", i)
		microvolts := make([][]float64, 3)
		layout.Channels = []string{"C3", "Cz", "C4"}
		datasettest.Create(t, lk, name, datasettest.Options{Layout: layout, Subjects: 1, Windows: 1,
			Edit: func(row *shardfile.Row, signal []float32) bool {
				row.ChannelMask[1] = false
				clear(signal[layout.Samples : 2*layout.Samples])
				copy(row.Scale, []float32{40, 1, 3})
				copy(row.Offset, []float32{-20, 0, 500})
				for at, x := range signal {
					c := at / layout.Samples
					microvolts[c] = append(microvolts[c], float64(x)*float64(row.Scale[c])+float64(row.Offset[c]))
				}
				return true
			}})
		if _, err := bandpower.Compute(t.Context(), lk, name, name, bandpower.Options{}); err != nil {
			t.Fatal(err)
		}
		view, err := featurestore.Open(t.Context(), lk, name)
		if err != nil {
			t.Fatal(err)
		}
		rows, err := view.Read(t.Context(), featurestore.Query{})
		if err != nil {
			t.Fatal(err)
		}
		given = append(given, map[string]any{"rate": layout.Rate, "signals": microvolts})
		got = append(got, rows.Column(featurestore.Embedding).Vectors)
	}
	var want [][]float32
	testutil.Oracle(t, &want, "testdata/scipy_bandpower.py", testutil.JSONFile(t, given))
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-5)); diff != "" { // float32 rounding
		t.Error(diff)
	}
}

func ExampleMeter() {
	const rate = 160
	x := make([]float32, 5*rate)
	for i := range x {
		x[i] = float32(20 * math.Sin(2*math.Pi*10*float64(i)/rate))
	}
	logPower := make([]float32, len(bandpower.Bands()))
	bandpower.NewMeter(rate, len(x)).Measure(logPower, x, 1)
	fmt.Printf("%s: %.0f µV²\n", bandpower.Bands()[2].Name, math.Exp(float64(logPower[2])))
	// Output: alpha: 200 µV²
}
