// Package profile sums up signals as a histogram and a spectrum, for the catalog and the data card.
package profile

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// Profile describes some signals in µV, each without its mean.
type Profile struct {
	// Histogram has HistogramBins bins of HistogramBinWidth µV, with 0 µV in the middle. The first
	// and the last also hold all that lies beyond them.
	Histogram []float32
	// Spectrum is the mean power in µV²/Hz at 0, 1, 2, … Hz, up to 128 Hz or the Nyquist frequency.
	Spectrum []float32
}

// The histogram's bins.
const (
	HistogramBins     = 128
	HistogramBinWidth = 4
)

const (
	histogramThinning = 13
	spectrumSeconds   = 3 // per channel
	spectrumTop       = 128
)

// Builder gathers signals of one rate.
type Builder struct {
	rate      float64
	histogram []float32

	fft          *fourier.FFT
	hann, piece  []float64
	coefficients []complex128
	power        []float64
	pieces       int
}

// New returns an empty builder.
func New(rate float64) *Builder {
	second := max(2, int(math.Round(rate)))
	size := 1 << bits.Len(uint(second-1))
	p := &Builder{
		rate: rate, histogram: make([]float32, HistogramBins), fft: fourier.NewFFT(size),
		hann: make([]float64, second), piece: make([]float64, size), power: make([]float64, size/2+1),
	}
	for i := range p.hann {
		p.hann[i] = 0.5 - 0.5*math.Cos(2*math.Pi*float64(i)/float64(second))
	}
	return p
}

// Add takes in a signal that is not empty. The spectrum rests on a few seconds of it.
func (p *Builder) Add(x []float32) { p.add(x, max(len(p.hann), len(x)/spectrumSeconds)) }

// AddWhole is Add with a spectrum of all of the signal, in seconds that overlap by half.
func (p *Builder) AddWhole(x []float32) { p.add(x, len(p.hann)/2) }

func (p *Builder) add(x []float32, hop int) {
	level := dsp.Mean(x)
	for i := 0; i < len(x); i += histogramThinning {
		p.histogram[int(min(max((x[i]-level)/HistogramBinWidth+HistogramBins/2, 0), HistogramBins-1))]++
	}
	second := len(p.hann)
	for at := 0; at+second <= len(x); at += hop {
		level := dsp.Mean(x[at : at+second])
		for i, weight := range p.hann {
			p.piece[i] = weight * float64(x[at+i]-level)
		}
		p.coefficients = p.fft.Coefficients(p.coefficients, p.piece)
		for k, c := range p.coefficients {
			p.power[k] += real(c)*real(c) + imag(c)*imag(c)
		}
		p.pieces++
	}
}

// Result returns the profile so far. It has no spectrum unless a signal lasted a second.
func (p *Builder) Result() Profile {
	const hannPower = 0.375
	profile := Profile{Histogram: p.histogram}
	for hz := 0.0; p.pieces > 0 && hz <= min(spectrumTop, p.rate/2); hz++ {
		bin := int(math.Round(hz / p.rate * float64(len(p.piece))))
		density := 2 * p.power[bin] / (float64(p.pieces*len(p.hann)) * hannPower * p.rate)
		profile.Spectrum = append(profile.Spectrum, float32(density))
	}
	return profile
}
