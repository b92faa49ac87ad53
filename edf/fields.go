package edf

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// The header is one block for the file and one more for each signal.
const blockBytes = 256

// The fields of the first block, in order, with their widths.
const (
	fieldVersion = iota
	fieldPatient
	fieldRecording
	fieldDate
	fieldTime
	fieldHeaderBytes
	fieldFormat
	fieldRecords
	fieldRecordSeconds
	fieldSignals
)

var fileFieldWidths = []int{8, 80, 80, 8, 8, 8, 44, 8, 8, 4}

// The fields of a signal. The file has all signals' labels, then all their transducers, and so on.
const (
	fieldLabel = iota
	fieldTransducer
	fieldUnit
	fieldPhysicalMin
	fieldPhysicalMax
	fieldDigitalMin
	fieldDigitalMax
	fieldPrefilter
	fieldSamples
	fieldReserved
)

var signalFieldWidths = []int{16, 80, 8, 8, 8, 8, 8, 80, 8, 32}

const (
	versionEDF = "0"
	versionBDF = "\xffBIOSEMI"
)

// splitFields returns the fields of item i out of the n whose fields are interleaved in block.
// They share its memory.
func splitFields(block []byte, widths []int, i, n int) [][]byte {
	fields := make([][]byte, len(widths))
	for f, width := range widths {
		fields[f] = block[i*width : (i+1)*width]
		block = block[n*width:]
	}
	return fields
}

// repairLog decodes text and numbers leniently, and keeps the first repair of each kind.
type repairLog []Repair

func (l *repairLog) note(kind, format string, args ...any) {
	if !slices.ContainsFunc(*l, func(r Repair) bool { return r.Kind == kind }) {
		*l = append(*l, Repair{kind, fmt.Sprintf(format, args...)})
	}
}

// decode reads UTF-8 where that is valid, else Latin-1.
func (l *repairLog) decode(raw []byte) string {
	if utf8.Valid(raw) {
		return string(raw)
	}
	l.note("latin1", "text that is not UTF-8 was read as Latin-1")
	runes := make([]rune, len(raw))
	for i, b := range raw {
		runes[i] = rune(b)
	}
	return string(runes)
}

func (l *repairLog) text(field []byte) string {
	field, _, padded := bytes.Cut(field, []byte{0})
	if padded {
		l.note("nul_padding", "header fields were cut at their first NUL byte")
	}
	return strings.TrimSpace(l.decode(field))
}

func (l *repairLog) unit(field []byte) string {
	const shiftJISMu = "\x83\xca"
	return l.text(bytes.Replace(field, []byte(shiftJISMu), []byte("µ"), 1))
}

func (l *repairLog) number(field []byte) (float64, bool) {
	return l.parseNumber(l.text(field))
}

func (l *repairLog) parseNumber(text string) (float64, bool) {
	// ParseFloat alone would also take "nan", "inf" and hexadecimal.
	if strings.Trim(text, "0123456789+-.,eE") != "" {
		return 0, false
	}
	v, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil {
		return 0, false
	}
	if strings.Contains(text, ",") {
		l.note("decimal_comma", "commas in numbers were read as decimal points, as in %q", text)
	}
	return v, true
}

// integer also accepts whole numbers that are written like "256.0".
func (l *repairLog) integer(field []byte) (int, bool) {
	v, ok := l.number(field)
	if !ok || v != math.Trunc(v) || math.Abs(v) > 1e9 {
		return 0, false
	}
	return int(v), true
}
