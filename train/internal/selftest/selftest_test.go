package selftest

import (
	"strings"
	"testing"

	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/enginetest"
)

// The CPU's plugin, given CUDA's programs, is like a GPU that lacks only fused attention.
func TestEachTrialFindsItsOwnFault(t *testing.T) {
	results := Run(enginetest.StandIn(t, 2))
	if len(results) != len(trials(backend.CUDA)) {
		t.Errorf("the results are %+v", results)
	}
	for _, result := range results {
		failed := result.Problem != ""
		if failed != (result.Name == "fused attention") || failed != strings.Contains(result.Remedy, withoutCuDNN) {
			t.Errorf("%+v", result)
		}
	}
}

func TestTheRemedyWithoutCuDNNWorks(t *testing.T) {
	b := enginetest.StandIn(t, 1)
	t.Setenv(backend.CuDNNSwitch, "0")
	for _, result := range Run(b) {
		if result.Problem != "" {
			t.Errorf("%+v", result)
		}
	}
}
