package recording

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"
)

// Encoding is the type in which a [Reader] hands over a signal's stored values, always
// little-endian. A reader converts any other type to one that holds it exactly.
type Encoding uint8

// The encodings.
const (
	Int16 Encoding = iota
	Int24
	Int32
	Float32
	Float64
)

// Bytes returns the size of one value.
func (e Encoding) Bytes() int {
	return [...]int{Int16: 2, Int24: 3, Int32: 4, Float32: 4, Float64: 8}[e]
}

// Value returns the value at the start of stored.
func (e Encoding) Value(stored []byte) float64 {
	switch e {
	case Int16:
		return float64(int16(binary.LittleEndian.Uint16(stored)))
	case Int24:
		return float64(int32(stored[0]) | int32(stored[1])<<8 | int32(int8(stored[2]))<<16)
	case Int32:
		return float64(int32(binary.LittleEndian.Uint32(stored)))
	case Float32:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(stored)))
	default:
		return math.Float64frombits(binary.LittleEndian.Uint64(stored))
	}
}

// StoredValues yields all stored values of one signal, uncalibrated, a piece at a time and across
// any gaps. A piece is valid until the next one. An error ends the sequence.
func StoredValues(r Reader, signal int) iter.Seq2[[]float64, error] {
	const pieceSamples = 1 << 16
	h := r.Header()
	s := &h.Signals[signal]
	step := max(1, pieceSamples/max(1, s.SamplesPerFrame))
	return func(yield func([]float64, error) bool) {
		stored := make([]byte, min(step, h.Frames)*s.FrameBytes())
		dst := make([][]byte, len(h.Signals))
		var values []float64
		for first := 0; first < h.Frames; first += step {
			count := min(step, h.Frames-first)
			dst[signal] = stored[:count*s.FrameBytes()]
			if err := r.ReadFrames(dst, first, count); err != nil {
				yield(nil, err)
				return
			}
			values = values[:0]
			for value := range slices.Chunk(dst[signal], s.Encoding.Bytes()) {
				values = append(values, s.Encoding.Value(value))
			}
			if !yield(values, nil) {
				return
			}
		}
	}
}
