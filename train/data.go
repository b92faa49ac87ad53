package train

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/eeglake/eeglake/internal/fault"
	"github.com/eeglake/eeglake/internal/text/wording"
	"github.com/eeglake/eeglake/internal/where"
	"github.com/eeglake/eeglake/shards"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/fit"
	"github.com/eeglake/eeglake/train/internal/nn"
)

func inputOf(layout shards.Layout) encoder.Input {
	return encoder.Input{
		Channels: layout.Channels, Rate: layout.Rate, Samples: layout.Samples,
		Native: layout.Native, Mixed: layout.Mixed,
	}
}

// copyBatch copies what a model needs of the loader's batch, whose memory the loader reuses.
func copyBatch(b *shards.Batch) *nn.Batch {
	batch := &nn.Batch{Size: b.Len(), Signal: nn.CloneSignal(b.Signal), Present: presence(b.Mask)}
	for i := range b.Windows {
		w := &b.Windows[i]
		batch.IDs = append(batch.IDs, w.WindowID)
		batch.Scale = append(batch.Scale, w.Scale...)
		batch.Channels = append(batch.Channels, w.Channels)
	}
	return batch
}

func presence(mask []bool) []float32 {
	present := make([]float32, len(mask))
	for i, has := range mask {
		present[i] = float32(nn.Truth(has))
	}
	return present
}

// load yields a loader's batches: all of them, or at most limit if that is above 0.
func load(ctx context.Context, datasets []*shards.Dataset, options shards.LoaderOptions, limit int) fit.Batches {
	return func(yield func(*nn.Batch, error) bool) {
		options.MixMontages = true // the model has been checked against the common layout
		loader, err := shards.NewLoader(ctx, datasets, options)
		if err != nil {
			yield(nil, err)
			return
		}
		defer loader.Close()
		for n := 0; limit <= 0 || n < limit; n++ {
			b, err := loader.Next()
			if err != nil {
				if !errors.Is(err, io.EOF) {
					yield(nil, err)
				}
				return
			}
			if !yield(copyBatch(b), nil) {
				return
			}
		}
	}
}

// part is the windows that some subjects have in one split.
type part struct {
	split    string
	windows  map[string]int // by subject
	complete bool           // no subject of the split is left out
}

func (p part) subjects() []string { return slices.Sorted(maps.Keys(p.windows)) }

func (p part) size() (windows int) {
	for _, n := range p.windows {
		windows += n
	}
	return windows
}

// options selects those of the part's windows that pass filter.
func (p part) options(filter string) shards.LoaderOptions {
	options := shards.LoaderOptions{Where: where.Equals("split", p.split).Narrow(filter)}
	if !p.complete {
		options.Keep = func(w *shards.Window) bool { return p.windows[w.SubjectID] > 0 }
	}
	return options
}

// divide returns what to train on and what to validate on. They share no subject, unless there is only one.
func divide(
	ctx context.Context, datasets []*shards.Dataset, filter string, warn func(string),
) (training, validation part, err error) {
	training = part{split: "train", windows: map[string]int{}, complete: true}
	validation = part{split: "val", windows: map[string]int{}, complete: true}
	err = countWindows(ctx, datasets, filter, map[string]map[string]int{"train": training.windows, "val": validation.windows})
	if err != nil {
		return training, validation, err
	}
	for subject := range validation.windows {
		if training.windows[subject] > 0 { // datasets may split their subjects differently
			delete(validation.windows, subject)
			validation.complete = false
		}
	}

	switch subjects := training.subjects(); {
	case len(subjects) == 0 && filter != "":
		err = fault.Errorf(fault.NotFound, "no window of the train split passes %s %s", fault.Option("where"), filter)
	case len(subjects) == 0:
		err = fault.Errorf(fault.NotFound,
			"the train split has no windows; with few subjects, ingest with --set split.val=0 --set split.test=0")
	case len(validation.windows) > 0:
	case len(subjects) == 1:
		validation = training
		notef(warn, "the val split is empty and there is only one training subject, "+
			"so the validation loss is measured on training windows")
	default:
		// The hash, unlike the names' order, does not favour one site or period.
		slices.SortFunc(subjects, func(a, b string) int { return cmp.Compare(xxh3.HashString(a), xxh3.HashString(b)) })
		held := subjects[:(len(subjects)+9)/10]
		validation.split = "train"
		validation.complete = false
		training.complete = false
		for _, subject := range held {
			validation.windows[subject] = training.windows[subject]
			delete(training.windows, subject)
		}
		notef(warn, "the val split is empty, so %d of the %d training subjects are held out for validation: %s",
			len(held), len(subjects), wording.Abridge(validation.subjects(), 5))
	}
	return training, validation, err
}

// countWindows adds up, for the splits in counts, each subject's windows that pass filter.
func countWindows(ctx context.Context, datasets []*shards.Dataset, filter string, counts map[string]map[string]int) error {
	add := func(id shards.Identity, windows int) {
		if subjects := counts[id.Split]; subjects != nil && windows > 0 {
			subjects[id.SubjectID] += windows
		}
	}
	for _, dataset := range datasets {
		if filter == "" {
			for _, recording := range dataset.Recordings() {
				add(recording.Identity, int(recording.Windows))
			}
			continue
		}
		for window, err := range dataset.Scan(ctx, filter) {
			if err != nil {
				return err
			}
			add(window.Identity, 1)
		}
	}
	return nil
}
