package where

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/eeglake/eeglake/internal/text/wording"
)

// Conjoin returns an expression for the rows that pass all of these, of which any may be blank. One
// that does not parse comes back as it is, for Compile to refuse in the user's own words.
func Conjoin(expressions ...string) string {
	var both Filter
	for _, expression := range expressions {
		if strings.TrimSpace(expression) == "" {
			continue
		}
		tree, err := parse(expression)
		if err != nil {
			return expression
		}
		both.terms = append(both.terms, &term{source: expression, tree: tree})
	}
	return both.String()
}

// Texts returns, by column, the texts that an expression tests it for with ==, != or in. A slip in one
// of them is no error, and silently lets the wrong rows through.
func Texts(expression string) map[string][]string {
	texts := textFinder{}
	if tree, err := parse(expression); err == nil {
		ast.Walk(&tree, texts)
	}
	return texts
}

type textFinder map[string][]string

func (f textFinder) Visit(node *ast.Node) {
	n, ok := (*node).(*ast.BinaryNode)
	if !ok || !slices.Contains([]string{"==", "!=", "in"}, n.Operator) {
		return
	}
	subject, object := n.Left, n.Right
	if _, isText := subject.(*ast.StringNode); isText && n.Operator != "in" {
		subject, object = object, subject
	}
	column, ok := subject.(*ast.IdentifierNode)
	if !ok {
		return
	}
	items := []ast.Node{object}
	if list, ok := object.(*ast.ArrayNode); ok {
		items = list.Nodes
	}
	for _, item := range items {
		if text, ok := item.(*ast.StringNode); ok && text.Value != "" {
			f[column.Value] = append(f[column.Value], text.Value)
		}
	}
}

// Absence describes texts that a column of a table never has. present holds values that it does have.
func Absence(table, column string, absent []string, present map[string]bool) string {
	var quoted []string
	for _, text := range slices.Compact(slices.Sorted(slices.Values(absent))) {
		quoted = append(quoted, strconv.Quote(text))
	}
	message := fmt.Sprintf("the filter names the %s %s, which no row of %s has", column, wording.Abridge(quoted, 3), table)
	values := slices.Sorted(maps.Keys(present))
	if meant, ok := closest(slices.Min(absent), values); ok {
		return fmt.Sprintf("%s; did you mean %q?", message, meant)
	}
	if len(values) == 0 {
		return message + "; that column is empty"
	}
	return fmt.Sprintf("%s; it has %s", message, wording.Abridge(values, 5))
}

// closest prefers the same id with its corpus, and then a word that typed abbreviates, as F does female.
func closest(typed string, values []string) (string, bool) {
	lower := strings.ToLower(typed)
	for _, value := range values {
		if strings.ToLower(value) == lower || strings.HasSuffix(strings.ToLower(value), "/"+lower) {
			return value, true
		}
	}
	starts := slices.DeleteFunc(slices.Clone(values), func(value string) bool {
		return !strings.HasPrefix(strings.ToLower(value), lower) && !strings.HasPrefix(lower, strings.ToLower(value))
	})
	if len(starts) == 1 {
		return starts[0], true
	}
	return wording.Nearest(typed, values)
}
