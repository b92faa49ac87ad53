// Package stored reads samples as files store them: numbers of any type, in records of any shape,
// perhaps compressed. Memory does not grow with a file's length.
package stored

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/eeglake/eeglake/ingest/recording"
)

// Class is a family of number types.
type Class uint8

// The classes.
const (
	Signed Class = iota
	Unsigned
	Float
)

// Type is how a file stores a number. An integer has 1 to 8 bytes, and a float 4 or 8.
type Type struct {
	Class     Class
	Bytes     int
	BigEndian bool
}

// Float32 is the commonest type.
var Float32 = Type{Class: Float, Bytes: 4}

// Encoding returns the narrowest encoding that holds the type's values.
func (t Type) Encoding() recording.Encoding {
	switch {
	case t.Class == Float && t.Bytes == 4:
		return recording.Float32
	case t.Class == Float:
		return recording.Float64
	case t.Bytes == 1, t.Bytes == 2 && t.Class == Signed:
		return recording.Int16
	case t.Bytes == 3 && t.Class == Signed:
		return recording.Int24
	case t.Bytes <= 3, t.Bytes == 4 && t.Class == Signed:
		return recording.Int32
	}
	return recording.Float64
}

// Value returns the number at the start of b.
func (t Type) Value(b []byte) float64 {
	var word uint64
	for i, v := range b[:t.Bytes] {
		if t.BigEndian {
			word = word<<8 | uint64(v)
		} else {
			word |= uint64(v) << (8 * i)
		}
	}
	switch {
	case t.Class == Unsigned:
		return float64(word)
	case t.Class == Signed:
		spare := 64 - 8*t.Bytes
		return float64(int64(word<<spare) >> spare)
	case t.Bytes == 4:
		return float64(math.Float32frombits(uint32(word)))
	}
	return math.Float64frombits(word)
}

// gather fills dst, in the type's encoding, with the numbers that lie stride bytes apart in src.
func (t Type) gather(dst, src []byte, stride int) {
	encoding := t.Encoding()
	sameBits := encoding.Bytes() == t.Bytes && (t.Class == Float || encoding != recording.Float64)
	switch {
	case sameBits && !t.BigEndian && stride == t.Bytes:
		copy(dst, src[:len(dst)])
	case sameBits && t.Bytes == 2:
		gather16(dst, src, stride, t.BigEndian)
	case sameBits && t.Bytes == 4:
		gather32(dst, src, stride, t.BigEndian)
	case sameBits && t.Bytes == 8:
		gather64(dst, src, stride, t.BigEndian)
	default:
		t.convert(dst, src, stride)
	}
}

func (t Type) convert(dst, src []byte, stride int) {
	encoding := t.Encoding()
	width := encoding.Bytes()
	var wide [8]byte
	for at := 0; len(dst) > 0; at += stride {
		value := t.Value(src[at:])
		word := uint64(int64(value))
		if encoding == recording.Float64 {
			word = math.Float64bits(value)
		}
		binary.LittleEndian.PutUint64(wide[:], word)
		dst = dst[copy(dst, wide[:width]):]
	}
}

// The three loops below are where a multiplexed file's time goes. They are alike because the
// compiler turns each into a load and a store only if it knows the width.

func gather16(dst, src []byte, stride int, bigEndian bool) {
	for i, at := 0, 0; i+2 <= len(dst); i, at = i+2, at+stride {
		v := binary.LittleEndian.Uint16(src[at : at+2])
		if bigEndian {
			v = bits.ReverseBytes16(v)
		}
		binary.LittleEndian.PutUint16(dst[i:i+2], v)
	}
}

func gather32(dst, src []byte, stride int, bigEndian bool) {
	for i, at := 0, 0; i+4 <= len(dst); i, at = i+4, at+stride {
		v := binary.LittleEndian.Uint32(src[at : at+4])
		if bigEndian {
			v = bits.ReverseBytes32(v)
		}
		binary.LittleEndian.PutUint32(dst[i:i+4], v)
	}
}

func gather64(dst, src []byte, stride int, bigEndian bool) {
	for i, at := 0, 0; i+8 <= len(dst); i, at = i+8, at+stride {
		v := binary.LittleEndian.Uint64(src[at : at+8])
		if bigEndian {
			v = bits.ReverseBytes64(v)
		}
		binary.LittleEndian.PutUint64(dst[i:i+8], v)
	}
}
