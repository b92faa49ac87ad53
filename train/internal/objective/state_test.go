package objective_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/nn"
	"github.com/eeglake/eeglake/train/internal/objective"
	"github.com/eeglake/eeglake/train/internal/preset"
)

func newTrainer(t *testing.T, c *preset.Config) *fit.Trainer {
	trainer := &fit.Trainer{
		Session: Session(t, backend.Go, 1), Input: input, Optimizer: c.Optimizer, Schedule: c.Schedule, Steps: 2,
		Loss: func(s nn.Scope, x encoder.Windows) objective.Loss { return c.Objective.Loss(s, c.Encoder, x) },
	}
	Must(t, trainer.Compile(2))
	return trainer
}

func TestEqualVectorsGiveTheLogOfTheOthersNumber(t *testing.T) {
	got := RunOnce(t, Session(t, backend.Go, 1), nn.Mode{}, nil, func(s nn.Scope) engine.Outputs {
		five := s.Param("five", nn.Constant(1), 1, 5, 3)
		two := s.Param("two", nn.Constant(1), 4, 2, 3)
		return engine.Outputs{"losses": Stack([]*Node{nn.NTXent(s, five, five, 0.1), nn.NTXent(s, two, two, 10)}, 0)}
	})
	Close(t, "the losses", got["losses"].Values, []float32{float32(math.Log(9)), float32(math.Log(3))}, 1e-5)
}

func TestATeacherStartsAsItsStudentAndFollowsIt(t *testing.T) {
	// Step 1 of 2 is halfway, where EEGPT's momentum is halfway to 1.
	for name, momentum := range map[string]float32{"mest-tiny jepa": 0.9, "eegpt-tiny1 eegpt objective.momentum=0.5": 0.75} {
		trainer := newTrainer(t, configure(t, name+" optimizer.rate=0.1"))
		before := readAll(t, trainer.Session)
		AllClose(t, Below(before, "teacher.encoder."), Below(before, "encoder."), 0)
		_, err := trainer.Step(1, nil, Noise(input, 2, 0))
		Must(t, err)
		after := readAll(t, trainer.Session)
		want := Below(before, "encoder.")
		for name, tensor := range want {
			for i, student := range after["encoder."+name].Values {
				tensor.Values[i] += (1 - momentum) * (student - tensor.Values[i])
			}
		}
		AllClose(t, Below(after, "teacher.encoder."), want, 1e-6)
	}
}

func TestTheCodebookStartsOnTheDataAndOnlyUsedCodesMove(t *testing.T) {
	c := configure(t, "labram-mini labram-tokenizer")
	batch := Noise(input, 2, 0)
	trainer := newTrainer(t, c)
	before := readAll(t, trainer.Session)["quantizer.codebook"]
	figures, err := trainer.Step(0, nil, batch)
	Must(t, err)
	moved := 0
	width := before.Dims[1]
	for code, after := range slices.Collect(slices.Chunk(readAll(t, trainer.Session)["quantizer.codebook"].Values, width)) {
		var dot, square float64
		for i, value := range before.Values[code*width:][:width] {
			dot = dot + float64(value*after[i])
			square = square + float64(value*value)
		}
		if cosine := dot / math.Sqrt(square); cosine < 0.9999 {
			t.Errorf("code %d turned by more than its momentum allows: the cosine is %v", code, cosine)
		} else if cosine < 1-2e-6 {
			moved++
		}
	}
	if moved == 0 || moved != int(figures["codes_used"]) {
		t.Errorf("%d codes moved, and %v were used", moved, figures["codes_used"])
	}

	// With more codes than patches, k-means gives each patch its own.
	RunOnce(t, trainer.Session, nn.Mode{}, batch, func(s nn.Scope) engine.Outputs {
		c.Objective.(objective.Preparer).Prepare(s, c.Encoder, encoder.Feed(s, input, 2))
		return nil
	})
	outputs, err := trainer.Evaluate(0, batch)
	Must(t, err)
	Close(t, "the distance to the nearest code", outputs["commitment"].Values, []float32{0}, 1e-8)
}

func TestForecastsVariants(t *testing.T) {
	loss := func(settings string) float64 {
		trainer := newTrainer(t, configure(t, "mest-tiny forecast objective.weights=flat "+settings))
		figures, err := trainer.Step(1, nil, Noise(input, 2, 0))
		Must(t, err)
		return figures[fit.Loss]
	}
	seen := map[float64]string{}
	for _, settings := range []string{
		"", "objective.ratio_growth=1", "objective.weights=falling", "objective.noise=1",
		"objective.noise=1 objective.noise_growth=training", "objective.noise=1 objective.noise_growth=distance",
	} {
		if other, same := seen[loss(settings)]; same {
			t.Errorf("%q changes nothing against %q", settings, other)
		}
		seen[loss(settings)] = settings
	}
	// Halfway through the run, what grows has half its size.
	for growing, fixed := range map[string]string{
		"objective.ratio_growth=1": "objective.ratio=0.25", "objective.noise=1 objective.noise_growth=training": "objective.noise=0.5",
	} {
		if loss(growing) != loss(fixed) {
			t.Errorf("%q is not %q halfway", growing, strings.TrimPrefix(fixed, "objective."))
		}
	}
}
