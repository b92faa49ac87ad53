package shards

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/shards/internal/order"
	"github.com/eeglake/eeglake/shards/window"
)

// ErrEmpty means that a loader would serve no batch.
var ErrEmpty = fault.Errorf(fault.NotFound, "nothing to read")

// Plan counts what each epoch of a [Loader] holds, over all ranks. A sample is a window, or with
// [LoaderOptions.Group] a group of them.
type Plan struct {
	Batches int64 `json:"batches"` // the same for every rank
	Samples int64 `json:"samples"` // in those batches
	// Dropped is the samples at the epoch's end that cannot be shared evenly among the ranks, so
	// fewer than World, or with DropLast those that fill no batch.
	Dropped int64 `json:"dropped"`
	// LeftOut is the windows that pass the filter, but have no label to balance by or fill no group.
	LeftOut int64 `json:"left_out"`
}

const (
	minStrands = 384 // a batch of 256 then draws on about as many row groups
	maxStrands = 8192

	mixingShare    = 0.8 // of the memory budget
	readAheadShare = 0.1 // the rest is for the batches themselves
)

// plan reads what the filters need, and sets all that is the same for every epoch.
func (l *Loader) plan(ctx context.Context) error {
	o := &l.options
	filter, err := newRowFilter(l.Layout(), o.Where, o.Keep)
	if err != nil {
		return err
	}
	selected := make([]samples, len(l.datasets))
	var total int64
	for i, d := range l.datasets {
		if selected[i], err = d.selectSamples(ctx, filter, o, l.first[i]); err != nil {
			return err
		}
		if o.Weights != nil && len(selected[i].byLabel) == 0 {
			return l.empty(d.String(), selected[i].leftOut)
		}
		l.counts.LeftOut += selected[i].leftOut
		total += selected[i].size()
	}
	if o.ShiftGroups {
		l.selected = selected
	}
	l.order = order.Order{Sources: sourcesOf(selected, o.Weights, total), Span: o.Group, Shuffle: !o.NoShuffle, Seed: o.Seed}
	if len(l.order.Sources) == 0 {
		return l.empty(l.names(), l.counts.LeftOut)
	}
	if err := l.count(); err != nil {
		return err
	}
	if err := l.fitMemory(); err != nil {
		return err
	}
	l.warnOfPoorMixing()
	return nil
}

func (l *Loader) names() string {
	var names []string
	for _, d := range l.datasets {
		names = append(names, d.String())
	}
	return strings.Join(names, " or ")
}

func (l *Loader) empty(name string, leftOut int64) error {
	switch o := &l.options; {
	case leftOut > 0 && o.Balance && o.Group > 1:
		return fmt.Errorf("%w: %s has no %d consecutive windows whose middle one has a label to balance by", ErrEmpty, name, o.Group)
	case leftOut > 0 && o.Balance:
		return fmt.Errorf("%w: none of the %d windows chosen from %s has a label to balance by", ErrEmpty, leftOut, name)
	case leftOut > 0:
		return fmt.Errorf("%w: no recording of %s has %d consecutive windows; use smaller groups", ErrEmpty, name, o.Group)
	case o.Where != "":
		return fmt.Errorf("%w: no window of %s passes `%.200s`; `eeglake inspect` shows a dataset's splits and labels",
			ErrEmpty, name, o.Where)
	}
	return fmt.Errorf("%w: there is no window in %s", ErrEmpty, name)
}

// sourcesOf shares an epoch of total samples among the datasets by weight, and then equally among the labels.
func sourcesOf(selected []samples, weights []float64, total int64) []order.Source {
	if weights == nil && len(selected) > 1 {
		all := samples{byLabel: map[string][]order.Cluster{}}
		for _, s := range selected {
			for label, clusters := range s.byLabel {
				all.byLabel[label] = append(all.byLabel[label], clusters...)
			}
		}
		selected = []samples{all}
	}
	if weights == nil {
		weights = []float64{1}
	}
	var sources []order.Source
	ends := []float64{0} // of the sources' shares, added up
	for i, s := range selected {
		for _, label := range slices.Sorted(maps.Keys(s.byLabel)) {
			sources = append(sources, order.Source{Clusters: s.byLabel[label]})
			ends = append(ends, ends[len(ends)-1]+weights[i]/slices.Max(weights)/float64(len(s.byLabel)))
		}
	}
	position := func(end float64) int64 { return int64(math.Round(end / ends[len(sources)] * float64(total))) }
	for i := range sources {
		sources[i].Quota = position(ends[i+1]) - position(ends[i])
	}
	return sources
}

