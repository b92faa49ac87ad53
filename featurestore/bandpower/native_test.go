package bandpower_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestAChannelHasOnePlaceInTheVectorsOfAllCaps(t *testing.T) {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "d", datasettest.Options{Caps: datasettest.Caps[:2], Subjects: 2, Windows: 1})
	testutil.Must(bandpower.Compute(t.Context(), lk, "d", "v", bandpower.Options{}))
	view := testutil.Must(featurestore.Open(t.Context(), lk, "v"))
	channels := strings.Split(view.Provenance().Details["channels"], ",")
	if !slices.Equal(channels, strings.Fields("O1 C4 FP1 C3 T7 CZ")) {
		t.Fatalf("the vectors hold %v", channels)
	}
	const samples, scale = 64, 50
	bands := len(bandpower.Bands())
	rows := testutil.Must(view.Read(t.Context(), featurestore.Query{}))
	for i, set := range datasettest.Caps[:2] {
		signal := make([]float32, set.Len()*samples)
		datasettest.Signal(signal, rows.Column(featurestore.WindowID).Strings[i])
		want := make([]float32, len(channels)*bands)
		for place, name := range channels {
			x := make([]float32, samples)
			if c := slices.Index(set.Names, name); c >= 0 {
				x = signal[c*samples:][:samples]
			}
			bandpower.NewMeter(64, samples).Measure(want[place*bands:], x, scale)
		}
		if got := rows.Column(featurestore.Embedding).Vector(i); !slices.Equal(got, want) {
			t.Errorf("the cap %v gave %v, want %v", set.Names, got, want)
		}
	}
}
