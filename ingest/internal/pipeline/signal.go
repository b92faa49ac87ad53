package pipeline

import (
	"fmt"
	"math"

	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/normalize"
)

// maxMicrovolts is beyond any amplifier, and keeps squares and their sums finite in float32.
const maxMicrovolts = 1e14

// signalState is the state of the work on one selected signal.
type signalState struct {
	*recording.Signal
	index  int    // its number in the file
	stored []byte // its samples in the frames that are held

	zero, gain float64 // µV = (stored − zero) × gain
	low, high  float32 // at or beyond these µV the amplifier is saturated

	chain   *normalize.Chain
	meter   normalize.LineMeter
	first   float32 // of the current segment
	limited bool    // the outliers' limit holds here; see limitsElectrodes
}

// newSignalState takes a signal that has a calibration.
func newSignalState(s *recording.Signal, index int) *signalState {
	sig := &signalState{Signal: s, index: index, low: -math.MaxFloat32, high: math.MaxFloat32}
	sig.zero, sig.gain, _ = calibration(s)
	if s.Range.Known() {
		one := sig.microvolts(s.Range.StoredMin)
		other := sig.microvolts(s.Range.StoredMax)
		sig.low = min(one, other)
		sig.high = max(one, other)
	}
	return sig
}

// calibration returns the factors in µV = (stored − zero) × gain.
func calibration(s *recording.Signal) (zero, gain float64, err error) {
	slope, offset, err := s.Microvolts()
	if err != nil {
		return 0, 0, err
	}
	largest := math.Abs(slope) + math.Abs(offset)
	if s.Encoding != recording.Float32 && s.Encoding != recording.Float64 {
		largest = math.Abs(slope)*math.Exp2(float64(8*s.Encoding.Bytes()-1)) + math.Abs(offset)
	}
	if !(largest <= maxMicrovolts && math.Abs(slope) >= 1/maxMicrovolts) {
		return 0, 0, fmt.Errorf("its header makes a step %g µV and its largest value %g µV, which no amplifier has", slope, largest)
	}
	return -offset / slope, slope, nil
}

// microvolts gives exactly what decode gives for a stored value.
func (sig *signalState) microvolts(stored float64) float32 {
	if sig.Encoding == recording.Int32 || sig.Encoding == recording.Float64 { // more digits than float32 has
		return float32((stored - sig.zero) * sig.gain)
	}
	return (float32(stored) - float32(sig.zero)) * float32(sig.gain)
}

// decode fills dst with the stored samples in µV, and returns their extremes.
func (sig *signalState) decode(dst []float32, stored []byte) (lo, hi float32) {
	switch sig.Encoding {
	case recording.Int16:
		return dsp.DecodeInt16(dst, stored, float32(sig.zero), float32(sig.gain))
	case recording.Int24:
		return dsp.DecodeInt24(dst, stored, float32(sig.zero), float32(sig.gain))
	case recording.Float32:
		dsp.Rescale(dst, raw.Cast[float32](stored), float32(sig.zero), float32(sig.gain))
	case recording.Int32:
		widen(dst, raw.Cast[int32](stored), sig.zero, sig.gain)
	case recording.Float64:
		widen(dst, raw.Cast[float64](stored), sig.zero, sig.gain)
	}
	return dsp.MinMax(dst)
}

func widen[T int32 | float64](dst []float32, stored []T, zero, gain float64) {
	for i, v := range stored[:len(dst)] {
		dst[i] = float32((float64(v) - zero) * gain)
	}
}

// firstUnusable returns the number of the first stored sample that is NaN or beyond any
// amplifier, or -1. Only floats can be.
func (sig *signalState) firstUnusable(stored []byte) int {
	limit := min(maxMicrovolts/math.Abs(sig.gain), math.MaxFloat32)
	switch sig.Encoding {
	case recording.Float32:
		return firstBeyond(raw.Cast[uint32](stored), math.Float32bits(float32(limit)))
	case recording.Float64:
		return firstBeyond(raw.Cast[uint64](stored), math.Float64bits(limit))
	}
	return -1
}

// firstBeyond compares the bits of floats without their sign, by which NaN is the largest.
func firstBeyond[T uint32 | uint64](bits []T, limit T) int {
	for i, v := range bits {
		if v<<1 > limit<<1 {
			return i
		}
	}
	return -1
}
