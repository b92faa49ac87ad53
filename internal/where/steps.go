package where

import (
	"fmt"
	"slices"

	"github.com/expr-lang/expr/ast"
)

// A filter's work for one row is estimated when it is parsed, in steps of the interpreter.
const (
	// maxSteps is a few milliseconds. It leaves room for the longest expression without a loop.
	maxSteps = 250_000
	// columnLength stands for the length of a list in a column, which no expression can raise.
	columnLength = 256
	// openRangeLength stands for a range whose ends are not plain numbers. The interpreter stops a far longer one.
	openRangeLength = 1024

	bytesPerStep     = 64     // of a text
	stepsOfMatch     = 50     // of a regular expression
	stepsOfCompiling = 20_000 // a pattern that depends on the row
)

// Steps estimates the work of an expression for one row. It is 0 for one that cannot be parsed.
func Steps(expression string) int {
	if expression == "" {
		return 0
	}
	tree, err := parse(expression)
	if err != nil {
		return 0
	}
	return int(min(estimate(tree).steps, maxSteps))
}

func checkSteps(tree ast.Node) error {
	if steps := estimate(tree).steps; steps > maxSteps {
		return fmt.Errorf("it takes about %.0f steps for each row, and the limit is %d: shorten its loops and ranges",
			steps, maxSteps)
	}
	return nil
}

// work is in floats, so that no product overflows.
type work struct {
	steps  float64
	length float64 // of the value, should it be a list
}

// These functions pass over their first argument.
var listFunctions = []string{"count", "sum", "max", "min", "mean", "median", "string"}

func estimate(node ast.Node) work {
	w := work{steps: 1}
	var parts []work
	for _, child := range children(node) {
		part := estimate(child)
		parts = append(parts, part)
		w.steps += part.steps
		w.length = max(w.length, part.length)
	}
	switch n := node.(type) {
	case *ast.IdentifierNode, *ast.PointerNode:
		w.length = columnLength
	case *ast.StringNode:
		w.steps += float64(len(n.Value) / bytesPerStep)
	case *ast.ArrayNode:
		w.length = max(w.length, float64(len(n.Nodes)))
	case *ast.BuiltinNode:
		if len(parts) == 2 && isPredicate(n.Arguments[1]) {
			w.steps += parts[0].length * parts[1].steps
		} else if slices.Contains(listFunctions, n.Name) {
			w.steps += w.length
		}
	case *ast.BinaryNode:
		return estimateOperator(n, w, parts[0], parts[1])
	}
	return w
}

func estimateOperator(n *ast.BinaryNode, w, left, right work) work {
	switch n.Operator {
	case "..":
		w.length = rangeLength(n)
		w.steps += w.length
	case "in":
		if isListOfTexts(n.Right) { // which becomes a set
			return work{steps: 1 + left.steps}
		}
		w.steps += right.length
	case "matches":
		w.steps += stepsOfMatch * right.steps
		if _, fixed := n.Right.(*ast.StringNode); !fixed {
			w.steps += stepsOfCompiling
		}
	}
	return w
}

func isListOfTexts(node ast.Node) bool {
	list, ok := node.(*ast.ArrayNode)
	return ok && !slices.ContainsFunc(list.Nodes, func(item ast.Node) bool {
		_, isText := item.(*ast.StringNode)
		return !isText
	})
}

func rangeLength(n *ast.BinaryNode) float64 {
	if isOpenRange(n) {
		return openRangeLength
	}
	return max(0, float64(n.Right.(*ast.IntegerNode).Value)-float64(n.Left.(*ast.IntegerNode).Value)+1)
}

func isOpenRange(node ast.Node) bool {
	n, ok := node.(*ast.BinaryNode)
	if !ok || n.Operator != ".." {
		return false
	}
	_, from := n.Left.(*ast.IntegerNode)
	_, to := n.Right.(*ast.IntegerNode)
	return !from || !to
}

// memoryBudget returns how many elements the interpreter may make while it runs a condition.
func memoryBudget(condition ast.Node) uint {
	if ast.Find(condition, isOpenRange) != nil {
		return 8 * openRangeLength
	}
	return maxNodes
}

func children(node ast.Node) []ast.Node {
	switch n := node.(type) {
	case *ast.UnaryNode:
		return []ast.Node{n.Node}
	case *ast.BinaryNode:
		return []ast.Node{n.Left, n.Right}
	case *ast.ChainNode:
		return []ast.Node{n.Node}
	case *ast.MemberNode:
		return []ast.Node{n.Node, n.Property}
	case *ast.SliceNode:
		return []ast.Node{n.Node, n.From, n.To}
	case *ast.CallNode:
		return append([]ast.Node{n.Callee}, n.Arguments...)
	case *ast.BuiltinNode:
		return n.Arguments
	case *ast.PredicateNode:
		return []ast.Node{n.Node}
	case *ast.ConditionalNode:
		return []ast.Node{n.Cond, n.Exp1, n.Exp2}
	case *ast.SequenceNode:
		return n.Nodes
	case *ast.ArrayNode:
		return n.Nodes
	case *ast.MapNode:
		return n.Pairs
	case *ast.PairNode:
		return []ast.Node{n.Key, n.Value}
	}
	return nil
}
