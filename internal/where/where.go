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

// Filter is a compiled expression. It is safe for concurrent use. A nil Filter matches every row.
type Filter struct {
	source  string
	kinds   map[string]Kind
	columns []string
	cost    int
	root    condition
}

// Compile checks an expression against a table's columns. A blank expression gives a nil Filter.
// Its errors wrap [ErrInvalid].
func Compile(expression string, columns map[string]Kind) (*Filter, error) {
	if strings.TrimSpace(expression) == "" {
		return nil, nil
	}
	f := &Filter{source: expression, kinds: columns}
	if err := f.compile(); err != nil {
		return nil, f.invalid(err)
	}
	return f, nil
}

func (f *Filter) compile() error {
	if len(f.source) > maxLength {
		return fmt.Errorf("it is longer than %d bytes", maxLength)
	}
	config := conf.CreateNew()
	config.MaxNodes = maxNodes
	tree, err := parser.ParseWithConfig(f.source, config)
	if err != nil {
		return err
	}
	survey := surveyOf(tree.Node)
	if survey.err != nil {
		return survey.err
	}
	for _, name := range survey.names {
		if _, ok := f.kinds[name]; !ok {
			return fmt.Errorf("%w (text needs quotes, as in split == \"train\")",
				wording.Unknown("column", name, slices.Sorted(maps.Keys(f.kinds))))
		}
	}
	f.columns = survey.names
	f.cost = survey.nodes
	if _, err := expr.Compile(f.source, f.options(expr.AsBool())...); err != nil {
		return err
	}
	f.root, err = f.build(tree.Node)
	return err
}

func (f *Filter) options(more ...expr.Option) []expr.Option {
	env := make(map[string]any, len(f.columns))
	for _, name := range f.columns {
		env[name] = zeroOfKind[f.kinds[name]]
	}
	options := append(more, expr.Env(env), expr.MaxNodes(maxNodes), expr.Timezone("UTC"), expr.DisableAllBuiltins())
	for _, name := range functions {
		options = append(options, expr.EnableBuiltin(name))
	}
	return options
}

func (f *Filter) invalid(err error) error {
	cause := err.Error()
	if located, ok := errors.AsType[*file.Error](err); ok {
		cause = located.Message
	}
	if strings.Contains(cause, `Operator("=")`) {
		cause = "compare with ==, not ="
	}
	return fmt.Errorf("%w `%.200s`: %s", ErrInvalid, f.source, cause)
}

// Columns returns the columns that the expression reads, in the order in which Match takes them.
func (f *Filter) Columns() []string {
	if f == nil {
		return nil
	}
	return f.columns
}

// Cost returns the number of terms in the expression, by which a server can refuse a large one.
func (f *Filter) Cost() int {
	if f == nil {
		return 0
	}
	return f.cost
}

// Match reports whether a row passes. values[i] is the row's value of Columns()[i].
func (f *Filter) Match(values []any) (bool, error) {
	if f == nil {
		return true, nil
	}
	result, err := f.root.match(values)
	if err != nil {
		return false, f.invalid(err)
	}
	return result == yes, nil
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
