package corpus

import (
	"cmp"
	"strings"

	"github.com/eeglake/eeglake/internal/text/textfile"
)

// oldest is above any real age: Temple writes 999 for one that it withholds.
const oldest = 125

var (
	ageColumn = textfile.Column{Name: "age", Aliases: []string{"age_years"}, Numeric: true}
	sexColumn = textfile.Column{Name: "sex", Aliases: []string{"gender"}}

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
	age        *float64
	sex        string
	attributes []Attribute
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

// addPersonOfHeader fills in what the corpus does not say of the person, and the file does.
func (d *description) addPersonOfHeader() {
	if d.Age == nil && d.header.Age != nil {
		d.Age = plausibleAge(*d.header.Age)
	}
	d.Sex = cmp.Or(d.Sex, sexes[strings.ToLower(d.header.Sex)])
}
