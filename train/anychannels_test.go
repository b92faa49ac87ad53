package train

import (
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
)

// mixedLake has the native dataset "caps", and "data" with a montage.
func mixedLake(t *testing.T) *lake.Lake {
	lk := datasettest.Lake(t)
	layout := shards.Layout{Rate: 200, Samples: 400}
	datasettest.Create(t, lk, "caps", datasettest.Options{
		Layout: layout, Caps: datasettest.Caps, Subjects: 5, Windows: 4, Corpus: "caps", Recipe: `{"montage":"native"}`,
	})
	datasettest.Create(t, lk, "data", datasettest.Options{Layout: layout, Subjects: 5, Windows: 4, Recipe: `{"montage":"four"}`})
	return lk
}

// reversedAlone returns window i of a batch with its channels in reverse order, and without padding.
func reversedAlone(b *shards.Batch, i int) *shards.Batch {
	w := b.Windows[i]
	set := &window.ChannelSet{}
	alone := &shards.Batch{Layout: b.Layout}
	for c, name := range slices.Backward(w.Channels.Names) {
		set.Names = append(set.Names, name)
		set.Positions = append(set.Positions, w.Channels.Positions[3*c:][:3]...)
		alone.Signal = append(alone.Signal, b.Signal[i*b.Layout.Values()+c*b.Layout.Samples:][:b.Layout.Samples]...)
		alone.Mask = append(alone.Mask, true)
	}
	alone.Layout.Channels = window.Slots(set.Len())
	alone.Windows = []shards.Window{{Channels: set, Scale: w.Scale[:set.Len()]}}
	return alone
}

func TestAnEmbeddingIgnoresPaddingAndTheOrderOfChannels(t *testing.T) {
	if testing.Short() {
		t.Skip("compiles several models")
	}
	lk := mixedLake(t)
	caps := testutil.Must(shards.Open(t.Context(), lk, "caps"))
	batch := testutil.Must(caps.Get(t.Context(), "caps/s0001r0@0", "caps/s0002r0@0"))
	for model, set := range map[string]string{
		"labram-mini/contrast-channels": "encoder.layers=1",
		"/eegpt":                        "encoder.layers=1 objective.predictor_layers=1 objective.reconstructor_layers=1",
		"reve-mini/reve":                "encoder.layers=1 encoder.width=32",
		"luna-mini/luna":                "encoder.layers=1",
		"brainbert-mini/brainbert":      "encoder.layers=1",
	} {
		t.Run(model, func(t *testing.T) {
			options := PretrainOptions{Backend: XLA(t), Steps: 2, Batch: 4, Set: strings.Fields(set)}
			options.Warn = func(warning string) { t.Error(warning) }
			options.Model, options.Objective, _ = strings.Cut(model, "/")
			testutil.Must(Pretrain(t.Context(), lk, []string{"data", "caps"}, options.Objective, options))
			e := testutil.Must(LoadEncoder(t.Context(), lk, options.Objective, EncoderOptions{Backend: XLA(t), Batch: 2}))
			defer e.Close()
			together, dim, err := e.EmbedBatch(batch)
			Must(t, err)
			for i := range batch.Windows {
				alone, _, err := e.EmbedBatch(reversedAlone(batch, i))
				Must(t, err)
				Close(t, batch.Windows[i].WindowID, alone, together[i*dim:][:dim], Tolerance(XLA(t)))
			}
			if len(e.embedders) != 2 {
				t.Errorf("two widths took %d programs", len(e.embedders))
			}
		})
	}
}

func TestAnEncoderOfOneMontageRefusesMixedWindows(t *testing.T) {
	lk := mixedLake(t)
	for _, datasets := range [][]string{{"caps"}, {"data", "caps"}} {
		options := tinyRun(1)
		options.Model = DefaultModel
		_, err := Pretrain(t.Context(), lk, datasets, "run", options)
		testutil.ErrorContains(t, err, "takes any channels", "labram")
	}
}
