package tune

import (
	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/nn"
)

// funnelHead is CBraMod's: all tokens, narrowed to one channel's worth and then to one token's.
func funnelHead(s nn.Scope, t encoder.Tokens, shape headShape) *Node {
	const dropout = 0.1
	width := nn.Dim(t.Values, 2)
	x := flatten(t.Cleared())
	for i, out := range []int{nn.Dim(x, 1) / shape.channels, width} {
		x = nn.Dropout(s, nn.ELU(nn.Linear(s.In("hidden", i), x, out)), dropout)
	}
	return nn.Linear(s, x, shape.classes)
}

// pooledHead is REVE's, on the encoder's own summary.
func pooledHead(s nn.Scope, t encoder.Tokens, shape headShape) *Node {
	return rmsHead(s, t.First(), shape)
}

// pooledFlatHead is REVE's other one, on that summary and all tokens.
func pooledFlatHead(s nn.Scope, t encoder.Tokens, shape headShape) *Node {
	return rmsHead(s, Concatenate([]*Node{t.First(), flatten(t.Cleared())}, 1), shape)
}

func rmsHead(s nn.Scope, x *Node, shape headShape) *Node {
	const epsilon, dropout = 1e-6, 0.1
	return nn.Linear(s, nn.Dropout(s, nn.RMSNorm(s.In("norm"), x, epsilon), dropout), shape.classes)
}

// queryHead is LUNA's: one learned query attends to the tokens.
func queryHead(s nn.Scope, t encoder.Tokens, shape headShape) *Node {
	const attentionHeads, dropout = 2, 0.15
	width := nn.Dim(t.Values, 2)
	query := BroadcastPrefix(s.Param("query", nn.Normal(1), 1, width), nn.Dim(t.Values, 0))
	attention := nn.MultiHead{Heads: attentionHeads, Dropout: dropout, Scheme: nn.Xavier(1)}
	read := attention.Apply(s.In("attn"), query, t.Values, t.Values, nn.AttentionMask{Keys: t.Present})
	return nn.MLP{Hidden: 4 * width, Out: shape.classes, Dropout: dropout}.Apply(s.In("mlp"), flatten(read))
}
