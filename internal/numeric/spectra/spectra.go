// Package spectra describes a window of EEG by its spectra at 16 fixed sites of the scalp, whatever
// its channels, rate and length are.
//
//  1. Each channel is cut into Hann frames of 1 s, every 0.5 s, and their power density is taken at
//     1, 2, … 45 Hz.
//  2. A channel's level in each of 20 bands is the mean over the frames of ln(density + floor), times
//     the square root of the band's width in Hz.
//  3. Its peak in a band is how far the largest frame stands above that mean, after the bands have
//     been blurred. Peaks are what finds brief events.
//  4. Each site averages the levels and peaks of the channels, weighted by their nearness.
//
// Stored vectors and trained weights depend on every constant here. [Meter] does the arithmetic on
// the host, and the scalp encoder does it in its graph, from the same tables.
package spectra

import "math"

// The sizes of a description. For each site it holds the bands' levels, and then their peaks.
const (
	Bins    = 45 // at 1 Hz and its multiples
	Bands   = 20
	Sites   = 16
	PerSite = 2 * Bands
	Dim     = Sites * PerSite
)

const (
	// Floor, in µV²/Hz, keeps filters' stop bands and amplifiers' noise from counting.
	Floor = 0.01
	// PeakGain sets the peaks' weight beside the levels'.
	PeakGain = 1.8
	// Sharpness times the cosine between a site and a channel is the logarithm of the channel's weight.
	Sharpness = 12
	// blur, in bands, steadies the peaks: a single frame's power in 1 Hz is mostly chance.
	blur = 1.5
)

// bandEdges are in Hz. A band holds its lower edge and not its upper one.
var bandEdges = [Bands + 1]int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 16, 19, 22, 26, 31, 38, 46}

// LevelGain returns the weight of a band's level. A wide band averages more bins, so chance moves
// it less, and with these weights chance moves all levels about equally.
func LevelGain(band int) float64 { return math.Sqrt(float64(bandEdges[band+1] - bandEdges[band])) }

// Hop returns the samples between two frames. A frame is twice as long.
func Hop(rate float64) int { return max(1, int(math.Round(rate/2))) }

// Frames returns how many frames a window has; none if it is shorter than a second.
func Frames(rate float64, samples int) int { return max(0, samples/Hop(rate)-1) }

// Basis returns the weights of a frame's samples in a bin's cosine and sine part, whose squares sum
// to the power density. They include the taper, and take out the frame's mean. The cosine is
// symmetric about the frame's centre, and the sine antisymmetric.
func Basis(rate float64, bin int) (cosine, sine []float64) {
	n := 2 * Hop(rate)
	cosine = make([]float64, n)
	sine = make([]float64, n)
	hz := float64(bin + 1)
	if hz >= rate/2 {
		return cosine, sine
	}
	gain := math.Sqrt(2 / (rate * float64(n) * 3 / 8))
	var mean float64
	for i := range n {
		taper := gain * math.Pow(math.Sin(math.Pi*(float64(i)+0.5)/float64(n)), 2)
		sin, cos := math.Sincos(2 * math.Pi * hz * (float64(i) - float64(n-1)/2) / rate)
		cosine[i] = taper * cos
		sine[i] = taper * sin
		mean += cosine[i] / float64(n)
	}
	for i := range cosine {
		cosine[i] -= mean
	}
	return cosine, sine
}

// BandWeight returns a bin's share in a band. The rows from [Bands] on are the blurred bands.
func BandWeight(row, bin int) float64 {
	if row < Bands {
		if hz := bin + 1; hz >= bandEdges[row] && hz < bandEdges[row+1] {
			return 1 / float64(bandEdges[row+1]-bandEdges[row])
		}
		return 0
	}
	var weight, total float64
	for band := range Bands {
		share := math.Exp(-math.Pow(float64(band-(row-Bands))/blur, 2) / 2)
		weight += share * BandWeight(band, bin)
		total += share
	}
	return weight / total
}

// HeadCentre is the centre of the sphere that a standard adult's electrodes lie on, in metres in
// the head frame. A channel's direction is taken from there.
var HeadCentre = [3]float64{0, 0.015, 0.04}

// leftSites are Fp1, F7, T7, P7, O1, F3, C3 and P3, in degrees from the nose and above the equator.
var leftSites = [Sites / 2]struct{ azimuth, elevation float64 }{
	{18, 0}, {54, 0}, {90, 0}, {126, 0}, {162, 0}, {39, 30}, {90, 45}, {141, 30},
}

// Site returns a site's direction. The sites are the 10-20 system without its midline: Fp1, Fp2,
// F7, F8, T7, T8, P7, P8, O1, O2, F3, F4, C3, C4, P3 and P4.
func Site(i int) [3]float64 {
	sinRound, cosRound := math.Sincos(leftSites[i/2].azimuth * math.Pi / 180)
	sinUp, cosUp := math.Sincos(leftSites[i/2].elevation * math.Pi / 180)
	side := float64(i%2*2 - 1)
	return [3]float64{side * sinRound * cosUp, cosRound * cosUp, sinUp}
}

// Cosine returns that of the angle between a direction and a position, as seen from the [HeadCentre].
func Cosine(position []float32, direction [3]float64) float64 {
	var dot, square float64
	for axis, towards := range direction {
		offset := float64(position[axis]) - HeadCentre[axis]
		dot += offset * towards
		square += offset * offset
	}
	return dot / math.Sqrt(square+1e-12)
}
