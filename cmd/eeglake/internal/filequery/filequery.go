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
	"github.com/eeglake/eeglake/ingest"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/lake"
	"github.com/eeglake/eeglake/shards"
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
	made, err := traceMethod(ctx, lk, v)
	if err != nil {
		return Query{}, fmt.Errorf("cannot embed a file for %s: %w", v.Name(), err)
	}
	if made.pooled && s.To == 0 {
		s.To = math.Inf(1)
	}
	dataset, r, err := preprocessing(ctx, lk, made.datasets, s.Warn)
	if err != nil {
		return Query{}, fmt.Errorf("cannot tell how the rows of %s were preprocessed: %w", v.Name(), err)
	}
	layout := dataset.Layout()
	embed, release, err := made.newEmbedder(ctx, lk, layout, s.Backend)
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
			warnOfMissingChannels(s, w)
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
	query.Vector, err = made.whiten(query.Vector)
	return query, err
}

// preprocessing returns a source dataset and its recipe. A dataset never changes its recipe, so its
// newest version serves even when the pinned one has been retired.
func preprocessing(
	ctx context.Context, lk *lake.Lake, sources []lake.Pin, warn func(string),
) (*shards.Dataset, *recipe.Recipe, error) {
	var first *shards.Dataset
	var failures []error
	for _, pin := range sources {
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

func warnOfMissingChannels(s Stretch, w *shards.Window) {
	var missing []string
	for c, present := range w.ChannelMask {
		if !present {
			missing = append(missing, w.Channels.Names[c])
		}
	}
	if len(missing) > 0 {
		s.Warn(fmt.Sprintf("%s lacks %d of %d channels: %s", s.File, len(missing), w.Channels.Len(), strings.Join(missing, " ")))
	}
}
