package engine

import (
	"slices"

	"github.com/gomlx/compute/dtypes"
	"github.com/gomlx/gomlx/core/graph"

	"github.com/eeglake/eeglake/train/internal/nn"
)

// TemporaryBytes estimates the most memory that XLA needs at one time to compute results, without the
// graph's inputs and the results themselves.
//
// XLA fuses cheap operations into whatever reads them, so only some values are ever stored: those that
// enter or leave a product, the results of reductions, and those that several others read and that
// would cost more to compute again. Each lives from its own place in the graph to its last reader's.
func TemporaryBytes(g *graph.Graph, results []*graph.Node) int64 {
	nodes, readers := reachable(g, results)
	change := make([]int64, len(nodes)+1)
	stored := map[*graph.Node]bool{}
	reads := map[*graph.Node][]*graph.Node{} // the stored values that a node is computed from
	lastRead := map[*graph.Node]int{}
	counted := map[*graph.Node]bool{} // in change
	var peak int64
	for at, node := range nodes {
		for _, input := range inputsOf(node) {
			// What follows from the graph's inputs alone is computed again, unless a product needs it.
			again := !isProduct(node) && isFusible(input) && !slices.ContainsFunc(reads[input], isComputed)
			if stored[input] && !again {
				reads[node] = appendNew(reads[node], input)
			} else {
				reads[node] = appendNew(reads[node], reads[input]...)
			}
		}
		isResult := slices.Contains(results, node)
		stored[node] = isResult || isStored(node, readers[node], reads[node])
		if !stored[node] {
			continue
		}
		for _, read := range reads[node] {
			lastRead[read] = at
		}
		switch {
		case isResult || !isComputed(node):
		case isPrelude(node, readers[node], reads[node]):
			peak = max(peak, bytesOf(node))
		default:
			change[at] += bytesOf(node)
			counted[node] = true
		}
	}
	for node, at := range lastRead {
		if counted[node] {
			change[at+1] -= bytesOf(node)
		}
	}
	var live int64
	for _, bytes := range change {
		live += bytes
		peak = max(peak, live)
	}
	return peak
}

// imitateKernel is the [nn.Caller] of a trace that is never run. Like a kernel, it reads all its operands at once,
// and stores its results, since they are products.
func imitateKernel(_ string, operands, results []*graph.Node) (imitations []*graph.Node) {
	read := graph.ScalarZero(results[0].Graph(), dtypes.Float32)
	for _, operand := range operands {
		read = graph.Add(read, graph.ConvertDType(graph.ReduceAllSum(operand), dtypes.Float32))
	}
	for _, result := range results {
		columns := graph.BroadcastToDims(read, 1, nn.Dim(result, -1))
		rows := graph.BroadcastToDims(read, result.Shape().Size()/nn.Dim(result, -1), 1)
		imitations = append(imitations, graph.Reshape(graph.Einsum("ik,kj->ij", rows, columns), nn.Dims(result)...))
	}
	return imitations
}

// reachable returns the nodes that results depend on, in order, and who reads each.
func reachable(g *graph.Graph, results []*graph.Node) (nodes []*graph.Node, readers map[*graph.Node][]*graph.Node) {
	readers = map[*graph.Node][]*graph.Node{}
	for i, result := range results {
		results[i] = unwrapped(result)
		readers[results[i]] = []*graph.Node{}
	}
	for _, node := range slices.Backward(g.Nodes()) {
		if readers[node] == nil {
			continue
		}
		nodes = append(nodes, node)
		for _, input := range inputsOf(node) {
			readers[input] = appendNew(readers[input], node)
		}
	}
	slices.Reverse(nodes)
	return nodes, readers
}

func inputsOf(node *graph.Node) (inputs []*graph.Node) {
	for _, input := range node.Inputs() {
		inputs = append(inputs, unwrapped(input))
	}
	return inputs
}

// unwrapped skips the operations that move no data.
func unwrapped(node *graph.Node) *graph.Node {
	for node.Type() == graph.NodeTypeReshape || node.Type() == graph.NodeTypeIdentity || nn.IsGradientHook(node) {
		node = node.Inputs()[0]
	}
	return node
}

func isProduct(node *graph.Node) bool {
	return node.Type() == graph.NodeTypeDotGeneral || node.Type() == graph.NodeTypeConvGeneral
}

func isComputed(node *graph.Node) bool { return len(node.Inputs()) > 0 }

// isFusible reports whether XLA can compute a node inside the operation that reads it.
func isFusible(node *graph.Node) bool {
	switch node.Type() {
	case graph.NodeTypeParameter, graph.NodeTypeReduceSum, graph.NodeTypeReduceMax, graph.NodeTypeReduceMin,
		graph.NodeTypeScatterSum, graph.NodeTypeArgMinMax:
		return false
	}
	return !isProduct(node)
}

func isStored(node *graph.Node, readers, reads []*graph.Node) bool {
	var cost int64
	for _, read := range reads {
		cost += bytesOf(read)
	}
	return !isFusible(node) || slices.ContainsFunc(readers, isProduct) || len(readers) > 1 && 2*cost > 3*bytesOf(node)
}

// isPrelude reports whether a value follows from the graph's inputs alone, and only enters products with
// itself and reductions. XLA can do that first, while nothing else is stored.
func isPrelude(node *graph.Node, readers, reads []*graph.Node) bool {
	needsMore := func(reader *graph.Node) bool {
		return isFusible(reader) || slices.ContainsFunc(inputsOf(reader), func(input *graph.Node) bool { return input != node })
	}
	return !slices.ContainsFunc(reads, isComputed) && !slices.ContainsFunc(readers, needsMore)
}

func bytesOf(node *graph.Node) int64 {
	if node.NumOutputs() != 1 {
		return 0
	}
	return node.Shape().ByteSize()
}

func appendNew(nodes []*graph.Node, more ...*graph.Node) []*graph.Node {
	for _, node := range more {
		if !slices.Contains(nodes, node) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}
