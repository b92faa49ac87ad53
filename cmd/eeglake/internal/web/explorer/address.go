package explorer

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/lake"
)

// address is a page's URL, which holds all of its state. A page sets the parameters that it had to
// choose, so that the address says all that it shows.
type address struct {
	path  string
	name  string // of the dataset, view or run, as the visitor wrote it: with a version only if it had one
	query url.Values

	typed    url.Values // the query as it came
	mistakes []mistake
	inForm   []string // the parameters that have a field
}

func parseAddress(u *url.URL, name string) (*address, error) {
	if ref, err := lake.ParseRef(name); name != "" && err != nil {
		return nil, notFoundf("%v", err)
	} else if ref.Kind != "" {
		return nil, notFoundf("in an address, write %s as %s", name, pathOf(ref.Kind, ref.Name))
	}
	query, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, invalidf("the address is malformed: %v", err)
	}
	return &address{path: u.Path, name: name, query: query, typed: maps.Clone(query)}, nil
}

func pathOf(kind lake.Kind, name string) string { return "/" + string(kind) + "s/" + name }
func datasetPath(name string) string            { return pathOf(lake.Dataset, name) }
func viewPath(name string) string               { return pathOf(lake.View, name) }

// to returns the URL of a path with parameters, as [address.set] takes them.
func to(path string, pairs ...any) string {
	return (&address{path: path, query: url.Values{}}).with(pairs...)
}

// set changes parameters, given as pairs of name and value.
func (a *address) set(pairs ...any) {
	for pair := range slices.Chunk(pairs, 2) {
		value := fmt.Sprint(pair[1])
		if x, ok := pair[1].(float64); ok {
			value = formatNumber(x)
		}
		a.query.Set(pair[0].(string), value)
	}
}

// with returns the URL with some parameters set anew, and without the empty and the mistaken ones.
func (a *address) with(pairs ...any) string {
	query := maps.Clone(a.query)
	(&address{query: query}).set(pairs...)
	maps.DeleteFunc(query, func(_ string, values []string) bool { return values[0] == "" })
	for _, m := range a.mistakes {
		if query.Get(m.parameter) == a.typed.Get(m.parameter) {
			query.Del(m.parameter)
		}
	}
	// A query may hold these as they are, and keys are full of them.
	readable := strings.NewReplacer("%2F", "/", "%40", "@").Replace(query.Encode())
	return (&url.URL{Path: a.path, RawQuery: readable}).String()
}

func (a *address) get(name string) string { return a.query.Get(name) }

// moved returns the URL with another start of its path.
func (a *address) moved(from, to string) string {
	there := *a
	there.path = to + strings.TrimPrefix(a.path, from)
	return there.with()
}

const pageRows = 50

// pager leads to the rows before and after those of a page. Its URLs are empty at the ends.
type pager struct{ Summary, Previous, Next string }

// firstRow returns the number of the page's first row, from 0.
func (a *address) firstRow() int { return (int(a.number("page", 1, 1, 100_000)) - 1) * pageRows }

func (a *address) pager(summary string, more bool) pager {
	p := pager{Summary: summary}
	number := a.firstRow()/pageRows + 1
	if number > 1 {
		p.Previous = a.with("page", number-1)
	}
	if more {
		p.Next = a.with("page", number+1)
	}
	return p
}
