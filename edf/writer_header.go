package edf

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// encode returns the header of a file that stores the given signals.
func (h *Header) encode(stored []Signal) ([]byte, error) {
	block := bytes.Repeat([]byte{' '}, blockBytes*(len(stored)+1))
	date, err := h.formatDate()
	if err != nil {
		return nil, err
	}
	texts := []string{
		fieldVersion:       versionEDF,
		fieldPatient:       h.Patient,
		fieldRecording:     h.Recording,
		fieldDate:          date,
		fieldTime:          h.Start.Format("15.04.05"),
		fieldHeaderBytes:   strconv.Itoa(len(block)),
		fieldRecords:       strconv.Itoa(h.Records),
		fieldRecordSeconds: numberText(h.RecordSeconds),
		fieldSignals:       strconv.Itoa(len(stored)),
	}
	if h.Format.plus() {
		texts[fieldFormat] = string(h.Format)
	} else if h.Format == BDF {
		texts[fieldFormat] = "24BIT"
	}
	if err := fillFields(splitFields(block, fileFieldWidths, 0, 1), texts); err != nil {
		return nil, err
	}
	if h.Format.family() == BDF {
		copy(block, versionBDF)
	}
	for i, s := range stored {
		err := fillFields(splitFields(block[blockBytes:], signalFieldWidths, i, len(stored)), []string{
			fieldLabel:       s.Label,
			fieldTransducer:  s.Transducer,
			fieldUnit:        strings.NewReplacer("\u00b5", "u", "\u03bc", "u").Replace(s.Unit),
			fieldPhysicalMin: numberText(s.PhysicalMin),
			fieldPhysicalMax: numberText(s.PhysicalMax),
			fieldDigitalMin:  strconv.Itoa(s.DigitalMin),
			fieldDigitalMax:  strconv.Itoa(s.DigitalMax),
			fieldPrefilter:   s.Prefilter,
			fieldSamples:     strconv.Itoa(s.SamplesPerRecord),
			fieldReserved:    "",
		})
		if err != nil {
			return nil, fmt.Errorf("signal %q: %w", s.Label, err)
		}
	}
	return block, nil
}

func fillFields(fields [][]byte, texts []string) error {
	for i, text := range texts {
		if len(text) > len(fields[i]) || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
			return fmt.Errorf("%q does not fit in a header field of %d printable ASCII characters", text, len(fields[i]))
		}
		copy(fields[i], text)
	}
	return nil
}

func (h *Header) formatDate() (string, error) {
	switch year := h.Start.Year(); {
	case h.Start.IsZero():
		return "01.01.85", nil // the standard's stand-in for an unknown date
	case year < 1985 || year > 2084:
		return "", fmt.Errorf("the header's date covers the years 1985 to 2084, not %d", year)
	}
	return h.Start.Format("02.01.06"), nil
}

func formatStartdate(start time.Time) string {
	if start.IsZero() {
		return "X"
	}
	return strings.ToUpper(start.Format(startdateLayout))
}

// formatNumber returns the closest text to v that fits a header field, and that text's value,
// which is NaN if there is none.
func formatNumber(v float64) (text string, stored float64) {
	const width = 8
	for decimals := width - 2; decimals >= 0; decimals-- {
		text = strconv.FormatFloat(v, 'f', decimals, 64)
		if decimals > 0 {
			text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
		}
		if stored, err := strconv.ParseFloat(text, 64); err == nil && len(text) <= width {
			return text, stored
		}
	}
	return "", math.NaN()
}

func numberText(v float64) string {
	text, _ := formatNumber(v)
	return text
}
