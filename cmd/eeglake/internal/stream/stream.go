// Package stream hands batches of windows to another process, as an Arrow stream. Their signal may
// go through shared memory instead.
package stream

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/eeglake/eeglake/internal/store/frameio"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/shards"
)

// Batches is a source of batches, such as a [shards.Loader].
type Batches interface {
	Layout() shards.Layout
	Next() (*shards.Batch, error)
}

// Stream is what an Arrow stream holds.
type Stream struct {
	Datasets []*shards.Dataset
	Layout   shards.Layout // what the datasets have in common
	Columns  shardfile.Selection
	Joins    []Join
	Progress func(batches int64) // or nil
}

// Description lets a client size its model, and ask for the same versions again.
type Description struct {
	Datasets []string      `json:"datasets"` // NAME@VERSION
	Features []string      `json:"features"` // in the form that OpenJoins takes, with their versions
	Layout   shards.Layout `json:"layout"`
	Labels   []string      `json:"labels"` // all that the datasets have, whatever the filter
	Epoch    shards.Plan   `json:"epoch"`
}

// Describe returns the description of a stream whose epochs have that plan.
func (s Stream) Describe(plan shards.Plan) Description {
	d := Description{Datasets: s.names(), Features: []string{}, Labels: []string{}, Layout: s.Layout, Epoch: plan}
	for _, dataset := range s.Datasets {
		d.Labels = append(d.Labels, dataset.Labels()...)
	}
	slices.Sort(d.Labels)
	d.Labels = slices.Compact(d.Labels)
	for _, j := range s.Joins {
		d.Features = append(d.Features, j.String())
	}
	return d
}

func (s Stream) names() (names []string) {
	for _, d := range s.Datasets {
		names = append(names, d.String())
	}
	return names
}

// brokenMessage announces an Arrow message that never comes. Readers take a stream that stops
// between two batches for complete, but fail on this.
const brokenMessage = "\xff\xff\xff\xff\x08\x00\x00\x00"

// Write sends all batches to out as an Arrow IPC stream.
func (s Stream) Write(ctx context.Context, out io.Writer, batches Batches) (err error) {
	defer func() {
		if err != nil {
			_, _ = io.WriteString(out, brokenMessage)
		}
	}()
	names, _ := json.Marshal(s.names())
	records := frameio.NewWindowRecords(batches.Layout(), s.Columns, map[string]string{"eeglake.datasets": string(names)})
	schema := joinedSchema(records.Schema, s.Joins)
	w := ipc.NewWriter(out, ipc.WithSchema(schema))
	for written := int64(0); ; written++ {
		if s.Progress != nil {
			s.Progress(written)
		}
		batch, err := batches.Next()
		if errors.Is(err, io.EOF) {
			return w.Close()
		} else if err != nil {
			return err
		}
		record, err := joinedRecord(ctx, schema, records.Record(batch.Windows, batch.SignalBytes()), batch.Windows, s.Joins)
		if err != nil {
			return err
		}
		if err := w.Write(record); err != nil {
			return err
		}
	}
}

// ByKey returns the windows with these keys, in that order, in batches of a size.
func ByKey(ctx context.Context, d *shards.Dataset, keys []string, size int) Batches {
	return &byKey{d.Layout(), func() (*shards.Batch, error) {
		if len(keys) == 0 {
			return nil, io.EOF
		}
		next := keys[:min(size, len(keys))]
		keys = keys[len(next):]
		return d.Get(ctx, next...)
	}}
}

type byKey struct {
	layout shards.Layout
	next   func() (*shards.Batch, error)
}

func (b *byKey) Next() (*shards.Batch, error) { return b.next() }

func (b *byKey) Layout() shards.Layout {
	layout := b.layout
	layout.DType = shardfile.Float32
	return layout
}
