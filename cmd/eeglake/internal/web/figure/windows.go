package figure

import (
	"cmp"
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
		}
	}
	t.Shades = s.FaultShades(windows)
	return t
}

// FaultShades marks the flat and saturated channels of a recording's windows, given in order. Where
// windows overlap their shades are joined, or the overlap would be darker.
func (s Signal) FaultShades(windows []shards.Window) (shades []Shade) {
	latest := map[string]int{} // by hint
	for i := range windows {
		w := &windows[i]
		for c, name := range s.tracedIn(w) {
			faults := channelFaults(w, c)
			if !w.ChannelMask[c] || len(faults) == 0 {
				continue
			}
			shade := Shade{Span{Period: s.PeriodOf(w), Colour: Warning, Hint: name + ": " + strings.Join(faults, ", ")}, c}
			if last, ok := latest[shade.Hint]; ok && shades[last].To > shade.From {
				shades[last].To = shade.To
				continue
			}
			latest[shade.Hint] = len(shades)
			shades = append(shades, shade)
		}
	}
	return shades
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

// FaultyChannel returns the first channel of a window that is flat or else saturated, with that word.
func FaultyChannel(w *shards.Window) (channel int, fault string) {
	for _, f := range faultsOfChannels {
		for c := range w.Quality.Flat {
			if w.ChannelMask[c] && f.has(w, c) {
				return c, f.name
			}
		}
	}
	return -1, ""
}

// Flags says why a window is not qc_ok, as in "outlier; flat: C3, C4". It is empty if it is.
func (s Signal) Flags(w *shards.Window) string {
	if w.Quality.OK {
		return ""
	}
	flags := s.nameChannels(w, faultsOfChannels)
	if w.Quality.Outlier {
		flags = slices.Insert(flags, 0, "outlier")
	}
	return cmp.Or(strings.Join(flags, "; "), "implausible amplitude")
}

// Remarks names what is known of a window's quality, but does not count for qc_ok.
func (s Signal) Remarks(w *shards.Window) string {
	var remarks []string
	if w.Quality.Clipped > 0 {
		remarks = append(remarks, wording.Count(int(w.Quality.Clipped), "sample")+" clipped")
	}
	if w.Quality.OK { // too slight to count, or interpolated away
		remarks = append(remarks, s.nameChannels(w, faultsOfChannels)...)
	}
	return strings.Join(append(remarks, s.nameChannels(w, []channelFault{badElectrode})...), "; ")
}

// Faults returns a window's flags and remarks together.
func (s Signal) Faults(w *shards.Window) string {
	return strings.Trim(s.Flags(w)+"; "+s.Remarks(w), "; ")
}

func (s Signal) nameChannels(w *shards.Window, faults []channelFault) (texts []string) {
	const named = 4
	for _, fault := range faults {
		var channels []string
		for c, name := range s.tracedIn(w) {
			if fault.has(w, c) {
				channels = append(channels, name)
			}
		}
		if len(channels) > named {
			texts = append(texts, fmt.Sprintf("%s in %d channels", fault.name, len(channels)))
		} else if len(channels) > 0 {
			texts = append(texts, fault.name+": "+strings.Join(channels, ", "))
		}
	}
	return texts
}
