package tune

import (
	"math"
	"testing"

	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/engine"
	"github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/nn"
)

func TestEachChannelsClassifierIsTrainedOnItsOwn(t *testing.T) {
	session := enginetest.Session(t, "go", 1)
	ln3 := float32(math.Log(3))
	testutil.OK(t, session.Write(enginetest.Tensors{"weight": {Dims: []int{2, 2, 1}, Values: []float32{ln3, 0, 0, 2 * ln3}}}))
	got := enginetest.RunOnce(t, session, nn.Mode{Training: true}, nil, func(s nn.Scope) engine.Outputs {
		tokens := encoder.Tokens{Values: graph.Const(s.Graph(), [][][]float32{{{1}, {1}}})}
		return engine.Outputs{"logP": tokenHead(s, tokens, headShape{classes: 2, channels: 2})}
	})
	want := []float32{float32(math.Log(0.75*0.1) / 2), float32(math.Log(0.25*0.9) / 2)}
	enginetest.Close(t, "the mean of the channels' log-probabilities", got["logP"].Values, want, 1e-6)
}

func TestAveragedEpochsStillLearn(t *testing.T) {
	for _, entry := range Presets().Protocols {
		p := protocol(t, entry.Name)
		if rate := p.Schedule.At(999, 1000, nil); p.Average > 0 && rate < 0.2 {
			t.Errorf("%s averages weights at %.3f of its rate", entry.Name, rate)
		}
	}
}
