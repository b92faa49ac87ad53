package pipeline

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/numeric/profile"
	"github.com/eeglake/eeglake/montage"
	"github.com/eeglake/eeglake/normalize"
)

// The survey is longer where its verdict changes the signal, and not only a flag.
const (
	surveySeconds       = 20
	repairSurveySeconds = 120
)

// survey looks at the raw signal in the middle of the longest span. It marks the bad channels, fills
// in the report's profile, and returns the mains frequency that the signal suggests.
func (rec *recordingState) survey() (mains float64, err error) {
	rec.findRawChannels()
	first, ticks := rec.surveyRange()
	if err := rec.loadTicks(first, first+ticks); err != nil {
		return 0, err
	}
	for i, sig := range rec.frames.signals {
		rec.decodeRaw(i, first*rec.perTick(sig), ticks*rec.perTick(sig))
	}
	if err := rec.markBadChannels(); err != nil {
		return 0, err
	}
	builder := profile.New(rec.report.Rate)
	rec.hums = []hum{{hz: 50}, {hz: 60}}
	meters := []normalize.LineMeter{normalize.NewLineMeter(rec.report.Rate, 50), normalize.NewLineMeter(rec.report.Rate, 60)}
	var totals [2]float32
	for c, raw := range rec.raw.channels {
		if len(raw.signals) == 0 || rec.frames.signals[raw.signals[0]].Rate != rec.report.Rate {
			continue
		}
		x, _ := rec.rawChannel(c)
		builder.Add(x)
		for i, meter := range meters {
			ratio := meter.Measure(x)
			totals[i] += ratio
			if h := &rec.hums[i]; rec.isEEG(rec.frames.signals[raw.signals[0]]) {
				h.channels = append(h.channels, c)
				h.ratios = append(h.ratios, float64(ratio))
			}
		}
	}
	rec.report.Profile = builder.Result()
	switch {
	case totals[0] > totals[1]:
		return 50, nil
	case totals[1] > 0:
		return 60, nil
	}
	return 0, nil
}

func (rec *recordingState) longestSpan() windows.Span {
	return slices.MaxFunc(rec.plan.Spans, func(a, b windows.Span) int { return cmp.Compare(a.Duration, b.Duration) })
}

func (rec *recordingState) surveyRange() (first, ticks int) {
	seconds := float64(surveySeconds)
	if rec.recipe.BadChannels != recipe.Keep {
		seconds = repairSurveySeconds
	}
	// PREP holds the samples twice over, beside the stored ones.
	const bytesPerSample = 12
	seconds = min(seconds, defaultChunkBytes/(bytesPerSample*rec.report.Rate*float64(len(rec.frames.signals))))

	span := rec.longestSpan()
	return rec.ticksAround(span.Segment, span.Offset+span.Duration/2, min(seconds, span.Duration))
}

// markBadChannels takes the sidecar's word, and has PREP compare the other electrodes.
func (rec *recordingState) markBadChannels() error {
	mark := func(signal int, why any) {
		rec.sources[signal].Bad = true
		rec.report.BadChannels = append(rec.report.BadChannels, fmt.Sprintf("%s (%v)", rec.names[signal].Channel, why))
	}
	var compared []int
	var rows [][]float32
	for i, sig := range rec.frames.signals {
		label := montage.Clean(rec.sources[sig.index].Label)
		switch {
		case slices.ContainsFunc(rec.in.BadChannels, func(bad string) bool { return montage.Clean(bad) == label }):
			mark(sig.index, "marked")
		case sig.Rate == rec.report.Rate && slices.Contains(rec.binding.Electrodes, sig.index):
			compared = append(compared, sig.index)
			rows = append(rows, rec.buffers.decoded[i])
		}
	}
	verdicts, err := rec.buffers.prep.Judge(rows, rec.report.Rate)
	for i, verdict := range verdicts {
		if verdict.Faults != 0 {
			mark(compared[i], verdict.Faults)
		}
	}
	return err
}
