package tune

import (
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// A head maps tokens to logits: [batch, classes].
type head func(s nn.Scope, t encoder.Tokens, shape headShape) *Node

type headShape struct {
	classes  int
	channels int // in which the tokens lie one after another; 1 if they do not
	perStep  int // tokens that describe one time step
}

var heads = map[string]head{
	"mean":        linearOn(func(t encoder.Tokens, _ headShape) *Node { return t.Mean() }),
	"first":       linearOn(func(t encoder.Tokens, _ headShape) *Node { return t.First() }),
	"flatten":     linearOn(func(t encoder.Tokens, _ headShape) *Node { return t.Cleared() }),
	"channels":    linearOn(channelMeans),
	"quarters":    linearOn(quarterMeans),
	"elu":         linearOn(func(t encoder.Tokens, _ headShape) *Node { return nn.ELU(t.Mean()) }),
	"normed":      normedHead,
	"tokens":      tokenHead,
	"steps":       stepHead,
	"decoder":     decoderHead,
	"mamba":       mambaHead,
	"funnel":      funnelHead,
	"pooled":      pooledHead,
	"pooled-flat": pooledFlatHead,
	"query":       queryHead,
}

func linearOn(pool func(encoder.Tokens, headShape) *Node) head {
	return func(s nn.Scope, t encoder.Tokens, shape headShape) *Node {
		return nn.Linear(s, flatten(pool(t, shape)), shape.classes)
	}
}

func flatten(x *Node) *Node { return Reshape(x, nn.Dim(x, 0), -1) }

// grouped splits [batch, tokens, width] into [batch, groups, tokens of a group, width].
func grouped(x *Node, groups int) *Node { return Reshape(x, nn.Dim(x, 0), groups, -1, nn.Dim(x, 2)) }

func channelMeans(t encoder.Tokens, shape headShape) *Node {
	return ReduceMean(grouped(t.Cleared(), shape.channels), 2)
}

// quarterMeans is BENDR's pooling.
func quarterMeans(t encoder.Tokens, _ headShape) *Node {
	const parts = 4
	n := nn.Dim(t.Values, 1)
	means := make([]*Node, parts)
	for i := range means {
		means[i] = ReduceMean(nn.Span(t.Values, 1, i*n/parts, (i+1)*n/parts), 1)
	}
	return Concatenate(means, 1)
}

// normedHead is LaBraM's, which starts near zero.
func normedHead(s nn.Scope, t encoder.Tokens, shape headShape) *Node {
	x := nn.LayerNorm(s.In("norm"), t.Mean(), 1e-6)
	return nn.Dense{Out: shape.classes, Scheme: nn.Gaussian(0.02 * 0.001)}.Apply(s, x)
}

// tokenHead is Jäger's: each token votes with its probabilities, through its channel's classifier.
// Each channel's is trained on its own, so while training the head gives the mean of the channels'
// log-probabilities, whose cross-entropy is the mean of theirs.
func tokenHead(s nn.Scope, t encoder.Tokens, shape headShape) *Node {
	width := nn.Dim(t.Values, 2)
	weight := s.Matrix("weight", nn.FanIn(width, shape.classes), shape.channels, shape.classes, width)
	bias := s.Param("bias", nn.Constant(0), shape.channels, 1, shape.classes)
	logits := nn.Shifted(s.Einsum("bctw,ckw->bctk", grouped(t.Values, shape.channels), weight), bias)
	votes := ReduceMean(Softmax(logits), 2)
	var present *Node
	if t.Present != nil {
		present = ReduceMax(Reshape(t.Present, nn.Dim(votes, 0), shape.channels, -1), 2)
	}
	const least = 1e-12
	if s.Training() {
		return nn.MeanOver(Log(AddScalar(votes, least)), present)
	}
	return Log(AddScalar(nn.MeanOver(votes, present), least))
}

// bySteps returns [batch, steps, features], with the dropout that both of EEGPT's heads begin with.
func bySteps(s nn.Scope, t encoder.Tokens, shape headShape) *Node {
	x := Reshape(t.Cleared(), nn.Dim(t.Values, 0), -1, shape.perStep*nn.Dim(t.Values, 2))
	return nn.Dropout(s, x, 0.5)
}

// stepHead is EEGPT's linear probe.
func stepHead(s nn.Scope, t encoder.Tokens, shape headShape) *Node {
	x := nn.Dense{Out: 16, MaxNorm: 1}.Apply(s.In("step"), bySteps(s, t, shape))
	return nn.Dense{Out: shape.classes, MaxNorm: 0.25}.Apply(s, flatten(x))
}

// decoderHead is EEGPT's for sleep: a class token reads the steps through post-norm decoder layers.
func decoderHead(s nn.Scope, t encoder.Tokens, shape headShape) *Node {
	const width, layers, attentionHeads = 64, 4, 4
	memory := nn.AddSinusoid(s, nn.Linear(s.In("step"), bySteps(s, t, shape), width))
	x := BroadcastPrefix(s.Param("class_token", nn.Normal(0.02), 1, width), nn.Dim(memory, 0))
	for layer := range layers {
		s := s.In("blocks", layer)
		linear := func(name string, x *Node) *Node { return nn.Linear(s.In(name), x, width) }
		split := func(name string, x *Node) *Node { return nn.SplitHeads(linear(name, x), attentionHeads) }
		add := func(norm string, y *Node) { x = nn.LayerNorm(s.In(norm), Add(x, y), nn.Epsilon) }

		add("norm1", linear("self_out", linear("self_value", x))) // a lone token attends only to itself
		read := nn.Attend(s, split("query", x), split("key", memory), split("value", memory), nn.AttentionMask{}, 0)
		add("norm2", linear("out", nn.JoinHeads(read)))
		add("norm3", linear("fc2", nn.GELU(nn.Linear(s.In("fc1"), x, 4*width))))
	}
	return nn.Linear(s, flatten(x), shape.classes)
}

// mambaHead is the classifier that FEMBA's authors released.
func mambaHead(s nn.Scope, t encoder.Tokens, shape headShape) *Node {
	x := nn.Mamba(s.In("mamba"), nn.GELU(nn.Linear(s.In("input"), t.Cleared(), 256)), 2)
	return nn.Linear(s, ReduceMean(x, 1), shape.classes)
}
