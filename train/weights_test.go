package train

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// peers gives, for each file that testdata/peers.py writes, our model and the settings of its small size.
var peers = map[string]string{
	"labram":        "labram-base encoder.layers=1",
	"eegpt":         "eegpt-large encoder.width=32 encoder.layers=2",
	"bendr":         "bendr encoder.width=32 encoder.hidden=50 encoder.layers=2",
	"bendr-authors": "bendr encoder.width=32 encoder.hidden=50 encoder.layers=2",
	"eegnet":        "eegnet",
	"femba":         "femba-tiny encoder.filters=5",
	"biot":          "biot encoder.layers=2",
	"cbramod":       "cbramod encoder.layers=2",
	"reve":          "reve-base encoder.layers=1",
	"luna":          "luna-base encoder.layers=2",
}

// checkPeer imports a peer's weights and compares all tokens.
func checkPeer(t *testing.T, dir, name, backend string, options ImportOptions) {
	want := Load(t, filepath.Join(dir, name+".want"))
	lk := datasettest.Lake(t)
	channels, err := os.ReadFile(filepath.Join(dir, name+".channels"))
	Must(t, err)
	x := want["x"]
	layout := shardfile.Layout{Channels: strings.Fields(string(channels)), Rate: 200, Samples: x.Dims[2]}
	datasettest.Create(t, lk, "data", datasettest.Options{Layout: layout, Subjects: 1, Windows: 1})
	options.Like = "data"
	_, err = ImportWeights(t.Context(), lk, filepath.Join(dir, name+".safetensors"), "run", options)
	Must(t, err)

	e, err := LoadEncoder(t.Context(), lk, "run", EncoderOptions{Backend: backend})
	Must(t, err)
	defer e.Close()
	tokens, err := newEmbedder(e.session, inputOf(layout), x.Dims[0], func(s nn.Scope, x encoder.Windows) *graph.Node {
		return e.run.config.Encoder.Encode(s.In(encoder.Scope), x).Values
	})
	Must(t, err)
	got, err := tokens.embed(&nn.Batch{Size: x.Dims[0], Signal: x.Values, Present: slices.Repeat([]float32{1}, x.Dims[0]*x.Dims[1])})
	Must(t, err)
	Close(t, "the tokens", got, want["y"].Values, Tolerance(backend))
}

func TestImportedWeightsGiveThePeersOutputs(t *testing.T) {
	dir := t.TempDir()
	testutil.Oracle(t, nil, "testdata/peers.py", dir)
	for name, line := range peers {
		words := strings.Fields(line)
		t.Run(name, func(t *testing.T) { checkPeer(t, dir, name, "go", ImportOptions{Model: words[0], Set: words[1:]}) })
	}
}

func TestThePyTorchExampleEmbedsAsWeDo(t *testing.T) {
	lk := noiseLake(t)
	dir := t.TempDir()
	in := inputOf(noiseData.Layout)
	mustPretrain(t, lk, "run", tinyRun(3, "encoder.layers=3"))
	Must(t, os.WriteFile(filepath.Join(dir, "weights"), exported(t, lk, "run"), 0o644))
	batch := Noise(in, 2, 0)
	Absent(batch, 1, 0)
	Save(t, filepath.Join(dir, "windows"), Tensors{"x": {Dims: []int{2, len(in.Channels), in.Samples}, Values: batch.Signal}})
	var want []float32
	testutil.Oracle(t, &want, "testdata/example.py", dir)

	e, err := LoadEncoder(t.Context(), lk, "run", onGo.EncoderOptions)
	Must(t, err)
	defer e.Close()
	got, _, err := e.Embed(noiseData.Layout, batch.Signal, []bool{true, false, true, true, true, true})
	Must(t, err)
	Close(t, "the embeddings", got, want, 1e-4)
}

func TestExportedWeightsComeBackAndFaultsAreNamed(t *testing.T) {
	lk := noiseLake(t)
	file := filepath.Join(t.TempDir(), "weights.safetensors")
	options := tinyRun(2, "encoder.layers=2")
	mustPretrain(t, lk, "run", options)
	original := exported(t, lk, "run")
	importEdited := func(run string, edit func(Tensors), set ...string) (WeightsResult, error) {
		Must(t, os.WriteFile(file, original, 0o644))
		tensors := Load(t, file)
		edit(tensors)
		Save(t, file, tensors)
		return ImportWeights(t.Context(), lk, file, run,
			ImportOptions{Model: "mest-tiny", Like: "data", Set: slices.Concat(options.Set, set)})
	}

	result, err := importEdited("copy", func(w Tensors) { w["head.bias"] = w["norm.bias"] })
	Must(t, err)
	if !bytes.Equal(exported(t, lk, "copy"), original) || !slices.Equal(result.Unused, []string{"head.bias"}) {
		t.Errorf("the copy differs, or %v is not what was left over", result.Unused)
	}
	_, err = importEdited("copy", func(Tensors) {})
	testutil.ErrorContains(t, err, "the run copy exists")

	_, err = importEdited("bad", func(w Tensors) { delete(w, "blocks.1.attn.qkv.bias") })
	testutil.ErrorContains(t, err, "blocks.1.attn.qkv.bias, of shape [24], is missing")
	_, err = importEdited("bad", func(w Tensors) {
		w["patch_embed.weight"] = engine.Tensor{Dims: []int{16, 8}, Values: w["patch_embed.weight"].Values}
	})
	testutil.ErrorContains(t, err, "patch_embed.weight has the shape [16 8], not [8 16]")
	_, err = importEdited("bad", func(Tensors) {}, "encoder.layers=1")
	testutil.ErrorContains(t, err, "blocks.1.attn.proj.bias has no place")
	_, err = importEdited("bad", func(w Tensors) { w["norm.bias"].Values[0] = float32(math.NaN()) })
	testutil.ErrorContains(t, err, "norm.bias holds NaN")
	Must(t, os.WriteFile(file, []byte("PK\x03\x04 a zipped pickle"), 0o644))
	_, err = ImportWeights(t.Context(), lk, file, "bad", ImportOptions{Model: "labram-base"})
	testutil.ErrorContains(t, err, "python -m eeglake.convert")
	_, err = OpenRun(t.Context(), lk, "bad")
	testutil.ErrorContains(t, err, "bad")
}
