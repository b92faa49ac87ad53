package shards

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/eeglake/eeglake/internal/fault"
)

// The defaults of [LoaderOptions].
const (
	DefaultBatch     = 256
	DefaultLanes     = 192
	DefaultMemory    = 1_000_000_000
	DefaultCacheSize = 20_000_000_000
)

// ErrInvalidOptions marks [LoaderOptions] that no dataset could satisfy.
var ErrInvalidOptions = fault.Errorf(fault.Invalid, "invalid options")

// invalidOptions is [ErrInvalidOptions] in words of its own.
type invalidOptions string

func (e invalidOptions) Error() string       { return string(e) }
func (invalidOptions) Is(target error) bool  { return target == ErrInvalidOptions }
func (invalidOptions) FaultKind() fault.Kind { return fault.Invalid }

func invalidf(format string, args ...any) error { return invalidOptions(fmt.Sprintf(format, args...)) }

// LoaderOptions says what a [Loader] serves. The zero value gives one shuffled epoch of all windows.
type LoaderOptions struct {
	// These, with the datasets' versions, decide an epoch's order.

	Where     string             // a filter, such as `split == "train" && qc_ok`
	Keep      func(*Window) bool // a further filter, which NewLoader calls for each window in turn
	Seed      uint64
	Epoch     int
	NoShuffle bool      // by dataset, recording and time
	Weights   []float64 // each dataset's share of an epoch, in any unit; nil for their sizes
	Balance   bool      // equal shares for the labels, and none for windows without one; a group has its middle one's
	Group     int       // a sample is this many consecutive windows of a recording; 0 means 1
	// ShiftGroups starts the groups of a recording at another window in each epoch, so that those which
	// fill no group change.
	ShiftGroups bool
	// Crop, if not 0, serves this many seconds of each window, from a start that the seed, the epoch and
	// the sample's position decide. StartSeconds and StartTime are then the crop's. A group has one start.
	Crop   float64
	Lanes  int   // World has to divide it; 0 means DefaultLanes
	Memory int64 // bytes for mixing and reading ahead, over all ranks; 0 means DefaultMemory

	// These cut that order into batches.

	Batch       int   // samples in a batch, over all ranks; 0 means DefaultBatch
	Rank, World int   // World ranks share each batch; 0 means 1
	DropLast    bool  // leave out an epoch's last batch unless it is full
	Skip        int64 // batches to pass over, unread, from the start of Epoch
	Endless     bool  // go on with the next epoch for ever; Skip may then span epochs

	// These leave the batches' windows as they are.

	NoSignal    bool   // serve the other columns only
	KeepFloat16 bool   // fill Batch.Half in place of Batch.Signal, if all datasets store float16
	CacheDir    string // keeps what is read from S3 for later epochs and runs; empty for no cache
	CacheSize   int64  // the limit for all who share CacheDir; 0 means DefaultCacheSize
	Warn        func(string)

	// MixMontages allows datasets with different montages. The caller then tells a window's channels by
	// [Batch.Positions] or by its Channels, as it does in a native dataset.
	MixMontages bool

	// SignalBuffer, if set, gives the memory for each batch's signal in turn, such as pinned or shared
	// memory: size bytes, aligned for float32. It is called ahead of Next, from another goroutine, and
	// may wait until ctx ends. The loader does not touch that memory after Next has returned the batch.
	SignalBuffer func(ctx context.Context, size int) ([]byte, error)
}

const (
	maxLanes = 1 << 16
	maxBatch = 1 << 24 // windows
)

func (o LoaderOptions) withDefaults() LoaderOptions {
	o.Batch = cmp.Or(o.Batch, DefaultBatch)
	o.World = cmp.Or(o.World, 1)
	o.Group = cmp.Or(o.Group, 1)
	o.Lanes = cmp.Or(o.Lanes, DefaultLanes)
	o.Memory = cmp.Or(o.Memory, DefaultMemory)
	o.CacheSize = cmp.Or(o.CacheSize, DefaultCacheSize)
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	return o
}

// validate checks options that have their defaults, for a number of datasets.
func (o *LoaderOptions) validate(datasets int) error {
	switch {
	case datasets == 0:
		return invalidf("there is no dataset to read")
	case min(o.Batch, o.World, o.Group, o.Lanes, o.Epoch) < 0 || min(o.Skip, o.Memory, o.CacheSize) < 0:
		return invalidf("batch, world, group, lanes, epoch, skip and sizes cannot be negative")
	case o.Lanes > maxLanes || o.Batch > maxBatch/o.Group:
		return invalidf("the limits are %d lanes, and %d windows in a batch", maxLanes, maxBatch)
	case o.Rank < 0 || o.Rank >= o.World:
		return invalidf("rank %d is not in a world of %d, whose ranks are 0 to %d", o.Rank, o.World, o.World-1)
	case o.Batch%o.World != 0:
		return invalidf("a world of %d cannot share a batch of %d evenly; the batch is that of all ranks together, so try %d",
			o.World, o.Batch, (o.Batch/o.World+1)*o.World)
	case o.Lanes%o.World != 0 && !o.NoShuffle:
		return invalidf("a world of %d cannot share %d lanes evenly; set lanes to a multiple of it, "+
			"such as %d, for the whole run",
			o.World, o.Lanes, (o.Lanes/o.World+1)*o.World)
	case o.Weights != nil && len(o.Weights) != datasets:
		return invalidf("there are %d weights for %d datasets", len(o.Weights), datasets)
	case slices.ContainsFunc(o.Weights, func(w float64) bool { return !(w > 0) || math.IsInf(w, 0) }):
		return invalidf("weights have to be positive numbers, not %v", o.Weights)
	case o.NoShuffle && (o.Weights != nil || o.Balance):
		return invalidf("weights and balance draw windows at random, so they need shuffling")
	case o.ShiftGroups && o.Group == 1:
		return invalidf("only groups can be shifted; give their size too")
	}
	return nil
}
