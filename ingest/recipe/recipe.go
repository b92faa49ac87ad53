// Package recipe describes everything between a file and its rows: montage, filters, rate,
// windows, scaling, outliers, labels and splits.
//
// Times are seconds, frequencies Hz and amplitudes microvolts. A Recipe that comes from Load,
// Parse or With is valid and has its defaults filled in; treat it as immutable. Its JSON form
// has the keys of the YAML file and is what a dataset stores.
package recipe

import (
	"math"

	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/montage"
)

// Recipe fixes how recordings become windows.
type Recipe struct {
	// Name says where the recipe came from. It has no effect on the rows.
	Name string `json:"name,omitempty"`
	// Electrodes says which electrode or pair a signal is, by its label. One given as "" is ignored.
	Electrodes map[string]string `json:"electrodes,omitempty"`

	Montage   Montage  `json:"montage"`
	Reference string   `json:"reference"` // none, average, linked-ears or laplacian
	Bandpass  Band     `json:"bandpass"`
	Notch     Notch    `json:"notch"`
	Rate      float64  `json:"rate"`
	Resample  Resample `json:"resample"`

	Crop            Crop    `json:"crop,omitzero"`
	MinSeconds      float64 `json:"min_seconds,omitempty"`      // shorter recordings are skipped
	RequireChannels bool    `json:"require_channels,omitempty"` // skip a recording that lacks a channel
	Window          Window  `json:"window"`

	Scale Scale `json:"scale"`
	// AmplitudeChannel appends BENDR's constant channel: 2·min(window range/AmplitudeRange, 1) − 1.
	AmplitudeChannel bool    `json:"amplitude_channel,omitempty"`
	AmplitudeRange   float64 `json:"amplitude_range,omitempty"`

	Outliers Outliers `json:"outliers"`
	// Plausible is empty, or the lowest and highest amplitude that EEG is believed to have.
	Plausible   []float64 `json:"plausible_uv,omitempty"`
	BadChannels string    `json:"bad_channels"` // Keep, Mask or Interpolate
	Labels      Labels    `json:"labels"`
	Split       Split     `json:"split"`
	Dtype       string    `json:"dtype"` // Float32 or Float16
}

// The words that a recipe's choices take.
const (
	None = "none"

	Polyphase = "polyphase"
	Nearest   = "nearest"

	Fixed         = "fixed"
	Percentile    = "percentile"
	ZScore        = "zscore"
	IQR           = "iqr"
	MinMax        = "minmax"
	AbsPercentile = "abs-percentile"

	ScopeCorpus    = "corpus"
	ScopeRecording = "recording"
	ScopeWindow    = "window"

	Keep        = "keep"
	Clip        = "clip"
	Drop        = "drop"
	Mask        = "mask"
	Interpolate = "interpolate"

	Majority     = "majority"
	Coverage     = "coverage"
	PerRecording = "recording"

	Float32 = "float32"
	Float16 = "float16"
)

// Montage is the name of a montage, or a list of electrodes and pairs.
type Montage struct {
	Name     string
	Channels []string
}

// IsNative reports whether each recording keeps its own electrodes.
func (m Montage) IsNative() bool { return m.Name == montage.Native }

// Build returns the montage itself.
func (m Montage) Build() (*montage.Montage, error) {
	if m.Name != "" {
		return montage.Parse(m.Name)
	}
	return montage.New(m.Channels)
}

// Band holds the edges of a pass band. An edge of 0 is open.
type Band struct{ Low, High float64 }

// Notch is the mains filter. The zero value is no filter.
type Notch struct {
	Hz   float64
	Auto bool // use the corpus's mains frequency
}

// Resample says how the recipe's rate is reached.
type Resample struct {
	Method string `json:"method"`          // Polyphase or Nearest
	First  bool   `json:"first,omitempty"` // resample before filtering
}

// Crop limits the part of each recording that is used.
type Crop struct {
	Start      float64 `json:"start,omitempty"`       // left out at the beginning
	End        float64 `json:"end,omitempty"`         // left out at the end
	MaxSeconds float64 `json:"max_seconds,omitempty"` // signal used at most; 0 means all
	// Around keeps the stretch from the first to the last event with one of these labels, and
	// Margin on either side. A recording without such an event is left whole.
	Around []string `json:"around,omitempty"`
	Margin float64  `json:"margin,omitempty"`
}

// Window describes sliding windows or, with Events, one window per event.
type Window struct {
	Seconds float64  `json:"seconds"`
	Stride  float64  `json:"stride,omitempty"`
	Events  []string `json:"events,omitempty"` // labels, best rank first
	Offset  float64  `json:"offset,omitempty"` // from the event to the window's start
	// Baseline is empty or [from, to], counted from the event or from a sliding window's start.
	// Each channel's mean over it is subtracted.
	Baseline []float64 `json:"baseline,omitempty"`
}

