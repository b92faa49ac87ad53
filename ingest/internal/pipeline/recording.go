package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/edf"
	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/normalize"
)

// recording is the state of the work on one file.
type recording struct {
	*Pipeline
	in       Input
	segments []edf.Segment
	plan     *windows.Plan
	report   Report

	sources  []montage.Source // per signal of the file
	recorded *montage.Binding // without reference or repair: what the quality figures describe
	binding  *montage.Binding
	trackOf  map[int]int // by signal
	tape     tape

	stretch stretch
	limits  []limit            // per channel
	scalers []normalize.Scaler // per channel; nil if each window has its own
	raw     rawChannels
}

// maxMicrovolts is beyond any amplifier, and keeps squares and their sums finite in float32.
const maxMicrovolts = 1e14

func (p *Pipeline) open(ctx context.Context, in Input) (*recording, error) {
	segments, err := in.File.Segments()
	if err != nil {
		return nil, err
	}
	rec, err := p.plan(in, segments)
	if err != nil {
		return nil, err
	}
	rec.tape.ctx = ctx
	return rec, nil
}

// plan does what needs no samples: it finds the channels and the windows.
func (p *Pipeline) plan(in Input, segments []edf.Segment) (*recording, error) {
	rec := &recording{Pipeline: p, in: in, segments: segments}
	if err := rec.findChannels(); err != nil {
		return nil, err
	}
	rec.makeTracks()

	timeline := windows.Recording{Tick: 1 / p.recipe.Rate, Events: in.Events, Label: in.Label, LabelsMissing: in.LabelsMissing}
	for _, s := range segments {
		timeline.Segments = append(timeline.Segments, windows.Segment{Start: s.Start, Duration: float64(s.Records) * in.File.RecordSeconds})
	}
	var err error
	if rec.plan, err = windows.Cut(p.recipe, timeline); err != nil {
		return nil, err
	}
	if p.recipe.RequireChannels && len(rec.report.Missing) > 0 {
		rec.plan.Refuse(windows.MissingChannels)
	}
	return rec, nil
}

// prepare reads what has to be known before the first window.
func (rec *recording) prepare(survey bool) (err error) {
	mains := 0.0
	if survey {
		if mains, err = rec.survey(); err != nil {
			return err
		}
	}
	if err := rec.chooseFilters(mains); err != nil {
		return err
	}
	if rec.binding, err = rec.bind(rec.sources, rec.recipe.MontageOptions()); err != nil {
		return err
	}
	if !slices.ContainsFunc(rec.binding.Terms, func(terms []montage.Term) bool { return terms != nil }) {
		return fmt.Errorf("every channel is bad (%s); set bad_channels=keep to ingest it anyway", strings.Join(rec.report.BadChannels, "; "))
	}
	rec.sizeStretches()
	return rec.findLimits()
}

func (rec *recording) findChannels() (err error) {
	signals := rec.in.File.Signals
	if len(signals) == 0 {
		return errors.New("it holds annotations and no signals")
	}
	whyUnusable := make([]error, len(signals))
	for i, s := range signals {
		_, _, whyUnusable[i] = rec.calibration(i)
		rec.sources = append(rec.sources, montage.Source{Label: s.Label, Usable: whyUnusable[i] == nil})
	}
	if rec.recorded, err = rec.bind(rec.sources, montage.Options{}); err != nil {
		return err
	}
	rec.report.Missing = rec.recorded.Missing
	leftOut := rec.wantedButUnusable(whyUnusable)
	if len(rec.recorded.Sources) == 0 {
		return rec.noChannelsError(leftOut)
	}
	if len(leftOut) > 0 {
		rec.repair("unusable_signal", strings.Join(leftOut, "; "))
	}
	rec.binding, err = rec.bind(rec.sources, rec.recipe.MontageOptions())
	return err
}

// calibration returns the factors in µV = (stored − zero) × gain.
func (rec *recording) calibration(signal int) (zero, gain float32, err error) {
	slope, offset, err := rec.in.File.Microvolts(signal)
	if err != nil {
		return 0, 0, err
	}
	largest := math.Abs(slope)*math.Exp2(float64(8*rec.in.File.Format.SampleBytes()-1)) + math.Abs(offset)
	if !(largest <= maxMicrovolts && math.Abs(slope) >= 1/maxMicrovolts) {
		return 0, 0, fmt.Errorf("its header makes a step %g µV and its largest value %g µV, which no amplifier has", slope, largest)
	}
	return float32(-offset / slope), float32(slope), nil
}

