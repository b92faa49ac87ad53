package explorer

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// A mistake is a parameter's value that cannot be used. The page is shown without it.
type mistake struct {
	parameter, message string
	status             int
}

func (a *address) fail(parameter, format string, args ...any) {
	a.mistakes = append(a.mistakes, mistake{parameter, fmt.Sprintf(format, args...), http.StatusBadRequest})
}

// blame takes an error that the visitor can mend in a field for a mistake, and returns any other.
func (a *address) blame(parameter string, err error) error {
	if err == nil || statusOf(err) >= http.StatusInternalServerError {
		return err
	}
	a.mistakes = append(a.mistakes, mistake{parameter, err.Error(), statusOf(err)})
	return nil
}

// parseNumber takes a comma for a decimal point too.
func parseNumber(text string) (float64, error) {
	return strconv.ParseFloat(strings.Replace(strings.TrimSpace(text), ",", ".", 1), 64)
}

func (a *address) number(name string, fallback, low, high float64) float64 {
	text := a.get(name)
	if text == "" {
		return fallback
	}
	x, err := parseNumber(text)
	if err != nil || !(x >= low && x <= high) {
		a.fail(name, "%s must be a number from %g to %g, not %q", name, low, high, text)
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
		x, err := parseNumber(part)
		seconds = seconds*60 + x
		if err != nil || !(x >= 0 && seconds <= longest) {
			a.fail(name, "write a time such as 95, 1:35 or 0:01:35, not %q", text)
			return fallback
		}
	}
	return seconds
}

// choice reads one of some words, of which the first is the default.
func (a *address) choice(name string, words ...string) string {
	word := cmp.Or(a.get(name), words[0])
	if !slices.Contains(words, word) {
		named := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return word == "" })
		a.fail(name, "%s must be one of %s, not %q", name, strings.Join(named, ", "), word)
		return words[0]
	}
	return word
}

// field is a form's input for a parameter.
type field struct {
	Name, Value string

	at *address
}

// field shows a value, or what was typed if that was a mistake. Call it after reading the parameter.
func (a *address) field(name, value string) field {
	a.inForm = append(a.inForm, name)
	f := field{name, value, a}
	if f.Problem() != "" {
		f.Value = a.typed.Get(name)
	}
	return f
}

// Problem says what is wrong with the field, if anything is.
func (f field) Problem() string {
	for _, m := range f.at.mistakes {
		if m.parameter == f.Name {
			return m.message
		}
	}
	return ""
}

// otherProblems returns the mistakes that have no field to stand beside.
func (a *address) otherProblems() (messages []string) {
	for _, m := range a.mistakes {
		if !slices.Contains(a.inForm, m.parameter) && !slices.Contains(messages, m.message) {
			messages = append(messages, m.message)
		}
	}
	return messages
}

// menu is a form's choice of a parameter.
type menu struct {
	field
	Title   string
	Form    string // the id of its form, if it stands outside that
	Options []option
}

type option struct {
	Value, Text string
	Selected    bool
}

// menu offers values, and whatever else the parameter is now. The empty value reads as all.
func (a *address) menu(title, name string, values ...string) menu {
	m := menu{field: a.field(name, a.get(name)), Title: title}
	if m.Value != "" && !slices.Contains(values, m.Value) {
		values = append(slices.Clip(values), m.Value)
	}
	for _, value := range values {
		m.Options = append(m.Options, option{value, cmp.Or(value, "all"), value == m.Value})
	}
	return m
}

// naming returns m with another text for the empty value.
func (m menu) naming(empty string) menu {
	m.Options[0].Text = empty
	return m
}

func formatNumber(x float64) string { return strconv.FormatFloat(math.Round(x*1e6)/1e6, 'f', -1, 64) }
