package window

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

// ID returns the key of a recording's window: RECORDING@MILLISECONDS.
func ID(recordingID string, startSeconds float64) string {
	return recordingID + "@" + strconv.FormatInt(Milliseconds(startSeconds), 10)
}

// Milliseconds rounds a start as [ID] does.
func Milliseconds(seconds float64) int64 { return int64(math.Round(seconds * 1000)) }

// ParseID is the inverse of [ID]. If id has not that form, ok is false, and recordingID is whatever
// precedes its last @.
func ParseID(id string) (recordingID string, milliseconds int64, ok bool) {
	at := strings.LastIndexByte(id, '@')
	if at <= 0 {
		return "", 0, false
	}
	start, err := strconv.ParseUint(id[at+1:], 10, 63)
	if err != nil {
		return id[:at], 0, false
	}
	return id[:at], int64(start), true
}

// CompareIDs orders keys as strings, but a recording's windows by time. A key need not be a window's.
func CompareIDs(a, b string) int {
	if order := strings.Compare(withoutStart(a), withoutStart(b)); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}

func withoutStart(id string) string {
	if at := strings.LastIndexByte(id, '@'); at >= 0 {
		return id[:at+1]
	}
	return id
}
