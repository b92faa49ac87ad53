package eval

import "github.com/eeglake/eeglake/internal/text/labeltable"

// labelFromFile replaces the rows' labels with those in a file's column. key is the view's key column.
func labelFromFile(rows []Row, key, path, column string, warn func(string)) error {
	table, err := labeltable.ReadFile(path, labeltable.Options{Column: column, Key: key, Warn: warn})
	if err != nil {
		return err
	}
	targets := make([]labeltable.Target, len(rows))
	for i, r := range rows {
		targets[i] = labeltable.Target{Key: r.Key, Recording: r.Recording, Subject: r.Subject, Start: r.Start, Seconds: r.End - r.Start}
	}
	labels, err := table.Label(targets)
	for i, label := range labels {
		rows[i].Label = label
	}
	return err
}
