package brainvision

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

const (
	textPieceBytes = 256 << 10
	maxCellBytes   = 1 << 10
)

// textParser turns a table of numbers into float32. A line may be as long as the recording.
type textParser struct {
	decimal                byte
	separates              [256]bool
	skipLines, skipColumns int

	line, column int // of the next cell, from 0
	rows, width  int // of the numbers; width is 0 until a row gives it
	out          []byte
}

// parseText converts an ASCII data file once, so that it can be read like a binary one.
func (r *reader) parseText(file recording.File, vectorized bool) (samples, error) {
	p, err := r.newTextParser()
	if err != nil {
		return samples{}, err
	}
	if !vectorized {
		p.width = r.signals
	}
	scratch := &stored.Scratch{}
	r.Own(scratch)
	if err := p.convert(scratch, file); err != nil {
		return samples{}, fmt.Errorf("its data file, line %d: %w", p.line+1, err)
	}
	if vectorized && p.rows != r.signals {
		return samples{}, fmt.Errorf("its data file has %d lines of numbers for %d channels; export it again", p.rows, r.signals)
	}
	return samples{src: scratch, size: scratch.Size(), Type: stored.Float32}, nil
}

func (r *reader) newTextParser() (*textParser, error) {
	const section = "ASCII Infos"
	decimal, decimalErr := r.choice(section, "DecimalSymbol", ".", ",")
	skipLines, linesErr := r.count(section, "SkipLines")
	skipColumns, columnsErr := r.count(section, "SkipColumns")
	if err := cmp.Or(decimalErr, linesErr, columnsErr); err != nil {
		return nil, err
	}
	p := &textParser{decimal: decimal[0], skipLines: skipLines, skipColumns: skipColumns}
	for _, c := range []byte(" \t\r\n;,") {
		p.separates[c] = c != p.decimal
	}
	return p, nil
}

func (p *textParser) convert(dst io.Writer, file recording.File) error {
	buffer := make([]byte, 0, maxCellBytes+textPieceBytes+1)
	for at := int64(0); at < file.Size(); {
		piece := buffer[len(buffer):][:min(textPieceBytes, file.Size()-at)]
		if err := stored.ReadFull(file, piece, at); err != nil {
			return err
		}
		text := buffer[:len(buffer)+len(piece)]
		if at == 0 {
			text = bytes.TrimPrefix(text, []byte("\uFEFF"))
		}
		at += int64(len(piece))
		if at == file.Size() {
			text = append(text, '\n')
		}
		rest, err := p.parse(text)
		if err != nil {
			return err
		}
		if len(rest) > maxCellBytes {
			return notNumber(rest)
		}
		buffer = append(buffer[:0], rest...)
		if _, err := dst.Write(p.out); err != nil {
			return err
		}
		p.out = p.out[:0]
	}
	return nil
}

// parse appends the numbers of text to p.out, and returns the cell that its end cuts through.
func (p *textParser) parse(text []byte) (rest []byte, err error) {
	start := 0
	for i, c := range text {
		if !p.separates[c] {
			continue
		}
		if i > start {
			if err := p.addCell(text[start:i]); err != nil {
				return nil, err
			}
		}
		start = i + 1
		if c == '\n' {
			if err := p.endLine(); err != nil {
				return nil, err
			}
		}
	}
	return text[start:], nil
}

func (p *textParser) addCell(cell []byte) error {
	p.column++
	if p.line < p.skipLines || p.column <= p.skipColumns {
		return nil
	}
	value, ok := p.plainDecimal(cell)
	if !ok {
		var err error
		if value, err = strconv.ParseFloat(string(bytes.Replace(cell, []byte{p.decimal}, []byte("."), 1)), 64); err != nil {
			return notNumber(cell)
		}
	}
	p.out = binary.LittleEndian.AppendUint32(p.out, math.Float32bits(float32(value)))
	return nil
}

func notNumber(cell []byte) error {
	return fmt.Errorf("%s is not a number; check DecimalSymbol, SkipLines and SkipColumns in the header",
		textfile.Excerpt(string(cell)))
}

func (p *textParser) endLine() error {
	if p.line >= p.skipLines && p.column > 0 {
		numbers := p.column - p.skipColumns
		p.width = cmp.Or(p.width, numbers)
		if numbers != p.width || numbers < 1 {
			return fmt.Errorf("it has %d numbers where %d are expected; export it again", max(numbers, 0), max(p.width, 1))
		}
		p.rows++
	}
	p.line++
	p.column = 0
	return nil
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// plainDecimal reads numbers such as -12.345 several times as fast as strconv, and as exactly.
func (p *textParser) plainDecimal(cell []byte) (value float64, ok bool) {
	sign := 1.0
	if cell[0] == '-' {
		sign = -1
		cell = cell[1:]
	}
	if len(cell) == 0 || len(cell) >= len(powersOfTen) || cell[0] == p.decimal {
		return 0, false
	}
	digits := int64(0)
	decimals := -1
	for i, c := range cell {
		switch {
		case c-'0' <= 9:
			digits = digits*10 + int64(c-'0')
		case c == p.decimal && decimals < 0:
			decimals = len(cell) - i - 1
		default:
			return 0, false
		}
	}
	return sign * float64(digits) / powersOfTen[max(decimals, 0)], true
}
