package eval

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/textfile"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// An idColumn is a column by which a label file can name rows.
type idColumn struct {
	textfile.Column
	of func(Row) string
}

// labelFromFile replaces the rows' labels with those in a file's column. The file names rows by
// the finest of the view's key, recording_id and subject_id that it has, with or without the corpus.
func labelFromFile(rows []Row, key, path, column string, warn func(string)) error {
	ids := []idColumn{
		{
			textfile.Column{Name: featurestore.RecordingID, Aliases: []string{"recording"}},
			func(r Row) string { return r.Recording },
		},
		{
			textfile.Column{Name: featurestore.SubjectID, Aliases: []string{"subject", "participant_id"}},
			func(r Row) string { return r.Subject },
		},
	}
	if key != featurestore.RecordingID && key != featurestore.SubjectID {
		ids = slices.Insert(ids, 0, idColumn{
			textfile.Column{Name: key, Aliases: []string{"key"}}, func(r Row) string { return r.Key },
		})
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	warnOfFile := func(message string) { warn(path + ": " + message) }
	labels, id, err := parseLabels(data, ids, column, warnOfFile)
	if err == nil {
		err = applyLabels(rows, labels, id, warnOfFile)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// parseLabels returns the labels by id in lower case.
func parseLabels(data []byte, ids []idColumn, column string, warn func(string)) (map[string]string, idColumn, error) {
	text, err := textfile.Decode(data, warn)
	if err != nil {
		return nil, idColumn{}, err
	}
	var names []string
	wanted := []textfile.Column{{Name: column, Required: true}}
	for _, id := range ids {
		wanted = append(wanted, id.Column)
		names = append(names, id.Name)
	}
	table, err := textfile.ParseTable(text, wanted...)
	if err != nil {
		return nil, idColumn{}, err
	}
	at := slices.IndexFunc(names, table.Has)
	if at < 0 {
		return nil, idColumn{}, fault.Errorf(fault.BadInput, "no column says whose labels these are; name one %s",
			strings.Join(names, " or "))
	}
	labels := map[string]string{}
	spellings := map[string]string{}
	for _, row := range table.Rows {
		id := row.Text(names[at])
		label := row.Text(column)
		if textfile.IsMissing(label) {
			continue
		}
		earlier := labels[strings.ToLower(id)]
		spelling := spellings[strings.ToLower(label)]
		switch {
		case id == "":
			return nil, idColumn{}, row.Errorf("the label %q has no %s", label, names[at])
		case spelling != "" && spelling != label:
			return nil, idColumn{}, row.Errorf("%q and %q differ only in case; spell a class one way", spelling, label)
		case earlier != "" && earlier != label:
			return nil, idColumn{}, row.Errorf("%s is labelled both %q and %q; keep one", id, earlier, label)
		}
		labels[strings.ToLower(id)] = label
		spellings[strings.ToLower(label)] = label
	}
	if len(labels) == 0 {
		return nil, idColumn{}, fault.Errorf(fault.BadInput, "the column %q holds no label; name another with %s",
			column, fault.Option("label"))
	}
	return labels, ids[at], nil
}

func applyLabels(rows []Row, labels map[string]string, id idColumn, warn func(string)) error {
	used := map[string]string{} // the full id that each of the file's stands for
	for i := range rows {
		full := id.of(rows[i])
		name := strings.ToLower(full)
		if labels[name] == "" {
			_, name, _ = strings.Cut(name, "/")
		}
		rows[i].Label = labels[name]
		if rows[i].Label == "" {
			continue
		}
		if other, ok := used[name]; ok && other != full {
			return fault.Errorf(fault.BadInput, "%s may mean %s or %s; write the id in full", name, other, full)
		}
		used[name] = full
	}
	if len(used) == 0 && len(rows) > 0 {
		return fault.Errorf(fault.BadInput, "no labelled %s matches the view, whose first is %q", id.Name, id.of(rows[0]))
	}
	var unused []string
	for name := range labels {
		if _, ok := used[name]; !ok {
			unused = append(unused, name)
		}
	}
	slices.Sort(unused)
	if len(unused) > 0 {
		warn("no selected row has the " + id.Name + " " + wording.Abridge(unused, 3))
	}
	return nil
}
