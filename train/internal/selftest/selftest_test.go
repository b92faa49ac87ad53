package selftest

import (
	"strings"
	"testing"

	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/enginetest"
)

// The CPU's plugin, given CUDA's programs, is like a GPU that lacks only fused attention.
func TestEachTrialFindsItsOwnFault(t *testing.T) {
	failed := func() (names []string) {
		results := Run(enginetest.StandIn(t, 2))
		if len(results) != len(trials(backend.CUDA)) {
			t.Errorf("the results are %+v", results)
		}
		for _, result := range results {
			if result.Problem != "" {
				t.Log(result)
				names = append(names, result.Name+": "+result.Remedy)
			}
		}
		return names
	}
	if got := failed(); len(got) != 1 || !strings.HasPrefix(got[0], "fused attention") || !strings.Contains(got[0], withoutCuDNN) {
		t.Errorf("these failed: %q", got)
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
