package train

import (
	"os"
	"path/filepath"
	"testing"

	. "github.com/eeglake/eeglake/train/internal/enginetest"
)

// `make gpu-memory` has this write each paper's step at its own size, compiles them, and then runs the next test.
func TestWriteThePapersSteps(t *testing.T) {
	folder := exportFolder(t, "EEGLAKE_GPU_STEPS")
	if folder == "" {
		t.Skip("`make gpu-memory` runs it")
	}
	cuda := StandIn(t, 1)
	for _, p := range paperPresets() {
		c, in := paperConfig(t, p.Name, "")
		text := gpuPrograms(t, cuda, c, in, 1, true)["gradient"]
		Must(t, os.WriteFile(filepath.Join(folder, p.Name+".mlir"), text, 0o644))
	}
}
