// Package csvout writes CSV that is safe to open in a spreadsheet: no cell can become a formula.
package csvout

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Writer buffers its rows, so call Flush.
type Writer struct{ out *bufio.Writer }

// NewWriter starts a table with its header.
func NewWriter(out io.Writer, columns []string) *Writer {
	w := &Writer{bufio.NewWriter(out)}
	header := make([]any, len(columns))
	for i, name := range columns {
		header[i] = name
	}
	_ = w.Row(header...) // the buffer keeps an error for the next call
	return w
}

// Row writes cells that are nil, a string, a number, a bool, a time.Time, a []float32 or a []bool.
// Nil, NaN and infinity leave the cell empty, a time is RFC 3339 in UTC, and a list is JSON. Text
// that a spreadsheet could take for a formula gets an apostrophe in front.
func (w *Writer) Row(cells ...any) error {
	line := w.out.AvailableBuffer()
	for i, cell := range cells {
		if i > 0 {
			line = append(line, ',')
		}
		line = appendCell(line, cell)
	}
	if len(line) == 0 {
		line = append(line, `""`...) // readers skip a blank line
	}
	_, err := w.out.Write(append(line, '\n'))
	return err
}

// Flush writes out the buffered rows.
func (w *Writer) Flush() error { return w.out.Flush() }

func appendCell(dst []byte, cell any) []byte {
	switch v := cell.(type) {
	case nil:
		return dst
	case string:
		return appendText(dst, v)
	case float32:
		return appendFloat(dst, float64(v), 32)
	case float64:
		return appendFloat(dst, v, 64)
	case bool, int, int32, int64:
		return fmt.Append(dst, v)
	case time.Time:
		return v.UTC().AppendFormat(dst, time.RFC3339Nano)
	case []float32:
		return appendList(dst, v)
	case []string:
		list, _ := json.Marshal(v) // cannot fail
		return appendText(dst, string(list))
	case []bool:
		return appendList(dst, v)
	}
	return appendText(dst, fmt.Sprint(cell))
}

func appendFloat(dst []byte, v float64, bits int) []byte {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return dst
	}
	return strconv.AppendFloat(dst, v, 'g', -1, bits)
}

func appendList[T float32 | bool](dst []byte, items []T) []byte {
	dst = append(dst, `"[`...)
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendCell(dst, item)
	}
	return append(dst, `]"`...)
}

// formulaStarts includes the full-width forms, which East Asian spreadsheets accept too.
const formulaStarts = "=+-@＝＋－＠"

var number = regexp.MustCompile(`^[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)

func startsLikeFormula(text string) bool {
	visible := strings.TrimLeftFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) })
	first, _ := utf8.DecodeRuneInString(visible)
	return strings.ContainsRune(formulaStarts, first) || strings.IndexAny(text, "\t\r\n") == 0
}

func looksDefused(text string) bool {
	return strings.HasPrefix(text, "'") && startsLikeFormula(strings.TrimLeft(text, "'"))
}

// defused returns text with an apostrophe in front, if a spreadsheet could take it for a formula, or
// Restored would take one away. A number is no formula.
func defused(text string) string {
	if startsLikeFormula(text) && !number.MatchString(text) || looksDefused(text) {
		return "'" + text
	}
	return text
}

// Restored returns a cell as it was before a [Writer] guarded it.
func Restored(cell string) string {
	if looksDefused(cell) {
		return cell[1:]
	}
	return cell
}

func quoted(text, special string) string {
	if !strings.ContainsAny(text, special) {
		return text
	}
	return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
}

// appendText quotes semicolons and tabs too, because spreadsheets may split at them.
func appendText(dst []byte, text string) []byte {
	return append(dst, quoted(defused(text), "\",;\t\r\n")...)
}

// TabCell returns text as a cell of a tab-separated table, which is as safe as a [Writer]'s.
func TabCell(text string) string { return quoted(defused(text), "\"\t\r\n") }
