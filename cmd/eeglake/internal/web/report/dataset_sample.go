package report

import (
	"context"
	"iter"
	"math"
	"sort"
	"sync/atomic"

	"github.com/eeglake/eeglake/internal/parallel"
	"github.com/eeglake/eeglake/internal/store/catalog"
	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// The sample is bounded, so a data card costs the same reads for any dataset.
const (
	sampleWindows = 256
	sampleValues  = 16 << 20
	parallelReads = 16
)

type window struct {
	shardfile.Row
	signal []float32
}

// readSample takes one window from each of some equal parts of the dataset.
func (d *dataset) readSample(ctx context.Context, progress func(done, total int64)) ([]window, error) {
	ends := make([]int64, d.groups.Len()) // the number of windows up to each group's end
	var total int64
	for i, g := range d.groups.All() {
		total += int64(g.Rows)
		ends[i] = total
	}
	size := min(total, sampleWindows, int64(max(sampleValues/d.signal.Values(), 4)))
	sample := make([]window, size)
	var done atomic.Int64
	err := parallel.For(ctx, parallelReads, len(sample), func(ctx context.Context, i int) (err error) {
		// The place within a part varies, or equal recordings would all give the same moment.
		from := int64(i) * total / size
		to := int64(i+1) * total / size
		_, place := math.Modf(float64(i) * math.Phi)
		number := from + int64(place*float64(to-from))
		at := sort.Search(len(ends), func(g int) bool { return ends[g] > number })
		g := new(d.groups.Group(at))
		sample[i], err = d.readWindow(ctx, g, int(number-ends[at])+int(g.Rows))
		progress(done.Add(1), size)
		return err
	})
	return sample, err
}

// readProfiles returns those of the sample's recordings.
func (d *dataset) readProfiles(ctx context.Context) (map[string]*catalog.Profile, error) {
	var recordings []string
	for i := range d.sample {
		recordings = append(recordings, d.sample[i].RecordingID)
	}
	found, err := d.catalog.ProfilesOf(ctx, recordings)
	profiles := map[string]*catalog.Profile{}
	for i := range found {
		profiles[found[i].RecordingID] = &found[i]
	}
	return profiles, err
}

func (d *dataset) readWindow(ctx context.Context, g *shardfile.RowGroup, row int) (window, error) {
	rows, signals, err := d.catalog.NewReader(ctx).Read(g, row, row+1)
	if err != nil {
		return window{}, err
	}
	w := window{rows[0], make([]float32, d.signal.Values())}
	d.signal.DType.Decode(w.signal[:w.Channels.Len()*d.signal.Samples], signals.Window(0))
	return w, nil
}

// channels yields the signals that a window has.
func (d *dataset) channels(w *window) iter.Seq[int] {
	return func(yield func(int) bool) {
		for c, present := range w.ChannelMask[:len(d.signal.Traced(w.Channels.Names))] {
			if present && !yield(c) {
				return
			}
		}
	}
}
