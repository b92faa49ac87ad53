package train

import (
	"runtime"
	"testing"
	"time"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// BenchmarkFeed counts the windows of training passes, without the loader's work and without the step.
// drawn/s is for the masks and the other feeds alone. fed/s adds the copy of the loader's batch, and
// that to the back end. Each model has its paper's input and batch.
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
			var scratch []float32
			var drawing time.Duration
			for number := 0; b.Loop(); number++ {
				batch := *loaded
				batch.Signal = nn.CloneSignal(loaded.Signal)
				feeds, err := program.Feed(&nn.Step{Batch: &batch, Rand: engine.Rand(0, "step", number)})
				Must(b, err)
				feeds.Free()
				batch.Release()

				start := time.Now()
				step := &nn.Step{Batch: loaded, Rand: engine.Rand(0, "step", number)}
				for _, source := range program.Trace.Sources {
					if source.Variable == nil {
						source.Values(step, &scratch)
					}
				}
				drawing += time.Since(start)
			}
			b.ReportMetric(float64(b.N*c.Batch)/drawing.Seconds(), "drawn/s")
			b.ReportMetric(float64(b.N*c.Batch)/(b.Elapsed()-drawing).Seconds(), "fed/s")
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
