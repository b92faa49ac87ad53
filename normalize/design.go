package normalize

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
)

// The designs are those of mne.filter with its defaults: windowed-sinc low-passes, each as long as
// its own transition needs, added and subtracted about a common centre.
const (
	hammingLength   = 3.3 // seconds × Hz of transition
	notchTransition = 0.5 // Hz on each side
)

func highPassTransition(edge float64) float64 { return min(max(edge/4, 2), edge) }

// notchHalfWidth is the distance from the notch to its pass band.
func notchHalfWidth(notch float64) float64 { return notch/400 + notchTransition }

// bandPassTaps takes pass-band edges, of which one may be 0 for an open side.
func bandPassTaps(rate, low, high float64) []float64 {
	taps := []float64{1}
	if high > 0 {
		transition := min(max(high/4, 2), rate/2-high)
		taps = lowPassTaps(rate, high+transition/2, transition)
	}
	if low > 0 {
		transition := highPassTransition(low)
		taps = addCentred(taps, -1, lowPassTaps(rate, low-transition/2, transition))
	}
	return taps
}

func notchTaps(rate, notch float64) []float64 {
	toCutoff := notchHalfWidth(notch) - notchTransition/2
	taps := addCentred([]float64{1}, -1, lowPassTaps(rate, notch+toCutoff, notchTransition))
	return addCentred(taps, 1, lowPassTaps(rate, notch-toCutoff, notchTransition))
}

// lowPassTaps has its −6 dB point at cutoff, and a gain of 1 at 0 Hz.
func lowPassTaps(rate, cutoff, transition float64) []float64 {
	taps := make([]float64, int(math.RoundToEven(hammingLength*rate/transition))|1)
	centre := len(taps) / 2
	taps[centre] = 1
	sum := 1.0
	for k := 1; k <= centre; k++ {
		x := 2 * math.Pi * cutoff / rate * float64(k)
		tap := math.Sin(x) / x * (0.54 + 0.46*math.Cos(math.Pi*float64(k)/float64(centre)))
		taps[centre-k] = tap
		taps[centre+k] = tap
		sum += 2 * tap
	}
	for k := range taps {
		taps[k] /= sum
	}
	return taps
}

// addCentred returns a + weight × b, for filters of odd length.
func addCentred(a []float64, weight float64, b []float64) []float64 {
	sum := make([]float64, max(len(a), len(b)))
	copy(sum[(len(sum)-len(a))/2:], a)
	for k, tap := range b {
		sum[(len(sum)-len(b))/2+k] += weight * tap
	}
	return sum
}

// inSeries returns the one filter that does what a and then b do.
func inSeries(a, b []float64) []float64 {
	length := len(a) + len(b) - 1
	size := 1 << bits.Len(uint(length))
	fft := fourier.NewFFT(size)
	spectrum := func(taps []float64) []complex128 {
		padded := make([]float64, size)
		copy(padded, taps)
		return fft.Coefficients(nil, padded)
	}
	product := spectrum(a)
	for k, c := range spectrum(b) {
		product[k] *= c / complex(float64(size), 0)
	}
	return fft.Sequence(nil, product)[:length]
}
