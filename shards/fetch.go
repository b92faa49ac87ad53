package shards

import (
	"context"
	"sync"

	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// fetch fills pieces until there are no more. A failure waits in its piece for the batch that needs
// it, so the batches before that one are still served.
func (l *Loader) fetch(ctx context.Context, pieces <-chan *piece) {
	reader := &shardfile.Reader{} // keeps its memory from one dataset to the next
	for p := range pieces {
		reader.Use(ctx, p.dataset.catalog.Snapshot.Table.Bucket(), &p.dataset.catalog.Content)
		byGroup := map[*shardfile.RowGroup][]*slot{}
		for i := range p.slots {
			byGroup[p.slots[i].group] = append(byGroup[p.slots[i].group], &p.slots[i])
		}
		for g, slots := range byGroup {
			if p.err = l.fill(reader, p.dataset.local, g, slots); p.err != nil {
				break
			}
		}
		close(p.fetched)
	}
}

// stretch is consecutive windows of a row group.
type stretch struct {
	rows    []Window
	signals shardfile.Signals
	held    bool // whether it has the signals; if not, they are read from disk straight into their batches
}

func readStretch(reader *shardfile.Reader, g *shardfile.RowGroup, from, to int) (stretch, error) {
	rows, signals, err := reader.Read(g, from, to)
	return stretch{rows: rows, signals: signals, held: true}, err
}

// fill reads the stretch of a row group that some slots lie in.
func (l *Loader) fill(reader *shardfile.Reader, local bool, g *shardfile.RowGroup, slots []*slot) (err error) {
	from := int(g.Rows)
	to := 0
	for _, s := range slots {
		from = min(from, s.row)
		to = max(to, s.row+1)
	}
	var read stretch
	switch {
	case l.options.NoSignal:
		read.rows, err = reader.Rows(g, from, to)
	case local && !g.Compressed:
		// The page cache is the mixing buffer, which saves a copy and all the memory.
		read.rows, err = reader.Rows(g, from, to)
		path, _ := reader.Table.LocalPath(g.Shard)
		reader.Expect(path, g.Offset, g, from, to)
	case local || l.cache == nil:
		read, err = readStretch(reader, g, from, to)
	default:
		read, err = l.cache.stretch(reader, g, from, to)
	}
	if err != nil {
		return err
	}
	for _, s := range slots {
		s.window = &read.rows[s.row-from]
		if read.held {
			stored := read.signals.Window(s.row - from)
			s.signal = append(l.spare.take(len(stored)), stored...)
		}
	}
	return nil
}

// spareSignals recycles the memory of served windows.
type spareSignals struct {
	mu      sync.Mutex
	buffers [][]byte
	slab    []byte // new buffers are cut from it, so that they lie in huge pages
	made    int    // bytes
}

const maxSlabBytes = 16 << 20

// take returns an empty buffer, as a rule with room for size bytes.
func (s *spareSignals) take(size int) (buffer []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.buffers) - 1; last >= 0 {
		buffer = s.buffers[last]
		s.buffers = s.buffers[:last]
		return buffer
	}
	if len(s.slab) < size {
		s.slab = raw.Bytes(resizedSignal[uint16](nil, max(min(s.made, maxSlabBytes)/size, 1)*size/2))
		s.made += len(s.slab)
	}
	buffer = s.slab[:0:size]
	s.slab = s.slab[size:]
	return buffer
}

func (s *spareSignals) put(buffer []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.buffers = append(s.buffers, buffer[:0])
}
