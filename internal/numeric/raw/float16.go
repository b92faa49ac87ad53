package raw

import (
	"encoding/binary"
	"math"
	"sync"
)

const largestFloat16 = 0x7bff // 65504

// EncodeFloat16 rounds src to the nearest float16, ties to even. It stores the largest finite value
// in place of an overflow, and returns how many there were.
func EncodeFloat16(dst []byte, src []float32) (overflows int32) {
	const (
		smallestNormal = 0x38800000 // 2⁻¹⁴ as a float32
		firstOverflow  = 0x477ff000 // 65520, which would round to infinity
		biasChange     = (127 - 15) << 23
	)
	for i, x := range src {
		bits := math.Float32bits(x)
		magnitude := bits &^ (1 << 31)
		half := (magnitude - biasChange + 0xfff + magnitude>>13&1) >> 13
		if magnitude < smallestNormal {
			// At 0.5, a float32's last bit is worth 2⁻²⁴, so the addition does the rounding.
			half = math.Float32bits(math.Float32frombits(magnitude)+0.5) - math.Float32bits(0.5)
		} else if magnitude >= firstOverflow {
			half = largestFloat16
			overflows++
		}
		binary.LittleEndian.PutUint16(dst[2*i:], uint16(bits>>31<<15|half))
	}
	return overflows
}

var float16Values = sync.OnceValue(func() *[1 << 16]float32 {
	values := new([1 << 16]float32)
	for half := range uint32(1 << 15) {
		// The product corrects the exponent's bias, for subnormals too.
		values[half] = math.Float32frombits(half<<13) * 0x1p112
		if half > largestFloat16 { // infinity and NaN have all bits of the exponent set
			values[half] = math.Float32frombits(half<<13 | 0x7f800000)
		}
		values[half|1<<15] = -values[half]
	}
	return values
})

// DecodeFloat16 fills dst from stored float16 values.
func DecodeFloat16(dst []float32, stored []byte) {
	values := float16Values()
	for i := range dst {
		dst[i] = values[binary.LittleEndian.Uint16(stored[2*i:])]
	}
}
