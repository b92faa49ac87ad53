package shards

import (
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/shards/window"
)

// CheckFilter returns a warning for each column that a filter tests for a text which none of the
// datasets has in it, such as `split != "tset"`. It goes by their indexes, and reads nothing.
func CheckFilter(filter string, datasets ...*Dataset) []string {
	var names []string
	for _, d := range datasets {
		names = append(names, d.Pin().Name)
	}
	var warnings []string
	texts := where.Texts(filter)
	for _, column := range slices.Sorted(maps.Keys(texts)) {
		present := map[string]bool{}
		isText := false
		for _, d := range datasets {
			isText = d.addValues(present, column) || isText
		}
		absent := slices.DeleteFunc(texts[column], func(text string) bool {
			if column == "window_id" {
				text, _, _ = window.ParseID(text) // the index knows only its recording
			}
			return present[text]
		})
		if isText && len(absent) > 0 {
			warnings = append(warnings, where.Absence(strings.Join(names, " or "), column, absent, present))
		}
	}
	return warnings
}

// addValues adds the values of a text column to a set. It reports whether there is such a column.
func (d *Dataset) addValues(values map[string]bool, name string) bool {
	if name == "window_id" {
		name = "recording_id"
	}
	column, ok := shardfile.Find(shardfile.FilterColumns(d.Layout()), name)
	if !ok || shardfile.Kinds(d.Layout())[name] != where.String {
		return false
	}
	if name == "label" {
		for _, label := range d.Labels() {
			values[label] = true
		}
		return true
	}
	for _, run := range d.groups.Runs() {
		if text, ok := d.catalog.RecordingStats(&run.Identity, column).Min.(string); ok {
			values[text] = true
		}
	}
	return true
}
