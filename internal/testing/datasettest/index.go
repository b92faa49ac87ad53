package datasettest

import (
	"testing"

	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// RowGroups returns a dataset's index, unpacked.
func RowGroups(t testing.TB, c *catalog.Catalog) (groups []*shardfile.RowGroup) {
	t.Helper()
	index, err := c.Index(t.Context())
	testutil.OK(t, err)
	for _, g := range index.All() {
		groups = append(groups, new(g.Clone()))
	}
	return groups
}
