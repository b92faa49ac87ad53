package textfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/eeglake/eeglake/internal/text/csvout"
)

// titleLines is how far down a header is looked for.
const titleLines = 100

var delimiters = []rune{'\t', ',', ';', '|'}

// Column is a column that a caller wants from a table.
type Column struct {
	Name     string
	Aliases  []string // other names for it, best first
	Required bool
	Numeric  bool // its cells tell how the table writes decimals
	// Resembles recognises headings that only help to find the header. The caller then picks among
	// them, and calls Assign.
	Resembles func(heading string) bool
}

// Table is a CSV or TSV file.
type Table struct {
	Rows     []Row
	Headings []string // of all columns, in order; a wanted one goes by its Name
	Written  []string // the same, as the file has them
	Ignored  []string // the headings of the columns that were not wanted

	line    int // of the header
	places  map[string]int
	decimal decimalMarks
}

// Row is a line of a table that is neither blank nor a comment.
type Row struct {
	Line  int
	cells []string
	table *Table
}

// ParseTable reads the output of Decode as a table with a header. It finds the delimiter, skips
// titles, comments and blank rows, and matches headings regardless of case and punctuation.
func ParseTable(text string, columns ...Column) (*Table, error) {
	h, err := findHeader(text, columns)
	if err != nil {
		return nil, err
	}
	t := &Table{places: h.places, Headings: slices.Clone(h.cells), Written: h.cells, line: h.line}
	for place, heading := range t.Headings {
		t.Headings[place] = csvout.Restored(heading)
	}
	for name, place := range h.places {
		t.Headings[place] = name
	}
	if err := t.checkHeadings(h); err != nil {
		return nil, err
	}
	// Quotes inside a bare cell are harmless, but only the lenient parser takes them.
	err = t.readRows(h, false)
	if errors.Is(err, csv.ErrBareQuote) {
		err = t.readRows(h, true)
	}
	if err != nil {
		return nil, err
	}
	t.decimal.semicolons = h.delimiter == ';'
	for _, column := range columns {
		t.learnDecimals(column)
	}
	return t, nil
}

func (t *Table) learnDecimals(column Column) {
	if column.Numeric {
		for _, row := range t.Rows {
			t.decimal.learn(row.Text(column.Name))
		}
	}
}

// Find returns the place of the column with that heading, or -1.
func (t *Table) Find(heading string) int {
	return slices.IndexFunc(t.Written, func(written string) bool { return SameHeading(written, heading) })
}

// Assign makes the column at that place a wanted one.
func (t *Table) Assign(column Column, place int) error {
	heading := t.Written[place]
	isSame := func(other string) bool { return SameHeading(other, heading) }
	if slices.ContainsFunc(t.Written[place+1:], isSame) {
		return errTwice(t.line, heading)
	}
	t.places[column.Name] = place
	t.Headings[place] = column.Name
	t.Ignored = slices.DeleteFunc(t.Ignored, isSame)
	t.learnDecimals(column)
	return nil
}

// SameHeading compares headings regardless of case and punctuation.
func SameHeading(a, b string) bool { return headingKey(a) == headingKey(b) }

func errTwice(line int, heading string) error {
	return fmt.Errorf("line %d: the header names the column %s twice; remove one", line, Excerpt(heading))
}

// Has reports whether the table has the column of that name.
func (t *Table) Has(name string) bool {
	_, ok := t.places[name]
	return ok
}

// Text returns a cell without surrounding space, or "" if it or its column is absent.
func (r Row) Text(name string) string {
	if place, ok := r.table.places[name]; ok {
		return r.Cell(place)
	}
	return ""
}

// Cell is Text for the column at that place in Headings.
func (r Row) Cell(place int) string {
	if place < len(r.cells) {
		return csvout.Restored(r.cells[place])
	}
	return ""
}

// Errorf returns an error that names the row's line.
func (r Row) Errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", r.Line, fmt.Errorf(format, args...))
}

type header struct {
	line      int
	delimiter rune
	cells     []string
	places    map[string]int
	body      string // the text below it
}

