package pipeline

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// pieceBytes of frames are read at a time, and hashed while they are still in the cache.
const pieceBytes = 256 << 10

// A frameBuffer holds the selected signals' stored samples for a moving range of frames.
type frameBuffer struct {
	ctx        context.Context
	reader     recording.Reader
	signals    []*signalState // the selected ones, in the order of the file
	first, end int            // the frames held
	slab       *[]byte        // shared among the signals by the size of their frames
	unchecked  bool           // missing samples are no error

	// Each signal's samples are hashed as the frames go by for the first time.
	hashes  []*xxh3.Hasher // nil if no fingerprint is wanted
	hashed  int            // frames
	scratch *[]byte        // for the samples that are only hashed
}

// decode fills dst with a signal's samples in µV, from that number in the file on, and returns their extremes.
func (b *frameBuffer) decode(dst []float32, sig *signalState, from int) (lo, hi float32) {
	width := sig.Encoding.Bytes()
	stored := sig.stored[(from-b.first*sig.SamplesPerFrame)*width:]
	return sig.decode(dst, stored[:len(dst)*width:len(stored)])
}

// load makes the buffer hold the frames first to end − 1, and reads only those that it lacks.
func (b *frameBuffer) load(first, end int) error {
	if b.first <= first && end <= b.end {
		return nil
	}
	kept := 0
	if b.first <= first && first < b.end {
		kept = b.end - first
	}
	b.makeRoom(end-first, kept)
	b.first = first
	b.end = end
	return b.read(first+kept, end, b.signals)
}

// lineBytes is the size of a cache line. Each signal starts one.
const lineBytes = 64

// reserve makes the slab large enough for that many frames, and returns for how many it is.
func (b *frameBuffer) reserve(frames int) (most int) {
	padding := lineBytes * len(b.signals)
	frameBytes := 0
	for _, sig := range b.signals {
		frameBytes += sig.FrameBytes()
	}
	if needed := frames*frameBytes + padding; len(*b.slab) < needed {
		*b.slab = newSlab[byte](needed)
	}
	return (len(*b.slab) - padding) / frameBytes
}

// makeRoom gives each signal room for that many frames, which starts with the last kept of those that it has.
// The signals keep their places for as long as the slab serves, so that none overwrites another.
func (b *frameBuffer) makeRoom(frames, kept int) {
	most := b.reserve(frames)
	free := *b.slab
	for _, sig := range b.signals {
		size := sig.FrameBytes()
		old := sig.stored
		sig.stored = free[:frames*size]
		copy(sig.stored, old[len(old)-kept*size:])
		free = free[(most*size+lineBytes-1)/lineBytes*lineBytes:]
	}
}

// skipTo reads the frames that the fingerprint would otherwise miss before the given one.
func (b *frameBuffer) skipTo(frame int) error {
	if b.hashes == nil {
		return nil
	}
	return b.read(b.hashed, frame, nil)
}

// read goes through frames, and keeps the samples of the given signals.
func (b *frameBuffer) read(first, end int, keep []*signalState) error {
	all := b.reader.Header().Signals
	frameBytes := 0
	for i := range all {
		frameBytes += all[i].FrameBytes()
	}
	dst := make([][]byte, len(all))
	for first < end {
		if err := b.ctx.Err(); err != nil {
			return err
		}
		count := min(max(1, pieceBytes/frameBytes), end-first)
		hashing := b.hashes != nil && first <= b.hashed && b.hashed < first+count
		clear(dst)
		if hashing {
			*b.scratch = dsp.Resize(*b.scratch, count*frameBytes)
			carve(dst, *b.scratch, all, count)
		}
		for _, sig := range keep {
			dst[sig.index] = sig.stored[(first-b.first)*sig.FrameBytes():][:count*sig.FrameBytes()]
		}
		if err := b.reader.ReadFrames(dst, first, count); err != nil {
			return err
		}
		if err := b.check(dst, keep); err != nil {
			return err
		}
		if hashing {
			for i, samples := range dst {
				_, _ = b.hashes[i].Write(samples[(b.hashed-first)*all[i].FrameBytes():]) // never fails
			}
			b.hashed = first + count
		}
		first += count
	}
	return nil
}

// carve gives each signal its part of memory, for that many frames.
func carve(dst [][]byte, memory []byte, signals []recording.Signal, frames int) {
	for i := range signals {
		size := frames * signals[i].FrameBytes()
		dst[i] = memory[:size]
		memory = memory[size:]
	}
}

func (b *frameBuffer) startFingerprint() {
	for range b.reader.Header().Signals {
		b.hashes = append(b.hashes, xxh3.New())
	}
}

// finishFingerprint covers every signal, selected or not, so that all recipes give the same result.
func (b *frameBuffer) finishFingerprint() (string, error) {
	if err := b.skipTo(b.reader.Header().Frames); err != nil {
		return "", err
	}
	var sums []uint64
	for _, hash := range b.hashes {
		sums = append(sums, hash.Sum64())
	}
	slices.Sort(sums)
	all, _ := binary.Append(nil, binary.LittleEndian, sums) // of a fixed size
	return fmt.Sprintf("%x", xxh3.Hash128(all).Bytes()), nil
}
