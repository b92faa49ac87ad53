package labeltable

import (
	"bytes"
	"encoding/csv"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/eeglake/eeglake/edf"
)

func isEDF(data []byte) bool {
	return bytes.HasPrefix(data, []byte("0       ")) || bytes.HasPrefix(data, []byte("\xffBIOSEMI"))
}

// annotationsAsText writes an EDF+ file's annotations as a table, and returns when the file starts.
func annotationsAsText(data []byte) (string, time.Time, error) {
	file, err := edf.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return "", time.Time{}, err
	}
	annotations, err := file.Annotations()
	if err != nil {
		return "", time.Time{}, err
	}
	if len(annotations) == 0 {
		return "", time.Time{}, errors.New("it is an EDF file without annotations")
	}
	// With an exponent, no number can be taken for one with a thousands mark.
	number := func(x float64) string { return strconv.FormatFloat(x, 'e', -1, 64) }
	rows := [][]string{{Start, Duration, Label, Channel}}
	for _, a := range annotations {
		label, channel := SplitChannel(a.Text)
		rows = append(rows, []string{number(a.Onset), number(a.Duration), label, channel})
	}
	var text strings.Builder
	err = csv.NewWriter(&text).WriteAll(rows)
	return text.String(), file.Start, err
}

// SplitChannel takes the channel off an annotation such as "seizure@@F8", as EDF+ defines it.
func SplitChannel(annotation string) (label, channel string) {
	label, channel, _ = strings.Cut(annotation, "@@")
	if strings.TrimSpace(label) == "" || strings.TrimSpace(channel) == "" {
		return annotation, ""
	}
	return strings.TrimSpace(label), strings.TrimSpace(channel)
}

// Shift returns the seconds to add to times that count from origin, for a recording that begins at
// start. Starts that are days apart are the work of an anonymiser; nearer ones, of cropping.
func Shift(origin, start time.Time) float64 {
	apart := origin.Sub(start)
	if origin.IsZero() || start.IsZero() || apart.Abs() >= 24*time.Hour || isAnonymous(origin) != isAnonymous(start) {
		return 0
	}
	return apart.Seconds()
}

// isAnonymous recognises the date that EDF+ prescribes for an unknown one.
func isAnonymous(t time.Time) bool { return t.Format(time.DateOnly) == "1985-01-01" }
