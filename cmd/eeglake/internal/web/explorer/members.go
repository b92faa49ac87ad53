package explorer

import (
	"context"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/report"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/shards/window"
)

const membersListed = 12

// members is what a row of a view stands for.
type members struct {
	column, key string   // the row's
	windows     []string // up to one more than are listed; nil if the view does not tell
	rows        int      // that were pooled into it, or 0
	unit        string   // what those rows are
}

// membersOf follows a row back through the views that it was pooled or projected from.
func (e *explorer) membersOf(ctx context.Context, view *featurestore.View, key string) (members, error) {
	m := members{column: view.Key(), key: key}
	if view.Key() == featurestore.WindowID {
		m.windows = []string{key}
		return m, nil
	}
	source, err := e.sourceView(ctx, view)
	if source == nil {
		return m, err
	}
	made := view.Provenance()
	if made.Method != "pool" {
		return e.membersOf(ctx, source, key)
	}
	filter := where.Equals(view.Key(), key).Narrow(made.Details["where"])
	m.unit = strings.TrimSuffix(source.Key(), "_id")
	for rows, err := range source.Scan(ctx, featurestore.Query{Columns: []string{source.Key()}, Where: filter}) {
		if err != nil {
			return m, err
		}
		m.rows += rows.Len()
		for i := 0; i < rows.Len() && i <= membersListed && len(m.windows) <= membersListed; i++ {
			part, err := e.membersOf(ctx, source, rows[0].Strings[i])
			if err != nil {
				return m, err
			}
			m.windows = append(m.windows, part.windows...)
		}
	}
	return m, nil
}

// sourceView returns the view that another was made from, or nil if there is none to be read.
func (e *explorer) sourceView(ctx context.Context, view *featurestore.View) (*featurestore.View, error) {
	sources := view.Provenance().Sources
	if len(sources) != 1 || sources[0].Kind != lake.View {
		return nil, nil
	}
	snapshot := report.Readable(ctx, e.lake, sources[0])
	if snapshot == nil {
		return nil, ctx.Err()
	}
	return e.handles.View(ctx, snapshot.String())
}

// firstWindow returns the first of the members or, if they are not known, of the row's recording or subject.
func (d *dataset) firstWindow(ctx context.Context, m members) (*shards.Batch, error) {
	if len(m.windows) > 0 {
		return d.Get(ctx, m.windows[0])
	}
	if m.column == featurestore.RecordingID || m.column == featurestore.SubjectID {
		for w, err := range d.Scan(ctx, where.Equals(m.column, m.key).String()) {
			if err != nil {
				return nil, err
			}
			return d.Get(ctx, w.WindowID)
		}
	}
	return nil, shards.ErrNoWindow
}

func (c *windowCard) listMembers(d *dataset, m members) {
	if m.rows == 0 {
		return
	}
	c.MoreMembers = len(m.windows) > membersListed
	for _, key := range m.windows[:min(len(m.windows), membersListed)] {
		recording, milliseconds, _ := window.ParseID(key)
		text := figure.Clock(float64(milliseconds) / 1000)
		if recording != c.Key {
			text = recording[strings.LastIndexByte(recording, '/')+1:] + " " + text
		}
		c.Members = append(c.Members, link{Text: text, URL: to(datasetPath(d.String())+"/read", "window", key)})
	}
}
