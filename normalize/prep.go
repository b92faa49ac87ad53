package normalize

import (
	"math"
	"strings"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// Faults is the set of PREP's tests that a channel fails.
type Faults uint8

// The faults.
const (
	Flat         Faults = 1 << iota // constant throughout, or not finite
	Dropout                         // constant in more than 1% of the seconds
	Deviant                         // its amplitude is far from the other channels'
	Noisy                           // it has far more above 50 Hz than the others, mains included
	Uncorrelated                    // it resembles no other channel in more than 1% of the seconds
)

// String lists the faults, such as "deviant, noisy".
func (f Faults) String() string {
	var names []string
	for bit, name := range []string{"flat", "dropout", "deviant", "noisy", "uncorrelated"} {
		if f&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// A Verdict is what PREP finds about one channel. A figure that could not be measured is 0.
type Verdict struct {
	Faults       Faults
	Deviation    float64 // robust z-score of its amplitude
	Noise        float64 // robust z-score of its share above 50 Hz
	Uncorrelated float64 // share of the seconds in which it resembles no other channel
}

// PREP finds bad channels by the tests of Bigdely-Shamlo et al., "The PREP pipeline", with
// pyprep's thresholds and without RANSAC. The zero value is ready. It keeps its filters and
// buffers between calls, so each goroutine needs its own.
type PREP struct {
	filters prepFilters
	buffers Buffers

	detrended, distances, scratch []float32
	smooth                        [][]float32 // each live channel below 50 Hz
}

const (
	maxRobustZ     = 5
	maxBadSeconds  = 0.01
	minCompared    = 4 // with fewer channels there is no majority to differ from
	minPREPRate    = 8
	iqrToDeviation = 0.7413
	madToDeviation = 1.4826
)

// Judge tests unfiltered referential channels of equal length, in microvolts, and leaves them
// unchanged. The channels are compared with each other if four are not flat and they last over a second.
func (p *PREP) Judge(channels [][]float32, rate float64) ([]Verdict, error) {
	verdicts := make([]Verdict, len(channels))
	var live [][]float32
	var theirs []*Verdict
	for i, x := range channels {
		if isLive(x) {
			live = append(live, x)
			theirs = append(theirs, &verdicts[i])
		} else {
			verdicts[i].Faults = Flat
		}
	}
	if len(live) == 0 || rate < minPREPRate || len(live[0]) < int(rate)+2 {
		return verdicts, nil
	}
	seconds := findDropouts(theirs, live, int(rate))
	if len(live) < minCompared {
		return verdicts, nil
	}
	if err := p.filters.design(rate); err != nil {
		return nil, err
	}
	amplitudes, noisiness := p.measure(live)
	p.compareAmplitudes(theirs, amplitudes)
	p.compareNoise(theirs, noisiness)
	p.correlate(theirs, seconds)
	return verdicts, nil
}

func isLive(x []float32) bool {
	return !isConstant(x) && dsp.Dot(x, x) <= math.MaxFloat32 // false for NaN too
}

// findDropouts returns the seconds in which some channel lives. The others are a pause of the
// whole recording, such as the zeros that pad its end, and no channel's fault.
func findDropouts(verdicts []*Verdict, channels [][]float32, second int) (seconds []interval) {
	dead := make([]int, len(channels))
	pauses := 0
	for from := 0; from+second+1 < len(channels[0]); from += second { // pyprep's count of windows
		alive := false
		for i, x := range channels {
			if isConstant(x[from : from+second]) {
				dead[i]++
			} else {
				alive = true
			}
		}
		if alive {
			seconds = append(seconds, interval{from, from + second})
		} else {
			pauses++
		}
	}
	for i, v := range verdicts {
		if float64(dead[i]-pauses) > maxBadSeconds*float64(len(seconds)) {
			v.Faults |= Dropout
		}
	}
	return seconds
}

// measure filters the channels into p.smooth, and returns each one's amplitude and the ratio of
// its parts above and below 50 Hz.
func (p *PREP) measure(channels [][]float32) (amplitudes, noisiness []float32) {
	p.smooth = dsp.Resize(p.smooth, len(channels))
	for i, x := range channels {
		p.detrended = dsp.Resize(p.detrended, len(x))
		p.smooth[i] = dsp.Resize(p.smooth[i], len(x))
		p.filter(p.detrended, x, p.filters.highPass)
		p.filter(p.smooth[i], p.detrended, p.filters.lowPass)
		amplitudes = append(amplitudes, p.interquartileRange(p.detrended))
		if len(p.filters.lowPass.stages) > 0 {
			noise := p.detrended
			dsp.Mix(noise, [][]float32{p.detrended, p.smooth[i]}, []float32{1, -1}, 0)
			noisiness = append(noisiness, p.medianDeviation(noise)/max(p.medianDeviation(p.smooth[i]), 1e-9))
		}
	}
	return amplitudes, noisiness
}

func (p *PREP) filter(dst, x []float32, c *Chain) {
	c.Read(dst, 0, Signal{Len: len(x), Read: func(dst []float32, from int) { copy(dst, x[from:]) }}, &p.buffers)
}

func (p *PREP) compareAmplitudes(verdicts []*Verdict, amplitudes []float32) {
	centre := p.median(amplitudes)
	spread := iqrToDeviation * p.interquartileRange(amplitudes)
	for i, v := range verdicts {
		v.Deviation = robustZ(amplitudes[i], centre, spread)
		if math.Abs(v.Deviation) > maxRobustZ {
			v.Faults |= Deviant
		}
	}
}

func (p *PREP) compareNoise(verdicts []*Verdict, noisiness []float32) {
	if len(noisiness) == 0 {
		return
	}
	centre := p.median(noisiness)
	spread := madToDeviation * p.medianDeviation(noisiness)
	for i, v := range verdicts {
		v.Noise = robustZ(noisiness[i], centre, spread)
		if v.Noise > maxRobustZ {
			v.Faults |= Noisy
		}
	}
}

// robustZ puts a floor under the spread, so that among equal channels rounding condemns none.
func robustZ(value, centre, spread float32) float64 {
	return float64(value-centre) / float64(max(spread, 1e-3*centre, 1e-9))
}
