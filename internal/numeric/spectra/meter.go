package spectra

import (
	"math"
	"slices"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// A Window is the input of a [Meter].
type Window struct {
	Signal    []float32 // channel after channel
	Scale     []float32 // for each channel, the microvolts in one unit of the signal
	Present   []bool
	Positions []float32 // x, y and z for each channel, in metres in the head frame; NaN if unknown
}

// A Meter describes windows of one rate and length. Each goroutine needs its own.
//
// Only 45 bins are wanted, so a product with a matrix is faster than an FFT, and takes any rate.
// Its columns are the frames of all channels, folded about their centres, which halves the work.
type Meter struct {
	samples, hop, frames  int
	cosines, sines, bands dsp.Matrix

	even, odd, re, im, squares, power [][]float32 // a column for each frame of each channel
	features                          [][]float32 // each channel's levels and peaks
	scale                             []float32   // of the loaded window

	used      []int // the channels that are present and have a position
	positions []float32
	weights   [][]float32 // of those positions, for each site
}

// NewMeter takes windows that have at least one frame.
func NewMeter(rate float64, samples int) *Meter {
	m := &Meter{samples: samples, hop: Hop(rate), frames: Frames(rate, samples)}
	cosines := grid(nil, Bins, m.hop)
	sines := grid(nil, Bins, m.hop)
	bands := grid(nil, PerSite, Bins)
	for bin := range Bins {
		cosine, sine := Basis(rate, bin)
		for i := range m.hop {
			cosines[bin][i] = float32(cosine[i])
			sines[bin][i] = float32(sine[i])
		}
		for row := range bands {
			bands[row][bin] = flushed(BandWeight(row, bin))
		}
	}
	m.cosines = dsp.NewMatrix(cosines)
	m.sines = dsp.NewMatrix(sines)
	m.bands = dsp.NewMatrix(bands)
	return m
}

// flushed drops a weight so small that its products would be subnormal, and slow.
func flushed(weight float64) float32 {
	if weight < 1e-20 {
		return 0
	}
	return float32(weight)
}

// grid returns rows of a length, and reuses the given ones if they are large enough.
func grid(old [][]float32, rows, columns int) [][]float32 {
	if len(old) >= rows && len(old[0]) >= columns {
		return old
	}
	return slices.Collect(slices.Chunk(make([]float32, rows*columns), columns))
}

// Measure writes a window's [Dim] values to dst. It reports false if no channel is both present and
// at a known position.
func (m *Meter) Measure(dst []float32, w Window) bool {
	if !m.Load(w) {
		return false
	}
	for bin, squares := range m.squares {
		re, im := m.re[bin], m.im[bin]
		for i := range squares[:len(m.used)*m.frames] {
			squares[i] = re[i]*re[i] + im[i]*im[i]
		}
	}
	m.describe(dst)
	return true
}

// Load transforms a window for [Meter.MeasureSum], and reports what Measure would.
func (m *Meter) Load(w Window) bool {
	m.locate(w)
	if len(m.used) == 0 {
		return false
	}
	m.scale = w.Scale
	m.transform(w.Signal, m.used)
	return true
}

// A Wave is the transform of one signal: for each bin, that of each frame.
type Wave struct{ re, im []float32 }

// NewWave transforms a signal of a window's length. It takes the place of the loaded window.
func (m *Meter) NewWave(signal []float32) Wave {
	m.transform(signal, []int{0})
	wave := Wave{make([]float32, 0, Bins*m.frames), make([]float32, 0, Bins*m.frames)}
	for bin := range Bins {
		wave.re = append(wave.re, m.re[bin][:m.frames]...)
		wave.im = append(wave.im, m.im[bin][:m.frames]...)
	}
	return wave
}

// MeasureSum is Measure for the loaded window with a wave added, times each channel's gain. The
// transform is linear, so a window needs only one, however many waves are tried on it.
func (m *Meter) MeasureSum(dst []float32, wave Wave, gains []float32) {
	for bin, squares := range m.squares {
		waveRe := wave.re[bin*m.frames:][:m.frames]
		waveIm := wave.im[bin*m.frames:][:len(waveRe)]
		for i, channel := range m.used {
			gain := gains[channel]
			re := m.re[bin][i*m.frames:][:len(waveRe)]
			im := m.im[bin][i*m.frames:][:len(waveRe)]
			sums := squares[i*m.frames:][:len(waveRe)]
			for frame := range waveRe {
				x := re[frame] + gain*waveRe[frame]
				y := im[frame] + gain*waveIm[frame]
				sums[frame] = x*x + y*y
			}
		}
	}
	m.describe(dst)
}

// describe goes from the squares of the bins to the values of the sites.
func (m *Meter) describe(dst []float32) {
	m.bands.Apply(m.power, m.squares, m.columns(len(m.used)))
	m.features = grid(m.features, len(m.used), PerSite)
	for i, channel := range m.used {
		m.summarise(m.features[i], i*m.frames, float64(m.scale[channel]))
	}
	for site, weights := range m.weights {
		dsp.Mix(dst[site*PerSite:][:PerSite], m.features[:len(m.used)], weights, 0)
	}
}

// locate finds the usable channels and their weights, which are mostly those of the window before.
func (m *Meter) locate(w Window) {
	m.used = m.used[:0]
	positions := make([]float32, 0, len(w.Positions))
	for channel, present := range w.Present {
		if p := w.Positions[3*channel:][:3]; present && !math.IsNaN(float64(p[0]+p[1]+p[2])) {
			m.used = append(m.used, channel)
			positions = append(positions, p...)
		}
	}
	if !slices.Equal(positions, m.positions) {
		m.positions = positions
		m.weights = siteWeights(positions)
	}
}

func siteWeights(positions []float32) [][]float32 {
	weights := make([][]float32, Sites)
	for site := range weights {
		var total float32
		for p := range slices.Chunk(positions, 3) {
			weight := float32(math.Exp(Sharpness * Cosine(p, Site(site))))
			weights[site] = append(weights[site], weight)
			total += weight
		}
		for i := range weights[site] {
			weights[site][i] /= total
		}
	}
	return weights
}

func (m *Meter) columns(channels int) int {
	const block = 24 // columns that the matrix kernel takes at once
	return (channels*m.frames + block - 1) / block * block
}

// transform fills re and im for some channels of a signal, in its own units.
func (m *Meter) transform(signal []float32, channels []int) {
	columns := m.columns(len(channels))
	m.even = grid(m.even, m.hop, columns)
	m.odd = grid(m.odd, m.hop, columns)
	m.re = grid(m.re, Bins, columns)
	m.im = grid(m.im, Bins, columns)
	m.squares = grid(m.squares, Bins, columns)
	m.power = grid(m.power, PerSite, columns)
	for i, channel := range channels {
		m.fold(i*m.frames, signal[channel*m.samples:][:m.samples])
	}
	m.cosines.Apply(m.re, m.even, columns)
	m.sines.Apply(m.im, m.odd, columns)
}

// fold writes the sums and differences of the samples that mirror each other in a channel's frames.
func (m *Meter) fold(column int, signal []float32) {
	hop := m.hop
	for i := range hop {
		even := m.even[i][column:][:m.frames]
		odd := m.odd[i][column:][:len(even)]
		early := i
		late := 2*hop - 1 - i
		for frame := range even {
			even[frame] = signal[early] + signal[late]
			odd[frame] = signal[early] - signal[late]
			early += hop
			late += hop
		}
	}
}

var logFloor = math.Log(Floor)

// summarise turns a channel's frames into its levels and peaks.
func (m *Meter) summarise(dst []float32, column int, scale float64) {
	const factorsAtOnce = 10 // a logarithm costs more than all else here, so it is taken of products
	for row, power := range m.power {
		largest := Floor
		frames := power[column:][:m.frames]
		if row >= Bands {
			largest += float64(slices.Max(frames)) * scale * scale
		}
		gain := scale * scale / largest
		floor := Floor / largest
		var sum float64
		for len(frames) > 0 {
			n := min(len(frames), factorsAtOnce)
			product := 1.0
			for _, density := range frames[:n] {
				product *= float64(density)*gain + floor
			}
			sum += math.Log(product)
			frames = frames[n:]
		}
		mean := sum / float64(m.frames) // relative to largest
		if row < Bands {
			dst[row] = float32(LevelGain(row) * (mean + logFloor))
		} else {
			dst[row] = float32(-PeakGain * mean)
		}
	}
}
