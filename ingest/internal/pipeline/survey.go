package pipeline

import (
	"cmp"
	"fmt"
	"math"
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
func (rec *recording) survey() (mains float64, err error) {
	rec.findRawChannels()
	first, records := rec.surveyRange()
	if err := rec.tape.load(first, first+records); err != nil {
		return 0, err
	}
	for i, k := range rec.tape.tracks {
		rec.decodeRaw(i, first*k.perRecord, records*k.perRecord)
	}
	if err := rec.markBadChannels(); err != nil {
		return 0, err
	}
	builder := profile.New(rec.report.Rate)
	var at50, at60 float32
	meter50 := normalize.NewLineMeter(rec.report.Rate, 50)
	meter60 := normalize.NewLineMeter(rec.report.Rate, 60)
	for c, raw := range rec.raw.channels {
		if len(raw.tracks) > 0 && rec.tape.tracks[raw.tracks[0]].rate == rec.report.Rate {
			x, _ := rec.rawChannel(c)
			builder.Add(x)
			at50 = at50 + meter50.Measure(x)
			at60 = at60 + meter60.Measure(x)
		}
	}
	rec.report.Profile = builder.Result()
	switch {
	case at50 > at60:
		return 50, nil
	case at60 > 0:
		return 60, nil
	}
	return 0, nil
}

func (rec *recording) surveyRange() (first, records int) {
	seconds := float64(surveySeconds)
	if rec.recipe.BadChannels != recipe.Keep {
		seconds = repairSurveySeconds
	}
	// PREP holds the samples twice over, beside the stored ones.
	const bytesPerSample = 12
	seconds = min(seconds, defaultStretchBytes/(bytesPerSample*rec.report.Rate*float64(len(rec.tape.tracks))))

	span := slices.MaxFunc(rec.plan.Spans, func(a, b windows.Span) int { return cmp.Compare(a.Duration, b.Duration) })
	segment := rec.segments[span.Segment]
	recordSeconds := rec.in.File.RecordSeconds
	records = min(int(math.Ceil(min(seconds, span.Duration)/recordSeconds-1e-6)), segment.Records)
	middle := int((span.Offset + span.Duration/2) / recordSeconds)
	return segment.FirstRecord + min(max(middle-records/2, 0), segment.Records-records), max(records, 1)
}

// markBadChannels takes the sidecar's word, and has PREP compare the other electrodes.
func (rec *recording) markBadChannels() error {
	mark := func(signal int, why any) {
		rec.sources[signal].Bad = true
		rec.report.BadChannels = append(rec.report.BadChannels, fmt.Sprintf("%s (%v)", montage.Clean(rec.sources[signal].Label), why))
	}
	var compared []int
	var rows [][]float32
	for i, k := range rec.tape.tracks {
		label := montage.Clean(rec.sources[k.signal].Label)
		switch {
		case slices.ContainsFunc(rec.in.BadChannels, func(bad string) bool { return montage.Clean(bad) == label }):
			mark(k.signal, "marked")
		case k.rate == rec.report.Rate && slices.Contains(rec.binding.Electrodes, k.signal):
			compared = append(compared, k.signal)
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
