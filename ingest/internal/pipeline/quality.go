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
)

// rawChannels are the montage's channels as they were recorded: unfiltered, at the file's rate, and
// under its reference, since a dead electrode looks alive once an average is taken from it.
type rawChannels struct {
	channels []rawChannel
	figures  []trackFigures // of what buffers.decoded holds
	mixed    []float32
}

type trackFigures struct{ peakToPeak, saturated float32 }

type rawChannel struct {
	tracks  []int // all of one rate; none if the channel is missing
	weights []float32
	rows    [][]float32
}

func (rec *recording) findRawChannels() {
	rec.raw.figures = make([]trackFigures, len(rec.tape.tracks))
	rec.raw.channels = make([]rawChannel, len(rec.recorded.Terms))
	rateOf := func(t montage.Term) float64 { return rec.in.File.Rate(t.Source) }
	for c, terms := range rec.recorded.Terms {
		raw := &rec.raw.channels[c]
		for _, term := range terms {
			if rateOf(term) == rateOf(terms[0]) { // a pair of two rates has no raw form: its first signal stands in
				raw.tracks = append(raw.tracks, rec.trackOf[term.Source])
				raw.weights = append(raw.weights, term.Weight)
			}
		}
		raw.rows = make([][]float32, len(raw.tracks))
	}
}

// decodeRaw puts n samples of a track into buffers.decoded, from that number in the file on.
func (rec *recording) decodeRaw(track, from, n int) {
	k := rec.tape.tracks[track]
	x := dsp.Resize(rec.buffers.decoded[track], n)
	lo, hi := rec.tape.decode(x, k, from)
	rec.buffers.decoded[track] = x
	rec.raw.figures[track] = trackFigures{peakToPeak: hi - lo}
	if lo <= k.low || hi >= k.high {
		rec.raw.figures[track].saturated = k.saturatedShare(x)
	}
}

// rawChannel returns channel c of what buffers.decoded holds. The result is valid until the next call.
func (rec *recording) rawChannel(c int) (x []float32, peakToPeak float32) {
	raw := &rec.raw.channels[c]
	for i, track := range raw.tracks {
		raw.rows[i] = rec.buffers.decoded[track]
	}
	if len(raw.rows) == 1 {
		return raw.rows[0], rec.raw.figures[raw.tracks[0]].peakToPeak // the sign changes no figure
	}
	rec.raw.mixed = dsp.Resize(rec.raw.mixed, len(raw.rows[0]))
	lo, hi := dsp.Mix(rec.raw.mixed, raw.rows, raw.weights, 0)
	return rec.raw.mixed, hi - lo
}

// rawRange returns the samples of a track that lie under those of a stretch; at least one.
func (rec *recording) rawRange(k *track, segment, from, to int) (first, end int) {
	perOutput := k.rate / rec.recipe.Rate
	n := rec.segments[segment].Records * k.perRecord
	first = min(int(float64(from)*perOutput+1e-6), n-1)
	return first, min(max(int(float64(to)*perOutput+1e-6), first+1), n)
}

// measure fills in the quality figures of the window that starts at that sample.
func (rec *recording) measure(w *window, q *shardfile.Quality, first int) {
	segment := rec.stretch.segment
	for i, k := range rec.tape.tracks {
		from, to := rec.rawRange(k, segment, first, first+rec.layout.Samples)
		rec.decodeRaw(i, rec.segments[segment].FirstRecord*k.perRecord+from, to-from)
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
	q.OK = !w.outlier

	for c, raw := range rec.raw.channels {
		if len(raw.tracks) == 0 || w.channels[c] == nil {
			continue
		}
		x, peakToPeak := rec.rawChannel(c)
		q.PeakToPeak[c] = peakToPeak
		q.Flat[c] = peakToPeak < flatBelow
		q.LineNoise[c] = rec.tape.tracks[raw.tracks[0]].meter.Measure(x)
		for _, track := range raw.tracks {
			q.Saturated[c] = max(q.Saturated[c], rec.raw.figures[track].saturated)
		}
		replaced := q.BadChannel[c] && rec.recipe.BadChannels == recipe.Interpolate
		if (q.Flat[c] || q.Saturated[c] > saturatedAbove) && !replaced {
			q.OK = false
		}
	}
}

func (k *track) saturatedShare(x []float32) float32 {
	count := 0
	for _, v := range x {
		if v <= k.low || v >= k.high {
			count++
		}
	}
	return float32(count) / float32(len(x))
}
