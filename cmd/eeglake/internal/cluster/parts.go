package cluster

import (
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/shards"
)

// PartFilter narrows a filter to one of several parts of a dataset's recordings, which are
// sorted by id. Parts have about equal windows. Each is a range of ids, so that in a view the parts'
// files do not overlap, and no commit has to rewrite another's.
func PartFilter(expression string, recordings []shards.Recording, part, parts int) string {
	var total, before int64
	for _, r := range recordings {
		total += r.Windows
	}
	var own []string
	for _, r := range recordings {
		middle := before + r.Windows/2
		if r.Windows > 0 && middle*int64(parts)/total == int64(part) {
			own = append(own, r.RecordingID)
		}
		before += r.Windows
	}
	filter := where.Equals("recording_id", "")
	if len(own) > 0 {
		filter = where.And(where.Compare("recording_id", ">=", own[0]), where.Compare("recording_id", "<=", own[len(own)-1]))
	}
	return filter.Narrow(expression)
}
