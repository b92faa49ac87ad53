package shards

import (
	"context"
	"math"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/shards/internal/order"
)

// samples are what passes a loader's filters in one dataset.
type samples struct {
	byLabel map[string][]order.Cluster // all under "" unless labels are balanced
	leftOut int64                      // windows that passed, but have no label or fill no group
}

// selectSamples numbers the dataset's windows from base on.
func (d *Dataset) selectSamples(ctx context.Context, f *rowFilter, o *LoaderOptions, base int64) (samples, error) {
	result := samples{byLabel: map[string][]order.Cluster{}}
	runs := grouper{samples: &result, layout: d.Layout(), size: int64(o.Group)}
	needsRows := func(g *shardfile.RowGroup) bool {
		mixedLabels := len(g.Labels) > 0 && g.Labels[0].Rows < g.Rows
		return o.Balance && mixedLabels || o.Group > 1 && runs.hasGap(g.LastStart-g.FirstStart, g.Rows-1)
	}
	for found, err := range d.filterGroups(ctx, f, needsRows) {
		if err != nil {
			return samples{}, err
		}
		found.first += base
		if o.Group > 1 {
			runs.add(found)
		} else {
			result.add(found, o.Balance)
		}
	}
	runs.endRun()
	return result, nil
}

func (s *samples) add(found *groupMatch, balance bool) {
	add := func(label string, c order.Cluster) {
		if balance && label == "" {
			s.leftOut += int64(c.Count)
		} else {
			s.byLabel[label] = append(s.byLabel[label], c)
		}
	}
	if found.rows == nil {
		g := found.group
		label := ""
		if balance && len(g.Labels) > 0 {
			label = g.Labels[0].Label
		}
		add(label, order.Cluster{First: found.first, Count: g.Rows})
		return
	}
	picks := map[string][]int32{"": found.passing}
	if balance {
		clear(picks)
		for _, row := range found.passing {
			label := found.rows[row].Label
			picks[label] = append(picks[label], row)
		}
	}
	for label, rows := range picks {
		add(label, order.Cluster{First: found.first, Count: int32(len(rows)), Picks: rows})
	}
}

// grouper cuts each unbroken run of a recording's windows into samples of one size.
type grouper struct {
	*samples
	layout Layout
	size   int64

	recording  string
	first, end int64 // the run's window numbers
	lastStart  float64
}

// hasGap reports whether sliding windows that many steps and seconds apart lack some between them.
// A jump of a fraction of the stride is one too, but rounding to whole samples is not.
func (r *grouper) hasGap(seconds float64, steps int32) bool {
	return r.layout.Stride > 0 && math.Abs(seconds-float64(steps)*r.layout.Stride) > 1.01/r.layout.Rate
}

func (r *grouper) add(found *groupMatch) {
	g := found.group
	if found.rows == nil {
		r.extend(g.RecordingID, found.first, int64(g.Rows), g.FirstStart, g.LastStart)
	}
	for _, row := range found.passing {
		start := found.rows[row].StartSeconds
		r.extend(g.RecordingID, found.first+int64(row), 1, start, start)
	}
}

func (r *grouper) extend(recording string, first, count int64, firstStart, lastStart float64) {
	if recording != r.recording || first != r.end || r.hasGap(firstStart-r.lastStart, 1) {
		r.endRun()
		r.recording = recording
		r.first = first
	}
	r.end = first + count
	r.lastStart = lastStart
}

func (r *grouper) endRun() {
	perCluster := max(int64(r.layout.GroupRows())/r.size, 1)
	for r.end-r.first >= r.size {
		count := min((r.end-r.first)/r.size, perCluster)
		r.byLabel[""] = append(r.byLabel[""], order.Cluster{First: r.first, Count: int32(count)})
		r.first += count * r.size
	}
	r.leftOut += r.end - r.first
	r.first = r.end
}
