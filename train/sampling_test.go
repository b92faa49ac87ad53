package train

import (
	"errors"
	"maps"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestPretrainingDrawsAsItsSamplingSays(t *testing.T) {
	lk := noiseLake(t)
	other := noiseData
	other.Corpus = "other"
	datasettest.Create(t, lk, "other", other)
	datasets := []string{"data", "other"}
	options := tinyRun(2)
	var warnings []string
	options.Warn = func(message string) { warnings = append(warnings, message) }
	options.Sampling = Sampling{Weights: []float64{5, 1}, Crop: 0.5, Group: 2, ShiftGroups: true}

	p := testutil.Must(newPretraining(t.Context(), lk, datasets, "run", options))
	windows := map[string]int{}
	for batch, err := range p.batches(t.Context(), 0) {
		testutil.OK(t, err)
		if batch.Size != 4 || len(batch.Signal) != 4*3*32 {
			t.Fatalf("a batch has %d windows and %d values", batch.Size, len(batch.Signal))
		}
		for _, id := range batch.IDs {
			corpus, _, _ := strings.Cut(id, "/")
			windows[corpus]++
		}
		if windows["other"]+windows["synthetic"] == 36 {
			break
		}
	}
	if !maps.Equal(windows, map[string]int{"synthetic": 30, "other": 6}) {
		t.Errorf("an epoch has %v", windows)
	}

	if p.record.Input.Samples != 32 || !strings.Contains(strings.Join(warnings, " "), "only windows of 0.5 s") {
		t.Errorf("a model with a weight for each time takes %d samples, and the warnings are %q", p.record.Input.Samples, warnings)
	}

	options.Model = "eegnet"
	options.Objective = "contrast-frequency"
	options.Set = []string{"encoder.kernel=8"}
	testutil.Must(Pretrain(t.Context(), lk, datasets, "run", options))
	onGo := EmbedOptions{EncoderOptions: EncoderOptions{Backend: "go"}}
	embedded := testutil.Must(Embed(t.Context(), lk, "run", "data", "v", onGo))
	if embedded.Rows != 30 {
		t.Errorf("the run embedded %d whole windows", embedded.Rows)
	}
	options.Sampling.Weights = []float64{1, 1}
	_, err := Pretrain(t.Context(), lk, datasets, "run", options)
	testutil.ErrorContains(t, err, "sampling.weights")
	options.Sampling.Group = 3
	if _, err := Pretrain(t.Context(), lk, datasets, "next", options); !errors.Is(err, ErrInvalid) {
		t.Errorf("groups of 3 in batches of 4 gave %v", err)
	}
}
