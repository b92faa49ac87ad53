package enginetest

import (
	"os"
	"testing"

	"github.com/eeglake/eeglake/train/internal/backend"
)

// StandIn opens a back end that builds CUDA's programs without a GPU.
func StandIn(t testing.TB, devices int) *backend.Backend {
	t.Helper()
	NeedXLA(t)
	t.Setenv(backend.CuDNNSwitch, "")
	t.Setenv("XLA_FLAGS", os.Getenv("XLA_FLAGS")) // go-xla adds to it
	dir, err := os.MkdirTemp("", "")              // the test's own folder has the test's name in its path
	Must(t, err)
	defer os.RemoveAll(dir)
	b, err := backend.OpenAsCUDA(dir, devices)
	Must(t, err)
	return b
}
