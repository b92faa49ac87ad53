package shards

import (
	"context"
	"sort"

	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/shards/internal/order"
)

// job is this rank's part of one batch.
type job struct {
	epoch  int
	number int64
	slots  []*slot
	crops  []int // for each slot, the sample at which its crop starts
}

// piece is windows of one recording that are read together, in the order in which they are served.
type piece struct {
	dataset *Dataset
	slots   []slot
	fetched chan struct{} // closed when the slots are filled, or err is set
	err     error
}

// slot is one window on its way into a batch.
type slot struct {
	piece  *piece
	group  *shardfile.RowGroup
	row    int
	window *Window
	signal []byte // nil if it is to be read straight into the batch
}

// schedule sends the jobs in order, each after the pieces that it needs.
func (l *Loader) schedule(ctx context.Context, jobs chan<- *job, pieces chan<- *piece) {
	o := &l.options
	epoch := o.Epoch
	number := o.Skip
	if o.Endless {
		epoch += int(number / l.counts.Batches)
		number %= l.counts.Batches
	}
	for ; o.Endless || epoch == o.Epoch; epoch, number = epoch+1, 0 {
		e := l.epochOrder(epoch)
		open := make([][]slot, l.order.Strands)
		for ; number < l.counts.Batches; number++ {
			j := &job{epoch: epoch, number: number}
			position, step, count := l.positions(number)
			for ; count > 0; position, count = position+step, count-1 {
				rest := &open[e.Strand(position)]
				if len(*rest) == 0 {
					p := l.newPiece(e, position, count)
					*rest = p.slots
					if !send(ctx, pieces, p) {
						return
					}
				}
				for i := range o.Group {
					j.slots = append(j.slots, &(*rest)[i])
					j.crops = append(j.crops, e.Crop(position, l.cropSlack()))
				}
				*rest = (*rest)[o.Group:]
			}
			if !send(ctx, jobs, j) {
				return
			}
		}
	}
}

// positions returns those of a batch that are this rank's: the ones in its lanes, or without
// shuffling an unbroken stretch. Either way, no two ranks read the same signal.
func (l *Loader) positions(number int64) (first, step, count int64) {
	o := &l.options
	first = number * int64(o.Batch)
	count = min(int64(o.Batch), l.counts.Samples-first) / int64(o.World)
	if o.NoShuffle {
		return first + int64(o.Rank)*count, 1, count
	}
	return first + int64(o.Rank), int64(o.World), count
}

// newPiece takes the number of positions that this rank has left in the batch.
func (l *Loader) newPiece(e *order.Epoch, position, left int64) *piece {
	samples := e.Piece(position)
	if l.options.NoShuffle && l.options.World > 1 {
		samples = samples[:min(int64(len(samples)), left)]
	}
	i := sort.Search(len(l.datasets), func(i int) bool { return l.first[i+1] > samples[0] })
	p := &piece{dataset: l.datasets[i], fetched: make(chan struct{}), slots: make([]slot, 0, len(samples)*e.Span)}
	groups := map[int]*shardfile.RowGroup{}
	for _, first := range samples {
		for offset := range int64(e.Span) {
			at, row := p.dataset.locate(first + offset - l.first[i])
			if groups[at] == nil {
				groups[at] = new(p.dataset.groups.Group(at))
			}
			p.slots = append(p.slots, slot{piece: p, group: groups[at], row: row})
		}
	}
	return p
}