// Scale describes the map from microvolts to stored values: (µV − offset) / scale.
type Scale struct {
	Method     string `json:"method"`
	Scope      string `json:"scope,omitempty"` // empty for None and Fixed
	PerChannel bool   `json:"per_channel"`
	// Percentiles has two values for Percentile and one for AbsPercentile, from 0 to 100.
	Percentiles []float64 `json:"percentiles,omitempty"`
	Offset      float64   `json:"offset,omitempty"` // for Fixed
	Scale       float64   `json:"scale,omitempty"`  // for Fixed
	Fitted      *Fitted   `json:"fitted,omitempty"` // for ScopeCorpus, once it is fitted
}

// Fitted is a corpus-wide scaler. Each list has one value, or one per channel of the montage.
type Fitted struct {
	Offset []float64 `json:"offset"`
	Scale  []float64 `json:"scale"`
}

// Outliers says what happens to extreme values. At most one limit is set; with Keep, a limit
// only sets the quality flag.
type Outliers struct {
	Policy     string  `json:"policy"` // Keep, Clip or Drop
	Microvolts float64 `json:"uv,omitempty"`
	Deviations float64 `json:"deviations,omitempty"` // robust standard deviations from the median
}

// Labels says how a window gets its label.
type Labels struct {
	Rule     string  `json:"rule"`               // Majority, Coverage, PerRecording or None
	Coverage float64 `json:"coverage,omitempty"` // share of the window that Coverage asks for
	// Map renames labels before anything else sees them. One mapped to "" is ignored. A key that
	// ends in * stands for every label that starts so.
	Map      map[string]string `json:"map,omitempty"`
	Priority []string          `json:"priority,omitempty"` // best rank first
	// Default labels the time that neither an event nor the recording's own label covers.
	Default    string `json:"default,omitempty"`
	Unlabelled string `json:"unlabelled"` // Keep or Drop
}

// Rename applies Map. The label itself comes before any key with a *, and a longer key before a shorter.
func (l Labels) Rename(label string) string {
	if renamed, ok := l.Map[label]; ok {
		return renamed
	}
	for n := min(len(label), settings.MaxTextLength); n > 0; n-- {
		if renamed, ok := l.Map[label[:n]+"*"]; ok {
			return renamed
		}
	}
	return label
}

// Split gives the shares of subjects that are held out, where the corpus has no split of its own.
type Split struct {
	Val  float64 `json:"val"`
	Test float64 `json:"test"`
}

// AmplitudeChannelName names the channel that AmplitudeChannel appends.
const AmplitudeChannelName = "amplitude"

// Channels returns the names of a window's channels, or nil if the montage is native or invalid.
func (r *Recipe) Channels() []string {
	m, err := r.Montage.Build()
	if err != nil || m.IsNative() {
		return nil
	}
	if r.AmplitudeChannel {
		return append(m.Channels(), AmplitudeChannelName)
	}
	return m.Channels()
}

// MontageOptions returns the reference and the bad-channel policy, as the montage takes them.
func (r *Recipe) MontageOptions() montage.Options {
	return montage.Options{Reference: montage.Reference(r.Reference), BadChannels: montage.BadChannelPolicy(r.BadChannels)}
}

// Samples returns the length of a window in samples.
func (r *Recipe) Samples() int { return int(math.Round(r.Window.Seconds * r.Rate)) }

// BaselineSamples returns the samples [from, to) of a window that its baseline covers; the range
// is empty without a baseline. As in MNE, a sample that falls on either end belongs to it.
func (r *Recipe) BaselineSamples() (from, to int) {
	if len(r.Window.Baseline) == 0 {
		return 0, 0
	}
	const slack = 1e-6
	from = int(math.Ceil((r.Window.Baseline[0]-r.Window.Offset)*r.Rate - slack))
	to = int(math.Floor((r.Window.Baseline[1]-r.Window.Offset)*r.Rate+slack)) + 1
	return max(from, 0), min(to, r.Samples())
}

// PlausibleRange returns the range in µV of the standard deviation of EEG within a second. A
// recording outside it probably has the wrong unit.
func (r *Recipe) PlausibleRange() (low, high float64) {
	if len(r.Plausible) == 0 {
		return 0.2, 1500
	}
	return r.Plausible[0], r.Plausible[1]
}

// NeedsFit reports whether the recipe has a corpus-wide scaler that is not fitted yet.
func (r *Recipe) NeedsFit() bool { return r.Scale.Scope == ScopeCorpus && r.Scale.Fitted == nil }

// WithFitted returns a copy of the recipe with that corpus-wide scaler, or with none for nil.
func (r *Recipe) WithFitted(fitted *Fitted) *Recipe {
	result := *r
	result.Scale.Fitted = fitted
	return &result
}
