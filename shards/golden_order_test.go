package shards_test

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/shards"
)

// A run resumes by skipping batches, so another order would make it repeat some windows and miss
// others. The digests are of the released program's order.
func TestTheOrderIsThatOfTheRelease(t *testing.T) {
	l := datasettest.Lake(t)
	a := create(t, l, "a", datasettest.Options{Subjects: 12, Windows: 50, GroupRows: 7, Labels: []string{"x", "x", "y", ""}})
	b := create(t, l, "b", datasettest.Options{Corpus: "other", Subjects: 5, Recordings: 2, Windows: 20, Labels: []string{"z"}})
	for name, c := range map[string]struct {
		options shards.LoaderOptions
		want    string
	}{
		"defaults":     {shards.LoaderOptions{}, "4b50b9cb54386cbc"},
		"seed, epoch":  {shards.LoaderOptions{Seed: 7, Epoch: 3, Batch: 64, Skip: 2}, "c721200a04850ef5"},
		"rank":         {shards.LoaderOptions{Batch: 48, World: 4, Rank: 1, Lanes: 8}, "cea7567ad156d9dc"},
		"weights":      {shards.LoaderOptions{Weights: []float64{1, 3}}, "ba7494265e1ed164"},
		"balance":      {shards.LoaderOptions{Balance: true, Where: `split == "train"`}, "a3fc210e06bac03e"},
		"groups":       {shards.LoaderOptions{Group: 3, Batch: 10, DropLast: true}, "fcc16cfa44dadc62"},
		"small memory": {shards.LoaderOptions{Memory: 200_000, Lanes: 4, Batch: 16}, "d747e3513a5fdbc7"},
		"unshuffled":   {shards.LoaderOptions{NoShuffle: true, Batch: 30, World: 2, Rank: 1}, "4cf008f715b30583"},
	} {
		keys := keysOf(testutil.Must(serve(c.options, a, b))...)
		if got := fmt.Sprintf("%.8x", sha256.Sum256([]byte(strings.Join(keys, " ")))); got != c.want {
			t.Errorf("%s: the order's digest is %s, want %s", name, got, c.want)
		}
	}
}
