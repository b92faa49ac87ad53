package featurestore

import (
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestQueriesOfABatchFindWhatEachFindsAlone(t *testing.T) {
	lk := datasettest.Lake(t)
	store(t, lk, "v", someRows(1, 0, 1500, 9))
	testutil.Must(BuildIndex(t.Context(), lk, "v", IndexOptions{Lists: 3}))
	v := testutil.Must(Open(t.Context(), lk, "v"))
	queries := vectorsOf(someRows(2, 0, 140, 9))
	// With the largest k, the queries are too many for one batch.
	for _, options := range []SearchOptions{{K: 3, Probes: 1}, {K: 5, Probes: 1, Where: "n % 7 != 0"}, {K: 1000, Probes: 1}} {
		together := testutil.Must(v.Search(t.Context(), queries, options))
		for i := 0; i < len(queries); i += 15 {
			alone := testutil.Must(v.Search(t.Context(), queries[i:i+1], options))
			part := together.Slice(i*options.K, (i+1)*options.K)
			requireEqual(t, part[1].Strings, alone[1].Strings)
			requireEqual(t, part[2].Floats, alone[2].Floats)
		}
	}
}

// The lists are long enough here for the sieve to pass over most of their rows.
func TestProbingEveryListEqualsTheExactSearch(t *testing.T) {
	const lists = 2
	lk := datasettest.Lake(t)
	store(t, lk, "v", someRows(1, 0, 2001, 17))
	queries := vectorsOf(someRows(2, 0, 30, 17))
	for _, metric := range []Metric{Cosine, Dot, L2} {
		testutil.Must(BuildIndex(t.Context(), lk, "v", IndexOptions{Lists: lists, Metric: metric}))
		v := testutil.Must(Open(t.Context(), lk, "v"))
		for _, where := range []string{"", "n % 5 != 0"} {
			indexed := testutil.Must(v.Search(t.Context(), queries, SearchOptions{Metric: metric, Where: where, Probes: lists}))
			exact := testutil.Must(v.Search(t.Context(), queries, SearchOptions{Metric: metric, Where: where, Exact: true}))
			requireEqual(t, indexed[1].Strings, exact[1].Strings)
		}
	}
}
