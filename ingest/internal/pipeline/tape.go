package pipeline

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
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

	chain   *normalize.Chain
	meter   normalize.LineMeter
	first   float32 // of the current segment
	limited bool    // the outliers' limit holds here; see limitsElectrodes
}

// A tape holds the tracks' samples for a moving range of records.
type tape struct {
	ctx        context.Context
	file       *File
	tracks     []*track // in the order of the file
	first, end int      // the records held
	buffer     *[]byte

	// Each signal's samples are hashed as the records go by for the first time.
	hashes   []*xxh3.Hasher // nil if no fingerprint is wanted
	hashed   int            // records
	gathered []byte
}

// decode fills dst with a track's samples in µV, from that number in the file on, and returns their extremes.
func (t *tape) decode(dst []float32, k *track, from int) (lo, hi float32) {
	width := t.file.Format.SampleBytes()
	stored := (*k.stored)[(from-t.first*k.perRecord)*width:]
	stored = stored[: len(dst)*width : len(stored)]
	if width == 2 {
		return dsp.DecodeInt16(dst, stored, k.zero, k.gain)
	}
	return dsp.DecodeInt24(dst, stored, k.zero, k.gain)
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
		size := t.signalBytes(k.signal)
		old := *k.stored
		*k.stored = dsp.Resize(old, (end-first)*size)
		copy(*k.stored, old[len(old)-kept*size:])
	}
	t.first = first
	t.end = end
	return t.read(first+kept, end, t.tracks)
}

// skipTo reads the records that the fingerprint would otherwise miss before the given one.
func (t *tape) skipTo(record int) error {
	if t.hashes == nil {
		return nil
	}
	return t.read(t.hashed, record, nil)
}

// read goes through records, and stores the samples of the given tracks.
func (t *tape) read(first, end int, tracks []*track) error {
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
		t.takeApart(*t.buffer, first, count, tracks)
		first += count
	}
	return nil
}

func (t *tape) takeApart(records []byte, first, count int, tracks []*track) {
	hashing := t.hashes != nil && first <= t.hashed && t.hashed < first+count
	for signal := range t.file.Signals {
		size := t.signalBytes(signal)
		var samples []byte
		switch {
		case len(tracks) > 0 && tracks[0].signal == signal:
			samples = (*tracks[0].stored)[(first-t.first)*size:][:count*size]
			tracks = tracks[1:]
		case hashing:
			t.gathered = dsp.Resize(t.gathered, count*size)
			samples = t.gathered
		default:
			continue
		}
		for r, at := 0, t.file.SignalOffset(signal); r < count; r, at = r+1, at+t.file.RecordBytes() {
			copy(samples[r*size:], records[at:at+size])
		}
		if hashing {
			_, _ = t.hashes[signal].Write(samples[(t.hashed-first)*size:]) // never fails
		}
	}
	if hashing {
		t.hashed = first + count
	}
}

func (t *tape) signalBytes(signal int) int {
	return t.file.Signals[signal].SamplesPerRecord * t.file.Format.SampleBytes()
}

func (t *tape) startFingerprint() {
	for range t.file.Signals {
		t.hashes = append(t.hashes, xxh3.New())
	}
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
