package recipe

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// Limits, each above anything real. They keep a slip of the finger from exhausting memory.
const (
	minRate, maxRate = 1, 50_000
	minHighPass      = 0.01 // the filter is 330 s long at this edge
	minStride        = 0.002
	maxWindowSeconds = 3600
	maxWindowValues  = 1 << 24 // channels × samples
	maxSeconds       = 365 * 24 * 3600
	maxMicrovolts    = 1e9
)

// Validate returns the first reason why the recipe cannot run. Load, Parse and With call it.
func (r *Recipe) Validate() error {
	switch {
	case r.Montage.Name == "" && len(r.Montage.Channels) == 0:
		return errors.New("montage is missing; add a line such as `montage: 10-20`")
	case r.Rate == 0:
		return errors.New("rate is missing or 0; give it in Hz, such as `rate: 256`")
	case r.Window.Seconds == 0:
		return errors.New("window.seconds is missing or 0; give it as in `window: {seconds: 5}`")
	}
	m, err := r.Montage.Build()
	if err != nil {
		return err
	}
	channels := max(m.Len(), 1)
	return cmp.Or(
		m.Check(r.MontageOptions()),
		within("rate", r.Rate, minRate, maxRate),
		r.validateFilters(),
		r.validateCrop(),
		r.validateWindow(channels),
		r.Scale.validate(channels),
		within("amplitude_range", r.AmplitudeRange, 0, maxMicrovolts),
		r.Outliers.validate(),
		r.validatePlausible(),
		r.validateElectrodes(),
		r.Labels.validate(),
		r.Split.validate(),
	)
}

func (r *Recipe) validateFilters() error {
	band := r.Bandpass
	if band.High != 0 && band.Low >= band.High {
		return fmt.Errorf("bandpass is [%g, %g]; the low edge comes first, and lies below the high one", band.Low, band.High)
	}
	return cmp.Or(
		zeroOrWithin("the low edge of bandpass", band.Low, minHighPass, maxRate/2),
		zeroOrWithin("the high edge of bandpass", band.High, 0.1, maxRate/2),
		zeroOrWithin("notch", r.Notch.Hz, 1, maxRate/2),
	)
}

func (r *Recipe) validateCrop() error {
	if r.Crop.Margin != 0 && len(r.Crop.Around) == 0 {
		return errors.New("crop.margin needs crop.around, the labels that it is counted from")
	}
	return cmp.Or(
		within("crop.start", r.Crop.Start, 0, maxSeconds),
		within("crop.end", r.Crop.End, 0, maxSeconds),
		zeroOrWithin("crop.max_seconds", r.Crop.MaxSeconds, r.Window.Seconds, maxSeconds),
		within("crop.margin", r.Crop.Margin, 0, maxSeconds),
		within("min_seconds", r.MinSeconds, 0, maxSeconds),
	)
}

func (r *Recipe) validateWindow(channels int) error {
	w := r.Window
	err := cmp.Or(
		within("window.seconds", w.Seconds, 2/r.Rate, maxWindowSeconds),
		within("window.offset", w.Offset, -maxWindowSeconds, maxWindowSeconds),
	)
	switch {
	case err != nil:
		return err
	case channels*r.Samples() > maxWindowValues:
		return fmt.Errorf("a window of %d channels × %d samples is above the limit of %d values; lower window.seconds or rate",
			channels, r.Samples(), maxWindowValues)
	case len(w.Events) > 0:
		return r.validateBaseline()
	case w.Offset != 0:
		return errors.New("window.offset needs window.events; to start sliding windows later, use crop.start")
	}
	return cmp.Or(within("window.stride", w.Stride, max(1/r.Rate, minStride), maxSeconds), r.validateBaseline())
}

