package normalize

import (
	"math"

	"github.com/eeglake/eeglake/internal/numeric/dsp"
)

// prepFilters are the 1 Hz high-pass and the 50 Hz low-pass for one rate.
type prepFilters struct {
	rate              float64
	highPass, lowPass *Chain // the low-pass does nothing at 100 Hz and below
}

const (
	noisePassEdge = 45 // Hz
	noiseStopEdge = 50
)

func (f *prepFilters) design(rate float64) error {
	if rate == f.rate {
		return nil
	}
	highPass, err := NewChain(ChainOptions{Rate: rate, Low: 1})
	if err != nil {
		return err
	}
	lowPass, err := NewChain(ChainOptions{Rate: rate})
	if err != nil {
		return err
	}
	if rate > 2*noiseStopEdge {
		taps := noiseSplitTaps(rate)
		lowPass.stages = []stage{filterStage{dsp.NewFIR(inSeries(taps, taps))}} // forwards and backwards
	}
	*f = prepFilters{rate, highPass, lowPass}
	return nil
}

// noiseSplitTaps is PREP's low-pass: a response that falls along a cubic between the edges,
// sampled on a grid, transformed, and cut to 101 taps by a Hamming window.
func noiseSplitTaps(rate float64) []float64 {
	const reach, grid = 50, 512
	pass := math.RoundToEven(2 * grid * noisePassEdge / rate)
	stop := max(pass+1, math.RoundToEven(2*grid*noiseStopEdge/rate))
	taps := make([]float64, 2*reach+1)
	for k := range reach + 1 {
		tap := 0.5
		for bin := 1.0; bin < stop; bin++ {
			fall := max(0, (bin-pass)/(stop-pass))
			tap += (1 - fall*fall*(3-2*fall)) * math.Cos(math.Pi*bin*float64(k)/grid)
		}
		tap *= (0.54 + 0.46*math.Cos(math.Pi*float64(k)/reach)) / grid
		taps[reach-k] = tap
		taps[reach+k] = tap
	}
	return taps
}