// findHeader picks the line and delimiter that yield the most wanted columns.
func findHeader(text string, columns []Column) (header, error) {
	var best header
	most := 0
	for line, rest := 1, text; line <= titleLines && rest != ""; line++ {
		var current string
		current, rest, _ = strings.Cut(rest, "\n")
		for _, delimiter := range delimiters {
			cells, _ := newCSVReader(current, delimiter, true).Read()
			places := placeColumns(cells, columns)
			if found := len(places) + resembling(cells, columns); found > most {
				most = found
				best = header{line, delimiter, trimCells(cells), places, rest}
			}
		}
	}
	if strings.TrimSpace(text) == "" {
		return best, errors.New("it is empty")
	}
	var names []string
	for _, column := range columns {
		if _, found := best.places[column.Name]; column.Required && !found && best.line > 0 {
			return best, fmt.Errorf("line %d: the header has no column %q, only %s",
				best.line, column.Name, Excerpt(strings.Join(best.cells, ", ")))
		}
		names = append(names, column.Name)
	}
	if best.line == 0 {
		return best, fmt.Errorf("it has no header: a line that names columns such as %s, between commas, semicolons or tabs",
			strings.Join(names, ", "))
	}
	return best, nil
}

// resembling counts the cells that look like wanted headings. A line of one cell may be a title, and
// one with numbers is a row.
func resembling(cells []string, columns []Column) (count int) {
	for _, cell := range cells {
		if _, isNumber := ParseNumber(strings.TrimSpace(cell)); isNumber {
			return 0
		}
		resembles := func(c Column) bool { return c.Resembles != nil && c.Resembles(cell) }
		if slices.ContainsFunc(columns, resembles) && (len(cells) > 1 || !strings.Contains(cell, " ")) {
			count++
		}
	}
	return count
}

func placeColumns(cells []string, columns []Column) map[string]int {
	keys := make([]string, len(cells))
	for i, cell := range cells {
		keys[i] = headingKey(cell)
	}
	places := make(map[string]int)
	for _, column := range columns {
		for _, name := range append([]string{column.Name}, column.Aliases...) {
			if i := slices.Index(keys, headingKey(name)); i >= 0 && column.Resembles == nil {
				places[column.Name] = i
				break
			}
		}
	}
	return places
}

// headingKey makes "Start (s)" and "start_s" the same.
func headingKey(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

func (t *Table) checkHeadings(h header) error {
	wanted := make(map[string]int)
	for _, place := range h.places {
		wanted[headingKey(h.cells[place])] = place
	}
	for i, heading := range h.cells {
		switch place, ok := wanted[headingKey(heading)]; {
		case ok && place != i:
			return errTwice(h.line, heading)
		case !ok && heading != "":
			t.Ignored = append(t.Ignored, heading)
		}
	}
	return nil
}

func (t *Table) readRows(h header, lenient bool) error {
	t.Rows = nil
	reader := newCSVReader(h.body, h.delimiter, lenient)
	for {
		cells, err := reader.Read()
		if err == io.EOF {
			return nil
		}
		if parse, ok := errors.AsType[*csv.ParseError](err); ok {
			return fmt.Errorf("line %d: %w; close the quote, or double it inside a quoted cell", h.line+parse.StartLine, parse.Err)
		}
		line, _ := reader.FieldPos(0)
		row := Row{Line: h.line + line, cells: trimCells(cells), table: t}
		comment := len(row.cells) > 0 && strings.HasPrefix(row.cells[0], "#") &&
			(len(row.cells) == 1 || strings.HasPrefix(row.cells[0], "# "))
		switch {
		case len(row.cells) == 0 || comment || slices.Equal(row.cells, h.cells):
			continue
		case len(row.cells) > len(t.Headings):
			return row.Errorf("it has %d cells, but the header has %d; put quotes round a cell that holds %q",
				len(row.cells), len(t.Headings), h.delimiter)
		case len(cells) == 1 && len(t.Headings) > 1:
			return row.Errorf("%s is not a row of cells with %q between them, like the header", Excerpt(cells[0]), h.delimiter)
		case lenient && slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, "\n") }):
			return row.Errorf("a quote is not closed on this line")
		}
		t.Rows = append(t.Rows, row)
	}
}

func newCSVReader(text string, delimiter rune, lenient bool) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = delimiter
	reader.FieldsPerRecord = -1
	reader.LazyQuotes = lenient
	reader.TrimLeadingSpace = delimiter != '\t' // it would swallow empty cells
	return reader
}

// trimCells removes the space round cells, and the empty cells at the end of a row.
func trimCells(cells []string) []string {
	last := -1
	for i, cell := range cells {
		cells[i] = strings.TrimFunc(cell, isPadding)
		if cells[i] != "" {
			last = i
		}
	}
	return cells[:last+1]
}

func isPadding(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' }
