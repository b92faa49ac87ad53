package train

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/objective"
)

// realLake returns a lake whose dataset "data" has short windows of one run of each eegmmidb subject.
func realLake(t *testing.T) *lake.Lake {
	files, err := filepath.Glob(testutil.Data(t, "eegmmidb", "*", "*R04.edf"))
	Must(t, err)
	source := t.TempDir()
	lk := datasettest.Lake(t)
	for _, file := range files {
		Must(t, os.Symlink(file, filepath.Join(source, filepath.Base(file))))
	}
	r, err := recipe.Load("lehmann",
		"montage=[Fz, C3, Cz, C4]", "rate=200", "bandpass=[1, 70]", "window.seconds=2", "scale={method: zscore, scope: recording}")
	Must(t, err)
	_, err = ingest.Run(t.Context(), lk, source, "data", ingest.Options{Recipe: r})
	Must(t, err)
	return lk
}

// requireLearning takes a model, an objective and settings, in one line. The objective names the run.
func requireLearning(t *testing.T, lk *lake.Lake, line string) {
	words := strings.Fields(line)
	result := mustPretrain(t, lk, words[0]+"."+words[1], PretrainOptions{
		Model: words[0], Objective: words[1], Backend: "go",
		Set: slices.Concat([]string{"steps=30", "batch=8", "validation_batches=4", "validate_every=15"}, words[2:]),
	})
	t.Logf("the validation loss went from %.3f to %.3f", result.FirstLoss, result.LastLoss)
	if !(result.LastLoss < 0.99*result.FirstLoss) {
		t.Error("that is no fall")
	}
}

// These settings make the small models smaller still.
const (
	tinyMEST   = " encoder.width=16 encoder.patch=25 optimizer.rate=1e-2"
	tinyLaBraM = " encoder.layers=1 batch=4"
)

func TestEachObjectiveLowersItsValidationLossOnRealEEG(t *testing.T) {
	const mest, labram = tinyMEST, tinyLaBraM
	lk := realLake(t)
	lines := []string{
		"mest-tiny mask" + mest, "mest-tiny mask-clustered" + mest, "mest-tiny mask-lowpass" + mest, "mest-tiny jepa" + mest,
		"mest-tiny forecast" + mest, "femba-mini spectral", "femba-mini curriculum",
		"femba-mini contrast-frequency", "mest-tiny contrast-channels" + mest, "mest-tiny contrast-mask" + mest,
		"labram-mini labram-tokenizer objective.codes=32" + labram,
		"labram-mini labram objective.tokenizer=labram-mini.labram-tokenizer" + labram,
		"eegpt-tiny1 eegpt encoder.width=16 objective.reconstructor_layers=1 objective.predictor_layers=1 optimizer.rate=3e-3",
		"bendr-mini bendr encoder.width=16 encoder.hidden=32 encoder.layers=1",
		"brainbert-mini brainbert encoder.width=16 encoder.layers=1",
		"jaeger-mini brainbert encoder.width=16 encoder.layers=1 encoder.front.kernel=16 encoder.front.filters=2",
		"biot-mini biot encoder.width=16 encoder.layers=1 optimizer.rate=1e-2",
		"cbramod-mini cbramod encoder.width=40 encoder.layers=1 optimizer.rate=1e-2",
		"reve-mini reve encoder.width=32 encoder.layers=1 objective.decoder_width=16 optimizer.rate=1e-2",
		"luna-mini luna encoder.width=16 encoder.layers=1 optimizer.rate=1e-2",
		"scalp-tiny bursts encoder.width=16 encoder.layers=1 optimizer.rate=1e-2 steps=60 whiten=0",
		"hojjati-mini multiview encoder.frame=200 encoder.points=64 encoder.kernel=5 " +
			"encoder.pool=20 encoder.filters=4 encoder.width=16",
	}
	for _, line := range lines {
		t.Run(strings.Join(strings.Fields(line)[:2], " "), func(t *testing.T) { requireLearning(t, lk, line) })
	}
	for _, entry := range objective.All {
		if !slices.ContainsFunc(lines, func(line string) bool { return strings.Fields(line)[1] == entry.Name }) {
			t.Errorf("no case has the objective %s", entry.Name)
		}
	}
}
