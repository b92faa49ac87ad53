package figure

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/shards"
)

// Signal says how to read a dataset's stored samples.
type Signal struct {
	shards.Layout
	Unit   string
	extras int // channels at the end that are no signals, as BENDR's amplitude is
}

// SignalOf describes the windows that a recipe makes.
func SignalOf(layout shards.Layout, r *recipe.Recipe) Signal {
	s := Signal{Layout: layout, Unit: "µV"}
	if r.AmplitudeChannel {
		s.extras = 1
	}
	if montage.Reference(r.Reference) == montage.Laplacian {
		s.Unit = "µV/r²" // r is the head's radius
	}
	return s
}

// Traced returns those of a window's channels that are signals. They come first.
func (s Signal) Traced(channels []string) []string { return channels[:max(len(channels)-s.extras, 0)] }

func (s Signal) tracedIn(w *shards.Window) []string {
	if s.Mixed {
		return s.Traced(w.Channels.Names)
	}
	return s.Traced(s.Channels)
}

// PeriodOf returns the time that a window covers.
func (s Signal) PeriodOf(w *shards.Window) Period {
	return Period{w.StartSeconds, w.StartSeconds + s.Seconds()}
}

// Stored returns a channel of a window's signal.
func (s Signal) Stored(signal []float32, channel int) []float32 {
	return signal[channel*s.Samples:][:s.Samples]
}

// Unscaled returns a copy of that channel in the signal's unit.
func (s Signal) Unscaled(w *shards.Window, signal []float32, channel int) []float32 {
	samples := slices.Clone(s.Stored(signal, channel))
	for i, x := range samples {
		samples[i] = x*w.Scale[channel] + w.Offset[channel]
	}
	return samples
}

// Window returns the small traces of one window.
func (s Signal) Window(w *shards.Window, signal []float32) *Traces {
	t := s.Page(s.PeriodOf(w), []shards.Window{*w}, signal)
	t.Title = "The window " + w.WindowID
	t.Small = true
	return t
}

// Page returns the traces of a recording's windows, given in order, with their faults
// marked. Where windows overlap, the earlier one is drawn; where they touch, the line goes on.
func (s Signal) Page(period Period, windows []shards.Window, signals []float32) *Traces {
	t := &Traces{Period: period, Channels: s.Traced(s.Channels), Unit: s.Unit, Doubts: map[int]string{}}
	if len(windows) > 0 {
		t.Channels = s.tracedIn(&windows[0])
	}
	for c := range t.Channels {
		var piece *Piece
		for i := range windows {
			w := &windows[i]
			if !w.ChannelMask[c] {
				continue
			}
			samples := s.Unscaled(w, signals[i*s.Values():], c)
			overlap := -1
			if piece != nil {
				overlap = len(piece.Samples) - int(math.Round((w.StartSeconds-piece.Start)*s.Rate))
			}
			if overlap >= 0 {
				piece.Samples = append(piece.Samples, samples[min(overlap, len(samples)):]...)
			} else {
				t.Pieces = append(t.Pieces, Piece{Channel: c, Start: w.StartSeconds, Rate: s.Rate, Samples: samples})
				piece = &t.Pieces[len(t.Pieces)-1]
			}
			if badElectrode.has(w, c) {
				t.Doubts[c] = "it uses an electrode that was judged bad for the whole recording"
			}
			if faults := channelFaults(w, c); len(faults) > 0 {
				fresh := s.PeriodOf(w)
				fresh.From += float64(max(overlap, 0)) / s.Rate
				hint := t.Channels[c] + ": " + strings.Join(faults, ", ")
				t.Shades = append(t.Shades, Shade{Span{Period: fresh, Colour: Warning, Hint: hint}, c})
			}
		}
	}
	return t
}

type channelFault struct {
	name string
	has  func(w *shards.Window, channel int) bool
}

// badElectrode is a verdict on a recording, and says little about the moment that is shown.
var badElectrode = channelFault{"bad electrode", func(w *shards.Window, c int) bool { return w.Quality.BadChannel[c] }}

// faultsOfChannels are the quality flags of one channel in one window.
var faultsOfChannels = []channelFault{
	{"flat", func(w *shards.Window, c int) bool { return w.Quality.Flat[c] }},
	{"saturated", func(w *shards.Window, c int) bool { return w.Quality.Saturated[c] > 0 }},
}

func channelFaults(w *shards.Window, channel int) []string {
	var faults []string
	for _, fault := range faultsOfChannels {
		if fault.has(w, channel) {
			faults = append(faults, fault.name)
		}
	}
	return faults
}

// Faults names a window's quality flags, as in "outlier; flat: C3, C4". It is empty without any.
func (s Signal) Faults(w *shards.Window) string {
	const named = 4
	var faults []string
	if w.Quality.Outlier {
		faults = append(faults, "outlier")
	}
	if w.Quality.Clipped > 0 {
		faults = append(faults, wording.Count(int(w.Quality.Clipped), "sample")+" clipped")
	}
	for _, fault := range slices.Concat(faultsOfChannels, []channelFault{badElectrode}) {
		var channels []string
		for c, name := range s.tracedIn(w) {
			if fault.has(w, c) {
				channels = append(channels, name)
			}
		}
		if len(channels) > named {
			faults = append(faults, fmt.Sprintf("%s: %d channels", fault.name, len(channels)))
		} else if len(channels) > 0 {
			faults = append(faults, fault.name+": "+strings.Join(channels, ", "))
		}
	}
	return strings.Join(faults, "; ")
}
