package shards

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/bucket"
)

const (
	maxCopiers     = 8       // more would only queue for the memory bus
	bytesPerCopier = 1 << 20 // less is not worth a goroutine
	maxOpenShards  = 512
)

// assemble turns jobs into batches, and returns why it stopped.
func (l *Loader) assemble(ctx context.Context, jobs <-chan *job) error {
	files := openShards{patience: 2 * int64(l.order.Strands*l.options.Group), files: map[string]*openShard{}}
	defer files.closeUnusedSince(1 << 62)
	var uncropped Batch // a checksum covers a whole window, so all of it is read
	for j := range jobs {
		var batch *Batch
		select {
		case batch = <-l.free:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		if err := l.useSignalBuffer(ctx, batch, len(j.slots)); err != nil {
			return cmp.Or(context.Cause(ctx), notEOF(err))
		}
		batch.resize(l.shape, len(j.slots))
		batch.Epoch = j.epoch
		batch.Number = j.number
		var err error
		if l.cropSlack() == 0 {
			err = l.fillBatch(ctx, &files, batch, j.slots)
		} else {
			uncropped.resize(l.whole, len(j.slots))
			err = l.fillBatch(ctx, &files, &uncropped, j.slots)
			batch.cropFrom(&uncropped, j.crops)
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			return notEOF(err)
		}
		l.ready <- batch
	}
	return endOfJobs(ctx)
}

func (l *Loader) fillBatch(ctx context.Context, files *openShards, batch *Batch, slots []*slot) error {
	if l.whole.values > 0 {
		files.prepare(ctx, slots)
	}
	copiers := min(runtime.GOMAXPROCS(0), maxCopiers, 1+len(slots)*l.whole.values*4/bytesPerCopier)
	var copies errgroup.Group
	var taken atomic.Int64
	for range copiers {
		copies.Go(func() error { return l.copyWindows(ctx, files, batch, slots, &taken) })
	}
	return copies.Wait()
}

// notEOF keeps a connection that was cut, whose error wraps io.EOF, from passing for the end of the data.
func notEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return errors.New(err.Error())
	}
	return err
}

// useSignalBuffer puts the batch's signal in the caller's memory, if that is wanted.
func (l *Loader) useSignalBuffer(ctx context.Context, batch *Batch, windows int) error {
	values := windows * l.shape.values
	if l.options.SignalBuffer == nil || values == 0 {
		return nil
	}
	size := values * l.Layout().DType.Bytes()
	buffer, err := l.options.SignalBuffer(ctx, size)
	if err != nil {
		return err
	}
	start := raw.Address(buffer)
	switch {
	case len(buffer) < size || start%4 != 0:
		return fmt.Errorf("%w: SignalBuffer gave %d bytes at %#x, not %d at a multiple of 4",
			ErrInvalidOptions, len(buffer), start, size)
	case l.shape.half:
		batch.Half = raw.Cast[uint16](buffer[:size])
	default:
		batch.Signal = raw.Cast[float32](buffer[:size])
	}
	return nil
}

// copyWindows takes one slot after another, so that no copier waits for one that had less of a core.
func (l *Loader) copyWindows(ctx context.Context, files *openShards, batch *Batch, slots []*slot, taken *atomic.Int64) error {
	var narrow []byte // for float16 on its way to float32
	for i := int(taken.Add(1) - 1); i < len(slots); i = int(taken.Add(1) - 1) {
		s := slots[i]
		<-s.piece.fetched
		if s.piece.err != nil {
			return s.piece.err
		}
		batch.setWindow(i, s.window)
		d := s.piece.dataset
		dtype := d.catalog.Layout.DType
		if s.signal != nil {
			batch.setSignal(i, dtype, s.signal)
			l.spare.put(s.signal)
			s.signal = nil
		} else if l.shape.values > 0 {
			dst := batch.signalMemory(i)
			direct := dtype == batch.Layout.DType
			if !direct {
				narrow = resized(narrow, d.catalog.WindowBytes(s.group))
				dst = narrow
			}
			if err := l.readSignal(ctx, files, dst, s); err != nil {
				return err
			}
			if !direct {
				batch.setSignal(i, dtype, narrow)
			}
		}
	}
	return nil
}

// readSignal reads a window that was left on disk, in a local shard or in the cache.
func (l *Loader) readSignal(ctx context.Context, files *openShards, dst []byte, s *slot) error {
	d := s.piece.dataset
	reader := d.catalog.NewReader(ctx)
	if !d.local {
		return l.cache.signal(reader, dst, s)
	}
	if file, ok := files.files[s.group.Shard]; ok && file.dataset == d {
		reader.Fetch = file.fetch
	}
	return reader.Signal(dst, s.group, s.row, s.window)
}

// openShards keeps local shards open while windows are read from them, because on a cluster's file
// system each open is a round trip. A shard that it lacks is opened for each read.
type openShards struct {
	files    map[string]*openShard
	served   int64 // windows so far
	patience int64 // windows after which an unused shard is closed
}

type openShard struct {
	bucket.Reader
	dataset  *Dataset
	lastUsed int64
}

func (f *openShard) fetch(_ string, dst []byte, offset int64) error {
	if n, err := f.ReadAt(dst, offset); n < len(dst) && errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	} else if n < len(dst) {
		return err
	}
	return nil
}

func (o *openShards) prepare(ctx context.Context, slots []*slot) {
	o.closeUnusedSince(o.served - o.patience)
	o.served += int64(len(slots))
	for _, s := range slots {
		d := s.piece.dataset
		path := s.group.Shard
		if file, ok := o.files[path]; ok {
			file.lastUsed = o.served
		} else if d.local && !s.group.Compressed && len(o.files) < maxOpenShards {
			// If this fails, so will the read, which says why.
			if reader, err := d.catalog.Snapshot.Table.Bucket().Open(ctx, path); err == nil {
				o.files[path] = &openShard{reader, d, o.served}
			}
		}
	}
}

func (o *openShards) closeUnusedSince(served int64) {
	for path, file := range o.files {
		if file.lastUsed < served {
			file.Close()
			delete(o.files, path)
		}
	}
}
