package corpus

import (
	"regexp"
	"strings"
	"time"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

// oldest is above any real age: Temple writes 999 for one that it withholds.
const oldest = 125

var (
	ageColumn = textfile.Column{Name: "age", Aliases: []string{"age_years"}, Numeric: true}
	sexColumn = textfile.Column{Name: "sex", Aliases: []string{"gender"}}

	// Temple's headers say "Age:53", and Sleep-EDF's "Female_33yr".
	statedAge = regexp.MustCompile(`(?i)\bAge: ?(\d+(?:\.\d+)?)|_(\d+)yr\b`)

	sexes = map[string]string{
		"f": "female", "female": "female", "woman": "female",
		"m": "male", "male": "male", "man": "male",
		"o": "other", "other": "other",
	}
)

func plausibleAge(years float64) *float64 {
	if years < 0 || years > oldest {
		return nil
	}
	return &years
}

// person is what a table's row says about someone.
type person struct {
	age *float64
	sex string
}

// personOfRow takes a value that it does not understand, such as the age "89+" or the sex "1", as
// unknown, and tells warn.
func personOfRow(row textfile.Row, warn func(string)) person {
	var p person
	if years, ok, err := row.Number(ageColumn.Name); err != nil {
		warn("ages that are not plain numbers of years are left empty")
	} else if ok {
		p.age = plausibleAge(years)
	}
	cell := strings.ToLower(row.Text(sexColumn.Name))
	p.sex = sexes[cell]
	if p.sex == "" && !textfile.IsMissing(cell) && cell != "not specified" && cell != "unknown" {
		warn("sexes other than female, male and other, or their first letters, are left empty")
	}
	return p
}

// demographicsOf reads the patient field, which in EDF+ is "code sex birthdate name". An age from
// a birthdate is rounded down to whole years, so that the date cannot be worked out from it.
func demographicsOf(h *edf.Header) (age *float64, sex string) {
	if match := statedAge.FindStringSubmatch(h.Patient); match != nil {
		years, _ := textfile.ParseNumber(match[1] + match[2])
		age = plausibleAge(years)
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
	if realDates && !statedAge.MatchString(h.Patient) {
		years := h.Start.Year() - born.Year()
		if born.AddDate(years, 0, 0).After(h.Start) {
			years--
		}
		age = plausibleAge(float64(years))
	}
	return age, sexes[strings.ToLower(words[1])]
}
