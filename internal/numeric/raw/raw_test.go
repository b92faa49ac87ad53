package raw

import (
	"bytes"
	"testing"
)

func TestCastSharesLittleEndianMemory(t *testing.T) {
	values := []float32{1, 0}
	Cast[uint32](values)[1] = 0x04030201
	if got := Bytes(values); !bytes.Equal(got, []byte{0, 0, 0x80, 0x3f, 1, 2, 3, 4}) {
		t.Errorf("got % x", got)
	}
	if got := Cast[float64](values[:1]); got != nil {
		t.Errorf("half a number gave %v", got)
	}
}

func TestEveryFiniteFloat16SurvivesARoundTrip(t *testing.T) {
	var halves []uint16
	for half := range uint16(largestFloat16 + 1) {
		halves = append(halves, half, half|1<<15)
	}
	values := make([]float32, len(halves))
	DecodeFloat16(values, Bytes(halves))
	stored := make([]byte, 2*len(values))
	if overflows := EncodeFloat16(stored, values); overflows != 0 || !bytes.Equal(stored, Bytes(halves)) {
		t.Errorf("the values changed, with %d overflows", overflows)
	}
}
