package objective_test

import (
	"math"
	"os"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
)

// The Go back end's results are those that are compared with PyTorch's. `make test-kernels` takes every case.
func TestWholeModelsComputeTheSameWithTheKernels(t *testing.T) {
	cases := []string{"bendr-mini bendr encoder.layers=1 encoder.dropout=0.2"}
	if os.Getenv("EEGLAKE_TEST_ALL_KERNELS") != "" {
		cases = append(cases, lossCases...)
	}
	for _, name := range cases {
		t.Run(name, func(t *testing.T) {
			run := func(session *engine.Session) Tensors {
				batch := Noise(input, 3, 1)
				Absent(batch, 5, float32(math.NaN()))
				return testutil.Must(lossAndGradients(t, session, configure(t, name), batch.Size).Run(newStep(batch)))
			}
			AllClose(t, run(KernelSession(t)), run(Session(t, backend.Go, 1)), 1e-4)
		})
	}
}
