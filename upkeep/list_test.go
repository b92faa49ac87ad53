package upkeep_test

import (
	"fmt"
	"testing"

	"github.com/eeglake/eeglake/upkeep"
)

func TestListMarksStaleViews(t *testing.T) {
	f := newFixture(t)
	view := func() string {
		entries, err := upkeep.List(t.Context(), f.Lake)
		f.check(err)
		v := entries[len(entries)-1]
		return fmt.Sprintf("%d rows, stale %v, %s %s", *v.Rows, v.Stale, v.Sources[0], v.Sources[0].Change)
	}
	f.ingest("d", 0, 2)
	f.embed("d", "v", 0)
	f.compact("d")
	f.equal(view(), "12 rows, stale false, d@1 ")
	f.ingest("d", 2, 1)
	f.equal(view(), "12 rows, stale true, d@1 now at version 3")
	f.put(f.keys("datasets/d/_delta_log/")[3], 0)
	f.equal(view(), "12 rows, stale true, d@1 now unreadable")
	f.check(remove(t.Context(), f.Lake, "d"))
	f.ingest("d", 0, 2)
	f.equal(view(), "12 rows, stale true, d@1 now removed")
}
