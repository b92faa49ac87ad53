package frameio

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

// readCSV reads a table as spreadsheets and data frames save it, and infers its columns' types.
func readCSV(data []byte, options ReadOptions) (frame.Frame, error) {
	text, err := textfile.Decode(data, options.Warn)
	if err != nil {
		return nil, err
	}
	var wanted []textfile.Column
	for i, field := range options.Known {
		wanted = append(wanted, textfile.Column{Name: field.Name, Required: i < options.Required})
	}
	table, err := textfile.ParseTable(text, wanted...)
	if err != nil && options.Headless && !strings.Contains(text, wanted[0].Name) {
		list := text
		text = wanted[0].Name + "\n" + list
		table, err = textfile.ParseTable(text, wanted...)
		if err != nil { // as when a key has a comma
			return frame.Frame{frame.NewStrings(wanted[0].Name, nonEmptyLines(list))}, nil
		}
	}
	if err != nil {
		return nil, err
	}
	warnOfTotal(table.Rows, options.Warn)
	var columns []csvColumn
	var numeric []textfile.Column
	plain := true
	for place, name := range table.Headings {
		c := csvColumn{Field: frame.Field{Name: name}, place: place}
		if name == "" {
			if slices.ContainsFunc(table.Rows, func(row textfile.Row) bool { return row.Cell(place) != "" }) {
				options.Warn(fmt.Sprintf("column %d has no heading, and is left out", place+1))
			}
			continue
		}
		c.infer(table.Rows, options)
		if c.Type == frame.Float || c.Type == frame.Int {
			numeric = append(numeric, textfile.Column{Name: name, Numeric: true})
			plain = plain && c.plain
		}
		columns = append(columns, c)
	}
	if !plain {
		// Whether 1.234 has decimals can only be told from the table's other numbers.
		if table, err = textfile.ParseTable(text, append(wanted, numeric...)...); err != nil {
			return nil, err
		}
	}
	rows := make(frame.Frame, len(columns))
	for i, c := range columns {
		if rows[i], err = c.read(table.Rows, plain); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

func nonEmptyLines(text string) (lines []string) {
	for line := range strings.Lines(text) {
		if line := strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

// warnOfTotal points out a spreadsheet's row of sums. It stays, since Total could be a key.
func warnOfTotal(rows []textfile.Row, warn func(string)) {
	if len(rows) < 2 {
		return
	}
	last := rows[len(rows)-1].Cell(0)
	if slices.Contains([]string{"total", "totals", "grand total", "sum"}, strings.ToLower(strings.TrimSuffix(last, ":"))) {
		warn(fmt.Sprintf("the last row, %q, is read like any other; delete it if it holds sums", last))
	}
}

type csvColumn struct {
	frame.Field
	place int
	plain bool // its numbers are spelt as programs spell them
}

// infer sets the type. Codes such as 007, and integers that a float would round, stay text.
func (c *csvColumn) infer(rows []textfile.Row, options ReadOptions) {
	var cells, bools, ints, plain, numbers, lists, codes int
	for _, row := range rows {
		cell := row.Cell(c.place)
		if _, ok := plainFloat(cell); ok {
			plain++
			numbers++
			if digits := strings.TrimPrefix(cell, "-"); strings.Trim(digits, "0123456789") == "" {
				if _, err := strconv.ParseInt(cell, 10, 64); err != nil || len(digits) > 1 && digits[0] == '0' {
					codes++
				}
				ints++
			}
		} else if textfile.IsMissing(cell) {
			continue
		} else if _, ok := parseBool(cell); ok {
			bools++
		} else if looksLikeList(cell) {
			lists++
		} else if looksNumeric(cell) {
			numbers++
		}
		cells++
	}
	c.plain = plain == cells
	switch known := frame.Find(options.Known, c.Name); {
	case known >= 0:
		c.Type = options.Known[known].Type
	case cells == 0 || codes > 0:
		c.Type = frame.String
	case bools == cells:
		c.Type = frame.Bool
	case ints == cells:
		c.Type = frame.Int
	case numbers == cells, options.Features && 2*numbers >= cells:
		c.Type = frame.Float
	case lists == cells, options.Features && 2*lists >= cells:
		c.Type = frame.Vector
	default:
		c.Type = frame.String
	}
}

func plainFloat(cell string) (float64, bool) {
	if cell == "" || strings.ContainsAny(cell, "xX_") {
		return 0, false
	}
	x, err := strconv.ParseFloat(cell, 64)
	return x, err == nil
}

// looksNumeric accepts digits with decimal and thousands marks, but not a date such as 1.2.2024.
func looksNumeric(cell string) bool {
	if _, ok := textfile.ParseNumber(cell); ok {
		return true
	}
	separates := func(r rune) bool { return strings.ContainsRune(".,'’", r) || unicode.IsSpace(r) }
	groups := strings.FieldsFunc(strings.TrimLeft(cell, "+-−"), separates)
	allDigits := strings.Trim(strings.Join(groups, ""), "0123456789") == ""
	return allDigits && len(groups) > 1 && len(groups[0]) <= 3 && len(groups[1]) == 3
}

func parseBool(cell string) (value, ok bool) {
	value = strings.EqualFold(cell, "true")
	return value, value || strings.EqualFold(cell, "false")
}

func (c csvColumn) read(rows []textfile.Row, plain bool) (*frame.Column, error) {
	var lengths []int
	var dates dateOrder
	if c.Type == frame.Time {
		dates = dateOrderOf(rows, c.place)
	}
	out := frame.Nulls(c.Field, len(rows))
	for i, row := range rows {
		cell := row.Cell(c.place)
		if x, ok := plainFloat(cell); c.Type == frame.Float && ok && (plain || math.IsNaN(x) || math.IsInf(x, 0)) {
			if !math.IsNaN(x) { // which is how many programs write a missing number
				out.Floats[i] = x
				out.Null[i] = false
			}
			continue
		}
		if c.Type == frame.Vector {
			lengths = append(lengths, 0)
		}
		if cell == "" || c.Type != frame.String && textfile.IsMissing(cell) {
			continue
		}
		var err error
		switch out.Null[i] = false; c.Type {
		case frame.String:
			out.Strings[i] = cell
		case frame.Bool:
			out.Bools[i], _ = parseBool(cell)
		case frame.Int:
			out.Ints[i], _ = strconv.ParseInt(cell, 10, 64)
		case frame.Float:
			if out.Floats[i], _, err = row.Number(c.Name); err != nil {
				return nil, err
			}
		case frame.Time:
			t, failure := dates.parse(cell)
			out.Ints[i] = t.UnixMicro()
			err = failure
		case frame.Vector:
			before := len(out.Vectors)
			out.Vectors, err = appendList(out.Vectors, cell)
			lengths[i] = len(out.Vectors) - before
		}
		if err != nil {
			return nil, row.Errorf("%s is %s: %w", c.Name, textfile.Excerpt(cell), err)
		}
	}
	if c.Type != frame.Vector {
		return out, nil
	}
	field := frame.Field{Name: c.Name, Type: frame.Vector, Dim: firstLength(lengths)}
	out, _, err := vectorsFromLists(field, out.Vectors, lengths, 0)
	return out, err
}

// appendList reads a list as JSON or NumPy prints it.
func appendList(dst []float32, cell string) ([]float32, error) {
	inner, opened := strings.CutPrefix(cell, "[")
	inner, closed := strings.CutSuffix(inner, "]")
	if !opened || !closed {
		return nil, errNotAList
	}
	for item := range strings.FieldsFuncSeq(inner, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		x, err := strconv.ParseFloat(item, 32)
		if err != nil {
			return nil, fmt.Errorf("%w, in full, and not %s", errNotAList, textfile.Excerpt(item))
		}
		dst = append(dst, float32(x))
	}
	return dst, nil
}

var errNotAList = errors.New("write a vector as [0.5, -1, 2]")

func looksLikeList(cell string) bool {
	start := cell[:min(len(cell), 8)]
	return strings.HasPrefix(cell, "[") && strings.ContainsAny(start, "0123456789") && !strings.ContainsAny(cell, `'"`)
}
