package objective_test

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/objective"
	"github.com/eeglake/eeglake/train/internal/preset"
)

var input = encoder.Input{Channels: []string{"Fp1", "Fpz", "Fp2", "F7"}, Rate: 200, Samples: 400}

const (
	smallBERT = "width=8 heads=2 hidden=12 dropout=0 stft.window=33 stft.bins=8 "
	smallConv = "kernel=16 filters=4 dropout=0"
)

// testSizes are the settings, below "encoder.", that testdata/models.py is written for.
var testSizes = map[string]string{
	"mest":      "width=8 layers=3 heads=2 patch=32 decoder_layers=1",
	"femba":     "filters=4 layers=2",
	"labram":    "layers=1 heads=2",
	"eegpt":     "width=16 layers=1 heads=2 summaries=2",
	"bendr":     "width=16 layers=2 heads=2 hidden=20",
	"eegnet":    smallConv,
	"brainbert": smallBERT + "layers=2",
	"jaeger":    smallBERT + "front.kernel=16 front.dropout=0 patch_rows=4 patch_columns=16",
	"hojjati":   "width=8 out=6 filters=3 frame=100 hop=50 points=64 kernel=5 pool=10",
	"biot":      "width=8 layers=2 heads=2 hop=50",
	"cbramod":   "width=40 layers=2 heads=2",
	"reve":      "width=16 layers=2 heads=2 position_noise=0",
	"scalp":     "width=8 layers=1 heads=2",
	"luna":      "width=16 queries=3 layers=1 position_noise=0",
}

var testSettings = map[string]string{
	"forecast":  "objective.weights=rising",
	"multiview": "objective.flip=0.5",
	"brainbert": "objective.start_rate=0.2 objective.intact=0.3 objective.replaced=0.3",
	"eegpt": "objective.predictor_layers=1 objective.reconstructor_layers=1 " +
		"objective.shown_channels=0.5 objective.extra_targets=0.5",
	"labram-tokenizer": "objective.codes=32",
	"reve":             "objective.decoder_width=8",
}

// configure takes a model, an objective and further settings, all in one line.
func configure(t *testing.T, line string) *preset.Config {
	t.Helper()
	words := strings.Fields(line)
	p, err := preset.Find(words[0])
	Must(t, err)
	var settings []string
	for _, size := range strings.Fields(testSizes[p.Family]) {
		settings = append(settings, "encoder."+size)
	}
	c, err := preset.Resolve(words[0], words[1], slices.Concat(settings, strings.Fields(testSettings[words[1]]), words[2:])...)
	Must(t, err)
	if labram, ok := c.Objective.(*objective.LaBraM); ok {
		tokenizer := configure(t, "labram-mini labram-tokenizer")
		labram.Tokenizer = tokenizer.Objective.(*objective.Tokenizer)
		labram.TokenizerEncoder = tokenizer.Encoder
	}
	return c
}

// lossAndGradients compiles an objective in training mode, with weights that have no special values.
func lossAndGradients(t *testing.T, session *engine.Session, c *preset.Config, size int) *engine.Program {
	t.Helper()
	p, err := session.Compile(nn.Mode{Training: true}, size, func(s nn.Scope) engine.Outputs {
		loss := c.Objective.Loss(s, c.Encoder, encoder.Feed(s, input, size))
		outputs := Gradients(s, loss.Total)
		maps.Copy(outputs, loss.Terms)
		outputs["loss"] = loss.Total
		return outputs
	})
	Must(t, err)
	weights := readAll(t, session)
	for name, tensor := range weights {
		r := engine.Rand(2, name)
		for i := range tensor.Values {
			tensor.Values[i] += 0.1 * float32(r.NormFloat64())
		}
	}
	Must(t, session.Write(weights))
	return p
}

func readAll(t *testing.T, session *engine.Session) Tensors {
	t.Helper()
	tensors, err := session.Read(func(string) bool { return true })
	Must(t, err)
	return tensors
}

// viewsOf returns the augmentations that an objective draws in its graph, at the step of newStep.
func viewsOf(t *testing.T, session *engine.Session, c *preset.Config, batch *nn.Batch) Tensors {
	t.Helper()
	p, err := session.Compile(nn.Mode{}, batch.Size, func(s nn.Scope) engine.Outputs {
		x := encoder.Feed(s, input, batch.Size)
		outputs := engine.Outputs{"present": x.Present} // a program needs an output
		for i, view := range objective.Views(s, c.Objective, c.Encoder, x) {
			outputs[fmt.Sprint("view.", i)] = view
		}
		return outputs
	})
	Must(t, err)
	return testutil.Must(p.Run(newStep(batch)))
}

