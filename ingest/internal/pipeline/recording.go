package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/ingest/recording"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/normalize"
)

// recordingState is the state of the work on one file.
type recordingState struct {
	*Pipeline
	in     Input
	header *recording.Header
	plan   *windows.Plan
	report Report

	segments      []segment
	ticksPerFrame int
	tickSeconds   float64

	layout   shardfile.Layout // the pipeline's, with this recording's channels
	channels *shardfile.ChannelSet

	sources  []montage.Source // per signal of the file
	names    []montage.Name   // likewise
	recorded *montage.Binding // without reference or repair: what the quality figures describe
	binding  *montage.Binding
	rowOf    map[int]int // a signal's place among the selected, by its number in the file
	frames   frameBuffer

	chunk   chunk
	limits  []limit            // per channel
	scalers []normalize.Scaler // per channel; nil if each window has its own
	raw     rawChannels

	hums        []hum
	implausible bool // its amplitude is not that of EEG
}

func (p *Pipeline) open(ctx context.Context, in Input) (*recordingState, error) {
	segments, err := in.Recording.Segments()
	if err != nil {
		return nil, err
	}
	rec, err := p.plan(in, segments)
	if err != nil {
		return nil, err
	}
	rec.frames.ctx = ctx
	if in.SkipMissing && slices.ContainsFunc(rec.frames.signals, (*signalState).isFloat) {
		return rec.planAroundMissing(segments)
	}
	return rec, nil
}

// plan does what needs no samples: it finds the channels and the windows.
func (p *Pipeline) plan(in Input, segments []recording.Segment) (*recordingState, error) {
	rec := &recordingState{Pipeline: p, in: in, header: in.Recording.Header()}
	if err := rec.findChannels(); err != nil {
		return nil, err
	}
	if err := rec.nameChannels(); err != nil {
		return nil, err
	}
	rec.selectSignals()

	atJoins := rec.cutAtJoins(segments)
	timeline := windows.Recording{
		AtJoins: atJoins, Reviewed: in.Reviewed, NamesWindows: in.NamesWindows,
		Tick: 1 / p.recipe.Rate, Events: in.Events, Label: in.Label, LabelsMissing: in.LabelsMissing, Starts: in.Starts,
	}
	for _, s := range rec.segments {
		timeline.Segments = append(timeline.Segments, windows.Segment{Start: s.start, Duration: float64(s.ticks) * rec.tickSeconds})
	}
	var err error
	if rec.plan, err = windows.Cut(p.recipe, timeline); err != nil {
		return nil, err
	}
	if p.recipe.RequireChannels && len(rec.report.Missing) > 0 {
		rec.plan.Refuse(windows.MissingChannels)
		return rec, nil
	}
	rec.checkFound()
	rec.checkLabels()
	return rec, nil
}

// prepare reads what has to be known before the first window.
func (rec *recordingState) prepare(survey bool) (err error) {
	mains := 0.0
	if survey {
		if mains, err = rec.survey(); err != nil {
			return err
		}
	}
	if err := rec.chooseFilters(mains); err != nil {
		return err
	}
	if err := rec.checkLevel(); err != nil {
		return err
	}
	if rec.binding, err = rec.bind(rec.sources, rec.recipe.MontageOptions()); err != nil {
		return err
	}
	if !slices.ContainsFunc(rec.binding.Terms, func(terms []montage.Term) bool { return terms != nil }) {
		return fmt.Errorf("every channel is bad (%s); set bad_channels=keep to ingest it anyway",
			strings.Join(rec.report.BadChannels, "; "))
	}
	rec.sizeChunks()
	return rec.findLimits()
}

func (rec *recordingState) selectSignals() {
	signals := slices.Concat(rec.recorded.Sources, rec.binding.Sources)
	slices.Sort(signals)
	signals = slices.Compact(signals)
	b := &rec.buffers
	b.decoded = append(b.decoded, make([][]float32, max(0, len(signals)-len(b.decoded)))...)

	rec.frames = frameBuffer{reader: rec.in.Recording, slab: &b.stored, scratch: &b.unselected}
	rec.rowOf = map[int]int{}
	for i, signal := range signals {
		sig := newSignalState(&rec.header.Signals[signal], signal)
		rec.frames.signals = append(rec.frames.signals, sig)
		rec.rowOf[signal] = i
		rec.report.Rate = max(rec.report.Rate, sig.Rate)
	}
}

// chooseFilters takes the mains frequency that was measured, for a corpus that states none.
func (rec *recordingState) chooseFilters(measuredMains float64) (err error) {
	r := rec.recipe
	mains := cmp.Or(rec.in.Mains, measuredMains)
	opts := normalize.ChainOptions{
		Low: r.Bandpass.Low, High: r.Bandpass.High, Notch: r.Notch.Hz, NewRate: r.Rate,
		Nearest: r.Resample.Method == recipe.Nearest, ResampleFirst: r.Resample.First,
	}
	if r.Notch.Auto {
		opts.Notch = mains
		if rec.in.Mains == 0 && mains > 0 {
			rec.repair("mains_measured",
				fmt.Sprintf("the corpus states no mains frequency; the notch is at %g Hz, where the signal has more power", mains))
		}
	}
	for _, h := range rec.hums {
		rec.checkHum(h, opts.Notch)
	}
	meters := map[float64]normalize.LineMeter{}
	for _, sig := range rec.frames.signals {
		opts.Rate = sig.Rate
		if sig.chain, err = rec.chain(opts); err != nil {
			return fmt.Errorf("signal %q: %w", rec.sources[sig.index].Label, err)
		}
		if _, seen := meters[sig.Rate]; !seen {
			meters[sig.Rate] = normalize.NewLineMeter(sig.Rate, mains)
			if skipped := sig.chain.Skipped(); len(skipped) > 0 {
				rec.repair("filter_skipped", strings.Join(skipped, "; "))
			}
		}
		sig.meter = meters[sig.Rate]
	}
	return nil
}

func (rec *recordingState) repair(kind, detail string) {
	rec.report.Repairs = append(rec.report.Repairs, recording.Repair{Kind: kind, Detail: detail})
}
