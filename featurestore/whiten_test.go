package featurestore

import (
	"testing"

	"github.com/eeglake/eeglake/featurestore/frame"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake/identity"
)

func TestAWhiteningStaysWithItsView(t *testing.T) {
	ctx := t.Context()
	lk := datasettest.Lake(t)
	embeddings := func(name string, keys []string) []float32 {
		return testutil.Must(testutil.Must(Open(ctx, lk, name)).Lookup(ctx, keys, []string{Embedding}))[0].Vectors
	}
	first := someRows(1, 0, 300, 24)
	raw := store(t, lk, "raw", first)
	testutil.Must(Whiten(ctx, lk, raw, "white", WhitenOptions{WhiteningOptions: WhiteningOptions{Dims: 10}, Where: "n < 200"}))
	white := testutil.Must(Open(ctx, lk, "white"))
	whitening := testutil.Must(white.Whitening())
	whitened := func(rows frame.Frame) []float32 {
		vectors, dim, err := whitening.Apply(rows.Column(Embedding).Vectors, 24)
		testutil.OK(t, err)
		requireEqual(t, dim, 10)
		return vectors
	}
	requireEqual(t, embeddings("white", first[0].Strings), whitened(first))
	requireEqual(t, white.Provenance().Seen.Whitening.Among([]string{"c/s001", "c/s002"}), []string{"c/s001"})

	found := testutil.Must(white.Search(ctx, vectorsOf(first)[7:8], SearchOptions{K: 1}))
	requireEqual(t, found[1].Strings, first[0].Strings[7:8])

	// Rows that come later, by any way, are treated alike.
	grown := someRows(2, 300, 50, 24)
	testutil.Must(Whiten(ctx, lk, store(t, lk, "raw", grown), "white", WhitenOptions{}))
	requireEqual(t, embeddings("white", grown[0].Strings), whitened(grown))
	added := someRows(3, 400, 50, 24)
	store(t, lk, "white", added)
	requireEqual(t, embeddings("white", added[0].Strings), whitened(added))
	other := someRows(4, 500, 50, 24)
	testutil.Must(Whiten(ctx, lk, store(t, lk, "other", other), "alike", WhitenOptions{Like: "white"}))
	requireEqual(t, embeddings("alike", other[0].Strings), whitened(other))
	alike := testutil.Must(Open(ctx, lk, "alike"))
	if c := identity.Compare(testutil.Must(white.Identity(ctx, lk)), testutil.Must(alike.Identity(ctx, lk))); c.Differs() {
		t.Errorf("two views of one whitening differ:\n%s", c)
	}

	testutil.Must(Write(ctx, lk, "alike", other, WriteOptions{Replace: true}))
	requireEqual(t, testutil.Must(testutil.Must(Open(ctx, lk, "alike")).Whitening()) == nil, true)
}

func TestWhitenRefusesWhatWouldNotCompare(t *testing.T) {
	ctx := t.Context()
	lk := datasettest.Lake(t)
	rows := someRows(1, 0, 100, 8)
	raw := store(t, lk, "raw", rows)
	testutil.Must(Whiten(ctx, lk, raw, "white", WhitenOptions{}))
	testutil.Must(Write(ctx, lk, "foreign", rows, WriteOptions{Provenance: Provenance{Method: "import"}}))
	for message, c := range map[string]struct {
		source, output string
		options        WhitenOptions
	}{
		"whitened already": {"white", "x", WhitenOptions{}},
		"in place":         {"raw", "raw", WhitenOptions{}},
		"foreign exists":   {"raw", "foreign", WhitenOptions{}},
		"white exists":     {"raw", "white", WhitenOptions{Where: "n < 50"}},
		"made differently": {"foreign", "x", WhitenOptions{Like: "white"}},
		"at least 2":       {"raw", "x", WhitenOptions{Where: "n < 1"}},
	} {
		_, err := Whiten(ctx, lk, testutil.Must(Open(ctx, lk, c.source)), c.output, c.options)
		testutil.ErrorContains(t, err, message)
	}
}