// wantedButUnusable describes the signals that the montage would have taken if they were voltages.
func (rec *recording) wantedButUnusable(why []error) (described []string) {
	all := slices.Clone(rec.sources)
	for i := range all {
		all[i].Usable = true
	}
	wanted, err := rec.bind(all, montage.Options{})
	if err != nil {
		return nil
	}
	for _, signal := range wanted.Sources {
		if why[signal] != nil {
			described = append(described, fmt.Sprintf("%q was left out: %v", all[signal].Label, why[signal]))
		}
	}
	return described
}

func (rec *recording) noChannelsError(leftOut []string) error {
	if len(leftOut) > 0 {
		return fmt.Errorf("none of the montage's channels is usable; %s (if the header lacks the unit, give it with --unit)", leftOut[0])
	}
	const shown = 8
	var labels []string
	for _, s := range rec.sources[:min(shown, len(rec.sources))] {
		labels = append(labels, s.Label)
	}
	return fmt.Errorf("it has none of the channels of the montage %s; its signals include %q: name some with --set 'montage=[…]'",
		cmp.Or(rec.recipe.Montage.Name, strings.Join(rec.recipe.Montage.Channels, ", ")), labels)
}

func (rec *recording) makeTracks() {
	signals := slices.Concat(rec.recorded.Sources, rec.binding.Sources)
	slices.Sort(signals)
	signals = slices.Compact(signals)
	b := &rec.buffers
	b.stored = atLeast(b.stored, len(signals))
	b.decoded = atLeast(b.decoded, len(signals))
	b.filtered = atLeast(b.filtered, len(signals))

	rec.tape = tape{file: rec.in.File, buffer: &b.records}
	rec.trackOf = map[int]int{}
	for i, signal := range signals {
		s := &rec.in.File.Signals[signal]
		k := &track{signal: signal, rate: rec.in.File.Rate(signal), perRecord: s.SamplesPerRecord, stored: &b.stored[i]}
		k.zero, k.gain, _ = rec.calibration(signal) // only usable signals are bound
		one := (float32(s.DigitalMin) - k.zero) * k.gain
		other := (float32(s.DigitalMax) - k.zero) * k.gain
		k.low = min(one, other)
		k.high = max(one, other)
		rec.tape.tracks = append(rec.tape.tracks, k)
		rec.trackOf[signal] = i
		rec.report.Rate = max(rec.report.Rate, k.rate)
	}
}

func atLeast[T any](buffers []T, n int) []T {
	return append(buffers, make([]T, max(0, n-len(buffers)))...)
}

// chooseFilters takes the mains frequency that was measured, for a corpus that states none.
func (rec *recording) chooseFilters(measuredMains float64) (err error) {
	r := rec.recipe
	mains := cmp.Or(rec.in.Mains, measuredMains)
	opts := normalize.ChainOptions{
		Low: r.Bandpass.Low, High: r.Bandpass.High, Notch: r.Notch.Hz, NewRate: r.Rate,
		Nearest: r.Resample.Method == recipe.Nearest, ResampleFirst: r.Resample.First,
	}
	if r.Notch.Auto {
		opts.Notch = mains
		if rec.in.Mains == 0 && mains > 0 {
			rec.repair("mains_measured", fmt.Sprintf("the corpus states no mains frequency; the notch is at %g Hz, where the signal has more power", mains))
		}
	}
	meters := map[float64]normalize.LineMeter{}
	for _, k := range rec.tape.tracks {
		opts.Rate = k.rate
		if k.chain, err = rec.chain(opts); err != nil {
			return fmt.Errorf("signal %q: %w", rec.sources[k.signal].Label, err)
		}
		if _, seen := meters[k.rate]; !seen {
			meters[k.rate] = normalize.NewLineMeter(k.rate, mains)
			if skipped := k.chain.Skipped(); len(skipped) > 0 {
				rec.repair("filter_skipped", strings.Join(skipped, "; "))
			}
		}
		k.meter = meters[k.rate]
	}
	return nil
}

func (rec *recording) repair(kind, detail string) {
	rec.report.Repairs = append(rec.report.Repairs, edf.Repair{Kind: kind, Detail: detail})
}
