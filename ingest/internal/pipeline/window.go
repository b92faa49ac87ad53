package pipeline

import (
	"fmt"
	"math"

	"github.com/eeglake/eeglake/ingest/internal/windows"
	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// A window is one future row, after the baseline and the outlier policy.
type window struct {
	channels [][]float32 // nil where one is missing; in µV unless the recording has scalers
	maxAbs   []float32   // µV, before clipping
	lo, hi   float32     // µV over all channels, after clipping
	outlier  bool
	clipped  int32
}

func (rec *recordingState) newWindow() *window {
	n := len(rec.binding.Terms)
	return &window{channels: make([][]float32, n), maxAbs: make([]float32, n)}
}

// compose puts the window that starts at that sample of the chunk's segment into signal. It
// reports false if the outlier policy drops it.
func (rec *recordingState) compose(w *window, signal []float32, first int) (kept bool) {
	samples := rec.layout.Samples
	policy := rec.recipe.Outliers.Policy
	baselineFrom, baselineTo := rec.recipe.BaselineSamples()
	outliers := rec.chunk.extremeIn(first, first+samples)
	w.lo = math.MaxFloat32
	w.hi = -math.MaxFloat32
	w.outlier = outliers > 0
	for c, channel := range rec.chunk.channels {
		x := signal[c*samples:][:samples]
		from := first - rec.chunk.from
		w.channels[c] = nil
		w.maxAbs[c] = 0
		if !channel.present() {
			clear(x)
			continue
		}
		scaler := rec.scalerOf(c)
		l := rec.limits[c]
		lo, hi := channel.read(x, from, scaler) // which is all that most windows need
		if baselineFrom < baselineTo || policy == recipe.Clip && !l.admits(lo, hi) {
			channel.read(x, from, unscaled)
			if baselineFrom < baselineTo {
				baseline := dsp.Mean(x[baselineFrom:baselineTo])
				dsp.Rescale(x, x, baseline, 1)
				lo -= baseline
				hi -= baseline
			}
			if policy == recipe.Clip && !l.admits(lo, hi) {
				outliers += l.clip(x)
			}
			scaler.Apply(x)
		}
		w.channels[c] = x
		w.maxAbs[c] = max(-lo, hi)
		w.outlier = w.outlier || !l.admits(lo, hi)
		if policy == recipe.Clip {
			lo = l.clamp(lo)
			hi = l.clamp(hi)
		}
		w.lo = min(w.lo, lo)
		w.hi = max(w.hi, hi)
	}
	w.clipped = 0
	if policy == recipe.Clip {
		w.clipped = outliers
	}
	return !w.outlier || policy != recipe.Drop
}

func (rec *recordingState) writeWindows(sink Sink) error {
	if rec.buffers.rows == nil || !rec.buffers.rows.Fits(rec.layout) {
		rec.buffers.rows = shardfile.NewBuffer(rec.layout)
	}
	rows := rec.buffers.rows
	rows.UseChannels(rec.channels)
	w := rec.newWindow()
	rows.Reset(rec.in.Identity, rec.header.Start)
	flush := func() error {
		defer rows.Reset(rec.in.Identity, rec.header.Start)
		return sink(rows)
	}
	for i := range rec.plan.Spans {
		span := &rec.plan.Spans[i]
		err := rec.eachWindow(span, span.Windows, func(planned *windows.Window, first int) error {
			row, signal := rows.Add(planned.Start, planned.Label)
			if !rec.compose(w, signal, first) {
				planned.Dropped = windows.Outlier
				rows.DropLast()
				return nil
			}
			if err := rec.finish(w, row, signal, first); err != nil || !rows.Full() {
				return err
			}
			return flush()
		})
		if err != nil {
			return err
		}
	}
	if rows.Len() == 0 {
		return nil
	}
	return flush()
}

// finish scales a composed window and fills in its row.
func (rec *recordingState) finish(w *window, row *shardfile.Row, signal []float32, first int) error {
	rec.measure(w, &row.Quality, first)
	rec.scale(w, row)
	for c := range w.channels {
		largest := (w.maxAbs[c] + max(row.Offset[c], -row.Offset[c])) * (1 / row.Scale[c])
		if !(max(largest, -largest) <= math.MaxFloat32) {
			return fmt.Errorf("channel %s overflows at %g s under a scale of %g µV; choose a larger one",
				rec.layout.Channels[c], row.StartSeconds, row.Scale[c])
		}
	}
	if rec.recipe.AmplitudeChannel {
		c := len(w.channels)
		amplitude := 2*min((w.hi-w.lo)/float32(rec.recipe.AmplitudeRange), 1) - 1
		for i := c * rec.layout.Samples; i < len(signal); i++ {
			signal[i] = amplitude
		}
		row.ChannelMask[c] = true
		row.Offset[c] = 0
		row.Scale[c] = 1
	}
	return nil
}
