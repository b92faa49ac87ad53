package report

import (
	"context"
	"maps"
	"slices"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/inner"
	"github.com/eeglake/eeglake/internal/store/table"
	"github.com/eeglake/eeglake/lake"
)

// Readable returns the version that a pin names or, if forget or gc has freed that, the newest of the
// same table. It returns nil if the table is gone.
func Readable(ctx context.Context, lk *lake.Lake, pin lake.Pin) *table.Snapshot {
	if pinned, err := inner.Of(lk).Pinned(ctx, pin); err == nil {
		return pinned
	}
	newest, err := inner.Of(lk).Snapshot(ctx, pin.Kind, pin.Name)
	if err != nil || newest.ID != pin.TableID {
		return nil
	}
	return newest
}

// DatasetsBehind returns the pins of the datasets that a view comes from, directly or not.
func DatasetsBehind(ctx context.Context, lk *lake.Lake, view *featurestore.View) []lake.Pin {
	return datasetsBehind(ctx, lk, view, map[string]bool{})
}

// datasetsBehind notes the tables whose later versions it has followed, since those may lead in a circle.
func datasetsBehind(ctx context.Context, lk *lake.Lake, view *featurestore.View, followed map[string]bool) (pins []lake.Pin) {
	for ancestor := range view.Ancestors(ctx, lk) {
		if ancestor.Kind == lake.Dataset {
			pins = append(pins, ancestor.Pin)
			continue
		}
		if ancestor.View != nil || followed[ancestor.TableID] {
			continue
		}
		followed[ancestor.TableID] = true
		// The walk ends at a version that was freed, and a later one knows the way on.
		if later := Readable(ctx, lk, ancestor.Pin); later != nil {
			if source, err := featurestore.Open(ctx, lk, later.String()); err == nil {
				pins = append(pins, datasetsBehind(ctx, lk, source, followed)...)
			}
		}
	}
	return pins
}

// labelColours gives labels the colours that they have on their datasets' own pages.
func labelColours(ctx context.Context, lk *lake.Lake, datasets []lake.Pin) (palette figure.Palette) {
	for _, pin := range datasets {
		snapshot := Readable(ctx, lk, pin)
		if snapshot == nil {
			continue
		}
		// Colours are not worth failing for, and verify reports a damaged catalog.
		if contents, err := ReadContents(ctx, snapshot); err == nil {
			palette = palette.With(contents.Labels)
		}
	}
	return palette
}

// Contents names what a dataset's windows have among them, sorted.
type Contents struct {
	Corpora, Labels []string
	Recipe          string // the name of the one that it started from, if any
}

// ReadContents reads only the catalog's table of files.
func ReadContents(ctx context.Context, snapshot *table.Snapshot) (Contents, error) {
	c, err := catalog.Open(ctx, snapshot)
	if err != nil {
		return Contents{}, err
	}
	type file struct {
		Corpus      string           `parquet:"corpus"`
		WindowsKept int64            `parquet:"windows_kept"`
		Labels      map[string]int64 `parquet:"labels"`
	}
	corpora := map[string]bool{}
	labels := map[string]int64{}
	err = catalog.EachFile(ctx, c, func(f *file) {
		if f.WindowsKept > 0 {
			corpora[f.Corpus] = true
			maps.Copy(labels, f.Labels)
		}
	})
	contents := Contents{Corpora: slices.Sorted(maps.Keys(corpora)), Labels: slices.Sorted(maps.Keys(labels))}
	if r, err := catalog.ParseRecipe([]byte(snapshot.Properties[catalog.RecipeProperty])); err == nil {
		contents.Recipe = r.Name()
	}
	return contents, err
}
