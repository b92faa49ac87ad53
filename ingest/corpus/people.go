package corpus

import (
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/text/labeltable"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

// peopleTables reads tables of people, each once, and holds them by key and then by
// lower-case id.
type peopleTables map[string]map[string]person

// unlisted is the key of whoever has no row, so that a dataset has the table's columns all the same.
const unlisted = "\x00"

// apply gives c the age, sex and further columns that the table in file has for id. A table that
// cannot be read costs only these, with a warning.
func (tables peopleTables) apply(s *scan, c *candidate, file bucket.Info, idColumn, id string) {
	people, read := tables[file.Key]
	if !read {
		people = make(map[string]person)
		tables[file.Key] = people
		warn := func(message string) { s.report.warn(s.top.URL(file.Key) + ": " + message) }
		err := s.readText(file, func(text string) error {
			table, err := textfile.ParseTable(text, textfile.Column{Name: idColumn, Required: true}, ageColumn, sexColumn)
			if err != nil {
				return err
			}
			further := attributeColumns(furtherHeadings(table), table.Rows, warn)
			people[unlisted] = person{attributes: unknownAttributes(further)}
			for _, row := range table.Rows {
				p := personOfRow(row, warn)
				p.attributes = attributesOfRow(further, row)
				people[personKey(row.Text(idColumn))] = p
			}
			return nil
		})
		if err != nil {
			s.report.warn(err.Error() + "; its ages, sexes and further columns are left out")
		}
	}
	p, listed := people[personKey(id)]
	if !listed {
		p = people[unlisted]
	}
	c.Known.Age = p.age
	c.Known.Sex = p.sex
	c.Attributes = p.attributes
}

func furtherHeadings(table *textfile.Table) (headings []labeltable.Heading) {
	for place, heading := range table.Headings {
		if slices.Contains(table.Ignored, heading) {
			headings = append(headings, labeltable.Heading{Text: heading, Place: place})
		}
	}
	return headings
}

func personKey(id string) string { return strings.TrimPrefix(strings.ToLower(id), "sub-") }
