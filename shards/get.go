package shards

import (
	"context"
	"fmt"
	"slices"
	"sort"

	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/shards/window"
)

// ErrNoWindow means that a dataset has no window with a key.
var ErrNoWindow = fault.Errorf(fault.NotFound, "no window")

// Get returns the windows with these keys, such as "eegmmidb/S001R04@5000", in the order asked.
func (d *Dataset) Get(ctx context.Context, keys ...string) (*Batch, error) {
	wanted := map[int][]int{} // the places of each row group
	for i, key := range keys {
		g, err := d.groupOf(key)
		if err != nil {
			return nil, err
		}
		wanted[g] = append(wanted[g], i)
	}
	batch := &Batch{}
	batch.resize(newShape(d.Layout(), true, false), len(keys))
	reads, reading := errgroup.WithContext(ctx)
	reads.SetLimit(parallelReads)
	for g, places := range wanted {
		reads.Go(func() error { return d.getFrom(reading, new(d.groups.Group(g)), batch, keys, places) })
	}
	if err := reads.Wait(); err != nil {
		return nil, d.catalog.Snapshot.Explain(ctx, err)
	}
	return batch, nil
}

// getFrom fills those places of the batch whose keys lie in g.
func (d *Dataset) getFrom(ctx context.Context, g *shardfile.RowGroup, batch *Batch, keys []string, places []int) error {
	reader := d.catalog.NewReader(ctx)
	all, err := reader.Rows(g, 0, int(g.Rows))
	if err != nil {
		return err
	}
	rows := make([]int, len(places))
	for i, place := range places {
		rows[i] = slices.IndexFunc(all, func(w Window) bool { return w.WindowID == keys[place] })
		if rows[i] < 0 {
			return d.noWindow(keys[place], "one near it is "+all[0].WindowID)
		}
	}
	from := slices.Min(rows)
	_, signals, err := reader.Read(g, from, slices.Max(rows)+1)
	if err != nil {
		return err
	}
	for i, place := range places {
		batch.setWindow(place, &all[rows[i]])
		batch.setSignal(place, reader.Layout.DType, signals.Window(rows[i]-from))
	}
	return nil
}

// groupOf returns the only row group that can hold a key.
func (d *Dataset) groupOf(key string) (int, error) {
	recording, milliseconds, ok := window.ParseID(key)
	if !ok {
		return 0, d.noWindow(key, "a key is RECORDING@MILLISECONDS")
	}
	start := sort.Search(d.groups.Len(), func(i int) bool { return d.groups.RecordingID(i) >= recording })
	end := sort.Search(d.groups.Len(), func(i int) bool { return d.groups.RecordingID(i) > recording })
	if start == end {
		return 0, d.noWindow(key, "it has none of that recording")
	}
	reaches := func(i int) bool { return window.Milliseconds(d.groups.Group(start+i).LastStart) >= milliseconds }
	return start + sort.Search(end-start-1, reaches), nil
}

func (d *Dataset) noWindow(key, hint string) error {
	return fmt.Errorf("%s has %w %q; %s", d, ErrNoWindow, key, hint)
}
