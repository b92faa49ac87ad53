package train

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/eval"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
)

func TestAScoreOnACorpusThatPublishedWeightsSawWarns(t *testing.T) {
	lk := datasettest.Lake(t)
	for name, corpus := range map[string]string{"data": "tuab", "other": "nmt"} {
		datasettest.Create(t, lk, name, datasettest.Options{
			Layout: shards.Layout{Rate: 200, Samples: 200}, Corpus: corpus, Subjects: 4, Windows: 4, Labels: []string{"a", "b"},
		})
	}
	small := []string{"encoder.width=40", "encoder.layers=0"}
	mustPretrain(t, lk, "source", PretrainOptions{Model: "cbramod-mini", Backend: "go", Batch: 2, Set: append(small, "steps=0")})
	file := filepath.Join(t.TempDir(), "weights.safetensors")
	ours := Below(testutil.Must(testutil.Must(openTrained(t.Context(), lk, "source", "")).downstreamWeights(t.Context())),
		encoderPrefix)
	theirs := Tensors{}
	for name, tensor := range ours {
		theirs[strings.Replace(name, "patch_embed.spectral.", "patch_embedding.spectral_proj.0.", 1)] = tensor
	}
	for run, tensors := range map[string]Tensors{"exported": ours, "published": theirs} {
		Save(t, file, tensors)
		testutil.Must(ImportWeights(t.Context(), lk, file, run, ImportOptions{Model: "cbramod-mini", Like: "data", Set: small}))
	}

	for _, c := range []struct {
		run, dataset string
		warns        bool
	}{{"published", "data", true}, {"published", "other", false}, {"exported", "data", false}} {
		view := c.run + "-" + c.dataset
		testutil.Must(Embed(t.Context(), lk, c.run, c.dataset, view, onGo))
		result := testutil.Must(eval.ProbeView(t.Context(), lk, view, eval.ViewOptions{FoldOptions: eval.FoldOptions{Folds: 2}}))
		warns := slices.ContainsFunc(result.Warnings, func(w string) bool { return strings.Contains(w, "in the corpus tuab") })
		if warns != c.warns {
			t.Errorf("%s has the warnings %q", view, result.Warnings)
		}
	}
}
