package shards

import (
	"context"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/shards/internal/order"
)

// samples are what passes a loader's filters in one dataset.
type samples struct {
	byLabel map[string][]order.Cluster // all under "" unless labels are balanced
	leftOut int64                      // windows that passed, but have no label or fill no group
	grouper *grouper                   // what they were cut by; nil without groups
}

// selectSamples numbers the dataset's windows from base on.
func (d *Dataset) selectSamples(ctx context.Context, f *rowFilter, o *LoaderOptions, base int64) (samples, error) {
	result := samples{byLabel: map[string][]order.Cluster{}}
	if o.Where == "" && !o.Balance && o.Group == 1 && o.Keep == nil && d.Len() > 0 {
		result.byLabel[""] = make([]order.Cluster, 0, d.groups.Len())
	}
	runs := &grouper{layout: d.Layout(), size: int64(o.Group), balance: o.Balance}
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
	if o.Group > 1 {
		result = runs.cut(func(_, _ int64) int64 { return 0 })
		result.grouper = runs
	}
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
		label := ""
		if balance {
			label = onlyLabel(&found.group)
		}
		add(label, order.Cluster{First: found.first, Count: found.group.Rows})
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

// onlyLabel returns the label of a row group whose windows all have the same, or none.
func onlyLabel(g *shardfile.RowGroup) string {
	if len(g.Labels) == 0 {
		return ""
	}
	return g.Labels[0].Label
}

func (s *samples) size() (total int64) {
	for _, clusters := range s.byLabel {
		total += (&order.Source{Clusters: clusters}).Size()
	}
	return total
}
