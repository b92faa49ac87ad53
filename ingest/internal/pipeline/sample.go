package pipeline

import (
	"context"
	"math"
	"strconv"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recipe"
)

// Each recording gives a corpus-wide scaler two runs of windows, one from each half. Filtering a run
// of this length costs as much as filtering a shorter one.
const (
	sampleRuns       = 2
	sampleRunSeconds = 50

	// Percentiles need only one sample in this many, as neighbours are much alike. It is a prime,
	// so that it does not lock onto the mains.
	sampleThinning = 37
)

// A Sample is what some recordings give towards a corpus-wide scaler.
type Sample struct {
	// Implausible tells that the amplitude of its first recording is not that of EEG.
	Implausible bool
	fit         fit
}

// Sample filters a bounded part of a recording, the same on every run, whatever its length.
func (p *Pipeline) Sample(ctx context.Context, in Input) (*Sample, error) {
	rec, err := p.open(ctx, in)
	if err != nil {
		return nil, err
	}
	scale := p.recipe.Scale
	sample := &Sample{fit: newFit(ruleOf(scale), p.montage.Len(), scale.PerChannel)}
	if rec.plan.Len() == 0 {
		return sample, nil
	}
	// A survey only matters here if it changes the signal.
	surveys := p.recipe.BadChannels != recipe.Keep || p.recipe.Notch.Auto && in.Mains == 0
	if err := rec.prepare(surveys); err != nil {
		return nil, err
	}
	sample.Implausible = rec.implausible
	step := sampleThinning
	if scale.Method == recipe.MinMax || scale.Method == recipe.ZScore {
		step = 1 // these are cheap, and hang on rare values
	}
	w := rec.newWindow()
	signal := make([]float32, rec.layout.Values())
	phase := 0
	add := func(_ *windows.Window, first int) error {
		if rec.compose(w, signal, first) {
			phase = (phase + 1) % min(step, p.layout.Samples)
			for c, x := range w.channels {
				sample.fit.add(c, thin(x, phase, step))
			}
		}
		return nil
	}
	for _, run := range rec.sampleRuns() {
		if err := rec.eachWindow(run.span, run.windows, add); err != nil {
			return nil, err
		}
	}
	return sample, nil
}

// thin moves every step-th sample to the front of x, and returns those.
func thin(x []float32, phase, step int) []float32 {
	kept := x[:0]
	for i := phase; i < len(x); i += step {
		kept = append(kept, x[i])
	}
	return kept
}

type run struct {
	span    *windows.Span
	windows []windows.Window
}

// sampleRuns places the runs by a hash of the recording's id, so that over a corpus every part of a
// recording counts.
func (rec *recordingState) sampleRuns() (runs []run) {
	total := rec.plan.Len()
	length := int(math.Ceil(sampleRunSeconds / rec.recipe.Window.Seconds))
	for part := range sampleRuns {
		from := part * total / sampleRuns
		to := (part + 1) * total / sampleRuns
		if spare := to - from - length; spare > 0 {
			from += int(xxh3.HashStringSeed(rec.in.Identity.RecordingID, uint64(part)) % uint64(spare+1))
			to = from + length
		}
		for i := range rec.plan.Spans {
			span := &rec.plan.Spans[i]
			first := max(from, 0)
			end := min(to, len(span.Windows))
			if first < end {
				if len(runs) == 0 || runs[len(runs)-1].span != span {
					runs = append(runs, run{span: span})
				}
				joined := &runs[len(runs)-1].windows // so that near runs are filtered in one go
				*joined = append(*joined, span.Windows[first:end]...)
			}
			from -= len(span.Windows)
			to -= len(span.Windows)
		}
	}
	return runs
}

// Merge takes in another sample of the same recipe. Merge in a fixed order for a fixed result.
func (s *Sample) Merge(other *Sample) {
	for i, summary := range s.fit.summaries {
		summary.Merge(other.fit.summaries[i])
	}
}

// Count returns the number of values in the sample. It is 0 if no window was kept.
func (s *Sample) Count() (count int64) {
	for _, summary := range s.fit.summaries {
		count += summary.Count()
	}
	return count
}

// Fitted returns the scaler. A channel that no recording of the sample has gets that of all others.
func (s *Sample) Fitted() *recipe.Fitted {
	pooled := s.fit.rule.NewSummary()
	for _, summary := range s.fit.summaries {
		pooled.Merge(summary)
	}
	fitted := &recipe.Fitted{}
	for _, summary := range s.fit.summaries {
		if summary.Count() == 0 {
			summary = pooled
		}
		scaler := summary.Scaler()
		fitted.Offset = append(fitted.Offset, shortest(scaler.Offset))
		fitted.Scale = append(fitted.Scale, shortest(scaler.Scale))
	}
	return fitted
}

// shortest widens v to the number with the fewest digits that still narrows to it, for people to read.
func shortest(v float32) float64 {
	wide, _ := strconv.ParseFloat(strconv.FormatFloat(float64(v), 'g', -1, 32), 64)
	return wide
}
