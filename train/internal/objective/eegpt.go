package objective

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/gomlx/compute/dtypes"
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// EEGPT is Wang et al.'s dual objective. From a few channels at half of the time steps, a predictor
// has to match a momentum teacher's summaries of all steps, and a reconstructor the unseen patches.
type EEGPT struct {
	needs[*encoder.EEGPT] `yaml:"-"`

	HiddenSteps         float64 `yaml:"hidden_steps" max:"1"`
	ShownChannels       float64 `yaml:"shown_channels" max:"1"` // of a visible step
	ExtraTargets        float64 `yaml:"extra_targets" max:"1"`  // the share of its other channels that are targets
	PredictorLayers     int     `yaml:"predictor_layers"`
	ReconstructorLayers int     `yaml:"reconstructor_layers"`
	Momentum            float64 `yaml:"momentum" max:"1"` // at the start; it rises to 1
}

func newEEGPT() Objective {
	return &EEGPT{
		HiddenSteps: 0.5, ShownChannels: 12.0 / 58, ExtraTargets: 0.2,
		PredictorLayers: 8, ReconstructorLayers: 8, Momentum: 0.996,
	}
}

func (o *EEGPT) Loss(s nn.Scope, e encoder.Encoder, x encoder.Windows) Loss {
	model := e.(*encoder.EEGPT)
	student := s.In(encoderScope)
	patches, present := model.Patches(x)
	m := o.plan(nn.Dim(patches, 1), len(x.Channels))
	order := s.Feed(func(dst []float32, step *nn.Step) { m.draw(dst, step.Rand) }, m.steps+m.shownCells()+m.targetCells())
	times := nn.Span(order, 0, 0, m.steps) // the visible steps come first; only the rotary embedding knows the true order
	shown := nn.Span(order, 0, m.steps, m.steps+m.shownCells())
	targets := nn.Span(order, 0, m.steps+m.shownCells(), nn.Dim(order, 0))
	cells := func(grid, which *Node) *Node { return take(Reshape(grid, x.Size(), m.steps*m.channels, -1), which) }

	seen := model.Summarize(student,
		Reshape(cells(model.Embed(student, x, patches), shown), x.Size(), m.visible, m.shown, -1),
		cells(present, shown))
	seen = Reshape(seen, x.Size(), -1, model.Width)
	tokenTimes := nn.Repeat(times, 0, model.Summaries)
	predicted := o.predict(s.In("predictor"), model, seen, tokenTimes)

	teacher := s.Teacher(func(progress float64) float64 { return o.Momentum + (1-o.Momentum)*progress }).In(encoderScope)
	wanted := take(model.Summarize(teacher, model.Embed(teacher, x, patches), present), times)
	alignment := ReduceAllMean(Square(Sub(predicted, nn.Standardize(ReshapeLike(wanted, predicted), nn.Epsilon, -1))))

	context := Concatenate([]*Node{seen, nn.Span(predicted, 1, nn.Dim(seen, 1), nn.Dim(predicted, 1))}, 1)
	rebuilt := o.reconstruct(s.In("reconstructor"), model, x, context, tokenTimes, targets, cells(present, targets))
	reconstruction := meanSquare(rebuilt, nn.Standardize(cells(patches, targets), nn.Epsilon, -1), cells(present, targets))
	return Loss{Total: Add(alignment, reconstruction), Terms: Terms{"alignment": alignment, "reconstruction": reconstruction}}
}

// The rotary embedding turns by half a radian for each time step, at its fastest.
const radiansPerStep = 0.5

func (o *EEGPT) predict(s nn.Scope, model *encoder.EEGPT, seen, times *Node) *Node {
	batch := nn.Dim(seen, 0)
	hiddenSteps := (nn.Dim(times, 0) - nn.Dim(seen, 1)) / model.Summaries
	blanks := BroadcastPrefix(s.Param("mask_token", nn.Normal(0.02), model.Summaries, model.Width), batch, hiddenSteps)
	h := Concatenate([]*Node{nn.Linear(s.In("input"), seen, model.Width), Reshape(blanks, batch, -1, model.Width)}, 1)
	h = model.Blocks(s, o.PredictorLayers, h, nn.AttentionMask{Times: MulScalar(times, radiansPerStep)})
	return nn.Linear(s.In("head"), h, model.Width)
}

func (o *EEGPT) reconstruct(s nn.Scope, model *encoder.EEGPT, x encoder.Windows, context, times, targets, present *Node) *Node {
	batch := nn.Dim(context, 0)
	known := nn.Dim(context, 1)
	channels := len(x.Channels)
	steps := Floor(DivScalar(AddScalar(targets, 0.5), channels))
	queries := take(model.ChannelEmbedding(s, x), Sub(targets, MulScalar(steps, channels)))
	queries = nn.Shifted(queries, s.Param("mask_token", nn.Normal(0.02), model.Width))
	h := Concatenate([]*Node{nn.Linear(s.In("input"), context, model.Width), nn.Repeat(queries, 0, batch/nn.Dim(queries, 0))}, 1)
	h = model.Blocks(s, o.ReconstructorLayers, h, nn.AttentionMask{
		Keys:  nn.PadMask(Squeeze(present, -1), known, 0),
		Times: MulScalar(Concatenate([]*Node{times, steps}, 0), radiansPerStep),
	})
	return nn.Linear(s.In("head"), nn.Span(h, 1, known, nn.Dim(h, 1)), model.Patch)
}

// take picks positions along the second axis.
func take(x, positions *Node) *Node {
	return Transpose(Gather(Transpose(x, 0, 1), InsertAxes(ConvertDType(positions, dtypes.Int32), -1)), 0, 1)
}

// eegptMask has fixed counts, where the paper has chances, so that the graph's shapes are fixed.
type eegptMask struct {
	steps, channels int
	visible         int // steps
	shown, extra    int // channels of a visible step: those that the encoder sees, and those that are targets
}

func (o *EEGPT) plan(steps, channels int) eegptMask {
	if steps < 2 {
		panic(errors.New("the eegpt objective needs windows of at least 2 patches"))
	}
	share := func(ratio float64, of int) int { return int(math.Round(ratio * float64(of))) }
	m := eegptMask{steps: steps, channels: channels, shown: max(share(o.ShownChannels, channels), 1)}
	m.visible = steps - min(max(share(o.HiddenSteps, steps), 1), steps-1)
	m.extra = share(o.ExtraTargets, channels-m.shown)
	return m
}

func (m eegptMask) shownCells() int  { return m.visible * m.shown }
func (m eegptMask) targetCells() int { return m.visible*m.extra + (m.steps-m.visible)*m.channels }

// draw writes the steps, then the shown cells, then the target cells. A cell is step×channels + channel.
func (m eegptMask) draw(dst []float32, r *rand.Rand) {
	shown := dst[m.steps:][:0]
	targets := dst[m.steps+m.shownCells():][:0]
	for i, step := range r.Perm(m.steps) {
		dst[i] = float32(step)
		for j, channel := range r.Perm(m.channels) {
			switch cell := float32(step*m.channels + channel); {
			case i < m.visible && j < m.shown:
				shown = append(shown, cell)
			case i >= m.visible || j < m.shown+m.extra:
				targets = append(targets, cell)
			}
		}
	}
}
