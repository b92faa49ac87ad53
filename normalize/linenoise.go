package normalize

import (
	"math"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// maxLineNoise caps the ratio for a signal that is all mains.
const maxLineNoise = 1e4

// A LineMeter measures mains interference. It is safe for concurrent use.
type LineMeter struct{ cos, sin []float32 }

// NewLineMeter returns a meter for signals of that rate. It reads 0 if the rate cannot show the mains.
func NewLineMeter(rate, mains float64) LineMeter {
	if mains <= 0 || mains >= rate/2 {
		return LineMeter{}
	}
	second := int(math.Round(rate))
	m := LineMeter{make([]float32, second), make([]float32, second)}
	for i := range second {
		sin, cos := math.Sincos(2 * math.Pi * mains * float64(i) / rate)
		m.cos[i] = float32(cos)
		m.sin[i] = float32(sin)
	}
	return m
}

// Measure returns the power of x at the mains frequency over the rest of its power. It goes second
// by second, so the mains band is 1 Hz wide, and offsets and slow drift do not count.
func (m LineMeter) Measure(x []float32) float32 {
	piece := min(len(m.cos), len(x))
	perSample := 1 / float32(piece)
	var mains, total float32
	for ; piece > 0 && len(x) >= piece; x = x[piece:] {
		sum, squares, re, im := dsp.Tone(x[:piece], m.cos, m.sin, x[0])
		mains += 2 * (re*re + im*im) * perSample
		total += squares - sum*sum*perSample
	}
	if !(total > 0) {
		return 0
	}
	return mains / max(total-mains, mains/maxLineNoise)
}
