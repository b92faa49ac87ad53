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

// spread repeats a vector along the leading axes of like.
func spread(vector, like *Node) *Node {
	y := BroadcastToShape(Expand(vector, like), like.Shape())
	return withGradient(y, []*Node{vector}, func(dy *Node) []*Node {
		rows := Reshape(dy, -1, Dim(dy, -1))
		return []*Node{Einsum("n,ni->i", ones(dy, Dim(rows, 0)), rows)}
	})
}

func ones(like *Node, size int) *Node { return BroadcastToDims(ConstAs(like, 1), size) }
