package base

import (
	"bytes"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Text reads a field that ends at its first NUL, as UTF-8 or else as Windows-1252.
func Text(field []byte) string {
	field, _, _ = bytes.Cut(field, []byte{0})
	if !utf8.Valid(field) {
		field, _ = charmap.Windows1252.NewDecoder().Bytes(field) // every byte has a meaning
	}
	return strings.TrimSpace(string(field))
}

// Age returns a person's age in whole years, so that the birthdate cannot be worked out from it,
// or nil for the dates that anonymisers leave.
func Age(born, at time.Time) *float64 {
	if born.Year() <= 1900 || !at.After(born) {
		return nil
	}
	years := at.Year() - born.Year()
	if born.AddDate(years, 0, 0).After(at) {
		years--
	}
	return new(float64(years))
}
