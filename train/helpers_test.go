package train

import (
	"bytes"
	"testing"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/lake"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
)

// noiseData is 5 subjects with 6 windows each: 3 to train on, 1 to validate on and 1 to test on.
var noiseData = datasettest.Options{
	Layout:   shardfile.Layout{Channels: []string{"C3", "Cz", "C4"}, Rate: 64, Samples: 64},
	Subjects: 5, Windows: 6,
}

// noiseLake returns a lake with noiseData as the dataset "data".
func noiseLake(t *testing.T) *lake.Lake {
	lk := datasettest.Lake(t)
	datasettest.Create(t, lk, "data", noiseData)
	return lk
}

// tinyRun returns the options of a run whose steps take about a millisecond.
func tinyRun(steps int, set ...string) PretrainOptions {
	return PretrainOptions{
		Backend: "go", Steps: steps, Batch: 4,
		Set: append([]string{"encoder.width=8", "encoder.layers=1", "encoder.patch=16"}, set...),
	}
}

func mustPretrain(t *testing.T, lk *lake.Lake, run string, options PretrainOptions) PretrainResult {
	t.Helper()
	result, err := Pretrain(t.Context(), lk, []string{"data"}, run, options)
	Must(t, err)
	return result
}

func exported(t *testing.T, lk *lake.Lake, run string) []byte {
	t.Helper()
	var file bytes.Buffer
	_, err := ExportWeights(t.Context(), lk, run, "", &file)
	Must(t, err)
	return file.Bytes()
}

var onGo = EmbedOptions{EncoderOptions: EncoderOptions{Backend: "go", Batch: 8}}

func mustEmbed(t *testing.T, lk *lake.Lake, run, view string, options EmbedOptions) EmbedResult {
	t.Helper()
	result, err := Embed(t.Context(), lk, run, "data", view, options)
	Must(t, err)
	return result
}

// vectorsOf returns a view's embeddings by key, and fails on a key that is there twice.
func vectorsOf(t *testing.T, lk *lake.Lake, name string) Tensors {
	t.Helper()
	view, err := featurestore.Open(t.Context(), lk, name)
	Must(t, err)
	rows, err := view.Read(t.Context(), featurestore.Query{})
	Must(t, err)
	vectors := Tensors{}
	for i, key := range rows.Column(featurestore.WindowID).Strings {
		vector := vectors[key]
		if vector.Values != nil {
			t.Fatalf("%s is in %s twice", key, name)
		}
		vector.Values = rows.Column(featurestore.Embedding).Vector(i)
		vectors[key] = vector
	}
	return vectors
}
