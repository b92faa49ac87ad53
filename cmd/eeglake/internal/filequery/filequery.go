// Package filequery turns a stretch of a new recording into a vector that can be compared with a
// view's, by repeating what the view's lineage says was done to its rows.
package filequery

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/eeglake/eeglake/featurestore"
	"github.com/eeglake/eeglake/featurestore/bandpower"
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train"
)

// Stretch is a part of a file.
type Stretch struct {
	File string
	// From and To are seconds. A To of 0 means one window, or for a pooled view the rest of the file.
	From, To float64
	Backend  string
	Progress func(done, total int64)
	Warn     func(message string)
}

// Query is the mean of the vectors of the windows between From and To.
type Query struct {
	Vector   []float32
	From, To float64
}

// Embed makes the query for a stretch.
func Embed(ctx context.Context, lk *lake.Lake, v *featurestore.View, s Stretch) (Query, error) {
	made, pooled, err := origin(ctx, lk, v)
	if err != nil {
		return Query{}, fmt.Errorf("cannot embed a file for %s: %w", v.Name(), err)
	}
	if pooled && s.To == 0 {
		s.To = math.Inf(1)
	}
	dataset, r, err := preprocessing(ctx, lk, made, s.Warn)
	if err != nil {
		return Query{}, fmt.Errorf("cannot tell how the rows of %s were preprocessed: %w", v.Name(), err)
	}
	layout := dataset.Layout()
	embed, release, err := newEmbedder(ctx, lk, made, layout, s.Backend)
	if err != nil {
		return Query{}, fmt.Errorf("cannot embed a file for %s: %w", v.Name(), err)
	}
	defer release()

	var query Query
	var sum []float64
	windows := 0
	err = ingest.Excerpt(ctx, s.File, r, s.From, s.To, func(w *shards.Window, signal []float32) error {
		vector, err := embed(w, signal)
		windows++
		if windows == 1 {
			query.From = w.StartSeconds
			sum = make([]float64, len(vector))
			warnOfMissingChannels(s, layout, w)
		}
		for i, x := range vector {
			sum[i] += float64(x)
		}
		query.To = w.StartSeconds + layout.Seconds()
		if s.To != 0 {
			s.Progress(int64(windows), 0)
		}
		return err
	})
	if err != nil {
		return Query{}, fmt.Errorf("cannot embed %s: %w", s.File, err)
	}
	for _, x := range sum {
		query.Vector = append(query.Vector, float32(x/float64(windows)))
	}
	return query, nil
}

// origin follows pooling back to what made the vectors of single windows.
func origin(ctx context.Context, lk *lake.Lake, v *featurestore.View) (made featurestore.Provenance, pooled bool, err error) {
	made = v.Provenance()
	for ancestor := range v.Ancestors(ctx, lk) {
		if made.Method != "pool" || len(made.Sources) != 1 {
			break
		}
		if statistic := made.Details["statistic"]; statistic != "mean" {
			return made, false, fmt.Errorf("it was pooled by %s, and a stretch can only be pooled by its mean", statistic)
		}
		if ancestor.Err != nil {
			return made, false, ancestor.Err
		}
		if ancestor.View == nil {
			break
		}
		made = ancestor.View.Provenance()
		pooled = true
	}
	if made.Method != "embed" && made.Method != "bandpower" || len(made.Sources) == 0 {
		err = fmt.Errorf("its vectors come from %s, which eeglake cannot repeat; compute the query as they were, and pass it with --vectors", made)
	}
	return made, pooled, err
}

// preprocessing returns a source dataset and its recipe. A dataset never changes its recipe, so its
// newest version serves even when the pinned one has been retired.
func preprocessing(ctx context.Context, lk *lake.Lake, made featurestore.Provenance, warn func(string)) (*shards.Dataset, *recipe.Recipe, error) {
	var first *shards.Dataset
	var failures []error
	for _, pin := range made.Sources {
		dataset, err := shards.Open(ctx, lk, pin.Name)
		switch {
		case err != nil:
			failures = append(failures, err)
		case dataset.Pin().TableID != pin.TableID:
			failures = append(failures, fmt.Errorf("the dataset %s was removed, and today's is another one", pin.Name))
		case first == nil:
			first = dataset
		case dataset.Recipe() != first.Recipe():
			warn(fmt.Sprintf("%s and %s were preprocessed differently; the file is treated as %[1]s was", first, dataset))
		}
	}
	if first == nil {
		return nil, nil, errors.Join(failures...)
	}
	r, err := recipe.Parse([]byte(first.Recipe()))
	if err != nil {
		return nil, nil, fmt.Errorf("the recipe of %s: %w", first, err)
	}
	return first, r, nil
}

type embedder func(w *shards.Window, signal []float32) ([]float32, error)

func newEmbedder(ctx context.Context, lk *lake.Lake, made featurestore.Provenance, layout shards.Layout, backend string) (embed embedder, release func(), err error) {
	if made.Method == "bandpower" {
		meter := bandpower.NewMeter(layout.Rate, layout.Samples)
		bands := len(bandpower.Bands())
		return func(w *shards.Window, signal []float32) ([]float32, error) {
			vector := make([]float32, len(w.Scale)*bands)
			for c, scale := range w.Scale {
				meter.Measure(vector[c*bands:], signal[c*layout.Samples:][:layout.Samples], float64(scale))
			}
			return vector, nil
		}, func() {}, nil
	}
	for _, checkpoint := range []string{"last", "best"} {
		encoder, err := train.LoadEncoder(ctx, lk, made.Run, train.EncoderOptions{Pooling: made.Pooling, Checkpoint: checkpoint, Backend: backend, Batch: 1})
		if err != nil {
			return nil, nil, err
		}
		if encoder.Checksum() == made.Checkpoint {
			return func(w *shards.Window, signal []float32) ([]float32, error) {
				vector, _, err := encoder.Embed(layout, signal, w.ChannelMask)
				return vector, err
			}, encoder.Close, nil
		}
		encoder.Close()
	}
	return nil, nil, fmt.Errorf("the run %s no longer has the checkpoint of step %d that made it; embed it again, with --replace", made.Run, made.Step)
}

func warnOfMissingChannels(s Stretch, layout shards.Layout, w *shards.Window) {
	var missing []string
	for c, present := range w.ChannelMask {
		if !present {
			missing = append(missing, layout.Channels[c])
		}
	}
	if len(missing) > 0 {
		s.Warn(fmt.Sprintf("%s lacks %d of %d channels: %s", s.File, len(missing), len(layout.Channels), strings.Join(missing, " ")))
	}
}
