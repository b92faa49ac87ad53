package train

import (
	"os"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/preset"
)

func needPaperSizes(t *testing.T) {
	if os.Getenv("EEGLAKE_TEST_PAPER_SIZES") == "" {
		t.Skip("takes minutes: run `make test-paper-sizes`")
	}
}

func TestPaperSizedWeightsGiveThePeersOutputs(t *testing.T) {
	needPaperSizes(t)
	dir := t.TempDir()
	testutil.Oracle(t, nil, "testdata/peers.py", dir, "full")
	for name, line := range peers {
		t.Run(name, func(t *testing.T) { checkPeer(t, dir, name, XLA(t), ImportOptions{Model: strings.Fields(line)[0]}) })
	}
}

// Pretrain fails on a loss or a gradient that is not finite. The larger sizes of FEMBA and LaBraM
// are left out, since they need up to 11 GB for their weights and optimiser alone.
func TestPaperSizedModelsTakeAStep(t *testing.T) {
	needPaperSizes(t)
	lk := datasettest.Lake(t)
	for _, line := range []string{
		"mest mask", "mest-sparse jepa", "femba-tiny mask", "labram-base labram-tokenizer",
		"labram-base labram objective.tokenizer=labram-base.labram-tokenizer", "eegpt-large eegpt", "bendr bendr",
		"eegnet contrast-mask batch=2", "brainbert brainbert", "jaeger-conv brainbert", "jaeger-conv-pooled brainbert",
		"jaeger-conv-strided brainbert", "jaeger-stft-vit brainbert", "jaeger-conv-vit brainbert",
		"jaeger-conv-only brainbert", "jaeger-transformer brainbert", "hojjati multiview batch=2",
		"cbramod cbramod", "reve-base reve", "luna-base luna",
	} {
		words := strings.Fields(line)
		name := words[0] + "." + words[1]
		t.Run(name, func(t *testing.T) {
			p, err := preset.Find(words[0])
			Must(t, err)
			in, err := p.PaperInput()
			Must(t, err)
			layout := shardfile.Layout{Channels: in.Channels, Rate: in.Rate, Samples: in.Samples}
			datasettest.Create(t, lk, name, datasettest.Options{Layout: layout, Subjects: 5, Windows: 2})
			result, err := Pretrain(t.Context(), lk, []string{name}, name, PretrainOptions{
				Model: words[0], Objective: words[1], Backend: XLA(t), Steps: 1, Batch: 1,
				Set: append([]string{"validation_batches=1"}, words[2:]...),
			})
			Must(t, err)
			if result.LastLoss == result.FirstLoss {
				t.Errorf("the step left the loss at %v", result.FirstLoss)
			}
		})
	}
}

// The short tests have one encoder for each objective.
func TestPapersEncodersLearnByEachOfLehmannsObjectives(t *testing.T) {
	needPaperSizes(t)
	lk := realLake(t)
	mest, err := preset.Find("mest")
	Must(t, err)
	for model, settings := range map[string]string{"mest-tiny": tinyMEST, "femba-mini": "", "labram-mini": tinyLaBraM} {
		for _, objective := range mest.Objectives() {
			line := model + " " + objective
			t.Run(line, func(t *testing.T) { requireLearning(t, lk, line+settings) })
		}
	}
}
