package where

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/vm"
)

// truth is three-valued. In this order, "and" is min, "or" is max and "not" is negation.
type truth int8

const (
	no truth = iota - 1
	unknown
	yes
)

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

// condition is a node of an expression's logical skeleton.
type condition interface {
	match(values []any) (truth, error)
	// bounds returns limits on what match gives for rows with these statistics.
	bounds(stats []Stats) (low, high truth)
}

func (c *compiler) build(node ast.Node) (condition, error) {
	switch n := node.(type) {
	case *ast.UnaryNode:
		if n.Operator == "!" || n.Operator == "not" {
			inner, err := c.build(n.Node)
			return negation{inner}, err
		}
	case *ast.IdentifierNode:
		return comparison{slices.Index(c.columns, n.Value), true, acceptedSigns["=="], unknown}, nil
	case *ast.BinaryNode:
		if decisive, ok := decisiveTruth[n.Operator]; ok {
			left, leftErr := c.build(n.Left)
			right, rightErr := c.build(n.Right)
			return junction{left, right, decisive}, cmp.Or(leftErr, rightErr)
		}
		if leaf, ok := c.buildComparison(n); ok {
			return leaf, nil
		}
	}
	program, err := expr.Compile(node.String(), c.options()...)
	leaf := general{program: program, budget: memoryBudget(node), names: surveyOf(node).names}
	for _, name := range leaf.names {
		leaf.columns = append(leaf.columns, slices.Index(c.columns, name))
	}
	return leaf, err
}

type negation struct{ inner condition }

func (n negation) match(values []any) (truth, error) {
	t, err := n.inner.match(values)
	return -t, err
}

// junction is "and" or "or". One side that has the decisive truth settles it.
type junction struct {
	left, right condition
	decisive    truth
}

var decisiveTruth = map[string]truth{"&&": no, "and": no, "||": yes, "or": yes}

func (j junction) join(a, b truth) truth {
	if j.decisive == no {
		return min(a, b)
	}
	return max(a, b)
}

func (j junction) match(values []any) (truth, error) {
	left, err := j.left.match(values)
	if err != nil || left == j.decisive {
		return left, err
	}
	right, err := j.right.match(values)
	return j.join(left, right), err
}

// comparison sets a column against a constant. It needs no interpreter, and statistics decide it.
type comparison struct {
	column   int
	constant any
	accepts  [3]bool // whether a value below, equal to and above the constant matches
	ofNil    truth
}

var acceptedSigns = map[string][3]bool{
	"<": {true, false, false}, "<=": {true, true, false}, "==": {false, true, false},
	">": {false, false, true}, ">=": {false, true, true}, "!=": {true, false, true},
}

func (c *compiler) buildComparison(n *ast.BinaryNode) (condition, bool) {
	accepts, ordering := acceptedSigns[n.Operator]
	subject := n.Left
	object := n.Right
	if _, ok := subject.(*ast.IdentifierNode); !ok && ordering {
		subject, object = object, subject
		slices.Reverse(accepts[:])
	}
	name, ok := subject.(*ast.IdentifierNode)
	if !ok || !ordering && n.Operator != "in" || len(surveyOf(object).names) > 0 {
		return nil, false
	}
	constant, err := c.evaluateConstant(object)
	if err != nil {
		return nil, false // the interpreter reports it
	}
	column := slices.Index(c.columns, name.Value)
	if !ordering {
		return buildMembership(column, constant)
	}
	leaf := comparison{column, constant, accepts, unknown}
	if n.Operator == "==" || n.Operator == "!=" {
		leaf.ofNil = truthOf((constant == nil) == (n.Operator == "=="))
	}
	_, ordered := compare(zeroOfKind[c.kinds[name.Value]], constant)
	return leaf, ordered || constant == nil
}

func (c *compiler) evaluateConstant(node ast.Node) (any, error) {
	program, err := expr.Compile(node.String(), c.options()...)
	if err != nil {
		return nil, err
	}
	value, err := run(program, maxNodes, nil)
	if n, ok := value.(int); ok {
		return int64(n), err
	}
	return value, err
}

func (c comparison) match(values []any) (truth, error) {
	value := values[c.column]
	if value == nil {
		return c.ofNil, nil
	}
	sign, ok := compare(value, c.constant)
	if !ok { // nil and NaN differ from every value, and are neither below nor above it
		return truthOf(c.accepts == acceptedSigns["!="]), nil
	}
	return truthOf(c.accepts[sign+1]), nil
}

// membership is `column in ["a", "b"]`.
type membership struct {
	column int
	sorted []string
}

func buildMembership(column int, constant any) (condition, bool) {
	items, isList := constant.([]any)
	m := membership{column: column}
	for _, item := range items {
		text, ok := item.(string)
		if !ok {
			return nil, false
		}
		m.sorted = append(m.sorted, text)
	}
	slices.Sort(m.sorted)
	return m, isList
}

func (m membership) match(values []any) (truth, error) {
	text, isText := values[m.column].(string)
	_, found := slices.BinarySearch(m.sorted, text)
	return truthOf(isText && found), nil
}

// general is any other condition, which the interpreter runs.
type general struct {
	program *vm.Program
	budget  uint
	names   []string
	columns []int
}

func (g general) match(values []any) (truth, error) {
	env := make(map[string]any, len(g.names))
	hasNil := false
	for i, name := range g.names {
		env[name] = values[g.columns[i]]
		hasNil = hasNil || env[name] == nil
	}
	result, err := run(g.program, g.budget, env)
	if b, ok := result.(bool); ok && err == nil {
		return truthOf(b), nil
	}
	if hasNil {
		return unknown, nil
	}
	return no, cmp.Or(err, fmt.Errorf("it gives %v, not true or false", result))
}

func run(program *vm.Program, budget uint, env map[string]any) (any, error) {
	machine := vm.VM{MemoryBudget: budget}
	return machine.Run(program, env)
}

// compare orders two values, unless they are of different kinds or one is NaN.
func compare(a, b any) (sign int, ok bool) {
	switch a := a.(type) {
	case string:
		b, ok := b.(string)
		return strings.Compare(a, b), ok
	case bool:
		b, ok := b.(bool)
		return cmp.Compare(truthOf(a), truthOf(b)), ok
	case time.Time:
		b, ok := b.(time.Time)
		return a.Compare(b), ok
	case int64:
		if b, ok := b.(int64); ok {
			return cmp.Compare(a, b), true
		}
		return compareFloat(float64(a), b)
	case float64:
		return compareFloat(a, b)
	}
	return 0, false
}

func compareFloat(a float64, other any) (sign int, ok bool) {
	b, ok := other.(float64)
	if n, isInt := other.(int64); isInt {
		b = float64(n)
		ok = true
	}
	return cmp.Compare(a, b), ok && (a <= b || a > b)
}
