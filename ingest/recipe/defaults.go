package recipe

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/internal/text/wording"
)

const (
	defaultFixedScale   = 100 // LaBraM's and CBraMod's unit of 0.1 mV
	defaultOutlierLimit = 800
	defaultCoverage     = 0.5
	bendrAmplitudeRange = 3276.7 + 1583.93 // the extremes that BENDR's code takes for TUEG
)

// chooseWords checks the keys that take one of a few words. The first word is the default.
func (r *Recipe) chooseWords() error {
	if r.Scale.Method == "" && r.Scale.Scope != "" {
		return errors.New("scale has a scope but no method; add one, such as {method: zscore, scope: " + r.Scale.Scope + "}")
	}
	choices := []struct {
		key   string
		value *string
		words []string
	}{
		{"reference", &r.Reference, []string{None, "average", "linked-ears", "laplacian"}},
		{"resample.method", &r.Resample.Method, []string{Polyphase, Nearest}},
		{"scale.method", &r.Scale.Method, []string{None, Fixed, Percentile, ZScore, IQR, MinMax, AbsPercentile}},
		{"scale.scope", &r.Scale.Scope, []string{ScopeCorpus, ScopeRecording, ScopeWindow}},
		{"outliers.policy", &r.Outliers.Policy, []string{Keep, Clip, Drop}},
		{"bad_channels", &r.BadChannels, []string{Keep, Mask, Interpolate}},
		{"labels.rule", &r.Labels.Rule, []string{Majority, Coverage, PerRecording, None}},
		{"labels.unlabelled", &r.Labels.Unlabelled, []string{Keep, Drop}},
		{"dtype", &r.Dtype, []string{Float32, Float16}},
	}
	for _, c := range choices {
		word := cmp.Or(strings.ReplaceAll(strings.ToLower(*c.value), "_", "-"), c.words[0])
		if !slices.Contains(c.words, word) {
			return wording.Unknown(c.key, *c.value, c.words)
		}
		*c.value = word
	}
	return nil
}

// fillDefaults also clears what has no effect, so that recipes with equal rows compare equal.
func (r *Recipe) fillDefaults(perChannelGiven bool) {
	if len(r.Window.Events) > 0 {
		r.Window.Stride = 0
	} else {
		r.Window.Stride = cmp.Or(r.Window.Stride, r.Window.Seconds)
	}
	if r.AmplitudeChannel {
		r.AmplitudeRange = cmp.Or(r.AmplitudeRange, bendrAmplitudeRange)
	} else {
		r.AmplitudeRange = 0
	}
	if r.Outliers.Policy != Keep && r.Outliers.Deviations == 0 {
		r.Outliers.Microvolts = cmp.Or(r.Outliers.Microvolts, defaultOutlierLimit)
	}
	if r.Labels.Rule == Coverage {
		r.Labels.Coverage = cmp.Or(r.Labels.Coverage, defaultCoverage)
	}
	r.Scale.fillDefaults(perChannelGiven)
	if r.Montage.IsNative() && r.Scale.Scope == ScopeCorpus {
		r.Scale.PerChannel = false // the recordings share no list of channels
	}
}

func (s *Scale) fillDefaults(perChannelGiven bool) {
	if !perChannelGiven {
		s.PerChannel = s.Method == ZScore || s.Method == IQR || s.Method == AbsPercentile
	}
	switch {
	case s.Method == None:
		s.Scope = ""
		s.PerChannel = false
	case s.Method == Fixed:
		s.Scope = ""
		s.PerChannel = false
		s.Scale = cmp.Or(s.Scale, defaultFixedScale)
	case s.Method == Percentile && s.Percentiles == nil:
		s.Percentiles = []float64{2, 98}
	case s.Method == AbsPercentile && s.Percentiles == nil:
		s.Percentiles = []float64{95}
	}
}
