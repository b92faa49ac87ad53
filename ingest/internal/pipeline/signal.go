package pipeline

import (
	"fmt"
	"math"

	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/normalize"
)

// maxMicrovolts is beyond any amplifier, and keeps squares and their sums finite in float32.
const maxMicrovolts = 1e14

// signalState is the state of the work on one selected signal.
type signalState struct {
	*recording.Signal
	index  int     // its number in the file
	stored *[]byte // its samples in the frames that are held

	zero, gain float32 // µV = (stored − zero) × gain
	low, high  float32 // at or beyond these µV the amplifier is saturated

	chain   *normalize.Chain
	meter   normalize.LineMeter
	first   float32 // of the current segment
	limited bool    // the outliers' limit holds here; see limitsElectrodes
}

// newSignalState takes a signal that has a calibration.
func newSignalState(s *recording.Signal, index int, stored *[]byte) *signalState {
	sig := &signalState{Signal: s, index: index, stored: stored, low: -math.MaxFloat32, high: math.MaxFloat32}
	sig.zero, sig.gain, _ = calibration(s)
	if s.Range.Known() {
		one := (float32(s.Range.StoredMin) - sig.zero) * sig.gain
		other := (float32(s.Range.StoredMax) - sig.zero) * sig.gain
		sig.low = min(one, other)
		sig.high = max(one, other)
	}
	return sig
}

// calibration returns the factors in µV = (stored − zero) × gain.
func calibration(s *recording.Signal) (zero, gain float32, err error) {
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
	return float32(-offset / slope), float32(slope), nil
}

// decode fills dst with the stored samples in µV, and returns their extremes.
func (sig *signalState) decode(dst []float32, stored []byte) (lo, hi float32) {
	switch sig.Encoding {
	case recording.Int16:
		return dsp.DecodeInt16(dst, stored, sig.zero, sig.gain)
	case recording.Int24:
		return dsp.DecodeInt24(dst, stored, sig.zero, sig.gain)
	}
	width := sig.Encoding.Bytes()
	for i := range dst {
		dst[i] = (float32(sig.Encoding.Value(stored[i*width:])) - sig.zero) * sig.gain
	}
	return dsp.MinMax(dst)
}
