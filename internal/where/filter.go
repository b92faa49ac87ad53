package where

import (
	"context"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
)

// A Filter passes the rows that meet all its terms. It is safe for concurrent use. A nil Filter
// passes every row.
type Filter struct{ terms []*term }

// A term is one expression, or one test that was built in Go.
type term struct {
	source  string   // as it was given
	tree    ast.Node // nil if it was built in Go
	columns []string // in the order in which root takes their values
	cost    int
	root    condition
}

// And passes the rows that pass all the filters, of which any may be nil.
func And(filters ...*Filter) *Filter {
	var terms []*term
	for _, f := range filters {
		terms = append(terms, f.all()...)
	}
	if len(terms) == 0 {
		return nil
	}
	return &Filter{terms}
}

func (f *Filter) all() []*term {
	if f == nil {
		return nil
	}
	return f.terms
}

// Equals passes the rows whose column has the value.
func Equals[T string | float64 | bool](column string, value T) *Filter {
	return Compare(column, "==", value)
}

// Compare is the filter `column operator value`, where the operator is ==, !=, <, <=, > or >=.
// The value is never parsed, so it may be anything that a user typed.
func Compare[T string | float64 | bool](column, operator string, value T) *Filter {
	accepts, known := acceptedSigns[operator]
	if !known {
		panic("where: unknown operator " + operator)
	}
	root := comparison{constant: value, accepts: accepts, ofNil: unknown}
	if operator == "==" || operator == "!=" {
		root.ofNil = truthOf(operator == "!=")
	}
	text := (&ast.BinaryNode{Operator: operator, Left: &ast.IdentifierNode{Value: column}, Right: literal(value)}).String()
	return &Filter{[]*term{{source: text, columns: []string{column}, cost: 3, root: root}}}
}

func literal(value any) ast.Node {
	switch value := value.(type) {
	case float64:
		return &ast.FloatNode{Value: value}
	case bool:
		return &ast.BoolNode{Value: value}
	default:
		return &ast.StringNode{Value: value.(string)}
	}
}

// Func passes the rows for whose value of a column match is true. decide, which may be nil, judges
// many rows by their statistics. Such a filter has no expression, so it must not be printed.
func Func(column string, match func(value any) bool, decide func(Stats) Verdict) *Filter {
	return &Filter{[]*term{{columns: []string{column}, cost: 1, root: function{match, decide}}}}
}

type function struct {
	matches func(value any) bool
	decide  func(Stats) Verdict
}

func (f function) match(values []any) (truth, error) { return truthOf(f.matches(values[0])), nil }

func (f function) bounds(stats []Stats) (low, high truth) {
	verdict := Maybe
	if f.decide != nil {
		verdict = f.decide(stats[0])
	}
	return truthOf(verdict == All), truthOf(verdict != None)
}

// String returns an expression that compiles to the same filter, for functions that take text.
func (f *Filter) String() string {
	terms := f.all()
	if len(terms) == 1 {
		return terms[0].source
	}
	operands := make([]string, len(terms))
	for i, t := range terms {
		operands[i] = t.source
		if t.tree != nil {
			operands[i] = "(" + t.tree.String() + ")" // a tree has neither comments nor unmatched brackets
		}
	}
	return strings.Join(operands, " && ")
}

// Narrow returns an expression for the rows that pass both f and a user's expression, which may be
// blank. One that does not parse comes back as it is, for Compile to refuse in the user's own words.
func (f *Filter) Narrow(expression string) string {
	if strings.TrimSpace(expression) == "" {
		return f.String()
	}
	tree, err := parse(expression)
	if err != nil {
		return expression
	}
	return And(f, &Filter{[]*term{{source: expression, tree: tree}}}).String()
}

// Cost returns the number of nodes in the expression, by which a server can refuse a large one.
func (f *Filter) Cost() (nodes int) {
	for _, t := range f.all() {
		nodes += t.cost
	}
	return nodes
}

// Decide judges a set of rows, such as a file or a row group, by its statistics.
func (f *Filter) Decide(statsOf func(column string) Stats) Verdict {
	verdict := All
	for _, t := range f.all() {
		switch t.decide(statsOf) {
		case None:
			return None
		case Maybe:
			verdict = Maybe
		case All:
		}
	}
	return verdict
}

// A Column gives a filter the values of some rows.
type Column struct {
	Value func(row int) any
	// Repeats, which may be nil, reports cheaply that a row has the value of the one before it.
	Repeats func(row int) bool
}

// Rows are a set of rows to filter, such as a row group.
type Rows struct {
	Stats  func(column string) Stats
	Column func(name string) (Column, error) // is called only where the statistics do not decide
}

// Mark sets passes[row] for each of the rows, and returns how many pass.
func (f *Filter) Mark(ctx context.Context, passes []bool, rows Rows) (count int, err error) {
	for row := range passes {
		passes[row] = true
	}
	count = len(passes)
	for _, t := range f.all() {
		if t.decide(rows.Stats) == All {
			continue
		}
		columns := make([]Column, len(t.columns))
		for i, name := range t.columns {
			if columns[i], err = rows.Column(name); err != nil {
				return 0, err
			}
		}
		failed, err := t.unmark(ctx, passes, columns)
		if err != nil {
			return 0, err
		}
		count -= failed
	}
	return count, nil
}

// unmark clears passes[row] for the rows that fail the term, and returns how many it cleared.
func (t *term) unmark(ctx context.Context, passes []bool, columns []Column) (cleared int, err error) {
	values := make([]any, len(columns))
	var result truth
	for row := range passes {
		if row%16 == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		// Neighbouring rows mostly share their subject, split and label, and so the answer.
		differs := func(c Column) bool { return c.Repeats == nil || !c.Repeats(row) }
		if row == 0 || slices.ContainsFunc(columns, differs) {
			for i, column := range columns {
				values[i] = column.Value(row)
			}
			if result, err = t.root.match(values); err != nil {
				return 0, invalid(t.source, err)
			}
		}
		if passes[row] && result != yes {
			passes[row] = false
			cleared++
		}
	}
	return cleared, nil
}

// Reads reports whether an expression names a column. One that does not parse names none.
func Reads(expression, column string) bool {
	tree, err := parse(expression)
	return err == nil && slices.Contains(surveyOf(tree).names, column)
}
