package tune

import (
	"math"
	"strings"
	"testing"

	"github.com/gomlx/gomlx/core/graph"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/preset"
)

func protocol(t *testing.T, name string, set ...string) *Protocol {
	t.Helper()
	p, err := Resolve(name, set...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// compute runs a graph once, on the given weights.
func compute(t *testing.T, weights map[string]engine.Tensor, model func(nn.Scope) *graph.Node) []float32 {
	t.Helper()
	m, err := engine.New("go", 1, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer m.Close()
	if err := m.Write(weights); err != nil {
		t.Fatal(err)
	}
	program, err := m.Compile(nn.Mode{}, 1, func(s nn.Scope) engine.Outputs { return engine.Outputs{"y": model(s)} })
	if err != nil {
		t.Fatal(err)
	}
	outputs, err := program.Run(&nn.Step{Rand: engine.Rand(0)})
	if err != nil {
		t.Fatal(err)
	}
	return outputs["y"].Values
}

func TestLossOnAWorkedExample(t *testing.T) {
	// One window of class 0, given the probabilities 0.8 and 0.2. The classes' frequencies are ¾ and ¼.
	ln8 := math.Log(0.8)
	ln2 := math.Log(0.2)
	for set, want := range map[string]float64{
		"class_weights=none":                             -ln8,
		"class_weights=inverse":                          -ln8 * 2 / 3,
		"class_weights=none smoothing=0.1":               -0.95*ln8 - 0.05*ln2,
		"class_weights=complement focal=2":               -0.25 * 0.04 * ln8,
		"class_weights=complement focal=2 smoothing=0.1": 0.25 * (-0.95*0.04*ln8 - 0.05*0.64*ln2),
	} {
		c := Classifier{Protocol: protocol(t, "plain", strings.Fields(set)...), Classes: 2, Counts: []int{30, 10}}
		got := compute(t, nil, func(s nn.Scope) *graph.Node {
			targets := s.Feed(func(dst []float32, _ *nn.Step) { c.fillTargets(dst, []int{0}) }, 1, 2)
			return focalLoss(graph.Const(s.Graph(), [][]float32{{float32(ln8), float32(ln2)}}), targets, c.Focal)
		})
		if math.Abs(float64(got[0])-want) > 1e-6 {
			t.Errorf("%s: got %v, want %v", set, got, want)
		}
	}
}

func TestTokenHeadAveragesProbabilitiesOfPresentChannels(t *testing.T) {
	ln3 := float32(math.Log(3))
	weights := map[string]engine.Tensor{"weight": {Dims: []int{3, 2, 1}, Values: []float32{ln3, 0, 0, 2 * ln3, 9, 0}}}
	got := compute(t, weights, func(s nn.Scope) *graph.Node {
		tokens := encoder.Tokens{
			Values:  graph.Const(s.Graph(), [][][]float32{{{1}, {1}, {1}}}),
			Present: graph.Const(s.Graph(), [][]float32{{1, 1, 0}}),
		}
		return graph.Softmax(tokenHead(s, tokens, headShape{classes: 2, channels: 3}))
	})
	if diff := cmp.Diff([]float32{(0.75 + 0.1) / 2, (0.25 + 0.9) / 2}, got, cmpopts.EquateApprox(0, 1e-6)); diff != "" {
		t.Error(diff)
	}
}

func TestHiddenSpansCoverTheExpectedShare(t *testing.T) {
	const windows, length, chance = 400, 100, 0.01
	var share, want float64
	for _, hidden := range compute(t, nil, func(s nn.Scope) *graph.Node {
		return hiddenSpans(s, s.Param("x", nn.Constant(0), windows, length), 1, chance)
	}) {
		share += float64(hidden) / (windows * length)
	}
	for i := range length {
		want += (1 - math.Pow(1-chance, float64(min(i+1, length/10)))) / length
	}
	if math.Abs(share-want) > 0.015 {
		t.Errorf("%v is hidden, want about %v", share, want)
	}
}

// trace returns the variables of a model with a protocol's head, on the model's usual input.
func trace(t *testing.T, model string, p *Protocol) (*Classifier, map[string]*nn.Variable) {
	t.Helper()
	config, err := preset.Resolve(model, "")
	if err != nil {
		t.Fatal(err)
	}
	in, _ := config.Preset.PaperInput()
	c := &Classifier{Protocol: p, Encoder: config.Encoder, Classes: 2}
	traced, err := engine.Inspect(nn.Mode{Training: true}, func(s nn.Scope) engine.Outputs {
		c.Loss(s, encoder.Feed(s, in, 2))
		return nil
	})
	if err != nil {
		t.Fatalf("%s with the head %s: %v", model, p.Head, err)
	}
	variables := map[string]*nn.Variable{}
	for _, v := range traced.Variables() {
		variables[v.Name] = v
	}
	return c, variables
}

func TestLayerDecay(t *testing.T) {
	c, variables := trace(t, "mest", protocol(t, "lehmann"))
	for name, power := range map[string]float64{
		"encoder.patch_embed.weight": 11, "encoder.blocks.0.attn.qkv.weight": 10,
		"encoder.blocks.9.mlp.fc2.weight": 1, "head.weight": 0,
	} {
		if got := c.RateScale(variables[name]); got != math.Pow(0.7, power) {
			t.Errorf("%s has %v of the rate, want 0.7^%v", name, got, power)
		}
	}
}

func TestClassifiersHaveThePublishedSizes(t *testing.T) {
	for model, c := range map[string]struct {
		head string
		want int
	}{"eegnet": {"flatten", 3410}, "femba-tiny": {"mamba", 8_332_185}} {
		_, variables := trace(t, model, protocol(t, "plain", "head="+c.head))
		got := 0
		for _, v := range variables {
			if v.Role == nn.Weight {
				got += v.Size()
			}
		}
		if got != c.want {
			t.Errorf("%s has %d parameters, want %d", model, got, c.want)
		}
	}
}

func TestEveryModelTakesAHead(t *testing.T) {
	for _, model := range preset.All() {
		if _, variables := trace(t, model.Name, protocol(t, "plain")); variables["head.weight"] == nil {
			t.Errorf("%s has no head", model.Name)
		}
	}
}
