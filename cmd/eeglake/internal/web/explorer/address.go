package explorer

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// address is a page's URL, which holds all of its state. The methods that read a parameter note the
// first mistake in err, so that a page can check once.
type address struct {
	path  string
	query url.Values
	err   error
}

func parseAddress(u *url.URL) (*address, error) {
	query, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "the address is malformed: %v", err)
	}
	return &address{path: u.Path, query: query}, nil
}

// to returns the URL of a path with parameters, as [address.set] takes them.
func to(path string, pairs ...any) string {
	return (&address{path: path, query: url.Values{}}).with(pairs...)
}

// set changes parameters, given as pairs of name and value.
func (a *address) set(pairs ...any) {
	for pair := range slices.Chunk(pairs, 2) {
		value := fmt.Sprint(pair[1])
		if x, ok := pair[1].(float64); ok {
			value = strconv.FormatFloat(math.Round(x*1e6)/1e6, 'f', -1, 64)
		}
		a.query.Set(pair[0].(string), value)
	}
}

// with returns the URL with some parameters set anew, and without the empty ones.
func (a *address) with(pairs ...any) string {
	query := maps.Clone(a.query)
	(&address{query: query}).set(pairs...)
	maps.DeleteFunc(query, func(_ string, values []string) bool { return values[0] == "" })
	// A query may hold these as they are, and keys are full of them.
	readable := strings.NewReplacer("%2F", "/", "%40", "@").Replace(query.Encode())
	return (&url.URL{Path: a.path, RawQuery: readable}).String()
}

func (a *address) get(name string) string { return a.query.Get(name) }

func (a *address) fail(format string, args ...any) {
	a.err = cmp.Or(a.err, refuse(http.StatusBadRequest, format, args...))
}

func (a *address) number(name string, fallback, low, high float64) float64 {
	text := a.get(name)
	if text == "" {
		return fallback
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !(x >= low && x <= high) {
		a.fail("%s must be a number from %g to %g, not %q", name, low, high, text)
		return fallback
	}
	return x
}

// seconds reads a time as seconds, as M:SS or as H:MM:SS.
func (a *address) seconds(name string, fallback float64) float64 {
	const longest = 1e9
	text := strings.TrimSpace(a.get(name))
	if text == "" {
		return fallback
	}
	var seconds float64
	for part := range strings.SplitSeq(text, ":") {
		x, err := strconv.ParseFloat(part, 64)
		seconds = seconds*60 + x
		if err != nil || !(x >= 0 && seconds <= longest) {
			a.fail("%s must be a time such as 95, 1:35 or 0:01:35, not %q", name, text)
			return fallback
		}
	}
	return seconds
}

// choice reads one of some words, of which the first is the default.
func (a *address) choice(name string, words ...string) string {
	word := cmp.Or(a.get(name), words[0])
	if !slices.Contains(words, word) {
		a.fail("%s must be one of %s, not %q", name, strings.Join(words, ", "), word)
		return words[0]
	}
	return word
}

// menu is a form's choice of a parameter.
type menu struct {
	Title, Name string
	Options     []option
}

type option struct {
	Value, Text string
	Selected    bool
}

// menu offers values, and whatever else the parameter is now. The empty value reads as all.
func (a *address) menu(title, name string, values ...string) menu {
	if current := a.get(name); current != "" && !slices.Contains(values, current) {
		values = append(values, current)
	}
	m := menu{Title: title, Name: name}
	for _, value := range values {
		m.Options = append(m.Options, option{value, cmp.Or(value, "all"), value == a.get(name)})
	}
	return m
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
