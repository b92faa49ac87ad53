package train

import (
	"runtime"
	"testing"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// BenchmarkFeed does all that the host does for a training pass, but for the loader's work and the step itself:
// it copies the batch, draws the masks and hands both to the back end. Each model has its paper's input and batch.
func BenchmarkFeed(b *testing.B) {
	for _, pair := range gpuPairs(false) {
		b.Run(pair.objective+"/"+pair.model, func(b *testing.B) {
			c, in := paperConfig(b, pair.model, pair.objective)
			session := Session(b, XLA(b), 1)
			session.Export = func([]byte) {} // spares compiling
			program, err := session.Compile(nn.Mode{Training: true}, c.Batch, func(s nn.Scope) engine.Outputs {
				return engine.Outputs{"loss": c.Objective.Loss(s, c.Encoder, encoder.Feed(s, in, c.Batch)).Total}
			})
			Must(b, err)
			loaded := Noise(in, c.Batch, 0)
			for number := 0; b.Loop(); number++ {
				feeds, err := program.Feed(&nn.Step{Batch: nn.Join(loaded), Rand: engine.Rand(0, "step", number)})
				Must(b, err)
				feeds.Free()
			}
			b.ReportMetric(float64(b.N*c.Batch)/b.Elapsed().Seconds(), "windows/s")
		})
	}
}

func TestResultsDoNotDependOnHowManyPassesAreDrawnAtOnce(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	options := tinyRun(12, "accumulate=3", "validate_every=4", "objective.patch=4")
	options.Objective = "curriculum"
	want := lossesOf(t, options)
	runtime.GOMAXPROCS(8)
	Close(t, "the losses", lossesOf(t, options), want, 1e-6)
}