func newStep(batch *nn.Batch) *nn.Step { return &nn.Step{Batch: batch, Rand: engine.Rand(3)} }

var lossCases = []string{
	"mest-tiny mask", "mest-sparse mask-clustered", "mest-tiny mask-lowpass", "mest-tiny jepa", "mest-tiny forecast",
	"mest-tiny spectral", "mest-tiny curriculum", "mest-tiny contrast-frequency", "mest-tiny contrast-channels",
	"mest-tiny contrast-mask", "eegnet contrast-mask",
	"femba-mini mask", "femba-mini mask encoder.decoder=conv objective.patch_channels=2",
	"labram-mini mask", "labram-mini labram-tokenizer", "labram-mini labram",
	"eegpt-tiny1 eegpt", "bendr-mini bendr", "hojjati-mini multiview", "brainbert-mini brainbert",
	"biot-mini biot", "cbramod-mini cbramod", "reve-mini reve", "luna-mini luna", "scalp-tiny bursts",
	"jaeger-conv brainbert encoder.layers=1", "jaeger-conv-pooled brainbert encoder.layers=1",
	"jaeger-conv-strided brainbert encoder.layers=1", "jaeger-stft-vit brainbert encoder.layers=1",
	"jaeger-conv-vit brainbert encoder.layers=1", "jaeger-conv-only brainbert", "jaeger-transformer brainbert encoder.layers=1",
}

// The batch has an absent channel full of NaN, which PyTorch's side zeroes or leaves out.
func TestLossesAndGradientsEqualThePapersFormulas(t *testing.T) {
	testutil.Python(t)
	dir := t.TempDir()
	got := map[string]Tensors{}
	for _, name := range lossCases {
		batch := Noise(input, 3, 1)
		Absent(batch, 5, float32(math.NaN()))
		session := Session(t, backend.Go, 1)
		p := lossAndGradients(t, session, configure(t, name), batch.Size)
		file := readAll(t, session)
		if strings.HasSuffix(name, "bursts") {
			batch.Scale = slices.Repeat([]float32{10, 20, 30, 40}, batch.Size) // µV, to stand above the spectra's floor
			maps.Copy(file, objective.DrawBursts(input, batch.Size, newStep(batch).Rand))
		}
		step := newStep(batch)
		feeds := 0
		for _, source := range p.Trace.Sources {
			if v := source.Variable; v == nil {
				feed := engine.Tensor{Dims: nn.Dims(source.Node), Values: make([]float32, source.Node.Shape().Size())}
				source.Fill(feed.Values, step)
				file[fmt.Sprint("feed.", feeds)] = feed
				feeds++
			} else if v.Role == nn.Weight {
				file["trained."+v.Name] = file[v.Name]
			}
		}
		maps.Copy(file, viewsOf(t, session, configure(t, name), batch))
		Save(t, filepath.Join(dir, name), file)
		var err error
		got[name], err = p.Run(newStep(batch))
		Must(t, err)
	}
	testutil.Oracle(t, nil, "testdata/losses.py", dir)
	for _, name := range lossCases {
		t.Run(name, func(t *testing.T) { AllClose(t, got[name], Load(t, filepath.Join(dir, name+".want")), 1e-4) })
	}
	for _, entry := range objective.All {
		if !slices.ContainsFunc(lossCases, func(name string) bool { return strings.Fields(name)[1] == entry.Name }) {
			t.Errorf("no case has the objective %s", entry.Name)
		}
	}
}

func TestAnAbsentChannelAffectsNothing(t *testing.T) {
	testutil.Slow(t)
	for _, model := range []string{
		"mest-tiny", "femba-mini", "labram-mini", "eegpt-tiny1", "bendr-mini", "eegnet",
		"brainbert-mini", "jaeger-mini", "hojjati-mini",
		"biot-mini", "cbramod-mini", "reve-mini", "luna-mini", "scalp-tiny",
	} {
		p, err := preset.Find(model)
		Must(t, err)
		for _, name := range p.Objectives() {
			t.Run(model+" "+name, func(t *testing.T) {
				c := configure(t, model+" "+name)
				session := Session(t, backend.Go, 1)
				program := lossAndGradients(t, session, c, 2)
				weights := readAll(t, session)
				run := func(junk float32) Tensors {
					batch := Noise(input, 2, 1)
					Absent(batch, 1, junk)
					Must(t, session.Write(weights)) // a pass moves running statistics and codebooks
					outputs, err := program.Run(newStep(batch))
					Must(t, err)
					return outputs
				}
				AllClose(t, run(float32(math.NaN())), run(1e6), 0)
			})
		}
	}
}
