package explorer

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/shards"
)

type recordingList struct {
	Search string
	Menus  []menu
	Rows   []recordingRow
	Pager  pager
}

type recordingRow struct {
	shards.Recording
	URL      string
	Tags     []tag
	MoreTags int
}

// recordingsPage filters a dataset's index, and so reads no shard.
func recordingsPage(_ context.Context, d *dataset, p *page, at *address) error {
	list := recordingList{Search: at.get("search"), Menus: d.splitAndLabelMenus(at)}
	search := strings.ToLower(strings.TrimSpace(list.Search))
	split := at.get("split")
	label := at.get("label")
	first := at.firstRow()
	matches := 0
	for _, r := range d.recordings {
		named := strings.Contains(strings.ToLower(r.RecordingID), search) || strings.Contains(strings.ToLower(r.SubjectID), search)
		if !named || split != "" && r.Split != split || label != "" && r.Labels[label] == 0 {
			continue
		}
		matches++
		if matches > first && len(list.Rows) < pageRows {
			list.Rows = append(list.Rows, d.recordingRow(r, to(at.path+"/read", "recording", r.RecordingID)))
		}
	}
	summary := fmt.Sprintf("%s of %s", figure.Count(matches), wording.Count(len(d.recordings), "recording"))
	if matches > pageRows && len(list.Rows) > 0 {
		summary += fmt.Sprintf("; these are %s to %s", figure.Count(first+1), figure.Count(first+len(list.Rows)))
	}
	list.Pager = at.pager(summary, matches > first+pageRows)
	p.Content = list
	return nil
}

func (d *dataset) recordingRow(r shards.Recording, url string) recordingRow {
	const shown = 5
	labels := slices.Sorted(maps.Keys(r.Labels))
	row := recordingRow{Recording: r, URL: url, MoreTags: max(len(labels)-shown, 0)}
	for _, label := range labels[:len(labels)-row.MoreTags] {
		row.Tags = append(row.Tags, d.tag(label))
	}
	return row
}
