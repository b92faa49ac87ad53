package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
	"unicode/utf8"
)

// print writes a command's result to stdout: as JSON with --json, else through human.
func (a *app) print(result any, human func(t *textTable)) error {
	if a.json {
		return a.printJSON(result)
	}
	t := newTextTable(a.results())
	human(t)
	return t.flush()
}

func (a *app) printJSON(result any) error {
	enc := json.NewEncoder(a.results())
	enc.SetIndent("", "  ")
	enc.SetEscapeHTML(false)
	return enc.Encode(result)
}

// notef tells the user something on stderr.
func (a *app) notef(format string, args ...any) {
	fmt.Fprintln(a.stderr, printableLines(fmt.Sprintf(format, args...)))
}

// warn is the callback through which the packages warn.
func (a *app) warn(message string) {
	if a.caller != nil {
		a.caller.Warn(a.caller.spelling.Text(printableLines(message)))
		return
	}
	a.notef("warning: %s", message)
}

// textTable aligns consecutive rows in columns. A line between rows starts a new table.
type textTable struct{ w *tabwriter.Writer }

func newTextTable(w io.Writer) *textTable {
	return &textTable{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)}
}

func (t *textTable) row(cells ...any) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = printable(fmt.Sprint(cell))
	}
	fmt.Fprintln(t.w, strings.Join(texts, "\t"))
}

func (t *textTable) linef(format string, args ...any) {
	fmt.Fprintln(t.w, printableLines(fmt.Sprintf(format, args...)))
}

func (t *textTable) flush() error { return t.w.Flush() }

// printable escapes control characters, so that a label or a file name cannot drive the terminal.
func printable(text string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl) {
		return text
	}
	var out strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func printableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = printable(line)
	}
	return strings.Join(lines, "\n")
}
