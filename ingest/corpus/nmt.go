package corpus

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/eeglake/eeglake/internal/store/bucket"
	"github.com/eeglake/eeglake/internal/text/textfile"
)

const nmtName = "nmt"

// nmt is the NMT Scalp EEG Dataset: abnormal/train/0000002.edf, with Labels.csv on top.
var nmt = reader{names: []string{nmtName}, claim: claimNMT, describe: func(*description) error { return nil }}

var (
	nmtStem    = regexp.MustCompile(`^000\d{4}$`)
	nmtColumns = []textfile.Column{
		{Name: "recordname", Required: true},
		{Name: "label", Required: true},
		{Name: "loc", Required: true},
		ageColumn,
		sexColumn,
	}
)

// nmtEntry is what the folders or a row of Labels.csv say about a recording.
type nmtEntry struct {
	label, split string
	person
}

func isDiagnosis(label string) bool { return label == "normal" || label == "abnormal" }

func claimNMT(s *scan, files []*candidate, forced string) error {
	tables := make(map[string]*nmtTable)
	for _, c := range files {
		if !nmtStem.MatchString(c.stem) {
			continue
		}
		folders := nmtEntry{label: c.parent(2), split: splitNames[c.parent(1)]}
		laidOut := isDiagnosis(folders.label) && folders.split != ""
		table := new(nmtTable)
		if file, ok := s.findAbove(c.dir, "Labels.csv", 2); ok {
			if tables[file.Key] == nil {
				tables[file.Key] = readNMTTable(s, file)
			}
			table = tables[file.Key]
		}
		row, listed := table.rows[nmtKey(c.stem)]
		if !laidOut && !table.genuine && forced == "" {
			continue
		}
		if table.err != nil {
			return table.err
		}
		c.take(nmtName, c.stem, nmtName+"/"+c.stem)
		c.Known.Mains = 50
		c.Known.Age = row.age
		c.Known.Sex = row.sex
		switch {
		case laidOut && listed && (row.label != folders.label || row.split != folders.split):
			c.Problem = cmp.Or(c.Problem, fmt.Sprintf("its folders make it %s and %s, but Labels.csv says %s and %s; "+
				"move it, or mend its row",
				folders.label, folders.split, row.label, row.split))
		case laidOut:
			c.Known.Label = folders.label
			c.Split = folders.split
			if !listed {
				s.report.add("without age and sex, for lack of a row in Labels.csv", c.Path)
			}
		case listed:
			c.Known.Label = row.label
			c.Split = row.split
		default:
			s.lacksLabels(c, "a row in Labels.csv")
		}
	}
	return nil
}

type nmtTable struct {
	rows    map[string]nmtEntry
	genuine bool // it has NMT's columns, and so is not some other Labels.csv
	err     error
}

// nmtKey survives a spreadsheet that took "0000012" for a number.
func nmtKey(name string) string { return strings.TrimLeft(stemOf(name), "0") }

func readNMTTable(s *scan, file bucket.Info) *nmtTable {
	t := &nmtTable{rows: make(map[string]nmtEntry)}
	warn := func(message string) { s.report.warn(s.top.URL(file.Key) + ": " + message) }
	t.err = s.readText(file, func(text string) error {
		lower := strings.ToLower(text)
		t.genuine = strings.Contains(lower, "recordname") && strings.Contains(lower, "loc")
		table, err := textfile.ParseTable(text, nmtColumns...)
		if err != nil {
			return err
		}
		t.genuine = true
		for _, row := range table.Rows {
			key := nmtKey(row.Text("recordname"))
			entry := nmtEntry{strings.ToLower(row.Text("label")), splitNames[strings.ToLower(row.Text("loc"))], personOfRow(row, warn)}
			if !isDiagnosis(entry.label) || entry.split == "" {
				return row.Errorf("the label must be normal or abnormal and loc train or eval, not %s and %s",
					textfile.Excerpt(row.Text("label")), textfile.Excerpt(row.Text("loc")))
			}
			if earlier, ok := t.rows[key]; ok && (earlier.label != entry.label || earlier.split != entry.split) {
				return row.Errorf("it contradicts an earlier row for %s", row.Text("recordname"))
			}
			t.rows[key] = entry
		}
		return nil
	})
	return t
}
