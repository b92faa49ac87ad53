package ingest

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/eeglake/eeglake/ingest/corpus"
	"github.com/eeglake/eeglake/ingest/internal/pipeline"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/shards"
)

// Excerpt preprocesses a part of one file as a recipe says, and writes nothing. The windows start
// at from and follow at the recipe's stride for as long as they end by to, which may be infinite;
// the first is made in any case. use gets each, with its signal, which it must not keep.
//
// Filters see the whole recording, so a window equals the one that Run would store.
func Excerpt(
	ctx context.Context, file string, r *recipe.Recipe, from, to float64, use func(*shards.Window, []float32) error,
) error {
	f, err := openAlone(ctx, file)
	if err != nil {
		return err
	}
	defer f.Close()
	in := f.input
	in.SkipMissing = true // windows that were handed over cannot be taken back for a second try
	segments, err := in.Recording.Segments()
	if err != nil {
		return err
	}
	length := in.Recording.Header().End(segments[len(segments)-1])

	stride := r.Window.Seconds
	if len(r.Window.Events) == 0 {
		stride = r.Window.Stride
	}
	for i := range 1 + int(max(0, math.Floor((min(to, length)-from-r.Window.Seconds)/stride+1e-9))) {
		in.Starts = append(in.Starts, from+float64(i)*stride)
	}
	p, err := pipeline.New(keepingEveryWindow(*r))
	if err != nil {
		return err
	}
	report, err := p.Run(ctx, in, func(b *shardfile.Buffer) error {
		for i := range b.Len() {
			if err := use(b.Row(i), b.Signal(i)); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && report.WindowsKept == 0 {
		err = fmt.Errorf("no window of %g s fits at %g s: the recording ends at %g s, and gaps and the recipe's crop are left out",
			r.Window.Seconds, from, length)
	}
	return err
}

// keepingEveryWindow returns the recipe without its rules that drop windows.
func keepingEveryWindow(r recipe.Recipe) *recipe.Recipe {
	r.MinSeconds = 0
	r.RequireChannels = false
	r.Labels.Unlabelled = recipe.Keep
	if r.Outliers.Policy == recipe.Drop {
		r.Outliers.Policy = recipe.Keep
	}
	// Statistics of the recording are taken after the crop; nothing else depends on it.
	if r.Scale.Scope != recipe.ScopeRecording && r.Outliers.Deviations == 0 {
		r.Crop = recipe.Crop{}
	}
	return &r
}

// openAlone opens a file outside any job.
func openAlone(ctx context.Context, location string) (*openFile, error) {
	src, err := openSingleFile(ctx, location)
	if err != nil {
		return nil, err
	}
	listing, err := src.Scan(ctx, corpus.Options{})
	if err != nil || len(listing.Recordings) == 0 {
		return nil, cmp.Or(err, corpus.ErrNoRecordings)
	}
	w := worker{pool: &pool{source: src}}
	return w.open(ctx, task{Recording: &listing.Recordings[0]}, false)
}
