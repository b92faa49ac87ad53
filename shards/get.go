package shards

import (
	"context"
	"fmt"
	"slices"
	"sort"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/shards/window"
)

// ErrNoWindow means that a dataset has no window with a key.
var ErrNoWindow = fault.Errorf(fault.NotFound, "no window")

// Get returns the windows with these keys, such as "eegmmidb/S001R04@5000", in the order asked. A key may
// lack its corpus, if only one corpus has its recording.
func (d *Dataset) Get(ctx context.Context, keys ...string) (*Batch, error) {
	wanted := map[int][]int{} // the places of each row group
	keys = slices.Clone(keys)
	for i, key := range keys {
		g, err := d.groupOf(key)
		if err != nil {
			keys[i] = d.withCorpus(key)
			g, err = d.groupOf(keys[i])
		}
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

// spareReaders keep their buffers from one Get to the next.
var spareReaders = sync.Pool{New: func() any { return new(shardfile.Reader) }}

// getFrom fills those places of the batch whose keys lie in g.
func (d *Dataset) getFrom(ctx context.Context, g *shardfile.RowGroup, batch *Batch, keys []string, places []int) error {
	reader := spareReaders.Get().(*shardfile.Reader)
	defer spareReaders.Put(reader)
	reader.Use(ctx, d.catalog.Snapshot.Table.Bucket(), &d.catalog.Content)
	wanted := make([]string, len(places))
	for i, place := range places {
		wanted[i] = keys[place]
	}
	found, err := reader.Find(g, wanted)
	if err != nil {
		return err
	}
	from := int(g.Rows)
	to := 0
	for i, f := range found {
		if f.Row == nil {
			return d.noWindow(wanted[i], "one near it is "+window.ID(g.RecordingID, g.FirstStart))
		}
		batch.setWindow(places[i], f.Row)
		from = min(from, f.Number)
		to = max(to, f.Number+1)
	}
	if d.local && !g.Compressed {
		return readEach(reader, g, batch, found, places)
	}
	_, signals, err := reader.Read(g, from, to) // one request, whatever lies between the windows
	if err != nil {
		return err
	}
	for i, f := range found {
		batch.setSignal(places[i], reader.Layout.DType, signals.Window(f.Number-from))
	}
	return nil
}

// readEach reads float32 signals straight into the batch, and float16 ones by way of a buffer.
func readEach(reader *shardfile.Reader, g *shardfile.RowGroup, batch *Batch, found []shardfile.Found, places []int) error {
	var narrow []byte
	if reader.Layout.DType == window.Float16 {
		narrow = make([]byte, reader.WindowBytes(g))
	}
	for i, f := range found {
		dst := narrow
		if narrow == nil {
			dst = batch.signalMemory(places[i])
		}
		if err := reader.Signal(dst, g, f.Number, f.Row); err != nil {
			return err
		}
		if narrow != nil {
			batch.setSignal(places[i], window.Float16, narrow)
		}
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

// withCorpus puts before a key the only corpus that has its recording, if there is one.
func (d *Dataset) withCorpus(key string) string {
	var found []string
	for i := 0; i < d.groups.Len(); {
		corpus, _, _ := strings.Cut(d.groups.RecordingID(i), "/")
		if _, err := d.groupOf(corpus + "/" + key); err == nil {
			found = append(found, corpus+"/"+key)
		}
		// The groups are sorted, so those of one corpus lie together.
		rest := i + 1
		i = rest + sort.Search(d.groups.Len()-rest, func(j int) bool {
			return !strings.HasPrefix(d.groups.RecordingID(rest+j), corpus+"/")
		})
	}
	if len(found) != 1 {
		return key
	}
	return found[0]
}

func (d *Dataset) noWindow(key, hint string) error {
	return fmt.Errorf("%s has %w %q; %s", d, ErrNoWindow, key, hint)
}
