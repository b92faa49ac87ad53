package bandpower

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
)

// A Band holds the frequencies from Low up to, but without, High, in Hz.
type Band struct {
	Name string  `json:"name"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// Bands returns the bands in the order of a channel's features.
func Bands() []Band {
	return []Band{{"delta", 1, 4}, {"theta", 4, 8}, {"alpha", 8, 13}, {"beta", 13, 30}, {"gamma", 30, 45}}
}

const (
	segmentSeconds = 2    // two cycles of the lowest frequency
	minPower       = 1e-6 // µV², far below any amplifier's noise; it keeps the logarithm of silence finite
)

// A Meter measures band power as scipy.signal.welch does: Hann segments of two seconds, or the
// whole signal if that is shorter, which overlap by half and lose their means. Each goroutine
// needs its own.
type Meter struct {
	rate     float64
	fft      *fourier.FFT
	taper    []float64
	segment  []float64
	spectrum []complex128
	power    []float64
}

// NewMeter returns a meter for signals of a rate in Hz and a number of samples.
func NewMeter(rate float64, samples int) *Meter {
	n := max(1, min(samples, int(math.Round(segmentSeconds*rate))))
	m := &Meter{
		rate: rate, fft: fourier.NewFFT(n), taper: make([]float64, n), segment: make([]float64, n),
		spectrum: make([]complex128, n/2+1), power: make([]float64, n/2+1),
	}
	// A periodic Hann window, scaled so that the spectrum sums to the signal's power.
	for i := range m.taper {
		m.taper[i] = (0.5 - 0.5*math.Cos(2*math.Pi*float64(i)/float64(n))) / (float64(n) * math.Sqrt(3.0/8))
	}
	return m
}

// Measure writes to dst the natural logarithm of each band's power in µV², for the signal
// x × scale µV.
func (m *Meter) Measure(dst, x []float32, scale float64) {
	n := len(m.segment)
	segments := 0
	clear(m.power)
	for from := 0; from+n <= len(x); from += n - n/2 {
		m.add(x[from : from+n])
		segments++
	}
	for i, band := range Bands() {
		var sum float64
		for bin, power := range m.power {
			if hz := float64(bin) * m.rate / float64(n); hz >= band.Low && hz < band.High {
				sum += power
			}
		}
		dst[i] = float32(math.Log(max(minPower, sum*scale*scale/float64(segments))))
	}
}

func (m *Meter) add(x []float32) {
	var mean float64
	for _, v := range x {
		mean += float64(v)
	}
	mean /= float64(len(x))
	for i, v := range x {
		m.segment[i] = (float64(v) - mean) * m.taper[i]
	}
	for bin, c := range m.fft.Coefficients(m.spectrum, m.segment) {
		sides := 2.0
		if bin == 0 || 2*bin == len(x) {
			sides = 1
		}
		m.power[bin] += sides * (real(c)*real(c) + imag(c)*imag(c))
	}
}
