package gdf

import (
	"math"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/recording"
)

// dropPadding leaves out the missing samples that fill up the last record.
func (r *reader) dropPadding() error { return r.addBreak(r.Head.Seconds()) }

// addBreak starts a segment at that time. It leaves out a frame that the break falls within, and
// the missing samples with which BioSig pads a break, as between the runs of BCI Competition IV.
func (r *reader) addBreak(seconds float64) error {
	const rounding = 1e-3
	position := min(seconds/r.Head.FrameSeconds, float64(r.Head.Frames))
	from := max(0, int(math.Floor(position+rounding)))
	to := max(from, int(math.Ceil(position-rounding)))
	before, err := r.countMissing(from-1, -1)
	if err != nil {
		return err
	}
	after, err := r.countMissing(to, +1)
	r.AddBreak(base.Break{At: from - before, Void: before + to - from + after})
	return err
}

// countMissing counts the frames, from one on and in a direction, in which the first sample of
// every signal is NaN or at the bottom of its range.
func (r *reader) countMissing(frame, direction int) (count int, err error) {
	const searchedAtMost = 64 << 20 // bytes, around all breaks together
	signals := r.Head.Signals
	for ; frame >= 0 && frame < r.Head.Frames && r.searched < searchedAtMost; frame += direction {
		dst := make([][]byte, len(signals))
		for i := range signals {
			dst[i] = make([]byte, signals[i].FrameBytes())
			r.searched += 1 + len(dst[i])
		}
		if err := r.ReadFrames(dst, frame, 1); err != nil {
			return 0, err
		}
		for i := range signals {
			if s := &signals[i]; s.SamplesPerFrame > 0 && !isMissing(s, s.Encoding.Value(dst[i])) {
				return count, nil
			}
		}
		count++
	}
	return count, nil
}

func isMissing(s *recording.Signal, value float64) bool {
	return math.IsNaN(value) || s.Range.Known() && value <= s.Range.StoredMin
}
