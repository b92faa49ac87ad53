package pipeline

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/normalize"
)

// This file finds the signals that can be ingested, but are probably not what the user expects.

const (
	// The amplitude is measured over levelSeconds in the middle. If that is implausible, levelPlaces
	// more are measured, so that an artefact does not condemn a recording.
	levelSeconds = 3
	levelPlaces  = 8

	// An offset counts from this many µV, and this many times the amplitude.
	leastOffset      = 500
	leastOffsetRatio = 3

	// Hum counts from this many µV, and this share of the power of all else.
	leastHum      = 5
	leastHumRatio = 0.2
)

// A level is how large a recording's EEG is, in µV: the median over its electrodes.
type level struct {
	amplitude float64 // standard deviation within a second, without hum; 0 if all is flat
	offset    float64
}

// isEEG reports whether a selected signal is known to be EEG.
func (rec *recordingState) isEEG(sig *signalState) bool {
	return rec.names[sig.index].Kind.IsEEG() || sig.Kind == recording.EEG || strings.Contains(strings.ToUpper(sig.Label), "EEG")
}

// checkLevel judges the amplitude, and the offset of a plausible one.
func (rec *recordingState) checkLevel() error {
	longest := rec.longestSpan()
	l, err := rec.levelAt(longest.Segment, longest.Offset+longest.Duration/2)
	low, high := rec.recipe.PlausibleRange()
	if err == nil && (l.amplitude <= low || l.amplitude > high) {
		l, err = rec.levelThroughout()
	}
	switch {
	case err != nil:
		return err
	case l.amplitude > 0 && (l.amplitude < low || l.amplitude > high):
		rec.implausible = true
		rec.repair("implausible_amplitude", rec.describeAmplitude(l.amplitude, high))
	case rec.recipe.Bandpass.Low == 0 && l.offset > max(leastOffset, leastOffsetRatio*l.amplitude):
		rec.repair("large_offset", fmt.Sprintf("its electrodes have an offset of about %s µV, and the recipe has no high-pass "+
			"to remove it; give bandpass a low edge, as in --set 'bandpass=[0.1, %s]'",
			roughly(l.offset), highEdge(rec.recipe.Bandpass)))
	}
	return nil
}

func highEdge(band recipe.Band) string {
	if band.High == 0 {
		return "null"
	}
	return fmt.Sprint(band.High)
}

func (rec *recordingState) describeAmplitude(amplitude, high float64) string {
	consequence := "its windows are not qc_ok"
	if rec.recipe.Scale.Scope == recipe.ScopeCorpus {
		consequence += ", and it is left out of the scaler's fit unless most files are like it"
	}
	stated := rec.frames.signals[slices.IndexFunc(rec.frames.signals, rec.isEEG)].Unit
	return fmt.Sprintf("its amplitude of %s µV is implausible for EEG, so %s. If the header's unit is wrong, pass --unit %s=%s "+
		"or the like; if the amplitude is true, widen plausible_uv",
		roughly(amplitude), consequence, stated, likelierUnit(stated, amplitude > high))
}

// likelierUnit returns the next smaller or larger unit.
func likelierUnit(stated string, smaller bool) string {
	units := []string{"nV", "uV", "mV", "V"}
	i := slices.IndexFunc(units, func(unit string) bool { return strings.EqualFold(unit, stated) })
	if i < 0 {
		i = slices.Index(units, "uV")
	}
	if smaller {
		return units[max(i-1, 0)]
	}
	return units[min(i+1, len(units)-1)]
}

