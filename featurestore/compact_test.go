package featurestore

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/internal/numeric/sample"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestCompactSortsAShuffledView(t *testing.T) {
	defer func(width int) { mergeWidth = width }(mergeWidth)
	mergeWidth = 3 // so that it takes several passes
	lk := datasettest.Lake(t)
	rows := someRows(1, 0, 6000, 32)
	shuffled := store(t, lk, "v", rows.Take(rand.New(rand.NewPCG(1, 1)).Perm(rows.Len())))
	compact := func() *table.Snapshot {
		return testutil.Must(shuffled.snapshot.Table.Update(t.Context(), func(s *table.Snapshot) (*table.Change, error) {
			return maintain(s).PlanCompact(t.Context())
		}))
	}
	if len(shuffled.files) <= 2*mergeWidth {
		t.Fatalf("the view has only %d files", len(shuffled.files))
	}
	sorted := compact()
	got := testutil.Must(testutil.Must(Open(t.Context(), lk, "v")).Read(t.Context(), Query{}))
	requireEqual(t, got[0].Strings, rows[0].Strings)
	requireEqual(t, got.Column(Embedding).Vectors, rows.Column(Embedding).Vectors)
	requireEqual(t, compact().Version, sorted.Version)

	after := store(t, lk, "v", someRows(2, 100, 50, 32)).snapshot
	rewritten := slices.DeleteFunc(slices.Clone(sorted.Files), func(f table.File) bool {
		_, kept := after.File(f.Path)
		return kept
	})
	requireEqual(t, len(rewritten), 1)
}

func TestSamples(t *testing.T) {
	defer func(bytes int) { rowGroupBytes = bytes }(rowGroupBytes)
	rowGroupBytes = 1 // 8 rows
	rows := someRows(1, 0, 16*roughGroups, 2)
	v := store(t, datasettest.Lake(t), "v", rows)
	same := func(key string) string { return key }

	exact := testutil.Must(v.Vectors(t.Context(), VectorOptions{MaxRows: 300}))
	requireEqual(t, exact.Columns[0].Strings, sample.ByKey(rows[0].Strings, 300, same))

	rough := testutil.Must(v.Vectors(t.Context(), VectorOptions{MaxRows: 300, Rough: true}))
	keys := rough.Columns[0].Strings
	requireEqual(t, []int{len(keys), rough.Matching}, []int{300, rows.Len()})
	requireEqual(t, slices.Concat(rough.Values...), testutil.Must(v.Lookup(t.Context(), keys, []string{Embedding}))[0].Vectors)
	if keys[0] > keyOf(200) || keys[299] < keyOf(3000) {
		t.Errorf("the sample reaches only from %s to %s", keys[0], keys[299])
	}
}
