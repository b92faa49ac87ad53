package bandpower

import (
	"math"
	"slices"

	"github.com/eeglake/eeglake/shards"
)

// A Measurer makes windows' vectors, in which each channel has a fixed place. It serves one goroutine.
type Measurer struct {
	meter    *Meter
	samples  int
	channels []string
	places   map[string]int
}

// NewMeasurer prepares for windows of a layout's rate and length, and for vectors that hold the
// [Bands] of the named channels in turn.
func NewMeasurer(channels []string, layout shards.Layout) *Measurer {
	m := &Measurer{
		meter: NewMeter(layout.Rate, layout.Samples), samples: layout.Samples, channels: channels, places: map[string]int{},
	}
	for place, name := range channels {
		m.places[name] = place
	}
	return m
}

// Dim returns the length of a vector.
func (m *Measurer) Dim() int { return len(m.channels) * len(Bands()) }

// Window fills dst, which has the length Dim. A channel that the window lacks gets the least power,
// and one that the vector lacks is left out.
func (m *Measurer) Window(dst []float32, w *shards.Window, signal []float32) {
	bands := len(Bands())
	copy(dst, slices.Repeat([]float32{float32(math.Log(minPower))}, m.Dim()))
	for c, name := range w.Channels.Names {
		if place, ok := m.places[name]; ok {
			m.meter.Measure(dst[place*bands:], signal[c*m.samples:][:m.samples], float64(w.Scale[c]))
		}
	}
}
