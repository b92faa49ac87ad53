package ingest

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/internal/pipeline"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
)

// RecipeFor returns the recipe by which [Run] would add to a dataset with these options, and whether
// that dataset is tied to it already.
func RecipeFor(ctx context.Context, lk *lake.Lake, name string, opts Options) (r *recipe.Recipe, fixed bool, err error) {
	d, err := openDataset(ctx, lk, name, opts.Runner.withDefaults())
	if err != nil {
		return nil, false, err
	}
	if err := d.chooseRecipe(ctx, opts); err != nil {
		return nil, false, err
	}
	return d.recipe, d.created && len(d.snapshot.Files) > 0, nil
}

// Preprocess makes the windows that [Run] would store of one file, and writes nothing. use gets each,
// with its signal as float32, and must keep neither. It is an error if there is none.
func Preprocess(ctx context.Context, file string, r *recipe.Recipe, use func(*shards.Window, []float32) error) error {
	f, err := openAlone(ctx, file)
	if err != nil {
		return err
	}
	defer f.Close()
	p, err := pipeline.New(r)
	if err != nil {
		return err
	}
	report, err := p.Run(ctx, f.input, func(b *shardfile.Buffer) error {
		for i := range b.Len() {
			if err := use(b.Row(i), b.Signal(i)); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && report.WindowsKept == 0 {
		reasons := slices.Collect(maps.Keys(report.SecondsDropped))
		reasons = slices.AppendSeq(reasons, maps.Keys(report.WindowsDropped))
		slices.Sort(reasons)
		return fault.Errorf(fault.BadInput,
			"the recipe keeps no window of it (%s); with %s, windows are cut whatever their events and labels",
			strings.Join(slices.Compact(reasons), ", "), fault.Option("from"))
	}
	return err
}
