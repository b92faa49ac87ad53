package nn

import . "github.com/gomlx/gomlx/core/graph"

// On a CPU, XLA adds up a reduction one value at a time, but a product with vector instructions.
// So the sums that every block needs are products with ones.

// sumLast adds up the last axis, and keeps it with a size of 1.
func sumLast(x *Node) *Node {
	dims := Dims(x)
	rows := Reshape(x, -1, Dim(x, -1))
	dims[len(dims)-1] = 1
	return Reshape(Einsum("ni,i->n", rows, ones(x, Dim(rows, 1))), dims...)
}

// Shifted returns x + offset, where offset lacks x's leading axes.
func Shifted(x, offset *Node) *Node { return Add(x, broadcast(offset, x)) }

// Scaled returns x × gain, where gain lacks x's leading axes.
func Scaled(x, gain *Node) *Node { return Mul(x, broadcast(gain, x)) }

// broadcast is Expand. If x has one value for each feature of like, its gradient is a product with ones.
func broadcast(x, like *Node) *Node {
	if x.Rank() != 1 || like.Rank() < 2 || Dim(x, 0) != Dim(like, -1) {
		return Expand(x, like)
	}
	y := BroadcastToShape(Expand(x, like), like.Shape())
	return withGradient(y, []*Node{x}, func(dy *Node) []*Node {
		rows := Reshape(dy, -1, Dim(dy, -1))
		return []*Node{Einsum("n,ni->i", ones(dy, Dim(rows, 0)), rows)}
	})
}

func ones(like *Node, size int) *Node { return BroadcastToDims(ConstAs(like, 1), size) }
