package cluster

import (
	"fmt"
	"strings"

	"github.com/eeglake/eeglake/shards"
)

// PartFilter narrows the filter where to one of several parts of a dataset's recordings, which are
// sorted by id. Parts have about equal windows. Each is a range of ids, so that in a view the parts'
// files do not overlap, and no commit has to rewrite another's.
func PartFilter(where string, recordings []shards.Recording, part, parts int) string {
	var total, before int64
	for _, r := range recordings {
		total += int64(r.Windows)
	}
	var own []string
	for _, r := range recordings {
		middle := before + int64(r.Windows)/2
		if r.Windows > 0 && middle*int64(parts)/total == int64(part) {
			own = append(own, r.RecordingID)
		}
		before += int64(r.Windows)
	}
	filter := `recording_id == ""`
	if len(own) > 0 {
		filter = fmt.Sprintf("recording_id >= %q && recording_id <= %q", own[0], own[len(own)-1])
	}
	if strings.TrimSpace(where) == "" {
		return filter
	}
	return "(" + where + "\n) && " + filter // it may end in a comment
}
