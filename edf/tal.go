package edf

import (
	"bytes"
	"iter"
	"math"
	"strconv"
	"strings"
)

// Annotations are stored as time-stamped annotation lists (TALs), each ended by a NUL byte:
//
//	+onset [0x15 duration] 0x14 text 0x14 text 0x14 … 0x00
//
// A record's first TAL starts with an empty text, and its onset is the time of the record.
const (
	durationMark = "\x15"
	textEnd      = "\x14"
)

// parseTALs yields every text in the bytes of one annotation signal in one record, empty ones too.
func parseTALs(data []byte, repairs *repairLog) iter.Seq[Annotation] {
	return func(yield func(Annotation) bool) {
		for rest := bytes.TrimLeft(data, "\x00"); len(rest) > 0; rest = bytes.TrimLeft(rest, "\x00") {
			var tal []byte
			tal, rest, _ = bytes.Cut(rest, []byte{0})
			if !parseTAL(tal, repairs, yield) {
				return
			}
		}
	}
}

func parseTAL(tal []byte, repairs *repairLog, yield func(Annotation) bool) bool {
	timing, texts, found := bytes.Cut(tal, []byte(textEnd))
	a, ok := parseTiming(timing, repairs)
	if !found || !ok {
		if len(bytes.TrimSpace(tal)) > 0 {
			repairs.note("bad_annotation", "annotations without a readable time were skipped")
		}
		return true
	}
	keepsTime := len(texts) == 0 || bytes.HasPrefix(texts, []byte(textEnd))
	for more := true; more; more = len(texts) > 0 {
		var text []byte
		text, texts, _ = bytes.Cut(texts, []byte(textEnd))
		if keepsTime && len(text) > 0 && len(texts) > 0 && (text[0] == '+' || text[0] == '-') {
			if next, ok := parseTiming(text, repairs); ok {
				repairs.note("joined_annotations", "annotation lists that lack their closing NUL byte were told apart")
				a = next
				continue
			}
		}
		a.Text = strings.TrimSpace(repairs.decode(text))
		if !yield(a) {
			return false
		}
	}
	return true
}

func parseTiming(timing []byte, repairs *repairLog) (a Annotation, ok bool) {
	onset, duration, _ := strings.Cut(string(timing), durationMark)
	a.Onset, ok = repairs.parseNumber(strings.TrimSpace(onset))
	duration = strings.TrimSpace(duration)
	if ok && duration != "" {
		a.Duration, ok = repairs.parseNumber(duration)
	}
	// Some recorders count from 1970, so the bound is far above MaxSeconds.
	const largest = 4e9
	return a, ok && math.Abs(a.Onset) < largest && a.Duration >= 0 && a.Duration < largest
}

func appendTAL(dst []byte, a Annotation) []byte {
	onset := roundToNanoseconds(a.Onset)
	if !math.Signbit(onset) {
		dst = append(dst, '+')
	}
	dst = strconv.AppendFloat(dst, onset, 'f', -1, 64)
	if a.Duration > 0 {
		dst = append(dst, durationMark...)
		dst = strconv.AppendFloat(dst, roundToNanoseconds(a.Duration), 'f', -1, 64)
	}
	return append(dst, textEnd+a.Text+textEnd+"\x00"...)
}

// roundToNanoseconds removes the noise that sums and differences of decimal times leave.
func roundToNanoseconds(seconds float64) float64 { return math.Round(seconds*1e9) / 1e9 }
