package train

import (
	"slices"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
)

func TestUndersamplingDrawsWithReplacementAndResumesAnywhere(t *testing.T) {
	lk := datasettest.Lake(t)
	data := noiseData
	data.Windows = 12
	data.Labels = []string{"common", "common", "rare"}
	datasettest.Create(t, lk, "data", data)
	f, err := newFinetuning(t.Context(), lk, "data", "run",
		FinetuneOptions{Set: []string{"undersample=true", "select=last", "batch=4"}})
	Must(t, err)
	fitting := f.newFitting(0, 0)
	epoch := func(first int) (ids []string) {
		for batch, err := range fitting.batches(t.Context(), first) {
			Must(t, err)
			ids = append(ids, batch.IDs...)
			if len(ids) == 4*(fitting.batchesPerEpoch-first) {
				break
			}
		}
		return ids
	}
	whole := epoch(0)
	drawn := map[string][]string{}
	for _, id := range slices.Sorted(slices.Values(whole)) {
		label := f.task.Rows[f.rowOf[id]].Label
		drawn[label] = append(drawn[label], id)
	}
	if len(drawn["common"]) != 16 || len(slices.Compact(drawn["rare"])) != 16 || len(slices.Compact(drawn["common"])) == 16 {
		t.Errorf("an epoch has %q", whole)
	}
	if rest := epoch(3); !slices.Equal(rest, whole[12:]) {
		t.Errorf("from its fourth batch on, the epoch is %q, not %q", rest, whole[12:])
	}
}
