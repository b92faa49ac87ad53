package report

import (
	"cmp"
	"flag"
	"io"
	"strings"
	"testing"

	"github.com/eeglake/eeglake/internal/numeric/profile"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/internal/testing/datasettest"
	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/lake"
)

var keptLake = flag.String("lake", "", "a folder in which BenchmarkDataCard keeps its dataset, which takes minutes to make")

// BenchmarkDataCard has as many recordings and row groups as TUEG under the default recipe, but
// one small window in each group.
func BenchmarkDataCard(b *testing.B) {
	ctx := b.Context()
	lk := testutil.Must(lake.Open(ctx, cmp.Or(*keptLake, b.TempDir())))
	if !testutil.Must(lk.Exists(ctx, lake.Dataset, "large")) {
		createLarge(b, lk)
	}
	for b.Loop() {
		r := testutil.Must(Build(ctx, lk, lake.Dataset, "large", Options{}))
		if err := r.WriteHTML(io.Discard); err != nil || r.Facts[2] != (Fact{"Recordings", "70,000"}) {
			b.Fatal(r.Facts, err)
		}
	}
}

func createLarge(b *testing.B, lk *lake.Lake) {
	ctx := b.Context()
	snapshot := datasettest.Create(b, lk, "large", datasettest.Options{
		Recipe: plainRecipe(b), Subjects: 1000, Recordings: 70, Windows: 16, GroupRows: 1, Labels: strings.Fields("a b c"),
	})
	builder := profile.New(256)
	noise := make([]float32, 1024)
	datasettest.Signal(noise, "")
	builder.Add(noise)
	p := builder.Result()
	c := testutil.Must(catalog.Open(ctx, snapshot))
	var update catalog.Update
	for _, f := range testutil.Must(c.Files(ctx)) {
		update.Profiles = append(update.Profiles,
			catalog.Profile{RecordingID: f.RecordingID, Histogram: p.Histogram, Spectrum: p.Spectrum})
	}
	testutil.Must(snapshot.Table.Update(ctx, func(*table.Snapshot) (*table.Change, error) {
		return c.Change(ctx, "profile", update)
	}))
}
