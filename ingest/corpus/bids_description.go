package corpus

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

// Citation is the Name, DOI and License of a published dataset. Each may be empty.
type Citation = catalog.Citation

// citations reads each dataset_description.json once, and holds them by their folder.
type citations map[string]Citation

// of returns what the BIDS dataset in a folder says of itself. A description that cannot be read
// costs only that, with a warning.
func (known citations) of(s *scan, root string) Citation {
	if _, read := known[root]; !read {
		known[root] = Citation{}
		if file, ok := s.find(root, "dataset_description.json"); ok {
			err := s.readText(file, func(text string) (err error) {
				known[root], err = parseCitation(text)
				return err
			})
			if err != nil {
				s.report.warn(err.Error() + "; the dataset's name, DOI and licence are left out")
			}
		}
	}
	return known[root]
}

var doiPrefix = regexp.MustCompile(`(?i)^(doi:\s*|https?://(dx\.)?doi\.org/)+`)

func parseCitation(text string) (Citation, error) {
	var fields struct{ Name, DatasetDOI, License any }
	if strings.TrimSpace(text) == "" {
		return Citation{}, nil
	}
	if err := json.Unmarshal([]byte(text), &fields); err != nil {
		return Citation{}, fmt.Errorf("it is not a JSON object: %w", err)
	}
	return Citation{
		Name:    oneLine(fields.Name),
		DOI:     doiPrefix.ReplaceAllString(oneLine(fields.DatasetDOI), ""),
		License: oneLine(fields.License),
	}, nil
}

// oneLine takes a text, or the list of texts that some converters write in its place.
func oneLine(field any) string {
	const longest = 500 // some paste a whole licence
	var words []string
	switch field := field.(type) {
	case string:
		words = strings.Fields(field)
	case []any:
		for _, item := range field {
			words = append(words, strings.Fields(oneLine(item))...)
		}
	}
	line := []rune(strings.Join(words, " "))
	if textfile.IsMissing(string(line)) {
		return ""
	}
	if len(line) > longest {
		return string(line[:longest]) + "…"
	}
	return string(line)
}
