package edf

import (
	"regexp"
	"strings"
	"time"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

// Temple's headers say "Age:53", and Sleep-EDF's "Female_33yr".
var statedAge = regexp.MustCompile(`(?i)\bAge: ?(\d+(?:\.\d+)?)|_(\d+)yr\b`)

// demographicsOf reads the patient field, which in EDF+ is "code sex birthdate name". An age from
// a birthdate is rounded down to whole years, so that the date cannot be worked out from it.
func demographicsOf(h *edf.Header) (age *float64, sex string) {
	if match := statedAge.FindStringSubmatch(h.Patient); match != nil {
		years, _ := textfile.ParseNumber(match[1] + match[2])
		age = &years
	}
	words := strings.Fields(h.Patient)
	if len(words) < 3 {
		return age, ""
	}
	born, err := time.Parse("02-Jan-2006", words[2])
	if err != nil && words[2] != "X" {
		return age, "" // free text
	}
	// Anonymisers leave birthdates in 1899 or 1900, and start dates on the first day of 1985.
	realDates := born.Year() > 1900 && h.Start.After(born) && h.Start.Format(time.DateOnly) != "1985-01-01"
	if realDates && age == nil {
		years := h.Start.Year() - born.Year()
		if born.AddDate(years, 0, 0).After(h.Start) {
			years--
		}
		age = new(float64(years))
	}
	return age, words[1]
}
