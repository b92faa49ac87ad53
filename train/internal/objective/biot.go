package objective

import (
	"errors"
	"slices"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// BIOT is Yang et al.'s contrastive task. A predictor reads a copy that lacks up to half of each
// channel's tokens, and each window has to pick out its own prediction among the batch's.
type BIOT struct {
	needs[*encoder.BIOT] `yaml:"-"`

	Temperature float64 `yaml:"temperature" min:"0.001"`
}

func newBIOT() Objective { return &BIOT{Temperature: 0.2} }

func (b *BIOT) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	if s.Training() && x.Size() < 2 {
		panic(errors.New("a contrastive objective needs batches of at least 2 windows"))
	}
	model := e.(*encoder.BIOT)
	frames := model.Frames(x.Input)
	// The whole batch loses the same tokens, as in the authors' code.
	kept := s.Feed(func(dst []float32, step *nn.Step) {
		for channel := range slices.Chunk(dst, frames) {
			choose(channel, max(frames/2+step.Rand.IntN(frames-frames/2), 1), step.Rand)
		}
	}, 1, len(x.Channels)*frames)

	tokens := model.Embed(s.In(encoderScope), bothViews(x, x.Signal, x.Signal))
	tokens.Present = Mul(tokens.Present, nn.Repeat(Concatenate([]*Node{OnesLike(kept), kept}, 0), 0, x.Size()))
	views := Split(model.Attend(s.In(encoderScope), tokens).Mean(), 0, 2)
	predicted := nn.MLP{Hidden: model.Width, Out: model.Width}.Apply(s.In("predictor"), views[1])

	own := InsertAxes(nn.Indicator(Diagonal(s.Graph(), x.Size())), 0)
	losses, hits := nn.CosineSoftmax(InsertAxes(views[0], 0), InsertAxes(predicted, 0), own, OnesLike(own), b.Temperature)
	return Loss{Total: ReduceAllMean(losses), Terms: Terms{"accuracy": ReduceAllMean(hits)}}
}
