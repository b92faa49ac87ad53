// Package profile sums up signals as a histogram and a spectrum, for the catalog and the data card.
package profile

import (
	"math"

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

	second      int // samples
	periodogram *dsp.Periodogram
	pieces      int
}

// New returns an empty builder.
func New(rate float64) *Builder {
	hann := make([]float32, max(2, int(math.Round(rate))))
	for i := range hann {
		hann[i] = float32(0.5 - 0.5*math.Cos(2*math.Pi*float64(i)/float64(len(hann))))
	}
	return &Builder{rate: rate, histogram: make([]float32, HistogramBins), second: len(hann), periodogram: dsp.NewPeriodogram(hann)}
}

// Add takes in a signal that is not empty. The spectrum rests on a few seconds of it.
func (p *Builder) Add(x []float32) { p.add(x, max(p.second, len(x)/spectrumSeconds)) }

// AddWhole is Add with a spectrum of all of the signal, in seconds that overlap by half.
func (p *Builder) AddWhole(x []float32) { p.add(x, p.second/2) }

func (p *Builder) add(x []float32, hop int) {
	level := dsp.Mean(x)
	for i := 0; i < len(x); i += histogramThinning {
		p.histogram[int(min(max((x[i]-level)/HistogramBinWidth+HistogramBins/2, 0), HistogramBins-1))]++
	}
	for at := 0; at+p.second <= len(x); at += hop {
		p.periodogram.Add(x[at:])
		p.pieces++
	}
}

// Result returns the profile so far. It has no spectrum unless a signal lasted a second.
func (p *Builder) Result() Profile {
	const hannPower = 0.375
	profile := Profile{Histogram: p.histogram}
	power := p.periodogram.Power()
	for hz := 0.0; p.pieces > 0 && hz <= min(spectrumTop, p.rate/2); hz++ {
		bin := int(math.Round(hz / p.rate * float64(p.periodogram.Points())))
		density := 2 * power[bin] / (float64(p.pieces*p.second) * hannPower * p.rate)
		profile.Spectrum = append(profile.Spectrum, float32(density))
	}
	return profile
}
