package pipeline

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/dsp"
	"github.com/eeglake/eeglake/normalize"
)

// pieceBytes of records are read at a time, and taken apart while they are still in the cache.
const pieceBytes = 256 << 10

// A track is one selected signal.
type track struct {
	signal    int // its number in the file
	rate      float64
	perRecord int
	stored    *[]byte // its samples in the records that the tape holds

	zero, gain float32 // µV = (stored − zero) × gain
	low, high  float32 // at or beyond these µV the amplifier is saturated

	chain *normalize.Chain
	meter normalize.LineMeter
	first float32 // of the current segment
}

// A tape holds the tracks' samples for a moving range of records.
type tape struct {
	ctx        context.Context
	file       *File
	tracks     []*track
	first, end int // the records held
	buffer     *[]byte

	// Each signal's samples are hashed as the records go by for the first time.
	hashes   []*xxh3.Hasher // nil if no fingerprint is wanted
	hashed   int            // records
	gathered []byte
}

// decode fills dst with a track's samples in µV, from that number in the file on.
func (t *tape) decode(dst []float32, k *track, from int) {
	width := t.file.Format.SampleBytes()
	stored := (*k.stored)[(from-t.first*k.perRecord)*width:]
	stored = stored[: len(dst)*width : len(stored)]
	if width == 2 {
		dsp.DecodeInt16(dst, stored, k.zero, k.gain)
	} else {
		dsp.DecodeInt24(dst, stored, k.zero, k.gain)
	}
}

// load moves the tape to the records first to end − 1, and reads only those that it lacks.
func (t *tape) load(first, end int) error {
	if t.first <= first && end <= t.end {
		return nil
	}
	kept := 0
	if t.first <= first && first < t.end {
		kept = t.end - first
	}
	for _, k := range t.tracks {
		size, old := t.signalBytes(k.signal), *k.stored
		*k.stored = dsp.Resize(old, (end-first)*size)
		copy(*k.stored, old[len(old)-kept*size:])
	}
	t.first, t.end = first, end
	return t.read(first+kept, end, func(records []byte, number int) {
		for _, k := range t.tracks {
			t.gather((*k.stored)[(number-first)*t.signalBytes(k.signal):], records, k.signal)
		}
	})
}

// skipTo reads the records that the fingerprint would otherwise miss before the given one.
func (t *tape) skipTo(record int) error {
	if t.hashes == nil {
		return nil
	}
	return t.read(t.hashed, record, func([]byte, int) {})
}

func (t *tape) read(first, end int, visit func(records []byte, first int)) error {
	size := t.file.RecordBytes()
	for first < end {
		if err := t.ctx.Err(); err != nil {
			return err
		}
		count := min(max(1, pieceBytes/size), end-first)
		*t.buffer = dsp.Resize(*t.buffer, count*size)
		if err := t.file.ReadRecords(*t.buffer, first); err != nil {
			return err
		}
		visit(*t.buffer, first)
		if t.hashes != nil && first <= t.hashed && t.hashed < first+count {
			t.hash((*t.buffer)[(t.hashed-first)*size:])
		}
		first += count
	}
	return nil
}

func (t *tape) signalBytes(signal int) int {
	return t.file.Signals[signal].SamplesPerRecord * t.file.Format.SampleBytes()
}

// gather copies one signal's samples out of the records.
func (t *tape) gather(dst, records []byte, signal int) {
	size, recordBytes := t.signalBytes(signal), t.file.RecordBytes()
	for at := t.file.SignalOffset(signal); at < len(records); at += recordBytes {
		dst = dst[copy(dst, records[at:at+size]):]
	}
}

func (t *tape) startFingerprint() {
	for range t.file.Signals {
		t.hashes = append(t.hashes, xxh3.New())
	}
}

func (t *tape) hash(records []byte) {
	count := len(records) / t.file.RecordBytes()
	for signal, hash := range t.hashes {
		t.gathered = dsp.Resize(t.gathered, count*t.signalBytes(signal))
		t.gather(t.gathered, records, signal)
		_, _ = hash.Write(t.gathered) // never fails
	}
	t.hashed += count
}

// finishFingerprint covers every signal, selected or not, so that all recipes give the same result.
func (t *tape) finishFingerprint() (string, error) {
	if err := t.skipTo(t.file.Records); err != nil {
		return "", err
	}
	var sums []uint64
	for _, hash := range t.hashes {
		sums = append(sums, hash.Sum64())
	}
	slices.Sort(sums)
	all, _ := binary.Append(nil, binary.LittleEndian, sums) // of a fixed size
	return fmt.Sprintf("%x", xxh3.Hash128(all).Bytes()), nil
}
