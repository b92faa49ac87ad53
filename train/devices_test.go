package train

import (
	"fmt"
	"testing"

	. "github.com/eeglake/eeglake/train/internal/enginetest"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func lossesOf(t *testing.T, options PretrainOptions) (losses []float32) {
	t.Helper()
	options.Progress = func(p Progress) { losses = append(losses, float32(p.Loss)) }
	result := mustPretrain(t, noiseLake(t), "run", options)
	return append(losses, float32(result.FirstLoss), float32(result.LastLoss))
}

// The reference is one device of the Go back end, so this compares the back ends too.
func TestSeveralDevicesGiveTheLossOfOne(t *testing.T) {
	backend := XLA(t)
	devices := min(Session(t, backend, 1).Backend.NumDevices(), 4)
	for name, options := range map[string]PretrainOptions{
		"accumulation": tinyRun(4, "accumulate=2"),
		"contrast, dropout and batch norm": {
			Model: "eegnet", Backend: "go", Steps: 4, Batch: 4, Set: []string{"encoder.kernel=8", "optimizer.epsilon=1e-3"},
		},
	} {
		want := lossesOf(t, options)
		options.Backend = backend
		options.Devices = devices
		Close(t, fmt.Sprintf("with %s, the losses on %d devices", name, devices), lossesOf(t, options), want, Tolerance(backend))
	}
}

func TestBFloat16TrainsAlmostLikeFloat32(t *testing.T) {
	want := lossesOf(t, tinyRun(4))
	for _, backend := range []string{"go", XLA(t)} {
		options := tinyRun(4, "bfloat16=true")
		options.Backend = backend
		got := lossesOf(t, options)
		Close(t, "the losses on "+backend, got, want, 5e-3)
		if got[0] == want[0] {
			t.Errorf("%s did not round", backend)
		}
	}
}

func TestImpossibleDevicesAreExplained(t *testing.T) {
	lk := noiseLake(t)
	options := tinyRun(1)
	options.Devices = 2
	_, err := Pretrain(t.Context(), lk, []string{"data"}, "run", options)
	testutil.ErrorContains(t, err, "the go back end has 1")
	NeedXLA(t)
	options.Backend = "cpu"
	options.Devices = 3
	_, err = Pretrain(t.Context(), lk, []string{"data"}, "run", options)
	testutil.ErrorContains(t, err, "3 devices cannot share a batch of 4")
}
