package shards

import (
	"math"
	"time"
)

// CropLayout returns the layout of windows that are cropped to [LoaderOptions.Crop] seconds.
func CropLayout(whole Layout, seconds float64) (Layout, error) {
	if seconds == 0 {
		return whole, nil
	}
	samples := math.Round(seconds * whole.Rate)
	if !(samples >= 1 && samples <= float64(whole.Samples)) {
		return whole, invalidf("a crop of %g s does not fit: it is at least one sample, and at most a window, which is %g s",
			seconds, whole.Seconds())
	}
	whole.Samples = int(samples)
	return whole, nil
}

// cropSlack returns how many of a window's samples a crop leaves out.
func (l *Loader) cropSlack() int { return l.whole.layout.Samples - l.shape.layout.Samples }

// cropFrom fills b with the crops of whole's windows that start at these samples.
func (b *Batch) cropFrom(whole *Batch, starts []int) {
	copy(b.Mask, whole.Mask)
	copy(b.Positions, whole.Positions)
	for i, w := range whole.Windows {
		seconds := float64(starts[i]) / b.Layout.Rate
		w.StartSeconds += seconds
		if !w.StartTime.IsZero() {
			w.StartTime = w.StartTime.Add(time.Duration(seconds * float64(time.Second)))
		}
		b.Windows[i] = w
	}

	dst := b.SignalBytes()
	src := whole.SignalBytes()
	size := b.Layout.DType.Bytes()
	cropBytes := b.Layout.Samples * size
	for trace := range len(dst) / cropBytes {
		first := trace*whole.Layout.Samples + starts[trace/len(b.Layout.Channels)]
		copy(dst[trace*cropBytes:][:cropBytes], src[first*size:])
	}
}
