package corpus

import (
	"strings"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

// peopleTables reads tables of ages and sexes, each once, and holds them by key and then by
// lower-case id.
type peopleTables map[string]map[string]person

// apply gives c the age and sex that the table in file has for id. A table that cannot be read
// costs only these, with a warning.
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
			for _, row := range table.Rows {
				people[personKey(row.Text(idColumn))] = personOfRow(row, warn)
			}
			return nil
		})
		if err != nil {
			s.report.warn(err.Error() + "; its ages and sexes are left out")
		}
	}
	p := people[personKey(id)]
	c.Known.Age = p.age
	c.Known.Sex = p.sex
}

func personKey(id string) string { return strings.TrimPrefix(strings.ToLower(id), "sub-") }
