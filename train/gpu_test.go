package train

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/objective"
	"github.com/eeglake/eeglake/train/internal/preset"
)

const gpuDevices = 4

// paperConfig resolves a model and an objective, with a tokenizer if that needs one.
func paperConfig(t testing.TB, model, objectiveName string, set ...string) (*preset.Config, encoder.Input) {
	t.Helper()
	c, err := preset.Resolve(model, objectiveName, set...)
	Must(t, err)
	if labram, ok := c.Objective.(*objective.LaBraM); ok {
		tokenizer := testutil.Must(preset.Resolve(model, "labram-tokenizer", set...))
		labram.Tokenizer = tokenizer.Objective.(*objective.Tokenizer)
		labram.TokenizerEncoder = tokenizer.Encoder
	}
	return c, testutil.Must(c.Preset.PaperInput())
}

// paperPresets returns the first preset of each family, which is at its paper's size.
func paperPresets() (presets []preset.Preset) {
	for _, p := range preset.All() {
		if !slices.ContainsFunc(presets, func(earlier preset.Preset) bool { return earlier.Family == p.Family }) {
			presets = append(presets, p)
		}
	}
	return presets
}

// A gpuCase is a model at its paper's width and input. Its stacks have one block, since the others
// are the same again.
type gpuCase struct {
	model, objective string
	bfloat16         bool
	devices          int
}

func (c gpuCase) String() string {
	precision := map[bool]string{false: "float32", true: "bfloat16"}[c.bfloat16]
	return fmt.Sprintf("%s_%s_%s_%d", c.model, c.objective, precision, c.devices)
}

// gpuPairs gives each family its own objective, and each other objective the first family that it
// suits. With all, it gives every objective to every family that it suits.
func gpuPairs(all bool) (pairs []gpuCase) {
	covered := map[string]bool{}
	for _, p := range paperPresets() {
		covered[p.Objective] = true
	}
	for _, p := range paperPresets() {
		for _, name := range p.Objectives() {
			if all || name == p.Objective || !covered[name] {
				pairs = append(pairs, gpuCase{model: p.Name, objective: name})
				covered[name] = true
			}
		}
	}
	return pairs
}

func (c gpuCase) configure(t *testing.T) (*preset.Config, encoder.Input) {
	set := []string{fmt.Sprint("bfloat16=", c.bfloat16), fmt.Sprint("batch=", 2*gpuDevices)}
	paper, _ := paperConfig(t, c.model, c.objective)
	for key, value := range settings.Flatten(paper) {
		if strings.HasSuffix(key, "layers") && string(value) != "0" && strings.HasPrefix(key, "encoder.") {
			set = append(set, key+"=1")
		}
	}
	config, in := paperConfig(t, c.model, c.objective, set...)
	for key := range settings.Flatten(config.Objective) {
		if strings.HasSuffix(key, "layers") {
			Must(t, settings.Override(config.Objective, key+"=1"))
		}
	}
	return config, in
}

// gpuPrograms returns what pretrain and embed would hand to the CUDA plugin.
func gpuPrograms(
	t *testing.T, cuda *backend.Backend, c *preset.Config, in encoder.Input, devices int, fused bool,
) map[string][]byte {
	t.Helper()
	session := testutil.Must(engine.On(cuda, devices, 0))
	defer session.Close()
	session.BFloat16 = c.BFloat16
	session.Kernels.FusedAttention = session.Kernels.FusedAttention && fused
	var texts [][]byte
	session.Export = func(text []byte) { texts = append(texts, text) }

	Must(t, newPretrainer(session, c, in).Compile(c.Batch))
	e := newEncoder(&trained{config: c}, EncoderOptions{Pooling: "mean", Batch: c.Batch}, session)
	Must(t, e.prepare(in))
	return map[string][]byte{"gradient": texts[0], "update": texts[1], "embed": texts[2]}
}

const (
	fusedAttention = "__cudnn$fmhaSoftmax"
	convolution    = "stablehlo.convolution"
	donation       = "tf.aliasing_output"
)

// exportFolder returns the folder that `make` names in a variable, ready for tools/gpu/compile.py, or "".
func exportFolder(t *testing.T, variable string) string {
	folder := os.Getenv(variable)
	if folder == "" {
		return ""
	}
	Must(t, os.MkdirAll(folder, 0o755))
	for _, earlier := range testutil.Must(filepath.Glob(filepath.Join(folder, "*.mlir"))) {
		Must(t, os.Remove(earlier))
	}
	Must(t, os.WriteFile(filepath.Join(folder, "flags"), []byte(backend.CUDAFlags), 0o644))
	return folder
}

// `make test-gpu-compile` has this write the programs, in all four variants, and then compiles them.
func TestCUDAsProgramsAreBuilt(t *testing.T) {
	if testing.Short() {
		t.Skip("builds every family at its paper's width")
	}
	cuda := StandIn(t, gpuDevices)
	folder := exportFolder(t, "EEGLAKE_GPU_PROGRAMS")
	variants := []gpuCase{{devices: 1}, {bfloat16: true, devices: gpuDevices}}
	if folder != "" {
		variants = append(variants, gpuCase{devices: gpuDevices}, gpuCase{bfloat16: true, devices: 1})
	}
	seen := map[string]bool{}
	for _, pair := range gpuPairs(os.Getenv("EEGLAKE_GPU_PAIRS") == "all") {
		for _, c := range variants {
			c.model = pair.model
			c.objective = pair.objective
			config, in := c.configure(t)
			for kind, text := range gpuPrograms(t, cuda, config, in, c.devices, true) {
				for _, mark := range []string{fusedAttention, fusedAttention + "Backward", convolution, donation} {
					seen[mark] = seen[mark] || bytes.Contains(text, []byte(mark))
				}
				if folder == "" {
					continue
				}
				stem := filepath.Join(folder, c.String()+"_"+kind)
				Must(t, os.WriteFile(stem+".mlir", text, 0o644))
				if bytes.Contains(text, []byte(fusedAttention)) {
					fallback := gpuPrograms(t, cuda, config, in, c.devices, false)[kind]
					Must(t, os.WriteFile(stem+"_unfused.mlir", fallback, 0o644))
				}
			}
		}
	}
	for mark, found := range seen {
		if !found {
			t.Errorf("no program has %s", mark)
		}
	}
}

func TestTheCompileCheckHasTheInstallersPlugin(t *testing.T) {
	wheels, err := backend.Wheels(backend.CUDA)
	if err != nil {
		t.Skip(err)
	}
	pinned := string(testutil.Must(os.ReadFile(filepath.Join(testutil.Root(t), "tools", "gpu", "requirements.txt"))))
	for _, wheel := range wheels {
		parts := strings.Split(wheel.File, "-")
		line := strings.ReplaceAll(parts[0], "_", "-") + "==" + parts[1] + "\n"
		if (wheel.Plugin != "" || strings.Contains(line, "nvcc")) && !strings.Contains(pinned, line) {
			t.Errorf("tools/gpu/requirements.txt lacks %s", line)
		}
	}
}
