package train

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/dustin/go-humanize"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/internal/backend"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/preset"
)

// tablePresets are the rows of the table: each family at its paper's size, and the model that a newcomer starts with.
func tablePresets() []preset.Preset {
	return slices.Insert(paperPresets(), 0, testutil.Must(preset.Find("scalp-tiny")))
}

// `make gpu-memory` has this write each paper's step at its own size, compiles them, and then rewrites the table in docs/gpu.md.
func TestWriteThePapersSteps(t *testing.T) {
	folder := exportFolder(t, "EEGLAKE_GPU_STEPS")
	if folder == "" {
		t.Skip("`make gpu-memory` runs it")
	}
	cuda := StandIn(t, 1)
	for _, p := range tablePresets() {
		c, in := paperConfig(t, p.Name, "")
		text := gpuPrograms(t, cuda, c, in, 1, true)["gradient"]
		Must(t, os.WriteFile(filepath.Join(folder, p.Name+".mlir"), text, 0o644))
	}
}

func estimateOnGPU(t *testing.T, model string) (fit.Memory, *nn.Trace, int) {
	t.Helper()
	c, in := paperConfig(t, model, "")
	memory, trace, err := newPretrainer(nil, c, in).EstimateMemory(nn.Kernels{Convolutions: true}, c.Batch)
	Must(t, err)
	return memory, trace, c.Batch
}

var memoryTable = regexp.MustCompile(`(?s)<!-- memory -->\n\n(.*?)\n<!-- end -->`)

func gpuPage(t *testing.T) string { return filepath.Join(testutil.Root(t), "docs", "gpu.md") }

func TestRewriteTheMemoryTable(t *testing.T) {
	folder := os.Getenv("EEGLAKE_GPU_STEPS")
	if folder == "" {
		t.Skip("`make gpu-memory` runs it")
	}
	var compiled map[string]struct{ Arguments, Results, Temporary float64 }
	Must(t, json.Unmarshal(testutil.Must(os.ReadFile(filepath.Join(folder, "memory.json"))), &compiled))
	var table strings.Builder
	table.WriteString("| `--model` | Batch | Memory, MB | Largest batch in 24 GB | 40 GB | 80 GB |\n|---|--:|--:|--:|--:|--:|\n")
	for _, p := range tablePresets() {
		_, trace, batch := estimateOnGPU(t, p.Name)
		var variables float64 // the rest of the program's arguments are its feeds
		for _, v := range trace.Variables() {
			variables += 4 * float64(v.Size())
		}
		moments := 2 * 4 * float64(countWeights(trace.Variables(), "")) // only the update reads them
		step, ok := compiled[p.Name+" a100"]
		if !ok {
			t.Fatalf("%s has not been compiled", p.Name)
		}
		fixed := variables + moments
		perBatch := step.Arguments - variables + step.Results + step.Temporary
		fmt.Fprintf(&table, "| `%s` | %d | %s |", p.Name, batch, humanize.Comma(int64(math.Round((fixed+perBatch)/1e6))))
		for _, card := range []float64{24e9, 40e9, 80e9} {
			fmt.Fprintf(&table, " %s |", humanize.Comma(int64((backend.MemoryShare*card-fixed)/perBatch*float64(batch))))
		}
		table.WriteString("\n")
	}
	page := testutil.Must(os.ReadFile(gpuPage(t)))
	at := memoryTable.FindSubmatchIndex(page)
	Must(t, os.WriteFile(gpuPage(t), slices.Concat(page[:at[2]], []byte(table.String()), page[at[3]:]), 0o644))
}

func TestTheDryRunAgreesWithTheCompilersMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("traces every family at its paper's size")
	}
	table := memoryTable.FindSubmatch(testutil.Must(os.ReadFile(gpuPage(t))))[1]
	for _, p := range tablePresets() {
		memory, _, batch := estimateOnGPU(t, p.Name)
		row := regexp.MustCompile(fmt.Sprintf("`%s` \\| %d \\| ([\\d,]+)", p.Name, batch)).FindSubmatch(table)
		if row == nil {
			t.Errorf("the table has no row for %s at a batch of %d; run `make gpu-memory`", p.Name, batch)
			continue
		}
		compiled := testutil.Must(strconv.ParseFloat(strings.ReplaceAll(string(row[1]), ",", ""), 64))
		ratio := float64(memory.Variables+memory.Batch) / 1e6 / compiled
		t.Logf("%s: %.2f", p.Name, ratio)
		if math.Abs(ratio-1) > 0.25 {
			t.Errorf("the estimate for %s is %.2f times the compiler's; if the model has changed, run `make gpu-memory`", p.Name, ratio)
		}
	}
}
