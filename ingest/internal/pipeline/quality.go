package pipeline

import (
	"slices"

	"github.com/eeglake/eeglake/ingest/recipe"
	"github.com/eeglake/eeglake/internal/numeric/dsp"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/montage"
)

const (
	flatBelow      = 1    // µV from peak to peak
	saturatedAbove = 0.01 // of a window's samples
	longestTouch   = 3    // samples in a row
)

// rawChannels are the montage's channels as they were recorded: unfiltered, at the file's rate, and
// under its reference, since a dead electrode looks alive once an average is taken from it.
type rawChannels struct {
	channels []rawChannel
	figures  []signalFigures // of what buffers.decoded holds
	mixed    []float32
}

type signalFigures struct{ peakToPeak, saturated float32 }

type rawChannel struct {
	signals []int // their rows, all of one rate; none if the channel is missing
	weights []float32
	rows    [][]float32
}

func (rec *recordingState) findRawChannels() {
	rec.raw.figures = make([]signalFigures, len(rec.frames.signals))
	rec.raw.channels = make([]rawChannel, len(rec.recorded.Terms))
	rateOf := func(t montage.Term) float64 { return rec.header.Signals[t.Source].Rate }
	for c, terms := range rec.recorded.Terms {
		raw := &rec.raw.channels[c]
		for _, term := range terms {
			if rateOf(term) == rateOf(terms[0]) { // a pair of two rates has no raw form: its first signal stands in
				raw.signals = append(raw.signals, rec.rowOf[term.Source])
				raw.weights = append(raw.weights, term.Weight)
			}
		}
		raw.rows = make([][]float32, len(raw.signals))
	}
}

// decodeRaw puts n samples of a signal into buffers.decoded, from that number in the file on.
func (rec *recordingState) decodeRaw(row, from, n int) {
	sig := rec.frames.signals[row]
	x := dsp.Resize(rec.buffers.decoded[row], n)
	lo, hi := rec.frames.decode(x, sig, from)
	rec.buffers.decoded[row] = x
	rec.raw.figures[row] = signalFigures{peakToPeak: hi - lo}
	if lo <= sig.low || hi >= sig.high {
		rec.raw.figures[row].saturated = sig.saturatedShare(x)
	}
}

// rawChannel returns channel c of what buffers.decoded holds. The result is valid until the next call.
func (rec *recordingState) rawChannel(c int) (x []float32, peakToPeak float32) {
	raw := &rec.raw.channels[c]
	for i, row := range raw.signals {
		raw.rows[i] = rec.buffers.decoded[row]
	}
	if len(raw.rows) == 1 {
		return raw.rows[0], rec.raw.figures[raw.signals[0]].peakToPeak // the sign changes no figure
	}
	rec.raw.mixed = dsp.Resize(rec.raw.mixed, len(raw.rows[0]))
	lo, hi := dsp.Mix(rec.raw.mixed, raw.rows, raw.weights, 0)
	return rec.raw.mixed, hi - lo
}

// rawRange returns the samples of a signal that lie under those of a chunk; at least one.
func (rec *recordingState) rawRange(sig *signalState, segment, from, to int) (first, end int) {
	perOutput := sig.Rate / rec.recipe.Rate
	_, n := rec.samplesIn(segment, sig)
	first = min(int(float64(from)*perOutput+1e-6), n-1)
	return first, min(max(int(float64(to)*perOutput+1e-6), first+1), n)
}

// measure fills in the quality figures of the window that starts at that sample.
func (rec *recordingState) measure(w *window, q *shardfile.Quality, first int) {
	segment := rec.chunk.segment
	for i, sig := range rec.frames.signals {
		from, to := rec.rawRange(sig, segment, first, first+rec.layout.Samples)
		origin, _ := rec.samplesIn(segment, sig)
		rec.decodeRaw(i, origin+from, to-from)
	}
	for _, figures := range [][]float32{q.PeakToPeak, q.MaxAbs, q.Saturated, q.LineNoise} {
		clear(figures)
	}
	clear(q.Flat)
	clear(q.BadChannel)
	copy(q.BadChannel, rec.binding.Bad)
	copy(q.MaxAbs, w.maxAbs)
	q.Amplitude = slices.Max(w.maxAbs)
	q.Outlier = w.outlier
	q.Clipped = w.clipped
	q.OK = !w.outlier && !rec.implausible

	for c, raw := range rec.raw.channels {
		if len(raw.signals) == 0 || w.channels[c] == nil {
			continue
		}
		x, peakToPeak := rec.rawChannel(c)
		q.PeakToPeak[c] = peakToPeak
		q.Flat[c] = peakToPeak < flatBelow
		q.LineNoise[c] = rec.frames.signals[raw.signals[0]].meter.Measure(x)
		for _, row := range raw.signals {
			q.Saturated[c] = max(q.Saturated[c], rec.raw.figures[row].saturated)
		}
		replaced := q.BadChannel[c] && rec.recipe.BadChannels == recipe.Interpolate
		if (q.Flat[c] || q.Saturated[c] > saturatedAbove) && !replaced {
			q.OK = false
		}
	}
}

// saturatedShare is 0 for a signal that only touches its range now and then, as every one does whose
// range was set to its own extremes.
func (sig *signalState) saturatedShare(x []float32) float32 {
	var count, run, longest int
	for _, v := range x {
		if v > sig.low && v < sig.high {
			run = 0
			continue
		}
		count++
		run++
		longest = max(longest, run)
	}
	share := float32(count) / float32(len(x))
	if longest <= longestTouch && share <= saturatedAbove {
		return 0
	}
	return share
}
