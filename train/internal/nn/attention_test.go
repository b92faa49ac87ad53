package nn_test

import (
	"math"
	"testing"

	. "github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/backend"
	"github.com/eeglake/eeglake/train/internal/engine"
	. "github.com/eeglake/eeglake/train/internal/enginetest"
	"github.com/eeglake/eeglake/train/internal/nn"
)

const headSize = 20 // LaBraM's, which cuDNN does not take

type attention func(s nn.Scope, q, k, v, keys *Node) *Node

func plainAttention(s nn.Scope, q, k, v, keys *Node) *Node {
	return nn.Attend(s, q, k, v, nn.AttentionMask{Keys: keys}, 0)
}

func attend(t *testing.T, session *engine.Session, attention attention) Tensors {
	return RunOnce(t, session, nn.Mode{}, nil, func(s nn.Scope) engine.Outputs {
		random := func(name string) *Node { return s.Param(name, nn.Normal(1), 2, 3, 9, headSize) }
		keys := s.Table("keys", 2, 9, func(window, key int) float64 { return nn.Truth(key%4 != window) })
		y := attention(s, random("q"), random("k"), random("v"), keys)
		outputs := Gradients(s, ReduceAllSum(Square(y)))
		outputs["y"] = y
		return outputs
	})
}

func TestPaddingForTheFusedKernelChangesNothing(t *testing.T) {
	got := attend(t, Session(t, backend.Go, 1), func(_ nn.Scope, q, k, v, keys *Node) *Node {
		return nn.Padded(DivScalar(q, math.Sqrt(headSize)), k, v, keys, func(q, k, v *Node) *Node {
			if size := nn.Dim(q, 3); size%8 != 0 || nn.Dim(k, 3) != size || nn.Dim(v, 3) != size {
				t.Errorf("the kernel got %s, %s and %s", q.Shape(), k.Shape(), v.Shape())
			}
			return Einsum("bhqk,bhkd->bhqd", Softmax(Einsum("bhqd,bhkd->bhqk", q, k)), v)
		})
	})
	AllClose(t, got, attend(t, Session(t, backend.Go, 1), plainAttention), 1e-5)
}

// On a GPU this runs the fused kernel.
func TestAttentionInBFloat16IsCloseToFloat32(t *testing.T) {
	session := Session(t, XLA(t), 1)
	session.BFloat16 = true
	AllClose(t, attend(t, session, plainAttention), attend(t, Session(t, backend.Go, 1), plainAttention), 0.03)
}
