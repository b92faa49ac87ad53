package featurestore

import (
	"errors"
	"os"
	"testing"

	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// cp restores a file by cutting it to nothing and writing it again.
func TestAFileCutShortUnderItsMappingFailsTheRequestAlone(t *testing.T) {
	ctx := t.Context()
	lk := datasettest.Lake(t)
	rows := someRows(1, 0, 2000, 32)
	store(t, lk, "v", rows)
	testutil.Must(BuildIndex(ctx, lk, "v", IndexOptions{}))
	v := testutil.Must(Open(ctx, lk, "v"))
	search := func(queries int, options SearchOptions) func() error {
		return func() error {
			_, err := v.Search(ctx, vectorsOf(rows)[:queries], options)
			return err
		}
	}
	lookUp := func() error {
		_, err := v.Lookup(ctx, rows[0].Strings, nil)
		return err
	}
	for name, c := range map[string]struct {
		key     string
		request func() error
	}{
		"lookup":         {v.files[0].Path, lookUp},
		"one query":      {v.files[0].Path, search(1, SearchOptions{Exact: true})},
		"many queries":   {v.files[0].Path, search(40, SearchOptions{Exact: true})},
		"indexed search": {v.files[0].Path, search(40, SearchOptions{})},
		"index":          {v.indexInfo.File.Path, search(1, SearchOptions{})},
	} {
		t.Run(name, func(t *testing.T) {
			testutil.OK(t, c.request())
			path, _ := v.snapshot.Table.Bucket().LocalPath(c.key)
			whole := testutil.Must(os.ReadFile(path))
			testutil.OK(t, os.Truncate(path, 0))
			if err := c.request(); !errors.Is(err, table.ErrDamaged) {
				t.Errorf("got %v, want a damaged file", err)
			}
			testutil.OK(t, os.WriteFile(path, whole, 0o600))
			testutil.OK(t, c.request())
		})
	}
}
