package nn

import . "github.com/gomlx/gomlx/core/graph"

// WeightedMean averages x with weights that broadcast to it. It is 0 when all weights are.
func WeightedMean(x, weights *Node) *Node {
	repeats := float64(x.Shape().Size() / weights.Shape().Size())
	return Div(ReduceAllSum(Mul(x, weights)), MaxScalar(MulScalar(ReduceAllSum(weights), repeats), 1e-12))
}

// SmoothL1 is e²/2 where |e| < 1, and |e| − ½ elsewhere.
func SmoothL1(e *Node) *Node {
	size := Abs(e)
	return Where(LessThan(size, OnesLike(size)), MulScalar(Square(e), 0.5), AddScalar(size, -0.5))
}

// CrossEntropy returns −Σ target·ln softmax(logits) over the last axis.
func CrossEntropy(logits, target *Node) *Node {
	return Neg(ReduceSum(Mul(target, LogSoftmax(logits)), -1))
}

// CosineSoftmax is the contrastive loss of each of the [batch, n, width] anchors against
// [batch, m, width] candidates. positive marks each anchor's partner, and offered says how often a
// candidate, the partner included, enters the anchor's denominator; both broadcast to [batch, n, m].
// It returns the losses and, as 0 or 1, whether no other offered candidate scored as high.
func CosineSoftmax(anchors, candidates, positive, offered *Node, temperature float64) (losses, hits *Node) {
	logits := DivScalar(Einsum("bnd,bmd->bnm", UnitLength(anchors), UnitLength(candidates)), temperature)
	partner := ReduceSum(Mul(logits, positive), -1)
	logits = Add(logits, MulScalar(OneMinus(Above(offered, 0)), maskedScore))
	top := StopGradient(ReduceMax(logits, -1))
	total := ReduceSum(Mul(Exp(Sub(logits, InsertAxes(top, -1))), offered), -1)
	rival := ReduceMax(Add(logits, MulScalar(positive, maskedScore)), -1)
	return Sub(Add(Log(total), top), partner), Above(Sub(partner, rival), 0)
}

// NTXent is the loss of Chen et al.'s SimCLR for two views of [batch, pairs, width]: each of the
// 2×pairs vectors has to find its partner among the others in its row of the batch.
func NTXent(s Scope, first, second *Node, temperature float64) *Node {
	n := 2 * Dim(first, 1)
	partners := s.Table("partners", n, n, func(i, j int) float64 { return Truth(j == (i+n/2)%n) })
	others := s.Table("others", n, n, func(i, j int) float64 { return Truth(i != j) })
	views := Concatenate([]*Node{first, second}, 1)
	losses, _ := CosineSoftmax(views, views, InsertAxes(partners, 0), InsertAxes(others, 0), temperature)
	return ReduceAllMean(losses)
}

// Truth returns 1 for true and 0 for false.
func Truth(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
