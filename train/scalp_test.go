package train

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/spectra"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/engine"
)

// capsLake returns a lake whose dataset "data" has several caps, and a scale of its own for each channel.
func capsLake(t *testing.T) *lake.Lake {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "data", datasettest.Options{
		Layout: shardfile.Layout{Rate: 64, Samples: 170}, Caps: datasettest.Caps, Subjects: 5, Windows: 6,
		Edit: func(row *shardfile.Row, _ []float32) bool {
			for c := range row.Scale {
				row.Scale[c] = float32(10 + 7*c)
			}
			return true
		},
	})
	return lk
}

func TestScalpWithoutItsCorrectionGivesTheSpectra(t *testing.T) {
	lk := capsLake(t)
	mustPretrain(t, lk, "run", PretrainOptions{
		Model: "scalp-tiny", Backend: "go", Batch: 4, Set: []string{"steps=0", "whiten=0"},
	})
	e := testutil.Must(LoadEncoder(t.Context(), lk, "run", onGo.EncoderOptions))
	defer e.Close()
	const correction = "encoder.output.weight"
	weight := testutil.Must(e.run.weights(t.Context()))[correction]
	clear(weight.Values)
	testutil.OK(t, e.session.Write(map[string]engine.Tensor{correction: weight}))

	d := testutil.Must(shards.Open(t.Context(), lk, "data"))
	loader := testutil.Must(shards.NewLoader(t.Context(), []*shards.Dataset{d}, shards.LoaderOptions{Batch: 16}))
	defer loader.Close()
	batch := testutil.Must(loader.Next())
	got, _, err := e.EmbedBatch(batch)
	testutil.OK(t, err)
	want := testutil.Must(testutil.Must(spectra.NewMeter(d.Layout())).Measure(t.Context(), batch))
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-3)); diff != "" { // float32 sums, under a logarithm
		t.Error(diff)
	}
}

func TestScalpIsWhitenedAsItIsPretrained(t *testing.T) {
	lk := capsLake(t)
	mustPretrain(t, lk, "run", PretrainOptions{
		Model: "scalp-tiny", Backend: "go", Batch: 6, Steps: 2, Set: []string{"whiten=5"},
	})
	if dim := mustEmbed(t, lk, "run", "view", onGo).Dim; dim != 5 {
		t.Errorf("the view has vectors of %d values", dim)
	}
}

func TestARunsWhiteningReachesNewViewsAlone(t *testing.T) {
	ctx := t.Context()
	lk := noiseLake(t)
	mustPretrain(t, lk, "run", tinyRun(1))
	early := onGo
	early.Where = `split == "train"`
	mustEmbed(t, lk, "run", "before", early)
	options := WhitenOptions{EncoderOptions: onGo.EncoderOptions, WhiteningOptions: featurestore.WhiteningOptions{Dims: 4}}
	fitted := testutil.Must(Whiten(ctx, lk, "run", "data", options))
	if fitted.Windows != 18 || fitted.In != 8 || fitted.Out != 4 {
		t.Fatalf("got %+v, want a fit on the 18 training windows", fitted)
	}
	_, err := Whiten(ctx, lk, "run", "data", options)
	testutil.ErrorContains(t, err, "has a whitening")
	if dim := mustEmbed(t, lk, "run", "before", onGo).Dim; dim != 8 {
		t.Errorf("the earlier view went on with vectors of %d values", dim)
	}

	mustEmbed(t, lk, "run", "after", onGo)
	before := testutil.Must(featurestore.Open(ctx, lk, "before"))
	testutil.Must(featurestore.Whiten(ctx, lk, before, "alike", featurestore.WhitenOptions{Like: "after"}))
	after := vectorsOf(t, lk, "after")
	if diff := cmp.Diff(after, vectorsOf(t, lk, "alike"), cmpopts.EquateApprox(0, 1e-5)); diff != "" {
		t.Error(diff)
	}

	e := testutil.Must(LoadEncoder(ctx, lk, "run", onGo.EncoderOptions))
	defer e.Close()
	d := testutil.Must(shards.Open(ctx, lk, "data"))
	loader := testutil.Must(shards.NewLoader(ctx, []*shards.Dataset{d}, shards.LoaderOptions{Batch: 1}))
	defer loader.Close()
	batch := testutil.Must(loader.Next())
	vector, _, err := e.EmbedBatch(batch)
	testutil.OK(t, err)
	if diff := cmp.Diff(after[batch.Windows[0].WindowID].Values, vector, cmpopts.EquateApprox(0, 1e-5)); diff != "" {
		t.Errorf("an Encoder and the view differ: %s", diff)
	}
}
