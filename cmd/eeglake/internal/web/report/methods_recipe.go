package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/cmd/eeglake/internal/web/figure"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/text/wording"
)

// These sentences of the methods paragraph follow from the recipe alone.

// Filters names a recipe's, as in "a 60 Hz notch".
func Filters(r *recipe.Recipe) (filters []string) {
	switch band := r.Bandpass; {
	case band.Low > 0 && band.High > 0:
		filters = append(filters, fmt.Sprintf("a %g–%g Hz band-pass", band.Low, band.High))
	case band.Low > 0:
		filters = append(filters, fmt.Sprintf("a %g Hz high-pass", band.Low))
	case band.High > 0:
		filters = append(filters, fmt.Sprintf("a %g Hz low-pass", band.High))
	}
	if r.Notch.Auto {
		filters = append(filters, "a notch at the mains frequency")
	} else if r.Notch.Hz > 0 {
		filters = append(filters, fmt.Sprintf("a %g Hz notch", r.Notch.Hz))
	}
	return filters
}

func describeWindows(p *paragraph, r *recipe.Recipe) {
	if r.MinSeconds > 0 {
		p.addf("Recordings had to last at least %g s.", r.MinSeconds)
	}
	describeCrop(p, r.Crop)
	w := r.Window
	origin := "its start"
	switch {
	case len(w.Events) > 0:
		start := "at the event"
		if w.Offset > 0 {
			start = fmt.Sprintf("%g s after the event", w.Offset)
		} else if w.Offset < 0 {
			start = fmt.Sprintf("%g s before the event", -w.Offset)
		}
		p.addf("A window of %g s was cut for each event (%s), starting %s.", w.Seconds, strings.Join(w.Events, ", "), start)
		origin = "the event"
	case w.Stride == w.Seconds:
		p.addf("Recordings were cut into non-overlapping windows of %g s.", w.Seconds)
	default:
		p.addf("Recordings were cut into windows of %g s, one every %g s.", w.Seconds, w.Stride)
	}
	if len(w.Baseline) == 2 {
		p.addf("In each window, every channel's mean from %g to %g s relative to %s was subtracted.", w.Baseline[0],
			w.Baseline[1], origin)
	}
}

func describeCrop(p *paragraph, c recipe.Crop) {
	var ends []string
	if c.Start > 0 {
		ends = append(ends, fmt.Sprintf("the first %g s", c.Start))
	}
	if c.End > 0 {
		ends = append(ends, fmt.Sprintf("the last %g s", c.End))
	}
	if len(ends) > 0 {
		p.addf("We discarded %s of each recording.", wording.List(ends))
	}
	if len(c.Around) > 0 {
		p.addf("Recordings with certain events (%s) were trimmed to %g s before the first and after the last of them.",
			strings.Join(c.Around, ", "), c.Margin)
	}
	if c.MaxSeconds > 0 {
		p.addf("At most %g s of each recording were used.", c.MaxSeconds)
	}
}

func describeLabels(p *paragraph, r *recipe.Recipe) {
	l := r.Labels
	var renamed []string
	for _, label := range slices.Sorted(maps.Keys(l.Map)) {
		if l.Map[label] == "" {
			renamed = append(renamed, fmt.Sprintf("“%s” was ignored", label))
		} else {
			renamed = append(renamed, fmt.Sprintf("“%s” became “%s”", label, l.Map[label]))
		}
	}
	if len(renamed) > 0 {
		p.addf("Among the labels, %s.", wording.List(renamed))
	}
	switch {
	case l.Rule == recipe.PerRecording:
		p.addf("Each window took the label of its recording.")
	case len(r.Window.Events) > 0:
		p.addf("Each window took the label of its event.")
	case l.Rule == recipe.Coverage:
		p.addf("A window took the label of an annotation that covered at least %s of it, or else that of its recording, if any.",
			figure.Percent(l.Coverage))
	default:
		p.addf("Each window took the label, of an annotation or of its recording, that covered most of it.")
	}
	if l.Default != "" && len(r.Window.Events) == 0 {
		p.addf("Time without any label counted as “%s”.", l.Default)
	}
	if l.Unlabelled == recipe.Drop {
		p.addf("Windows without a label were dropped.")
	}
}

func describeOutliers(p *paragraph, o recipe.Outliers) {
	limit := fmt.Sprintf("±%g µV", o.Microvolts)
	if o.Deviations > 0 {
		limit = fmt.Sprintf("%g robust standard deviations from the channel's median", o.Deviations)
	}
	switch o.Policy {
	case recipe.Clip:
		p.addf("Samples were clipped at %s.", limit)
	case recipe.Drop:
		p.addf("Windows with a sample beyond %s were dropped.", limit)
	default:
		p.addf("No window was rejected or clipped for its amplitude.")
	}
}

func describeScaler(p *paragraph, s recipe.Scale, unit string) {
	var how string
	switch s.Method {
	case recipe.None:
		p.addf("Amplitudes were left in %s.", unit)
		return
	case recipe.Fixed:
		if s.Offset == 0 {
			p.addf("Amplitudes were divided by %g %s.", s.Scale, unit)
		} else {
			p.addf("Amplitudes were scaled so that %g and %g %s became 0 and 1.", s.Offset, s.Offset+s.Scale, unit)
		}
		return
	case recipe.Percentile:
		how = fmt.Sprintf("scaled so that the %s and the %s became 0 and 1", percentile(s.Percentiles[0]), percentile(s.Percentiles[1]))
	case recipe.AbsPercentile:
		how = "divided by the " + percentile(s.Percentiles[0]) + " of their magnitudes"
	case recipe.ZScore:
		how = "standardised to zero mean and unit variance"
	case recipe.IQR:
		how = "centred on their median and divided by their interquartile range"
	case recipe.MinMax:
		how = "scaled so that their extremes became −1 and 1"
	}
	scope := map[string]string{recipe.ScopeCorpus: "across recordings", recipe.ScopeRecording: "within each recording",
		recipe.ScopeWindow: "within each window"}[s.Scope]
	channels := "all channels together"
	if s.PerChannel {
		channels = "each channel separately"
	}
	fitted := ""
	if f := s.Fitted; f != nil && len(f.Scale) == 1 {
		var values []string
		for _, l := range landmarks(s) {
			values = append(values, fmt.Sprintf("%s: %s %s", l.Caption, figure.Number(l.X*f.Scale[0]+f.Offset[0]), unit))
		}
		fitted = " (" + strings.Join(values, "; ") + ")"
	}
	p.addf("Amplitudes were %s, %s and for %s%s.", how, scope, channels, fitted)
}
