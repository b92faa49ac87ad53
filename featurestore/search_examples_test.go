package featurestore

import (
	"slices"
	"testing"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestSearchByExamples(t *testing.T) {
	v := store(t, datasettest.Lake(t), "v", frame.Frame{
		frame.NewStrings("key", []string{"east", "north", "between", "up", "down"}),
		frame.NewStrings(SubjectID, []string{"a", "b", "c", "c", "c"}),
		frame.NewVectors(Embedding, 3, []float32{100, 0, 0, 0, 1, 0, 1, 1, 0, 1, 1, 0.5, 1, 1, -0.6}),
	})
	both := []string{"east", "north", "east"}
	for name, c := range map[string]struct {
		examples Examples
		options  SearchOptions
		want     []string
	}{
		"length and repeats do not count": {Examples{Like: both}, SearchOptions{K: 3}, []string{"between", "up", "down"}},
		"an unlike row repels": {Examples{Like: both, Unlike: []string{"up"}}, SearchOptions{K: 2},
			[]string{"down", "between"}},
		"all their subjects are left out": {Examples{Like: both}, SearchOptions{OtherSubjects: true},
			[]string{"between", "up", "down"}},
		"a least score": {Examples{Like: both}, SearchOptions{MinScore: new(0.93)}, []string{"between", "up"}},
	} {
		found := testutil.Must(v.SearchExamples(t.Context(), c.examples, c.options))
		if !slices.Equal(found[0].Strings, c.want) {
			t.Errorf("%s: found %q, want %q", name, found[0].Strings, c.want)
		}
	}
	_, err := v.SearchExamples(t.Context(), Examples{Like: both, Unlike: []string{"north"}}, SearchOptions{})
	testutil.ErrorContains(t, err, "north is an example both")
	_, err = v.SearchExamples(t.Context(), Examples{Like: both}, SearchOptions{Metric: L2, MinScore: new(1.0)})
	testutil.ErrorContains(t, err, "under l2")
}

func TestALeastScoreFindsEveryRowThatReachesIt(t *testing.T) {
	lk := datasettest.Lake(t)
	rows := someRows(1, 0, 1500, 16)
	store(t, lk, "v", rows)
	testutil.Must(BuildIndex(t.Context(), lk, "v", IndexOptions{}))
	v := testutil.Must(Open(t.Context(), lk, "v"))
	ranked := testutil.Must(v.SearchLike(t.Context(), keyOf(7), SearchOptions{K: v.Len(), Exact: true}))
	least := &ranked.Column(ScoreColumn).Floats[299]
	requireEqual(t, testutil.Must(v.SearchLike(t.Context(), keyOf(7), SearchOptions{MinScore: least}))[0].Strings,
		ranked[0].Strings[:300])
	ranked = testutil.Must(v.SearchLike(t.Context(), keyOf(7), SearchOptions{})) // through the index
	least = &ranked.Column(ScoreColumn).Floats[2]
	indexed := testutil.Must(v.SearchLike(t.Context(), keyOf(7), SearchOptions{K: 10, MinScore: least}))
	requireEqual(t, indexed[0].Strings, ranked[0].Strings[:3])
}