func (r *Recipe) validateBaseline() error {
	w := r.Window
	if len(w.Baseline) == 0 {
		return nil
	}
	const slack = 1e-9
	end := w.Offset + w.Seconds
	if len(w.Baseline) == 2 && w.Baseline[0] >= w.Offset-slack && w.Baseline[1] <= end+slack {
		if from, to := r.BaselineSamples(); from < to {
			return nil
		}
	}
	return fmt.Errorf("window.baseline is %v; write [from, to] inside the window, which runs from %g to %g s",
		w.Baseline, w.Offset, end)
}

func (s Scale) validate(channels int) error {
	p := s.Percentiles
	switch {
	case s.Method != Fixed && (s.Offset != 0 || s.Scale != 0):
		return fmt.Errorf("scale.offset and scale.scale need scale.method fixed, not %s", s.Method)
	case s.Method == Fixed:
		err := cmp.Or(within("scale.offset", s.Offset, -maxMicrovolts, maxMicrovolts),
			within("scale.scale", s.Scale, 1/maxMicrovolts, maxMicrovolts))
		if err != nil {
			return err
		}
	case s.Method == Percentile && (len(p) != 2 || p[0] < 0 || p[0] >= p[1] || p[1] > 100):
		return fmt.Errorf("scale.percentiles is %v; write two rising values from 0 to 100, such as [2, 98]", p)
	case s.Method == AbsPercentile && (len(p) != 1 || p[0] <= 0 || p[0] > 100):
		return fmt.Errorf("scale.percentiles is %v; %s takes one value up to 100, such as 95", p, AbsPercentile)
	}
	if p != nil && s.Method != Percentile && s.Method != AbsPercentile {
		return fmt.Errorf("scale.percentiles has no meaning for scale.method %s; remove it", s.Method)
	}
	return s.validateFitted(channels)
}

func (s Scale) validateFitted(channels int) error {
	f := s.Fitted
	switch {
	case f == nil:
		return nil
	case s.Scope != ScopeCorpus:
		return errors.New("scale.fitted needs scale.scope corpus; remove it")
	case len(f.Offset) != len(f.Scale) || len(f.Scale) != 1 && len(f.Scale) != channels:
		return fmt.Errorf("scale.fitted has %d offsets and %d scales, and the montage %d channels; "+
			"set scale.fitted=null to fit it again",
			len(f.Offset), len(f.Scale), channels)
	case slices.Min(f.Scale) <= 0:
		return errors.New("scale.fitted.scale must be above 0")
	}
	return nil
}

func (r *Recipe) validatePlausible() error {
	if p := r.Plausible; len(p) > 0 && (len(p) != 2 || p[0] < 0 || p[0] >= p[1]) {
		return fmt.Errorf("plausible_uv is %v; write the lowest and the highest amplitude, such as [0.2, 1500]", p)
	}
	return nil
}

func (o Outliers) validate() error {
	if o.Microvolts != 0 && o.Deviations != 0 {
		return errors.New("outliers has both uv and deviations; choose one")
	}
	return cmp.Or(within("outliers.uv", o.Microvolts, 0, maxMicrovolts), within("outliers.deviations", o.Deviations, 0, 1e6))
}

func (l Labels) validate() error {
	switch {
	case l.Coverage != 0 && l.Rule != Coverage:
		return fmt.Errorf("labels.coverage needs labels.rule coverage, not %s", l.Rule)
	case l.Rule == None && l.Unlabelled == Drop:
		return errors.New("labels.rule none with labels.unlabelled drop would drop every window")
	}
	return within("labels.coverage", l.Coverage, 0, 1)
}

func (s Split) validate() error {
	return cmp.Or(
		within("split.val", s.Val, 0, 1),
		within("split.test", s.Test, 0, 1),
		within("split.val + split.test", s.Val+s.Test, 0, 1),
	)
}

func within(key string, value, low, high float64) error {
	if value >= low && value <= high {
		return nil
	}
	plain := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 32) }
	return fmt.Errorf("%s is %g; it must lie between %s and %s", key, value, plain(low), plain(high))
}

func zeroOrWithin(key string, value, low, high float64) error {
	if value == 0 {
		return nil
	}
	return within(key, value, low, high)
}
