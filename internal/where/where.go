// Package where compiles the --where expressions that choose a table's rows, written in
// expr-lang, and decides from statistics which parts of a table need not be read.
//
// A value is nil, a string, an int64, a float64, a bool, a time.Time, a []float32 or a []bool.
// `x == nil` and `x != "a"` treat nil as a value. A condition that cannot be worked out because a
// column is nil, such as `age > 60`, is unknown, as in SQL: neither it nor its negation matches.
package where

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// Kind is the type of a column's values.
type Kind int

// The kinds of column.
const (
	String Kind = iota
	Int
	Float
	Bool
	Time
	FloatList
	BoolList
)

var zeroOfKind = [...]any{"", int64(0), 0.0, false, time.Time{}, []float32{}, []bool{}}

// ErrInvalid marks a mistake in an expression, as opposed to a failure to read the table.
var ErrInvalid = fault.Errorf(fault.Invalid, "invalid filter")

const (
	maxLength = 4 << 20 // bytes; room for a list of every subject of a large corpus
	maxNodes  = 200_000
)

// functions are those whose result depends only on the row, and is no larger than it.
var functions = strings.Fields(`all any none one count filter map sum len abs ceil floor round int float
	string trim trimPrefix trimSuffix upper lower indexOf hasPrefix hasSuffix max min mean median
	date duration first last`)

// Compile checks an expression against a table's columns. A blank expression gives a nil Filter.
// Its errors wrap [ErrInvalid].
func Compile(expression string, columns map[string]Kind) (*Filter, error) {
	if strings.TrimSpace(expression) == "" {
		return nil, nil
	}
	c := &compiler{kinds: columns}
	compiled, err := c.compile(expression)
	if err != nil {
		return nil, invalid(expression, err)
	}
	return &Filter{[]*term{compiled}}, nil
}

func parse(expression string) (ast.Node, error) {
	if len(expression) > maxLength {
		return nil, fmt.Errorf("it is longer than %d bytes", maxLength)
	}
	config := conf.CreateNew()
	config.MaxNodes = maxNodes
	tree, err := parser.ParseWithConfig(expression, config)
	if err != nil {
		return nil, err
	}
	return tree.Node, nil
}

// A compiler turns one expression into a term.
type compiler struct {
	kinds   map[string]Kind
	columns []string // those that the expression reads
}

func (c *compiler) compile(expression string) (*term, error) {
	tree, err := parse(expression)
	if err != nil {
		return nil, err
	}
	survey := surveyOf(tree)
	if survey.err != nil {
		return nil, survey.err
	}
	if err := checkSteps(tree); err != nil {
		return nil, err
	}
	for _, name := range survey.names {
		if _, ok := c.kinds[name]; !ok {
			return nil, fmt.Errorf("%w (text needs quotes, as in split == \"train\")",
				wording.Unknown("column", name, slices.Sorted(maps.Keys(c.kinds))))
		}
	}
	c.columns = survey.names
	if _, err := expr.Compile(expression, c.options(expr.AsBool())...); err != nil {
		return nil, c.explainLists(err)
	}
	root, err := c.build(tree)
	return &term{source: expression, tree: tree, columns: c.columns, cost: survey.nodes, root: root}, err
}

// explainLists rewords the checker's complaint about a list that is used as one value.
func (c *compiler) explainLists(err error) error {
	for _, name := range c.columns {
		kind := c.kinds[name]
		test := map[Kind]string{BoolList: "#", FloatList: "# > 0"}[kind]
		if test != "" && strings.Contains(err.Error(), fmt.Sprintf("%T", zeroOfKind[kind])) {
			return fmt.Errorf("%s is a list, with a value for each channel; test them as in any(%[1]s, %[2]s) or all(%[1]s, %[2]s)",
				name, test)
		}
	}
	return err
}

func (c *compiler) options(more ...expr.Option) []expr.Option {
	env := make(map[string]any, len(c.columns))
	for _, name := range c.columns {
		env[name] = zeroOfKind[c.kinds[name]]
	}
	options := append(more, expr.Env(env), expr.MaxNodes(maxNodes), expr.Timezone("UTC"), expr.DisableAllBuiltins())
	for _, name := range functions {
		options = append(options, expr.EnableBuiltin(name))
	}
	return options
}

func invalid(expression string, err error) error {
	cause := err.Error()
	if located, ok := errors.AsType[*file.Error](err); ok {
		cause = located.Message
	}
	if strings.Contains(cause, `Operator("=")`) {
		cause = "compare with ==, not ="
	}
	return fmt.Errorf("%w `%.200s`: %s", ErrInvalid, expression, cause)
}

// survey is what a walk over an expression finds.
type survey struct {
	names []string // sorted
	nodes int
	err   error
}

func surveyOf(node ast.Node) survey {
	var s survey
	ast.Walk(&node, &s)
	slices.Sort(s.names)
	s.names = slices.Compact(s.names)
	return s
}

// Visit refuses the constructs with which a short expression could take unbounded time or memory.
func (s *survey) Visit(node *ast.Node) {
	s.nodes++
	switch n := (*node).(type) {
	case *ast.IdentifierNode:
		s.names = append(s.names, n.Value)
	case *ast.VariableDeclaratorNode:
		s.err = errors.New("a filter cannot declare variables")
	case *ast.BuiltinNode:
		if !slices.Contains(functions, n.Name) {
			s.err = wording.Unknown("function", n.Name, functions)
		}
	case *ast.CallNode:
		if name, ok := n.Callee.(*ast.IdentifierNode); ok {
			s.err = wording.Unknown("function", name.Value, functions)
		}
	case *ast.PredicateNode:
		if s.err == nil && ast.Find(n.Node, isPredicate) != nil {
			s.err = errors.New("a filter cannot have a loop inside a loop")
		}
	}
}

func isPredicate(node ast.Node) bool {
	_, ok := node.(*ast.PredicateNode)
	return ok
}