// roughly writes three digits, without an exponent.
func roughly(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// levelThroughout returns the median over places that are spread over the used signal.
func (rec *recordingState) levelThroughout() (level, error) {
	total := 0.0
	for _, span := range rec.plan.Spans {
		total += span.Duration
	}
	var amplitudes, offsets []float64
	next := total / levelPlaces / 2
	for _, span := range rec.plan.Spans {
		for ; next < span.Duration; next += total / levelPlaces {
			l, err := rec.levelAt(span.Segment, span.Offset+next)
			if err != nil {
				return level{}, err
			}
			if l.amplitude > 0 {
				amplitudes = append(amplitudes, l.amplitude)
				offsets = append(offsets, l.offset)
			}
		}
		next -= span.Duration
	}
	return level{median(amplitudes), median(offsets)}, nil
}

func (rec *recordingState) levelAt(segment int, middle float64) (level, error) {
	first, ticks := rec.ticksAround(segment, middle, levelSeconds)
	if err := rec.loadTicks(first, first+ticks); err != nil {
		return level{}, err
	}
	_, high := rec.recipe.PlausibleRange()
	var amplitudes, offsets []float64
	for _, sig := range rec.frames.signals {
		if !rec.isEEG(sig) {
			continue
		}
		x := dsp.Resize(rec.buffers.scratch, min(ticks*rec.perTick(sig), int(math.Ceil(levelSeconds*sig.Rate))))
		rec.buffers.scratch = x
		if lo, hi := rec.frames.decode(x, sig, first*rec.perTick(sig)); lo == hi {
			continue
		}
		amplitude := deviation(x, sig.Rate)
		if amplitude > high {
			for _, mains := range []float64{50, 60} {
				amplitude /= math.Sqrt(1 + float64(normalize.NewLineMeter(sig.Rate, mains).Measure(x)))
			}
		}
		amplitudes = append(amplitudes, amplitude)
		offsets = append(offsets, math.Abs(float64(dsp.Mean(x))))
	}
	return level{median(amplitudes), median(offsets)}, nil
}

// deviation returns the standard deviation within seconds, in which drift hardly counts.
func deviation(x []float32, rate float64) float64 {
	total := 0.0
	for second := range slices.Chunk(x, max(2, int(math.Round(rate)))) {
		sum, squares := dsp.Moments(second, second[0])
		total += squares - sum*sum/float64(len(second))
	}
	return math.Sqrt(max(total, 0) / float64(len(x)))
}

// median sorts the values, and is 0 for none.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// A hum is what the survey found at one mains frequency, for each channel of EEG.
type hum struct {
	hz       float64
	channels []int
	ratios   []float64 // its power over that of all else
}

// checkHum notes hum that passes the filters because the notch is elsewhere. The survey's samples
// must still be held.
func (rec *recordingState) checkHum(h hum, notch float64) {
	r := rec.recipe
	filtered := r.Bandpass.High > 0 && h.hz > 1.1*r.Bandpass.High || h.hz > 0.55*r.Rate && r.Resample.Method != recipe.Nearest
	if notch == 0 || math.Abs(notch-h.hz) < 1 || filtered || median(slices.Clone(h.ratios)) < leastHumRatio {
		return
	}
	amplitudes := make([]float64, len(h.channels))
	for i, c := range h.channels {
		x, _ := rec.rawChannel(c)
		amplitudes[i] = deviation(x, rec.report.Rate) * math.Sqrt(2*h.ratios[i]/(1+h.ratios[i]))
	}
	if amplitude := median(amplitudes); amplitude >= leastHum {
		advice := fmt.Sprintf("--set notch=%g", h.hz)
		if !r.Notch.Auto {
			advice += " or --set notch=auto"
		}
		rec.repair("hum_missed", fmt.Sprintf("it has about %s µV of hum at %g Hz, and the notch is at %g Hz; pass %s",
			roughly(amplitude), h.hz, notch, advice))
	}
}

// checkFound notes a recording that has less than half of the montage's channels.
func (rec *recordingState) checkFound() {
	wanted := len(rec.recorded.Terms)
	if found := wanted - len(rec.recorded.Missing); 2*found < wanted {
		rec.repair("few_channels", fmt.Sprintf("only %d of %d channels of the montage were found among signals such as %q; "+
			"say which is which with --set 'electrodes={SIGNAL: C4, …}', or choose another montage",
			found, wanted, rec.someLabels()))
	}
}

// checkLabels notes where the windows lack labels that the user counts on.
func (rec *recordingState) checkLabels() {
	fallback := rec.recipe.Labels.Default
	switch doubt := rec.plan.Doubt; {
	case doubt == windows.NotAnnotated && fallback != "" && !rec.in.EventsUnread:
		rec.repair("not_annotated", fmt.Sprintf("it has no annotations, so labels.default does not make it %q; "+
			"if it truly has no events, give it a row with an empty label in --labels", fallback))
	case doubt == windows.OnlyMoments && (fallback != "" || rec.in.UserLabels):
		rec.repair("only_moments", fmt.Sprintf("its events such as %q are moments, which label no sliding window and call for "+
			"no labels.default; give them an end or a duration in --labels, or cut windows at them with window.events",
			rec.plan.Example))
	case doubt == windows.UnknownWindows:
		rec.repair("windows_unknown", fmt.Sprintf("its labels name windows that the recipe does not make, such as the one at %s s; "+
			"use the recipe that they were made for, or give each row an end", rec.plan.Example))
	}
}