func (l *Loader) count() error {
	o := &l.options
	c := &l.counts
	total := l.order.Len()
	batch := int64(o.Batch)
	c.Dropped = total % int64(o.World)
	if o.DropLast {
		c.Dropped = total % batch
	}
	c.Samples = total - c.Dropped
	c.Batches = ceilDiv(c.Samples, batch)
	switch {
	case c.Batches == 0 && o.DropLast:
		return fmt.Errorf("%w: the %d samples of %s do not fill one batch of %d; use a smaller batch",
			ErrEmpty, total, l.names(), batch)
	case c.Batches == 0:
		return fmt.Errorf("%w: the %d samples of %s are too few for %d ranks", ErrEmpty, total, l.names(), o.World)
	case !o.Endless && o.Skip > ceilDiv(total, batch): // a smaller world may have had one batch more
		return fmt.Errorf("cannot skip %d batches: an epoch of %s has %d", o.Skip, l.names(), c.Batches)
	}
	return nil
}

// fitMemory chooses how many pieces are open at once, and how large. A larger budget mixes more row
// groups; a smaller one reads them in smaller pieces, and mixes fewer only as a last resort. Neither
// the batch size nor the world may play a part, because the order must not depend on them.
func (l *Loader) fitMemory() error {
	o := &l.options
	var sampleBytes, clusterSamples, clusters int64
	for _, d := range l.datasets {
		sampleBytes = max(sampleBytes, int64(o.Group)*heldBytes(d.Layout()))
		clusterSamples = max(clusterSamples, int64(d.Layout().GroupRows()/o.Group), 1)
	}
	for _, source := range l.order.Sources {
		clusters += int64(len(source.Clusters))
	}
	l.readAhead = int(min(max(int64(readAheadShare*float64(o.Memory))/sampleBytes/int64(o.Batch), 1), 256))

	room := int64(mixingShare*float64(o.Memory)) / sampleBytes // in samples
	lanes := int64(1)
	strands := int64(1)
	if !o.NoShuffle {
		lanes = int64(o.Lanes)
		perLane := max(min(room/clusterSamples, clusters, maxStrands)/lanes, ceilDiv(minStrands, lanes))
		strands = lanes * max(min(perLane, room/lanes), 1)
	}
	if needed := min(strands, l.order.Len()); room < needed {
		return fmt.Errorf("a memory budget of %s is too small to hold a sample of each of %d lanes; allow %s, or use fewer lanes",
			humanize.Bytes(uint64(o.Memory)), lanes, humanize.Bytes(uint64(1.1*float64(needed*sampleBytes)/mixingShare)))
	}
	l.order.Lanes = int(lanes)
	l.order.Strands = int(strands)
	l.order.PieceSamples = int(min(max(room/strands, 1), math.MaxInt32))
	return nil
}

// warnOfPoorMixing speaks up if a batch would have less than 80% of a perfect shuffle's subjects,
// because it is larger than the number of strands. It takes the subjects to be of one size.
func (l *Loader) warnOfPoorMixing() {
	o := &l.options
	strands := l.order.Strands
	batch := int(min(int64(o.Batch), l.order.Len()))
	if o.NoShuffle || batch <= strands {
		return
	}
	subjects := map[string]bool{}
	for _, d := range l.datasets {
		for _, g := range d.groups.All() {
			subjects[g.SubjectID] = true
		}
	}
	share := func(draws float64) float64 { return -math.Expm1(-draws / float64(len(subjects))) }
	rowGroups := float64(strands) + float64(batch-strands)/float64(l.datasets[0].Layout().GroupRows())
	if share(rowGroups) < 0.8*share(float64(batch)) {
		lanes := ceilDiv(int64(min(batch, 2*len(subjects))), int64(o.Lanes)) * int64(o.Lanes)
		o.Warn(fmt.Sprintf("a batch of %d comes from only about %.0f row groups, so it has fewer subjects than it could; "+
			"allow more memory, or set lanes to %d", batch, rowGroups, lanes))
	}
}

// heldBytes is about what a window takes in memory, with its other columns.
func heldBytes(l window.Layout) int64 { return int64(l.WindowBytes() + 28*len(l.Channels) + 600) }

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }
