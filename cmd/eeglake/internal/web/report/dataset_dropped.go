package report

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// explanations holds the catalog's reasons that do not speak for themselves.
var explanations = map[string]string{
	"remainder":        "after the last whole window",
	"incomplete":       "across an end, a gap or a join",
	"unlabelled":       "without a label",
	"outlier":          "with outlying samples",
	"missing_channels": "lacking channels",
	"no_channels":      "without the montage's channels",
	"at_joins":         "padding at joins",
	"no_events":        "without the recipe's events",
	"duplicate_id":     "with the id of another file",
	"other_format":     "in a format that eeglake does not read",
}

func explain(reason string) string { return cmp.Or(explanations[reason], words(reason)) }

func (d *dataset) timeCard() Card {
	if d.SecondsRead == 0 {
		return Card{}
	}
	bars := []figure.Bar{{Name: "kept", Colour: figure.Good, Value: d.SecondsKept, Text: figure.Duration(d.SecondsKept)}}
	for _, reason := range ranked(d.SecondsDropped) {
		seconds := d.SecondsDropped[reason]
		bars = append(bars, figure.Bar{Name: explain(reason), Colour: figure.Warning, Value: seconds, Text: figure.Duration(seconds)})
	}
	return Card{Title: "Where the " + figure.Duration(d.SecondsRead) + " of recordings went",
		Figure: figure.Bars(bars, d.SecondsRead)}
}

func (d *dataset) windowFatesCard() Card {
	const clean, flagged = "kept", "kept, but flagged"
	counts := map[string]int64{}
	for _, g := range d.groups.All() {
		counts[clean] += int64(g.OKRows)
		counts[flagged] += int64(g.Rows - g.OKRows)
	}
	for reason, count := range d.WindowsDropped {
		counts["dropped: "+explain(reason)] = count
	}
	if len(counts) == 0 {
		return Card{}
	}
	colours := map[string]figure.Colour{clean: figure.Good, flagged: figure.Warning}
	return Card{
		Title:  "Windows kept and dropped",
		Figure: countBars(counts, sum(counts), func(name string) figure.Colour { return cmp.Or(colours[name], figure.Bad) }),
		Note: "A flagged window has a flat or saturated channel, an outlier, or a recording of implausible amplitude; " +
			"a bad electrode does not count. The filter qc_ok leaves it out.",
	}
}

func (d *dataset) doubtsCard() Card {
	const shown = 4
	table := figure.Table{Head: []string{"doubt", "files", "which, and why"}}
	for _, doubt := range d.Doubts {
		var names []string
		for _, full := range doubt.Paths {
			names = append(names, path.Base(filepath.ToSlash(full)))
		}
		why := names[0] + ": " + doubt.Detail
		if len(names) > 1 {
			why += ". The same goes for " + wording.Abridge(names[1:], shown)
		}
		table.Add(words(doubt.Kind), figure.Count(len(names)), why)
	}
	return Card{Title: "What ingest warned of", Figure: table.Draw(), Wide: true}
}

func (d *dataset) repairsCard() Card {
	repairs := maps.Clone(d.Repairs)
	for _, doubt := range d.Doubts {
		delete(repairs, doubt.Kind)
	}
	if len(repairs) == 0 {
		return Card{}
	}
	table := figure.Table{Head: []string{"departure", "files", "for example"}}
	examples := map[string]string{}
	for _, f := range d.Files {
		for _, repair := range f.Repairs {
			examples[repair.Kind] = cmp.Or(examples[repair.Kind], repair.Detail)
		}
	}
	for _, kind := range ranked(repairs) {
		table.Add(words(kind), figure.Count(d.Repairs[kind]), examples[kind])
	}
	return Card{Title: "Departures from the standard or the recipe", Figure: table.Draw()}
}

// FileCounts words what became of a dataset's files, for the data card and the command line alike.
func FileCounts(t *ingest.Totals) string {
	text := fmt.Sprintf("%s ok, %s failed, %s skipped", figure.Count(t.FilesOK), figure.Count(t.FilesFailed),
		figure.Count(t.FilesSkipped))
	if t.FilesOtherFormat > 0 {
		text += fmt.Sprintf(", %s in other formats", figure.Count(t.FilesOtherFormat))
	}
	return text
}

// leftOut returns the files that are not ok, those that failed first.
func (d *dataset) leftOut() []catalog.File {
	var files []catalog.File
	for i := range d.Files {
		if d.Files[i].Outcome != catalog.OK {
			files = append(files, d.Files[i])
		}
	}
	slices.SortStableFunc(files, func(a, b catalog.File) int {
		return cmp.Or(cmp.Compare(a.Outcome, b.Outcome), cmp.Compare(a.Reason, b.Reason))
	})
	return files
}

func countReasons(files []catalog.File) map[string]int {
	counts := map[string]int{}
	for _, f := range files {
		counts[explain(f.Reason)]++
	}
	return counts
}

func (d *dataset) filesCard() Card {
	const shownPerReason = 4
	files := d.leftOut()
	if len(files) == 0 {
		return Card{}
	}
	table := figure.Table{Head: []string{"file", "why"}}
	seen := map[string]int{}
	for _, f := range files {
		seen[f.Reason]++
		if seen[f.Reason] > shownPerReason {
			continue
		}
		// A report is passed around, and the folders above a file are nobody else's business.
		name := path.Base(filepath.ToSlash(f.Path))
		table.Add(name, strings.TrimSuffix(explain(f.Reason)+": "+strings.ReplaceAll(f.Detail, f.Path, name), ": "))
	}
	return Card{
		Title: "Files that gave no window",
		Figure: figure.Join(countBars(countReasons(files), len(d.Files), allIn(figure.Bad)), table.Draw(),
			andMore(len(files)-len(table.Rows))),
		Note: fmt.Sprintf("eeglake inspect %s --json lists all files, with their paths.", d.Dataset),
		Wide: true,
	}
}
